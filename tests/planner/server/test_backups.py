import gzip
import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from planner.errors import Conflict
from planner.models import Order, Plant, Product, Run, Shade
from planner.runs.control import start_run
from planner.runs.request import RunRequest
from planner.runtime.data_folder import close_to_others
from planner.server import backups, database_copy
from tests import plants
from tests.saved_plants.reading import tables_in

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def backup():
    plants.machine("JET-1")
    plants.order("A", plants.product("JERSEY", plants.step("JET", 2)))
    start_run(plants.PLANNER, RunRequest("edd")).shares.update(status="running", attempts=1)
    return backups.back_up()


def references():
    return {order.reference for order in Order.objects.all()}


def altered(backup, script):
    path = backup.with_name("altered")
    path.write_bytes(gzip.decompress(backup.read_bytes()))
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def test_a_backup_is_private_and_never_overwrites_a_file(backup):
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", backup)

    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert list(backup.parent.iterdir()) == [backup]


def test_data_is_replaced_only_when_asked_and_is_backed_up_first(backup):
    later = plants.order("B", Product.objects.get())
    with pytest.raises(CommandError, match="--replace"):
        call_command("restore", backup)
    assert references() == {"A", "B"}

    replaced = backups.restore(backup, replace=True)

    assert references() == {"A"}
    assert [row["reference"] for row in tables_in(replaced)["planner_order"]] == ["A", "B"]
    assert plants.order("C", Product.objects.get()).pk > later.pk
    assert plants.work_off(Run.objects.get()).status == "done"  # It was running at the backup.


def test_a_file_that_is_no_whole_backup_changes_nothing(backup, tmp_path):
    packed = backup.read_bytes()
    plain = gzip.decompress(packed)
    for content in (b"", b"a,b\n1,2\n", packed[:-100], plain[: len(plain) // 2]):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(Conflict, match="damaged, or is not a backup"):
            backups.restore(tmp_path / "file", replace=True)
    with pytest.raises(CommandError, match="No such file"):
        call_command("restore", tmp_path / "missing", "--replace")

    assert references() == {"A"}


def test_a_restore_that_fails_half_way_changes_nothing(backup):
    plants.order("B", Product.objects.get())

    with pytest.raises(IntegrityError):
        backups.restore(altered(backup, "DELETE FROM planner_product"), replace=True)

    assert references() == {"A", "B"}
    assert plants.order("C", Product.objects.get()).pk


def test_data_from_a_later_release_is_refused(backup):
    later = "INSERT INTO django_migrations VALUES (999, 'planner', '9999_later', '2030-01-01')"

    with pytest.raises(Conflict, match="later release"):
        backups.restore(altered(backup, later), replace=True)


def test_a_backup_from_before_some_migrations_is_brought_up_to_date(tmp_path):
    with database_copy.opened(tmp_path / "old") as old:
        models = database_copy.migrate(old, [("planner", "0001_initial")])
        models.get_model("planner.Shade").objects.using(old.alias).create(code="NAVY")
        assert Session._meta.db_table not in old.introspection.table_names()
    Plant.load()  # As a server that has only been looked at has it.

    assert backups.restore(tmp_path / "old") is None

    assert Shade.objects.get().code == "NAVY"


def test_an_upgrade_backs_up_before_it_migrates_and_only_then(tmp_path):
    plants.shade("NAVY")
    backups.upgrade()
    assert not (tmp_path / "backups").exists()
    call_command("migrate", "sessions", "zero", verbosity=0)

    backups.upgrade()

    [saved] = tmp_path.glob("backups/*before-upgrade*")
    assert tables_in(saved)["planner_shade"][0]["code"] == "NAVY"
    assert b"django_session" not in gzip.decompress(saved.read_bytes())
    assert MigrationRecorder(connection).migration_qs.filter(app="sessions").exists()


def test_an_upgrade_that_was_killed_keeps_its_first_backup(tmp_path, monkeypatch, caplog):
    def killed_half_way(*_command, **_options):
        call_command("migrate", "sessions", verbosity=0)
        raise KeyboardInterrupt

    for app in ("sessions", "axes"):
        call_command("migrate", app, "zero", verbosity=0)
    with monkeypatch.context() as patch:
        patch.setattr(backups, "call_command", killed_half_way)
        with pytest.raises(KeyboardInterrupt):
            backups.upgrade()
    [first] = tmp_path.glob("backups/*")
    caplog.clear()

    backups.upgrade()

    assert list(tmp_path.glob("backups/*")) == [first]
    assert str(first) in caplog.text
    call_command("migrate", "sessions", "zero", verbosity=0)
    backups.upgrade()  # The next upgrade has its own.
    assert len(list(tmp_path.glob("backups/*"))) == 2


@pytest.mark.parametrize("typed", ["nas/tenter/", "nas/tenter", "nas/2027.01/", "nas/no/plant.gz"])
def test_a_missing_folder_is_refused(tmp_path, typed):
    (tmp_path / "nas").mkdir()

    with pytest.raises(CommandError, match="There is no folder"):
        call_command("backup", f"{tmp_path}/{typed}")

    assert list((tmp_path / "nas").iterdir()) == []


def test_a_backup_is_on_the_disk_before_it_has_its_name_and_then_its_name_is(tmp_path, monkeypatch):
    path, flushed = tmp_path / "plant.gz", []

    def fsync(file):
        state = os.fstat(file if isinstance(file, int) else file.fileno())
        flushed.append((state.st_ino, state.st_size, path.exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    backups.back_up(path)

    file, folder = flushed
    assert file == (path.stat().st_ino, path.stat().st_size, False)
    assert (folder[0], folder[2]) == (tmp_path.stat().st_ino, True)


def test_a_backup_says_whose_data_it_holds(capsys):
    Plant.objects.create(id=1, name="Tintorería / Sur")

    call_command("backup")
    path, said = capsys.readouterr()
    call_command("restore", path.strip(), "--replace")

    assert "-tintoreria-sur-" in Path(path).name
    assert "Tintorería / Sur" in said
    assert "Tintorería / Sur" in capsys.readouterr().out


def test_no_byte_of_a_session_is_in_a_backup():
    Session.objects.bulk_create(
        Session(f"live-key-{number * 7919 % 3001}", "live-data" * 30, timezone.now())
        for number in range(3000)
    )

    assert b"live-" not in gzip.decompress(backups.back_up().read_bytes())


def test_the_sessions_in_an_old_backup_are_not_restored(backup):
    Session.objects.create(session_key="today", expire_date=timezone.now())
    old = altered(backup, "INSERT INTO django_session VALUES ('ended', '', '2099-01-01')")

    backups.restore(old, replace=True)

    assert Session.objects.get().session_key == "today"


def test_a_folder_that_other_programs_use_stays_open_but_the_database_does_not(tmp_path):
    (tmp_path / "www").mkdir()
    (tmp_path / "tenter.sqlite3").touch()
    for path in (tmp_path, tmp_path / "tenter.sqlite3"):
        path.chmod(0o755)

    close_to_others(tmp_path, tmp_path / "tenter.sqlite3")

    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o755
    assert (tmp_path / "tenter.sqlite3").stat().st_mode & 0o077 == 0
