"""The folder that holds an installation's files. The settings import this, so it reads none."""

import os
import secrets
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

OWN_FOLDERS = ("backups", "cache", "lost+found", ".tenter-")


def stored_secret_key(folder: Path) -> str:
    """Make the folder and its key on first use. Processes that start together get the same key."""
    path = folder / "secret-key"
    if not _is_filled(path):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(folder / "secret-key.lock"):
            if not _is_filled(path):
                write_privately(path, secrets.token_urlsafe(48))
    return path.read_text().strip()


def secret_key(folder: Path) -> str:
    """Return the stored key, or a passing one if the folder is unusable.

    `solve` needs none, and `start` then refuses to serve.
    """
    try:
        return stored_secret_key(folder)
    except OSError:
        return secrets.token_urlsafe(48)


def close_to_others(folder: Path, database: Path | None) -> None:
    """Leave the data to its owner, whoever made the folder and under whichever umask."""
    paths = [folder / "secret-key", folder / "backups"]
    if database:
        paths += [Path(f"{database}{suffix}") for suffix in ("", "-wal", "-shm")]
    with suppress(OSError):
        if not _is_shared(folder):
            paths.append(folder)
    for path in paths:
        with suppress(OSError):  # It is missing, or its disk has no modes.
            path.chmod(path.stat().st_mode & stat.S_IRWXU)


def write_privately(path: Path, text: str) -> None:
    with tempfile.NamedTemporaryFile("wb", dir=path.parent, delete=False) as draft:  # Mode 600.
        draft.write(text.encode())
    move_durably(Path(draft.name), path)


def move_durably(draft: Path, path: Path) -> None:
    """Give a finished file its name, so that after a power cut it is whole or absent."""
    with draft.open("r+b") as file:
        os.fsync(file)
    draft.replace(path)
    if sys.platform != "win32":
        with suppress(OSError):  # Some network disks cannot flush a folder.
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _is_filled(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _is_shared(folder: Path) -> bool:
    """Whether it is a folder like /tmp or /srv, which other programs must still reach."""
    foreign = (path for path in folder.iterdir() if not path.name.startswith(OWN_FOLDERS))
    return bool(folder.stat().st_mode & stat.S_ISVTX) or any(path.is_dir() for path in foreign)
