"""Re-dyes, scrap and breakdowns in a period, each with its reason."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone

from planner.hindsight.counting import KG_PER_UNIT, reports_in
from planner.hindsight.period import Period
from planner.models import Order, Report
from planner.planning.progress import progress_of_all
from planner.plans.history import ROUNDING
from planner.plant.machine_states import read_outages
from planner.plant.times import shared_plant_times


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
    splits = Report.objects.in_force().filter(
        order=OuterRef("order"), lot=OuterRef("lot"), new_lot__isnull=False
    )
    finishes = (
        reports_in(period, Report.Kind.FINISH)
        .filter(Q(scrap__gt=0) | Q(good__lt=F("quantity")))
        .annotate(kg_per_unit=KG_PER_UNIT)
    )
    # Only a replay tells what was split off from what was lost.
    in_parts = finishes.filter(Exists(splits), good__isnull=False).values("order")
    replayed = {
        work.report.id: work.scrap
        for order in progress_of_all(shared_plant_times(), Order.objects.filter(pk__in=in_parts))
        for lot in order.lots
        for work in lot.history.done
    }
    rows = finishes.values_list("id", "at", "reason", "quantity", "good", "scrap", "kg_per_unit")
    kg: list[Loss] = []
    metres: list[Loss] = []
    for pk, at, reason, quantity, good, stated, kg_per_unit in rows:
        missing = 0.0 if good is None else (quantity or 0.0) - good
        if (lost := replayed.get(pk, max(stated or 0.0, missing))) > ROUNDING:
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
