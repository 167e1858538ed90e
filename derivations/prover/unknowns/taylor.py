"""Examples of functions that obey differential equations, as Taylor polynomials at one point.

If each equation gives the highest derivative of its own function, then any values of the lower
derivatives belong to a solution near that point. A statement that looks at the functions nowhere
else cannot tell that solution from its Taylor polynomial.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import ForAll
from ...statements.unevaluated import substitution
from ...statements.variables import BINDERS
from ..problem import Problem
from ..sampling import any_value
from .lowering import Unknown
from .slopes import Slopes


def taylor_polynomials(
    problem: Problem, general: list[ForAll], heads: list[Unknown]
) -> tuple[Problem, dict[Unknown, sp.Lambda]] | None:
    """The problem at one point, and a polynomial for each function, if that method applies."""
    is_ordinary = all(isinstance(x.relation, sp.Eq) and len(x.variables) == 1 for x in general)
    if not (general and is_ordinary and all(x.arity == 1 for x in heads)):
        return None
    problem = replace(problem, hypotheses=tuple(x for x in problem.hypotheses if x not in general))
    if any(x.has(AppliedUndef) for x in problem.whole.atoms(*BINDERS, sp.Order, ForAll)):
        return None
    slopes = Slopes()
    used = slopes.taken(problem.whole).atoms(AppliedUndef)
    if len(places := {x.args[0] for x in used}) > 1 or sp.Tuple(*general).has(sp.Indexed, *BINDERS):
        return None
    place = places.pop() if places else sp.S.One
    centre = any_value(place) if place.is_Symbol else place
    if not centre.is_number:
        return None
    further = max((slopes.order(x) for x in used), default=0)
    conditions, highest, leads = [sp.Eq(place, centre)], dict.fromkeys(heads, further), []
    gaps = [slopes.taken(h.relation.lhs - h.relation.rhs) for h in general]
    calls = sp.Tuple(*gaps).atoms(AppliedUndef)
    for hypothesis, gap in zip(general, gaps, strict=True):
        [t], own = hypothesis.variables, gap.atoms(AppliedUndef)
        tops = [
            x for x in sp.ordered(own) if slopes.is_highest(x, calls) and slopes.of(x) not in leads
        ]
        tops.sort(key=slopes.order, reverse=True)
        if not tops or any(x.args != (t,) for x in own):
            return None
        slope = gap.xreplace({tops[0]: (y := sp.Dummy())}).diff(y)
        others = (
            x for x in own - {tops[0]} if slopes.is_highest(x, calls) and slopes.of(x) in leads
        )
        if slope.has(y, AppliedUndef) or (len(tops) > 1 and any(others)):
            return None
        leads.append(slopes.of(tops[0]))
        sides = hypothesis.relation.args
        for count in range(max(further - slopes.order(tops[0]), 0) + len(general)):
            at = (
                substitution(sp.Derivative(x, (t, count)) if count else x, [t], [centre])
                for x in sides
            )
            conditions.append(sp.Eq(*at, evaluate=False))
            for x in own:
                highest[slopes.of(x)] = max(highest[slopes.of(x)], slopes.order(x) + count)
        signs = [sp.Ge(centre, 0)] * bool(t.is_nonnegative) + [sp.Le(centre, 0)] * bool(
            t.is_nonpositive
        )
        conditions += [
            hypothesis.condition.xreplace({t: centre}),
            sp.Ne(slope.xreplace({t: centre}), 0),
            *signs,
        ]
    if sp.false in conditions:
        return None
    formulas, unknowns = {}, set(problem.determined)
    for head, order in highest.items():
        call = head(z := sp.Dummy("z"))
        sign = (
            "positive" if call.is_nonnegative else "negative" if call.is_nonpositive else "complex"
        )
        real = {"real": True} if call.is_real else {}
        values = [
            sp.Dummy(f"{head.name}{k}", **(real if k else real | {sign: True}))
            for k in range(order + 1)
        ]
        formulas[head] = sp.Lambda(
            z, sp.Add(*(c * (z - centre) ** k / sp.factorial(k) for k, c in enumerate(values)))
        )
        top = max((slopes.order(x) for x in calls if slopes.of(x) == head), default=order + 1)
        unknowns.update(values[top:] if head in leads else ())
    hypotheses = (*problem.hypotheses, *(x for x in conditions if x is not sp.true))
    return replace(problem, hypotheses=hypotheses, determined=frozenset(unknowns)), formulas
