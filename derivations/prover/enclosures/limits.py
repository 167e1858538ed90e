"""The value of a limit, and whether a remainder is of the order claimed.

A limit is enclosed if a ball holds all the values near its end and it is proved to exist. Otherwise
it is estimated, from irregular points that lie far past every number in the expression.
"""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise, product

import sympy as sp
from flint import acb, arb

from ....symbolic.arithmetic.balls import working_precision
from ...evidence import UndecidedError
from ...statements.variables import BINDERS
from .evaluation import DivergentError, Scope, TooHardError, is_enclosable
from .functions import NAN, disc
from .germs import Germ, H, limit_of
from .oscillation import (
    at_every_phase,
    has_limit,
    is_past_corners,
    oscillators,
    shows_at_any_phase,
)
from .quadrature import reach

_EDGES = (2**13, 2**24)
#: The samples are at −ln h = depth·√k for each of these k, so no two are in a rational ratio.
_SAMPLES = (2, 7, 19)
_LEAST_DEPTH, _MOST_DEPTH = 600, 6000
_FAR_INDEX = 2000
_TOO_LATE = "it may change beyond the points at which it can be sampled"


class Bounded(sp.Limit):  # type: ignore[misc]
    """Zero if the expression stays bounded as the limit is approached, and otherwise infinite."""


def approaches(node: sp.Limit) -> list[sp.Expr]:
    """The expression as a function of `H` → 0, from each side that the limit names."""
    body, x, end, side = node.args
    if end.is_infinite:
        return [body.xreplace({x: sp.sign(end) / H})]
    return [body.xreplace({x: end + (H if sign == "+" else -H)}) for sign in str(side)]


def limit(node: sp.Limit, scope: Scope) -> acb:
    """A ball around a limit."""
    if isinstance(node, Bounded):
        for expr in approaches(node):
            _require_bounded(expr, scope)
        return acb(0)
    is_whole = bool(node.args[1].is_integer)
    first, *others = (_one_side(expr, is_whole, scope) for expr in approaches(node))
    if not all(first.overlaps(other) for other in others):
        if scope.work.estimated:
            raise UndecidedError("its two sides seem to differ")
        raise DivergentError
    return first.union(others[0]) if others else first


def _one_side(expr: sp.Expr, is_whole: bool, scope: Scope) -> acb:
    best = NAN
    if is_enclosable(expr, H):
        best, is_tight = _enclosed(expr, scope)
        if is_tight and (best.is_zero() or _exists(expr, scope)):
            return best
    has_sum = any(x.has(H) for x in expr.atoms(*BINDERS))
    estimate = _extrapolated(expr, is_whole, scope) if has_sum else _far_out(expr, scope)
    if not estimate.is_finite() or (best.is_finite() and not best.overlaps(estimate)):
        raise UndecidedError("its values do not settle")
    scope.work.estimated.add("a limit")
    return estimate


def _enclosed(expr: sp.Expr, scope: Scope) -> tuple[acb, bool]:
    """A ball that holds all the limit points, and whether it is narrow enough."""
    best = scope.function(expr, H)(acb(arb(0, arb(2) ** -(8 * scope.work.goal))), False)
    if _is_tight(best, scope):
        return best, True
    # With h = exp(−1/h), what changes only as ln h does changes as a power.
    forms = [expr, *[expr.xreplace({H: sp.exp(-1 / H)})] * expr.has(sp.log)]
    for germ, edge in product([Germ(form, scope) for form in forms], _EDGES):
        size = germ.within(arb(-edge).exp())
        ball = limit_of(size)
        # Bounds such as 0 ≤ f ≤ exp(−1000) are narrow, but do not tell whether f tends to zero.
        is_one_sided = size.sign and ball.contains(0) and not ball.is_zero()
        if _is_tight(ball, scope) and not is_one_sided:
            return ball, True
        best = ball if ball.rad() < best.rad() or not best.is_finite() else best
    if expr.is_Add:
        with suppress(DivergentError):  # its terms may have limits of their own
            edge = arb(-_EDGES[-1]).exp()
            total = sum(limit_of(Germ(term, scope).within(edge)) for term in expr.args)
            if _is_tight(total, scope):
                return total, True
    return best, False


def _is_tight(ball: acb, scope: Scope) -> bool:
    if ball.contains(0):
        return bool(ball.rad() < arb(2) ** -(3 * scope.work.goal))
    return bool(ball.is_finite() and ball.rel_accuracy_bits() >= scope.work.goal)


def _exists(bounded: sp.Expr, scope: Scope) -> bool:
    """True only if it has a limit. A narrow ball does not show that, as sin(x)/10¹⁰⁰ has one."""
    if not (turning := oscillators(bounded, scope)) or has_limit(bounded, turning, scope):
        return True
    balanced = Germ(bounded, scope).growth.balanced(bounded)
    return has_limit(balanced, oscillators(balanced, scope), scope)


def _samples(expr: sp.Expr, scope: Scope, *, at_all_phases: bool = False) -> tuple[list[acb], bool]:
    """The values at three tiny h, and whether they come closer together as h falls."""
    largest = reach(expr, scope)
    depth = max(_LEAST_DEPTH, math.ceil(3 * largest))
    if depth > _MOST_DEPTH or not is_past_corners(expr, arb(-depth).exp(), scope):
        raise TooHardError(_TOO_LATE)
    turning = oscillators(expr, scope)
    is_wide = bool(turning) and (at_all_phases or not shows_at_any_phase(expr, turning))
    with working_precision(40 * depth):
        f = scope.function(at_every_phase(expr, turning) if is_wide else expr, H)
        values = [f(acb((-depth * arb(k).sqrt()).exp().mid()), False) for k in _SAMPLES]
        early, late = (a - b for a, b in pairwise(values))
    if abs(late) < early.abs_upper() * arb(2) ** -30:
        return values, True
    # No change was seen. With logarithms, which grow slowly, it may yet come.
    if expr.has(sp.log) and largest > math.log(depth):
        raise TooHardError(_TOO_LATE)
    is_noise = late.contains(0) and not is_wide
    return values, bool(abs(late) <= (1 if is_noise else abs(values[2])) * arb(-2 * depth).exp())


def _far_out(expr: sp.Expr, scope: Scope) -> acb:
    (first, _, third), is_settling = _samples(expr, scope)
    size = third.abs_upper().max(arb(2) ** -scope.work.goal) * arb(2) ** -scope.work.goal
    return (
        third + disc(2 * abs(first - third)) if is_settling and abs(first - third) < size else NAN
    )


def _extrapolated(expr: sp.Expr, is_whole: bool, scope: Scope) -> acb:
    """Richardson's extrapolation in h = 1/n, for an expression that only modest n can evaluate."""
    size = math.exp(min(reach(expr, scope), 100))
    far = int(sp.nextprime(max(_FAR_INDEX, math.ceil(20 * size))))
    binders = expr.atoms(sp.Integral, sp.Sum, sp.Product)
    pairs = [(x.function, k) for x in binders for k, *ends in x.limits if sp.Tuple(*ends).has(H)]
    bodies = (body.xreplace({H: sp.Dummy(), k: 1 / H}) for body, k in pairs)
    if not all(is_past_corners(part, 4 / arb(far), scope) for part in (expr, *bodies)):
        raise TooHardError(_TOO_LATE)
    is_whole = is_whole or any(sp.Tuple(*x.limits).has(H) for x in expr.atoms(sp.Sum, sp.Product))

    def sample(n: int) -> tuple[arb, acb]:
        # A real variable is taken off the whole numbers, at which cos 2πn would look constant.
        h = 1 / (n + (sp.S.Zero if is_whole else sp.Rational(n * n % 89, 97)))
        return scope.value(h).real, scope.at(H, h).value(expr)

    def estimate(stretch: int) -> acb:
        # One run is of even numbers and one of odd ones, which (−1)ⁿ would tell apart.
        even, odd = (
            [sample(stretch * (first + step * j)) for j in range(scope.work.goal // 4)]
            for first, step in ((40, 4), (61, 6))
        )
        value = _interpolated(odd, arb(0))
        gap, allowed = abs(value - _interpolated(even, arb(0))), arb(1).max(abs(value)) * 1e-12
        if not gap < allowed:
            return NAN
        try:  # the same polynomial must also give a value far past every number in the expression
            h, seen = sample(max(far, 200 * stretch + 1))
        except TooHardError:
            if size > 10:
                raise
            return value + disc(2 * gap)
        miss = seen - _interpolated(odd, h)
        is_met = miss.abs_lower() < allowed and miss.rad() < allowed * 1e6
        return value + disc(2 * gap) if is_met else NAN

    found = estimate(1)
    if not found.is_finite() and size > 10:
        found = estimate(int(sp.nextprime(max(5, math.ceil(size / 10)))))
        if not found.is_finite() and size > 1000:
            raise TooHardError(_TOO_LATE)
    return found


def _interpolated(samples: list[tuple[arb, acb]], h: arb) -> acb:
    """The polynomial through the samples, by Lagrange's formula."""
    return sum(
        math.prod(((h - b) / (a - b) for b, _ in samples if b is not a), start=value)
        for a, value in samples
    )


def _require_bounded(expr: sp.Expr, scope: Scope) -> None:
    if limit_of(Germ(expr, scope).within(arb(-_EDGES[0]).exp())).is_finite():
        return
    values, is_settling = _samples(expr, scope)
    slack = 0.9
    if not is_settling and oscillators(expr, scope):
        values, slack = _samples(expr, scope, at_all_phases=True)[0], 1.0001
    sizes = [value.abs_upper() for value in values]
    is_held = sizes[0].is_finite() and all(b <= a * slack for a, b in pairwise(sizes))
    if not (is_settling or is_held):
        raise UndecidedError("its remainder is not seen to stay bounded")
    scope.work.estimated.add("a remainder")
