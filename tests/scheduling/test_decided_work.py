from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from scheduling import Triangle, simulate
from scheduling.decided_work import end_of_work, start_replay, work_of
from scheduling.timed_schedule import TimedSchedule
from tests.scheduling.samples import examples, scheduled_dye_houses


def with_crisp_releases(problem):
    jobs = tuple(replace(job, release=Triangle.crisp(job.release.likely)) for job in problem.jobs)
    return replace(problem, jobs=jobs)


@pytest.mark.parametrize("samples", [1, 20])
@examples(30)
@given(case=scheduled_dye_houses())
def test_every_sample_is_that_of_simulate(samples, case):
    problem, schedule = with_crisp_releases(case[0]), case[1]
    luck, jobs = {"samples": samples, "seed": 5}, [job.id for job in problem.jobs]
    work = work_of(TimedSchedule.of(problem, schedule))
    ready = start_replay(problem.machines, jobs, work, correlation=problem.correlation, **luck)()
    rests = [job.operations[-1].wait_after for job in problem.jobs]
    assert np.array_equal(ready.T, simulate(problem, schedule, **luck).completions + rests)


def test_work_that_began_in_the_past_stands_still_for_its_pauses():
    pauses = [(1, 3), (-1.5, -1), (2, 4)]
    assert end_of_work(-2, Triangle(0.5, 2, 3), pauses) == (-1.5, 0.5, 4.5)
