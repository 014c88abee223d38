"""A CSV file that is written column by column, as results arrive."""

import csv
import heapq
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from fog_ros.core.csv_text import safe_cell

TEXT = "%s"


class CsvFile:
    """`columns` maps each name to its % format. NaN becomes an empty cell."""

    def __init__(self, path: Path, columns: Mapping[str, str]) -> None:
        self._file = path.open("w", encoding="utf-8", newline="")
        self._file.write(",".join(columns) + "\n")
        self._formats = list(columns.values())
        self._line = ",".join(self._formats) + "\n"

    def add(self, *columns: Any) -> None:
        """Numbers, and words of the project's own, one sequence a column."""
        self._file.write(self._text(columns))

    def add_free_text(self, row: Sequence[Any]) -> None:
        """One row whose text may be a user's."""
        cells = [
            safe_cell(value) if form == TEXT else "" if value != value else form % value
            for form, value in zip(self._formats, row, strict=True)
        ]
        csv.writer(self._file, lineterminator="\n").writerow(cells)

    def close(self) -> None:
        self._file.close()

    def _text(self, columns: Sequence[Any]) -> str:
        lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
        return "".join(map(self._line.__mod__, zip(*lists, strict=True))).replace("nan", "")


class FeetCsvFile(CsvFile):
    """Its first columns are the foot and a time. The feet are merged by time, however they arrived."""

    def __init__(self, path: Path, columns: Mapping[str, str]) -> None:
        super().__init__(path, {"foot": TEXT, **columns})
        self._directory = path.parent
        self._spools: dict[str, IO[str]] = {}

    def add_foot(self, foot: str, *columns: Any) -> None:
        if foot not in self._spools:
            self._spools[foot] = tempfile.TemporaryFile("w+", dir=self._directory)  # noqa: SIM115
        self._spools[foot].write(self._text([[foot] * len(columns[0]), *columns]))

    def close(self) -> None:
        spools = [self._spools[foot] for foot in sorted(self._spools)]
        for spool in spools:
            spool.seek(0)
        self._file.writelines(heapq.merge(*spools, key=lambda line: float(line.split(",", 2)[1])))
        for spool in spools:
            spool.close()
        super().close()
