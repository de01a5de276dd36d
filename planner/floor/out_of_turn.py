"""What it would mean to start a step now, whatever the plan has before it."""

from planner.plant.times import PlantTimes


def forbidden_now(plant_times: PlantTimes, machine: str, family: str) -> tuple[str, str] | None:
    """Return the two families, if the machine may not go to this one from what it ran last."""
    previous = plant_times.last_families.get(machine)
    if previous and (matrix := plant_times.matrix(plant_times.machines[machine])):
        return (previous, family) if matrix.between(previous, family).forbidden else None
    return None
