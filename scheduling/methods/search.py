"""The default method."""

import numpy as np

from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import NONE, Decisions
from scheduling.methods.rules import best_known
from scheduling.methods.task import Outcome, Task


def search(task: Task) -> Outcome:
    """The better of the rules and of inserting job after job where it costs least."""
    blank = Decisions.blank(task.shop)
    empty = Decisions(blank.order[:0], np.full_like(blank.option, NONE), blank.hold)
    candidates = best_known(task), fill(task.shop, empty)
    best = min(candidates, key=lambda decisions: penalty_of(task.shop, decisions))
    task.budget.spend(1, penalty_of(task.shop, best))
    return Outcome(best)
