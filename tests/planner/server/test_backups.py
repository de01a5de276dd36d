import gzip
import sqlite3
import stat
from contextlib import closing

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection
from django.db.migrations.recorder import MigrationRecorder

from planner.errors import Conflict
from planner.models import Order, Plant, Product, Run, Shade
from planner.runs.control import start_run
from planner.runs.request import RunRequest
from planner.server import backups, database_copy
from tests import plants
from tests.saved_plants.reading import tables_in

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path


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
