"""Are our times right? What the floor's reports suggest for times, repeats and correlation."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from statistics import fmean
from typing import NamedTuple

import numpy as np

from planner.models import Plant, Product, Report
from planner.planning.measurements import Measurement, Routes, Subject, measurements
from planner.planning.recent_reports import RecentReports, ReportedStep
from planner.plans import fitting
from scheduling import Triangle

ENOUGH_REPORTS = 8
ENOUGH_LOTS = 20  # For a rate of repeats.
ENOUGH_FOR_CORRELATION = 60
ENOUGH_DAYS = 10
WORTH_CHANGING = 0.05
COMPARED_SHARES = np.array([0.1, 0.5, 0.9])  # The corners themselves swing with every report.


class StepAccuracy(NamedTuple):
    """A step's planned and reported hours, for the mean lot of the reports."""

    subject: Subject
    products: list[Product]  # All that follow the route.
    reports: int
    planned: Triangle
    reported: float
    within_range: float  # The share of reports between low and high.
    suggested: Triangle | None  # None with too few reports, or when the times are right.


class RepeatRate(NamedTuple):
    subject: Subject
    products: list[Product]
    lots: int  # That have been through the step.
    repeated: int
    suggested: float | None  # In percent. None with too few lots, or when the rate is right.


class Correlation(NamedTuple):
    """How far steps that end on the same day run slow or fast together."""

    planned: float
    reports: int
    measured: float | None  # None with too few reports.

    @property
    def suggested(self) -> float | None:
        if self.measured is None or abs(self.measured - self.planned) <= WORTH_CHANGING:
            return None
        return self.measured


class Accuracy(NamedTuple):
    steps: list[StepAccuracy]
    repeats: list[RepeatRate]
    correlation: Correlation


def review() -> Accuracy:
    """Compare the reports with today's routes and settings."""
    routes, finishes = Routes(), RecentReports(Report.Kind.FINISH)
    measured = measurements(routes, finishes)
    kept = {subject: _plausible(taken) for subject, taken in measured.items()}
    steps = [
        _accuracy(subject, routes.followers[subject.owner], measured[subject], kept[subject])
        for subject in sorted(measured, key=lambda subject: subject.place)
    ]
    judged = [kept[subject] for subject, taken in measured.items() if len(taken) >= ENOUGH_REPORTS]
    return Accuracy(
        steps, _repeat_rates(routes, finishes), _correlation(judged, routes.plant_times.plant)
    )


def _accuracy(
    subject: Subject, products: list[Product], taken: list[Measurement], kept: list[Measurement]
) -> StepAccuracy:
    planned = Triangle(*map(fmean, zip(*(each.planned for each in taken), strict=True)))
    return StepAccuracy(
        subject,
        products,
        reports=len(taken),
        planned=planned,
        reported=fmean(each.reported for each in kept),
        within_range=fmean(m.planned.low <= m.reported <= m.planned.high for m in taken),
        suggested=_suggestion(kept, planned) if len(taken) >= ENOUGH_REPORTS else None,
    )


def _plausible(taken: list[Measurement]) -> list[Measurement]:
    return list(compress(taken, fitting.plausible([each.ratio for each in taken])))


def _suggestion(taken: list[Measurement], planned: Triangle) -> Triangle | None:
    suggested = fitting.fit_triangle([planned.likely * each.ratio for each in taken])
    new, old = (fitting.quantiles(each, COMPARED_SHARES) for each in (suggested, planned))
    return suggested if np.abs(new - old).max() > WORTH_CHANGING * planned.likely else None


def _repeat_rates(routes: Routes, finishes: RecentReports) -> list[RepeatRate]:
    """Return the steps that are repeated, by the reports or by the route."""
    redos = RecentReports(Report.Kind.REDO)
    repeated, finished = _by_subject(routes, redos), _by_subject(routes, finishes)
    return [
        _repeat_rate(
            subject,
            routes.followers[subject.owner],
            sum(map(finishes.count_lots, finished[subject])),
            sum(map(redos.count_lots, repeated[subject])),
        )
        for subject in sorted(finished | repeated, key=lambda subject: subject.place)
        if repeated[subject] or subject.step.repeat_percent
    ]


def _by_subject(routes: Routes, reports: RecentReports) -> defaultdict[Subject, list[ReportedStep]]:
    steps = defaultdict(list)
    for step in reports.steps:
        if subject := routes.subject(*step):
            steps[subject].append(step)
    return steps


def _repeat_rate(subject: Subject, products: list[Product], lots: int, repeated: int) -> RepeatRate:
    lots = max(lots, repeated)  # A lot may be sent back to a step that nobody reported.
    planned, seen = subject.step.repeat_percent / 100, repeated / lots
    standard_error = math.sqrt(planned * (1 - planned) / lots)
    differs = lots >= ENOUGH_LOTS and abs(seen - planned) > max(0.005, standard_error)
    return RepeatRate(subject, products, lots, repeated, round(100 * seen, 1) if differs else None)


def _correlation(steps: Iterable[list[Measurement]], plant: Plant) -> Correlation:
    """Measure the correlation. Each time is set against its step's, so wrong times add none."""
    days, zone = defaultdict(list), plant.zone
    for taken in steps:
        logs = [math.log(each.ratio) for each in taken]
        mean, spread = fmean(logs), float(np.std(logs))
        for each, log in zip(taken, logs, strict=True) if spread > 1e-6 else ():
            days[each.at.astimezone(zone).date()].append((log - mean) / spread)
    groups = [scores for scores in days.values() if len(scores) > 1]
    reports = sum(map(len, groups))
    enough = reports >= ENOUGH_FOR_CORRELATION and len(groups) >= ENOUGH_DAYS
    measured = round(fitting.correlation_within(groups), 2) if enough else None
    return Correlation(plant.correlation, reports, measured)
