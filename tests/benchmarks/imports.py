"""How long imports take: `python -m tests.benchmarks.imports [ORDERS ...]`.

Runs on a throwaway SQLite database, or on PostgreSQL with TEST_DATABASE_URL. The orders are
synthetic. Each time covers reading, checking and storing the file, with its change log.
"""

import os
import sys
import time
from datetime import datetime, timedelta

import django

SIZES = [1_000, 5_000, 10_000, 20_000]
PRODUCTS = ["JERSEY", "FLEECE", "POPLIN"]
HEADER = ["Reference", "Product", "Quantity", "Deadline", "Customer"]


def order_rows(count, extra_kg):
    first_due = datetime.now().replace(hour=6, minute=30, second=0, microsecond=0)
    for number in range(count):
        due = first_due + timedelta(minutes=7 * number)
        quantity = 100.5 + number / 4 + extra_kg
        yield [f"MO/{number:06}", PRODUCTS[number % 3], quantity, due, f"Customer {number % 200}"]


def seconds_to_import(kind, count, extra_kg, verdict):
    from tests.planner.spreadsheets import samples

    rows = [HEADER, *order_rows(count, extra_kg)]
    as_csv = (",".join(map(str, row)) for row in rows)
    content = samples.text(*as_csv) if kind == "csv" else samples.workbook({"Orders": rows})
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


def main(sizes):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.db import connection

    from planner.access import COMMAND_LINE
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
    finally:
        connection.creation.destroy_test_db(original, verbosity=0)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or SIZES)
