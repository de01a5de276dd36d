"""From SQLite to PostgreSQL, by the two commands."""

import pytest

from tests.saved_plants.reading import SAVED_PLANTS, tables_in
from tests.services.installation import Installation

pytestmark = pytest.mark.services


def test_a_plant_moves_whole_and_new_rows_follow_the_old(site, postgres, tmp_path):
    site.run("restore", SAVED_PLANTS[-1])
    from_sqlite = site.run("backup")
    moved = Installation(tmp_path / "moved", DATABASE_URL=postgres.new_database())

    moved.run("restore", from_sqlite)

    before, after = tables_in(from_sqlite), tables_in(moved.run("backup"))
    assert after["planner_change"][-1]["action"] == "restored"
    assert after == before | {
        "planner_change": [*before["planner_change"], after["planner_change"][-1]],
    }
    sequences = moved.query("SELECT sequencename, last_value FROM pg_sequences")
    highest = {
        f"{table}_id_seq": rows[-1]["id"]
        for table, rows in after.items()
        if rows and isinstance(rows[-1].get("id"), int)
    }
    assert highest.items() <= dict(sequences).items()
