"""Building a SymPy expression without letting SymPy simplify it.

SymPy simplifies whatever it builds, even while unpickling, and some of its rules are wrong. The
cross-check must see a formula as the user wrote it, so that it does not inherit such a mistake.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from ...support import inputs

_LARGEST_WORKED_OUT = 2000
_SIMPLIFIED = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Min, sp.Max, sp.Rel)
_CONTAINERS: tuple[type, ...] = (sp.Tuple, sp.Integral, sp.Sum, sp.Product, sp.Limit)
_CONTAINERS += (sp.Derivative, sp.Subs, sp.ImmutableDenseMatrix)


def unevaluated(kind: Any, args: Sequence[sp.Basic]) -> sp.Basic:
    """The operation ``kind`` on these arguments, which stay as they are."""
    if issubclass(kind, _SIMPLIFIED) and not issubclass(kind, sp.MatrixExpr):
        with suppress(TypeError):  # a user's own class may not take the option
            return kind(*args, evaluate=False)
    return kind(*args)


def evaluated(kind: Any, args: Sequence[sp.Basic]) -> sp.Basic:
    """The same with SymPy's usual arithmetic, if that is small. A relation is never decided."""
    if issubclass(kind, sp.Rel):
        return unevaluated(kind, args)
    if issubclass(kind, ExprCondPair):  # SymPy's Piecewise raises on an undecided 2 > 0
        numeric = (x for x in args[1].atoms(sp.Rel) if not x.free_symbols)
        args = [args[0], args[1].xreplace({x: x.func(*x.args) for x in numeric})]
    if issubclass(kind, sp.Pow):
        inputs.require_modest_powers("each number in a formula", sp.Pow(*args, evaluate=False))
    is_large = any(arg.is_Rational and abs(arg) > _LARGEST_WORKED_OUT for arg in args)
    if is_large and issubclass(kind, sp.Function) and not issubclass(kind, AppliedUndef):
        return kind(*args, evaluate=False)  # such as the factorial of a million
    return kind(*args)


class Verbatim:
    """A stand-in for an expression. It is unpickled as that expression, part for part."""

    def __init__(self, expr: sp.Basic, known: dict[sp.Basic, Verbatim] | None = None) -> None:
        self.expr, self.known = expr, {} if known is None else known

    def __reduce__(self) -> tuple[Any, ...]:
        expr = self.expr
        if not isinstance(expr, _SIMPLIFIED + _CONTAINERS):
            return _same, (expr,)  # a symbol, a number or the like, which pickles itself
        parts = [self.known.setdefault(arg, Verbatim(arg, self.known)) for arg in expr.args]
        return unevaluated, (expr.func, parts)


def _same(expr: sp.Basic) -> sp.Basic:
    return expr
