"""What a planner asks of a run."""

from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner import limits
from planner.models import Method
from scheduling import METHODS, GeneticSettings

MAX_SEED = 2**31 - 1
MAX_ITERATIONS = 10**12
MAX_POPULATION = 1_000


@dataclass(frozen=True)
class RunRequest:
    method: str = Method.SEARCH.value
    seconds: float | None = None  # None: by the plan's size, or the paper's counts.
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None  # None: a search uses all that are alive.
    genetic: GeneticSettings | None = None

    def validate(self) -> None:
        faults: dict[str, Any] = {}
        if self.method not in METHODS:
            faults["method"] = _("Choose one of %(choices)s.") % {"choices": ", ".join(METHODS)}
        ranges = {
            "seconds": (self.seconds, 0.1, limits.MAX_RUN_SECONDS),
            "iterations": (self.iterations, 1, MAX_ITERATIONS),
            "seed": (self.seed, 0, MAX_SEED),
            "workers": (self.workers, 1, limits.MAX_RUN_SHARES),
            "population": (self.genetic.population if self.genetic else None, 2, MAX_POPULATION),
        }
        for field, (value, least, most) in ranges.items():
            if value is not None and not least <= value <= most:
                bounds = {"least": least, "most": most}
                faults[field] = _("Enter a number from %(least)s to %(most)s.") % bounds
        if faults:
            raise ValidationError(faults)

    def seconds_for(self, steps: int) -> float | None:
        if self.seconds or self.iterations or self.method not in (Method.SEARCH, Method.EXACT):
            return self.seconds
        return min(60.0, max(10.0, round(steps / 50)))
