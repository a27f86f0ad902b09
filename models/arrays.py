"""Array types, and the one way in which kernels are compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Reals = NDArray[np.floating[Any]]  # of either precision: learning runs in single
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Records = NDArray[np.void]
Record = Any  # one element of Records, whose fields numba reads as attributes

F = TypeVar("F", bound=Callable[..., Any])

# No fast-math: with it, a fresh kernel and a cached one round differently, and a restart shows it.
_OPTIONS = {"error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no folder that it can write to
        _warn_uncached()
        return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))


@cache
def _warn_uncached() -> None:
    logging.getLogger(__name__).warning(
        "No folder can keep the compiled solver, so each start compiles it. "
        "Set NUMBA_CACHE_DIR to one that you can write to."
    )


def routine(function: F) -> F:
    """Compile a function that kernels call. It may not allocate, so it counts no references."""
    return cast(F, numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def term(function: F) -> F:
    """Compile a small function that is always inlined, so that the loop around it vectorises."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(F, numba.njit(_nrt=False, **options)(function))
