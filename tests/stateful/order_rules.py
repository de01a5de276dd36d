"""Edits to orders, lots and the plant."""

from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner import time_zones
from planner.models import Machine, Order, Plant, Product
from planner.orders import lot_routes, lots, orders
from planner.planning.progress import progress_of
from planner.plant import master_data
from tests import plants
from tests.plants import PLANNER
from tests.stateful.base import CENTERS, ORDERS, PICK, Mill, pick, route


class OrderRules(Mill):
    @rule(order=ORDERS, more=st.sampled_from([50, 100]))
    def raise_quantity(self, order, more):
        stored = Order.objects.get(reference=order)
        before = progress_of(stored)
        plants.edit(stored, quantity=stored.quantity + more)
        self.put_in[order] += progress_of(stored).quantity - before.quantity

    @rule(order=ORDERS, action=st.sampled_from(["cancel", "reopen", "reopen", "hold", "release"]))
    def change_status(self, order, action):
        with self.may_be_refused():
            reason = ["Lab"] if action == "hold" else []
            getattr(orders, action)(PLANNER, Order.objects.get(reference=order), *reason)

    @rule(order=ORDERS)
    def make_up(self, order):
        with self.may_be_refused():
            stored = Order.objects.get(reference=order)
            short = progress_of(stored).shortfall
            lots.make_up(PLANNER, stored)
            self.put_in[order] += short

    @rule(names=st.permutations(list(CENTERS)), gap=st.sampled_from([1, 10]), along=st.booleans())
    def change_route(self, names, gap, along):
        knit = Product.objects.get()
        master_data.save_product(PLANNER, knit, route(names[:3], gap))
        if along:
            lot_routes.bring_along(PLANNER, knit)

    @rule(order=ORDERS, lot=PICK, step=PICK, skip=st.booleans())
    def change_one_route(self, order, lot, step, skip):
        found = self.lot(order, lot)
        with self.may_be_refused():
            if skip:
                number = pick(found.history.route, step).number
                lot_routes.skip_step(PLANNER, found.order, number, lot=found.lot.number)
            else:
                extra = plants.step("JET", 1, name=f"Extra {len(found.history.route)}").step
                lot_routes.add_step(PLANNER, found.order, extra, lot=found.lot.number)

    @rule()
    def retire_or_restore_the_dryer(self):
        dryer = Machine.objects.get(code="DRY-1")
        with self.may_be_refused():
            plants.edit(dryer, retired=not dryer.retired)

    @rule(zone=st.sampled_from(["America/Bogota", "Asia/Kolkata"]))
    def correct_the_time_zone(self, zone):
        earlier = Plant.load().zone
        plants.configure(time_zone=zone)
        time_zones.keep_clock_times(PLANNER, earlier)

    @rule(due_in=st.sampled_from([-5, 500]))
    def take_order(self, due_in):
        reference = f"N{len(self.put_in)}"
        self.put_in[reference] = plants.order(reference, Product.objects.get(), due_in).quantity
