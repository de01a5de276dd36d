import json
import re
from pathlib import Path

import pytest
from hypothesis import given

from scheduling import (
    Job,
    Machine,
    Problem,
    ProblemError,
    Weights,
    evaluate,
    problem_from_dict,
    problem_to_dict,
    read_problem,
    schedule_from_dict,
    schedule_to_dict,
)
from tests.scheduling.samples import examples, scheduled_dye_houses, scheduled_problems, step

MANUAL = Path(__file__).parents[2] / "docs" / "engine.md"
TEXT = """{"machines": [{"id": "Añil"}],
"jobs": [{"id": "x", "window": [1, 2], "operations": [{"options": {"Añil": [1, 2, 3]}}]}]}"""


@pytest.mark.parametrize("example", range(2))
def test_the_manuals_example_has_the_penalty_it_states(example):
    blocks = re.findall(r"```json\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    problem, schedule = map(json.loads, blocks[2 * example : 2 * example + 2])
    evaluation = evaluate(problem_from_dict(problem), schedule_from_dict(schedule))
    assert evaluation.penalty == pytest.approx(schedule["penalty"])


@examples(80)
@given(scheduled_problems() | scheduled_dye_houses())
def test_writing_and_reading_loses_nothing(case):
    problem, schedule = case
    assert problem_from_dict(json.loads(json.dumps(problem_to_dict(problem)))) == problem
    assert schedule_from_dict(json.loads(json.dumps(schedule_to_dict(schedule, 0)))) == schedule


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(tmp_path, encoding):
    (tmp_path / "p.json").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert read_problem(tmp_path / "p.json") == problem_from_dict(json.loads(TEXT))


def test_unrelated_keys_and_nulls_pass():
    noted = TEXT.replace('"id": "x"', '"id": "x", "customer": "Ana", "release": null')
    assert problem_from_dict(json.loads(noted)) == problem_from_dict(json.loads(TEXT))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[1, 2, 3]", "[3, 2, 1]", "jobs: 'x': operations: [0]: options: 'Añil': expected low ≤"),
        ("[1, 2, 3]", "[1, 2]", "expected [low, likely, high], not [1, 2]"),
        ("[1, 2, 3]", "-1", "expected 0 or more"),
        ("[1, 2, 3]", "NaN", "expected a number within"),
        ("[1, 2, 3]", "9" * 5000, "expected a number within"),
        ("[1, 2, 3]", '"2,5"', 'expected a number, not "2,5"'),
        ("[1, 2, 3]", "true", "expected a number, not true"),
        ("[1, 2, 3]", '1, "Añil": 2', "the key 'Añil' appears twice"),
        ('{"Añil": [1, 2, 3]}', "{}", "options: needs at least one machine"),
        ('{"Añil": [', '{"B": [', "jobs: 'x': operations: [0]: options: there is no machine 'B'"),
        ("[1, 2],", "[2, 1],", "jobs: 'x': window: expected from ≤ until"),
        ("window", "windows", "unknown key 'windows'; did you mean 'window'?"),
        ('"id": "x",', "", "jobs: [0]: 'id' is missing"),
        ('"Añil"}]', '"Añil"}, {"id": "Añil"}]', "machines: the id 'Añil' is used 2 times"),
        ('"Añil"}]', '"Añil", "setups": "jet"}]', "setups: there is no matrix 'jet'"),
        ('{"machines"', '{"format": 3, "machines"', "format: expected 1 or 2"),
        ('"jobs":', '"jobs"', "line 2, column 8: not valid JSON"),
        (TEXT, "[]", "expected an object"),
        (TEXT, " ", "the file is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named_with_their_place(tmp_path, old, new, message):
    (tmp_path / "p.json").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ProblemError, match=f"p.json: .*{re.escape(message)}"):
        read_problem(tmp_path / "p.json")


NEWER = {
    "capacity": ('"Añil"}]', '"Añil", "capacity": 0}]'),
    "cost_matrices": ('"jobs"', '"cost_matrices": {"jet": {}}, "jobs"'),
    "max_wait": ('"id": "x"', '"id": "x", "max_wait": 0'),
    "scatter": ('"jobs"', '"weights": {"scatter": 1}, "jobs"'),
    "size": ('"options"', '"size": 2, "options"'),
}


@pytest.mark.parametrize("key", NEWER)
def test_a_key_counts_whatever_the_format_says(key):
    document = json.loads(TEXT.replace(*NEWER[key]))
    unstated, old, new = (problem_from_dict(document | {"format": n}) for n in (None, 1, 2))
    assert unstated == old == new != problem_from_dict(json.loads(TEXT))


def test_the_latest_format_is_always_written():
    assert problem_to_dict(problem_from_dict(json.loads(TEXT) | {"format": 1}))["format"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"jobs"', '"correlation": 1.5, "jobs"', "correlation: expected a number from 0 to 1"),
        ('"Añil"}]', '"Añil", "cleaning": {"limit": 3}}]', "cleaning: 'time' is missing"),
        ('"Añil"}]', '"Añil", "setup_costs": "x"}]', "setup_costs: there is no matrix 'x'"),
        ('"Añil"}]', '"Añil", "capacty": 3}]', "did you mean 'capacity'?"),
        ('"options"', '"costs": {"B": 1}, "options"', "costs: there is no machine 'B'"),
        ('"options"', '"size": -1, "options"', "size: expected 0 or more"),
    ],
)
def test_faults_of_loads_and_costs_are_named(old, new, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        problem_from_dict(json.loads(TEXT.replace(old, new)))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    (tmp_path / "p.json").write_text(TEXT, encoding="cp1252")
    with pytest.raises(ProblemError, match="line 1: not Unicode text; save the file as UTF-8"):
        read_problem(tmp_path / "p.json")


def test_fjs(tmp_path):
    (tmp_path / "p.FJS").write_text("2\t2\t1.5\r\n\r\n2 2 1 3 2 0 1 2 4\r\n1 1 1 5\r\n", "utf-16")
    jobs = Job("J1", (step(M1=3, M2=0), step(M2=4))), Job("J2", (step(M1=5),))
    expected = Problem((Machine("M1"), Machine("M2")), jobs, weights=Weights(makespan=1))
    assert read_problem(tmp_path / "p.FJS") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n1 1 0 5", "line 2: a machine of J1 is 0, not from 1 to 2"),
        ("1 2\n1 1 1", "line 2: the file ends before a duration of J1"),
        ("1 2\n1 1 1 five", "line 2: a duration of J1 is 'five', not a number"),
        ("1 2\n1 2 1 5 1 6", "line 2: an operation of J1 lists M1 twice"),
        ("1 2\n1 1 1 5\n1 1 1 5", "line 3: '1' comes after the 1 jobs"),
    ],
)
def test_fjs_faults(tmp_path, text, message):
    (tmp_path / "p.fjs").write_text(text)
    with pytest.raises(ProblemError, match=message):
        read_problem(tmp_path / "p.fjs")
