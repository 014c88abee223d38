"""SQLite files that may have been left in the middle of a write."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def connect_for_reading(path: Path) -> sqlite3.Connection:
    """Read-only, unless an unfinished transaction must first be rolled back or the folder is locked."""

    def connect(mode: str) -> sqlite3.Connection:
        database = sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True, check_same_thread=False)
        try:
            database.execute("SELECT count(*) FROM sqlite_master").fetchone()
        except sqlite3.Error:
            database.close()
            raise
        return database

    for mode in ("mode=ro", "mode=rw"):
        try:
            return connect(mode)
        except sqlite3.OperationalError:
            continue
    log = path.with_name(f"{path.name}-wal")
    if log.exists() and log.stat().st_size:
        raise sqlite3.OperationalError(
            f"its newest rows are in {log.name}: copy both to a writable disk with room"
        )
    return connect("immutable=1")


@contextmanager
def disk_errors() -> Iterator[None]:
    """SQLite's complaints about the disk, as the OSError that any other write would raise."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OSError(errno.ENOSPC if "full" in str(error) else errno.EIO, str(error)) from None
