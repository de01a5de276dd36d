"""What a planner asks of a run."""

from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner import limits
from planner.models import Method
from scheduling import AIMS, METHODS, GeneticSettings

PENALTY = "penalty"  # The only aim of methods other than the search.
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
    aim: str | None = None  # What a search minimises. None: as the plant has it.

    def validate(self) -> None:
        faults: dict[str, Any] = {}
        if self.method not in METHODS:
            faults["method"] = _("Choose one of %(choices)s.") % {"choices": ", ".join(METHODS)}
        if self.aim not in (None, *AIMS):
            faults["aim"] = _("Choose one of %(choices)s.") % {"choices": ", ".join(AIMS)}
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
