"""Runs the tests that use the test database on a throwaway PostgreSQL server.

python -m tests.services.on_postgres [pytest's arguments]
"""

import os
import subprocess
import sys

from tests.services.servers import Postgres, find_postgres


def main():
    if not find_postgres():
        return "This needs the PostgreSQL server's programs (initdb and postgres)."
    with Postgres() as server:
        environment = os.environ | {"TEST_DATABASE_URL": server.url()}
        pytest = [sys.executable, "-m", "pytest", "--database-only", *sys.argv[1:]]
        return subprocess.run(pytest, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
