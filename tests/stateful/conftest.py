from tests.planner.conftest import clock  # noqa: F401
