"""Integrals and sums of trigonometric polynomials, with their resonances.

Such a polynomial is a sum of terms c·xᵐ·exp(sx). Each has one formula where s is not zero, and
another where it is. A resonance that the hypotheses do not rule out stays in the result as a case
of a `Piecewise`, so ∫₀^2π exp(i(j − k)x) dx is 2π for j = k, and zero otherwise.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import sympy as sp

from ..known_functions import is_real
from ..signs.calculus import certain
from .normal_form import vanishes
from .premises import Premises, require

#: The coefficient of xᵐ·exp(sx), for each pair (s, m).
Waves: TypeAlias = dict[tuple[sp.Expr, int], sp.Expr]
_MAX_TERMS, _MAX_POWER = 200, 24
_HALF, _ZERO = sp.S.Half, sp.S.Zero
#: Each function of z, as the weights of exp(uz) and exp(−uz) for a unit u.
_EXPONENTIALS = {
    sp.exp: (sp.S.One, 1, 0),
    sp.cosh: (sp.S.One, _HALF, _HALF),
    sp.sinh: (sp.S.One, _HALF, -_HALF),
    sp.cos: (sp.I, _HALF, _HALF),
    sp.sin: (sp.I, -sp.I / 2, sp.I / 2),
}


def waves_in(f: sp.Expr, x: sp.Symbol) -> Waves:
    """The terms of f. Raises `NotShownError` if it is no trigonometric polynomial in x."""
    if not f.has(x):
        return {(_ZERO, 0): f}
    if f == x:
        return {(_ZERO, 1): sp.S.One}
    if f.is_Add:
        return _gathered([term for part in f.args for term in waves_in(part, x).items()])
    if f.is_Mul:
        return reduce(_product, (waves_in(part, x) for part in f.args))
    if f.is_Pow and f.base == -1:
        return waves_in(sp.exp(sp.I * sp.pi * f.exp, evaluate=False), x)
    if f.is_Pow:
        require(f.exp.is_Integer and 0 < f.exp <= _MAX_POWER)
        base = f.base
        if base.func is sp.Abs and f.exp.is_even and not base.args[0].has(sp.Sum, sp.Integral):
            base, f = base.args[0] * sp.conjugate(base.args[0]), sp.Pow(x, f.exp / 2, False)
        return reduce(_product, [waves_in(base, x)] * int(f.exp))
    require(f.func in _EXPONENTIALS)
    inside = waves_in(f.args[0], x)
    require(set(inside) <= {(_ZERO, 0), (_ZERO, 1)})
    start, rate = (inside.get((_ZERO, m), _ZERO) for m in (0, 1))
    unit, *weights = _EXPONENTIALS[f.func]
    pairs = zip((unit, -unit), weights, strict=True)
    return _gathered([((sp.expand(u * rate), 0), c * sp.exp(u * start)) for u, c in pairs])


def _gathered(terms: list[tuple[tuple[sp.Expr, int], sp.Expr]]) -> Waves:
    found: Waves = defaultdict(lambda: _ZERO)
    for key, c in terms:
        found[key] += c
    require(len(found) <= _MAX_TERMS)
    return {key: c for key, c in found.items() if c != 0}


def _product(a: Waves, b: Waves) -> Waves:
    return _gathered(
        [((s + t, m + n), c * d) for (s, m), c in a.items() for (t, n), d in b.items()]
    )


def _by_frequency(f: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, Waves]:
    """The terms of each frequency s/i, together with those of its negative."""
    found: dict[sp.Expr, Waves] = defaultdict(dict)
    for (s, m), c in waves_in(f, x).items():
        frequency = sp.expand(s / sp.I)
        found[-frequency if frequency.could_extract_minus_sign() else frequency][s, m] = c
    require(set(found) - {_ZERO})
    return found


def _either(resonant: sp.Expr, is_resonant: sp.Basic, general: Callable[[], sp.Expr]) -> sp.Expr:
    if is_resonant is sp.true:
        return resonant
    return (
        general()
        if is_resonant is sp.false
        else sp.Piecewise((resonant, is_resonant), (general(), True))
    )


def _is_zero(expr: sp.Expr, premises: Premises) -> sp.Basic:
    """The condition that an expression is zero, which is decided here if it can be."""
    factors = (
        x.base if x.is_Pow and certain(x.exp).is_positive else x
        for x in sp.Mul.make_args(sp.factor_terms(expr).as_numer_denom()[0])
    )
    doubtful = sp.Mul(*(x for x in factors if not premises.is_nonzero(x)))
    if doubtful == 1 or premises.is_zero(doubtful):
        return sp.false if doubtful == 1 else sp.true
    return sp.Eq(doubtful, 0, evaluate=False)


def wave_integral(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, premises: Premises
) -> sp.Expr:
    """The integral of a trigonometric polynomial over a finite range."""
    total = _ZERO
    for frequency, waves in _by_frequency(f, x).items():

        def general(waves: Waves = waves) -> sp.Expr:
            value = sp.Add(
                *(
                    way
                    * c
                    * (-1) ** j
                    * sp.ff(m, j)
                    * end ** (m - j)
                    * sp.exp(s * end)
                    / s ** (j + 1)
                    for (s, m), c in waves.items()
                    for j in range(m + 1)
                    for way, end in ((1, high), (-1, low))
                )
            )
            return _ZERO if vanishes(value) else value

        resonant = (c * (high ** (m + 1) - low ** (m + 1)) / (m + 1) for (_, m), c in waves.items())
        total += _either(sp.Add(*resonant), _is_zero(frequency, premises), general)
    return total


def wave_sum(f: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, premises: Premises) -> sp.Expr:
    """The sum of a trigonometric polynomial. A term resonates if each step is whole turns."""
    count, total = high - low + 1, _ZERO
    require(low.is_integer and high.is_integer and not f.has(sp.Sum, sp.Integral, sp.Limit))
    terms = _by_frequency(f, k)
    require(all(map(is_real, terms)) and not any(m for waves in terms.values() for _, m in waves))
    require(premises.is_positive(count, or_zero=True))
    for frequency, waves in terms.items():

        def general(waves: Waves = waves) -> sp.Expr:
            ends = {s: sp.exp(s * (high + 1)) - sp.exp(s * low) for s, _ in waves}
            kept = ((s, c) for (s, _), c in waves.items() if not vanishes(ends[s]))
            return sp.Add(*(c * ends[s] / (sp.exp(s) - 1) for s, c in kept))

        is_whole = _is_whole(sp.together(sp.expand(frequency / (2 * sp.pi))), premises)
        total += _either(count * sp.Add(*waves.values()), is_whole, general)
    return total


def _is_whole(turns: sp.Expr, premises: Premises) -> sp.Basic:
    """The condition that a number of turns is whole, in the plainest form that it has."""
    if certain(turns).is_integer:
        return sp.true
    top, bottom = turns.as_numer_denom()
    if all(premises.is_positive(bottom + way * top) for way in (1, -1)):
        return _is_zero(top, premises)
    if turns.free_symbols and certain(top).is_integer and certain(bottom).is_integer:
        return sp.Eq(sp.Mod(top, bottom, evaluate=False), 0, evaluate=False)
    return _is_zero(sp.sin(sp.pi * turns), premises)
