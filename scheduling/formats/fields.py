"""Checked reading of JSON values, with errors that say where the value stands."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from scheduling.errors import ProblemError
from scheduling.fuzzy import Triangle

T = TypeVar("T")
Reader = Callable[[Any], T]

LARGEST = 1e12  # far beyond any plan, and far from where sums of such numbers overflow


def at(place: str, read: Reader[T], value: Any) -> T:
    """Read a value, and put its place in front of any complaint."""
    try:
        return read(value)
    except ProblemError as error:
        raise ProblemError(f"{place}: {error}") from None


def fields(
    value: Any, readers: Mapping[str, Reader[Any]], required: Collection[str] = ()
) -> dict[str, Any]:
    """Read an object's known keys. Null counts as absent; other keys pass, unless misspelt."""
    given = _object(value)
    for key in given.keys() - readers.keys():
        if meant := get_close_matches(str(key).lower(), readers.keys() - given.keys(), 1, 0.8):
            raise ProblemError(f"unknown key {key!r}; did you mean {meant[0]!r}?")
    for key in required:
        if given.get(key) is None:
            raise ProblemError(f"{key!r} is missing")
    return {
        key: at(key, read, given[key])
        for key, read in readers.items()
        if given.get(key) is not None
    }


def list_of(read: Reader[T]) -> Reader[tuple[T, ...]]:
    """A reader of lists. Errors name an item by its id, or else by its index from 0."""

    def read_list(value: Any) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            raise unexpected("a list", value)
        return tuple(at(_label(index, item), read, item) for index, item in enumerate(value))

    return read_list


def map_of(read: Reader[T]) -> Reader[dict[str, T]]:
    def read_map(value: Any) -> dict[str, T]:
        return {key: at(repr(key), read, item) for key, item in _object(value).items()}

    return read_map


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise unexpected("text in quotes", value)
    return value


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise unexpected("true or false", value)
    return value


def index(value: Any) -> int:
    if amount(value) % 1:
        raise unexpected("a whole number", value)
    return int(value)


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise unexpected("a number", value)
    if not -LARGEST <= value <= LARGEST:
        raise unexpected(f"a number within ±{LARGEST:g}", value)
    return float(value)


def amount(value: Any) -> float:
    if number(value) < 0:
        raise unexpected("0 or more", value)
    return float(value)


def share(value: Any) -> float:
    if not 0 <= number(value) <= 1:
        raise unexpected("a number from 0 to 1", value)
    return float(value)


def interval(value: Any) -> tuple[float, float]:
    begins, ends = _ascending(value, ("from", "until"))
    return begins, ends


def moment(value: Any) -> Triangle:
    if isinstance(value, list | tuple):
        return Triangle(*_ascending(value, Triangle._fields))
    return Triangle.crisp(number(value))


def duration(value: Any) -> Triangle:
    triangle = moment(value)
    if triangle.low < 0:
        raise unexpected("0 or more", value)
    return triangle


def unexpected(wanted: str, value: Any) -> ProblemError:
    shown = json.dumps(value, ensure_ascii=False, default=repr)
    return ProblemError(f"expected {wanted}, not {shown[:60]}{'…' if shown[60:] else ''}")


def _ascending(value: Any, names: Sequence[str]) -> list[float]:
    if not isinstance(value, list | tuple) or len(value) != len(names):
        raise unexpected(f"[{', '.join(names)}]", value)
    numbers = [number(item) for item in value]
    if numbers != sorted(numbers):
        raise unexpected(" ≤ ".join(names), value)
    return numbers


def _object(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise unexpected("an object", value)
    return value


def _label(position: int, item: Any) -> str:
    named = isinstance(item, dict) and isinstance(item.get("id"), str)
    return repr(item["id"]) if named else f"[{position}]"
