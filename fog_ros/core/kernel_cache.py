"""Where compiled kernels are kept, and when they are stale. It leans on numba's internals."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from fog_ros.core.resources import PACKAGE


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the kernel's own file, and would run old code after a change to what it imports.
        self._cache_file._source_stamp = _fingerprint(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, target: Any) -> Any:
        """Numba would first load its whole compiler, and SciPy: half of a short run's time."""
        rtsys.initialize(target)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target)


def cache_for(function: Callable[..., Any]) -> FunctionCache:
    """Beside the source or, in a read-only install, in the user's cache folder or a temporary one."""
    try:
        return _KernelCache(function)
    except RuntimeError:  # numba found no folder to write to
        config.CACHE_DIR = str(_private_temporary_folder())  # type: ignore[attr-defined]
        return _KernelCache(function)


@cache
def _fingerprint(path: Path) -> bytes:
    """Of a module's source and of the project's modules that it imports, but for the settings."""
    source = path.read_bytes()
    names = re.findall(rb"^from fog_ros\.(?!settings)([\w.]+) import \(?([\w, ]*)", source, re.MULTILINE)
    files = [
        PACKAGE.joinpath(*module.decode().split("."), name.strip()).with_suffix(".py")
        for module, imported in names
        for name in ["", *imported.decode().split(",")]
    ]
    return hashlib.sha256(source + b"".join(_fingerprint(each) for each in files if each.is_file())).digest()


def _private_temporary_folder() -> Path:
    """The cache holds machine code, so a folder that someone else could write to is not used."""
    folder = Path(tempfile.gettempdir(), f"fog_ros-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else Path(tempfile.mkdtemp())
