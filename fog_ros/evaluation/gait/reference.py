"""Reads a table of reference strides, such as one from motion capture or a walkway."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET, Table
from fog_ros.recordings.reading import naming
from fog_ros.recordings.tables.text import TextFile, decode_line

NUMBERS = (
    "start_s",
    "end_s",
    "toe_off_s",
    "initial_contact_s",
    "stride_length_m",
    "turning",
    "start_or_stop",
)
REFERENCE = np.dtype([("foot", "U5"), *((name, "f8") for name in NUMBERS)])  # NaN where a cell is empty
_SPANS = (("start_s", "end_s"), ("toe_off_s", "initial_contact_s"))
_HEADER = re.compile(r'(^|[,;\t])[ "]*foot[ "]*([,;\t]|$)', re.IGNORECASE)
_WORDS = {"": math.nan, "na": math.nan, "n/a": math.nan, "true": 1.0, "false": 0.0}
_FOOT_NAMES = {name: foot for foot in FEET for name in (foot, foot[0])}


def read_reference(path: Path) -> Table:
    """A table of REFERENCE."""
    lines = _lines(path)
    header = ["_".join(re.findall("[a-z0-9]+", name.lower())) for name in lines[0][1]] if lines else []
    if "foot" not in header or not any(set(span) <= set(header) for span in _SPANS):
        raise InputError(
            f"{path}: a reference needs the column foot, "
            "and either start_s and end_s or toe_off_s and initial_contact_s"
        )
    for name in ("foot", *NUMBERS):
        if header.count(name) > 1:
            raise InputError(f"{path}: two columns are named {name}")
    if len(lines) == 1:
        raise InputError(f"{path} lists no strides")
    strides = []
    for number, cells in lines[1:]:
        try:
            strides.append(_stride(header, cells))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return np.array(strides, REFERENCE)


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    """The header and the rows below it, with their line numbers. Any title above them is skipped."""
    try:
        with naming(path):
            lines = [decode_line(line) for block in TextFile(path).blocks() for line in block.splitlines()]
        for skipped, line in enumerate(lines):
            if _HEADER.search(line):
                reader = csv.reader(lines[skipped:], delimiter=max(",;\t", key=line.count))
                return [(skipped + reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV table: {error}") from None
    return []


def _stride(header: list[str], cells: list[str]) -> tuple[object, ...]:
    if len(cells) != len(header):
        raise InputError(f"{len(cells)} cells under {len(header)} column names")
    row = {name: cell.strip().lower() for name, cell in zip(header, cells, strict=True)}
    if row["foot"] not in _FOOT_NAMES:
        raise InputError(f"foot is {row['foot']!r}, not left or right")
    values = {name: _number(name, row.get(name, "")) for name in NUMBERS}
    for first, last in _SPANS:
        if values[last] <= values[first]:
            raise InputError(f"{last} is not after {first}")
    if all(math.isnan(values[last] - values[first]) for first, last in _SPANS):
        raise InputError("a stride needs start_s and end_s, or toe_off_s and initial_contact_s")
    return (_FOOT_NAMES[row["foot"]], *values.values())


def _number(name: str, cell: str) -> float:
    try:
        value = _WORDS[cell] if cell in _WORDS else float(cell.replace(",", "."))
    except ValueError:
        value = math.inf
    if abs(value) > 1e12:
        raise InputError(f"{name} is {cell!r}, not a usable number")
    return value
