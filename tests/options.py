"""Command-line options of the suite."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")
    parser.addoption(
        "--database-only", action="store_true", help="run only tests that use the test database"
    )


def pytest_collection_modifyitems(config, items):
    # The slow ones go first, so that no process is left with one when the others are done.
    items.sort(key=lambda item: not any(map(item.get_closest_marker, ("browser", "services"))))
    if config.getoption("database_only"):
        config.hook.pytest_deselected(items=[item for item in items if not _uses_database(item)])
        items[:] = filter(_uses_database, items)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("no_skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, and --no-skips counts that as a failure.")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def _uses_database(item):
    fixtures = {"db", "transactional_db", "live_server"}
    return bool(item.get_closest_marker("django_db") or fixtures & set(item.fixturenames))
