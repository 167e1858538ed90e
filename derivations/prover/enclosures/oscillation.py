"""Finding what keeps a function of h from settling as h → 0: oscillations, and late corners.

Samples alone can miss both. x sin²x is huge at almost every large x, and min(ln ln x, 100) looks
like ln ln x at any x that can be written down.
"""

from __future__ import annotations

import sympy as sp
from flint import arb
from sympy.core.function import Application

from ..known_functions import OF_ROOTS, row
from .evaluation import DivergentError, Scope
from .germs import Germ, H, limit_of
from .operations import Between

_EDGE = 2**13
#: These add no oscillation of their own, whatever their argument does.
_PASSIVE = (sp.log, sp.Abs, sp.re, sp.im, sp.conjugate, sp.arg, sp.sign, sp.Piecewise, *OF_ROOTS)


def oscillators(expr: sp.Expr, scope: Scope) -> set[sp.Expr]:
    """The calls and powers in it that may oscillate for ever."""
    powers = {p for p in expr.atoms(sp.Pow) if not p.exp.is_real or p.exp.has(H)}
    calls = {f for f in expr.atoms(Application) if isinstance(f, sp.Expr)}
    here = (x for x in powers | calls if x.has(H) and not isinstance(x, _PASSIVE))
    return {x for x in here if not _is_steady(x, scope)}


def _is_steady(node: sp.Expr, scope: Scope) -> bool:
    known = row(sp.exp(H) if node.is_Pow else node)
    parts = [node.exp * sp.log(node.base)] if node.is_Pow else node.args
    for part in (x for x in parts if isinstance(x, sp.Expr) and x.has(H)):
        germ = Germ(part, scope)
        size = germ.within(arb(-_EDGE).exp())
        if size.high.is_finite() and size.fast <= 0:
            continue
        if known is None or known.is_wavy:
            return False
        is_plain = known.is_elementary or node.func in (sp.erf, sp.erfc, sp.acot, sp.atan2)
        if size.sign != 1 and not (is_plain and germ.is_real):
            return False
    return True


def at_every_phase(expr: sp.Expr, turning: set[sp.Expr]) -> sp.Expr:
    """The expression with each oscillator's phase made uncertain by more than a period."""
    if not expr.has(*turning):
        return expr
    args = [at_every_phase(part, turning) for part in expr.args]
    phase = Between(-4, 4, H, expr)
    if expr not in turning:
        return expr.func(*args)
    if expr.is_Pow or expr.func is sp.exp:
        return expr.func(*args) * sp.exp(sp.I * phase)
    if expr.func is sp.Mod:
        return args[1] * Between(0, 1, H, expr)
    is_turned = expr.func in (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
    return expr.func(*args[:-1], args[-1] + (sp.I * phase if is_turned else phase))


def shows_at_any_phase(expr: sp.Expr, turning: set[sp.Expr]) -> bool:
    """Whether it is a polynomial in smooth oscillators, which cannot hide between samples."""
    if expr in turning:
        known = row(sp.exp(H) if expr.is_Pow else expr)
        is_smooth = known is None or not (
            known.kind == "step" or known.gamma_poles(*expr.args) or _has_poles(expr)
        )
        return is_smooth and not any(part.has(*turning) for part in expr.args)
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        return all(shows_at_any_phase(part, turning) for part in expr.args)
    return not expr.has(*turning)


def _has_poles(call: sp.Expr) -> bool:
    known = row(call)
    return known is not None and known.is_elementary and bool(known.poles(*call.args))


def has_limit(expr: sp.Expr, turning: set[sp.Expr], scope: Scope) -> bool:
    """True only if the expression tends to a finite limit.

    A bounded function without oscillators does. So does one whose oscillating parts tend to zero.
    """
    germ = Germ(expr, scope)
    try:
        ball = limit_of(germ.within(arb(-_EDGE).exp()))
    except DivergentError:
        return False
    if ball.is_zero() or not ball.is_finite() or not expr.has(*turning):
        return bool(ball.is_finite())
    if expr.is_Add or expr.is_Mul:
        moving, others = sp.sift(expr.args, lambda part: part.has(*turning), binary=True)
        return all(has_limit(part, turning, scope) for part in (expr.func(*others), *moving))
    if expr in turning or not (expr.is_Pow or expr.func in (sp.exp, sp.log, sp.Abs)):
        return False
    # A root or a logarithm is continuous if its argument does not go to and fro across the cut.
    is_cut = expr.func is sp.log or (expr.is_Pow and not expr.exp.is_Integer)
    if is_cut and not Germ(expr.args[0], scope).within(arb(-_EDGE).exp()).sign:
        return False
    return all(has_limit(part, turning, scope) for part in expr.args)


def is_past_corners(expr: sp.Expr, edge: arb, scope: Scope) -> bool:
    """Whether each corner that depends on `H` alone is proved not to lie between 0 and ``edge``.

    Corners that recur for ever, as those of a floor do, are left to `oscillators`.
    """
    tests = [r.lhs - r.rhs for r in expr.atoms(sp.Rel)]
    for call in expr.atoms(Application):
        tests += known.corners(*call.args) if (known := row(call)) else []
    tests = [g for g in tests if g.free_symbols - scope.point.keys() == {H}]
    sizes = (Germ(g, scope).within(edge) for g in tests if not oscillators(g, scope))
    return all(size.low > 0 or size.high == 0 for size in sizes)
