"""Numbers that know roughly how wrong they may be, and the private context that computes them.

A number is a `Fraction` for as long as it is known exactly, and otherwise an `Inexact`. So a tie
between exact numbers is seen as a tie, and what is left of sin(π) by rounding never has a sign.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from traceback import walk_tb
from typing import Any, TypeAlias

import mpmath

#: A number counts as different from zero if it is this many bits larger than its error.
MARGIN = 8
_MAX_EXACT_BITS = 4000
_MAX_PRECISION = 8000
ZERO, ONE, HALF = Fraction(0), Fraction(1), Fraction(1, 2)


class UnsureError(Exception):
    """There is no value that can be trusted here: it is undefined, or too hard to compute."""


class ImpreciseError(UnsureError):
    """A divisor, a sign or a branch was lost in rounding. More precision may recover it."""


class OutsideError(UnsureError):
    """An entry lies outside its matrix or its table, and so has no value."""


class UnknownPartError(UnsureError):
    """The interpreter has no rule for some kind of node. The argument is its name."""


class OutOfWorkError(Exception):
    """The work that the cross-check may do on one relation has been spent."""


class _CountingContext(mpmath.MPContext):  # type: ignore[misc]
    """An mpmath context of our own, which also counts the work that is done in it."""

    #: One unit is about one arithmetic operation at a low precision.
    work_left = 0
    #: A quick value may miss a narrow peak, so it can only agree. A veto needs careful values.
    is_careful = False

    def spend(self, units: int) -> None:
        self.work_left -= units * (1 + self.prec // 400)
        if self.work_left < 0:
            raise OutOfWorkError

    def hypsum(self, *args: Any, **options: Any) -> Any:
        """The series behind most of mpmath's special functions, counted and kept short."""
        self.spend(12)
        options["maxterms"] = min(options.get("maxterms", 3000), 3000)
        options["maxprec"] = min(options.get("maxprec", 3000), 3000)
        return super().hypsum(*args, **options)


mp = _CountingContext()


def _means_no_value(error: Exception) -> bool:
    """Whether an exception says only that a value is out of reach.

    That is so of an overflow, of a tree that is too deep, and of whatever mpmath raises at a pole
    or where it has no method. Any other exception is a fault in the cross-check. It must not be
    passed over, or a broken cross-check would let every verdict through.
    """
    if isinstance(error, ArithmeticError | RecursionError):
        return True
    *_, (frame, _) = walk_tb(error.__traceback__)
    is_mpmaths = str(frame.f_globals.get("__name__")).partition(".")[0] == "mpmath"
    return is_mpmaths and not isinstance(error, MemoryError)


@contextmanager
def unsure_on_failure() -> Iterator[None]:
    """Raise `UnsureError` in place of any exception that means that there is no value."""
    try:
        yield
    except UnsureError:
        raise
    except Exception as error:
        if _means_no_value(error):
            raise UnsureError from None
        raise


class Inexact:
    """The mpmath number ``middle``, wrong by up to 2**``error``. It is below 2**``size``."""

    __slots__ = ("error", "middle", "size")
    error: int
    size: int

    def __init__(self, middle: Any, error: int | None = None) -> None:
        size = mp.mag(middle) if middle else error
        if not isinstance(size, int):
            raise UnsureError  # it is infinite, or is not a number
        rounding = size - mp.prec
        self.middle, self.error = middle, rounding if error is None else max(error, rounding)
        self.size = max(size, self.error)


Number: TypeAlias = Fraction | Inexact


def raw(x: Number) -> Any:
    """The nearest mpmath number."""
    return x.middle if isinstance(x, Inexact) else mp.mpf(x.numerator) / x.denominator


def number(middle: Any) -> Number:
    """An mpmath number that is right but for its rounding."""
    return Inexact(middle) if middle else ZERO


def size(x: Number) -> float:
    """About log₂|x|, rounded up."""
    if isinstance(x, Inexact):
        return x.size
    return x.numerator.bit_length() - x.denominator.bit_length() + 1 if x else -math.inf


def good_bits(x: Number) -> float:
    """How many of its leading bits are right."""
    return x.size - x.error if isinstance(x, Inexact) else math.inf


def is_nonzero(x: Number) -> bool:
    """Whether it is certain not to be zero."""
    return x.size - x.error > MARGIN if isinstance(x, Inexact) else x != 0


def widened(x: Number, error: float) -> Number:
    """The number with a further error of 2**``error``."""
    return x if error == -math.inf else total([x, Inexact(mp.zero, int(error))])


def imaginary_part(x: Number) -> Number:
    """This is exactly zero if only real arithmetic went into the number."""
    is_complex = isinstance(x, Inexact) and isinstance(x.middle, mp.mpc)
    return Inexact(x.middle.imag, x.error) if isinstance(x, Inexact) and is_complex else ZERO


def real(x: Number) -> Number:
    """The number itself, which must be real as far as can be told."""
    if is_nonzero(imaginary_part(x)):
        raise UnsureError
    return Inexact(x.middle.real, x.error) if isinstance(x, Inexact) else x


def sign(x: Number) -> int:
    """The sign of a real number."""
    if isinstance(x := real(x), Fraction):
        return (x > 0) - (x < 0)
    if not is_nonzero(x):
        raise ImpreciseError
    return 1 if x.middle > 0 else -1


def _short(x: Fraction) -> Number:
    is_short = x.numerator.bit_length() + x.denominator.bit_length() <= _MAX_EXACT_BITS
    return x if is_short else Inexact(raw(x))


def _sorted_out(
    numbers: Iterable[Number], start: Fraction, join: Callable[[Fraction, Fraction], Fraction]
) -> tuple[Fraction, list[Inexact]]:
    """The exact numbers joined into one, and the others."""
    exact, others = start, []
    for x in numbers:
        if not isinstance(x, Inexact) and exact is not start:
            x, exact = _short(join(exact, x)), start
        if isinstance(x, Inexact):
            others.append(x)
        else:
            exact = x
    return exact, others


def total(terms: Iterable[Number]) -> Number:
    """The sum."""
    exact, others = _sorted_out(terms, ZERO, Fraction.__add__)
    if not others:
        return exact
    others += [Inexact(raw(exact))] if exact else []
    middle = sum((x.middle for x in others[1:]), others[0].middle)
    return Inexact(middle, max(x.error for x in others) + len(others).bit_length())


def negative(x: Number) -> Number:
    """Minus the number."""
    return Inexact(-x.middle, x.error) if isinstance(x, Inexact) else -x


def minus(x: Number, y: Number) -> Number:
    """The difference."""
    return total([x, negative(y)])


def product(factors: Iterable[Number]) -> Number:
    """The product."""
    exact, others = _sorted_out(factors, ONE, lambda x, y: x * y if x != 1 else y)
    if not others or not exact:
        return exact
    others += [Inexact(raw(exact))] if exact != 1 else []
    middle = math.prod((x.middle for x in others[1:]), start=others[0].middle)
    good = min(x.size - x.error for x in others) - len(others).bit_length()
    if good > 2:
        return Inexact(middle, mp.mag(middle) - good)
    return Inexact(middle, sum(x.size for x in others) - good + len(others))


def over(x: Number, y: Number) -> Number:
    """The quotient."""
    return product([x, power(y, -ONE)])


def power(base: Number, exponent: Number) -> Number:
    """The principal value of a power."""
    if exponent == 0 or base == 1:
        return ONE
    if not is_nonzero(base):
        if sign(exponent) < 0:
            raise ImpreciseError if isinstance(base, Inexact) else UnsureError
        if isinstance(base, Inexact):
            return Inexact(mp.zero, int(mp.ceil((base.size + 1) * raw(real(exponent)))))
        return ZERO
    if isinstance(exponent, Fraction) and exponent.denominator <= 2:
        if isinstance(base, Fraction) and (exact := _exact_power(base, exponent)) is not None:
            return exact
        if exponent.denominator == 2:
            _require_off_the_cut(base)
        good = min(good_bits(base), mp.prec) - exponent.numerator.bit_length()
        if good < 2:
            raise ImpreciseError
        middle = (raw(base) if exponent.denominator == 1 else mp.sqrt(raw(base))) ** int(
            exponent.numerator
        )
        return Inexact(middle, int(mp.mag(middle) - good))
    return exp(product([exponent, log(base)]))


def _exact_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    if exponent.denominator == 2:
        root = Fraction(math.isqrt(abs(base.numerator)), math.isqrt(base.denominator))
        return _exact_power(root, 2 * exponent) if root * root == base else None
    if abs(base) == 1:
        return base ** (exponent.numerator % 2)
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    return base**exponent.numerator if bits * abs(exponent.numerator) <= _MAX_EXACT_BITS else None


def _require_off_the_cut(x: Number) -> None:
    """Rounding must not decide on which side of the negative axis a number lies."""
    height = imaginary_part(x)
    if isinstance(height, Inexact) and not is_nonzero(height) and raw(x).real < 0:
        raise ImpreciseError


def exp(x: Number) -> Number:
    """The exponential."""
    if x == 0:
        return ONE
    x = x if isinstance(x, Inexact) else Inexact(raw(x))
    if x.error > -4:
        if x.middle.real < 0 and is_nonzero(Inexact(x.middle.real, x.error)):
            return Inexact(mp.zero, -(2 ** min(mp.mag(x.middle.real) - 2, 60)))
        raise ImpreciseError
    mp.spend(2)
    middle = mp.exp(x.middle)
    return Inexact(middle, mp.mag(middle) + x.error + 1)


def log(x: Number) -> Number:
    """The principal value of the logarithm."""
    if x == 1:
        return ZERO
    if not is_nonzero(x):
        raise ImpreciseError if isinstance(x, Inexact) else UnsureError
    _require_off_the_cut(x)
    mp.spend(2)
    return Inexact(mp.ln(raw(x)), 2 - int(min(good_bits(x), mp.prec)))


def sharpened(compute: Callable[[], Number], bits: int, extra: int = 0) -> Number:
    """A value with so many good bits if that can be had, by raising the precision as needed.

    The first try has ``extra`` bits more than the present precision.
    """
    start, value = mp.prec, None
    try:
        for factor in (1, 2, 4, 8):
            if (precision := (start + extra) * factor) > _MAX_PRECISION:
                break
            mp.prec = precision
            try:
                value = compute()
            except ImpreciseError:
                continue
            if good_bits(value) >= bits or (factor > 1 and size(value) < -8 * start - extra):
                break
    finally:
        mp.prec = start
    if value is None:
        raise UnsureError
    return value
