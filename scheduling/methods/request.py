"""What every method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scheduling.budget import Budget
from scheduling.kernels.layout import Decisions, Shop


@dataclass(frozen=True, slots=True)
class GeneticSettings:
    """The genetic algorithm's parameters. The defaults are the paper's Table 1."""

    population: int = 50
    generations: int = 2000
    elitism_rate: float = 0.1
    crossover_rate: float = 0.9
    mutation_rate: float = 0.1

    def __post_init__(self) -> None:
        for name, least in (("population", 2), ("generations", 1)):
            count = getattr(self, name)
            if not isinstance(count, int) or count < least:
                raise ValueError(f"{name} must be a whole number from {least} up, not {count!r}")
        for name in ("elitism_rate", "crossover_rate", "mutation_rate"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must be from 0 to 1, not {getattr(self, name)!r}")


@dataclass(frozen=True, slots=True)
class SolveRequest:
    """What a method is asked to solve: a shop with at least one job, and how to go about it."""

    shop: Shop
    budget: Budget
    seed: int = 0
    threads: int = 1
    start: Decisions | None = None
    safety_margin: float = 0.0
    genetic: GeneticSettings | None = None
    judge: Callable[[Decisions], float] | None = None


class Solution(NamedTuple):
    """A method's schedule, and a penalty that no schedule can beat if it knows one."""

    decisions: Decisions
    bound: float | None = None
    optimal: bool = False
