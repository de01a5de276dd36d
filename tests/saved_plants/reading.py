"""What a backup holds, read with none of Tenter's code."""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

SAVED_PLANTS = sorted(Path(__file__).parent.glob("*.sqlite3.gz"))
RENEWED = "forecast", "master_data", "changed_at", "restored_at"


def tables_in(backup):
    """The rows of Tenter's tables as dicts, less the tokens that a restore renews on purpose."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(gzip.decompress(Path(backup).read_bytes()))
        file.flush()
        with closing(sqlite3.connect(file.name)) as database:
            names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            ours = [name for (name,) in names if name.startswith("planner_")]
            database.row_factory = _as_dict
            return {
                name: list(database.execute(f"SELECT * FROM {name} ORDER BY 1")) for name in ours
            }


def _as_dict(cursor, row):
    names = (column[0] for column in cursor.description)
    return {n: _parsed(value) for n, value in zip(names, row, strict=True) if n not in RENEWED}


def _parsed(value):
    """PostgreSQL keeps JSON objects with their keys in an order of its own."""
    return (
        json.loads(value) if isinstance(value, str) and value.startswith(('{"', '[{"')) else value
    )
