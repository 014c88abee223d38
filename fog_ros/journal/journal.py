"""Writes the journal."""

import sqlite3
from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.foot import STRIDE_KINDS
from fog_ros.core.imu import BIN_NS, NS_PER_S, Table
from fog_ros.core.person import FROZEN, UNKNOWN, StateBatch
from fog_ros.journal.schema import MINUTE_NS, columns_of, migrate
from fog_ros.recordings.database import disk_errors

MOST_WAITING = 50_000  # rows of each table that are kept while the disk is full
_MINUTE_COLUMNS = {
    "minutes": ("known_s", "frozen_s", "unknown_s"),
    "minutes_hindsight": ("known_s", "frozen_s"),
}


class Journal:
    """Opens or makes a journal. Rows wait in memory until `commit`; what was committed survives a kill."""

    def __init__(self, path: Path) -> None:
        self._waiting: dict[str, deque[dict[str, Any]]] = {
            table: deque(maxlen=MOST_WAITING)
            for table in ("strides", "episodes", "episodes_hindsight", "cues")
        }
        self._minutes: dict[tuple[str, str, int], list[int]] = {}  # known, frozen and unknown bins
        path.parent.mkdir(parents=True, exist_ok=True)
        with disk_errors():
            self._database = sqlite3.connect(path, timeout=1.0)
        try:
            with disk_errors():
                migrate(self._database, path)
                self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
                self._inserts = {table: self._insert(table) for table in self._waiting}
        except (sqlite3.DatabaseError, InputError, OSError) as error:
            self._database.close()
            if isinstance(error, sqlite3.DatabaseError):
                raise InputError(f"{path} is not a fog_ros journal: {error}") from None
            raise

    def add_strides(self, person: str, foot: str, strides: Table) -> None:
        for stride in strides:
            row = dict(zip(strides.dtype.names or (), stride.item(), strict=True))
            row |= {"kind": STRIDE_KINDS[row["kind"]], "profile_m": row["profile_m"].astype("<f4").tobytes()}
            self._waiting["strides"].append({"person": person, "foot": foot, **row})

    def add_states(self, person: str, batch: StateBatch) -> None:
        records = {
            "episodes": batch.episodes,
            "episodes_hindsight": batch.hindsight.episodes,
            "cues": batch.cues,
        }
        for table, entries in records.items():
            self._waiting[table] += ({"person": person, **_plain(entry)} for entry in entries)
        judged = batch.hindsight.rows[batch.hindsight.rows["state"] != UNKNOWN]
        for table, rows in (("minutes", batch.rows), ("minutes_hindsight", judged)):
            for stamp_ns, state in zip(rows["stamp_ns"].tolist(), rows["state"].tolist(), strict=True):
                bins = self._minutes.setdefault((table, person, stamp_ns - stamp_ns % MINUTE_NS), [0, 0, 0])
                bins[2 if state == UNKNOWN else 0] += 1
                bins[1] += state == FROZEN

    def commit(self) -> None:
        """On an OSError, such as a full disk, the rows go on waiting for the next commit."""
        with disk_errors(), self._database:
            for table, rows in self._waiting.items():
                self._database.executemany(self._inserts[table], rows)
            for (table, *key), bins in self._minutes.items():
                seconds = [count * BIN_NS / NS_PER_S for count in bins[: len(_MINUTE_COLUMNS[table])]]
                self._database.execute(_add_minute(table), [*key, *seconds])
        self._minutes.clear()
        for rows in self._waiting.values():
            rows.clear()

    def close(self) -> None:
        """Does not commit."""
        self._database.close()

    def _insert(self, table: str) -> str:
        """A row that comes again, as after a restart, replaces the earlier one."""
        values = ", ".join(f":{name}" for name in columns_of(self._database, table))
        return f"INSERT OR REPLACE INTO {table} VALUES ({values})"


def _add_minute(table: str) -> str:
    columns = _MINUTE_COLUMNS[table]
    sums = ", ".join(f"{name} = round({name} + excluded.{name}, 3)" for name in columns)
    return (
        f"INSERT INTO {table} (person, start_ns, {', '.join(columns)}) VALUES (?, ?{', ?' * len(columns)}) "
        f"ON CONFLICT (person, start_ns) DO UPDATE SET {sums}"
    )


def _plain(record: Any) -> dict[str, Any]:
    """SQLite would store a NumPy integer as bytes."""
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in asdict(record).items()
    }
