import json
from math import inf

import pytest

from tests.benchmarks import engine
from tests.benchmarks.engine_problems import SYNTHETIC, find_groups, read_references
from tests.benchmarks.engine_runs import Figures
from tests.benchmarks.engine_targets import TARGETS, Ratios, group_verdict, ratio, summarise


@pytest.fixture
def benchmark(tmp_path, capsys):
    """Runs the command, and returns what it printed and the rows of its results file."""

    def run(*arguments):
        results = tmp_path / "results.jsonl"
        engine.main([*arguments, "--results", str(results)])
        return capsys.readouterr().out, list(map(json.loads, results.read_text().splitlines()))

    return run


@pytest.fixture
def measured(monkeypatch):
    """The problems that were measured. In place of a search, each ends at half its reference."""
    names = []

    def measure(file, seeds, **settings):
        names.append(file.name.stem)
        return Figures([file.reference / 2] * seeds, 1, 1, 1, 1, False, False, False)

    monkeypatch.setattr(engine, "measure_apart", measure)
    return names


def test_the_synthetic_groups_are_whole():
    groups = find_groups(SYNTHETIC)
    assert [len(file.read().jobs) for file in groups.pop("textile-paper")] == [20, 30]
    assert {group: len(files) for group, files in groups.items()} == {
        group: TARGETS[group].problems for group in ("dye-house", "textile", "textile-large")
    }
    files = [file for group in groups.values() for file in group]
    assert {file.name for file in files} == set(read_references(SYNTHETIC))
    assert all(file.path.exists() for file in files)


def test_a_compressed_problem_is_solved_and_recorded(benchmark):
    printed, (run, summary) = benchmark("--only", "crisp-30.json", "--methods", "edd")
    assert run["figures"]["penalties"] == [pytest.approx(1080, abs=0.05)]
    assert summary["mean"] == pytest.approx(1080 / 44, abs=0.01)
    assert f"| textile | edd | 1 | {summary['mean']:.3f} |" in printed


def test_the_worst_problem_and_the_worst_seed_are_told_apart():
    ratios = summarise([[0.25, 1.25], [1.0, 1.0]])
    assert ratios == Ratios(2, mean=0.875, worst_problem=1.0, worst_seed=1.25)
    verdict = group_verdict("textile", ratios._replace(problems=8), as_targeted=True)
    assert verdict == "mean 0.92: met; worst seed 1.08: missed"
    assert (ratio(0, 0), ratio(1, 0)) == (1, inf)


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ([], "mean 0.92: met; worst seed 1.08: met"),
        (["--only", "busy-*"], "no verdict: 4 of 8 problems"),
        (["--seeds", "1"], "no verdict: other seeds, seconds or threads"),
        (["--seconds", "60"], "no verdict: other seeds, seconds or threads"),
        (["--threads", "8"], "no verdict: other seeds, seconds or threads"),
    ],
)
def test_only_a_whole_group_gets_a_verdict(benchmark, measured, arguments, verdict):
    printed, rows = benchmark("--groups", "textile", *arguments)
    assert rows[-1]["verdict"] == verdict
    assert f"| 0.500 | {verdict} |" in printed


def test_resuming_reuses_only_the_same_settings_and_engine(benchmark, measured, monkeypatch):
    resume = ("--only", "crisp-*", "--resume")
    benchmark("--only", "crisp-30.json")
    _, rows = benchmark(*resume)
    assert measured == ["crisp-30", "crisp-100"]
    assert rows[-1]["problems"] == 2
    benchmark(*resume, "--seconds", "1")
    assert len(measured) == 4
    monkeypatch.setattr("tests.benchmarks.engine_results.engine_digest", lambda: "changed")
    benchmark(*resume)
    assert len(measured) == 6
