"""Bounds on what Tenter accepts. Each stands well above real use; docs/operations.md lists them."""

from datetime import UTC, datetime

EARLIEST_MOMENT = datetime(2000, 1, 1, tzinfo=UTC)
YEARS_AHEAD = 5
MAX_QUANTITY = 10_000_000
MAX_WEIGHT = 1_000
MAX_HOURS = 1_000
MAX_ROUTE_STEPS = 50
MAX_LOTS = 200

MAX_RUN_SECONDS = 3_600
MAX_RUN_STEPS = 30_000
MAX_RUN_SHARES = 16
MAX_WAITING_RUNS = 20
MAX_RUN_ATTEMPTS = 3
MAX_PLAN_HOURS = 10 * 366 * 24

MAX_FORM_BYTES = 64 * 2**20  # A paste of 20 MB can grow threefold when the browser encodes it.
MAX_FORM_FIELDS = 50_000
MAX_REQUEST_BYTES = 128 * 2**20
MAX_SIGN_IN_FAILURES = 5
LOCKOUT_MINUTES = 15

DRAFT_DAYS = 30
MAX_DRAFTS = 200
