"""When a machine is due for cleaning, from the loads that the floor has reported on it."""

from dataclasses import replace
from datetime import datetime

from planner.models import Machine, Report
from planner.plant.changeovers import Shades
from scheduling import Cleaning, Triangle

REPORTS_READ = 400  # Far more than any machine runs between two cleanings.
REPORTS_AT_A_TIME = 32  # The last cleaning is seldom further back.
COLUMNS = "kind", "order_id", "lot", "step_number", "load", "family", "changeover"


def soil_of_load(machine: Machine, shade_soil: float) -> float:
    """Return what a load adds toward the machine's limit.

    With both limits, a load adds at least its share of the count, so that neither is passed.
    """
    loads, limit = machine.clean_after_loads, machine.clean_after_soil
    if limit is None:
        return 1.0
    return max(shade_soil, limit / loads * (1 - 1e-9)) if loads else shade_soil


def cleaning_of(
    machine: Machine, shades: Shades, before: datetime | None = None
) -> Cleaning | None:
    """Return the machine's rule with the soil that it holds: now, or `before` a moment."""
    limit = machine.clean_after_soil or machine.clean_after_loads
    if not (limit and machine.cleaning_hours):
        return None
    cleaning = Cleaning(limit, Triangle.crisp(machine.cleaning_hours))
    reports = Report.objects.in_force().filter(machine=machine, kind__in=["start", "finish"])
    reports = reports.filter(at__lte=before).exclude(at=before, kind="start") if before else reports
    soil, seen = 0.0, set[object]()
    latest = reports.order_by("-at", "-id").values(*COLUMNS)[:REPORTS_READ]
    for report in latest.iterator(REPORTS_AT_A_TIME):
        # A load has a start and a finish for each of its lots, and counts once.
        load = report["load"] or (report["order_id"], report["lot"], report["step_number"])
        if load not in seen:
            soil += soil_of_load(machine, shades.soil(report["family"]))
        seen.add(load)
        if report["kind"] == "start" and not report["load"]:
            seen.remove(load)  # Any earlier report on this step is of another attempt.
        cleaned = report["changeover"] and cleaning.is_done_by(report["changeover"][1])
        if cleaned or soil > limit:  # Beyond the limit, more soil makes no difference.
            break
    return replace(cleaning, soil=soil)
