"""Reads one number from bytes, to the last digit. For use inside kernels."""

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.kernels import inline_kernel, kernel

Bytes = NDArray[np.uint8]
SPACE, PLUS, MINUS, ZERO = b" +-0"
_APOSTROPHE, _COMMA, _POINT, _LOWER_E = b"',.e"
POWERS = np.array([float(10**power) for power in range(309)])
_ROOM = (2**63 - 10) // 10  # for one more digit


@inline_kernel
def byte_at(data: Bytes, position: int) -> int:
    return np.int64(data[np.uint64(position)])  # type: ignore[return-value]  # unsigned: no wrap-around check


@inline_kernel
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@kernel
def _starts_group(data: Bytes, position: int) -> bool:
    """Exactly three digits follow."""
    digits = 0
    while is_digit(byte_at(data, position + 1 + digits)):
        digits += 1
    return digits == 3


@inline_kernel
def read_number(
    data: Bytes, position: int, separator: int, mark: int, other_mark: int
) -> tuple[int, int, int, bool]:
    """Where it ends, its digits as a signed integer, its power of ten, and whether there was a number."""
    negative = byte_at(data, position) == MINUS
    position += negative | (byte_at(data, position) == PLUS)
    first, mantissa, exponent = position, 0, 0
    while True:
        byte = byte_at(data, position)
        if is_digit(byte):
            if mantissa < _ROOM:
                mantissa = mantissa * 10 + (byte - ZERO)
            else:
                exponent += 1
        elif byte in (mark, other_mark, separator) or not (
            byte in (_COMMA, _POINT, SPACE, _APOSTROPHE) and mantissa and _starts_group(data, position)
        ):
            break
        position += 1
    found = position > first
    if byte in (mark, other_mark) and byte != separator:
        position += 1
        byte = byte_at(data, position)
        while is_digit(byte):
            if mantissa < _ROOM:
                mantissa, exponent = mantissa * 10 + (byte - ZERO), exponent - 1
            position, found = position + 1, True
            byte = byte_at(data, position)
    if byte | 0x20 == _LOWER_E and found:
        sign = -1 if byte_at(data, position + 1) == MINUS else 1
        position += 2 if sign < 0 or byte_at(data, position + 1) == PLUS else 1
        power, found = 0, is_digit(byte_at(data, position))
        while is_digit(byte_at(data, position)):
            power, position = min(power * 10 + byte_at(data, position) - ZERO, 9999), position + 1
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
def to_float(mantissa: int, exponent: int) -> float:
    if exponent >= 0:
        return mantissa * POWERS[min(exponent, 308)]
    if abs(mantissa) < 2**53 or exponent < -22:
        return mantissa / POWERS[min(-exponent, 308)]
    return _long_quotient(mantissa, POWERS[-exponent])
