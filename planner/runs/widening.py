"""The problem on which the search looks for a low expected cost."""

from dataclasses import replace

import numpy as np

from planner.plans.allowance import allowed_for, correlation_with
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from scheduling import Machine, Problem, Triangle


def with_allowance(problem: Problem, metadata: Metadata) -> Problem:
    """Widen the steps' times to those of the plan's odds. The same schedules stay possible."""
    evidence, rows = [], []
    room = {m.id: _longest_step(problem, m, metadata) for m in problem.machines}
    for job in problem.jobs:
        order = LotKey.of_job(job.id).order
        for operation, facts in zip(job.operations, metadata.pending[job.id], strict=True):
            evidence.append(metadata.evidence_for(order, facts))
            rows += [(hours, room[code], evidence[-1]) for code, hours in operation.options.items()]
    if not rows:
        return problem
    entered, longest, of_options = zip(*rows, strict=True)
    times = np.array(entered, float)
    _, wider = allowed_for(np.zeros_like(times), times, of_options)
    wider = np.minimum(wider, np.maximum(times[:, 2], longest)[:, None])
    if any(each.target_start is not None for job in problem.jobs for each in job.operations):
        # Targets were set, and are checked, on the likely times as entered.
        wider[:, 0], wider[:, 1] = np.minimum(wider[:, 0], times[:, 1]), times[:, 1]
    triangles = map(Triangle._make, wider.tolist())
    jobs = tuple(
        replace(
            job,
            operations=tuple(
                replace(each, options={code: next(triangles) for code in each.options})
                for each in job.operations
            ),
        )
        for job in problem.jobs
    )
    return replace(problem, jobs=jobs, correlation=correlation_with(problem.correlation, evidence))


def _longest_step(problem: Problem, machine: Machine, metadata: Metadata) -> float:
    """Return the hours that fit in one of its stretches after any changeover."""
    matrix = problem.setup_matrices.get(machine.setups or "", {})
    changeovers = [hours.high for row in matrix.values() for hours in row.values()]
    changeovers += [machine.cleaning.time.high] if machine.cleaning else []
    return metadata.longest_run(machine) - max(changeovers, default=0.0)
