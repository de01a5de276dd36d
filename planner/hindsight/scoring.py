"""Do our chances come true? What was forecast for finished orders, against what happened."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from django.db.models import Case, F, QuerySet, When, Window
from django.db.models.functions import Abs, RowNumber
from django.utils import timezone

from planner.models import Forecast, Order

DAYS = 90
HOURS_AHEAD = 24
ENOUGH_ORDERS = 20
ENOUGH_IN_A_BAND = 10
BAND_EDGES = (0.1, 0.3, 0.7, 0.9)
ROUNDING = timedelta(minutes=1)


class Verdict(NamedTuple):
    """One forecast, and what came of it."""

    late_chance: float
    was_late: bool
    p50_held: bool
    p90_held: bool


class Band(NamedTuple):
    """The orders whose stated chance was from `low` up to `high`."""

    low: float
    high: float
    orders: int
    stated: float  # Their mean chance.
    late: float | None  # The share that was late; None with too few orders.


class Score(NamedTuple):
    """How the forecasts came out. With too few orders, shares are None and there are no bands."""

    orders: int
    stated: float | None = None
    late: float | None = None
    p50_held: float | None = None
    p90_held: float | None = None
    bands: Sequence[Band] = ()


def score() -> Score:
    """Score the orders finished lately, each by one forecast.

    That is the last one made a day or more before it was due, or failing that the first.
    The choice never looks at how the order ended, which would skew the score.
    """
    too_near = Case(When(hours_ahead__lt=HOURS_AHEAD, then=1), default=0)
    nearness = [too_near, Abs(F("hours_ahead") - HOURS_AHEAD), F("id").desc()]
    forecasts = Forecast.objects.filter(
        order__status=Order.Status.DONE,
        order__finished_at__gte=timezone.now() - timedelta(days=DAYS),
        publication__published_at__lt=F("order__finished_at"),
    ).annotate(place=Window(RowNumber(), partition_by="order", order_by=nearness))
    return score_of(verdicts(forecasts.filter(place=1)))


def verdicts(forecasts: QuerySet[Forecast]) -> list[Verdict]:
    """Judge forecasts of finished orders, by the due date that each had when it was made."""
    rows = forecasts.values_list(
        "late_chance", "due_until", "ready_p50", "ready_p90", "order__finished_at"
    )
    return [
        Verdict(chance, end > due, end <= p50 + ROUNDING, end <= p90 + ROUNDING)
        for chance, due, p50, p90, end in rows
        if end
    ]


def score_of(judged: Sequence[Verdict]) -> Score:
    if len(judged) < ENOUGH_ORDERS:
        return Score(len(judged))
    stated, late, p50_held, p90_held = map(fmean, zip(*judged, strict=True))
    return Score(len(judged), stated, late, p50_held, p90_held, list(_bands(judged)))


def _bands(judged: Sequence[Verdict]) -> Iterable[Band]:
    for place, (low, high) in enumerate(pairwise((0.0, *BAND_EDGES, 1.0))):
        if members := [v for v in judged if bisect_right(BAND_EDGES, v.late_chance) == place]:
            late = fmean(v.was_late for v in members) if len(members) >= ENOUGH_IN_A_BAND else None
            yield Band(low, high, len(members), fmean(v.late_chance for v in members), late)
