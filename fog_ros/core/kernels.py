"""How per-sample loops are compiled."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from fog_ros.core.resources import PACKAGE

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk.

    Numba compiles again for every new array layout, so pass C-contiguous, writable arrays only.
    """
    return _cached(function)


def inline_kernel(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def fast_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered and fused, so that they vectorise. NaN keeps its meaning."""
    return _cached(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def part(function: Function) -> Function:
    """A part of a kernel that cannot allocate. It compiles much faster than an `inline_kernel`."""
    options = {"forceinline": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


def _cached(function: Function, **options: Any) -> Function:
    """Numba caches beside the source or, in a read-only install, in the user's cache folder."""
    compiler = numba.njit(cache=True, error_model="numpy", **options)
    try:
        compiled = compiler(function)
    except RuntimeError:  # it can write to neither
        numba.config.CACHE_DIR = str(_private_temporary_folder())  # type: ignore[attr-defined]
        compiled = compiler(function)
    # Numba watches only the kernel's own file, and would run old code after a change to what it imports.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        index._source_stamp = _fingerprint(Path(function.__code__.co_filename))
    return cast(Function, compiled)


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
