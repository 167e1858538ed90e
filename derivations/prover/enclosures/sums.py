"""The value of a sum or a product: term by term, with a proven bound on an infinite tail."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NoReturn

import sympy as sp
from flint import acb, arb

from ....numeric.limits.tails import as_ball
from ....support.errors import show
from ...evidence import UndecidedError
from ..variables import divides_by_zero, is_undefined
from .evaluation import DivergentError, Scope, TooHardError, is_enclosable
from .functions import NAN, disc
from .germs import Germ, H
from .oscillation import is_past_corners
from .quadrature import reach
from .waves import Amplitude, X, waves

_MAX_TERMS_PER_EFFORT = 4
_FAR = 4096


def total(node: sp.Sum | sp.Product, scope: Scope) -> acb:
    """A ball around a sum or a product. A reversed range has Karr's meaning, as in SymPy."""
    *inner, (k, low, high) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    is_sum = isinstance(node, sp.Sum)
    low, high = _whole(low, scope), _whole(high, scope)
    if low == high and low.is_infinite:
        raise UndecidedError("both of its limits are infinite")
    if low > high:
        if low == high + 1:
            return acb(0 if is_sum else 1)
        forward = total(node.func(body, (k, high + 1, low - 1)), scope)
        return -forward if is_sum else 1 / forward
    if low == -sp.oo:
        mirrored = node.func(body.xreplace({k: -k}), (k, 1 if high == sp.oo else -high, sp.oo))
        halves = [mirrored, *([node.func(body, (k, 0, high))] if high == sp.oo else [])]
        values = [total(half, scope) for half in halves]
        return sum(values) if is_sum else math.prod(values)
    if high != sp.oo:
        if high - low > scope.work.effort * _MAX_TERMS_PER_EFFORT:
            return _long_sum(body, k, int(low), int(high), scope) if is_sum else _too_long()
        terms = _terms(body, k, range(low, high + 1), scope)
        return sum(terms, acb(0)) if is_sum else math.prod(terms, start=acb(1))
    if is_sum:
        return _series(body, k, int(low), scope)
    start = max(int(low), 0) + 16
    try:
        rest = _series(sp.log(body), k, start, scope).exp()
    except DivergentError:
        raise UndecidedError("the product tends to zero or to infinity") from None
    return math.prod(_terms(body, k, range(low, start), scope), start=rest)


def _whole(end: sp.Expr, scope: Scope) -> sp.Expr:
    exact = scope.exactly(end)
    if exact is None:
        _too_long()
    if not (exact.is_Integer or exact in (sp.oo, -sp.oo)):
        raise UndecidedError("its limits must be whole numbers: declare their symbols integer=True")
    return exact


def _terms(body: sp.Expr, k: sp.Symbol, indices: range, scope: Scope) -> Iterator[acb]:
    quick = scope.function(body, k) if is_enclosable(body, k) else None
    for index in indices:
        scope.work.tick()
        term = quick(acb(index), False) if quick else NAN
        if not term.is_finite() or term.rel_one_accuracy_bits() < scope.work.goal:
            term = scope.at(k, sp.Integer(index)).value(body)
        if not term.is_finite() and not _is_pole(body, scope.at(k, sp.Integer(index))):
            raise UndecidedError(f"its term at {k.name} = {show(index)} is not finite")
        yield term


def _is_pole(term: sp.Expr, scope: Scope) -> bool:
    """Whether a term is certain to have no value. Then the sum has none, but does not diverge."""
    exact = scope.exactly(term)
    return exact is not None and (is_undefined(exact) or divides_by_zero(term, scope.point))


def _long_sum(body: sp.Expr, k: sp.Symbol, low: int, high: int, scope: Scope) -> acb:
    """By the Euler–Maclaurin formula after its first terms, or as the difference of two series."""
    start = max(low, 0) + 2000
    if low < -2000 or not is_enclosable(body, k):
        return _too_long()
    amplitude = Amplitude(_continued(body, k), scope)
    if amplitude.sum_error(acb(0), start).is_finite():
        rest = amplitude.long_sum(start, high + 1)
        value = sum(_terms(body, k, range(low, start), scope), rest)
        if value.rel_accuracy_bits() > scope.work.goal // 2:
            return value
    try:
        return _series(body, k, low, scope) - _series(body, k, high + 1, scope)
    except (DivergentError, UndecidedError):
        return _too_long()


def _too_long() -> NoReturn:
    raise TooHardError("it has too many terms")


def _series(body: sp.Expr, k: sp.Symbol, low: int, scope: Scope) -> acb:
    smooth = _continued(body, k)
    germ = Germ(smooth.xreplace({X: 1 / H}), scope)
    far = germ.within(arb(-_FAR).exp())
    if far.low > 0 and far.slow >= (-1 if far.sign else 0):
        raise DivergentError
    if far.high.is_finite() and far.fast < -1000:
        tail: _Tail = _Bounded(germ)
    elif germ.is_foreign:
        tail = _Sampled(body, k, scope)
    else:
        tail = _Waves(smooth, scope)
    partial, size, done, start = acb(0), arb(0), low, max(low, 0) + 16
    while True:
        error = tail.error(start)
        is_last = 2 * (start - low) > scope.work.effort * _MAX_TERMS_PER_EFFORT
        if error.is_finite():
            for term in _terms(body, k, range(done, start), scope):
                partial, size = partial + term, size + term.abs_lower()
            done = start
            if not partial.is_finite():
                return NAN
            if is_last or error <= size * arb(2) ** -scope.work.goal:
                return partial + tail.value(start)
        elif is_last:
            is_known = far.high.is_finite() and far.fast < -1
            raise (TooHardError if is_known else UndecidedError)("cannot bound its tail")
        start += start - min(low, 0) if low < 1000 else start - low


def _continued(body: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """The term as a function of the real variable `X`, which agrees with it at whole numbers."""
    body = body.replace(sp.factorial2, lambda n: sp.factorial2(n).rewrite(sp.gamma))
    body = body.replace(sp.fibonacci, lambda *n: sp.fibonacci(*n).rewrite(sp.sqrt))
    return body.xreplace({k: X})


class _Tail:
    """The sum of the terms from some index on."""

    def error(self, start: int) -> arb:
        """The radius that `value` would have."""
        raise NotImplementedError

    def value(self, start: int) -> acb:
        """A ball around the tail."""
        return disc(self.error(start))


class _Bounded(_Tail):
    """For terms that fall faster than any power."""

    def __init__(self, germ: Germ) -> None:
        self.germ = germ

    def error(self, start: int) -> arb:
        size = self.germ.within(1 / arb(start))
        if size.fast >= -1 and size.high != 0:
            return arb.pos_inf()
        return size.high * (1 + start / as_ball(-1 - size.fast))


class _Sampled(_Tail):
    """An estimate, for terms with no known bound that are seen to fall geometrically."""

    def __init__(self, body: sp.Expr, k: sp.Symbol, scope: Scope) -> None:
        self.body, self.k, self.scope = body, k, scope
        self.nearest = 2 * math.exp(min(reach(body, scope), 30))
        scope.work.estimated.add("the tail of a sum")

    def error(self, start: int) -> arb:
        if not self.nearest < start < 5000:
            return arb.pos_inf()
        if not is_past_corners(self.body.xreplace({self.k: 1 / H}), 1 / arb(start), self.scope):
            return arb.pos_inf()
        length = max(6, math.ceil(self.nearest))  # so that a block holds a whole period
        blocks = [range(first, first + length) for first in (start, 3 * start // 2, 2 * start)]
        a, b, c = (sum(map(abs, _terms(self.body, self.k, x, self.scope)), arb(0)) for x in blocks)
        return a.upper() * start if 100 * b <= a and 100 * c <= b else arb.pos_inf()


class _Waves(_Tail):
    """For terms that fall as a power, or oscillate."""

    def __init__(self, smooth: sp.Expr, scope: Scope) -> None:
        merged: dict[sp.Expr, sp.Expr] = {}
        for frequency, amplitude in waves(smooth, scope).items():
            turns = scope.exactly(frequency / (2 * sp.pi))
            key = sp.S.Zero if turns is not None and turns.is_integer else frequency
            merged[key] = merged.get(key, sp.S.Zero) + amplitude
        self.parts = [
            (scope.value(frequency), Amplitude(g, scope))
            for frequency, g in merged.items()
            if g != 0
        ]
        for frequency, amplitude in self.parts:
            if not amplitude.fades or (frequency.is_zero() and amplitude.size.fast >= -1):
                raise UndecidedError("cannot prove that it converges")

    def error(self, start: int) -> arb:
        return sum((g.sum_error(frequency, start) for frequency, g in self.parts), arb(0))

    def value(self, start: int) -> acb:
        return sum((g.wave_sum(frequency, start) for frequency, g in self.parts), acb(0))
