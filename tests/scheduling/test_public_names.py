"""Programs written against release 0.1.0 keep working, also those that go by position."""

from inspect import Parameter, signature

import pytest

import scheduling

NAMED_TUPLES = {
    "Assessment": "earliness tardiness late_possibility",
    "Assignment": "job operation hold",
    "Timing": "machine start end setup begins setup_ends",
    "Triangle": "low likely high",
}
# The parameters by position. Those after the bar have defaults.
CALLABLES = {
    "Assignment": "job operation | hold",
    "GeneticSettings": "| population generations elitism_rate crossover_rate mutation_rate",
    "Job": "id operations | weight window release tardiness_weight earliness_weight",
    "Machine": "id | ready setups initial_family downtime pauses",
    "Operation": "options | family not_before wait_after",
    "Problem": "machines jobs | setup_matrices weights",
    "Progress": "seconds iterations penalty fraction",
    "Result": "schedule evaluation method seconds iterations bound optimal",
    "Schedule": "machines",
    "Weights": "| tardiness earliness makespan",
    "assess": "completion window",
    "complete": "problem partial",
    "evaluate": "problem schedule",
    "problem_from_dict": "document",
    "problem_to_dict": "problem",
    "read_problem": "path",
    "schedule_from_dict": "document",
    "schedule_to_dict": "schedule penalty",
    "solve": "problem | method seed seconds iterations threads start_from safety_margin genetic "
    "on_progress should_stop",
    "warm_up": "",
}
ERRORS = ["InfeasibleSchedule", "ProblemError", "UnsupportedProblem"]


def test_every_name_is_still_exported():
    assert {"METHODS", "Evaluation", *NAMED_TUPLES, *CALLABLES, *ERRORS} <= set(scheduling.__all__)
    assert scheduling.METHODS[:7] == ("search", "ga", "edd", "cr", "spt", "montecarlo", "exact")
    assert all(issubclass(getattr(scheduling, name), ValueError) for name in ERRORS)


@pytest.mark.parametrize(("name", "fields"), NAMED_TUPLES.items())
def test_a_named_tuple_gains_no_field(name, fields):
    assert getattr(scheduling, name)._fields == tuple(fields.split())


@pytest.mark.parametrize(("name", "released"), CALLABLES.items())
def test_new_parameters_come_last_and_have_defaults(name, released):
    required, _, optional = (part.split() for part in released.partition("|"))
    parameters = signature(getattr(scheduling, name)).parameters
    assert list(parameters)[: len(required + optional)] == required + optional
    for added in list(parameters.values())[len(required) :]:
        assert added.default is not Parameter.empty
