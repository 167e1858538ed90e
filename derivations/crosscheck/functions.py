"""The value of each SymPy function by mpmath, and of the package's own numbers.

A function's error is found by moving each argument by its own error. Near a pole or a cut that
makes the error large, so no list of poles and cuts is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import sympy as sp
from mpmath.libmp import ifib

from ...symbolic.arithmetic.powers import HeldPower
from ...symbolic.arithmetic.roots import FactorCoefficient
from . import inexact
from .inexact import (
    ONE,
    ZERO,
    ImpreciseError,
    Inexact,
    Number,
    UnknownPartError,
    UnsureError,
    good_bits,
    is_nonzero,
    minus,
    mp,
    over,
    product,
    raw,
    real,
    sign,
    size,
    total,
    unsure_on_failure,
)

#: mpmath takes long over special functions at high precision, or with large arguments.
_MAX_SPECIAL_PRECISION = 1000
_LARGE_BITS = 9
_MAX_DEGREE = 40


def _moved(function: Callable[..., Any], cost: int, *args: Number) -> Number:
    """The value, with the change that the errors of the arguments could make in it."""
    given = [x if _is_small_whole(x) or isinstance(x, Inexact) else Inexact(raw(x)) for x in args]
    middles = [x.middle if isinstance(x, Inexact) else int(x) for x in given]
    with unsure_on_failure():
        mp.spend(cost)
        value, changes = mp.convert(function(*middles)), []
        for i, x in enumerate(given):
            if not isinstance(x, Inexact):
                continue
            if x.error > -10 and not is_nonzero(x):
                raise ImpreciseError
            step = mp.ldexp(1, x.error + 2)
            if isinstance(x.middle, mp.mpc):
                steps = [step * (1 + 1j), step * (-1 - 1j)]
            else:
                steps = [step] if is_nonzero(x) else [step, -step]
            for shift in steps:
                mp.spend(cost)
                changes.append(function(*middles[:i], x.middle + shift, *middles[i + 1 :]) - value)
    if not changes and not value:
        return ZERO
    if not all(map(mp.isfinite, (value, *changes))):
        raise UnsureError
    # The last term allows for mpmath's own rounding.
    error = max([*(mp.mag(x) + 1 for x in changes if x), mp.mag(value or 1) - mp.prec + 4])
    return Inexact(value, error)


def _is_small_whole(x: Number) -> bool:
    return isinstance(x, Fraction) and x.denominator == 1 and size(x) < 60


def _special(function: Callable[..., Any], large: str, *args: Number) -> Number:
    """Which arguments may be ``large``: "none", the "last", the last if "positive", or "all"."""
    last = args[-1]
    may_be_large = large == "last" or (large == "positive" and raw(last).real > abs(raw(last).imag))
    limited = () if large == "all" else args[:-1] if may_be_large else args
    if mp.prec > _MAX_SPECIAL_PRECISION or any(size(x) > _LARGE_BITS for x in limited):
        raise UnsureError
    if any(size(x) > mp.prec - 16 for x in args):
        raise ImpreciseError
    return _moved(function, 60 if large == "none" else 12, *args)


def _wave(function: Callable[..., Any], at_zero: Fraction, x: Number) -> Number:
    """A sine or a cosine, whose slope on the real line is at most 1."""
    if x == 0:
        return at_zero
    x = x if isinstance(x, Inexact) else Inexact(raw(x))
    if isinstance(x.middle, mp.mpc):
        return _periodic(function, x)
    mp.spend(2)
    return Inexact(mp.zero, 1) if x.error > -4 else Inexact(function(x.middle), x.error + 1)


def _periodic(function: Callable[..., Any], x: Number) -> Number:
    if size(x) > min(good_bits(x), mp.prec) - 10:
        raise ImpreciseError
    return _moved(function, 3, x)


def _hyperbolic_tangent(x: Number) -> Number:
    if size(x) < 4:
        return _moved(mp.tanh, 3, x)
    way = Fraction(1 if raw(x).real > 0 else -1)
    small = inexact.exp(product([-2 * way, x]))
    return product([way, over(minus(ONE, small), total([ONE, small]))])


def _part(function: Callable[..., Any], x: Number) -> Number:
    return Inexact(function(x.middle), x.error) if isinstance(x, Inexact) else function(x)


def _floor(x: Number) -> Fraction:
    if isinstance(x := real(x), Fraction):
        return Fraction(math.floor(x))
    if x.error > -inexact.MARGIN:
        raise ImpreciseError
    nearest = Fraction(int(mp.nint(x.middle)))
    return nearest - (sign(minus(x, nearest)) < 0)


def _extreme(way: int, *args: Number) -> Number:
    best = real(args[0])
    for x in map(real, args[1:]):
        if is_nonzero(gap := minus(x, best)):
            best = x if sign(gap) == way else best
        else:
            best = inexact.widened(best, size(gap) + 1)
    return best


def _is_zero(x: Number) -> bool:
    if isinstance(x, Inexact) and not is_nonzero(x):
        raise ImpreciseError
    return x == 0


def _delta(x: Number, *order: Number) -> Number:
    if _is_zero(real(x)):
        raise UnsureError
    return ZERO


def _is_count(x: Number) -> bool:
    return isinstance(x, Fraction) and x.denominator == 1 and 0 <= x <= 300


def _factorial(x: Number) -> Number:
    if _is_count(x):
        return Fraction(math.factorial(int(raw(x))))
    return _special(mp.factorial, "all", x)


def _stepping(step: int, x: Number, count: Number) -> Number:
    """The rising or the falling factorial."""
    if not _is_count(count):
        return _special(mp.rf if step > 0 else mp.ff, "all", x, count)
    mp.spend(int(raw(count)))
    return product(total([x, Fraction(step * j)]) for j in range(int(raw(count))))


def _binomial(n: Number, k: Number) -> Number:
    if isinstance(k, Fraction) and k.denominator == 1 and k < 0:
        return ZERO
    if isinstance(n, Fraction) and isinstance(k, Fraction) and _is_count(n) and _is_count(k):
        return Fraction(math.comb(int(n), int(k)))
    if _is_count(k) and raw(k) < 20:
        return over(_stepping(-1, n, k), _factorial(k))
    return _special(mp.binomial, "all", n, k)


def _whole(function: Callable[[int], Any], x: Number) -> Number:
    """A sequence whose continuation between whole numbers is a matter of convention."""
    if not _is_count(x):
        raise UnsureError
    return Fraction(function(int(raw(x))))


def _fibonacci(n: Number, *variable: Number) -> Number:
    if variable:
        raise UnknownPartError("a Fibonacci polynomial")
    return _whole(ifib, n) if _is_count(n) else _special(mp.fib, "last", n)


def _harmonic(n: Any, m: Any = 1) -> Any:
    return mp.harmonic(n) if m == 1 else mp.zeta(m) - mp.zeta(m, n + 1)


def _spherical(bessel: Any, n: Any, z: Any) -> Any:
    return mp.sqrt(mp.pi / 2) / mp.sqrt(z) * bessel(n + mp.mpf(0.5), z)


def _polygamma(n: Any, z: Any) -> Any:
    if not isinstance(n, int) or n < 0:
        raise UnsureError  # mpmath would round the order
    return mp.psi(n, z)


def _zeta(s: Any, a: Any = 1) -> Any:
    if mp.re(a) <= 0:
        raise UnsureError  # conventions differ there
    return mp.zeta(s, a)


def _polylog(s: Any, z: Any) -> Any:
    if abs(z) > 0.75 and not isinstance(s, int):
        raise UnsureError  # mpmath's methods there are not reliable
    mp.spend(400)
    return mp.polylog(s, z)


def roots(coefficients: Sequence[Number]) -> list[Number]:
    """The roots of a polynomial with no multiple root. Its highest coefficient comes first."""
    if len(coefficients) > _MAX_DEGREE or not is_nonzero(coefficients[0]):
        raise UnsureError
    mp.spend(30 * len(coefficients) ** 2)
    with unsure_on_failure():
        starts = _root_sizes([abs(raw(c)) for c in coefficients])
        # mpmath's tolerance is absolute, so a large root needs more bits.
        extra = 60 + int(max(0, *map(mp.mag, starts)))
        found = mp.polyroots(
            [*map(raw, coefficients)], 200, cleanup=False, extraprec=extra, roots_init=starts
        )
    degree = len(coefficients) - 1
    slopes = [product([Fraction(degree - i), c]) for i, c in enumerate(coefficients[:-1])]
    values = map(inexact.number, found)  # each is wrong by about one step of Newton's method
    return [
        inexact.widened(z, size(over(polynomial(coefficients, z), polynomial(slopes, z))) + 2)
        for z in values
    ]


def _root_sizes(sizes: list[Any]) -> list[Any]:
    """Starts of the right size for each root, though at high flux they lie many decades apart."""
    starts: list[Any] = []
    while (done := len(starts)) < len(sizes) - 1:
        radius, last = max(
            (mp.root(sizes[k] / sizes[done], k - done), k) for k in range(done + 1, len(sizes))
        )
        starts += [
            (radius or 1) * mp.expj(0.4 + k + 6 * k / (last - done)) for k in range(done, last)
        ]
    return starts


def real_root(coefficients: Sequence[Number], index: int) -> Number:
    """One of the real roots, counted from the left."""
    found = [real(z) for z in roots(coefficients) if not is_nonzero(inexact.imaginary_part(z))]
    if index >= len(found):
        raise UnsureError
    return sorted(found, key=raw)[index]


def polynomial(coefficients: Sequence[Number], x: Number) -> Number:
    """Horner's rule. The highest coefficient comes first."""
    mp.spend(2 * len(coefficients))
    value: Number = ZERO
    for coefficient in coefficients:
        value = total([product([value, x]), coefficient])
    return value


def _factor_coefficient(k: Number, *coefficients: Number) -> Number:
    factor: list[Number] = [ONE]
    for z in roots(coefficients):  # each root z gives the factor s + √(−z)
        shift = inexact.power(inexact.negative(z), inexact.HALF)
        pairs = zip([*factor, ZERO], [ZERO, *factor], strict=True)
        factor = [total([product([shift, same]), lower]) for same, lower in pairs]
    return real(factor[int(raw(k))])


def _family(kind: Callable[..., Number], names: str, *options: Any) -> dict[Any, Any]:
    """Each name is SymPy's, followed by "=" and mpmath's if that is different."""
    pairs = (name.split("=") for name in names.split())
    return {getattr(sp, x[0]): partial(kind, getattr(mp, x[-1]), *options) for x in pairs}


FUNCTIONS: dict[Any, Callable[..., Number]] = {
    sp.Pow: inexact.power,
    HeldPower: inexact.power,
    FactorCoefficient: _factor_coefficient,
    sp.UnevaluatedExpr: lambda x: x,
    sp.exp: inexact.exp,
    sp.log: lambda x, *base: over(inexact.log(x), product(map(inexact.log, base))),
    sp.sin: partial(_wave, mp.sin, ZERO),
    sp.cos: partial(_wave, mp.cos, ONE),
    sp.tanh: _hyperbolic_tangent,
    **_family(_periodic, "tan cot sec csc sinc sinh cosh coth sech csch"),
    **_family(_moved, "asin acos atan acot asec acsc asinh acosh atanh acoth asech acsch", 4),
    sp.Abs: partial(_part, abs),
    sp.re: partial(_part, lambda z: z.real),
    sp.conjugate: partial(_part, lambda z: z.conjugate()),
    sp.adjoint: partial(_part, lambda z: z.conjugate()),
    sp.im: inexact.imaginary_part,
    sp.arg: lambda z: inexact.imaginary_part(inexact.log(z)),
    sp.atan2: lambda y, x: FUNCTIONS[sp.arg](
        total([real(x), product([real(y), Inexact(mp.mpc(0, 1))])])
    ),
    sp.sign: lambda z: (
        Fraction(sign(z)) if inexact.imaginary_part(z) == 0 else over(z, _part(abs, z))
    ),
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(inexact.negative(x)),
    sp.frac: lambda x: minus(x, _floor(x)),
    sp.Mod: lambda x, y: minus(x, product([y, _floor(over(real(x), real(y)))])),
    sp.Max: partial(_extreme, 1),
    sp.Min: partial(_extreme, -1),
    sp.Heaviside: lambda x, at_zero=inexact.HALF: (ZERO, at_zero, ONE)[sign(x) + 1],
    sp.KroneckerDelta: lambda i, j: Fraction(_is_zero(minus(i, j))),
    sp.DiracDelta: _delta,
    sp.factorial: _factorial,
    sp.gamma: lambda x: _factorial(minus(x, ONE)) if _is_count(x) else _special(mp.gamma, "all", x),
    sp.binomial: _binomial,
    sp.RisingFactorial: partial(_stepping, 1),
    sp.FallingFactorial: partial(_stepping, -1),
    sp.factorial2: partial(_whole, lambda n: math.prod(range(n, 0, -2))),
    sp.fibonacci: _fibonacci,
    sp.catalan: lambda n: over(_binomial(total([n, n]), n), total([n, ONE])),
    **_family(_special, "loggamma beta LambertW=lambertw", "all"),
    **_family(_special, "erf erfc erfi erfinv Ei=ei li Si=si Ci=ci Shi=shi Chi=chi", "last"),
    **_family(_special, "besselj bessely besseli besselk hankel1 hankel2 expint", "last"),
    **_family(_special, "airyai airybi fresnels fresnelc uppergamma=gammainc", "last"),
    **_family(_special, "hermite legendre chebyshevt=chebyt chebyshevu=chebyu", "last"),
    **_family(_special, "gegenbauer jacobi assoc_laguerre=laguerre", "last"),
    **_family(_special, "elliptic_k=ellipk elliptic_e=ellipe elliptic_f=ellipf", "last"),
    **_family(_special, "dirichlet_eta=altzeta", "none"),
    sp.jn: partial(_special, partial(_spherical, mp.besselj), "last"),
    sp.yn: partial(_special, partial(_spherical, mp.bessely), "last"),
    sp.laguerre: partial(_special, lambda n, x: mp.laguerre(n, 0, x), "last"),
    sp.lowergamma: partial(_special, lambda s, x: x**s * mp.hyp1f1(s, s + 1, -x) / s, "last"),
    sp.airyaiprime: partial(_special, partial(mp.airyai, derivative=1), "last"),
    sp.airybiprime: partial(_special, partial(mp.airybi, derivative=1), "last"),
    sp.polygamma: partial(_special, _polygamma, "positive"),
    sp.harmonic: lambda n, m=ONE: _special(lambda m, n: _harmonic(n, m), "positive", m, n),
    sp.zeta: partial(_special, _zeta, "none"),
    sp.polylog: partial(_special, _polylog, "none"),
}


def hypergeometric(upper: list[Number], lower: list[Number], z: Number) -> Number:
    """The function pFq, where its series converges or mpmath has a formula to continue it."""
    count = len(upper)
    if count > len(lower) + 1 or (count > max(2, len(lower)) and abs(raw(z)) > 0.8):
        raise UnsureError
    return _special(lambda *x: mp.hyper(x[:count], x[count:-1], x[-1]), "last", *upper, *lower, z)
