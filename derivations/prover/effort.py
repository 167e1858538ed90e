"""Stopping a search after a fixed amount of work, so that a slow machine gives the same verdict.

SymPy has no limits of its own, so its work is counted from outside. The unit is one call of a
Python function. Watching every call halves the speed, which SymPy's long searches for an integral
or a simpler form cannot afford, so their work is reckoned from a few functions that all of
SymPy's loops call.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from dataclasses import replace
from types import FrameType
from typing import Any, TypeVar

from sympy import Basic
from sympy.core.cache import clear_cache
from sympy.core.random import seed
from sympy.polys import densearith
from sympy.polys.rings import PolyElement

from ...support.faults import note_fault
from ..evidence import UndecidedError
from .enclosures.evaluation import OutOfTimeError
from .problem import USUAL_SECONDS, Allowance, Budget

_T = TypeVar("_T")
_UNSTOPPABLE = ("__del__", "_find_and_load", "__enter__", "__exit__")
#: SymPy makes about a dozen calls, of which none is watched, each time it reads an expression's
#: ``args``. They take as long as this many watched calls.
_WORK_PER_ARGS = 5
#: What its loops over sparse and over dense polynomials call, and the work that goes with a call.
_POLYNOMIAL_WORK: dict[tuple[Any, str], Callable[..., int]] = {
    (PolyElement, "__mul__"): lambda p, q: 5 + len(p) * (len(q) if isinstance(q, dict) else 1) // 3,
    (PolyElement, "leading_expv"): lambda p: 5 + len(p) // 10,
    (densearith, "dup_strip"): lambda f: 3 + len(f),
    (densearith, "dmp_zero_p"): lambda f, levels: 2,
}


class _OutOfWork(BaseException):
    """It is no `Exception`, so that SymPy's own handlers let it through."""


def with_enough_work(search: Callable[[Budget], _T], budget: Budget) -> _T:
    """The result of a search that may do work in proportion to the user's ``timeout``.

    A method that leads nowhere uses up its whole share of the work. So the usual amount is tried
    first, and a generous timeout does not slow down a statement that has no need of it.
    """
    scale = budget.timeout / USUAL_SECONDS
    first = replace(budget, work=budget.work.scaled(min(scale, 1)))
    try:
        return search(first)
    except UndecidedError:
        if scale <= 1 or not first.work.ran_short:
            raise
    return search(replace(budget, work=budget.work.scaled(scale)))


def attempt(
    compute: Callable[[], _T], budget: Budget, share: float, *, is_sympys: bool = False
) -> _T | None:
    """The result, or None if SymPy raises or needs more than this share of the work that is left.

    ``is_sympys`` says that all the long loops are in SymPy, so that not every call need be watched.
    One attempt may be made inside another. Only a worker may call this.

    A fault in our own code also gives None, since another method may yet settle the statement. But
    it is noted, and if the statement stays undecided then that fault is given as the reason.
    """
    work, outer = budget.work, sys.gettrace()
    if not work.is_begun:  # what earlier statements left in the caches would save it work
        work.is_begun = True
        clear_cache()
        seed(0)
    left, floor = work.left, work.floor
    work.floor = floor + int((left - floor) * (1 - share))
    if left <= work.floor:
        work.floor, work.ran_short = floor, True
        return None

    def count(frame: FrameType, event: str, argument: object) -> None:
        work.left -= 1
        if work.left < work.floor and _can_stop(frame):
            raise _OutOfWork

    meters = _meters(work) if is_sympys else {}
    originals = {place: getattr(*place) for place in meters}
    try:
        try:
            sys.settrace(None)
            for place, meter in meters.items():
                setattr(*place, meter)
            sys.settrace(None if is_sympys else count)
            return compute()
        finally:
            sys.settrace(None)
    except (MemoryError, OutOfTimeError):
        raise
    except _OutOfWork:
        return None
    except Exception as error:
        note_fault(error)
        return None
    finally:
        for place, original in originals.items():
            setattr(*place, original)
        work.ran_short |= work.left < work.floor
        work.floor = floor
        sys.settrace(outer)


def _meters(work: Allowance) -> dict[tuple[Any, str], Any]:
    """Stand-ins for SymPy's busiest functions, by owner and name, that count the work done."""
    read_args = vars(Basic)["args"].fget

    def args(expr: Basic) -> Any:
        work.left -= _WORK_PER_ARGS
        if work.left < work.floor and _can_stop(sys._getframe()):
            raise _OutOfWork
        return read_args(expr)

    def metered(function: Callable[..., Any], cost: Callable[..., int]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            work.left -= cost(*arguments)
            if work.left < work.floor and _can_stop(sys._getframe()):
                raise _OutOfWork
            return function(*arguments)

        return call

    # A later SymPy may lack one of these. Its work then goes uncounted, and the timeout guards it.
    present = {place: cost for place, cost in _POLYNOMIAL_WORK.items() if hasattr(*place)}
    meters = {place: metered(getattr(*place), cost) for place, cost in present.items()}
    return {(Basic, "args"): property(args), **meters}


def _can_stop(frame: FrameType) -> bool:
    """Whether an exception raised here would be neither lost nor harmful.

    Python ignores one in a finalizer or a closing generator. One in an import would damage a
    module, and one on the way into or out of a ``with`` block would leave its setting in force.
    Z3's wrappers count references by hand, and one that is stopped half-way can crash the process.
    """
    if frame.f_code.co_flags & inspect.CO_GENERATOR or "weakref" in frame.f_code.co_filename:
        return False
    caller: FrameType | None = frame
    while caller is not None and caller.f_code.co_name not in _UNSTOPPABLE:
        if caller.f_globals.get("__package__") == "z3":
            return False
        caller = caller.f_back
    return caller is None
