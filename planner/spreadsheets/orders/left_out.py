"""The rows that an import leaves out, as a list to mend and import in its turn."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, tzinfo

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.spreadsheets import tables
from planner.spreadsheets.orders.reader import Ending, Entry, Listing, reference_in
from planner.spreadsheets.orders.rows import units_row
from planner.spreadsheets.preview import Fault
from planner.spreadsheets.reading.cells import Cell, Sheet, as_text, in_every_language

FAULTS_HEADER = gettext_lazy("What is wrong")


def with_their_orders(listing: Listing, faults: Sequence[Fault]) -> list[Fault]:
    """Add a fault for each sound row of an order that has a faulty one, so that none is halved."""
    faulty, table = {fault.row for fault in faults}, listing.table
    first = {reference_in(table, r): r.number for r in reversed(table.rows) if r.number in faulty}
    message = _("Row %(row)d has this order number too, and is left out.")
    sound: list[Entry | Ending] = [*listing.entries, *listing.endings]
    more = [
        table.fault(read.row, "reference", message % {"row": first[read.reference]})
        for read in sound
        if read.reference in first and read.row.number not in faulty
    ]
    return sorted([*faults, *more], key=lambda fault: fault.row or 0)


def faulty_rows(listing: Listing, faults: Sequence[Fault], zone: tzinfo) -> tables.Table:
    """Return the rows under the list's own header, each behind its faults."""
    table, by_row = listing.table, defaultdict(list)
    for fault in faults:
        by_row[fault.row].append(str(fault._replace(row=None)))
    units = units_row(table)
    rows = [
        [" ".join(by_row[row.number]), *(_written(cell, zone) for cell in listing.restate(row))]
        for row in table.rows
        if row.number in by_row or row is units
    ]
    header = map(as_text, table.header.cells if table.header else ())
    return tables.Table(table.sheet or _("Orders"), [str(FAULTS_HEADER), *header], rows)


def without_faults(sheet: Sheet) -> Sheet:
    """Take the column of faults off a list that was handed back."""
    if sheet.rows and sheet.rows[0] and sheet.rows[0][0] in in_every_language(FAULTS_HEADER):
        return sheet._replace(rows=[cells[1:] for cells in sheet.rows])
    return sheet


def _written(cell: Cell, zone: tzinfo) -> Cell:
    return cell.replace(tzinfo=zone) if isinstance(cell, datetime) and not cell.tzinfo else cell
