"""Completing a triangle of which only the likely time is given."""

from collections.abc import Mapping
from typing import Any


def missing_bounds(given: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return the low and high times that `given` lacks beside its likely ones.

    They equal the likely time, unless a range is stored. That stays, widened if it must be.
    """
    bounds: dict[str, Any] = {}
    for name, likely in given.items():
        if name.endswith("likely"):
            low, high = (name.removesuffix("likely") + corner for corner in ("low", "high"))
            if stored.get(low) != stored.get(high) and isinstance(likely, int | float):
                bounds |= {low: min(stored[low], likely), high: max(stored[high], likely)}
            else:
                bounds |= {low: likely, high: likely}
    return {name: hours for name, hours in bounds.items() if name not in given}
