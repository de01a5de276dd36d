"""The engine's setup matrices, in full: it would read a missing entry as no changeover at all."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from planner.models import Machine
from planner.planning.catalog import Catalog, Matrix
from planner.plans.notices import Notice
from scheduling import Job, Triangle

SetupMatrix = dict[str, dict[str, Triangle]]
PAIRS_NAMED = 3


def setup_matrices(
    catalog: Catalog, machines: Sequence[Machine], jobs: Iterable[Job]
) -> tuple[dict[str, SetupMatrix], list[Notice]]:
    """The matrices by code, and a notice for each whose default had to stand in."""
    planned = _families_by_machine(jobs)
    sharing = defaultdict(list)
    for machine in machines:
        if matrix := catalog.matrix(machine):
            sharing[matrix.code].append((matrix, machine.code))

    matrices, notices = {}, []
    for code, users in sharing.items():
        matrix = users[0][0]
        followers = {family for _, machine in users for family in planned[machine]}
        leaders = followers | {catalog.last_families.get(machine, "") for _, machine in users}
        pairs = [(a, b) for a in sorted(leaders - {""}) for b in sorted(followers)]
        rows: SetupMatrix = defaultdict(dict)
        for previous, following in pairs:
            rows[previous][following] = matrix.between(previous, following)
        matrices[code] = dict(rows)
        if missing := [pair for pair in pairs if pair not in matrix.entries]:
            notices.append(_default_applies(matrix, missing))
    return matrices, notices


def _families_by_machine(jobs: Iterable[Job]) -> defaultdict[str, set[str]]:
    families = defaultdict(set)
    for job in jobs:
        for operation in job.operations:
            for machine in operation.options:
                families[machine].add(operation.family or "")
    return families


def _default_applies(matrix: Matrix, missing: Collection[tuple[str, str]]) -> Notice:
    known = {family for pair in matrix.entries for family in pair}
    # A shade that the matrix has never heard of is the likeliest oversight, so it leads.
    ranked = sorted(missing, key=lambda pair: (set(pair) <= known, pair[0] == pair[1]))
    named = [f"{previous} → {following}" for previous, following in ranked[:PAIRS_NAMED]]
    pairs = ", ".join(named + ["…"] * (len(ranked) > PAIRS_NAMED))
    return Notice(
        "default_changeover",
        {"matrix": matrix.code, "pairs": pairs},
        fix=("changeovermatrix", matrix.code),
    )
