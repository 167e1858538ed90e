"""What is certain about the sign of an expression, from the declarations of its symbols alone.

SymPy is asked only how a symbol or an unknown function was declared. The rest is interval
arithmetic, from the leaves of the expression upwards, and a number is bounded by Arb. A function
that is not in `functions.RULES` may have any value, or none.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache, reduce

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from ....support.errors import InputError
from ....symbolic.arithmetic.balls import enclose, working_precision
from .functions import MAX_BITS, RULES, power
from .intervals import (
    BOTTOM,
    COMPLEX,
    NONZERO,
    ONE,
    TOP,
    UNKNOWN,
    WHOLE,
    ZERO,
    Certain,
    End,
    Grid,
    either,
    exactly,
    narrowed,
    negated,
    plus,
    real,
    reciprocal,
    times,
)

_BITS = 256
#: By Lindemann's theorem, each of these has a rational value at just one rational argument.
_RATIONAL_ONLY_AT = {sp.exp: 0, sp.sin: 0, sp.cos: 0, sp.atan: 0, sp.log: 1}


@lru_cache(maxsize=16384)
def certain(expr: sp.Basic) -> Certain:
    """What is certain about an expression. The answer is the same in every process.

    >>> k, (a, b) = sp.Symbol("k", integer=True), sp.symbols("a b", integer=True, positive=True)
    >>> angle = certain(sp.atan((k - 77) ** 2))
    >>> angle.is_nonnegative, angle.is_positive
    (True, False)
    >>> [certain(x).is_positive for x in (2 - 1 / (a * b), 1 / (a * b) - sp.S.Half)]
    [True, False]
    """
    if expr.is_Rational or expr.is_Float:
        exact = sp.Rational(expr)
        return exactly(exact.p if exact.q == 1 else Fraction(exact.p, exact.q))
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        return UNKNOWN
    if expr.is_Symbol or isinstance(expr, AppliedUndef | sp.Indexed):
        return _declared(expr)
    found = _from_parts(expr)
    return narrowed(found, _enclosed(expr)) if expr.is_number else found


def _from_parts(expr: sp.Expr) -> Certain:
    if isinstance(expr, sp.NumberSymbol):
        return _declared(expr)
    if isinstance(expr, sp.Piecewise):
        is_complete = expr.args[-1].cond is sp.true
        sides = (side for test in expr.atoms(sp.Rel) for side in test.args)
        is_decided = is_complete and all(certain(side).is_real for side in sides)
        return either(certain(piece) for piece, _ in expr.args) if is_decided else UNKNOWN
    if isinstance(expr, sp.Sum | sp.Product):
        return _over_a_range(expr)
    if (rule := RULES.get(expr.func)) is None:
        return UNKNOWN
    parts = list(map(certain, expr.args))
    if not all(part.is_finite for part in parts):
        return UNKNOWN
    found = rule(*parts)
    if expr.is_Add and not found.is_nonzero:
        is_nonzero = _is_irrational(expr) if found.is_real else _is_off_an_axis(expr)
        found = narrowed(found, NONZERO) if is_nonzero else found
    is_open = expr.is_Add and found.is_real and not (found.is_positive or found.is_negative)
    return narrowed(found, _as_one_fraction(expr)) if is_open else found


def _as_one_fraction(total: sp.Add) -> Certain:
    """A small rational function of one symbol, over a common denominator.

    Intervals do not see that s/(1 + s) is below 1, but they do see that 1/(1 + s) is above 0.
    """
    exponents = [x.exp for x in sp.preorder_traversal(total) if x.is_Pow]
    is_fraction = all(x.is_Integer for x in exponents) and any(x.p < 0 for x in exponents)
    if not is_fraction or len(exponents) > 6 or abs(math.prod(exponents)) > 16:
        return UNKNOWN
    if len(total.free_symbols) != 1 or not _is_rational_function(total):
        return UNKNOWN
    top, bottom = (certain(sp.expand(side)) for side in total.as_numer_denom())
    return times(top, reciprocal(bottom)) if top.is_real and bottom.is_nonzero else UNKNOWN


def _is_rational_function(expr: sp.Expr) -> bool:
    is_arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
    return (
        all(map(_is_rational_function, expr.args))
        if is_arithmetic
        else bool(expr.is_Symbol or expr.is_Rational)
    )


def _over_a_range(node: sp.Sum | sp.Product) -> Certain:
    """A finite sum is its count times a mean term, and a product is a power of one."""
    (k, *ends), *others = node.limits
    if others or not all(certain(end).is_integer for end in ends):
        return UNKNOWN
    low, high = ends
    count, term = certain(high - low + 1), certain(node.function)
    # What is known of the term rests on how k was declared, so that must hold from low onwards.
    fits = certain(k) in (
        real(grid=WHOLE),
        *(real(x, grid=WHOLE) for x in (ZERO, ONE) if x <= certain(low).low),
    )
    if not (fits and count.is_nonnegative and term.is_real):
        return UNKNOWN
    if isinstance(node, sp.Sum):
        found = times(count, term)
    else:
        found = power(term, count) if term.is_nonnegative else real()
    return real(found.low, found.high, WHOLE if term.is_integer else None)


def _declared(name: sp.Expr) -> Certain:
    if name.is_commutative is False or name.is_finite is False:
        return UNKNOWN
    if not name.is_real:
        if name.is_extended_real:  # it was declared so in order that it may be infinite
            return UNKNOWN
        return NONZERO if name.is_zero is False else COMPLEX
    grid = Grid(0, 2) if name.is_even else Grid(1, 2) if name.is_odd else WHOLE
    return real(
        ZERO if name.is_nonnegative else BOTTOM,
        ZERO if name.is_nonpositive else TOP,
        grid if name.is_integer else None,
        is_nonzero=bool(name.is_nonzero),
    )


def _enclosed(number: sp.Expr) -> Certain:
    """What Arb shows of a number. SymPy would take its sign from a float with two digits."""
    with working_precision(_BITS):
        try:
            ball = enclose(number)
        except InputError:  # it holds an integral, or a function that `enclose` does not know
            return UNKNOWN
        if not ball.is_finite():
            return UNKNOWN
        is_nonzero = not ball.contains(0)
        if not ball.imag.is_zero():
            return NONZERO if is_nonzero else COMPLEX
        low, high = _lower_end(ball.real), negated(_lower_end(-ball.real))
        return real(low, high, is_nonzero=is_nonzero)


def _lower_end(ball: arb) -> End:
    mantissa, exponent = map(int, ball.lower().man_exp())
    if abs(exponent) > MAX_BITS:
        return (0, 1) if mantissa > 0 else BOTTOM
    return mantissa * Fraction(2) ** exponent, 0


def _is_off_an_axis(total: sp.Add) -> bool:
    """Whether a sum is x + iy, with x and y real and one of them never zero."""
    x = y = exactly(0)
    for term in total.args:
        factors = sp.Mul.make_args(term)
        if factors.count(sp.I) == 1:
            y = plus(y, reduce(times, (certain(f) for f in factors if f is not sp.I), exactly(1)))
        else:
            x = plus(x, certain(term))
    return x.is_real and y.is_real and (x.is_nonzero or y.is_nonzero)


def _is_rational(expr: sp.Expr) -> bool:
    """Whether it is a rational number wherever it is finite."""
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_rational, expr.args))
    if expr.is_Pow and certain(expr.exp).is_integer:
        return _is_rational(expr.base)
    return certain(expr).grid is not None or bool(expr.is_Symbol and expr.is_rational)


def _is_irrational(expr: sp.Expr) -> bool:
    """Whether a finite quantity is never rational, as π n − m and atan n − 1 are not for n ≥ 1."""
    if expr.is_Add or expr.is_Mul:
        rational, others = sp.sift(expr.args, _is_rational, binary=True)
        is_kept = expr.is_Add or all(certain(x).is_nonzero for x in rational)
        return is_kept and len(others) == 1 and _is_irrational(others[0])
    if expr.is_Pow and expr.base.is_Integer and expr.base > 0 and expr.exp.is_Rational:
        return not sp.integer_nthroot(expr.base.p, expr.exp.q)[1]
    if expr.is_Pow:
        return expr.exp == -1 and _is_irrational(expr.base)
    if expr.func in _RATIONAL_ONLY_AT:
        x = expr.args[0]
        return _is_rational(x) and certain(x - _RATIONAL_ONLY_AT[expr.func]).is_nonzero
    return bool(expr.is_Atom and expr.is_irrational)
