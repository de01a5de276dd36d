"""One call of CP-SAT, which another thread can watch and stop."""

from threading import Event

from ortools.sat.python.cp_model import MODEL_INVALID, CpSolver, CpSolverSolutionCallback

from scheduling.errors import UnsupportedProblem
from scheduling.kernels.layout import Decisions, Shop
from scheduling.methods.exact.model import Abandoned, Model
from scheduling.methods.request import SolveRequest


class Run(CpSolverSolutionCallback):
    """One search by CP-SAT.

    `found` is the best solution so far. Iterations count CP-SAT's conflicts.
    """

    def __init__(self, shop: Shop, start: Decisions, request: SolveRequest) -> None:
        super().__init__()
        self.found: Decisions | None = None
        self._shop, self._start = shop, start
        self._solver, self._halt = CpSolver(), Event()
        parameters = self._solver.parameters
        parameters.num_workers, parameters.random_seed = request.threads, request.seed % 2**31
        parameters.catch_sigint_signal = False
        if shop.setups.any():
            # On circuits, presolving in full can outlast the time limit, and the LP bounds little.
            parameters.cp_model_probing_level = parameters.symmetry_level = 0
            parameters.linearization_level, parameters.max_presolve_iterations = 0, 1
        if request.budget.iterations is not None:
            # Workers that race each other would not repeat themselves.
            parameters.num_workers = 1
            parameters.max_number_of_conflicts = request.budget.iterations

    def solve(self) -> float | None:
        """Search, and return a bound on the penalty unless the model had to round any number."""
        try:
            self._model = model = Model(self._shop, self._start, self._halt)
        except Abandoned:
            return None
        if self._solver.solve(model.cp, self) == MODEL_INVALID:
            raise UnsupportedProblem(f"CP-SAT cannot hold this problem: {model.cp.validate()}")
        is_exact = model.hours.is_exact and model.rates.is_exact
        return max(0.0, model.penalty(self._solver.best_objective_bound)) if is_exact else None

    def stop(self) -> None:
        self._halt.set()
        self._solver.stop_search()

    def on_solution_callback(self) -> None:
        self.found = self._model.decisions(self)
