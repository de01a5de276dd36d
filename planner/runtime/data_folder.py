"""The folder that holds an installation's files. The settings import this, so it reads none."""

import secrets
import tempfile
from pathlib import Path

from filelock import FileLock


def stored_secret_key(folder: Path) -> str:
    """Make the folder and its key on first use. Processes that start together get the same key."""
    path = folder / "secret-key"
    if not _is_filled(path):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(folder / "secret-key.lock"):
            if not _is_filled(path):
                _write_privately(path, secrets.token_urlsafe(48))
    return path.read_text().strip()


def secret_key(folder: Path) -> str:
    """A passing key if the folder is unusable: `solve` needs none, and `start` refuses to serve."""
    try:
        return stored_secret_key(folder)
    except OSError:
        return secrets.token_urlsafe(48)


def _is_filled(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _write_privately(path: Path, text: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:  # Mode 600.
        draft.write(text)
    Path(draft.name).replace(path)
