"""A synthetic plant run for 90 days through the real actions: do the stated chances come true?

    python -m tests.benchmarks.calibration [--seed N] [--likely-only] [METHOD ...]

Two jets and a stenter work around the clock. Real times are log-normal and 15% above the master
data, and some dyeings are repeated, which the master data does not know at first. Each morning
brings orders and a new plan, which the floor follows. Suggestions are accepted every 30 days.
Every method meets the same orders and the same luck.
"""

import argparse
import logging
import os
import random
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta

import django
import time_machine

DAYS, MONTH = 90, 30
START = datetime(2027, 3, 1, 6, tzinfo=UTC)
SLOWER, SIGMA, REDYE_CHANCE = 1.15, 0.2, 0.08
DYEING, FINISHING = 10, 20
LIKELY_HOURS = {"LIGHT": {DYEING: 6.5, FINISHING: 4.5}, "DARK": {DYEING: 9.5, FINISHING: 3.5}}
METHODS = ("search-expected", "search-penalty", "ga", "edd")


class Floor:
    """Works through the published queues, and reports each start, finish and re-dye."""

    def __init__(self, clock):
        self.clock = clock
        self.running = {}  # By machine: the end, order, step number and attempt.
        self.due_for = {}  # By order: the step that it is waiting for.

    def work(self, plan, until):
        queues = {
            machine: [step for step in plan.queue(machine) if step.state == "planned"]
            for machine in plan.machines
        }
        now = plan.clock.origin
        while events := list(self._events(plan, queues, now)):
            now, machine = min(events)
            if now >= until:
                break
            self.clock.move_to(now)
            if machine in self.running:
                self._finish(machine, now)
            else:
                step = queues[machine].pop(0)
                self._start(machine, now, step.order, step.number, 1)

    def _events(self, plan, queues, now):
        for machine, queue in queues.items():
            if machine in self.running:
                yield self.running[machine][0], machine
            elif queue and self.due_for.get(queue[0].order, DYEING) == queue[0].number:
                yield max(now, plan.clock.moment(queue[0].held_until or 0)), machine

    def _start(self, machine, now, reference, number, attempt):
        from planner.floor import reporting
        from planner.models import Machine, Order
        from tests.plants import SUPERVISOR

        order = Order.objects.select_related("product").get(reference=reference)
        reporting.start(SUPERVISOR, order, number, Machine.objects.get(code=machine))
        luck = random.Random(f"{reference} {number} {attempt}")
        hours = LIKELY_HOURS[order.product.code][number] * SLOWER
        hours *= luck.lognormvariate(-(SIGMA**2) / 2, SIGMA)
        self.running[machine] = now + timedelta(minutes=round(60 * hours)), order, number, attempt
        self.due_for[reference] = None

    def _finish(self, machine, now):
        from planner.floor import reporting
        from tests.plants import SUPERVISOR

        _end, order, number, attempt = self.running.pop(machine)
        reporting.finish(SUPERVISOR, order, number)
        is_off_shade = random.Random(order.reference).random() < REDYE_CHANCE
        if (number, attempt) == (DYEING, 1) and is_off_shade:
            reporting.redo(SUPERVISOR, order, number)
            self._start(machine, now, order.reference, number, 2)
        elif number == DYEING:
            self.due_for[order.reference] = FINISHING


def set_up(likely_only):
    from tests import plants

    plants.configure(time_zone="UTC")
    for code in ("JET-1", "JET-2", "STENTER-1"):
        plants.machine(code)
    centers = {DYEING: "JET", FINISHING: "STENTER"}
    low, high = (1, 1) if likely_only else (0.85, 1.25)
    return [
        plants.product(
            code, *(plants.step(centers[n], (low * h, h, high * h)) for n, h in hours.items())
        )
        for code, hours in LIKELY_HOURS.items()
    ]


def accept_suggestions():
    from planner.hindsight import calibration
    from planner.hindsight.accuracy import review
    from tests.plants import PLANNER

    found = review()
    for rows, accept in (
        (found.steps, calibration.accept),
        (found.repeats, calibration.accept_repeats),
    ):
        for row in (row for row in rows if row.suggested is not None):
            accept(PLANNER, row.products[0], row.subject.step.number)
    if found.correlation.suggested is not None:
        calibration.accept_correlation(PLANNER)


def live_through(name, clock, seed, likely_only):
    from planner.planning.storage import plan_of
    from scheduling import GeneticSettings
    from tests import plants

    method, _, aim = name.partition("-")
    options = {
        "search": {"aim": aim, "iterations": 20_000},
        "ga": {"genetic": GeneticSettings(generations=200)},
    }.get(method, {})
    products, floor, demand = set_up(likely_only), Floor(clock), random.Random(seed)
    for day in range(DAYS):
        clock.move_to(START + timedelta(days=day))
        if day and day % MONTH == 0:
            accept_suggestions()
        for place in range(demand.randint(3, 5)):
            reference = f"{DAYS * seed + day}-{place}"  # Its luck follows from this.
            plants.order(reference, demand.choice(products), demand.randint(24, 50))
        floor.work(plan_of(plants.publish(method, **options)), START + timedelta(days=day + 1))


def report(name, seconds):
    from django.db.models import F

    from planner.hindsight import scoring
    from planner.models import Forecast, Order

    end = START + timedelta(days=DAYS)
    due = Order.objects.filter(due_until__lt=end)
    on_time = due.filter(finished_at__lte=F("due_until"))
    print(f"{name}: {on_time.count()} of {due.count()} on time, in {seconds:.0f} s of CPU")
    for month in range(DAYS // MONTH):
        since = START + timedelta(days=MONTH * month)
        made = Forecast.objects.filter(
            made_at__gte=since,
            made_at__lt=since + timedelta(days=MONTH),
            hours_ahead__range=(24, 72),
            due_until__lt=end - timedelta(days=1),  # Late orders too have had time to finish.
        )
        score = scoring.score_of(scoring.verdicts(made))
        print(f"  month {month + 1}: {score.orders} forecasts, p90 held {score.p90_held:.0%}")
        for band in score.bands:
            late = "too few" if band.late is None else f"{band.late:.0%} late"
            print(
                f"    {band.low:.0%} to {band.high:.0%}: {band.orders}, {band.stated:.0%}, {late}"
            )
    sys.stdout.flush()


def main(names, seed, likely_only):
    from django.core.management import call_command
    from django.db import transaction

    logging.disable(logging.INFO)
    call_command("migrate", verbosity=0)
    for name in names:
        began = time.process_time()
        with time_machine.travel(START, tick=False) as clock, transaction.atomic():
            live_through(name, clock, seed, likely_only)
            report(name, time.process_time() - began)
            transaction.set_rollback(True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=METHODS, metavar="METHOD")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--likely-only", action="store_true", help="enter no low or high times")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"DJANGO_SETTINGS_MODULE": "planner.settings", "TENTER_DATA": folder}
        for variable in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(variable, None)
        django.setup()
        main(**vars(arguments))
