"""Look back: the counts added up for a whole period, for each of its parts, and by reason."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from statistics import median
from typing import Annotated

from msgspec import Meta, Struct

from planner.hindsight import counting, losses
from planner.hindsight.losses import Loss
from planner.hindsight.period import Interval, Period

Share = Annotated[float | None, Meta(description="From 0 to 1; null with nothing to count.")]


class PeriodFigures(Struct):
    since: date
    until: date
    orders_done: int
    orders_on_time: int
    on_time_share: Share
    finishes_unknown: Annotated[int, Meta(description="Closed with no time; not in `orders_done`.")]
    median_lead_hours: float | None
    planned_starts: int
    starts_kept: int
    starts_unseen: Annotated[int, Meta(description="Assumed, ticked off later or not reported.")]
    kept_share: Share
    changeover_hours: float
    loads: Annotated[int, Meta(description="On machines with a load limit.")]
    load_fill: Share
    repeats: int
    scrap_kg: float
    scrap_metres: Annotated[float, Meta(description="Of products whose mass is unknown.")]
    breakdown_hours: float


class ReasonTotal(Struct):
    reason: Annotated[str, Meta(description="Blank if none was given.")]
    amount: float


class LookBack(Struct):
    """A period's figures. Each list of reasons has the largest first."""

    total: PeriodFigures
    interval: Interval
    parts: list[PeriodFigures]
    repeats: list[ReasonTotal]
    scrap_kg: list[ReasonTotal]
    scrap_metres: list[ReasonTotal]
    breakdown_hours: list[ReasonTotal]


@dataclass
class _Tally:
    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    lead_hours: list[float] = field(default_factory=list)

    def figures(self, since: date, until: date) -> PeriodFigures:
        sums = self.sums
        return PeriodFigures(
            since=since,
            until=until,
            orders_done=int(sums["orders"]),
            orders_on_time=int(sums["on_time"]),
            on_time_share=self._share("on_time", "orders"),
            finishes_unknown=int(sums["finishes_unknown"]),
            median_lead_hours=median(self.lead_hours) if self.lead_hours else None,
            planned_starts=int(sums["starts"]),
            starts_kept=int(sums[counting.KEPT]),
            starts_unseen=int(sums[counting.UNSEEN]),
            kept_share=self._share(counting.KEPT, "starts"),
            changeover_hours=sums["changeover_hours"],
            loads=int(sums["loads"]),
            load_fill=self._share("kg", "room"),
            repeats=int(sums["repeats"]),
            scrap_kg=sums["scrap_kg"],
            scrap_metres=sums["scrap_metres"],
            breakdown_hours=sums["breakdown_hours"],
        )

    def _share(self, some: str, whole: str) -> float | None:
        return self.sums[some] / self.sums[whole] if self.sums[whole] else None


def look_back(period: Period) -> LookBack:
    orders, (scrap_kg, scrap_metres) = list(counting.done_orders(period)), losses.scrap(period)
    lost = {
        "repeats": losses.repeats(period),
        "scrap_kg": scrap_kg,
        "scrap_metres": scrap_metres,
        "breakdown_hours": list(losses.breakdowns(period)),
    }
    total, parts = _Tally(), [_Tally() for _days in period.parts]
    for part, name, amount in _amounts(period, orders, lost):
        total.sums[name] += amount
        parts[part].sums[name] += amount
    for order in orders:
        if order.lead_hours is not None:
            total.lead_hours.append(order.lead_hours)
            parts[order.part].lead_hours.append(order.lead_hours)
    return LookBack(
        total.figures(period.since, period.until),
        period.interval,
        [tally.figures(*days) for tally, days in zip(parts, period.parts, strict=True)],
        **{name: _by_reason(each) for name, each in lost.items()},
    )


def _amounts(
    period: Period, orders: Iterable[counting.DoneOrder], lost: dict[str, list[Loss]]
) -> Iterator[tuple[int, str, float]]:
    """Yield a part, the name of a sum, and what to add to it."""
    for (part, on_time), count in Counter((each.part, each.on_time) for each in orders).items():
        yield from ((part, "orders", count), (part, "on_time", count * on_time))
    for part, count in counting.closed_with_unknown_finish(period):
        yield part, "finishes_unknown", count
    for part, outcome, count in counting.planned_starts(period):
        yield from ((part, "starts", count), (part, outcome, count))
    for part, hours in counting.changeovers(period):
        yield part, "changeover_hours", hours
    for part, loads, kg, room in counting.fillings(period):
        yield from ((part, "loads", loads), (part, "kg", kg), (part, "room", room))
    for name, each in lost.items():
        yield from ((loss.part, name, loss.amount) for loss in each)


def _by_reason(lost: Iterable[Loss]) -> list[ReasonTotal]:
    """Total the losses by reason. Those that differ only in case or spacing are one."""
    totals: dict[str, ReasonTotal] = {}
    for _part, typed, amount in sorted(lost, key=lambda loss: loss.reason):
        reason = " ".join(typed.split())
        totals.setdefault(reason.casefold(), ReasonTotal(reason, 0.0)).amount += amount
    return sorted(totals.values(), key=lambda total: (-total.amount, total.reason))
