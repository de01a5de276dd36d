"""Finds the benchmark's problems in a folder, with their groups and reference penalties."""

import csv
import gzip
import json
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from scheduling import problem_from_dict, read_problem

SYNTHETIC = Path(__file__).parent / "problems"
PATTERNS = ("*.json", "*.json.gz", "*.fjs")


class ProblemFile(NamedTuple):
    path: Path
    name: PurePosixPath  # Within the folder, and without ".gz".
    reference: float | None

    def read(self):
        if self.path.suffix == ".gz":
            return problem_from_dict(json.loads(gzip.decompress(self.path.read_bytes())))
        return read_problem(self.path)


def find_groups(folder):
    """The folder's problems, by the name of their group."""
    references, groups = read_references(folder), {}
    for path in sorted(path for pattern in PATTERNS for path in folder.rglob(pattern)):
        name = PurePosixPath(path.relative_to(folder).as_posix().removesuffix(".gz"))
        groups.setdefault(group_of(name), []).append(ProblemFile(path, name, references.get(name)))
    return groups


def group_of(name):
    """A folder is a group, but the largest textile problem and the paper's stand apart."""
    kind = name.stem.partition("-")[0]
    if name.parent.name == "textile" and kind in ("large", "paper"):
        return f"textile-{kind}"
    return str(name.parent)


def read_references(folder):
    table = folder / "best.csv"
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines()) if table.exists() else ()
    return {PurePosixPath(row["problem"]): float(row["best"]) for row in rows}
