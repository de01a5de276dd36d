"""Problem and schedule files, in whichever Unicode encoding an editor saved them."""

import json
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

from scheduling.errors import ProblemError
from scheduling.formats.documents import problem_from_dict, schedule_from_dict
from scheduling.formats.fields import at
from scheduling.formats.fjs import problem_from_fjs
from scheduling.problem import Problem
from scheduling.schedule import Schedule


def read_problem(path: str | PathLike[str]) -> Problem:
    """Read a `.fjs` file, or any other as JSON. `ProblemError` names the file, place and cause."""
    return at(str(path), _problem, Path(path))


def read_schedule(path: str | PathLike[str]) -> Schedule:
    return at(str(path), lambda file: schedule_from_dict(_json(_text(file))), Path(path))


def _problem(path: Path) -> Problem:
    if path.suffix.lower() == ".fjs":
        return problem_from_fjs(_text(path))
    return problem_from_dict(_json(_text(path)))


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode(json.detect_encoding(data))
    except OSError as error:
        raise ProblemError(f"cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ProblemError(f"line {line}: not Unicode text; save the file as UTF-8") from None
    if not text.strip():
        raise ProblemError("the file is empty")
    return text


def _json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ProblemError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ProblemError("the JSON is nested too deeply") from None


def _whole(digits: str) -> float:
    """Python refuses to parse very long integers, and they deserve the usual complaint."""
    return int(digits) if len(digits) < 20 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ProblemError(f"the key {key!r} appears twice in one object")
    return merged
