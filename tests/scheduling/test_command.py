"""No test here has a database, so any use of one would fail."""

import json
import signal

import pytest
from django.core.management import CommandError, call_command

from planner.management.commands import solve as command
from scheduling import AIMS, evaluate, schedule_from_dict, simulate, solve
from tests.scheduling.samples import DATA, textile

PROBLEM = str(DATA / "busy-30.json")


def test_the_schedule_goes_to_standard_output_and_the_summary_does_not(capsys):
    call_command("solve", PROBLEM, "--method=edd")
    printed = capsys.readouterr()
    assert json.loads(printed.out)["penalty"] == pytest.approx(1150.6, abs=0.05)
    assert "penalty 1,150.64" in printed.err
    assert "%" not in printed.err  # no progress bar off a terminal


@pytest.mark.parametrize("aim", AIMS)
def test_the_options_reach_the_engine(tmp_path, aim):
    options = ["--iterations=5000", "--threads=2", "--seed=3", "--safety-margin=2", f"--aim={aim}"]
    call_command("solve", PROBLEM, *options, f"--output={tmp_path / 'out.json'}")
    expected = solve(
        textile("busy-30"), iterations=5000, threads=2, seed=3, safety_margin=2, aim=aim
    )
    assert schedule_from_dict(json.loads((tmp_path / "out.json").read_text())) == expected.schedule


def test_ctrl_c_keeps_the_best_so_far(monkeypatch, capsys):
    def interrupted_solve(*args, **options):
        signal.raise_signal(signal.SIGINT)
        return solve(*args, **options)

    monkeypatch.setattr(command, "solve", interrupted_solve)
    call_command("solve", PROBLEM, "--seconds=3600")
    written = json.loads(capsys.readouterr().out)
    assert evaluate(textile("busy-30"), schedule_from_dict(written)).penalty == written["penalty"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.json"], "nowhere.json: cannot be read"),
        ([PROBLEM, "--seconds=-1"], "seconds must be"),
        ([PROBLEM, "--method=ga", "--mutation-rate=2"], "mutation_rate must be"),
        ([PROBLEM, "--output=no/such/folder/out.json"], "Cannot write"),
    ],
)
def test_mistakes_get_a_plain_message(arguments, message):
    with pytest.raises(CommandError, match=message):
        call_command("solve", *arguments)


@pytest.fixture
def schedule_file(tmp_path):
    call_command("solve", PROBLEM, "--method=edd", f"--output={tmp_path / 'edd.json'}")
    return str(tmp_path / "edd.json")


def test_simulate_prints_the_odds(schedule_file, capsys):
    call_command("simulate", PROBLEM, schedule_file, "--samples=50", "--seed=4")
    problem = textile("busy-30")
    expected = simulate(problem, solve(problem, "edd").schedule, samples=50, seed=4)
    printed = json.loads(capsys.readouterr().out)
    assert printed["expected_cost"] == expected.expected_cost
    assert printed["jobs"] == {job: odds._asdict() for job, odds in expected.jobs.items()}


def test_simulate_names_mistakes(schedule_file):
    for arguments, message in [
        ([PROBLEM, "nowhere.json"], "nowhere.json: cannot be read"),
        ([PROBLEM, schedule_file, "--samples=0"], "samples must be"),
        ([str(DATA / "paper-20.json"), schedule_file], "operation . of job"),
    ]:
        with pytest.raises(CommandError, match=message):
            call_command("simulate", *arguments)
