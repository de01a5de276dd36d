"""Flexible job shop scheduling with fuzzy times and due windows. See docs/engine.md.

Comments cite "the paper": Campo, Cano, Gómez-Montoya, Rodríguez-Velásquez and Cortés,
Algorithms 15(10):334, 2022, doi:10.3390/a15100334.
"""

from scheduling.broken_rules import BrokenRule
from scheduling.budget import Progress
from scheduling.completion import complete
from scheduling.errors import InfeasibleSchedule, ProblemError, UnsupportedProblem
from scheduling.evaluation import Evaluation, Timing, Wait, evaluate, job_penalty
from scheduling.formats.documents import (
    problem_from_dict,
    problem_to_dict,
    schedule_from_dict,
    schedule_to_dict,
)
from scheduling.formats.files import read_problem
from scheduling.fuzzy import Assessment, Triangle, assess
from scheduling.loads import Load
from scheduling.methods.request import GeneticSettings
from scheduling.problem import Cleaning, Job, Machine, Operation, Problem, Weights
from scheduling.schedule import Assignment, Schedule
from scheduling.simulation import Odds, Simulation, simulate
from scheduling.solver import AIMS, METHODS, Result, solve, warm_up

__all__ = [
    "AIMS",
    "METHODS",
    "Assessment",
    "Assignment",
    "BrokenRule",
    "Cleaning",
    "Evaluation",
    "GeneticSettings",
    "InfeasibleSchedule",
    "Job",
    "Load",
    "Machine",
    "Odds",
    "Operation",
    "Problem",
    "ProblemError",
    "Progress",
    "Result",
    "Schedule",
    "Simulation",
    "Timing",
    "Triangle",
    "UnsupportedProblem",
    "Wait",
    "Weights",
    "assess",
    "complete",
    "evaluate",
    "job_penalty",
    "problem_from_dict",
    "problem_to_dict",
    "read_problem",
    "schedule_from_dict",
    "schedule_to_dict",
    "simulate",
    "solve",
    "warm_up",
]
