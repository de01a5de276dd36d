"""Planning, changing drafts by hand, and publishing."""

from hypothesis.stateful import rule

from planner.errors import Conflict
from tests import plants
from tests.stateful.base import Mill


class DraftRules(Mill):
    @rule()
    def replan(self):
        with self.may_be_refused(Conflict):  # No order may be left to plan.
            plants.publish()
