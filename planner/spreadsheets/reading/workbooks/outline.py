"""What must be known of a sheet besides its values."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

ERROR = "#ERROR!"  # For any other than the well-known ones.
WELL_KNOWN = {"#N/A", "#NAME?", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NULL!"}
UNCALCULATED = "#FORMULA?"  # For a formula that was saved without its result.


class Refusal(Exception):
    """Carries a keyword, which the caller puts into the user's words."""


class Area(NamedTuple):
    rows: range
    columns: range


@dataclass
class Outline:
    height: int = 0
    width: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # By row and column.
    merged: list[Area] = field(default_factory=list)

    def include(self, row: int, column: int) -> None:
        """Stretch the sheet to a cell with content. Cells that are only formatted cost nothing."""
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    def complete(self, rows: list[list[Any]]) -> list[list[Any]]:
        """Return the values with the errors among them, and merged cells in all their places."""
        width = max(self.width, len(rows[0]) if rows else 0)
        rows = rows + [[] for _missing in range(self.height - len(rows))]
        for cells in rows:
            cells += [""] * (width - len(cells))
        for (row, column), error in self.errors.items():
            rows[row][column] = error if error in WELL_KNOWN or error == UNCALCULATED else ERROR
        if self.merged:
            used = {column for column in range(width) if any(row[column] != "" for row in rows)}
            for area in self.merged:
                if area.rows.start < len(rows) and area.columns.start < width:
                    _spread(rows, area, used)
        return rows


def _spread(rows: list[list[Any]], area: Area, used_columns: set[int]) -> None:
    top, left = rows[area.rows.start], area.columns.start
    value = top[left]
    # The first text of a row, merged sideways, is a title or a label and no value of each column.
    is_label = all(cell == "" for cell in top[:left])
    columns = [left] if is_label else [column for column in used_columns if column in area.columns]
    for cells in rows[area.rows.start : area.rows.stop]:
        for column in columns:
            cells[column] = value
