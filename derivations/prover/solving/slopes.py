"""Implicit differentiation: how fast determined symbols move, and where that has no answer."""

from __future__ import annotations

import sympy as sp

from ....support.messages import listed
from ...evidence import Condition, Evidence, Proviso, UndecidedError
from ...statements.kinds.matrices import determinant
from ...statements.solutions import Solution
from ...statements.variables import BINDERS
from ..algebra.premises import NotShownError
from ..enclosures.values import quoted
from ..known_functions import row
from ..problem import Problem
from ..signs.calculus import certain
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


def _jacobian(system: Equations) -> sp.Matrix:
    """The slope of each gap in each unknown."""
    return sp.Matrix([[_slope(gap, x) for x in system.unknowns] for gap in system.gaps])


def slopes_of(system: Equations, known: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """How fast the unknowns must move for the equations to stay true."""
    try:
        found = solved_linearly(_jacobian(system), [-along(gap, known) for gap in system.gaps])
    except NotShownError:
        names = listed([x.name for x in system.unknowns])
        raise UndecidedError(f"the equations that determine {names} are not independent") from None
    return dict(zip(system.unknowns, found.values, strict=True))


def doubtful_slope(
    system: Equations, known: dict[sp.Symbol, sp.Expr], is_bare: bool
) -> list[sp.Expr]:
    """What is zero where the chain rule fails, although the derivative may exist.

    Given V³ = N, a bare V has no slope at N = 0, but V⁵ has. So has V² if V = |N|.
    """
    jacobian, whole = determinant(_jacobian(system)), sp.Tuple(*system.gaps)
    if is_bare and not system.gaps[1:]:
        return [jacobian, along(system.gaps[0], known), *system.gaps]
    rough = {g for f in whole.atoms(sp.Function) if (kind := row(f)) for g in kind.corners(*f.args)}
    rough |= {x.base for x in whole.atoms(sp.Pow) if not x.exp.is_integer}
    moving = (g for g in rough if g.has(*known) and not certain(g).is_nonzero)
    return [jacobian * sp.Mul(*moving), *system.gaps]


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
            f"the assumed equations are singular where {listed(divisors)} is zero, and it may be "
            "false there; leave that point out with where="
        )
    return found.provided(Condition(Proviso.NONZERO, divisors))
