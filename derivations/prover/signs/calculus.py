"""What is certain about the sign of an expression, from the declarations of its symbols alone.

SymPy is asked only how a symbol or an unknown function was declared. The rest is interval
arithmetic, from the leaves of the expression upwards, and a number is bounded by Arb. A function
that is not in `_RULES` may have any value, or none.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from ....support.errors import InputError
from ....symbolic.arithmetic.balls import enclose, working_precision
from ....symbolic.arithmetic.powers import HeldPower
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
    Value,
    either,
    exactly,
    modulus,
    narrowed,
    negated,
    plus,
    real,
    reciprocal,
    times,
)

_BITS = 256
#: A larger end is not worked out exactly.
_MAX_BITS = 4000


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
    if (rule := _RULES.get(expr.func)) is None:
        return UNKNOWN
    parts = list(map(certain, expr.args))
    if not all(part.is_finite for part in parts):
        return UNKNOWN
    found = rule(*parts)
    return NONZERO if expr.is_Add and not found.is_real and _is_off_an_axis(expr) else found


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
    if abs(exponent) > _MAX_BITS:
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


def _power(base: Certain, exponent: Certain) -> Certain:
    if exponent.is_integer and exponent.low == exponent.high and _is_small(base, exponent.low[0]):
        count = int(exponent.low[0])
        factor = modulus(base) if base.is_real and exponent.is_even else base
        whole = reduce(times, [factor] * abs(count), exactly(1))
        return whole if count >= 0 else reciprocal(whole)
    if base == exactly(-1) and exponent.is_integer:
        return exactly(1) if exponent.is_even else real((-1, 0), ONE, Grid(1, 2))
    if not (base.is_nonzero or exponent.is_nonnegative):
        return UNKNOWN
    if base.is_positive and exponent.is_real:
        size = _RULES[sp.exp](times(exponent, _logarithm(base)))
    elif (base.is_nonnegative and exponent.is_real) or (base.is_real and exponent.is_even):
        size = real(ZERO)
    elif base.is_real and exponent.is_integer:
        size = real()
    else:
        return NONZERO if base.is_nonzero else COMPLEX
    is_whole = base.is_integer and exponent.is_integer and exponent.is_nonnegative
    return real(size.low, size.high, WHOLE if is_whole else None, is_nonzero=base.is_nonzero)


def _is_small(base: Certain, count: Value) -> bool:
    """Whether the ends of this power are quick to work out."""
    ends = [x for x in (base.low[0], base.high[0], *(base.grid or ())) if not isinstance(x, float)]
    bits = max((max(abs(x.numerator), x.denominator).bit_length() for x in ends), default=1)
    return abs(count) <= min(64, _MAX_BITS // bits)


def _increasing(x: Certain, through: tuple[int, int], low: End, high: End) -> Certain:
    """A strictly increasing function that passes ``through`` a point, and stays within two ends."""

    def mapped(start: End, point: int, value: int, least: End) -> End:
        return least if start < (point, 0) else (value, 0 if start == (point, 0) else 1)

    (point, value), is_nonzero = through, through == (0, 0) and x.is_nonzero
    top = negated(mapped(negated(x.high), -point, -value, negated(high)))
    return real(mapped(x.low, point, value, low), top, is_nonzero=is_nonzero)


def _odd(bound: Value, otherwise: Certain) -> Callable[[Certain], Certain]:
    """The rule for an odd function that increases on the real axis, and stays below ``bound``."""
    return lambda x: _increasing(x, (0, 0), (-bound, 1), (bound, -1)) if x.is_real else otherwise


def _on_reals(value: Certain, otherwise: Certain) -> Callable[..., Certain]:
    """The rule for a function of which the same is known at all real arguments."""
    return lambda *args: value if all(x.is_real for x in args) else otherwise


def _logarithm(z: Certain) -> Certain:
    if z.is_positive:
        return _increasing(z, (1, 0), BOTTOM, TOP)
    return COMPLEX if z.is_nonzero else UNKNOWN


def _signum(z: Certain) -> Certain:
    if not z.is_real:
        return NONZERO if z.is_nonzero else COMPLEX
    low = ZERO if z.is_nonnegative else (-1, 0)
    return real(low, ZERO if z.is_nonpositive else ONE, WHOLE, is_nonzero=z.is_nonzero)


def _rounded(shift: Certain, x: Certain) -> Certain:
    """A whole number that differs from x by no more than ``shift`` allows."""
    moved = plus(x, shift)
    return real(moved.low, moved.high, WHOLE) if x.is_real else COMPLEX


def _extreme(choose: Callable[..., End], *args: Certain) -> Certain:
    if not all(x.is_real for x in args):
        return UNKNOWN
    low, high = choose(x.low for x in args), choose(x.high for x in args)
    return narrowed(real(low, high), either(args))


def _factorial(x: Certain) -> Certain:
    if x.is_integer and x.is_nonnegative:
        return real(ONE, grid=WHOLE)
    return _POSITIVE if x.low > (-1, 0) else UNKNOWN


def _binomial(n: Certain, k: Certain) -> Certain:
    is_count = n.is_integer and n.is_nonnegative and k.is_integer
    return real(ZERO, grid=WHOLE) if is_count else UNKNOWN


_POSITIVE, _WAVE = real((0, 1)), real((-1, 0), ONE)
#: From what is certain of a function's arguments, which are all finite, to the same of its value.
_RULES: dict[Any, Callable[..., Certain]] = {
    sp.Add: lambda *terms: reduce(plus, terms),
    sp.Mul: lambda *factors: reduce(times, factors),
    sp.Pow: _power,
    HeldPower: _power,
    sp.exp: lambda z: _increasing(z, (0, 1), (0, 1), TOP) if z.is_real else NONZERO,
    sp.log: lambda z, *base: UNKNOWN if base else _logarithm(z),
    **dict.fromkeys((sp.sin, sp.cos, sp.sinc), _on_reals(_WAVE, COMPLEX)),
    sp.atan: _odd(2, UNKNOWN),
    sp.sinh: _odd(math.inf, COMPLEX),
    sp.asinh: _odd(math.inf, COMPLEX),
    sp.tanh: _odd(1, UNKNOWN),
    sp.erf: _odd(1, COMPLEX),
    sp.cosh: _on_reals(real(ONE), COMPLEX),
    sp.sech: _on_reals(real((0, 1), ONE), UNKNOWN),
    sp.erfc: _on_reals(real((0, 1), (2, -1)), COMPLEX),
    sp.gamma: lambda z: _POSITIVE if z.is_positive else UNKNOWN,
    sp.factorial: _factorial,
    sp.binomial: _binomial,
    sp.Abs: modulus,
    sp.re: lambda z: z if z.is_real else real(),
    sp.im: lambda z: exactly(0) if z.is_real else real(),
    sp.conjugate: lambda z: z,
    sp.sign: _signum,
    sp.floor: partial(_rounded, real((-1, 1), ZERO)),
    sp.ceiling: partial(_rounded, real(ZERO, (1, -1))),
    sp.Max: partial(_extreme, max),
    sp.Min: partial(_extreme, min),
    sp.KroneckerDelta: lambda *_: real(ZERO, ONE, WHOLE),
}
