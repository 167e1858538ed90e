"""Building a SymPy expression without letting SymPy simplify it.

SymPy simplifies whatever it builds, even while unpickling, and some of its rules are wrong. The
cross-check must see a formula as the user wrote it, so that it does not inherit such a mistake.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

_SIMPLIFIED = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Min, sp.Max, sp.Rel)
_CONTAINERS: tuple[type, ...] = (sp.Tuple, sp.Integral, sp.Sum, sp.Product, sp.Limit)
_CONTAINERS += (sp.Derivative, sp.Subs, sp.ImmutableDenseMatrix)


def unevaluated(kind: Any, args: Sequence[sp.Basic]) -> sp.Basic:
    """The operation ``kind`` on these arguments, which stay as they are."""
    if issubclass(kind, _SIMPLIFIED) and not issubclass(kind, sp.MatrixExpr):
        with suppress(TypeError):  # a user's own class may not take the option
            return kind(*args, evaluate=False)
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
