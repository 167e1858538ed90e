"""What stands for an unknown function or sequence at one point of the cross-check.

One that a hypothesis mentions has numbers of its own among the coordinates of the point, so that
Newton's method can move those until the hypothesis holds.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import DeclaredMatrix, ForAll, MatrixEntry
from .. import inexact
from ..declarations import declared, fits
from ..functions import FUNCTIONS
from ..inexact import ONE, ZERO, Number, OutsideError, UnsureError, is_nonzero, minus, total
from ..interpreter import Frame
from ..matrices import Rows, entries, filled, whole
from ..newton import Point, Slot, as_number

#: The indices at which a sequence of one index has entries, and those for several indices.
_TABLE, _SMALL_TABLE = range(-1, 9), range(4)
_REAL, _ANY = sp.Dummy(real=True), sp.Dummy()


def head_of(call: sp.Basic) -> Any:
    """The key under which a point holds what stands for this call."""
    return call.base if isinstance(call, sp.Indexed) else call.func


def arguments_of(call: sp.Basic) -> tuple[sp.Basic, ...]:
    """The arguments of a function, or the indices of a sequence."""
    return tuple(call.indices if isinstance(call, sp.Indexed) else call.args)


def heads_in(*parts: sp.Basic) -> set[Any]:
    """The unknown functions and sequences."""
    return {head_of(x) for part in parts for x in part.atoms(AppliedUndef, sp.Indexed)}


@dataclass(frozen=True)
class Bump:
    """What stands for an unknown function: a smooth bump, times a line if its sign may change."""

    call: sp.Basic
    height: Any
    centre: Fraction

    def __call__(self, frame: Frame, *args: Number) -> Number:
        """Its value, which must be what the function's values were declared to be."""
        facts, factors = declared(self.call), [as_number(self.height)]
        shifted = [total([x, -self.centre - i]) for i, x in enumerate(args)]
        if not facts.get("rational"):
            squares = (inexact.product([x, x, -ONE / (i + 3)]) for i, x in enumerate(shifted))
            factors.append(inexact.exp(total(squares)))
            if not {"positive", "negative", "zero"} & set(facts):
                factors.append(total([*shifted, ONE * 13 / 17]))
        if facts.get("real") and any(is_nonzero(inexact.imaginary_part(x)) for x in args):
            raise UnsureError
        return inexact.product(factors)

    def __str__(self) -> str:
        return f"a smooth bump near {self.centre}"


@dataclass(frozen=True)
class StatedFormula:
    """A function that a hypothesis gives outright, for all its arguments."""

    call: sp.Basic
    value: sp.Basic

    def __call__(self, frame: Frame, *args: Number) -> Number:
        variables = arguments_of(self.call)
        value = frame.outermost.within(dict(zip(variables, args, strict=True))).number(self.value)
        if declared(self.call).get("real") and not fits(self.call, value):
            raise UnsureError
        return value

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class StatedMatrix:
    """A matrix that a hypothesis gives outright. ``call`` is the matrix, or its general entry."""

    call: sp.Basic
    value: sp.Basic

    def __call__(self, frame: Frame) -> Rows:
        def entry(*place: int) -> Number:
            values = {}
            for index, number in zip(self.call.args[1:], place, strict=True):
                [x] = index.free_symbols
                values[x] = minus(ONE * number, frame.at(x, ZERO).number(index))
            return frame.within(values).number(self.value)

        name = _owner(self.call)
        height, width = (whole(frame.number(x)) for x in name.shape)
        rows = frame.value(self.value) if self.call is name else filled(height, width, entry)
        sample = sp.Dummy(**name.facts) if isinstance(name, DeclaredMatrix) else _ANY
        if sample.is_real and not all(fits(sample, x) for x in entries(rows)):
            raise UnsureError
        return rows

    def __str__(self) -> str:
        return "as assumed"


def _owner(call: sp.Basic) -> Any:
    """The unknown of which this is the general value, or None."""
    name = call.args[0] if isinstance(call, MatrixEntry) else call
    if isinstance(name, sp.MatrixSymbol):
        return name
    return head_of(call) if isinstance(call, AppliedUndef | sp.Indexed) else None


def _is_general(call: sp.Basic, variables: Sequence[sp.Symbol]) -> bool:
    """Whether its arguments are just these variables. An index may also be one less."""
    if isinstance(call, MatrixEntry):
        terms = ([y for y in sp.Add.make_args(x) if not y.is_Integer] for x in call.args[1:])
        places = [x[0] if len(x) == 1 else None for x in terms]
    else:
        places = [] if call.is_Matrix else list(arguments_of(call))
    return len(places) == len(variables) and set(places) == set(variables)


def stated_formulas(hypotheses: Iterable[sp.Basic]) -> dict[Any, StatedFormula | StatedMatrix]:
    """The functions, sequences and matrices that are given so, none of them in terms of itself."""
    found: dict[Any, StatedFormula | StatedMatrix] = {}

    def reached(value: sp.Basic) -> set[Any]:
        names: set[Any] = heads_in(value) | value.atoms(sp.MatrixSymbol)
        return names.union(*(reached(found[x].value) for x in names if x in found))

    for x in hypotheses:
        relation, variables = (x.relation, x.variables) if isinstance(x, ForAll) else (x, ())
        for call, value in (
            (relation.args, relation.args[::-1]) if isinstance(relation, sp.Eq) else ()
        ):
            name = _owner(call)
            is_new = name is not None and name not in found and name not in reached(value)
            if (
                is_new
                and _is_general(call, variables)
                and bool(call.is_Matrix) == bool(value.is_Matrix)
            ):
                kind = StatedMatrix if isinstance(name, sp.MatrixSymbol) else StatedFormula
                found[name] = kind(call, value)
                break
    return found


@dataclass(frozen=True)
class Table:
    """A sequence whose entries, at a few small indices, are coordinates of the point."""

    base: sp.IndexedBase

    def __call__(self, frame: Frame, *args: Number) -> Number:
        if (key := (self.base, *map(whole, args))) not in frame.outermost.values:
            raise OutsideError
        value: Number = frame.look_up(key)
        return value

    def __str__(self) -> str:
        return "a table"


def table(call: sp.Indexed, values: Sequence[Any], generator: random.Random) -> Point:
    """The coordinates for a sequence. Later entries move first, as a recurrence gives those."""
    places = product(_TABLE if call.rank == 1 else _SMALL_TABLE, repeat=call.rank)
    entries = {Slot.of(call, -sum(x), call.base, *x): generator.choice(values) for x in places}
    return {call.base: Table(call.base), **entries}


@dataclass(frozen=True)
class Ansatz:
    """A polynomial about a ``centre``, which with ``waves`` is joined by e^(rz) cos(wz + φ).

    A function of several variables depends on a weighted sum z of them. One that has a sign is the
    exponential of all this.
    """

    call: sp.Basic
    centre: Fraction
    degree: int
    waves: int = 0

    def __call__(self, frame: Frame, *args: Number) -> Number:
        def own(*key: object) -> Number:
            value: Number = frame.look_up((self.call.func, *key))
            return value

        weighted = (inexact.product([own("k", i), x]) for i, x in enumerate(args[1:]))
        z = total([args[0], -self.centre, *weighted])
        powers = (inexact.power(z, ONE * k) if k else ONE for k in range(self.degree + 1))
        terms = [
            inexact.product([own("c", k), x, ONE / math.factorial(k)]) for k, x in enumerate(powers)
        ]
        if self.waves:
            factors = [own("a", 0), inexact.exp(inexact.product([own("r", 0), z]))]
            if self.waves > 1:
                factors.append(
                    FUNCTIONS[sp.cos](total([inexact.product([own("w", 0), z]), own("φ", 0)]))
                )
            terms.append(inexact.product(factors))
        facts = declared(self.call)
        if facts.get("rational") or facts.get("imaginary"):
            raise UnsureError
        if facts.get("nonnegative") or facts.get("nonpositive"):
            return inexact.product(
                [ONE if facts.get("nonnegative") else -ONE, inexact.exp(total(terms))]
            )
        return total(terms)

    def coordinates(self, generator: random.Random) -> Point:
        """It, and its numbers. The rates and the highest coefficients are the first to move."""
        call = self.call
        keys = [("r", 0), ("w", 0)][: self.waves] + [("k", i) for i in range(len(call.args) - 1)]
        keys += [("c", k) for k in range(self.degree, -1, -1)] + [("φ", 0), ("a", 0)][
            2 - self.waves :
        ]
        sample = _REAL if call.is_real else _ANY
        slots = (Slot.of(sample, rank - 100, call.func, *key) for rank, key in enumerate(keys))
        return {call.func: self, **{x: Fraction(generator.randint(3, 12), 7) for x in slots}}

    def __str__(self) -> str:
        return "a wave" if self.waves else f"a polynomial about {self.centre}"
