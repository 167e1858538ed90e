"""Derivatives by differences, and limits from values far past every number in the expression."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import combinations, islice, pairwise
from typing import Any

import sympy as sp

from .curves import BINDERS, Curve
from .inexact import (
    ONE,
    Inexact,
    Number,
    UnsureError,
    good_bits,
    is_nonzero,
    minus,
    mp,
    number,
    over,
    product,
    raw,
    sharpened,
    sign,
    size,
    total,
    widened,
)

#: A number that is computed afresh at whatever precision is in force.
Lazy = Callable[[], Number]
_MAX_ORDER = 12


class NoLimitError(UnsureError):
    """Two ways of approaching a point lead to different values."""


class InfiniteError(UnsureError):
    """The value is +∞ or −∞, as ``way`` says. Only a comparison can use it."""

    def __init__(self, way: int) -> None:
        self.way = way


def derivative(curve: Curve, place: Lazy, order: int) -> Number:
    """The mean of the differences from each side. Their gap is its error, so a corner shows."""
    if not 0 <= order <= _MAX_ORDER:
        raise UnsureError
    here, is_costly = place(), curve.has(*BINDERS)
    bits = mp.prec // 5 if is_costly else mp.prec // 2
    # The step must be short beside every scale, as in sin(10⁴⁰x) or in sin(exp(x)) at x = 100.
    sizes = [curve.reach, abs(size(here)) if is_nonzero(here) else 0]
    for part in curve.parts if mp.is_careful else ():
        with suppress(UnsureError):
            sizes.append(size(curve.frame.number(part)))
    if (shorter := int(max(sizes)) * (1 + mp.is_careful)) > (60 if is_costly else 600):
        raise UnsureError
    step = Fraction(2) ** -(bits + shorter)

    def differences(step: Fraction) -> Number:
        def shifted(k: int) -> Number:
            return curve(lambda: total([place(), k * step]))

        values = {k: shifted(k) for k in range(-order, order + 1)}
        weights = [
            (-1) ** (order - k) * math.comb(order, k) / step**order for k in range(order + 1)
        ]
        ahead, behind = (
            total(product([weight, values[k - back]]) for k, weight in enumerate(weights))
            for back in (0, order)
        )
        return widened(product([total([ahead, behind]), ONE / 2]), size(minus(ahead, behind)))

    if (extra := ((order + 1) * bits + order * shorter) * (1 + is_costly)) > 6000:
        raise UnsureError
    with mp.extraprec(extra):
        value = differences(step)
        if is_nonzero(value) and size(value) < -bits:  # the differences of x³ at 0 give step²
            value = widened(value, size(minus(value, differences(2 * step))))
    return widened(value, size(value) - bits)  # differences are never the exact slope


def approaches(curve: Curve, end: Lazy | None, way: int) -> Iterator[list[tuple[Lazy, int]]]:
    """Sequences of points that tend to ``end`` from the side ``way``, or else to ``way``·∞.

    Each point comes with the bits of its distance. The first sequences are irregular. Others keep
    a wave at one angle, since x sin²x is large at almost every large x, yet keeps returning to 0.
    """
    is_whole = end is None and (curve.x.is_integer or curve.has(sp.Sum, sp.Product))
    past, step = curve.reach, 26
    if mp.is_careful:
        is_slow = curve.has(sp.log) or any(x.is_Pow and not x.exp.is_Integer for x in curve.parts)
        past = 3 * past + (2 ** min(past, 12) if is_slow else 0)
        step += mp.prec // 12
    if past > 2000:
        raise UnsureError
    scales = [past + step * 2**j for j in range(4 if mp.is_careful else 3)]

    def point(far: Number) -> Number:
        return product([way * ONE, far]) if end is None else total([end(), over(way * ONE, far)])

    def irregular(bits: int, parity: int) -> Fraction:
        even = 2 * math.isqrt((7 * bits + 3) * 4**bits // 700)
        return even + (ONE * parity if is_whole else Fraction(bits**2 % 191 + 1, 97))

    def at_angle(phase: Callable[[Any], Any], angle: int, bits: int) -> Number:
        one, two = (phase(point(k * ONE)) for k in (1, 2))
        if one == two:
            raise UnsureError
        turns = mp.nint(abs(two - one) * raw(irregular(bits, 0))) * mp.sign(two - one)
        far = 1 + (mp.pi * (2 * turns + mp.mpf(angle) / 2) - one) / (two - one)
        return point(Inexact(far, mp.mag(far) - mp.prec + 16 + curve.reach))

    parities = [x for x in (0, 1) if not (curve.x.is_even if x else curve.x.is_odd)]
    for parity in parities if is_whole else [0]:
        yield [(partial(point, irregular(bits, parity)), bits) for bits in scales]
    for phase in () if is_whole else islice(curve.phases.values(), 2):
        with suppress(UnsureError):
            if phase(point(ONE)) != phase(point(2 * ONE)):
                for angle in (0, 1):
                    yield [(partial(at_angle, phase, angle, bits), bits) for bits in scales]


def along(curve: Curve, sequence: list[tuple[Lazy, int]]) -> list[Number]:
    """The curve's values at the points of a sequence."""
    if curve.has(sp.Integral):  # more precision would make each integral aim at more bits
        return [curve(place) for place, _ in sequence]
    goal = 20 if curve.has(*BINDERS) else mp.prec // 2
    return [
        sharpened(partial(curve, place), goal, 0 if curve.has(*BINDERS) else bits // 32 * 32)
        for place, bits in sequence
    ]


def grows(values: list[Number]) -> bool:
    """Whether each value is far larger than the one before."""
    return all(is_nonzero(b) and size(b) > size(a) + 10 for a, b in pairwise(values))


def _settled(values: list[Number]) -> Number:
    """The limit of a sequence whose steps shrink fast, or are lost in its errors."""
    steps = [minus(b, a) for a, b in pairwise(values)]
    if grows(values) or (not mp.is_careful and size(steps[-1]) >= size(steps[0]) > -4):
        if all(sign(step) == sign(values[-1]) for step in steps):
            raise InfiniteError(sign(values[-1]))
        raise UnsureError
    if any(is_nonzero(b) and size(b) > size(a) - 4 for a, b in pairwise(steps)):
        raise UnsureError
    if good_bits(values[-1]) < 10 and size(values[-1]) > -10:
        raise UnsureError
    # The steps shrink about as the square of the one before, but only a quick value relies on that.
    gain = 0 if mp.is_careful or not is_nonzero(steps[-1]) else size(steps[0]) - size(steps[-1])
    return widened(values[-1], size(steps[-1]) + 1 - min(gain, 20))


def limit(curve: Curve, end: Lazy | None, ways: list[int]) -> Number:
    """The limit at ``end`` from each of the sides ``ways``, or at infinity."""
    finite, infinite, is_unsure = [], set(), False
    for sequence in (x for way in ways for x in approaches(curve, end, way)):
        try:
            finite.append(_settled(along(curve, sequence)))
        except InfiniteError as error:
            infinite.add(error.way)
        except UnsureError:
            is_unsure = True
    are_apart = any(is_nonzero(minus(a, b)) for a, b in combinations(finite, 2))
    if are_apart or len(infinite) + bool(finite) > 1:
        raise NoLimitError
    # Values that keep returning, as those of x·frac(x) do, can look as if they only grew.
    if is_unsure or (infinite and mp.is_careful and (curve.has_corners or curve.phases)):
        raise UnsureError
    if infinite:
        raise InfiniteError(*infinite)
    return widened(finite[0], max(size(number(raw(x) - raw(finite[0]))) for x in finite))
