"""Compiling with Numba, with a cache wherever one can be written."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use. The code releases the GIL, so that threads can share the work.

    Numba caches beside the source or else in the user's cache folder, and raises if both are
    read-only. Each process then compiles for itself.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast("_Function", numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast("_Function", numba.njit(**options)(function))
