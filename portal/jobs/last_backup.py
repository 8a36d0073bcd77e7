"""When the last complete backup was made. It is noted in the data folder, so that a backup writes no row."""

from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings


def _note() -> Path:
    return Path(settings.DATA_DIR) / "last-backup"


def note_backup() -> None:
    _note().touch()


def last_backup_at() -> datetime | None:
    try:
        return datetime.fromtimestamp(_note().stat().st_mtime, UTC)
    except FileNotFoundError:
        return None
