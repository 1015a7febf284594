"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: infinities and the order of sums keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk where that is possible."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # a read-only install with no home folder has nowhere to cache
        return numba.njit(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Paste the function into its callers, so that it can take a kernel as argument and still be cached."""
    return numba.njit(inline="always", **_OPTIONS)(function)
