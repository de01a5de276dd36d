import io
from datetime import timedelta

import pytest
from django.utils import timezone
from python_calamine import CalamineWorkbook

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.floor import breakdowns
from planner.models import ApiToken
from tests import plants


@pytest.fixture
def breakdown(db, time_machine):
    time_machine.move_to(plants.local("2027-03-01 12:00"), tick=False)
    now, jet = timezone.now(), plants.machine("JET-1")
    since, until = now - timedelta(hours=3), now - timedelta(hours=1)
    breakdowns.breakdown(plants.SUPERVISOR, jet, until, at=since, reason="Pump")


def test_the_page_says_what_to_do_with_nothing_to_show_or_a_bad_period(as_role):
    viewer = as_role("viewer")
    assert "Nothing was reported" in viewer.get("/look-back/").text
    assert "cannot be after the last" in viewer.get("/look-back/?since=9999-12-31").text
    assert "Enter a valid date" in viewer.get("/look-back/?until=soon").text
    assert viewer.get("/look-back/figures.csv?until=soon").status_code == 404


def test_the_exports_follow_the_period(breakdown, as_role):
    viewer = as_role("viewer")
    lines = viewer.get("/look-back/figures.csv?since=2027-02-28").text.splitlines()
    assert [line.split(",")[::16] for line in lines[1:]] == [
        ['"2027-02-28"', '"0"'],
        ['"2027-03-01"', '"2"'],
    ]
    book = CalamineWorkbook.from_filelike(io.BytesIO(viewer.get("/look-back/figures.xlsx").content))
    assert book.get_sheet_by_name("By reason").to_python()[1:] == [["Breakdown hours", "Pump", 2]]


def test_the_api_gives_the_same_figures_and_names_a_bad_day(breakdown, client):
    token = credentials.issue(COMMAND_LINE, ApiToken(name="erp", role="viewer"))
    headers = {"Authorization": f"Bearer {token}"}
    found = client.get("/api/v1/look-back/?since=2027-02-28", headers=headers).json()
    assert found["breakdown_hours"] == [{"reason": "Pump", "amount": 2}]
    assert [part["since"] for part in found["parts"]] == ["2027-02-28", "2027-03-01"]
    refused = client.get("/api/v1/look-back/?since=2027-04-01", headers=headers)
    assert (refused.status_code, "since" in refused.text) == (400, True)
