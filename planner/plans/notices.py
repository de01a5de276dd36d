"""What the planner should know about a plan. Stored as data, worded in the reader's language."""

from django.utils.translation import gettext_lazy as _
from msgspec import Struct

from planner.regional import format_number

MESSAGES = {
    # Set-up that is still missing.
    "no_work_centers": _("There is no work center yet."),
    "no_machines": _("There is no machine yet."),
    "no_products": _("There is no product yet."),
    "no_orders": _("There is no open order."),
    "idle_machine": _("Machine %(machine)s serves no work center, so it gets no work."),
    "empty_work_center": _("Work center %(work_center)s has no machine in service."),
    "empty_calendar": _("Calendar %(calendar)s has no shifts, so its machines never work."),
    "empty_route": _("Product %(product)s has no route."),
    # Why an order cannot be planned.
    "no_route": _("Order %(order)s cannot be planned: product %(product)s has no route."),
    "no_machine": _(
        "Order %(order)s cannot be planned: no machine in service may do step %(step)s."
    ),
    "no_mass": _(
        "Order %(order)s cannot be planned: step %(step)s runs in loads, "
        "and product %(product)s has no kg per metre."
    ),
    "no_shifts": _(
        "Order %(order)s cannot be planned: step %(step)s needs %(machine)s, which has no shifts."
    ),
    "no_stretch": _(
        "Order %(order)s cannot be planned: step %(step)s may take %(hours)s h with its "
        "changeover, and %(machine)s may not pause and works at most %(longest)s h at a stretch."
    ),
    "no_extra_hours": _(
        "Order %(order)s cannot be planned: step %(step)s may take %(hours)s h with its "
        "changeover, and %(machine)s has too few extra hours left for it."
    ),
    "too_long": _(
        "Order %(order)s cannot be planned: step %(step)s would take more than a year. "
        "Check its quantity."
    ),
    "all_scrapped": _("Order %(order)s has been scrapped whole. Add a make-up lot, or close it."),
    # Planned, but not quite as asked.
    "missed_hours": _(
        "Order %(order)s may miss the last hours in which step %(step)s fits on %(machine)s. "
        "Until there are more, its dates and those of the work behind it mean nothing."
    ),
    "pin_retired": _(
        "Step %(step)s of order %(order)s is pinned to %(machine)s, which is retired. "
        "It is planned on another machine."
    ),
    "pin_unfit": _(
        "Step %(step)s of order %(order)s is pinned to %(machine)s, which cannot do it. "
        "It is planned on another machine."
    ),
    "pin_unshared": _(
        "Step %(step)s of order %(order)s can no longer share the load that it is pinned into. "
        "It is planned apart."
    ),
    "default_changeover": _(
        "Matrix %(matrix)s has no time for some changeovers (%(pairs)s), so its default applies."
    ),
    "overdue_step": _(
        "Step %(step)s of order %(order)s is still running on %(machine)s, "
        "past its pessimistic end."
    ),
    "overdue_outage": _(
        "%(machine)s should be repaired by now, and is planned as working. "
        "Say on the floor page whether it is."
    ),
    "own_step_unknown": _(
        "Order %(order)s brings a time or machines for step %(step)s, which its route lacks."
    ),
    # Rules that a plan breaks.
    "forbidden_change": _(
        "%(machine)s changes from %(previous)s to %(following)s for order %(order)s, which is "
        "forbidden."
    ),
    "underfilled": _(
        "The load of order %(order)s on %(machine)s has %(kg)s kg, below the least of %(least)s kg."
    ),
    "waits_too_long": _(
        "Order %(order)s waits %(hours)s h longer than allowed before step %(step)s on %(machine)s."
    ),
    "lots_apart": _(
        "The lots of order %(order)s do step %(step)s on different machines (%(machines)s), so "
        "their shades may differ."
    ),
    "load_parted": _("The load pinned together with order %(order)s at step %(step)s is parted."),
    # Why a result is out of date.
    "order_changed": _("Order %(order)s has changed."),
    "order_cancelled": _("Order %(order)s has been cancelled."),
    "order_missing": _("Order %(order)s is not in this plan."),
    "plant_changed": _("The plant's set-up has changed."),
    "machine_reported": _("A breakdown or repair of %(machine)s has been reported."),
    "order_reported": _("The floor's reports on order %(order)s depart from this plan."),
    "published_since": _(
        "Another schedule has been published, by %(who)s. Publishing this one would undo that work."
    ),
    "change_lapsed": _(
        "The change by hand to step %(step)s of order %(order)s no longer applies, and is left out."
    ),
}
ADVICE = {
    "give_class": _(
        "It goes by changeover classes, not shades: give each step on its machines a class."
    ),
}


class Notice(Struct, frozen=True):
    kind: str
    facts: dict[str, str | float] = {}
    blocking: bool = False
    # Where to mend it: a model's name and a code, or "" for a record that is yet to be made.
    fix: tuple[str, str] | None = None

    @property
    def order(self) -> str | None:
        return str(self.facts["order"]) if "order" in self.facts else None

    @property
    def text(self) -> str:
        text = MESSAGES[self.kind] % {name: _word(fact) for name, fact in self.facts.items()}
        advice = ADVICE.get(str(self.facts.get("advice")))
        return f"{text} {advice}" if advice else text


def _word(fact: str | float) -> str:
    return fact if isinstance(fact, str) else format_number(f"{round(fact, 2):.10g}")
