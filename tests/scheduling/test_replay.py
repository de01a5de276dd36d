from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from scheduling import Triangle, evaluate, simulate
from scheduling.replay import DecidedJob, DecidedWork, end_of_work, replay
from tests.scheduling.samples import examples, scheduled_dye_houses


def with_crisp_releases(problem):
    jobs = tuple(replace(job, release=Triangle.crisp(job.release.likely)) for job in problem.jobs)
    return replace(problem, jobs=jobs)


def decided_work(problem, schedule):
    timings = evaluate(problem, schedule).timings
    entries = [entry for queue in schedule.machines.values() for entry in queue]
    turns = {entry[:2]: (turn, entry.hold) for turn, entry in enumerate(entries)}
    rows = []
    for job in problem.jobs:
        for index, op in enumerate(job.operations):
            (turn, hold), timing = turns[job.id, index], timings[job.id, index]
            place = timing.machine, turn, (job.id, index) in schedule.joins
            times = timing.setup, op.options[timing.machine], max(hold, op.not_before)
            rows.append((*place, *times, op.wait_after, op.repeat_chance))
    return DecidedWork(*zip(*rows, strict=True))


@pytest.mark.parametrize("samples", [1, 20])
@examples(30)
@given(case=scheduled_dye_houses())
def test_every_sample_is_that_of_simulate(samples, case):
    problem, schedule = with_crisp_releases(case[0]), case[1]
    jobs = {job.id: DecidedJob(job.release.likely, len(job.operations)) for job in problem.jobs}
    work, luck = decided_work(problem, schedule), {"samples": samples, "seed": 5}
    ends = replay(problem.machines, jobs, work, correlation=problem.correlation, **luck)
    assert np.array_equal(ends.T, simulate(problem, schedule, **luck).completions)


def test_work_that_began_in_the_past_stands_still_for_its_pauses():
    pauses = [(1, 3), (-1.5, -1), (2, 4)]
    assert end_of_work(-2, Triangle(0.5, 2, 3), pauses) == (-1.5, 0.5, 4.5)
