import os
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.db import connection
from django.test import override_settings

from planner.errors import Conflict
from planner.models import Plant, User
from planner.server import backup_files, backups
from planner.server.daily_backups import back_up_if_due
from tests import plants
from tests.saved_plants.reading import tables_in

pytestmark = pytest.mark.django_db(transaction=True)
NOON = datetime(2027, 3, 10, 17, tzinfo=UTC)  # In Bogota.
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.fixture
def clock():
    with time_machine.travel(NOON) as clock:
        Plant.objects.create(id=1, time_zone="America/Bogota")
        plants.shade("NAVY")
        yield clock


def days():
    return [f"{backup.made_at:%Y-%m-%d}" for backup in backup_files.own_backups()]


def made(moment, label="daily"):
    with time_machine.travel(moment):
        path = backup_files.folder() / backup_files.new_name("Mill", label)
    path.touch()
    return path


def test_an_unused_installation_has_nothing_to_save():
    back_up_if_due()

    assert days() == []


def test_there_is_one_for_each_of_the_plants_days(clock):
    for hours in (0, 1, 11, 13, 14):
        clock.move_to(NOON + hours * HOUR)
        back_up_if_due()

    second, first = backup_files.own_backups()
    assert [(backup.made_at - NOON) // HOUR for backup in (first, second)] == [0, 13]
    assert tables_in(first.path)["planner_shade"][0]["code"] == "NAVY"


def test_servers_that_start_together_make_one(clock):
    together = threading.Barrier(4)

    def server(_number):
        together.wait()
        back_up_if_due()
        connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(server, range(4)))

    assert len(days()) == 1


def test_rotation_keeps_days_weeks_and_months(clock):
    for age in range(1, 500):
        made(NOON - age * DAY)

    back_up_if_due()

    assert days() == [
        *(f"2027-03-{day:02}" for day in (10, 9, 8, 7, 6, 5, 4, 1)),
        *("2027-02-22", "2027-02-15", "2027-02-08", "2027-02-01", "2027-01-01"),
        *(f"2026-{month:02}-01" for month in range(12, 3, -1)),
    ]


def test_rotation_deletes_only_its_own_daily_backups(clock):
    own = [made(NOON - age * DAY) for age in range(1, 60)]
    others = [made(NOON - 20 * DAY, label) for label in ("backup", "before-upgrade")]
    others.append(own[19].rename(own[19].with_name(f"keep-{own[19].name}")))
    with override_settings(INSTALLATION="0therone"):
        others += [made(NOON - age * DAY) for age in range(60)]

    back_up_if_due()

    assert days()[0] == "2027-03-10"
    assert all(path.exists() for path in others)
    assert not own[20].exists()


def test_a_wrong_clock_neither_stops_backups_nor_empties_the_folder(clock):
    earlier = [made(NOON - age * DAY) for age in range(1, 6)]
    clock.move_to(NOON + 3650 * DAY)
    back_up_if_due()
    clock.move_to(NOON)

    back_up_if_due()

    assert "2027-03-10" in days()
    assert all(path.exists() for path in earlier)


def test_what_a_killed_backup_left_is_cleared(clock):
    old, fresh = (backup_files.folder() / f"{backup_files.scratch_prefix()}{n}" for n in "ab")
    for scratch, moment in ((old, NOON - 2 * DAY), (fresh, NOON)):
        scratch.mkdir()
        os.utime(scratch, (moment.timestamp(), moment.timestamp()))

    back_up_if_due()

    assert (old.exists(), fresh.exists()) == (False, True)


def test_admins_are_warned_on_every_page_until_a_failure_is_mended(
    clock, as_role, settings, tmp_path
):
    admin, settings.BACKUP_DIR = as_role("admin"), tmp_path / "nas"
    with pytest.raises(Conflict):
        back_up_if_due()

    assert "The daily backup failed." in admin.get("/orders/").text
    assert f"There is no folder {tmp_path}/nas." in admin.get("/people/backups/").text
    assert "backup" not in as_role("planner").get("/orders/").text

    settings.BACKUP_DIR.mkdir()
    back_up_if_due()

    assert "The daily backup" not in admin.get("/orders/").text
    assert len(list(settings.BACKUP_DIR.glob("*-daily.sqlite3.gz"))) == 1


def test_admins_see_the_age_and_are_warned_when_it_is_overdue(clock, as_role):
    admin = as_role("admin")
    assert "overdue" not in admin.get("/people/").text
    User.objects.update(date_joined=NOON - 2 * DAY)
    assert "The daily backup is overdue." in admin.get("/people/").text
    back_up_if_due()

    clock.shift(25.001 * HOUR)
    assert "was made 1\xa0day, 1\xa0hour ago" in admin.get("/people/backups/").text
    assert "overdue" not in admin.get("/people/").text
    clock.shift(2 * HOUR)
    assert "The daily backup is overdue." in admin.get("/people/").text


def test_only_an_admin_downloads_and_only_this_installations_backups(clock, as_role, settings):
    path = backups.back_up()
    foreign = path.with_name(path.name.replace(settings.INSTALLATION, "0therone"))
    foreign.touch()
    admin = as_role("admin")

    assert admin.get(f"/people/backups/{path.name}").getvalue() == path.read_bytes()
    assert as_role("planner").get(f"/people/backups/{path.name}").status_code == 403
    for name in (foreign.name, "..", "..%2Fsecret-key"):
        assert admin.get(f"/people/backups/{name}").status_code == 404
