"""What holds after every step, whichever it was."""

import csv
from collections import Counter
from itertools import combinations, permutations

import pytest
from hypothesis.stateful import invariant

from planner.api.planning.plans import plan_of
from planner.models import Change, Order, Product, Publication, Report
from planner.planning.forecast import published_plan
from planner.planning.progress import progress_of
from planner.plant_now import forecast
from planner.spreadsheets.schedules import export_schedule
from tests.stateful.base import Mill, stored_rows


class Invariants(Mill):
    queues = made = None

    @invariant()
    def whatever_changes_a_row_adds_to_the_change_log(self):
        before, self.rows = self.rows, stored_rows()
        changed = [model for model in before if before[model] != self.rows[model]]
        assert not changed or len(self.rows[Change]) > len(before[Change]), changed
        assert self.rows[Change][: len(before[Change])] == before[Change]

    @invariant()
    def no_machine_is_double_booked(self):
        plan = forecast()
        for machine in plan.machines:
            steps = [step for step in plan.steps if step.machine == machine]
            assert sum(s.state == "running" and not s.joins for s in steps) <= 1
            for a, b in combinations([step for step in steps if not step.joins], 2):
                assert min(a.end.likely, b.end.likely) - max(a.begins, b.begins) < 1e-3, (a, b)

    @invariant()
    def no_step_is_lost_or_doubled_and_no_quantity_unaccounted_for(self):
        plan = forecast()
        assert max(Counter((s.key, s.attempt) for s in plan.steps).values(), default=1) == 1
        for order in Order.objects.all():
            progress = progress_of(order)
            gain = sum(lot.history.gain for lot in progress.lots)
            held = progress.quantity + progress.scrap - gain
            assert held == pytest.approx(self.put_in[order.reference])
            assert not (order.status == "done" and not progress.is_finished)
            for history in (lot.history for lot in progress.lots):
                assert history.contradictions == []
                assert max(Counter(step.name for step in history.route).values()) == 1
                if order.reference in plan.outcomes:
                    steps = [s for s in plan.steps_of_lot(history.key) if s.quantity]
                    shown = {s.number for s in [*steps, *history.steps_passed_unreported]}
                    due = [s for s in history.route if s.number >= history.first_number]
                    assert shown >= {s.number for s in due if not s.skipped}
                    planned = [s.number for s in steps if s.state == "planned"]
                    assert planned == [step.number for step in history.steps_ahead]

    @invariant()
    def every_open_order_has_dates_or_a_reason(self):
        still_open = sorted(order.reference for order in Order.objects.filter(status="open"))
        answer = plan_of(0, forecast())
        assert sorted(each.reference for each in answer.orders + answer.unplanned) == still_open
        for each in answer.unplanned:
            held = bool(Order.objects.get(reference=each.reference).hold_reason)
            assert each.reason
            assert (each.code == "on_hold") == held
        listed = {name: exported_orders(name) for name in ("risk", "schedule")}
        assert sorted(listed["risk"]) == sorted(set(listed["schedule"])) == still_open

    @invariant()
    def only_publishing_reorders_a_queue(self):
        """A lot gives up its turn only while it is not there, and may get it back."""
        publication, places = Publication.current(), places_in(forecast())
        reports = set(Report.objects.values_list("order__reference", "id", "updated_at"))
        versions = set(Order.objects.values_list("reference", "version"))
        versions.add((None, Product.objects.get().version))
        before, self.queues = self.queues, (publication, places, reports | versions)
        if before is None or before[0] != publication:
            return
        earlier, published = before[1], places_in(published_plan())
        touched = {order for order, *_state in before[2] ^ self.queues[2]}
        # Steps that no plan has placed get their turns from what happens to their lots.
        off_plan = {key.order for _, key, _ in (places | earlier).keys() - published}
        for shown in (places, earlier):
            off_plan |= with_steps_out_of_sequence(shown, published)
        off_plan &= off_plan if None in touched else touched  # A breakdown or route concerns all.
        for a, b in permutations(places.keys() & earlier.keys(), 2):
            if a[0] == b[0] and earlier[a][0] < earlier[b][0] and places[a][0] > places[b][0]:
                passed, passing = places[a][1], places[b][1]
                is_away = max(passed.lot_ready, passed.not_before) > 0
                as_published = {a, b} <= published.keys() and published[b][0] <= published[a][0]
                moved = off_plan & {passed.order, passing.order}
                assert is_away or as_published or moved, (passed, passing)

    @invariant()
    def no_edit_changes_what_was_made(self):
        made = {
            work.report.id: (work.quantity, work.report.family, order.product_id)
            for order in Order.objects.all()
            for lot in progress_of(order).lots
            for work in lot.history.done
        }
        reports = list(Report.objects.values_list("id", "undone_at", "good", "scrap", "at"))
        before, self.made = self.made, (reports, made)
        if before and before[0] == reports:
            assert made == before[1]


def places_in(plan):
    return {
        (machine, step.key.lot_key, (step.name, step.attempt)): (place, step)
        for machine in plan.machines
        for place, load in enumerate(plan.loads(machine))
        for step in load
        if step.state == "planned"
    }


def with_steps_out_of_sequence(places, published):
    """Return the orders whose route now has two steps the other way round than was published."""
    now, then = (
        {(key, *name): step.number for (_, key, name), (_, step) in each.items()}
        for each in (places, published)
    )
    pairs = permutations(now.keys() & then.keys(), 2)
    return {a[0].order for a, b in pairs if a[0] == b[0] and now[a] < now[b] and then[a] > then[b]}


def exported_orders(name):
    _header, *rows = csv.reader(export_schedule(name, "csv").content.decode().splitlines())
    return [row[0] for row in rows]
