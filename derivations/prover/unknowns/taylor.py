"""Examples of functions that obey differential equations, as Taylor polynomials at one point.

If each equation gives the highest derivative of its own function, then any values of the lower
derivatives belong to a solution near that point. A statement that looks at the functions nowhere
else cannot tell that solution from its Taylor polynomial.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import ForAll
from ...statements.unevaluated import substitution
from ...statements.variables import BINDERS
from ..problem import Problem
from ..signs.calculus import certain
from .lowering import Unknown, head_of
from .slopes import Slopes

_NOT_ANALYTIC = (sp.Abs, sp.conjugate, sp.re, sp.im)
#: The usual centres, and then the unusual ones.
_CENTRES = (
    tuple(map(sp.Rational, ("1", "3/7", "5/2"))),
    tuple(map(sp.Rational, ("2/3", "-7/3", "11/2", "-41"))),
)


class TaylorPolynomial(sp.Lambda):  # type: ignore[misc]
    """A formula that stands for a solution only close to its centre."""


class _Equation(NamedTuple):
    """A differential equation, with the derivative that it gives and the factor of that."""

    hypothesis: ForAll
    calls: set[sp.Expr]
    top: sp.Expr
    slope: sp.Expr


def driven(general: list[ForAll]) -> set[Unknown]:
    """The functions that these hypotheses differentiate by their own variables."""
    slopes = (
        x for h in general for x in h.atoms(sp.Derivative) if set(x.variables) <= set(h.variables)
    )
    calls = (y for x in slopes for y in x.atoms(AppliedUndef) if set(y.args) <= set(x.variables))
    return set(map(head_of, calls))


def taylor_polynomials(
    problem: Problem, general: list[ForAll], heads: list[Unknown], variant: int, is_unusual: bool
) -> tuple[Problem, dict[Unknown, sp.Lambda]] | None:
    """The problem at one point, and a polynomial for each function, if that method applies."""
    problem = replace(problem, hypotheses=tuple(x for x in problem.hypotheses if x not in general))
    is_spread = any(x.has(AppliedUndef) for x in problem.whole.atoms(*BINDERS, sp.Order, ForAll))
    slopes = Slopes()
    if (
        is_spread
        or any(x.arity > 1 for x in heads)
        or not (equations := _equations(general, slopes))
    ):
        return None
    # Only the places and the orders matter here, so any smooth function may stand for a modulus.
    smooth = problem.whole.replace(
        lambda x: isinstance(x, _NOT_ANALYTIC), lambda x: sp.sin(*x.args)
    )
    used = slopes.taken(smooth).atoms(AppliedUndef)
    place, *others = {x.args[0] for x in used} or {sp.S.One}
    if others:
        return None
    centre = _CENTRES[is_unusual][variant % len(_CENTRES[is_unusual])]
    centre = (
        -abs(centre) if place.is_nonpositive else abs(centre) if place.is_nonnegative else centre
    )
    centre = place if place.is_number else centre
    further = max(map(slopes.order, used), default=0)
    conditions, orders = [sp.Eq(place, centre)], dict.fromkeys(heads, further)
    for hypothesis, calls, top, slope in equations:
        [t], count = hypothesis.variables, max(further - slopes.order(top), 0) + len(equations) - 1
        for k in range(count + 1):
            sides = (sp.Derivative(x, (t, k)) if k else x for x in hypothesis.relation.args)
            conditions.append(
                sp.Eq(*(substitution(x, [t], [centre]) for x in sides), evaluate=False)
            )
        for x in calls:
            orders[slopes.of(x)] = max(orders[slopes.of(x)], slopes.order(x) + count)
        is_inside = not (t.is_nonnegative and centre < 0) and not (t.is_nonpositive and centre > 0)
        conditions += (sp.S(is_inside), hypothesis.condition.xreplace({t: centre}))
        conditions.append(sp.Ne(slope.xreplace({t: centre}), 0))
    if sp.false in conditions:
        return None
    values = {x: _values(x, order) for x, order in orders.items()}
    given = (y for x in equations for y in values[slopes.of(x.top)][slopes.order(x.top) :])
    hypotheses = (*problem.hypotheses, *(x for x in conditions if x is not sp.true))
    z = sp.Dummy("z")
    formulas = {
        x: TaylorPolynomial(
            z, sp.Add(*(c * (z - centre) ** k / sp.factorial(k) for k, c in enumerate(own)))
        )
        for x, own in values.items()
    }
    return replace(
        problem, hypotheses=hypotheses, determined=problem.determined.union(given)
    ), formulas


def _equations(general: list[ForAll], slopes: Slopes) -> list[_Equation]:
    """The hypotheses, if each gives the highest derivative of another function of its variable."""
    if any(
        h.variables[1:] or not isinstance(h.relation, sp.Eq) or h.has(sp.Indexed, *BINDERS)
        for h in general
    ):
        return []
    gaps = [slopes.taken(h.relation.lhs - h.relation.rhs) for h in general]
    every, found = sp.Tuple(*gaps).atoms(AppliedUndef), list[_Equation]()
    for hypothesis, gap in zip(general, gaps, strict=True):
        calls, leads = gap.atoms(AppliedUndef), [slopes.of(x.top) for x in found]
        highest = [x for x in sp.ordered(calls) if slopes.is_highest(x, every)]
        tops = sorted((x for x in highest if slopes.of(x) not in leads), key=slopes.order)
        if not tops or any(x.args != hypothesis.variables for x in calls):
            return []
        slope = gap.xreplace({tops[-1]: (y := sp.Dummy())}).diff(y)
        # At a zero of its factor, an equation such as t·f(t) = a + t is a condition on the rest.
        is_tied = not slopes.order(tops[-1]) and not certain(slope).is_nonzero
        if slope.has(y, AppliedUndef) or is_tied or 1 < len(tops) < len(highest):
            return []
        found.append(_Equation(hypothesis, calls, tops[-1], slope))
    return found


def _values(head: Unknown, order: int) -> list[sp.Symbol]:
    """A symbol for the value of a function, and one for each derivative up to this order."""
    call = head(sp.Dummy())
    sign = "positive" if call.is_nonnegative else "negative" if call.is_nonpositive else "complex"
    real = {"real": True} if call.is_real else {}
    return [
        sp.Dummy(f"{head.name}{k}", **real, **{"complex" if k else sign: True})
        for k in range(order + 1)
    ]
