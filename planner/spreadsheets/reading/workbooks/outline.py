"""A sheet's outline: its size, its errors and its merged cells."""

from dataclasses import dataclass, field
from typing import Any

ERROR = "#ERROR!"  # For any other than the well-known ones.
WELL_KNOWN = {"#N/A", "#NAME?", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NULL!"}
UNCALCULATED = "#FORMULA?"  # For a formula that was saved without its result.

Area = tuple[tuple[int, int], tuple[int, int]]  # The row and column of its first and last cell.


class Refusal(Exception):
    """A workbook that is refused. The caller puts its keyword into the user's words."""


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
                if area[0][0] < len(rows) and area[0][1] < width:
                    _spread(rows, area, used)
        return rows


def _spread(rows: list[list[Any]], area: Area, used_columns: set[int]) -> None:
    (top, left), (bottom, right) = area
    value = rows[top][left]
    # The first text of a row, merged sideways, is a title or a label and no value of each column.
    is_label = all(cell == "" for cell in rows[top][:left])
    columns = [left] if is_label else [column for column in used_columns if left <= column <= right]
    for cells in rows[top : bottom + 1]:
        for column in columns:
            cells[column] = value
