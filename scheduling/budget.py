"""How long a method may run, and how it tells its caller where it stands."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import ceil
from time import monotonic

REPORT_SECONDS = 0.1


@dataclass(frozen=True, slots=True)
class Progress:
    """The best penalty so far, and the share of the limits that is used, from 0 to 1."""

    seconds: float
    iterations: int
    penalty: float
    fraction: float


@dataclass(slots=True)
class Budget:
    """Limits of time and iterations, of which the first to run out counts."""

    seconds: float | None = None
    iterations: int | None = None
    on_progress: Callable[[Progress], None] | None = None
    should_stop: Callable[[], bool] | None = None
    used_iterations: int = field(default=0, init=False)
    stopped: bool = field(default=False, init=False)
    _began: float = field(default_factory=monotonic, init=False)
    _next_report: float = field(default=0.0, init=False)

    @property
    def unlimited(self) -> bool:
        return self.seconds is None and self.iterations is None

    @property
    def elapsed(self) -> float:
        return monotonic() - self._began

    @property
    def fraction(self) -> float:
        return self.fraction_at(self.used_iterations)

    def fraction_at(self, iterations: int) -> float:
        limits = (self.elapsed, self.seconds), (iterations, self.iterations)
        shares = [used / limit if limit else 1.0 for used, limit in limits if limit is not None]
        return min(1.0, max(shares, default=0.0))

    def part(self, until: float, threads: int) -> "Budget":
        """Return each thread's limits from now until that fraction of this budget is used."""
        part = Budget()
        if self.seconds is not None:
            part.seconds = max(0.0, until * self.seconds - self.elapsed)
        if self.iterations is not None:
            left = until * self.iterations - self.used_iterations
            part.iterations = max(0, ceil(left / threads))
        return part

    @contextmanager
    def lend(self, until: float) -> Iterator["Budget"]:
        """Give another method a budget of its own, whose work and reports count toward this one."""
        lent, before = self.part(until, threads=1), self.used_iterations

        def pass_on(progress: Progress) -> None:
            self.used_iterations = before + progress.iterations
            self.report(progress.penalty, self.fraction)

        lent.on_progress, lent.should_stop = pass_on, self.should_stop
        yield lent
        self.used_iterations, self.stopped = before + lent.used_iterations, lent.stopped

    def spend(self, iterations: int, penalty: float) -> bool:
        """Count work done, keep the caller informed, and say whether to go on."""
        self.used_iterations += iterations
        if self.elapsed >= self._next_report:
            self._next_report = self.elapsed + REPORT_SECONDS
            self.report(penalty, self.fraction)
            if self.should_stop is not None and self.should_stop():
                self.stopped = True
        return not self.stopped and self.fraction < 1

    def report(self, penalty: float, fraction: float) -> None:
        if self.on_progress is not None:
            self.on_progress(Progress(self.elapsed, self.used_iterations, penalty, fraction))
