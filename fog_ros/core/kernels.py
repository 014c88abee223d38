"""How per-sample loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from fog_ros.core.kernel_cache import cache_for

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
    compiled = numba.njit(error_model="numpy", **options)(function)
    compiled._cache = cache_for(function)
    return cast(Function, compiled)
