"""How the small functions of the navigation and gait kernels are compiled."""

from typing import cast

from numba.extending import register_jitable

from fog_ros.core.kernels import Function


def part(function: Function) -> Function:
    """A part of a kernel: typed once, inlined by LLVM, with no Python wrapper and no reference counting.

    It cannot allocate. Called from Python, it runs as plain Python.
    """
    options = {"forceinline": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))
