"""Implicit differentiation: how fast determined symbols move, and where that has no answer."""

from __future__ import annotations

import sympy as sp

from ....support.messages import listed
from ...evidence import Condition, Evidence, Proviso, UndecidedError
from ...statements.solutions import Solution
from ..algebra.premises import NotShownError
from ..enclosures.evaluation import BINDERS
from ..enclosures.values import quoted
from ..known_functions import row
from ..problem import Problem
from .explicit import Equations, solved_linearly

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)


def _slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A partial derivative. If there may be a corner or a cut, it is left for careful taking."""
    if x not in expr.free_symbols:
        return sp.S.Zero
    is_entire = all(isinstance(f, _ENTIRE) for f in expr.atoms(sp.Function))
    is_rational = all(power.exp.is_Integer for power in expr.atoms(sp.Pow))
    is_plain = (
        is_entire and is_rational and not expr.has(*BINDERS, sp.Derivative, sp.Subs, Solution)
    )
    return expr.diff(x) if is_plain else sp.Derivative(expr, x)


def along(expr: sp.Expr, slopes: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The total derivative, given how fast each symbol moves."""
    return sp.Add(*(_slope(expr, x) * slope for x, slope in slopes.items()))


def jacobian_of(system: Equations) -> sp.Matrix:
    """The slope of each gap in each unknown."""
    return sp.Matrix([[_slope(gap, x) for x in system.unknowns] for gap in system.gaps])


def slopes_of(system: Equations, known: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """How fast the unknowns must move for the equations to stay true."""
    try:
        found = solved_linearly(jacobian_of(system), [-along(gap, known) for gap in system.gaps])
    except NotShownError:
        names = listed([x.name for x in system.unknowns])
        raise UndecidedError(f"the equations that determine {names} are not independent") from None
    return dict(zip(system.unknowns, found.values, strict=True))


def where_slopes_exist(found: Evidence, problem: Problem) -> Evidence:
    """An implicit slope may come out as 0/0 where it exists, as that of y³ = x⁹ does at 0.

    What holds all around such a point is said with that condition. A strict inequality, or a
    statement with a step in it, could well be false at just that point.
    """
    if not (divisors := tuple(map(quoted, dict.fromkeys(problem.divisors)))):
        return found
    steps = (
        f for f in problem.sides.atoms(sp.Function) if (known := row(f)) and known.corners(*f.args)
    )
    if (
        problem.is_strict
        or problem.sides.has(sp.Piecewise)
        or any(f.func is not sp.Abs for f in steps)
    ):
        raise UndecidedError(
            f"the assumed equations give no slope where {listed(divisors)} is zero, and it may be "
            "false there; leave that point out with where="
        )
    return found.provided(Condition(Proviso.NONZERO, divisors))
