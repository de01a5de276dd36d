"""A client generated from a release's schema keeps working. `released/` has each, bare."""

import gzip
import json
from pathlib import Path

import pytest
from drf_spectacular.generators import SchemaGenerator

RELEASED = sorted((Path(__file__).parent / "released").glob("*.json.gz"))
WORDING = {"title", "x-spec-enum-id"}  # The second is a hash of the choices, which may grow.


def lost(old, new, place=""):
    """The places where `new` lacks or alters something that `old` had."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            p
            for key in old.keys() - WORDING
            for p in lost(old[key], new.get(key), f"{place}/{key}")
        ]
    if isinstance(old, list) and isinstance(new, list):
        kept = all(any(not lost(item, other) for other in new) for item in old)
        return [] if kept else [place]
    return [] if old == new else [place]


def required_inputs(schema):
    return {
        (name, field)
        for name, component in schema["components"]["schemas"].items()
        if name.endswith("Request")
        for field in component.get("required", ())
    }


@pytest.mark.parametrize("file", RELEASED, ids=lambda file: file.name)
def test_nothing_that_a_release_offered_is_gone_and_no_request_needs_more(db, file):
    released = json.loads(gzip.decompress(file.read_bytes()))
    today = json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))
    new_needs = required_inputs(today) - required_inputs(released)
    for name, component in released["components"]["schemas"].items():
        if name.endswith("Request"):  # One may need less than it did.
            component.pop("required", None)

    assert lost(released, today) == []
    assert [need for need in new_needs if need[0] in released["components"]["schemas"]] == []
