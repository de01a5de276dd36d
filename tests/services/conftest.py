import shutil

import pytest

import scheduling
from tests.services.installation import Installation
from tests.services.servers import Postgres, Redis, find_postgres

# A lost worker is noticed in seconds. tests/planner/test_sweeping.py checks the default.
IMPATIENT = {"TENTER_WORKER_SILENCE": "4", "TENTER_THREADS": "1"}
# Goes on until it is stopped, so that no test races with the end of a run.
LONG_RUN = {"method": "montecarlo", "seconds": 600}
LATE_ORDER = {"product": "JERSEY", "quantity": 400, "due_until": "2020-01-01"}


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    scheduling.warm_up()  # Else each process would compile them for itself.


@pytest.fixture(scope="session")
def postgres():
    if not find_postgres():
        pytest.skip("needs the PostgreSQL server's programs (initdb and postgres)")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def redis():
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on PATH")
    with Redis() as server:
        yield server


@pytest.fixture
def site(tmp_path):
    """An empty embedded installation, not yet started."""
    with Installation(tmp_path, **IMPATIENT) as installation:
        yield installation
        installation.print_logs()
