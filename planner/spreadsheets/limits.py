"""Bounds on the files that Tenter reads. docs/spreadsheets.md lists them."""

from datetime import timedelta

MB = 1024 * 1024

MAX_FILE_BYTES = 20 * MB
MAX_UNPACKED_BYTES = 200 * MB
MAX_ROWS = 50_000
MAX_TITLE_ROWS = 100  # Above the header, and on top of MAX_ROWS.
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000  # In all the sheets of a file, blank ones included.
MAX_READING_SECONDS = 60
MAX_READING_BYTES = 1024 * MB

STAGED_LIFETIME = timedelta(days=1)
MAX_STAGED_PER_PERSON = 10
