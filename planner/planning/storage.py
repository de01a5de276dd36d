"""A run's documents, to and from the JSON text that the database holds."""

from typing import Any, Literal

import msgspec

from planner.models import Run, RunFiles
from planner.planning.situation import Basis, Context, Situation
from planner.planning.timetable import Timetable
from scheduling import problem_from_dict, problem_to_dict

Document = Literal["problem", "context", "start_from", "solution", "timetable"]


class _OnlyBasis(msgspec.Struct):
    basis: Basis


def encode(document: Any) -> str:
    return msgspec.json.encode(document).decode()


def situation_files(situation: Situation) -> dict[str, str]:
    return {
        "problem": encode(problem_to_dict(situation.problem)),
        "context": encode(situation.context),
    }


def read(run: Run, document: Document) -> str:
    """JSON text; blank for a document that the run does not have."""
    text: str = RunFiles.objects.values_list(document, flat=True).get(run=run)
    return text


def basis_of(run: Run) -> Basis:
    return msgspec.json.decode(read(run, "context"), type=_OnlyBasis).basis


def situation_of(run: Run) -> Situation:
    return Situation(
        problem_from_dict(msgspec.json.decode(read(run, "problem"))),
        msgspec.json.decode(read(run, "context"), type=Context),
    )


def timetable_of(run: Run) -> Timetable:
    """The result of a run that is done. It never changes."""
    return msgspec.json.decode(read(run, "timetable"), type=Timetable)
