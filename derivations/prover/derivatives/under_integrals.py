"""When an integral may be differentiated under its sign, and a sum term by term."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...statements.variables import BINDERS
from ..algebra.prover import follows
from ..algebra.singularities import corners, divisors, is_nonzero, may_cross_a_cut, standard
from ..enclosures.values import plain
from ..known_functions import is_real
from ..signs.calculus import certain
from .seams import KINKS, STEPS, Facts, refusal, with_sign


def exceptions_to_rule(
    node: sp.Expr, x: sp.Symbol, facts: Facts, outer: set[sp.Basic], trusted: set[str]
) -> list[sp.Expr]:
    """The seams on which differentiating under an integral sign, or term by term, may fail.

    The rule is certain if the integrand is smooth in x on the closed range, and decays
    exponentially towards an infinite end. If it merely shows no known fault, SymPy's rule is
    used on trust. That is noted in ``trusted``, so that the verdict can be neither "proved" nor
    "false". A seam may hold only the symbols in ``outer``, which no enclosing integral or sum
    binds.
    """
    f, bound = node.function, set(node.variables)
    if not isinstance(node, sp.Integral) and x in sp.Tuple(*node.limits).free_symbols:
        raise refusal(node, x, "its number of terms changes in steps")
    if x not in f.free_symbols:
        return []
    inside, closed = (*facts, *ranges(node, sp.Lt)), (*facts, *ranges(node, sp.Le))
    if not isinstance(node, sp.Integral):
        inside = closed
    moving = [(part, g) for part, g in corners(f) if g.has(x) and g.has(*bound)]
    breaks = [g for part, g in moving if not isinstance(part, KINKS)]
    breaks += [part.args[0] for part in f.atoms(sp.acot) if part.has(x)]
    breaks += [g for g in divisors(f) if g.has(x) and g.has(*bound)]
    is_cut = x.is_real and any(next(may_cross_a_cut(f, {x, t}), None) for t in bound)
    if is_cut or not all(is_nonzero(g, inside) for g in sp.ordered(breaks)):
        raise refusal(node, x, f"a jump or a pole inside it may move with {x.name}")
    # The ends belong to the range here, so a variable must not be declared positive.
    real = {t: sp.Dummy(real=True) for t in bound if not t.is_integer}
    whole = tuple(h.xreplace(real) for h in facts) + tuple(ranges(node, sp.Le, real))
    free = f.xreplace(real)
    rough = {g for g in divisors(free, roots=True) if g.has(x)}
    rough |= {p.base for p in free.atoms(sp.Pow) if p.exp.has(x)}
    rough |= {g.xreplace(real) for _, g in moving}
    is_smooth = all(is_nonzero(g, whole) for g in sp.ordered(rough))
    if is_smooth and not f.has(*BINDERS) and all(_decays(node, *ends) for ends in node.limits):
        return []
    trusted.add("diff")
    rest = sp.Mul(*(factor for factor in sp.Mul.make_args(f) if factor.has(*bound)))
    if not (rest.has(x) or isinstance(node, sp.Product)):
        return []  # x is only in a factor that could stand outside
    if is_smooth and not isinstance(node, sp.Product) and _falls_as_a_power(rest, bound):
        return []
    # Where a coefficient is zero, the rule can fail: the integral of a³exp(−a²t) is a.
    factors = (g for product in f.atoms(sp.Mul) if product.has(*bound) for g in product.args)
    coefficients = {standard(g) for g in factors if g.has(x) and not g.has(*bound)}
    seams = [g for g in sp.ordered(coefficients) if not is_nonzero(g, facts)]
    if hidden := [g for g in seams if not g.free_symbols <= outer]:
        raise refusal(node, x, f"the usual rule may fail where {plain(hidden[0])} = 0")
    return seams


def cut_at_jumps(node: sp.Integral, x: sp.Symbol, facts: Facts) -> sp.Expr:
    """The integral in pieces that end where its integrand jumps, if that place moves with x.

    Leibniz's rule then accounts for the jump. It must be shown to lie strictly inside the range.
    """
    if [*map(len, node.limits)] != [3]:
        return node
    f, (t, low, high) = node.function, node.limits[0]
    for part, g in corners(f):
        is_linear = g.has(x) and g.is_polynomial(t, x) and (slope := g.diff(t)).is_Rational
        if not (isinstance(part, (sp.Piecewise, *STEPS)) and is_linear and slope and is_real(g)):
            continue
        cut = sp.expand(t - g / slope)
        is_inside = all(
            end == far or (end.is_real and end.is_polynomial(x) and follows(end, op, cut, facts))
            for end, op, far in ((low, "<", -sp.oo), (high, ">", sp.oo))
        )
        below, above = (with_sign(f, g, way * int(sp.sign(slope))) for way in (-1, 1))
        if is_inside and all(other != g for _, other in corners(sp.Tuple(below, above))):
            pieces = ((below, (t, low, cut)), (above, (t, cut, high)))
            return sp.Add(*(cut_at_jumps(sp.Integral(*p), x, facts) for p in pieces if p[0] != 0))
    return node


def ranges(
    node: sp.Expr, less: type[sp.Rel], names: dict[sp.Basic, sp.Dummy] | None = None
) -> Iterator[sp.Basic]:
    """That each variable of an integral or a sum lies between its limits, in either order."""
    for limits in (limits for limits in node.limits if len(limits) == 3):
        t, *ends = limits.xreplace(names or {})
        if all(end.is_extended_real for end in ends):
            ways = (sp.And(less(a, t), less(t, b)) for a, b in (ends, ends[::-1]))
            yield sp.Or(*ways) if isinstance(node, sp.Integral) else sp.true


def _decays(node: sp.Expr, t: sp.Symbol, *ends: sp.Expr) -> bool:
    """Whether each term falls exponentially towards each infinite end, if there is one."""
    for sign in (sp.sign(end) for end in ends if end.is_infinite):
        for term in sp.Add.make_args(sp.expand_mul(node.function)):
            factors = [factor for factor in sp.Mul.make_args(term) if factor.has(t)]
            exponent = sp.Add(*(factor.args[0] for factor in factors if factor.func is sp.exp))
            if isinstance(node, sp.Product) or not (exponent.has(t) and exponent.is_polynomial(t)):
                return False
            leading = sp.Poly(exponent, t)
            waves = (g for g in sp.Tuple(*factors).atoms(sp.sin, sp.cos) if g.args[0].is_real)
            tame = {g: sp.Dummy() for g in waves if g.args[0].is_polynomial(t)}
            rest = sp.Mul(*(factor for factor in factors if factor.func is not sp.exp))
            is_falling = certain(sp.re(leading.LC() * sign ** leading.degree())).is_negative
            if not (is_falling and rest.xreplace(tame).is_algebraic_expr(t)):
                return False
    return True


def _falls_as_a_power(f: sp.Expr, bound: set[sp.Symbol]) -> bool:
    """Whether it is a rational function times waves, whose derivative falls at least as 1/t².

    The divisor's highest power must never vanish, so that this holds for all parameters.
    """
    t, *others = bound
    phases = {
        g: g.args[0] / (sp.I if g.func is sp.exp else 1) for g in f.atoms(sp.sin, sp.cos, sp.exp)
    }
    waves = [g for g, u in phases.items() if g.has(t) and u.is_real and not u.diff(t).has(t)]
    tame = {g: sp.Dummy() for g in waves}
    top, bottom = f.xreplace(tame).as_numer_denom()
    if (
        others
        or bottom.has(*tame.values())
        or not (top.is_polynomial(t, *tame.values()) and bottom.is_polynomial(t))
    ):
        return False
    top, bottom = sp.Poly(top, t), sp.Poly(bottom, t)
    return certain(bottom.LC()).is_nonzero and bool(
        bottom.degree() - top.degree() >= (3 if waves else 2)
    )
