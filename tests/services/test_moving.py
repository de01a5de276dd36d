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

    assert tables_in(moved.run("backup")) == tables_in(from_sqlite)
    sequences = moved.query("SELECT sequencename, last_value FROM pg_sequences")
    highest = {
        f"{table}_id_seq": rows[-1]["id"]
        for table, rows in tables_in(from_sqlite).items()
        if rows and isinstance(rows[-1].get("id"), int)
    }
    assert highest.items() <= dict(sequences).items()
