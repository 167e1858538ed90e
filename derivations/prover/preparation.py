"""Putting a statement into the form that the checks expect, without changing what it means."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from ...support import inputs
from ..evidence import UndecidedError
from ..statements.variables import BINDERS
from .derivatives.taking import differentiated
from .enclosures.limits import Bounded
from .hypotheses import must_be_real, with_real
from .known_functions import unknown_parts
from .problem import Problem
from .sampling import holds, symbols_of
from .variables import with_own_variables, with_short_sums_written


class UnreachableError(UndecidedError):
    """The hypotheses keep the variable of O() away from its end."""


def prepared(problem: Problem) -> Problem:
    """Floats become exact decimals, short sums are written out, and derivatives are taken.

    A symbol that the hypotheses show to be real is declared so, and `with_own_variables` declares
    each bound variable.
    """
    problem = without_floats(problem)
    if problem.sides.has(sp.Order):
        problem = _with_remainder(problem)
    if problem.whole.has(*BINDERS, sp.Subs):
        problem = problem.map(lambda x: with_short_sums_written(with_own_variables(x)))
    if problem.hypotheses:
        real = must_be_real(problem.hypotheses)
        undeclared = [x for x in symbols_of(problem.whole) if x.is_real is None]
        problem = with_real(problem, [x for x in undeclared if x in real])
        kept = (h for h in problem.hypotheses if h.free_symbols or not holds(h, {}))
        problem = replace(problem, hypotheses=tuple(kept))
    unknown = {f"rules for {type(part).__name__}" for part in unknown_parts(problem.whole)}
    if problem.whole.has(sp.Derivative, sp.Subs):
        problem = differentiated(problem)
    return replace(problem, trusted=problem.trusted | unknown)


def without_floats(problem: Problem) -> Problem:
    """The problem with each float replaced by the exact decimal that it prints as."""
    if not (floats := problem.whole.atoms(sp.Float)):
        return problem
    exact = {x: inputs.real("a float", x) for x in floats}
    is_rounded = problem.is_rounded or problem.sides.has(sp.Float)
    return replace(problem.map(lambda x: x.xreplace(exact)), is_rounded=is_rounded)


def _with_remainder(problem: Problem) -> Problem:
    """f = g + O(r) as the statement that (f − g)/r is bounded."""
    orders = [side.getO() for side in (problem.left, problem.right)]
    order = orders[1] or orders[0]
    gap = problem.left.removeO() - problem.right.removeO()
    if problem.op != "==" or order is None or gap.has(sp.Order) or len(order.variables) != 1:
        raise UndecidedError("O() may be a term of either side of an equation, in one variable")
    if orders[0] is not None and not order.contains(orders[0]):
        raise UndecidedError(f"the left side is known only to {orders[0]}")
    [x], [end] = order.variables, order.point
    if gap == 0:
        return problem.about(sp.S.Zero, "==")
    conditions = [h for h in problem.hypotheses if x in h.free_symbols]
    y = sp.Dummy(real=True)
    conditions = [h.xreplace({x: y}) for h in conditions]
    conditions += [y >= 0] * bool(x.is_nonnegative) + [y <= 0] * bool(x.is_nonpositive)
    h = sp.Dummy(positive=True)
    ways = {"+": sp.sign(end) / h} if end.is_infinite else {"+": end + h, "-": end - h}
    allowed = {side: _holds_near(sp.And(*conditions), y, value, h) for side, value in ways.items()}
    if not (sides := "".join(side for side in ways if allowed[side] is not False)):
        raise UnreachableError(f"{x} is not allowed to come near {end}, so {order} says nothing")
    if None in allowed.values():  # the bound is then asked for on a side that may be excluded
        problem = replace(problem, caveat=f"the hypotheses may keep {x} from that side of {end}")
    if x.is_integer and not end.is_infinite:
        raise UndecidedError(f"the whole number {x} cannot tend to {end}")
    return problem.about(Bounded(gap / order.expr, x, end, sides), "==")


def _holds_near(condition: sp.Basic, x: sp.Symbol, value: sp.Expr, h: sp.Dummy) -> bool | None:
    """Whether it holds at x = ``value`` for every small h > 0, or for none. None is unknown."""
    if isinstance(condition, sp.And | sp.Or):
        parts = {_holds_near(part, x, value, h) for part in condition.args}
        is_or = isinstance(condition, sp.Or)
        return is_or if is_or in parts else None if None in parts else not is_or
    if not isinstance(condition, sp.Rel):
        return bool(condition)
    if condition.has(sp.Derivative):
        return None
    gap = (condition.lhs - condition.rhs).xreplace({x: value})
    signs = []
    for part in gap.as_numer_denom():
        if not part.is_polynomial(h):
            return None
        signs.append(sp.sign(sp.Poly(part, h).EC()))  # the lowest power of h decides
    sign = signs[0] * signs[1]
    return bool(condition.func(sign, 0)) if sign.is_Integer else None
