"""Parses rows of delimited text into numbers.

A kernel of our own is several times faster than the CSV libraries, costs no import, keeps every digit of a
time, and goes on past a damaged row.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats, Mask, Stamps
from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.recordings.tables.layout import Layout
from fog_ros.recordings.tables.text import LONGEST_LINE

Bytes = NDArray[np.uint8]
TIME, LABEL = 0, 1  # the first two columns asked for; their text is kept too
_TAB, _NEWLINE, _RETURN, _SPACE, _QUOTE, _HASH, _APOSTROPHE, _PLUS, _COMMA, _MINUS, _POINT = (
    b"\t\n\r \"#'+,-."
)
_ZERO, _UPPER_A, _UPPER_Z, _LOWER_E, _LOWER_N = b"0AZen"
_POWERS = np.array([float(10**power) for power in range(309)])
_ROOM = (2**63 - 10) // 10  # for one more digit
_LINES, _DAMAGED, _FIRST_DAMAGED, _TOO_LONG = range(4)
_UNICODE = {"−": b"-", "\u00a0": b" ", "\u202f": b" ", "’": b"'", "\ufeff": b""}


@dataclass(frozen=True)
class Rows:
    values: Floats  # (n, columns); NaN where a cell is empty or no number
    time_whole: Stamps  # the time column's integer part, exactly
    time_fraction: Floats
    spans: Stamps  # (n, 2, 2): where in `text` the time and the label are
    text: bytes

    def cells(self, column: int, rows: slice | Mask = slice(None)) -> list[str]:
        spans = self.spans[rows, column].tolist()
        return [self.text[start:stop].decode("latin-1").strip(' "\t') for start, stop in spans]


class RowParser:
    """Reads the given columns (-1 for none) of successive blocks, and counts the rows that it cannot."""

    def __init__(self, layout: Layout, width: int, columns: list[int]) -> None:
        self._slots = np.full(max(width, max(columns) + 1), -1, np.int64)
        for slot, column in enumerate(columns):
            if column >= 0:
                self._slots[column] = slot
        self._count = len(columns)
        self._format = (
            ord(layout.separator),
            ord(layout.decimal_marks[0]),
            ord(layout.decimal_marks[-1]),
            min(layout.usual_width, width),
        )
        self._tally = np.array([layout.data_line, 0, 0, 0])

    @property
    def damaged(self) -> tuple[int, int]:
        """How many rows had too few or too many cells, or text for a number; and the first one's line."""
        return int(self._tally[_DAMAGED]), int(self._tally[_FIRST_DAMAGED])

    def parse(self, text: bytes) -> Rows:
        if not text.isascii():
            for character, plain in _UNICODE.items():
                text = text.replace(character.encode(), plain)
        if not text.endswith(b"\n"):
            text += b"\n"
        data = np.frombuffer(text, np.uint8)
        most = np.count_nonzero(data <= _RETURN) if self._format[0] != _TAB else _line_ends(data)
        values, spans = np.full((most, self._count), np.nan), np.zeros((most, 2, 2), np.int64)
        whole, fraction = np.zeros(most, np.int64), np.zeros(most)
        count = _parse_rows(data, self._slots, *self._format, values, whole, fraction, spans, self._tally)
        if self._tally[_TOO_LONG]:
            raise InputError(
                f"line {self._tally[_TOO_LONG]} is longer than the limit of {LONGEST_LINE} bytes"
            )
        return Rows(values[:count], whole[:count], fraction[:count], spans[:count], text)


def _line_ends(data: Bytes) -> int:
    return int(np.count_nonzero((data == _NEWLINE) | (data == _RETURN)))


@inline_kernel
def _at(data: Bytes, position: int) -> int:
    return np.int64(data[np.uint64(position)])  # type: ignore[return-value]  # unsigned: no wrap-around check


@inline_kernel
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@kernel
def _starts_group(data: Bytes, position: int) -> bool:
    """Exactly three digits follow."""
    digits = 0
    while _is_digit(_at(data, position + 1 + digits)):
        digits += 1
    return digits == 3


@inline_kernel
def _read_number(
    data: Bytes, position: int, separator: int, mark: int, other_mark: int
) -> tuple[int, int, int, bool]:
    """Where it ends, its digits as a signed integer, its power of ten, and whether there was a number."""
    negative = _at(data, position) == _MINUS
    position += negative | (_at(data, position) == _PLUS)
    first, mantissa, exponent = position, 0, 0
    while True:
        byte = _at(data, position)
        if _is_digit(byte):
            if mantissa < _ROOM:
                mantissa = mantissa * 10 + (byte - _ZERO)
            else:
                exponent += 1
        elif byte in (mark, other_mark, separator) or not (
            byte in (_COMMA, _POINT, _SPACE, _APOSTROPHE) and mantissa and _starts_group(data, position)
        ):
            break
        position += 1
    found = position > first
    if byte in (mark, other_mark) and byte != separator:
        position += 1
        byte = _at(data, position)
        while _is_digit(byte):
            if mantissa < _ROOM:
                mantissa, exponent = mantissa * 10 + (byte - _ZERO), exponent - 1
            position, found = position + 1, True
            byte = _at(data, position)
    if byte | 0x20 == _LOWER_E and found:
        sign = -1 if _at(data, position + 1) == _MINUS else 1
        position += 2 if sign < 0 or _at(data, position + 1) == _PLUS else 1
        power, found = 0, _is_digit(_at(data, position))
        while _is_digit(_at(data, position)):
            power, position = min(power * 10 + _at(data, position) - _ZERO, 9999), position + 1
        exponent += sign * power
    return position, -mantissa if negative else mantissa, exponent, found


@kernel
def _long_quotient(mantissa: int, divisor: float) -> float:
    """For more digits than a float holds: corrects the quotient by its exact remainder (Dekker's product)."""
    high = float(mantissa >> 11 << 11)
    quotient = float(mantissa) / divisor
    quotient_top = 134217729.0 * quotient - (134217729.0 * quotient - quotient)
    divisor_top = 134217729.0 * divisor - (134217729.0 * divisor - divisor)
    quotient_rest, divisor_rest, product = quotient - quotient_top, divisor - divisor_top, quotient * divisor
    error = quotient_top * divisor_top - product + quotient_top * divisor_rest + quotient_rest * divisor_top
    return quotient + (high - product + (mantissa & 2047) - error - quotient_rest * divisor_rest) / divisor


@inline_kernel
def _to_float(mantissa: int, exponent: int) -> float:
    if exponent >= 0:
        return mantissa * _POWERS[min(exponent, 308)]
    if abs(mantissa) < 2**53 or exponent < -22:
        return mantissa / _POWERS[min(-exponent, 308)]
    return _long_quotient(mantissa, _POWERS[-exponent])


@inline_kernel
def _is_line_end(byte: int) -> bool:
    return (byte == _NEWLINE) | (byte == _RETURN)


@inline_kernel
def _read_plain_cells(
    data: Bytes,
    position: int,
    slots: Stamps,
    cells: int,
    filled: int,
    numbers: int,
    separator: int,
    mark: int,
    values: Floats,
) -> tuple[int, int, int, int]:
    """The fast way through cells such as -1.25; stops before the first that needs more care."""
    while cells < len(slots):
        slot = slots[np.uint64(cells)]
        negative = _at(data, position) == _MINUS
        first = end = position + negative
        mantissa, byte = 0, _at(data, end)
        while _is_digit(byte):
            mantissa, end = mantissa * 10 + (byte - _ZERO), end + 1
            byte = _at(data, end)
        point = end
        if byte == mark and mark != separator:
            end += 1
            byte = _at(data, end)
            while _is_digit(byte):
                mantissa, end = mantissa * 10 + (byte - _ZERO), end + 1
                byte = _at(data, end)
        ends_cell = byte == separator or (_is_line_end(byte) and cells == len(slots) - 1)
        if not ends_cell or point == first or end - first > 15 or 0 <= slot <= LABEL:
            break
        if slot >= 0:
            values[np.uint64(slot)] = (
                mantissa * (1 - 2 * negative) / _POWERS[np.uint64(max(end - point - 1, 0))]
            )
            numbers += 1
        position, cells, filled = end + 1, cells + 1, cells + 1
    return position, cells, filled, numbers


@kernel
def _parse_rows(
    data: Bytes,
    slots: Stamps,
    separator: int,
    mark: int,
    other_mark: int,
    fewest_cells: int,
    values: Floats,
    whole: Stamps,
    fraction: Floats,
    spans: Stamps,
    tally: Stamps,
) -> int:
    """`data` ends with a newline, which ends every scan."""
    position = row = 0
    other_separator = _TAB if separator == _SPACE else separator
    while position < len(data):
        line_start, cells, filled, numbers, garbled = position, 0, 0, 0, False
        while True:
            position, cells, filled, numbers = _read_plain_cells(
                data, position, slots, cells, filled, numbers, separator, mark, values[row]
            )
            if cells and _is_line_end(_at(data, position - 1)):
                position -= 1
                break
            byte = _at(data, position)
            while byte == _SPACE or byte == 0 or (byte == _TAB and separator != _TAB):
                position += 1
                byte = _at(data, position)
            start, slot = position, slots[cells] if cells < len(slots) else -1
            quoted, found = byte == _QUOTE, False
            position += quoted
            while quoted and _at(data, position) == _SPACE:
                position += 1
            content = position
            if slot >= 0:
                position, mantissa, exponent, found = _read_number(
                    data, position, -1 if quoted else separator, mark, other_mark
                )
            byte = _at(data, position)
            while not _is_line_end(byte) and (quoted or (byte != separator and byte != other_separator)):
                quoted ^= byte == _QUOTE and _at(data, start) == _QUOTE
                found &= byte == _QUOTE or byte <= _SPACE
                position += 1
                byte = _at(data, position)
            empty = position == content or (_at(data, content) == _QUOTE and position == content + 1)
            if found:
                values[row, slot] = _to_float(mantissa, exponent)
                numbers += 1
                if slot == TIME and abs(values[row, slot]) < 9e18:
                    unit = 10 ** min(abs(exponent), 18)
                    whole[row] = (
                        mantissa * unit if exponent >= 0 else mantissa // unit if exponent > -19 else 0
                    )
                    if exponent < 0:
                        fraction[row] = (mantissa - whole[row] * unit) / _POWERS[min(-exponent, 308)]
            elif slot > LABEL and not empty:
                content += _at(data, content) in (_PLUS, _MINUS)
                garbled |= _at(data, content) | 0x20 != _LOWER_N  # NaN, NA, null
            if 0 <= slot <= LABEL:
                spans[row, slot, 0], spans[row, slot, 1] = start, position
            cells += separator != _SPACE or position > start
            filled = filled if empty else cells
            if _is_line_end(byte):
                break
            position += 1
        if position - line_start > LONGEST_LINE:
            tally[_TOO_LONG] = tally[_LINES]
        is_comment = _at(data, line_start) == _HASH and not _UPPER_A <= _at(data, line_start + 1) <= _UPPER_Z
        is_row = filled > 0 and not is_comment
        misshapen = cells < fewest_cells or filled > len(slots)
        if is_row and (misshapen or garbled):
            tally[_FIRST_DAMAGED] = tally[_FIRST_DAMAGED] or tally[_LINES]
            tally[_DAMAGED] += 1
        is_row &= numbers > 0 or not (misshapen or garbled)
        if misshapen or not is_row:  # its cells may have slipped
            for slot in range(values.shape[1]):
                values[row, slot] = np.nan
            spans[row, TIME, 1] = spans[row, LABEL, 1] = whole[row] = 0
            fraction[row] = 0.0
        row += is_row
        position += 2 if byte == _RETURN and _at(data, position + 1) == _NEWLINE else 1
        tally[_LINES] += 1
    return row
