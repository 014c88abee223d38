"""Chooses the reader from a file's first bytes. Each reader is imported only when it is needed."""

import importlib
import re
from pathlib import Path

from fog_ros.core.errors import InputError
from fog_ros.recordings.reader import Reader
from fog_ros.recordings.recording import ReadOptions

_BAG = ("bags.recording", "BagReader")
_TABLE = ("tables.table", "TableReader")
_BY_SIGNATURE = {
    b"\x89MCAP": _BAG,
    b"SQLite format 3\0": _BAG,
    b"#ROSBAG": _BAG,
    b"\x89HDF": ("hdf5", "Hdf5Reader"),
    b"MATLAB ": ("matlab", "MatlabReader"),
}
SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xlsx", ".h5", ".hdf5", ".mat", ".bag", ".mcap", ".db3"}


def is_bag_folder(path: Path) -> bool:
    """A rosbag2 folder, also one whose recorder never wrote its metadata."""
    if not path.is_dir():
        return False
    parts = [re.fullmatch(r"(.*)_\d+\.(mcap|db3)(\.zstd)?", file.name) for file in path.iterdir()]
    stems = {found[1] for found in parts if found}
    return len(stems) == 1 or ((path / "metadata.yaml").is_file() and any(path.glob("*.[md][cb][a3]*")))


def open_reader(path: Path, options: ReadOptions) -> Reader:
    if path.is_dir():
        if not is_bag_folder(path):
            raise InputError("this folder is not a bag: name one recording in it")
        module, name = _BAG
    elif path.exists() and not path.is_file():
        raise InputError("this is not a regular file")
    else:
        with path.open("rb") as file:
            start = file.read(16)
        module, name = next((kind for mark, kind in _BY_SIGNATURE.items() if start.startswith(mark)), _TABLE)
    reader: Reader = getattr(importlib.import_module(f"fog_ros.recordings.{module}"), name)(path, options)
    return reader
