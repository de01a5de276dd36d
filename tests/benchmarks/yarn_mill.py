"""A synthetic yarn mill that goes in as one workbook and one order list, and how it is planned.

python -m tests.benchmarks.yarn_mill [SECONDS]

Its size and rules are those of a real mill's public data (Gosllyly/Textile_and_dyeing). Every
figure of a vat or an order is drawn here.
"""

import json
import random
import sys
import tempfile
from collections import defaultdict
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

VATS_BY_KG = {3: 8, 10: 10, 25: 12, 50: 12, 100: 12, 200: 12, 350: 10, 650: 8}
DEPTHS = ["WHITE", "LIGHT", "MEDIUM", "DARK", "BLACK"]
FORBIDDEN = {
    (previous, following)
    for start, previous in enumerate(DEPTHS)
    for following in DEPTHS[: max(0, start - 1)]
} | {("BLACK", "DARK")}
LOADS, SPLIT_ORDERS, SHADES = 450, 50, 120
LOCKED_SHARE = 0.6
WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"]
SEEDS = range(5)


def vats(kg):
    return [f"V{kg}-{number}" for number in range(1, VATS_BY_KG[kg] + 1)]


def plant_sheets():
    def change(previous, following):
        back = DEPTHS.index(previous) > DEPTHS.index(following)
        return "x 1" if (previous, following) in FORBIDDEN else 1 if back else 0.25

    classes = [[f"CLASS-{kg}"] for kg in VATS_BY_KG]
    return {
        "Work centers": [["code"], ["DYE"], *classes],
        "Shade groups": [["code", "position"], *([depth, n] for n, depth in enumerate(DEPTHS))],
        "Calendars": [["code"], ["DAY"]],
        "Shifts": [
            ["calendar", "weekday", "starts", "ends"],
            *(["DAY", day, "08:00", "20:00"] for day in WEEKDAYS),
        ],
        "Matrices": [["code", "default_likely"], ["VAT", 1]],
        "Changeovers": [
            ["VAT", "", *DEPTHS],
            *(["", start, *(change(start, end) for end in DEPTHS)] for start in DEPTHS),
        ],
        "Machines": [
            ["code", "work_centers", "max_load_kg", "may_pause", "calendar", "changeover_matrix"],
            *(
                [v, f"DYE, CLASS-{kg}", kg, "No", "DAY", "VAT"]
                for kg in VATS_BY_KG
                for v in vats(kg)
            ),
        ],
        "Products": [["code"], ["YARN"]],
        "Routes": [["product", "number", "work_center", "fixed_likely"], ["YARN", 10, "DYE", 5]],
    }


def order_rows(seed, today):
    """A split order fills two or three vats of its class, and no shift holds two of its loads."""
    chance = random.Random(seed)
    depth_of = {f"C{number}": chance.choice(DEPTHS) for number in range(100, 100 + SHADES)}
    loads = [chance.choice((2, 2, 3)) for _ in range(SPLIT_ORDERS)]
    loads += [1] * (LOADS - sum(loads))
    chance.shuffle(loads)
    yield ["Order", "Product", "Kg", "Due date", "Colour", "Depth", "Minutes", "Machines"]
    for number, count in enumerate(loads, start=1):
        (kg,) = chance.choices(list(VATS_BY_KG), VATS_BY_KG.values())
        shade, due = chance.choice(list(depth_of)), today + timedelta(chance.randint(2, 8))
        minutes = chance.randrange(80 if count == 1 else 370, 651, 10)
        is_locked = count == 1 and chance.random() < LOCKED_SHARE
        allowed = chance.choice(vats(kg)) if is_locked else f"CLASS-{kg}"
        quantity = round(count * kg * chance.uniform(0.75, 1), 1)
        yield [f"Y-{number}", "YARN", quantity, due, shade, depth_of[shade], minutes, allowed]


def load(seed):
    from django.utils import timezone

    from planner.spreadsheets.plant.importing import import_plant
    from planner.spreadsheets.preview import Options
    from tests.planner.spreadsheets.samples import store, workbook
    from tests.plants import PLANNER

    import_plant(PLANNER, workbook(plant_sheets()), Options())
    store(workbook({"Orders": order_rows(seed, timezone.localdate())}), add_shades={"*": ""})


def figures(plan):
    """Counted from the queues and the orders, not from what the plan says of itself."""
    from planner.models import Order

    depth_of = dict(Order.objects.values_list("reference", "shade__group__code"))
    used = defaultdict(list)
    for step in plan.steps:
        used[step.order].append(step.machine)
    split = [machines for machines in used.values() if len(machines) > 1]
    queues = [plan.queue(vat) for kg in VATS_BY_KG for vat in vats(kg)]
    changes = [(depth_of[a.order], depth_of[b.order]) for q in queues for a, b in pairwise(q)]
    due = {order.reference: plan.clock.hours(order.due_until) for order in Order.objects.all()}
    return {
        "Loads": len(plan.steps),
        "Forbidden changes": sum(change in FORBIDDEN for change in changes),
        "Split orders": len(split),
        "On one vat": sum(len(set(machines)) == 1 for machines in split),
        "Late orders": len({s.order for s in plan.steps if s.end.likely > due[s.order]}),
    }


def print_figures(seed, seconds):
    """Runs inside an empty installation."""
    from planner.server import backups
    from tests import plants

    backups.upgrade()
    load(seed)
    print(json.dumps(figures(plants.planned("search", seconds=seconds, iterations=None))))


def main(seconds=10):
    from tests.benchmarks.serving import machine, print_table, shell
    from tests.services.installation import Installation

    rows = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            code = (
                f"from tests.benchmarks import yarn_mill as m; m.print_figures({seed}, {seconds})"
            )
            found = shell(Installation(Path(folder) / "mill"), code)
        rows.append([seed, *found.values()])
    print(f"Synthetic mills, each searched for {seconds} s. {machine()}.\n")
    print_table(["Seed", *found], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
