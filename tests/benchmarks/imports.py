"""How long imports take, and how long the floor waits for one.

python -m tests.benchmarks.imports [ORDERS ...] [--busy ORDERS]

The orders are synthetic. Each time covers reading, checking and storing the file, with its change
log, in a throwaway SQLite database or on PostgreSQL with TEST_DATABASE_URL. The waits are measured
on an embedded server.
"""

import argparse
import itertools
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import django

from tests.benchmarks.serving import milliseconds, print_table
from tests.services.installation import Installation

REPORT_PACE = 0.25  # Seconds from one report's answer to the next report.
SIZES = [1_000, 5_000, 10_000, 20_000]
PRODUCTS = ["JERSEY", "FLEECE", "POPLIN"]
HEADER = ["Reference", "Product", "Quantity", "Deadline", "Customer"]


def order_rows(count, extra_kg):
    first_due = datetime.now().replace(hour=6, minute=30, second=0, microsecond=0)
    for number in range(count):
        due = first_due + timedelta(minutes=7 * number)
        quantity = 100.5 + number / 4 + extra_kg
        yield [f"MO/{number:06}", PRODUCTS[number % 3], quantity, due, f"Customer {number % 200}"]


def order_list(kind, count, extra_kg):
    from tests.planner.spreadsheets import samples

    rows = [HEADER, *order_rows(count, extra_kg)]
    as_csv = (",".join(map(str, row)) for row in rows)
    return samples.text(*as_csv) if kind == "csv" else samples.workbook({"Orders": rows})


def seconds_to_import(kind, count, extra_kg, verdict):
    from tests.planner.spreadsheets import samples

    content = order_list(kind, count, extra_kg)
    began = time.perf_counter()
    counts = samples.store(content).counts
    elapsed = time.perf_counter() - began
    assert counts[verdict] == count, counts
    return elapsed


def measure(count):
    from planner.models import Change, Order

    for kind in ("csv", "xlsx"):
        yield seconds_to_import(kind, count, 0, "new")
        yield seconds_to_import(kind, count, 1, "changed")
        Order.objects.all().delete()
        Change.objects.all().delete()


def print_times(sizes):
    from django.db import connection

    from planner.access.actors import COMMAND_LINE
    from planner.demo.plant import build_plant

    original = connection.settings_dict["NAME"]
    connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
    try:
        build_plant(COMMAND_LINE)
        print(
            "| Orders | CSV, new | CSV, changed | xlsx, new | xlsx, changed | Slowest, per 1,000 |"
        )
        print("|--:|--:|--:|--:|--:|--:|")
        for count in sizes:
            times = list(measure(count))
            cells = [f"{seconds:.2f} s" for seconds in (*times, max(times) * 1000 / count)]
            print(f"| {count:,} | {' | '.join(cells)} |", flush=True)
        print()
    finally:
        connection.creation.destroy_test_db(original, verbosity=0)


def report_during_import(site, content, headers):
    """Import through the API while the floor reports, one report after another."""
    erp = site.erp()
    floor, waits, failures = site.erp(erp.token), [], 0
    until = (datetime.now(UTC) + timedelta(hours=2)).isoformat()
    reports = itertools.cycle([{"kind": "breakdown", "until": until}, {"kind": "repair"}])
    began = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(erp.post, "/api/v1/imports/orders/", content, headers=headers)
        while not answer.done() or len(waits) % 2:  # The machine is left repaired.
            sent = time.perf_counter()
            report = floor.post("/api/v1/reports/", json=next(reports) | {"machine": "JET-2"})
            waits.append(time.perf_counter() - sent)
            failures += not report.ok
            time.sleep(REPORT_PACE)
    assert answer.result().ok, answer.result().text[:500]
    return [f"{time.perf_counter() - began:.1f} s", len(waits), failures, *milliseconds(waits)]


def print_waits(count):
    """On a server of its own, with its worker."""
    cases = [
        ("New orders", 0, {}),
        ("Changed orders", 1, {}),
        ("Changed, with an Idempotency-Key", 2, {"Idempotency-Key": "list"}),
    ]
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder)) as site:
        site.run("demo", "--no-history")
        server = site.start()
        rows = [
            [name, *report_during_import(site, order_list("csv", count, extra_kg), headers)]
            for name, extra_kg, headers in cases
        ]
        lost_beats = server.output.count("The heartbeat")
    times = ["Median ms", "95% ms", "Slowest ms"]
    print_table([f"{count:,} orders", "Import", "Reports", "Failed", *times], rows)
    print(f"Heartbeats that failed: {lost_beats}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=SIZES)
    parser.add_argument("--busy", type=int, default=50_000, help="orders; 0 skips that part")
    asked = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    print_times(asked.sizes)
    if asked.busy:
        print_waits(asked.busy)


if __name__ == "__main__":
    main()
