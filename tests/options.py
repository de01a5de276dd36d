"""Command-line options of the suite."""

import pytest

# Each takes a process for about a minute.
LONGEST_FILES = ("test_bounds.py", "test_every_page.py", "test_faults.py")
SLOW_MARKERS = ("browser", "services")


def pytest_addoption(parser):
    parser.addoption("--exhaustive", action="store_true", help="also run the tests so marked")
    parser.addoption("--minutes", type=float, default=0, help="how long the stateful test goes on")
    parser.addoption("--first-seed", type=int, default=0, help="of the stateful test")
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")
    parser.addoption(
        "--database-only", action="store_true", help="run only tests that use the test database"
    )


def pytest_collection_modifyitems(config, items):
    # The slow ones go first, so that no process is left with one when the others are done.
    slow = {item.path for item in items if any(map(item.get_closest_marker, SLOW_MARKERS))}
    items.sort(key=lambda item: (item.path.name not in LONGEST_FILES, item.path not in slow))
    if not config.getoption("exhaustive"):
        _keep(config, items, lambda item: not item.get_closest_marker("exhaustive"))
    if config.getoption("database_only"):
        _keep(config, items, _uses_database)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("no_skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, and --no-skips counts that as a failure.")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def _keep(config, items, is_wanted):
    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


def _uses_database(item):
    fixtures = {"db", "transactional_db", "live_server"}
    return bool(item.get_closest_marker("django_db") or fixtures & set(item.fixturenames))
