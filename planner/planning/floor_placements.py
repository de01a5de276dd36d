"""The machines and loads that the floor has fixed, by moving or repeating lots."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from planner.models import Pin, Publication, Report
from planner.planning.progress import LotProgress
from planner.planning.storage import plan_of
from planner.plans.history import START
from planner.plans.keys import Placement, Placements, StepKey

FREE = Placement(pinned=False)


def with_floor_placements(placements: Placements, lots: Sequence[LotProgress]) -> Placements:
    """Keep lots that were sent somewhere together in one load, and moved ones on their machine.

    This holds until they start, or a planner pins them elsewhere.
    """
    steps = {
        event.id: lot.history.key.step(event.step_number)
        for lot in lots
        if (event := lot.history.sent_back)
    }
    if not steps:
        return placements
    placements = {**placements, **dict(_without_passed_holds(placements, lots))}
    loads: defaultdict[object, dict[StepKey, Report]] = defaultdict(dict)
    for report in (
        Report.objects.filter(pk__in=steps).exclude(sent_to=None).select_related("sent_to")
    ):
        loads[report.load or report.pk][steps[report.pk]] = report
    return {**placements, **{k: p for load in loads.values() for k, p in _place(load, placements)}}


def _without_passed_holds(
    placements: Placements, lots: Sequence[LotProgress]
) -> Iterator[tuple[StepKey, Placement]]:
    """Free a step that starts again of the hold that it was started in spite of."""
    for history in (lot.history for lot in lots):
        if not (back := history.sent_back):
            continue
        key = history.key.step(back.step_number)
        given = placements.get(key, FREE)
        starts = [e for e in history.events if (e.kind, e.step_number) == (START, key.number)]
        if not (given.hold_until and starts):
            continue
        known = Publication.objects.filter(published_at__lte=starts[0].entered_at).order_by("id")
        then = known.last()
        passed = plan_of(then.run).placements.get(key, FREE).hold_until if then else None
        if passed and abs(passed - given.hold_until) < timedelta(minutes=1):
            yield key, given._replace(hold_until=None)


def pinned_machines(step: StepKey) -> list[str]:
    """Return the machines that a stored pin or the published plan ties a step to."""
    pins = Pin.objects.filter(order__reference=step.order, lot=step.lot, step_number=step.number)
    machines = set(pins.values_list("machine__code", flat=True))
    if publication := Publication.current():
        published = plan_of(publication.run).steps_of_lot(step.lot_key)
        machines |= {each.machine for each in published if each.key == step and each.pinned}
    return sorted(filter(None, machines))


def _place(
    load: Mapping[StepKey, Report], placements: Placements
) -> Iterator[tuple[StepKey, Placement]]:
    first = next(iter(load.values()))
    assert first.sent_to
    name, given = str(first.load or ""), {key: placements.get(key, FREE) for key in load}
    pins = {key: each.machine for key, each in given.items() if each.pinned and each.machine}
    if first.kind == Report.Kind.MOVE:
        machine, pinned = first.sent_to.code, True
    elif any(each.load == name for each in given.values()):
        return  # A plan has placed this repeat already.
    elif earlier := [code for key, code in pins.items() if code in (load[key].overruled or ())]:
        machine, pinned = earlier[0], True
    else:  # A run may choose the machine. A forecast, which names them all, may not.
        is_planned = any(each.machine and not each.pinned for each in given.values())
        machine, pinned = first.sent_to.code if is_planned else "", False
    for key, report in load.items():
        if key not in pins or pins[key] in (report.overruled or ()):
            yield key, given[key]._replace(machine=machine or None, pinned=pinned, load=name)
