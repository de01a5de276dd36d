"""Whatever is planned, reported, undone or edited, and in whatever order, the rules hold.

`--minutes 60` goes on with new seeds for an hour, and `--first-seed N` tries one of them again.
"""

import time
from itertools import count

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.stateful.base import build_mill
from tests.stateful.cost_rules import CostRules
from tests.stateful.draft_rules import DraftRules
from tests.stateful.floor_rules import FloorRules
from tests.stateful.invariants import Invariants
from tests.stateful.order_rules import OrderRules
from tests.stateful.page_rules import PageRules


class WholeMill(FloorRules, OrderRules, DraftRules, CostRules, PageRules, Invariants):
    pass


def test_the_rules_hold(clock, time_machine, pytestconfig):
    build_mill()
    effort = settings(
        max_examples=10,
        stateful_step_count=40,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # Shrinking would take many minutes.
    )
    end = time.perf_counter() + 60 * pytestconfig.getoption("minutes")
    for number in count(pytestconfig.getoption("first_seed")):
        print("Seed", number)
        run_state_machine_as_test(seed(number)(lambda: WholeMill(time_machine)), settings=effort)
        if time.perf_counter() > end:
            break
