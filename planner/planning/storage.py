"""A run's documents, to and from the JSON text that the database holds."""

from typing import Any, Literal

import msgspec

from planner.models import Run, RunFiles
from planner.plans import formats
from planner.plans.metadata import DataVersion, Metadata
from planner.plans.plan import Plan
from planner.plans.simulation import with_odds
from planner.plans.snapshot import Snapshot
from scheduling import problem_from_dict, problem_to_dict

# The columns of `RunFiles`: "context" holds the metadata, and "timetable" the plan.
Document = Literal["problem", "context", "start_from", "solution", "timetable"]


class _OnlyDataVersion(msgspec.Struct):
    data_version: DataVersion = msgspec.field(name="basis")


def encode(document: Any) -> str:
    return msgspec.json.encode(document).decode()


def snapshot_files(snapshot: Snapshot) -> dict[str, str]:
    return {
        "problem": encode(problem_to_dict(snapshot.problem)),
        "context": encode(snapshot.metadata),
    }


def read(run: Run, document: Document) -> str:
    """Return JSON text, which is blank for a document that the run does not have."""
    text: str = RunFiles.objects.values_list(document, flat=True).get(run=run)
    return text


def data_version_of(run: Run) -> DataVersion:
    return msgspec.json.decode(read(run, "context"), type=_OnlyDataVersion).data_version


def snapshot_of(run: Run) -> Snapshot:
    return Snapshot(
        problem_from_dict(msgspec.json.decode(read(run, "problem"))),
        formats.decode(read(run, "context"), Metadata),
    )


def plan_of(run: Run) -> Plan:
    """Return the result of a run that is done. One of 0.1.0 gets its odds as it is read."""
    plan = formats.decode(read(run, "timetable"), Plan)
    return plan if plan.is_simulated else with_odds(plan, snapshot_of(run).problem)
