"""Which of the lots that are pinned into one load can still share it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from planner.planning.costs import batch_of
from planner.planning.progress import LotProgress
from planner.plans.keys import Placements, StepKey
from planner.plant.times import Member, PlantTimes, family_of, mass_of


def left_out(
    plant_times: PlantTimes, lots: Sequence[LotProgress], placements: Placements
) -> Iterator[tuple[StepKey, Member]]:
    """Yield the steps that no longer suit their pinned load, or have no room in it."""
    pinned = {key.lot_key for key, placement in placements.items() if placement.load}
    loads: defaultdict[str, dict[StepKey, Member]] = defaultdict(dict)
    for lot in lots:
        history, order = lot.history, lot.order
        for step in history.steps_ahead if history.key in pinned and not order.hold_reason else ():
            key = history.key.step(step.number)
            if key in placements and (name := placements[key].load):
                loads[name][key] = Member(
                    order, plant_times.step_for(order, step), history.quantity
                )
    for load in loads.values():
        staying = _staying(plant_times, load, placements[min(load)].machine)
        yield from ((key, load[key]) for key in sorted(load.keys() - staying))


def _staying(
    plant_times: PlantTimes, load: Mapping[StepKey, Member], machine: str | None
) -> list[StepKey]:
    """Return the most lots that are alike and fit together. The heaviest are the first to go."""
    kg = {key: mass_of(lot.order.product, lot.quantity) or 0.0 for key, lot in load.items()}
    alike: defaultdict[object, list[StepKey]] = defaultdict(list)
    for key in sorted(load, key=lambda key: (kg[key], key)):
        lot = load[key]
        able = [times.machine for times in plant_times.machine_times(lot.step)]
        chosen = [each for each in able if each.code == machine]
        room = max((m.max_load_kg or 0.0 for m in chosen or able if m.may_share), default=0.0)
        group = alike[batch_of(lot), family_of(lot.order, lot.step), bool(chosen)]
        if not group or 0 < kg[key] + sum(kg[each] for each in group) <= room:
            group.append(key)
    return max(alike.values(), key=len)
