"""The paper's mathematical model."""

from scheduling.errors import UnsupportedProblem
from scheduling.methods.task import Outcome, Task


def exact(task: Task) -> Outcome:
    raise UnsupportedProblem("the exact method is not available yet")
