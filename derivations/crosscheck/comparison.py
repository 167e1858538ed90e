"""Whether a relation holds at one point, as far as the values of its sides can tell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from ...support.caching import cached_property
from . import inexact, matrices
from .calculus import approach
from .curves import Curve
from .inexact import ONE, ZERO, ImpreciseError, Number, UnsureError, is_nonzero, minus, mp, size
from .interpreter import Frame
from .limits import NoLimitError, along, approaches, grows
from .matrices import entries
from .points import text_of


class Sighting(NamedTuple):
    """What was seen at a point."""

    #: How the relation fails there. This is empty if it does not fail.
    fault: str = ""
    #: The size of the failure, which must be the same at another precision.
    amount: Number = ONE
    #: Without a fault: the relation might still fail by as much as 2**doubt.
    doubt: float = -math.inf


@dataclass(frozen=True)
class Assertion:
    """``left op right`` as the user wrote it, for all values that meet the ``hypotheses``."""

    left: sp.Expr
    op: str
    right: sp.Expr
    hypotheses: tuple[sp.Basic, ...] = ()
    digits: int | None = None
    is_definite: bool = False
    #: The symbols for which the equations among the hypotheses are meant to be solved.
    determined: frozenset[sp.Basic] = frozenset()

    @cached_property
    def orders(self) -> list[sp.Order]:
        """The terms O(r) of the right side, and then those of the left."""
        terms = (x for side in (self.right, self.left) for x in sp.Add.make_args(side))
        return [x for x in terms if isinstance(x, sp.Order)]

    @cached_property
    def antiderivative_in(self) -> list[sp.Symbol]:
        """The variables of the indefinite integrals."""
        integrals = self.left.atoms(sp.Integral) | self.right.atoms(sp.Integral)
        return sorted({x[0] for y in integrals for x in y.limits if len(x) == 1}, key=str)

    def allows(self, frame: Frame, hypotheses: tuple[sp.Basic, ...]) -> bool:
        """Whether the point meets these hypotheses. Raises `UnsureError` if that cannot be told."""
        return all(
            frame.holds(x, self.is_definite) if isinstance(x, sp.Rel) else frame.value(x)
            for x in hypotheses
        )

    def at(self, frame: Frame) -> Sighting:
        """Look at the point. Raises `UnsureError` if nothing can be told there."""
        try:
            if self.orders:
                return self._remainder(frame)
            gap = self._gap(frame)
        except NoLimitError:
            return Sighting("that a limit depends on how its end is approached")
        if self.antiderivative_in:
            return self._antiderivative(frame, gap)
        if isinstance(gap, list) and self.is_definite and self.op != "==":
            return self._definite(gap)
        seen = [
            self._entry(x, sides)
            for x, sides in zip(entries(gap), self._sides(frame), strict=False)
        ]
        return max(seen, key=lambda x: (bool(x.fault), x.doubt))

    def _gap(self, frame: Frame) -> Number | matrices.Rows:
        """What must be zero or, for an inequality, positive."""
        sides = (self.right, self.left) if "<" in self.op else (self.left, self.right)
        return frame.compared(*sides)  # type: ignore[no-any-return]

    def _sides(self, frame: Frame) -> Iterator[list[Number]]:
        """The two sides of each entry, or nothing if one is infinite."""
        try:
            left, right = (entries(frame.value(x)) for x in (self.left, self.right))
        except UnsureError:
            yield []
            return
        for i in range(max(len(left), len(right))):
            yield [left[i % len(left)], right[i % len(right)]]

    def _allowed(self, scale: float) -> float:
        """The logarithm of a difference that ``digits`` forgives, with some to spare."""
        return scale + 1 - (self.digits - 1) * math.log2(10) if self.digits else -math.inf

    def _entry(self, gap: Number, sides: list[Number]) -> Sighting:
        scale = max(map(size, sides), default=-math.inf)
        if self.op != "==" and is_nonzero(height := inexact.imaginary_part(gap)):
            return Sighting("a side that is not real", height)
        if not is_nonzero(gap) and gap != 0:
            is_tiny = size(gap) < -20 and not all(map(is_nonzero, sides))
            if size(gap) > scale - 10 and not is_tiny:
                raise ImpreciseError
            return Sighting(doubt=size(gap))
        if self.op != "==" and inexact.sign(gap) > 0:
            return Sighting()
        if self.op in ("<", ">") if gap == 0 else size(gap) > self._allowed(scale):
            values = "{} for the left side and {} for the right"
            return Sighting(values.format(*map(text_of, sides)) if sides else "another limit", gap)
        return Sighting(doubt=size(gap))

    def _definite(self, gap: matrices.Rows) -> Sighting:
        scale = max(map(size, entries(gap)))
        skew = entries(matrices.entrywise(minus, gap, matrices.adjoint(gap)))
        if any(is_nonzero(x) and size(x) > self._allowed(scale) for x in skew):
            return Sighting("a difference that is not Hermitian")
        fault = Sighting("a difference that is not positive")
        try:
            if matrices.is_positive(gap, self.op in ("<", ">")):
                return Sighting(doubt=math.inf if any(map(is_nonzero, skew)) else -math.inf)
            if not self.digits or scale == -math.inf or matrices.is_positive(gap, False):
                return fault
        except ImpreciseError:
            if abs(scale) > 4000:
                raise
        # It is singular, or nearly so. It passes if a little more would make it positive.
        little = Fraction(2) ** int(max(self._allowed(scale) + 4, scale - 24))
        shift = matrices.entrywise(
            lambda x: inexact.product([x, -little]), matrices.identity(len(gap))
        )
        is_near = matrices.is_positive(matrices.entrywise(minus, gap, shift), False)
        return Sighting(doubt=math.inf) if is_near else fault

    def _antiderivative(self, frame: Frame, gap: Number | matrices.Rows) -> Sighting:
        """The gap between the sides must be the same here as at the anchor."""
        x = self.antiderivative_in[0]
        here, there = frame.number(x), frame.values["anchor", x]
        if self.op != "==" or not (isinstance(here, Fraction) and here != there):
            raise UnsureError
        if mp.is_careful:
            self._require_one_interval(frame, x, *sorted([here, there]))
        before = entries(self._gap(frame.at(x, there)))
        changes = [minus(a, b) for a, b in zip(entries(gap), before, strict=True)]
        seen = [self._entry(*pair) for pair in zip(changes, self._sides(frame), strict=False)]
        worst = max(seen, key=lambda x: (bool(x.fault), x.doubt))
        change = f"that the sides differ by another constant than at {x} = {there}"
        return worst._replace(fault=worst.fault and change)

    def _require_one_interval(
        self, frame: Frame, x: sp.Symbol, low: Fraction, high: Fraction
    ) -> None:
        """The constant of integration must only be added, and may change across a singularity."""
        terms = [term for side in (self.left, self.right) for term in sp.Add.make_args(side)]
        for term in (term for term in terms if term.has(sp.Integral)):
            varying = [part for part in sp.Mul.make_args(term) if x in frame.symbols(part)]
            if len(varying) != 1 or getattr(varying[0], "limits", ()) != ((x,),):
                raise UnsureError
            body = varying[0].function
            curve = Curve(frame, x, sp.Tuple(body, *self.hypotheses), lambda at: ZERO)
            marks = [
                Fraction(mp.nstr(y, 12)) for y in curve.landmarks(*map(inexact.raw, (low, high)))
            ]
            places = sorted({low, high, *marks, *[ZERO] * (low < 0 < high)})
            for place in [*places, *((a + b) / 2 for a, b in pairwise(places))]:
                # A zero that is not a short decimal is found only roughly, and might be a pole.
                if place.denominator > 10**8 or not self.allows(
                    frame.at(x, place), self.hypotheses
                ):
                    raise UnsureError
                frame.at(x, place).value(body)

    def _remainder(self, frame: Frame) -> Sighting:
        """f = g + O(r) holds if (f − g)/r stays bounded, from each side that is allowed."""
        order = self.orders[0]
        if self.op != "==" or len(order.variables) != 1:
            raise UnsureError
        [x], [end] = order.variables, order.point
        body = sp.Tuple(self.left, self.right, *self.hypotheses)

        def ratio(at: Frame) -> Number:
            gap = minus(at.number(self.left), at.number(self.right))
            return inexact.over(gap, at.number(order.expr))

        curve = Curve(frame, x, body, ratio)
        (place, ways), doubts = approach(frame, end, "+-"), []
        for sequence in (y for way in ways for y in approaches(curve, place, way)):
            with mp.extraprec(sequence[0][1]):
                near = frame.at(x, sequence[0][0])
                is_positive = inexact.sign(near.number(x)) > 0
                if x.is_nonpositive if is_positive else x.is_nonnegative:
                    continue
                if not self.allows(near, self.hypotheses):
                    continue
            first, *_, last = values = along(curve, sequence)
            if grows(values):
                return Sighting(f"that the remainder is not of the order {order.expr}")
            if size(last) > max(size(first), 0) + 4:
                raise UnsureError
            # A remainder that grows as slowly as a logarithm is not told from one that is bounded.
            has_settled = size(minus(last, values[-2])) < max(size(first), 0) - 20
            doubts.append(-math.inf if has_settled else math.inf)
        if not doubts:
            raise UnsureError
        return Sighting(doubt=max(doubts))
