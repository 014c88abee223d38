"""Reads chosen columns of a result file in blocks, so that a day's file never sits in memory whole."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Table

BLOCK_CHARACTERS = 1 << 19


def read_blocks(path: Path, names: Sequence[str]) -> Iterator[Table]:
    """For files without free text. Empty cells become NaN; `foot` stays a word."""
    dtype = np.dtype([(name, "U11" if name == "foot" else "f8") for name in names])
    try:
        with path.open(encoding="utf-8-sig") as file:
            header = [name.strip('" \n') for name in file.readline().split(",")]
            if missing := [name for name in names if name not in header]:
                raise ValueError(f"it has no column {missing[0]}")
            wanted = [header.index(name) for name in names]
            while text := file.read(BLOCK_CHARACTERS) + file.readline():
                if text := text.strip():
                    filled = (
                        f"{text}\n".replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")
                    )
                    yield np.loadtxt(
                        io.StringIO(filled), dtype, delimiter=",", quotechar='"', usecols=wanted, ndmin=1
                    )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is no longer as fog-ros wrote it: {error}") from None
