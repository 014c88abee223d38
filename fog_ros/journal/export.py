"""A journal's tables as CSV files that are safe to open in a spreadsheet."""

import csv
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from fog_ros.core.csv_text import safe_cell
from fog_ros.journal.queries import JournalReader
from fog_ros.journal.schema import TIME_COLUMNS

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def export_tables(journal: JournalReader, people: list[str], directory: Path) -> dict[str, int]:
    """Returns the rows of each file. A spreadsheet would round nanoseconds, so times are text."""
    counts = {}
    for table in TIME_COLUMNS:
        columns = [name for name in journal.columns(table) if name != "profile_m"]
        path = directory / f"{table}.csv"
        with path.open("w", newline="", encoding="utf-8-sig") as file:  # Excel needs the mark to read UTF-8
            writer = csv.writer(file)
            writer.writerow(f"{name[:-3]}_utc" if name.endswith("_ns") else name for name in columns)
            counts[path.name] = 0
            for person in people:
                for row in journal.rows(table, columns, person):
                    writer.writerow(map(_cell, columns, row))
                    counts[path.name] += 1
    return counts


def _cell(column: str, value: Any) -> Any:
    if column.endswith("_ns"):
        return (_EPOCH + timedelta(microseconds=value // 1000)).isoformat(timespec="milliseconds")[:-6] + "Z"
    if isinstance(value, float):
        return f"{value:.6g}"
    return safe_cell(value) if isinstance(value, str) else value
