"""Kernels check no bounds, so one pass runs them all with Numba's checks turned on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from scheduling import METHODS, Schedule, complete, evaluate, solve
from tests.scheduling.samples import random_dye_house, random_problem


def run_every_kernel():
    problems = [random_problem(seed, jobs=1 + seed, machines=1 + seed % 4) for seed in range(12)]
    for problem in [*problems, *map(random_dye_house, range(12)), random_dye_house(0, jobs=150)]:
        evaluate(problem, complete(problem, Schedule({})))
        for method in sorted(set(METHODS) - {"exact"}):
            solve(problem, method, iterations=10_000 if method == "search" else 3, threads=1)


@pytest.mark.exhaustive
def test_no_kernel_reaches_outside_an_array():
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-c", f"import {__name__} as test; test.run_every_kernel()"]
    subprocess.run(command, cwd=Path(__file__).parents[2], env=checked, check=True)
