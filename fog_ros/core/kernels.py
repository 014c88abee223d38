"""How per-sample loops are compiled."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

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


def _cached(function: Function, **options: Any) -> Function:
    """Numba caches beside the source or, in a read-only install, in the user's cache folder."""
    compiled = numba.njit(cache=True, error_model="numpy", **options)
    try:
        return cast(Function, compiled(function))
    except RuntimeError:  # it can write to neither
        numba.config.CACHE_DIR = str(_private_temporary_folder())
        return cast(Function, compiled(function))


def _private_temporary_folder() -> Path:
    """The cache holds machine code, so a folder that someone else could write to is not used."""
    folder = Path(tempfile.gettempdir(), f"fog_ros-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else Path(tempfile.mkdtemp())
