"""A period's figures as a file: a row for each day, week or month, and a sheet of reasons."""

from django.utils.translation import gettext as _

from planner.hindsight.look_back import LookBack, PeriodFigures, look_back
from planner.hindsight.period import Period
from planner.spreadsheets.tables import Download, Table, download


def export_look_back(kind: str, period: Period) -> Download:
    found = look_back(period)
    rows = [_row(part) for part in found.parts]
    total = _row(found.total)
    tables = [
        Table(_("Over time"), list(total), [list(row.values()) for row in rows]),
        Table(_("Whole period"), list(total), [list(total.values())]),
        _reasons(found),
    ]
    return download(f"look-back-{period.since}-{period.until}", kind, tables, period.zone)


def _row(figures: PeriodFigures) -> dict[str, object]:
    return {
        _("First day"): figures.since,
        _("Last day"): figures.until,
        _("Orders done"): figures.orders_done,
        _("Orders on time"): figures.orders_on_time,
        _("On time, percent"): _rounded(figures.on_time_share, 100),
        _("Median lead time, hours"): _rounded(figures.median_lead_hours),
        _("Planned starts"): figures.planned_starts,
        _("Kept to the plan"): figures.starts_kept,
        _("Start not seen"): figures.starts_unseen,
        _("Kept to the plan, percent"): _rounded(figures.kept_share, 100),
        _("Changeover hours"): _rounded(figures.changeover_hours),
        _("Loads"): figures.loads,
        _("Load fill, percent"): _rounded(figures.load_fill, 100),
        _("Re-dyes and repeats"): figures.repeats,
        _("Scrap, kg"): _rounded(figures.scrap_kg),
        _("Scrap, m"): _rounded(figures.scrap_metres),
        _("Breakdown hours"): _rounded(figures.breakdown_hours),
        _("Closed, finish unknown"): figures.finishes_unknown,
    }


def _reasons(found: LookBack) -> Table:
    kinds = {
        _("Re-dyes and repeats"): found.repeats,
        _("Scrap, kg"): found.scrap_kg,
        _("Scrap, m"): found.scrap_metres,
        _("Breakdown hours"): found.breakdown_hours,
    }
    rows = [
        [kind, total.reason or _("No reason given"), _rounded(total.amount)]
        for kind, totals in kinds.items()
        for total in totals
    ]
    return Table(_("By reason"), [_("What was lost"), _("Reason"), _("Amount")], rows)


def _rounded(value: float | None, factor: int = 1) -> float | None:
    return None if value is None else round(value * factor, 2)
