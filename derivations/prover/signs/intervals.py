"""Interval arithmetic with exact ends, which may be open or infinite.

Whole numbers are followed too. A real quantity may lie on a grid, offset + step·k for some whole k.
That shows that 2k + 1 is never zero, and that a positive integer is at least 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

#: A float is only ever an infinite end.
Value: TypeAlias = int | Fraction | float
#: An end of an interval, and the side on which the values lie if they never reach it. (0, 1) is
#: just above 0, (0, −1) is just below it, and (0, 0) is 0 itself, so ends sort as they should.
End: TypeAlias = tuple[Value, int]
BOTTOM, ZERO, ONE, TOP = (-math.inf, 1), (0, 0), (1, 0), (math.inf, -1)


class Grid(NamedTuple):
    """The numbers offset + step·k, for whole k."""

    offset: int | Fraction
    step: int | Fraction


WHOLE = Grid(0, 1)


@dataclass(frozen=True)
class Certain:
    """What holds for all values of the symbols. False always means "not shown", and never "no".

    Each fact includes that there is a finite value. So 1/t² is not positive if t may be 0.
    """

    is_finite: bool = False
    is_real: bool = False
    is_nonzero: bool = False
    low: End = BOTTOM
    high: End = TOP
    grid: Grid | None = None

    @property
    def is_positive(self) -> bool:
        """Whether it is real and above zero."""
        return self.low > ZERO

    @property
    def is_negative(self) -> bool:
        """Whether it is real and below zero."""
        return self.high < ZERO

    @property
    def is_nonnegative(self) -> bool:
        """Whether it is real and at least zero."""
        return self.low >= ZERO

    @property
    def is_nonpositive(self) -> bool:
        """Whether it is real and at most zero."""
        return self.high <= ZERO

    @property
    def is_integer(self) -> bool:
        """Whether it is a whole number."""
        return self.grid is not None and not any(x % 1 for x in self.grid)

    @property
    def is_even(self) -> bool:
        """Whether it is an even number."""
        return self.grid is not None and not any(x % 2 for x in self.grid)


UNKNOWN, COMPLEX, NONZERO = Certain(), Certain(True), Certain(True, is_nonzero=True)


def real(
    low: End = BOTTOM, high: End = TOP, grid: Grid | None = None, *, is_nonzero: bool = False
) -> Certain:
    """A real quantity, with what its interval, its grid and its being nonzero say of each other."""
    if is_nonzero:
        low, high = (0, 1) if low == ZERO else low, (0, -1) if high == ZERO else high
    if grid and grid.step:
        low = _up_to(low, grid)
        high = negated(_up_to(negated(high), Grid(-grid.offset, grid.step)))
        is_nonzero = is_nonzero or bool(grid.offset % grid.step)
    return Certain(True, True, is_nonzero or low > ZERO or high < ZERO, low, high, grid)


def _up_to(low: End, grid: Grid) -> End:
    """The first point of the grid that a lower end allows."""
    value, is_open = low
    if isinstance(value, float):
        return low
    gap = (grid.offset - value) % grid.step
    return value + (grid.step if is_open and not gap else gap), 0


def negated(end: End) -> End:
    """The matching end of the interval that is mirrored in zero."""
    return -end[0], -end[1]


def exactly(value: int | Fraction) -> Certain:
    """A rational number."""
    return real((value, 0), (value, 0), Grid(value, 0))


def narrowed(a: Certain, b: Certain) -> Certain:
    """Two accounts of one quantity, taken together."""
    is_nonzero = a.is_nonzero or b.is_nonzero
    if not (a.is_real or b.is_real):
        return Certain(a.is_finite or b.is_finite, is_nonzero=is_nonzero)
    return real(max(a.low, b.low), min(a.high, b.high), a.grid or b.grid, is_nonzero=is_nonzero)


def either(options: Iterable[Certain]) -> Certain:
    """What holds of a quantity that is always one of these."""
    ways = list(options)
    is_nonzero = all(x.is_nonzero for x in ways)
    if not all(x.is_real for x in ways):
        return Certain(all(x.is_finite for x in ways), is_nonzero=is_nonzero)
    grid = WHOLE if all(x.is_integer for x in ways) else None
    return real(min(x.low for x in ways), max(x.high for x in ways), grid, is_nonzero=is_nonzero)


def _common_step(*steps: int | Fraction) -> int | Fraction:
    """The largest step of which each of these is a whole multiple."""
    top, bottom = math.gcd(*(x.numerator for x in steps)), math.lcm(*(x.denominator for x in steps))
    return top if bottom == 1 else Fraction(top, bottom)


def plus(a: Certain, b: Certain) -> Certain:
    """The sum of two finite quantities."""

    def added(x: End, y: End) -> End:
        infinite = (end for end in (x, y) if isinstance(end[0], float))
        return next(infinite, None) or (x[0] + y[0], x[1] or y[1])

    if not (a.is_real and b.is_real):
        return COMPLEX
    grid = None
    if a.grid and b.grid:
        grid = Grid(a.grid.offset + b.grid.offset, _common_step(a.grid.step, b.grid.step))
    return real(added(a.low, b.low), added(a.high, b.high), grid)


def times(a: Certain, b: Certain) -> Certain:
    """The product of two finite quantities."""

    def corner(x: End, y: End) -> tuple[Value, int]:
        """The product of two ends, and 1 if it is never reached."""
        if x[0] == 0 or y[0] == 0:
            return 0, 0 if ZERO in (x, y) else 1
        if isinstance(x[0], float) or isinstance(y[0], float):
            return math.inf if (x[0] > 0) == (y[0] > 0) else -math.inf, 1
        return x[0] * y[0], abs(x[1] or y[1])

    is_nonzero = a.is_nonzero and b.is_nonzero
    if not (a.is_real and b.is_real):
        return NONZERO if is_nonzero else COMPLEX
    corners = [corner(x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
    high = max((value, -is_open) for value, is_open in corners)
    grid = None
    if a.grid and b.grid:
        (r, s), (u, v) = a.grid, b.grid
        grid = Grid(r * u, _common_step(r * v, s * u, s * v))
    return real(min(corners), high, grid, is_nonzero=is_nonzero)


def modulus(z: Certain) -> Certain:
    """The absolute value of a finite quantity."""
    low, high = max(z.low, negated(z.high), ZERO), max(z.high, negated(z.low))
    return real(low, high, WHOLE if z.is_integer else None, is_nonzero=z.is_nonzero)


def reciprocal(z: Certain) -> Certain:
    """One divided by a quantity."""

    def inverted(end: End) -> End:
        value, side = end
        if value == 0:
            return TOP if side > 0 else BOTTOM
        return 0 if isinstance(value, float) else 1 / Fraction(value), -side

    if z.is_positive or z.is_negative:
        return real(inverted(z.high), inverted(z.low))
    return replace(z, low=BOTTOM, high=TOP, grid=None) if z.is_nonzero else UNKNOWN
