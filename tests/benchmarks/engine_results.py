"""The benchmark's results file: a line of JSON for each measurement and each group's summary."""

import hashlib
import json
from pathlib import Path

import scheduling
from tests.benchmarks.engine_runs import Figures


class ResultsFile:
    """Only ever appended to, so a run that is cut short loses just the problem in hand."""

    def __init__(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        self.path, self.engine = path, engine_digest()

    def add(self, **facts):
        with self.path.open("a", encoding="utf-8") as file:
            print(json.dumps(facts | {"engine": self.engine}), file=file)

    def find(self, **facts):
        """The latest figures that this very engine gave for the problem and settings, if any."""
        wanted = facts | {"engine": self.engine}
        rows = map(json.loads, reversed(self.path.read_text(encoding="utf-8").splitlines()))
        return next((Figures(**r["figures"]) for r in rows if wanted.items() <= r.items()), None)


def engine_digest():
    sources = sorted(Path(scheduling.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
