"""Threads that anneal side by side, while the caller's thread watches the budget."""

from concurrent.futures import ThreadPoolExecutor, wait
from math import ceil
from threading import Event

from scheduling.budget import REPORT_SECONDS, Budget
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions, Shop
from scheduling.kernels.rng import new_rng
from scheduling.methods.request import SolveRequest
from scheduling.methods.search.annealer import NOTHING, Annealer, Subproblem
from scheduling.methods.search.scales import Cooling

MOVES_PER_CALL = 4000  # a few milliseconds
LEAST_CALLS = 8  # so that even a short epoch cools in steps


class ParallelAnnealer:
    """Anneals in several threads at once.

    Keeps the best schedule of the whole problem. Threads meet only between epochs, so the same
    iterations give the same result however they are scheduled.
    """

    def __init__(self, request: SolveRequest, pool: ThreadPoolExecutor, start: Decisions) -> None:
        self.shop, self.budget, self.threads = request.shop, request.budget, request.threads
        self.best, self.penalty = start, penalty_of(request.shop, start)
        self._pool = pool
        self._rng = [new_rng(request.seed, thread) for thread in range(request.threads)]

    def offer(self, decisions: Decisions) -> None:
        """Keep a schedule of the whole problem if it is the best so far."""
        penalty = penalty_of(self.shop, decisions)
        if penalty < self.penalty:
            self.best, self.penalty = decisions, penalty

    def may_improve(self) -> bool:
        return self.budget.spend(0, self.penalty) and self.penalty > NOTHING

    def cool(self, shop: Shop, start: Decisions, epochs: list[Cooling], until: float) -> Decisions:
        """Anneal until that fraction of the budget is used, and return the best schedule seen.

        After each epoch, all threads go on from the one that is best.
        """
        best, least, began = start, float("inf"), self.budget.fraction
        for done, cooling in enumerate(epochs, start=1):
            limit = self.budget.part(began + (until - began) * done / len(epochs), self.threads)
            annealers = self.run_epoch(Subproblem(shop), start, cooling, limit)
            start = min(annealers, key=lambda annealer: annealer.objective).current()
            leader = min(annealers, key=lambda annealer: annealer.best_cost)
            if leader.best_cost < least:
                best, least = leader.best(), leader.best_cost
            if shop is self.shop:
                self.offer(best)
            if leader.is_done or not self.may_improve():
                break
        return best

    def run_epoch(
        self, subproblem: Subproblem, start: Decisions, cooling: Cooling, limit: Budget
    ) -> list[Annealer]:
        """Let every thread anneal its own copy of `start`, each within `limit`."""
        first, halt = Annealer(subproblem, start, self._rng[0]), Event()
        annealers = [first, *map(first.fork, self._rng[1:])]
        running = [self._pool.submit(_anneal, each, cooling, limit, halt) for each in annealers]
        before = self.budget.used_iterations
        try:
            while True:
                unfinished = wait(running, timeout=REPORT_SECONDS / 2).not_done
                self.budget.used_iterations = before + sum(each.tried for each in annealers)
                self.budget.spend(0, self._least_penalty(subproblem, annealers))
                if self.budget.stopped or not unfinished:
                    break
        finally:
            halt.set()
        for future in running:
            future.result()
        return annealers

    def _least_penalty(self, subproblem: Subproblem, annealers: list[Annealer]) -> float:
        whole = annealers if subproblem.shop is self.shop else []
        return max(0.0, min([self.penalty, *(annealer.best_cost for annealer in whole)]))


def _anneal(annealer: Annealer, cooling: Cooling, limit: Budget, halt: Event) -> None:
    moves = MOVES_PER_CALL
    if limit.iterations is not None:
        moves = min(moves, ceil(limit.iterations / LEAST_CALLS))
    while not (halt.is_set() or annealer.is_done):
        fraction = limit.fraction_at(annealer.tried)
        if fraction >= 1:
            return
        annealer.run(cooling.at(fraction), moves)
    if limit.seconds is not None:  # otherwise the result must not depend on who finishes first
        halt.set()
