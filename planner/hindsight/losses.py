"""Re-dyes, scrap and breakdowns in a period, each with its reason."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from django.db.models import F, OuterRef, Q, Subquery, Sum
from django.utils import timezone

from planner.hindsight.counting import KG_PER_UNIT, reports_in
from planner.hindsight.period import Period
from planner.models import Report
from planner.plans.history import ROUNDING
from planner.plant.machine_states import read_outages


class Loss(NamedTuple):
    part: int
    reason: str
    amount: float


def repeats(period: Period) -> list[Loss]:
    """List the period's repeats. Lots that were sent back together count once."""
    rows = reports_in(period, Report.Kind.REDO).values_list("id", "load", "at", "reason")
    loads = {load or pk: Loss(period.part_at(at), reason, 1) for pk, load, at, reason in rows}
    return list(loads.values())


def scrap(period: Period) -> tuple[list[Loss], list[Loss]]:
    """Return scrap in kg, and in metres for the products whose mass is unknown."""
    moved_on = Report.objects.in_force().filter(
        order=OuterRef("order"),
        lot=OuterRef("lot"),
        new_lot__isnull=False,
        step_number__gt=OuterRef("step_number"),
        id__lt=OuterRef("id"),
    )
    rows = (
        reports_in(period, Report.Kind.FINISH)
        .filter(Q(scrap__gt=0) | Q(good__lt=F("quantity")))
        .annotate(
            kg_per_unit=KG_PER_UNIT,
            moved_on=Subquery(moved_on.values("order").annotate(sum=Sum("quantity")).values("sum")),
        )
        .values_list("at", "reason", "quantity", "good", "scrap", "moved_on", "kg_per_unit")
    )
    kg: list[Loss] = []
    metres: list[Loss] = []
    for at, reason, quantity, good, stated, ahead, kg_per_unit in rows:
        # A part that was split off during the step, and went on ahead, is not lost.
        missing = 0.0 if good is None else (quantity or 0.0) - (ahead or 0.0) - good
        if (lost := max(stated or 0.0, missing)) > ROUNDING:
            loss = Loss(period.part_at(at), reason, lost * (kg_per_unit or 1))
            (kg if kg_per_unit else metres).append(loss)
    return kg, metres


def breakdowns(period: Period) -> Iterator[Loss]:
    """Yield hours by the clock, up to now. An outage goes by the last reason given during it."""
    now, reasons = timezone.now(), _breakdown_reasons()
    for machine, outages in read_outages().items():
        for outage in outages:
            ends = min(outage.ends, now)
            if ends <= period.edges[0] or outage.began >= period.edges[-1]:
                continue
            given = (reason for at, reason in reasons[machine] if outage.began <= at <= ends)
            reason = next(given, "")
            for part, (opens, closes) in enumerate(pairwise(period.edges)):
                seconds = (min(ends, closes) - max(outage.began, opens)).total_seconds()
                if seconds > 0:
                    yield Loss(part, reason, seconds / 3600)


def _breakdown_reasons() -> defaultdict[str, list[tuple[datetime, str]]]:
    """Return them by machine, the latest first."""
    reports = Report.objects.in_force().filter(kind=Report.Kind.BREAKDOWN).exclude(reason="")
    reasons = defaultdict(list)
    for machine, at, reason in reports.order_by("-at").values_list("machine__code", "at", "reason"):
        reasons[machine].append((at, reason))
    return reasons
