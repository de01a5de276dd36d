"""Changeover matrices for the engine, written in full, as it reads a missing entry as none."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

from planner.planning.costs import Costs
from planner.plans.notices import Notice
from planner.plant.changeovers import Entry, Matrix
from planner.plant.times import PlantTimes
from scheduling import Job, Triangle

Cell = TypeVar("Cell")
PAIRS_NAMED = 3
MOST_SHADES_APART = 120
ANY_SHADE = "//"  # After a group's code. No code can end in this.


class Families:
    """What the engine calls each shade.

    A matrix grows with the square of its families, so a shade goes by its group's name unless
    it has entries of its own or may follow itself.
    """

    def __init__(self, plant_times: PlantTimes, in_play: Iterable[str]) -> None:
        """`in_play` has a lot's families, each once, for every lot, and each machine's last."""
        self._groups = plant_times.shades.groups
        matrices = list(filter(None, map(plant_times.matrix, plant_times.machines.values())))
        named = {family for matrix in matrices for family in matrix.families}
        self._apart = {family for family in named if self._groups.get(family) != family}
        counts = Counter(in_play)
        if any(matrix.same_shade for matrix in matrices):
            self._apart |= {shade for shade, n in counts.most_common(MOST_SHADES_APART) if n > 1}
        self.names = {self.name(family) for family in counts}

    def name(self, family: str) -> str:
        if family in self._apart or family not in self._groups:
            return family
        return self._groups[family] + ANY_SHADE


def entry_between(matrix: Matrix, previous: str, following: str) -> Entry | None:
    """Return the entry between two of the engine's families."""
    before, after = previous.removesuffix(ANY_SHADE), following.removesuffix(ANY_SHADE)
    if before == after and (before, after) != (previous, following):
        return matrix.between_others(before)
    return matrix.find(before, after)


def stand_in(matrix: Matrix, family: str) -> str:
    """Return the family that has the same entries as this one, toward any other."""
    if family in matrix.groups and family not in matrix.families:
        return matrix.groups[family] + ANY_SHADE
    return family


class Setups(NamedTuple):
    times: dict[str, dict[str, dict[str, Triangle]]]
    costs: dict[str, dict[str, dict[str, float]]]
    notices: list[Notice]  # One for each matrix whose default had to stand in.


def setup_matrices(
    plant_times: PlantTimes, machines: Mapping[str, str | None], jobs: Iterable[Job], costs: Costs
) -> Setups:
    """Return the matrices by code, for machines that are given with their last family."""
    planned, sharing = _families_by_machine(jobs), defaultdict(list)
    for code in machines:
        if matrix := plant_times.matrix(plant_times.machines[code]):
            sharing[matrix.code].append((matrix, code))

    setups = Setups({}, {}, [])
    for code, users in sharing.items():
        matrix = users[0][0]
        followers = sorted({family for _, machine in users for family in planned[machine]})
        leaders = sorted({*followers, *filter(None, (machines[machine] for _, machine in users))})
        grid = _Grid(matrix, tuple(leaders), tuple(followers))
        setups.times[code] = grid.rows(lambda entry: entry.hours)
        if prices := grid.rows(lambda entry: costs.of_changeover(entry) or None):
            setups.costs[code] = prices
        if missing := grid.missing():
            setups.notices.append(_default_applies(matrix, missing, plant_times.shades.codes))
    return setups


class _Grid:
    """A matrix's entries between some families, looked up once for all that it treats alike."""

    def __init__(self, matrix: Matrix, leaders: Sequence[str], followers: Sequence[str]) -> None:
        self._default = Entry(matrix.default)
        self._leaders = {family: stand_in(matrix, family) for family in leaders}
        self._followers = {family: self._leaders[family] for family in followers}
        pairs = product(set(self._leaders.values()), set(self._followers.values()))
        self._between = {pair: entry_between(matrix, *pair) for pair in pairs}
        self._again = {family: entry_between(matrix, family, family) for family in followers}

    def rows(self, cell_of: Callable[[Entry], Cell | None]) -> dict[str, dict[str, Cell]]:
        """Return a cell for each pair, leaving out those that are None."""
        cells = {pair: cell_of(entry or self._default) for pair, entry in self._between.items()}
        usual = {
            leader: {family: cells[leader, alike] for family, alike in self._followers.items()}
            for leader in set(self._leaders.values())
        }
        rows = {}
        for family, alike in self._leaders.items():
            row = dict(usual[alike])
            if family in row:
                row[family] = cell_of(self._again[family] or self._default)
            if filled := {following: cell for following, cell in row.items() if cell is not None}:
                rows[family] = filled
        return rows

    def missing(self) -> list[tuple[str, str]]:
        """Return the pairs that take the matrix's default."""
        if all(self._between.values()) and all(self._again.values()):
            return []
        return [
            (a, b)
            for (a, like_a), (b, like_b) in product(self._leaders.items(), self._followers.items())
            if not (self._again[a] if a == b else self._between[like_a, like_b])
        ]


def _families_by_machine(jobs: Iterable[Job]) -> defaultdict[str, set[str]]:
    families = defaultdict(set)
    for job in jobs:
        for operation in job.operations:
            for machine in operation.options:
                families[machine].add(operation.family or "")
    return families


def _default_applies(
    matrix: Matrix, missing: Collection[tuple[str, str]], shades: set[str]
) -> Notice:
    pairs = {(a.removesuffix(ANY_SHADE), b.removesuffix(ANY_SHADE)): None for a, b in missing}
    # A shade that the matrix has never heard of is the likeliest oversight, so it leads.
    ranked = sorted(pairs, key=lambda pair: (set(pair) <= matrix.families, pair[0] == pair[1]))
    named = [f"{previous} → {following}" for previous, following in ranked[:PAIRS_NAMED]]
    facts: dict[str, str | float] = {
        "matrix": matrix.code,
        "pairs": ", ".join(named + ["…"] * (len(ranked) > PAIRS_NAMED)),
    }
    by_classes = bool(matrix.families) and matrix.families.isdisjoint(shades)
    if by_classes and any(family in shades for pair in pairs for family in pair):
        facts["advice"] = "give_class"
    return Notice("default_changeover", facts, fix=("changeovermatrix", matrix.code))
