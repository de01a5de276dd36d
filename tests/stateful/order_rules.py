"""Edits to orders, lots and the plant."""

from datetime import timedelta

import pytest
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner import time_zones
from planner.api.errors import Refusal
from planner.api.orders.orders import Batch
from planner.models import Machine, Order, Plant, Product
from planner.orders import consequences, lot_routes, lots, many_orders, orders
from planner.orders.remarks import Kind
from planner.planning.progress import progress_of
from planner.plant import master_data
from planner.plant_now import forecast
from planner.spreadsheets.plant.importing import import_plant, preview_plant
from planner.spreadsheets.preview import Options, Refused
from tests import plants
from tests.planner.spreadsheets import samples
from tests.plants import PLANNER
from tests.stateful.base import CENTERS, ORDERS, PICK, REFUSALS, Mill, pick, route, stored_rows

HEADERS = {
    "quantity": "Quantity",
    "shade": "Shade",
    "release_at": "Can start from",
    "due_until": "Due by",
}
BULK_EDITS = [
    *(many_orders.Edit(kind) for kind in ("release", "release", "cancel")),
    many_orders.Edit("hold", hold_reason="Lab"),
    many_orders.Edit("move_due", days=-1),
]


def begun_lots(progress):
    begun = (each for each in progress.lots if each.history.has_begun)
    return {each.lot.number: (each.lot.quantity, each.history.quantity) for each in begun}


class OrderRules(Mill):
    @rule(order=ORDERS, way=st.sampled_from(["api", "list"]), more=st.sampled_from([-60, 50, 300]))
    def change_quantity(self, order, way, more):
        before = progress_of(Order.objects.get(reference=order))
        quantity = max(10.0, before.order.quantity + more)
        kinds = {remark.kind for remark in self._edit(order, way, "quantity", quantity)}
        after = progress_of(Order.objects.get(reference=order))
        assert begun_lots(after) == begun_lots(before)
        change, gap = after.quantity - before.quantity, after.quantity - quantity
        assert abs(change) <= abs(quantity - before.order.quantity) + 1e-6
        if abs(before.quantity - before.order.quantity) < 1e-6 and not before.has_begun:
            assert gap == pytest.approx(0, abs=1e-6)
        if (
            abs(gap) > 1e-6
            and quantity != before.order.quantity
            and after.order.status != "cancelled"
        ):
            assert (Kind.SHORT if gap < 0 else Kind.SURPLUS) in kinds
        if quantity != before.order.quantity and before.order.status != "done":
            waiting = [each.lot.quantity for each in after.lots if not each.history.has_begun]
            assert max(waiting, default=0) <= (after.order.product.max_lot or 1e9) + 1e-6
        self.put_in[order] += change

    @rule(
        order=ORDERS, way=st.sampled_from(["api", "list"]), shade=st.sampled_from(["WHITE", "NAVY"])
    )
    def change_shade(self, order, way, shade):
        before = progress_of(Order.objects.get(reference=order))
        self._edit(order, way, "shade", shade)
        if Order.objects.get(reference=order).shade != before.order.shade:
            for lot in (each.history for each in before.lots if each.history.quantity):
                passed = [s for s in lot.route if s.number < lot.next_number and not s.skipped]
                assert "JET" not in {step.work_center for step in passed}

    @rule(
        order=ORDERS,
        way=st.sampled_from(["api", "list"]),
        field=st.sampled_from(["release_at", "due_until"]),
        hours=st.sampled_from([-3, 4, 30]),
    )
    def change_date(self, order, way, field, hours):
        before = Order.objects.get(reference=order)
        moment = timezone.localtime(timezone.now() + timedelta(hours=hours), Plant.load().zone)
        self._edit(order, way, field, f"{moment:%Y-%m-%d %H:%M}")
        after = Order.objects.get(reference=order)
        if way == "list":
            assert after.due_until - after.due_from == before.due_until - before.due_from
        if after.release_at != before.release_at:
            plan = forecast()
            ahead = [step for step in plan.steps_of(order) if step.state == "planned"]
            assert all(s.start.likely >= plan.clock.hours(after.release_at) - 1e-6 for s in ahead)

    def _edit(self, order, way, field, value):
        """Change one field, and return the remarks. A list must do just what its preview said."""
        with self.may_be_refused((*REFUSALS, Refusal, Refused)):
            if way == "api":
                return Batch([{"reference": order, field: value}]).save(PLANNER)[1]
            content = samples.text(f"Order;{HEADERS[field]}", f"{order};{value}")
            preview = samples.preview(content, decimal_mark=".")
            assert stored_rows() == self.rows
            stored = samples.store(content, preview.fingerprint, decimal_mark=".")
            assert stored.consequences.remarks == preview.consequences.remarks
            return stored.consequences.remarks
        return []

    @rule(
        chosen=st.lists(ORDERS, min_size=1, max_size=2, unique=True),
        edit=st.sampled_from(BULK_EDITS),
    )
    def change_many(self, chosen, edit):
        preview = many_orders.preview(PLANNER, chosen, edit)
        assert stored_rows() == self.rows
        done = many_orders.apply(PLANNER, chosen, edit, preview.fingerprint)
        assert done.consequences.remarks == preview.consequences.remarks

    @rule(retired=st.sampled_from(["Yes", "No", "No"]), largest=st.sampled_from([150, 500]))
    def import_workbook(self, retired, largest):
        machines, products = (
            [["Code", "Retired"], ["DRY-1", retired]],
            [["Code", "Largest lot"], ["KNIT", largest]],
        )
        content = samples.workbook({"Machines": machines, "Products": products})
        planned, preview = set(forecast().outcomes), preview_plant(PLANNER, content, Options())
        assert stored_rows() == self.rows
        with consequences.watched(consequences.of_plant()) as found:
            import_plant(PLANNER, content, Options(), preview.fingerprint)
        assert found.remarks == preview.consequences.remarks
        assert planned - set(forecast().outcomes) <= {remark.order for remark in found.remarks}

    @rule(order=ORDERS, action=st.sampled_from(["cancel", "reopen", "reopen", "hold", "release"]))
    def change_status(self, order, action):
        stored = Order.objects.get(reference=order)
        before, hold = progress_of(stored), stored.hold_reason or stored.hold_when_closed
        with self.may_be_refused():
            getattr(orders, action)(PLANNER, stored, *["Lab"] * (action == "hold"))
            assert action != "reopen" or stored.hold_reason == hold
        if action == "reopen" and not before.has_begun:  # Its lots take what it was raised by.
            self.put_in[order] = progress_of(stored).quantity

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
