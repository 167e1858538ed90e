"""Checking a printed equation at the user's own numbers, in ball arithmetic.

The errors come from the quadrature, and the other symbols from the spectrum's roots or matrices.
So an equation between them compares two routes, and a typo in it fails.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, acb_mat, arb
from sympy.core.function import AppliedUndef

from .....support.number_format import ball_text, scientific, short
from .....symbolic.arithmetic.balls import enclose, working_precision
from .....symbolic.arithmetic.powers import HeldPower
from ....evidence import Condition, Evidence, RefutedError, Run, Strength, UndecidedError
from ...language.formula import Relation
from ...language.matrices import Transposed
from ...language.notation import NAMES
from ...step import Method, Step

#: The balls of the symbols, and functions that return balls, by the names that formulas use.
Balls: TypeAlias = Mapping[str, Any]

_PRECISIONS = (256, 1024, 4096, 16384)


@dataclass(frozen=True)
class Point:
    """The values at one ``flux``: ``exact`` numbers, and ``balls`` at the working precision."""

    flux: sp.Expr
    exact: Mapping[str, sp.Expr]
    balls: Callable[[], Balls]


class Agreement(Method):
    """Both sides are enclosed at every point, and agree to ``digits`` digits."""

    rule = "numerical comparison of two routes"

    def __init__(self, points: Sequence[Point], digits: int) -> None:
        super().__init__()
        self.points, self.digits = points, digits
        #: The two routes may share an approximation, which their agreement does not test.
        self.conditions: tuple[Condition, ...] = ()

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        if not self.points or relation.op != "==":
            raise UndecidedError("there is no equation to evaluate")
        for point in self.points:
            if not any(self._is_settled(relation, point, bits) for bits in _PRECISIONS):
                raise UndecidedError(f"too few digits survive at flux {short(point.flux)}")
        count = len({point.flux for point in self.points})
        return Evidence(Strength.DIGITS, digits=self.digits, fluxes=count).provided(
            *self.conditions
        )

    def _is_settled(self, relation: Relation, point: Point, bits: int) -> bool:
        """Raise if the sides differ. Return False if the balls are too wide to tell."""
        with working_precision(bits):
            exact = {NAMES[name].value: value for name, value in point.exact.items()}
            balls = {NAMES[name].value: value for name, value in point.balls().items()}
            left, right = (
                _entries(_ball(x, exact, balls)) for x in (relation.left, relation.right)
            )
            if len(left) != len(right):
                raise UndecidedError("the two sides differ in shape")
            unit = arb(10) ** -self.digits
            for a, b in zip(left, right, strict=True):
                # With squeezing, the effective flux is itself good to only two more digits.
                if abs(a - b) > (abs(a) + abs(b)) * unit / 40:
                    raise RefutedError(ball_text(a - b), point=f"flux {short(point.flux)}")
            size = max(x.abs_lower() for x in left)
            return all(x.rad() < 20 * unit * size for x in (*left, *right))


def within_rounding(value: sp.Expr | float, digits: int) -> acb:
    """Every number for which ``value`` could stand, if ``digits`` of its digits are good.

    >>> within_rounding(2.5e-3, 3).real.str(5, more=True)
    '[0.0025000 +/- 6.01e-6]'
    """
    number = sp.Rational(value)
    decade = int(scientific(number, digits).partition("e")[2] or 0)
    radius = (arb(10) ** (decade - digits + 1) * 0.6).upper() if number else 0
    return enclose(number) + arb(0, radius)


def _entries(value: Any) -> list[acb]:
    return list(value.entries()) if isinstance(value, acb_mat) else [value]


def _ball(node: sp.Expr, exact: Mapping[Any, sp.Expr], balls: Mapping[Any, Any]) -> Any:
    if node in balls:
        return balls[node]
    if node.free_symbols <= exact.keys() and not node.has(AppliedUndef, sp.Sum):
        # Roots are held unevaluated, because SymPy would spend long looking for their factors.
        held = node.replace(
            lambda x: x.is_Pow and x.base.free_symbols and not x.exp.is_Integer,
            lambda x: HeldPower(*x.args),
        )
        return enclose(held.xreplace(exact))
    if isinstance(node, sp.Sum):
        *inner, (index, low, high) = node.limits
        term = sp.Sum(node.function, *inner) if inner else node.function
        indices = range(int(low.xreplace(exact)), int(high.xreplace(exact)) + 1)
        return sum((_ball(term, exact, {**balls, index: acb(k)}) for k in indices), acb(0))
    parts = [_ball(part, exact, balls) for part in node.args]
    if node.is_Add or node.is_Mul:
        try:
            return reduce(operator.add if node.is_Add else operator.mul, parts)
        except ValueError:
            raise UndecidedError(f"the matrices in {node} differ in shape") from None
    if node.is_Pow and isinstance(parts[0], acb_mat):
        if parts[0].nrows() != parts[0].ncols():
            raise UndecidedError("a matrix that is not square has no powers")
        base = parts[0].inv(nonstop=True) if node.exp < 0 else parts[0]
        return math.prod([base] * abs(int(node.exp)))
    if node.is_Pow:
        return parts[0] ** parts[1]
    if isinstance(node, Transposed):
        return parts[0].transpose()
    if node.func is sp.exp:
        return parts[0].exp()
    if node.func in balls:
        return balls[node.func](*parts)
    raise UndecidedError(f"{node} has no value here")
