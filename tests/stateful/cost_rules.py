"""A plan is chosen, compared and shown by one cost."""

import json

from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner.errors import Conflict
from planner.planning import storage
from planner.plant_now import forecast
from scheduling import AIMS, complete, schedule_from_dict
from tests import plants
from tests.stateful.base import PICK, Mill

ROUNDING = 1e-6


class CostRules(Mill):
    @rule(aim=st.sampled_from(AIMS), seed=PICK)
    def plan_offers_no_worse(self, aim, seed):
        try:
            run = plants.plan("search", aim=aim, seed=seed, iterations=500)
        except Conflict:  # No order may be left to plan.
            return
        offered, shown = storage.plan_of(run), forecast()
        if offered.outcomes.keys() != shown.outcomes.keys():  # Some had to be fitted in.
            snapshot, start = storage.snapshot_of(run), storage.read(run, "start_from")
            if not start:
                return
            shown = snapshot.plan(complete(snapshot.problem, schedule_from_dict(json.loads(start))))
        assert offered.summary.cost(aim) <= shown.summary.cost(aim) + ROUNDING
