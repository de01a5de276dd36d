"""What the engine refuses, and why."""


class ProblemError(ValueError):
    """A problem or schedule document is malformed. The message names the place and the cause."""


class InfeasibleSchedule(ValueError):
    """A schedule cannot be carried out: it omits, repeats or misplaces work, or it deadlocks."""


class UnsupportedProblem(ValueError):
    """The chosen method cannot solve this problem, or is not installed."""
