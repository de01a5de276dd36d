"""Shades, their groups, and the changeovers between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planner.models import Changeover, ChangeoverMatrix, Shade
from scheduling import Triangle

# Orders with no shade form a family too, so that they never skip a changeover unnoticed.
NO_SHADE = "–"


class Entry(NamedTuple):
    hours: Triangle
    forbidden: bool = False


@dataclass(eq=False)
class Matrix:
    code: str
    default: Triangle
    same_shade: Triangle | None
    groups: Mapping[str, str]  # Of the shades, by code. A group's code stands for itself.
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)

    def between(self, previous: str, following: str) -> Entry:
        return self.find(previous, following) or Entry(self.default)

    def find(self, previous: str, following: str) -> Entry | None:
        """Return the most specific entry: a shade's own comes before its group's."""
        before, after = self.groups.get(previous, previous), self.groups.get(following, following)
        if previous == following and self.same_shade:
            own = (
                None if self.groups.get(previous) == previous else self.entries.get((previous,) * 2)
            )
            return own or Entry(self.same_shade)
        pairs = (previous, following), (previous, after), (before, following), (before, after)
        return next((self.entries[pair] for pair in pairs if pair in self.entries), None)

    def between_others(self, group: str) -> Entry | None:
        """Return the entry for two different shades of one group."""
        return self.entries.get((group, group))

    @cached_property
    def families(self) -> set[str]:
        """Return the families that the matrix has entries for."""
        return {family for pair in self.entries for family in pair}


class Shades:
    def __init__(self) -> None:
        rows = Shade.objects.order_by().values_list("code", "group__code", "soil", "group__soil")
        self.groups = {code: group for code, group, _own, _usual in rows if group}
        self.groups |= {group: group for group in self.groups.values()}
        self.codes = {code for code, *_rest in rows} | self.groups.keys()  # With the groups'.
        self._soils = {code: own if own is not None else usual for code, _group, own, usual in rows}

    def codes_for(self, shade: str) -> tuple[str, str]:
        """Return the codes that may have times for a shade, the more specific first."""
        return shade, self.groups.get(shade, shade)

    def soil(self, family: str) -> float:
        soil = self._soils.get(family)
        return 1.0 if soil is None else soil


def read_matrices(shades: Shades) -> dict[int | None, Matrix]:
    """Return every matrix by its id."""
    matrices: dict[int | None, Matrix] = {}
    for row in ChangeoverMatrix.objects.all():
        default = Triangle(row.default_low, row.default_likely, row.default_high)
        same = None if row.same_shade_hours is None else Triangle.crisp(row.same_shade_hours)
        matrices[row.pk] = Matrix(row.code, default, same, shades.groups)
    columns = "matrix_id", "previous", "following", "forbidden", "low", "likely", "high"
    entries = Changeover.objects.filter(matrix__in=matrices).order_by().values_list(*columns)
    for matrix_id, previous, following, forbidden, low, likely, high in entries:
        matrix = matrices[matrix_id]
        # A forbidden change that is made all the same is never free of time.
        hours = matrix.default if forbidden and not high else Triangle(low, likely, high)
        matrix.entries[previous, following] = Entry(hours, forbidden)
    return matrices
