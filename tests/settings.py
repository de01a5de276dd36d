"""The product's settings, kept away from the data and broker of whoever runs the tests.

Set TEST_DATABASE_URL to run the suite on PostgreSQL.
"""

import os
import tempfile
from pathlib import Path

# One folder for every test run, so that compiled kernels are kept between runs.
CACHE = Path(__file__).parent.parent / ".pytest_cache" / "numba"
os.environ.setdefault("NUMBA_CACHE_DIR", str(CACHE))
_data = tempfile.TemporaryDirectory(prefix="tenter-tests-", ignore_cleanup_errors=True)
os.environ["TENTER_DATA"] = _data.name
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = ""

from planner.settings import *  # noqa: E402, F403
from planner.settings import DATA_DIR, DATABASES  # noqa: E402

if not os.environ["DATABASE_URL"]:  # A file, because threads share the database.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
TIME_ZONE = "Asia/Tokyo"  # Differs from every plant and browser in the tests.
