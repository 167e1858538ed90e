"""The rules that take what is certain of a function's arguments to the same of its value."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import sympy as sp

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

#: A larger end is not worked out exactly.
MAX_BITS = 4000


def power(base: Certain, exponent: Certain) -> Certain:
    """The principal value of a power of two finite quantities."""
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
        size = RULES[sp.exp](times(exponent, _logarithm(base)))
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
    most = min(64, MAX_BITS // bits)
    return -most <= count <= most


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


def _within(low: End, high: End, rule: Callable[[Certain], Certain]) -> Callable[..., Certain]:
    """A rule that holds only for one real argument between these ends."""

    def limited(x: Certain, *others: Certain) -> Certain:
        is_inside = x.is_real and low <= x.low and x.high <= high
        return rule(x) if is_inside and not others else UNKNOWN

    return limited


def _remainder(x: Certain, divisor: Certain) -> Certain:
    if not (x.is_real and divisor.is_positive):
        return UNKNOWN
    return real(ZERO, (divisor.high[0], -1), WHOLE if x.is_integer and divisor.is_integer else None)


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
RULES: dict[Any, Callable[..., Certain]] = {
    sp.Add: lambda *terms: reduce(plus, terms),
    sp.Mul: lambda *factors: reduce(times, factors),
    sp.Pow: power,
    HeldPower: power,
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
    sp.coth: lambda x: reciprocal(RULES[sp.tanh](x)),
    sp.csch: lambda x: reciprocal(RULES[sp.sinh](x)),
    sp.asin: _within((-1, 0), ONE, _odd(2, UNKNOWN)),
    sp.acos: _within((-1, 0), ONE, lambda x: real(ZERO, (4, -1), is_nonzero=x.high < ONE)),
    sp.atanh: _within((-1, 1), (1, -1), _odd(math.inf, UNKNOWN)),
    sp.acosh: _within(ONE, TOP, lambda x: real(ZERO, is_nonzero=x.low > ONE)),
    sp.LambertW: _within(ZERO, TOP, _odd(math.inf, UNKNOWN)),
    sp.acot: lambda x: _POSITIVE if x.is_nonnegative else RULES[sp.atan](reciprocal(x)),
    sp.arg: lambda z: real((-4, 1), (4, -1)) if z.is_nonzero else UNKNOWN,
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
    sp.frac: _on_reals(real(ZERO, (1, -1)), COMPLEX),
    sp.Mod: _remainder,
    sp.Heaviside: lambda x, at_zero: (
        either([real(ZERO, ONE, WHOLE), at_zero]) if x.is_real else UNKNOWN
    ),
    sp.Max: partial(_extreme, max),
    sp.Min: partial(_extreme, min),
    sp.KroneckerDelta: lambda *_: real(ZERO, ONE, WHOLE),
}
