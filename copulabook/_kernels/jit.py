"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: infinities and the order of sums keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk where that is possible."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # a read-only install with no home folder has nowhere to cache
        return numba.njit(**_OPTIONS)(function)


def subroutine(function: Function) -> Function:
    """Leave the function plain Python, and compile it into any kernel that calls it.

    One subroutine can take another as an argument, which would stop a kernel from being cached.
    """
    return register_jitable(**_OPTIONS)(function)
