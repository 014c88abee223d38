"""Finds a text table's separator, decimal mark and first row of data."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from fog_ros.core.errors import InputError
from fog_ros.recordings.reader import NotARecording
from fog_ros.recordings.tables.text import LONGEST_LINE, decode_line

MOST_COLUMNS = 1024
LONGEST_PREAMBLE = 200  # lines above the data
_SEPARATORS = "\t;,| "  # a space stands for any run of blanks
_NUMBER = re.compile(r"[-+−]?(\d+([.,'’\u00a0\u202f ]\d+)*[.,]?|[.,]\d+)([eE][-+]?\d+)?")
_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "-"}
_NEVER_DATA = re.compile(r'[ "]*(#(?![A-Z])|//|(?i:format=))')  # comments, but not #N/A; APDM's first line
_SAMPLE_ROWS = 24


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal_marks: str  # a point, a comma, or both
    above: list[str]  # the lines above the data, without the empty ones
    rows: list[list[str]]  # some rows of data
    data_offset: int  # in bytes
    data_line: int  # counted from 1
    usual_width: int  # cells of a whole row, without empty ones at its end

    def cells(self, line: str) -> list[str]:
        return split(line, self.separator)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def is_number(cell: str) -> bool:
    return len(cell) < 64 and _NUMBER.fullmatch(cell) is not None


def find_layout(head: bytes) -> Layout:
    raw_lines = head.splitlines(keepends=True)
    if max(map(len, raw_lines), default=0) > LONGEST_LINE:
        raise InputError(f"a line is longer than the limit of {LONGEST_LINE} bytes")
    if not head.strip():
        raise InputError("the file is empty")
    if sum(map(head[:1024].count, b"\0\1\2\3\4\5\6\7\x0e\x0f")) > min(len(head), 1024) / 50:
        raise InputError("this is not a text table, nor any other known format")
    filled = [line for line in raw_lines if line.strip(b" \t\r\n,;\0")]
    spread = filled[len(filled) // 4 :: max(len(filled) // _SAMPLE_ROWS, 1)]
    sample = [_text(line) for line in spread]
    separator = max(_SEPARATORS, key=lambda mark: sum(_count(split(line, mark))[0] for line in sample[-8:]))
    rows = [split(line, separator) for line in sample]
    if max(map(len, rows), default=0) > MOST_COLUMNS:
        raise InputError(f"the table has more than the limit of {MOST_COLUMNS} columns")
    rows = [row for row in rows if _count(row)[0] >= 3]
    usual_texts = Counter(_count(row)[1] for row in reversed(rows)).most_common(1)[0][0] if rows else 0

    above: list[str] = []
    offset = 0
    for number, raw_line in enumerate(raw_lines[: LONGEST_PREAMBLE + 1] if rows else [], start=1):
        line = _text(raw_line)
        cells = split(line, separator)
        numbers, texts = _count(cells)
        wide = len(cells) > min(map(len, rows)) / 2 and not _NEVER_DATA.match(line)
        if wide and numbers and (texts <= usual_texts or numbers > texts - usual_texts + 1):
            rows = [cells, *(row for row in rows if _count(row)[1] <= usual_texts + 1)]
            width = Counter(map(filled_width, rows)).most_common(1)[0][0]
            return Layout(separator, _decimal_marks(rows), above, rows, offset, number, width)
        if any(cells):
            above.append(line)
        offset += len(raw_line)
    prose = len(filled) > 1 and not re.search(rb"acc|_a[xyz]\b|\bax\b", filled[0].lower())
    raise (NotARecording if prose and head.isascii() else InputError)(
        f"there are no samples: no row of three or more numbers starts within {LONGEST_PREAMBLE} lines"
    )


def filled_width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _text(line: bytes) -> str:
    return decode_line(line.rstrip(b"\r\n").replace(b"\0", b""))


def _count(cells: list[str]) -> tuple[int, int]:
    """Cells that are numbers, and cells that are other text."""
    numbers = sum(map(is_number, cells))
    return numbers, sum(cell.lower() not in _NO_VALUE for cell in cells) - numbers


def _decimal_marks(rows: list[list[str]]) -> str:
    """Numbers such as 1,234 could be either, and count only if there are no others."""
    votes: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row if is_number(cell)):
        if marks := re.findall(r"[.,]", cell):
            grouped = re.fullmatch(r"\D?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell)
            votes[marks[-1]] += 1 if grouped else 1000
    return "".join(mark for mark in ".," if votes[mark] >= 1000) or max(".,", key=votes.__getitem__)
