"""The Gantt chart's data. The scripts in static/frontend/gantt/ turn it into a Plotly figure.

Plotly renders markup in its text, so all that it may show is escaped here. It also drops offsets
and reads epoch numbers in the browser's zone, so moments go as naive plant-local text.
"""

import html
from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from django.utils.dates import MONTHS_3, WEEKDAYS_ABBR
from django.utils.translation import gettext as _
from msgspec import Struct

from frontend.display import duration, number, percent, risk_level, step_id
from planner.plans.plan import MachineFacts, OrderFacts, Outcome, Plan, TimedStep


class Bar(Struct, omit_defaults=True, rename="camel"):
    order: int  # Places in the chart's lists of orders and machines.
    machine: int
    id: str  # As the panel knows the step.
    name: str
    state: str
    begins: str
    changeover_ends: str
    end: tuple[str, str, str]
    changeover: str = ""
    held_until: str = ""
    marks: tuple[str, ...] = ()
    lot: int = 0  # Only in an order of several lots, like `about_lot`.
    about_lot: str = ""
    joins: bool = False  # In the load of the bar before it on its machine.
    fill: float = 0.0  # These two are on a load's first bar.
    about_fill: str = ""
    cleaned: bool = False
    changeover_ahead: tuple[str, ...] = ()


def gantt_data(plan: Plan) -> dict[str, Any]:
    chart = _Chart(plan)
    return {
        "now": chart.local(plan.clock.hours(timezone.now())),
        "machines": [chart.machine(facts) for facts in plan.machines.values()],
        "orders": [chart.order(plan.orders[reference]) for reference in chart.order_places],
        "steps": [chart.bar(step) for step in plan.steps],
        "words": _words(),
    }


def how_full(plan: Plan, load: Sequence[TimedStep]) -> str:
    """Word a load's weight against its machine's limit, or return a blank if either is unknown."""
    if not (fill := plan.fill(load)):
        return ""
    kg, limit = sum(step.kg for step in load), plan.machines[load[0].machine].max_load_kg
    facts = {"kg": number(kg, 1), "most": number(limit, 1), "fill": percent(fill)}
    if fill > 1:
        return _("%(kg)s kg, in several loads of at most %(most)s kg") % facts
    return _("%(kg)s of %(most)s kg, %(fill)s full") % facts


class _Chart:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.order_places = _places(dict.fromkeys(step.order for step in plan.steps))
        self.machine_places = _places(plan.machines)
        self.loads = {
            load[0].key: load for code in plan.machines for load in plan.loads(code) if load[0].kg
        }

    def local(self, hours: float) -> str:
        return self.plan.clock.moment(hours).isoformat()[:16]

    def machine(self, facts: MachineFacts) -> dict[str, Any]:
        return {
            "code": facts.code,  # For forms, never for Plotly.
            "label": _plain(facts.code),
            "group": "".join(facts.work_centers[-1:]),  # The one that machines are sorted by.
            "downtime": [(self.local(start), self.local(end)) for start, end in facts.downtime],
        }

    def order(self, facts: OrderFacts) -> dict[str, Any]:
        outcome = self.plan.outcomes.get(facts.reference)
        amount = f"{number(facts.quantity)} {facts.unit}"
        about = (facts.product_name or facts.product, amount, facts.shade, facts.customer)
        return {
            "reference": facts.reference,  # For links and the search box, never for Plotly.
            "label": _plain(facts.reference),
            "about": _plain(" · ".join(filter(None, about))),
            "colour": facts.colour,
            "window": [self.local(hours) for hours in facts.window],
            "risk": self._risk(outcome) if outcome else "unknown",
            "chance": _plain(percent(outcome.late_chance)) if outcome else "",
        }

    def bar(self, step: TimedStep) -> Bar:
        local, order, (low, likely, high) = self.local, self.plan.orders[step.order], step.end
        bar = Bar(
            order=self.order_places[step.order],
            machine=self.machine_places[step.machine],
            id=step_id(step),
            name=_plain(step.name),
            state=step.state,
            begins=local(step.begins),
            changeover_ends=local(step.changeover_ends),
            end=(local(low), local(likely), local(high)),
            marks=_marks(step),
            joins=step.joins,
            cleaned=step.cleaned,
        )
        if step.changeover.likely:
            bar.changeover = self._changeover(step)
        if step.changeover_ahead:
            bar.changeover_ahead = tuple(map(local, step.changeover_ahead))
        if step.state == "planned" and (held_until := step.held_until):
            bar.held_until = local(held_until)
        if order.lots > 1:
            bar.lot, bar.about_lot = step.lot, self._about_lot(step, order)
        if step.kg and step.state != "done" and (load := self.loads.get(step.key)):
            bar.fill = round(self.plan.fill(load) or 0.0, 3)
            bar.about_fill = _plain(how_full(self.plan, load))
        return bar

    def _risk(self, outcome: Outcome) -> str:
        return risk_level(outcome.late_chance, self.plan.risk_threshold)

    def _changeover(self, step: TimedStep) -> str:
        families = " → ".join(filter(None, (step.previous_family, step.family)))
        return _plain(f"{duration(step.changeover.likely)} ({families})")

    def _about_lot(self, step: TimedStep, order: OrderFacts) -> str:
        name = _("Lot %(number)s") % {"number": step.lot}
        return _plain(f"{name} · {number(step.quantity)} {order.unit}")


def _marks(step: TimedStep) -> tuple[str, ...]:
    marks = []
    if step.state == "running":
        marks.append("overdue" if step.overdue else "running")
    if step.frozen:
        marks.append("frozen")
    if step.pinned:
        marks.append("pinned")
    if step.not_before > 0:
        marks.append("held")
    return tuple(marks)


def _places(keys: dict[str, Any]) -> dict[str, int]:
    return {key: place for place, key in enumerate(keys)}


def _plain(text: str) -> str:
    return html.escape(text, quote=False)


def _words() -> dict[str, Any]:
    return {
        "weekdays": [str(WEEKDAYS_ABBR[day]) for day in range(7)],
        "months": [str(MONTHS_3[month]).title() for month in range(1, 13)],
        "now": _("Now"),
        "changeover": _("Changeover"),
        "range": _("End, low to high"),
        "window": _("Due window"),
        "chance": _("Chance of being late"),
        "heldUntil": _("Do not start before"),
        "done": _("Done"),
        "running": _("Running"),
        "overdue": _("Running past its pessimistic end"),
        "frozen": _("Frozen"),
        "pinned": _("Pinned"),
        "held": _("Held"),
        "cleaning": _("Changeover with cleaning"),
        "ahead": _("Done ahead"),
        "load": _("Load"),
        "lots": _("%(count)s lots"),
        "loads": _("%(count)s loads"),
        "full": _("%(share)s full"),
        "join": _("Join the load of"),
        "page": _("Orders %(first)s–%(last)s of %(total)s"),
    }
