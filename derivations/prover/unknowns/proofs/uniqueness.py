"""Proving that a smooth function of t is zero, from a linear equation and its values at one point.

If the gap g between the sides obeys g⁽ᵐ⁾ + … + a₀g = 0 with smooth coefficients, and its first m
derivatives from g on vanish at t₀, then it vanishes everywhere. The simplest such equation, g′ = 0,
gives conserved quantities and integration by parts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from ....evidence import UndecidedError
from ....statements.unevaluated import substitution
from ...problem import Problem
from ...signs.calculus import certain
from ..slopes import Slopes
from .laws import Law

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_PLAIN = (sp.Add, sp.Mul, sp.Tuple, sp.Derivative, sp.Subs, *_ENTIRE)
_MAX_WAYS = 6


def initial_value_problems(problem: Problem, laws: Sequence[Law]) -> Iterator[list[Problem]]:
    """Sets of equations, any one of which sets gives this equation."""
    gap = problem.gap
    if problem.op != "==" or not gap.has(AppliedUndef):
        return
    places = [y for x in problem.whole.atoms(AppliedUndef) for y in x.args]
    places += (y for x in problem.whole.atoms(sp.Subs) for y in x.point)
    places += (y for x in gap.atoms(sp.Integral) for limit in x.limits for y in limit[1:])
    free = problem.whole.free_symbols
    places = [x for x in sp.ordered(set(places)) if x.free_symbols <= free and certain(x).is_real]
    times = [x for x in places if x.is_Symbol and not x.is_integer and _is_smooth(gap, x)]
    pairs = [(t, start) for t in times for start in places if gap.has(t) and not start.has(t)]
    for (t, start), (u, weights) in islice(product(pairs, _operators(laws)), _MAX_WAYS):
        # The equation is needed between the two, which keeps the sign of t only if it starts at 0.
        s = sp.Dummy("s", **{"positive" if t.is_nonnegative and start == 0 else "real": True})
        slopes = [sp.Derivative(gap.xreplace({t: s}), (s, k)) for k in range(len(weights))]
        equation = sp.Add(*(x.xreplace({u: s}) * y for x, y in zip(weights, slopes, strict=True)))
        z = sp.Dummy("z", real=True)
        values = (substitution(x.xreplace({s: z}), [z], [start]) for x in slopes[1:-1])
        yield [
            problem.about(x, "==")
            for x in (substitution(gap.xreplace({t: z}), [z], [start]), *values, equation)
        ]


def _operators(laws: Sequence[Law]) -> list[tuple[sp.Symbol, list[sp.Expr]]]:
    """The variable and the coefficients of each linear equation among the laws, and of g′ = 0."""
    found = []
    for law in (x for x in laws if x.op == "==" and len(x.variables) == 1):
        [u], slopes = law.variables, Slopes()
        with suppress(UndecidedError):
            gap = slopes.taken(law.left - law.right)
            calls = sorted(gap.atoms(AppliedUndef), key=slopes.order)
            if not calls or not slopes.order(calls[-1]):
                continue
            own = {slopes.order(x): x for x in calls if slopes.of(x) == slopes.of(calls[-1])}
            weights = [gap.diff(own[k]) if k in own else sp.S.Zero for k in range(max(own) + 1)]
            is_linear = not sp.Tuple(*weights).has(*own.values())
            if is_linear and certain(weights[-1]).is_nonzero and _is_smooth(sp.Tuple(*weights), u):
                found.append((u, weights))
    return [*found[:1], (sp.Dummy(), [sp.S.Zero, sp.S.One])]


def _is_smooth(node: sp.Basic, t: sp.Symbol) -> bool:
    """True only if it is smooth at every real t."""
    if node == t or not node.has(t):
        return True
    if isinstance(node, sp.Integral):
        ends = sp.Tuple(*(x[1:] for x in node.limits))
        is_proper = all(len(x) == 3 for x in node.limits) and not ends.has(sp.oo, -sp.oo)
        inside = all(_is_smooth(node.function, x) for x in (t, *node.variables))
        return is_proper and inside and _is_smooth(ends, t)
    if node.is_Pow:
        is_safe = (node.exp.is_Integer and node.exp > 0) or _is_positive(node.base, t)
    else:
        is_safe = isinstance(node, (AppliedUndef, *_PLAIN))
    return bool(is_safe) and all(_is_smooth(x, t) for x in node.args)


def _is_positive(expr: sp.Expr, t: sp.Symbol) -> bool:
    return (
        not expr.has(sp.Derivative) and certain(expr.xreplace({t: sp.Dummy(real=True)})).is_positive
    )
