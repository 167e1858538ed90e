"""Refuting f = g + O(r) by a term of f − g that is larger than r, and naming its right value."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy as sp

from ....support.messages import Message
from ...evidence import RefutedError, UndecidedError
from ..algebra.exact_values import with_exact_values
from ..algebra.premises import Premises
from ..algebra.series import expansions
from ..effort import attempt
from ..enclosures.germs import H
from ..enclosures.limits import Bounded, approaches
from ..enclosures.values import quoted
from ..preparation import prepared
from ..problem import Budget, NeedsSearchError, Problem
from ..sampling import describe
from ..trial import Trial


class _Coefficient(NamedTuple):
    """A power of the variable, with the coefficient that is stated and the one that is right."""

    power: sp.Expr
    stated: sp.Expr
    right: sp.Expr


def refute_by_series(problem: Problem, bound: Problem, budget: Budget) -> None:
    """Raise `RefutedError` if a coefficient is wrong. ``bound`` is the prepared ``problem``."""
    if not isinstance(bound.left, Bounded):
        return
    if not budget.may_search:
        raise NeedsSearchError
    terms = attempt(partial(_doubtful_terms, problem, bound, budget), budget, 0.25)
    for power, stated, right in terms or ():
        try:
            digits = bound.digits if bound.is_rounded else None
            Trial(replace(bound, left=stated, right=right, digits=digits), budget).advance(24)
        except RefutedError as error:
            term = (
                "the constant term" if power == 1 else Message("the coefficient of ", quoted(power))
            )
            varied = {x for order in problem.sides.atoms(sp.Order) for x in order.variables}
            p, point = describe({x: y for x, y in (error.values or {}).items() if x not in varied})
            raise replace(
                error,
                p=p,
                point=point,
                residual="of a larger order than the O() term",
                sides=None,
                magnitude=math.inf,
                remark=Message(term, " should be ", quoted(right), ", and not ", quoted(stated)),
            ) from None
    if terms and bound.is_rounded:
        raise UndecidedError(
            "its coefficients are right to the digits asked for, but O() needs them exactly"
        )


def _doubtful_terms(problem: Problem, bound: Problem, budget: Budget) -> list[_Coefficient]:
    """The terms before the remainder whose coefficients on the two sides are not plainly equal."""
    function, series = problem.sides if problem.right.has(sp.Order) else problem.sides[::-1]
    order, (*_, end, sides) = series.getO(), bound.left.args
    origins = {old: new for new, old in bound.origins}
    own = origins.get(order.variables[0], order.variables[0])
    parts = prepared(problem.about(function.removeO(), "==", series.removeO()))
    parts = with_exact_values(parts, budget)
    premises, found = Premises(bound.hypotheses, budget), []
    for side in str(sides):
        gap, stated, size = (
            approaches(sp.Limit(y, own, end, side))[0]
            for y in (parts.left - parts.right, parts.right, order.expr.xreplace(origins))
        )
        if (edge := next((y.least for y in expansions(size, premises) if y.terms), None)) is None:
            return []
        step = sp.sign(end) / own if end.is_infinite else (own - end if side == "+" else end - own)
        for exponent, excess in _terms_before(edge, gap, premises).items():
            # A term with no series, such as a logarithm, has cancelled in the gap.
            each = (
                _terms_before(exponent + 1, y, premises, exponent) for y in sp.Add.make_args(stated)
            )
            given = sp.Add(*(terms.get(exponent, 0) for terms in each))
            right = min(given + excess, sp.factor(given + excess), key=sp.count_ops)
            found.append(_Coefficient((H**exponent).xreplace({H: step}), given, right))
    return found


def _terms_before(
    edge: sp.Expr, expr: sp.Expr, premises: Premises, enough: sp.Expr | None = None
) -> dict[sp.Expr, sp.Expr]:
    """The first terms of an expression that are larger than h^edge, as far as they are found."""
    found = {}
    for series in expansions(expr, premises):
        found = {exponent: c for exponent, c in series.terms if exponent < edge}
        if series.order >= edge or (series.order > enough if enough is not None else found):
            break
    return found
