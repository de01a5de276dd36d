"""A start script that still says `--demo`, on an installation whose demo was removed."""

import pytest

from tests.services.installation import Installation

pytestmark = pytest.mark.services


def test_the_demo_stays_away_and_the_server_starts(tmp_path):
    with Installation(tmp_path) as site:
        site.run("demo", "--orders", 0, "--no-history")
        site.start("--demo")
        admin = site.erp(site.run("token", "owner", "--role", "admin"))
        admin.call("POST", "plant/remove-demo/")
        for machines in (0, 1):
            site.server.crash()
            assert "so it is not loaded" in site.start("--demo").output
            assert admin.call("GET", "machines/")["count"] == machines
            admin.call("PUT", "work-centers/DYE/", {})
            admin.call("PUT", "machines/JET-1/", {"work_centers": ["DYE"]})
