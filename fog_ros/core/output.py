"""Guards earlier results."""

import os
from pathlib import Path

from fog_ros.core.errors import InputError


def prepare_directory(directory: Path, overwrite: bool = False) -> Path:
    """Creates the folder. It deletes nothing: with `overwrite`, each writer replaces its own files."""
    try:
        if directory.exists() and not directory.is_dir():
            raise InputError(f"{directory} is a file; results need a folder")
        directory.mkdir(parents=True, exist_ok=True)
        if not overwrite and any(directory.iterdir()):
            raise InputError(f"{directory} is not empty; choose another folder, or add --overwrite")
    except OSError as error:
        raise InputError(f"cannot write to {directory}: {error.strerror}") from None
    if not os.access(directory, os.W_OK):
        raise InputError(f"cannot write to {directory}: permission denied")
    return directory
