"""Where backups are kept, and what their names say: when, whose and why."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from planner.errors import Conflict

MOMENT = "%Y%m%d-%H%M%S-%f"


@dataclass(frozen=True, order=True)
class Backup:
    made_at: datetime
    plant: str
    label: str
    path: Path

    @property
    def size(self) -> int:
        return self.path.stat().st_size


def location() -> Path:
    return Path(settings.BACKUP_DIR or settings.DATA_DIR / "backups")


def folder() -> Path:
    """Return the backups' folder. One that was set is never made: its disk may be unmounted."""
    if not settings.BACKUP_DIR:
        location().mkdir(mode=0o700, parents=True, exist_ok=True)
    return existing(location())


def existing(path: Path) -> Path:
    if not path.is_dir():
        raise Conflict(_("There is no folder %(folder)s.") % {"folder": path})
    return path


def new_name(plant: str, label: str) -> str:
    whose = f"{slugify(plant)[:40] or 'plant'}-{settings.INSTALLATION}"
    return f"tenter-{timezone.now():{MOMENT}}-{whose}-{label}.sqlite3.gz"


def own_backups() -> list[Backup]:
    """List this installation's backups, newest first. Others may share the folder."""
    name = re.compile(
        rf"tenter-(\d{{8}}-\d{{6}}-\d{{6}})-(.+)-{settings.INSTALLATION}-([\w-]+)\.sqlite3\.gz"
    )
    found = (
        Backup(datetime.strptime(parts[1], MOMENT).replace(tzinfo=UTC), parts[2], parts[3], path)
        for path in folder().iterdir()
        if (parts := name.fullmatch(path.name))
    )
    return sorted(found, reverse=True)


def scratch_prefix() -> str:
    return f".tenter-{settings.INSTALLATION}-"
