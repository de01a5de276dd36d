"""What it would mean to start a step now, whatever the plan has before it."""

from planner.planning.catalog import Catalog


def forbidden_now(catalog: Catalog, machine: str, family: str) -> tuple[str, str] | None:
    """Return the two families, if the machine may not go to this one from what it ran last."""
    previous = catalog.last_families.get(machine)
    if previous and (matrix := catalog.matrix(catalog.machines[machine])):
        return (previous, family) if matrix.between(previous, family).forbidden else None
    return None
