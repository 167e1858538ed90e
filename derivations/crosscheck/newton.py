"""Meeting equations by Newton's method, with slopes that are taken from differences.

That places the cross-check's own points, and gives a determined symbol its value while others vary.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from ..statements.solutions import EquationSystem, Solution
from . import inexact
from .declarations import fits
from .inexact import ZERO, Inexact, Number, UnsureError, is_nonzero, mp, raw
from .matrices import entries

Point: TypeAlias = dict[Any, Any]
_MAX_NEWTON_STEPS, _MAX_GROWTH = 60, 64
#: How many times the way to a distant solution may be halved.
_MAX_HALVINGS = 7


class PinnedRelation(NamedTuple):
    """A relation, with values for the variables that it holds for all of."""

    relation: sp.Basic
    values: Mapping[Any, Any] = MappingProxyType({})


class Slot(tuple[Any, ...]):
    """The key of one number of a matrix, a sequence or a function, which comes first in it.

    It is declared to be whatever its ``sample`` is. Those of the least ``rank`` are moved first.
    """

    sample: sp.Basic
    rank: int

    @staticmethod
    def of(sample: sp.Basic, rank: int, *key: Any) -> Slot:
        """A new key."""
        slot = Slot(key)
        slot.sample, slot.rank = sample, rank
        return slot

    def __getattr__(self, fact: str) -> Any:
        if not fact.startswith("is_"):
            raise AttributeError(fact)
        return getattr(self.sample, fact)


def as_number(sample: Any) -> Number:
    """A coordinate, which may also be a float, a complex number or an mpmath number."""
    return sample if isinstance(sample, Fraction) else inexact.number(+mp.convert(sample))


def solution(frame: Any, node: Solution) -> Number:
    """The value of an unknown, from the solution that is reached from its starts."""
    system = node.system
    there = [frame.number(x) for x in node.values]
    start = dict(zip(system.unknowns, (raw(frame.number(x)) for x in node.starts), strict=True))
    here = there
    if node.starts == sp.Tuple(*system.unknowns):  # they solve it for the inputs' own values
        with suppress(UnsureError):
            here = [frame.outermost.number(x) for x in system.inputs]
    found = _followed(frame, system, start, here, there, _MAX_HALVINGS)
    value = raw(as_number(found[node.unknown]))
    # The inputs' errors are taken to pass on in proportion, with some bits to spare.
    good = min([mp.prec, *(inexact.good_bits(x) for x in there if is_nonzero(x))]) - 12
    return Inexact(value, int(mp.mag(value) - good)) if value else Inexact(value, -int(good))


def _followed(
    frame: Any,
    system: EquationSystem,
    start: Point,
    here: list[Number],
    there: list[Number],
    left: int,
) -> Point:
    """The solution for the inputs ``there``, if need be by way of points nearer to ``here``."""
    inputs = dict(zip(system.inputs, map(raw, there), strict=True))

    def gaps(at: Point) -> list[Number]:
        inner = frame.instead(inputs | at)
        return [inner.compared(*x.args) for x in system.equations]

    with suppress(UnsureError):
        found = _met(gaps, start, system.unknowns, rank=len(system.unknowns))
        inner = frame.instead(inputs | found)
        is_declared = all(fits(x, as_number(found[x])) for x in system.unknowns)
        if is_declared and all(map(inner.value, system.conditions)):
            return found
    if not left or here is there:
        raise UnsureError
    pairs = zip(map(raw, here), map(raw, there), strict=True)
    middle: list[Number] = [
        as_number(a * mp.sqrt(b / a) if a and (b / a).real > 0 else (a + b) / 2) for a, b in pairs
    ]
    start = _followed(frame, system, start, here, middle, left - 1)
    return _followed(frame, system, start, middle, there, left - 1)


def solved(
    root: Any,
    relations: Sequence[PinnedRelation],
    point: Point,
    turn: int,
    determined: Collection[sp.Basic] = (),
    behind: Collection[sp.Basic] = (),
) -> Point:
    """The point with a few coordinates moved, so that the sides of each relation are equal.

    Which coordinates move depends on ``turn``, but mostly they are the ``determined`` symbols.
    Whole numbers are moved only as a last resort. The relations also depend on the formulas that
    are ``behind`` their names.
    """

    def gaps(at: Point) -> list[Number]:
        frame = root.instead(at)
        found = (frame.within(values).compared(*x.args) for x, values in relations)
        return [x for gap in found for x in entries(gap)]

    if all(x == 0 for x in gaps(point)):
        return point
    kinds = sp.Symbol, sp.MatrixSymbol, sp.IndexedBase
    whole = sp.Tuple(*(x for x, _ in relations), *behind)
    names = whole.atoms(*kinds) | {x.func for x in whole.atoms(AppliedUndef)}
    keys = [
        x
        for x in point
        if (x[0] if isinstance(x, tuple) else x) in names and not callable(point[x])
    ]
    if any(x.has(sp.MatrixExpr, sp.Indexed) for x, _ in relations):  # sizes and indices stay
        keys = [x for x in keys if not getattr(x, "is_integer", False)]
    random.Random(turn).shuffle(keys)
    first = determined if turn % 3 < 2 else ()
    keys.sort(
        key=lambda x: (
            bool(getattr(x, "is_integer", False)),
            (x[0] if isinstance(x, tuple) else x) not in first,
            x.rank if isinstance(x, Slot) else 1,
        )
    )
    return _met(gaps, point, keys)


def _met(
    gaps: Callable[[Point], list[Number]], point: Point, keys: Sequence[Any], rank: int = 0
) -> Point:
    """The point with the first of these coordinates that can do so moved to close the gaps.

    The gaps must fix at least ``rank`` of them.
    """
    ways = {x: (1,) if getattr(x, "is_real", False) else (1, 1j) for x in keys}
    moves = [(x, way) for x in keys for way in ways[x]]
    point, bits = dict(point), mp.prec
    with mp.workprec(2 * bits + 32):
        for _ in range(_MAX_NEWTON_STEPS):
            steps = _newton_step(lambda at: [*map(raw, gaps(at))], point, moves, bits)
            moves, is_done = list(steps), True
            if len(moves) < rank:
                raise UnsureError
            for (x, way), step in steps.items():
                old = raw(as_number(point[x]))
                is_crossing = getattr(x, "is_nonzero", False) and x.is_real and step / old <= -1
                is_signed = is_crossing and (x.is_positive or x.is_negative)
                new = old / 4 if is_signed else old + way * step
                if getattr(x, "is_positive", False) and new > _MAX_GROWTH * old:
                    new = _MAX_GROWTH * old  # from far above, a high power comes down only slowly
                point[x] = new if abs(new) > mp.ldexp(1, -3 * bits // 2) else ZERO
                is_done &= abs(step) <= mp.ldexp(abs(new) or 1, -bits // 2 - 24)
            if is_done:
                break
        else:
            raise UnsureError
        point |= {x: _simplest(point[x], bits) for x, _ in moves}
    if any(map(is_nonzero, gaps(point))):
        raise UnsureError
    return point


def _newton_step(
    gaps: Any, point: Point, moves: list[tuple[Any, Any]], bits: int
) -> dict[Any, Any]:
    """How far to make each of the first moves that are independent, by least squares."""

    def dot(u: list[Any], v: list[Any]) -> Any:
        return mp.fdot(u, v, conjugate=True).real

    here, basis = gaps(point), list[tuple[list[Any], dict[Any, Any]]]()
    is_complex = any(x.imag for x in here)
    for move in moves:
        if len(basis) == len(here) * (1 + is_complex):
            break
        x, way = move
        start = raw(as_number(point[x]))
        h = mp.ldexp(abs(start) or 1, -bits)
        column = [
            (b - a) / h for a, b in zip(here, gaps({**point, x: start + way * h}), strict=True)
        ]
        length, recipe = dot(column, column), {move: mp.one}
        is_rounding = length * h**2 <= mp.ldexp(dot(here, here), -4 * bits)
        is_across = any(here) and not (is_complex or any(x.real for x in column))
        if is_rounding or is_across:
            continue  # this move does nothing to close the gaps
        mp.spend(len(here) * (2 + len(basis)))
        for other, its_recipe in basis:  # Gram and Schmidt, keeping track of what each is made of
            share = dot(column, other) / dot(other, other)
            column = [a - share * b for a, b in zip(column, other, strict=True)]
            recipe |= {key: recipe.get(key, 0) - share * part for key, part in its_recipe.items()}
        if dot(column, column) > mp.ldexp(length, -bits):
            basis.append((column, recipe))
    steps: dict[Any, Any] = {}
    for column, recipe in basis:
        share = -dot(here, column) / dot(column, column)
        steps |= {key: steps.get(key, 0) + share * part for key, part in recipe.items()}
    return {move: steps[move] for move in moves if move in steps}


def _simplest(x: Any, bits: int) -> Any:
    """A solution that is plainly real, or a simple fraction, is taken to be exactly that."""
    if isinstance(x, Fraction) or abs(x.imag) > mp.ldexp(abs(x), -bits) or mp.mag(x) > 200:
        return x
    fraction = Fraction(int(mp.ldexp(x.real, mp.prec)), 2**mp.prec).limit_denominator(10**6)
    return fraction if abs(raw(fraction) - x) <= mp.ldexp(abs(x), -bits) else x.real
