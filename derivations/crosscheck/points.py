"""The points at which the cross-check looks. They are the same in every run.

Most coordinates of a point are plain fractions, and one or two are special: zero, large, tiny,
complex, equal to another, or next to a number in the statement. Equations among the hypotheses are
then met by Newton's method, which also finds the edges of inequalities.
"""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from itertools import chain, count, cycle, pairwise, product, zip_longest
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..statements.kinds.notation import DeclaredMatrix, ForAll, MatrixEntry
from . import inexact, matrices
from .declarations import fits
from .inexact import ONE, ZERO, Inexact, Number, UnsureError, is_nonzero, mp, raw
from .interpreter import Frame
from .newton import PinnedRelation, Point, Slot, as_number, solved
from .unknowns.stand_ins import Bump, head_of


def _fractions(text: str) -> tuple[Fraction, ...]:
    return tuple(map(Fraction, text.split()))


_PLAIN = _fractions("7/5 3/7 9/4 -4/3 5/6 -5/9 10/3 2/11 -13/5 3 2 5 4")
_SPECIAL = _fractions("0 -2 1 -1 11 -1/2 6 41 1/2 -7 -3/1000 1/700 120 -301")
_SIZES, _INDICES = _fractions("2 3 1 4 5 6"), _fractions("0 1 2 3 4 1 2")
_COMPLEX = (0.5j, 0.625 + 0.5j, -2j, -1.5 - 3.25j, 0.625 - 0.5j, -0.75 + 4j)
_FAR = _fractions("1e6 1e-6 -1e6 -1e-6 1000001 1e15 1e-15")


@lru_cache(maxsize=1024)
def _fitting(name: sp.Basic, samples: tuple[Any, ...]) -> list[Any]:
    """Those samples that fit. If none does, they are made negative, imaginary or irrational."""
    for factor in (1, -1, 1j, 0.5772156649015329):
        if found := [x * factor for x in samples if fits(name, as_number(x * factor))]:
            return found
    return [ZERO] if fits(name, ZERO) else []


@lru_cache(maxsize=1024)
def _usual(x: sp.Symbol) -> tuple[list[Any], ...]:
    """The plain, special, complex and far values that fit a symbol."""
    others = ([y for y in kind if fits(x, as_number(y))] for kind in (_SPECIAL, _COMPLEX, _FAR))
    return _fitting(x, _PLAIN), *others


def _special(x: sp.Symbol, marks: tuple[Fraction, ...], own: Iterator[Fraction]) -> Iterator[Any]:
    """The values worth trying, without end. The kinds take turns, so that each comes early."""
    plain, special, nonreal, far = _usual(x)
    beside = (
        y + k * (1 if x.is_integer else min(ONE, y) / 1000) for y in marks for k in (1, 0, -1)
    )
    between = ((a + b) / 2 for a, b in pairwise(marks))
    near = (z for y in chain(beside, between) for z in (y, -y) if fits(x, z))
    turns = zip_longest(special or plain, nonreal, near, (y for y in own if fits(x, y)), far)
    return cycle(y for turn in turns for y in turn if y is not None)


class Sampler:
    """Draws values for the unknowns of some expressions."""

    def __init__(self, root: Frame, expressions: Sequence[sp.Basic], is_equation: bool) -> None:
        self.root, self.random, self.is_equation = root, random.Random(0), is_equation
        self.nodes = list(dict.fromkeys(_nodes(expressions)))
        self.matrices = [x for x in self.nodes if isinstance(x, sp.MatrixSymbol)]
        self.calls = [x for x in self.nodes if isinstance(x, AppliedUndef | sp.Indexed)]
        shapes = (x.shape for x in self.nodes if isinstance(x, sp.MatrixExpr))
        self.sizes = {x for shape in shapes for size in shape for x in root.symbols(sp.S(size))}
        free = self.sizes | free_in(*expressions)
        self.entries = [
            x for x in self.nodes if isinstance(x, MatrixEntry) and free_in(*x.args[1:]) <= free
        ]
        self.symbols = [x for x in self.nodes if isinstance(x, sp.Symbol) and x in free]

    def draws(self) -> Iterator[Point]:
        """Points without end, or just one if there is no unknown."""
        plain = {x: _usual(x)[0] for x in self.symbols}
        if not all(plain.values()):
            return
        yield self._completed({x: plain[x][i % len(plain[x])] for i, x in enumerate(plain)}, 0)
        if not (self.symbols or self.matrices or self.calls):
            return
        marks = self._marks()
        special = {x: _special(x, marks, self._around_zeros(x)) for x in self.symbols}
        for index in count(1):
            point = {x: self.random.choice(plain[x]) for x in self.symbols}
            for rank, x in enumerate(self.symbols):
                if rank == (index - 1) % len(self.symbols) or self.random.random() < 0.3:
                    point[x] = next(special[x])
            if index % 5 == 4 and len(self.symbols) > 1:
                x, y = self.random.sample(self.symbols, 2)
                twin = point[y].conjugate() * self.random.choice((1, 1, -1))
                point[x] = twin if fits(x, as_number(twin)) else point[x]
            with suppress(UnsureError):
                yield self._completed(point, index)
            mp.spend(4 + 2 * len(point))

    def _marks(self) -> tuple[Fraction, ...]:
        """The sizes of the first numbers in the expressions, from the largest down."""
        constants = [y for y in self.nodes if isinstance(y, sp.Rational | sp.Float)][:12]
        marks = {abs(y) for y in map(self.root.number, constants) if isinstance(y, Fraction)}
        return tuple(sorted(y for y in marks - {ONE} if abs(inexact.size(y)) < 200)[::-1])

    def _around_zeros(self, x: sp.Symbol) -> Iterator[Fraction]:
        """Values at which a part such as 700x − 10⁶ is small, however large its numbers are."""
        for node in [y for y in self.nodes if y.is_Add and self.root.symbols(y) == {x}][-4:]:
            if all(y.is_Atom or (y.is_Mul and all(z.is_Atom for z in y.args)) for y in node.args):
                with suppress(UnsureError):
                    a, b = (self.root.instead({x: y}).number(node) for y in (ZERO, ONE))
                    if isinstance(a, Fraction) and isinstance(b, Fraction) and a != b:
                        yield from ((y - a) / (b - a) for y in _fractions("0 -5/2 1/3 -1/3 5/2"))

    def _completed(self, point: Point, index: int) -> Point:
        """The point with small sizes for matrices, and with matrices and functions."""
        for x in (x for x in self.symbols if x in self.sizes):
            point[x] = self.random.choice(_fitting(x, _SIZES[: 2 + index]))
        self._make_small(point)
        self._place_inside(point)
        frame = self.root.instead(point)
        for x in self.matrices:
            height, width = (matrices.whole(frame.number(size)) for size in x.shape)
            rows = self._matrix(height, width, index)
            sample = sp.Dummy(**x.facts) if isinstance(x, DeclaredMatrix) else sp.Dummy()
            for i, j in product(range(height), range(width)):
                near = ONE * round(abs(rows[i][j].real)) + ONE / 2
                options = (
                    rows[i][j],
                    ONE * round(rows[i][j].real),
                    near,
                    -near,
                    2 * near,
                    -2 * near,
                )
                fitting = (y for y in options if fits(sample, as_number(y)))
                point[Slot.of(sample, 1, x, i, j)] = next(fitting, ZERO)
        for call in self.calls:
            heights = (*_PLAIN, *[1 + 0.5j] * (6 * (self.is_equation and index > 0)))
            bump = Bump(
                call, self.random.choice(_fitting(call, heights)), self.random.choice(_PLAIN)
            )
            point.setdefault(head_of(call), bump)
        return point

    def _make_small(self, point: Point) -> None:
        """Lower the sizes while a matrix has over three rows, or over two if it is solved for."""
        most = 2 if any(x.has(sp.MatrixSymbol) for x in self.nodes if isinstance(x, sp.Eq)) else 3
        shapes = [sp.S(y) for x in self.nodes if isinstance(x, sp.MatrixExpr) for y in x.shape]
        for x in (x for x in self.symbols if x in self.sizes and point[x] in (2, 3)):
            while point[x] > 1 and fits(x, point[x] - 1):
                frame = self.root.instead(point)
                if all(matrices.whole(frame.number(y)) <= most for y in shapes if y.has(x)):
                    break
                point[x] -= 1

    def _place_inside(self, point: Point) -> None:
        """Give the indices small values, at which the entries lie within their matrices."""
        calls = [x for x in self.calls if isinstance(x, sp.Indexed)]
        places = free_in(*(y for x in (*self.entries, *calls) for y in x.args[1:])) - self.sizes
        indices = [x for x in self.symbols if x in places and x.is_integer]
        for _ in range(30 if indices else 0):
            point |= {x: self.random.choice(_fitting(x, _INDICES)) for x in indices}
            frame = self.root.instead(point)
            pairs = (
                pair for x in self.entries for pair in zip(x.args[1:], x.args[0].shape, strict=True)
            )
            if all(
                0 <= matrices.whole(frame.number(i)) < matrices.whole(frame.number(sp.S(n)))
                for i, n in pairs
            ):
                break

    def _matrix(self, height: int, width: int, index: int) -> list[list[Any]]:
        """In turn: general, positive definite, complex, and diagonal."""
        rows: Any = matrices.filled(height, width, lambda i, j: ONE * self.random.randint(-4, 7))
        if index % 4 == 1 and height == width:
            return matrices.times(rows, matrices.adjoint(rows))  # type: ignore[return-value]
        if index % 4 == 2:
            return [[complex(x, self.random.randint(-3, 3)) or ZERO for x in row] for row in rows]
        is_diagonal = index % 4 == 3
        return matrices.filled(height, width, lambda i, j: rows[i][j] * (i == j or not is_diagonal))


def free_in(*expressions: sp.Basic) -> frozenset[sp.Basic]:
    """The symbols and the unknown matrices that need a value."""

    @cache
    def free(node: sp.Basic) -> frozenset[sp.Basic]:
        if isinstance(node, sp.Symbol | sp.MatrixSymbol):
            return frozenset([node])
        if isinstance(node, sp.IndexedBase | sp.CRootOf):
            return frozenset()
        if isinstance(node, sp.Integral | sp.Sum | sp.Product):
            found = free(node.function)
            for x, *ends in node.limits:
                found = (found - free(x)).union(*map(free, ends or [x]))
            return found
        if isinstance(node, sp.Limit | sp.Subs):
            return free(node.args[0]) - free(node.args[1]) | free(node.args[2])
        if isinstance(node, ForAll):
            return (free(node.relation) | free(node.condition)) - free(node.args[0])
        if isinstance(node, sp.Lambda):
            return free(node.expr) - free(node.args[0])
        found = frozenset().union(*map(free, node.args))
        return found - free(node.args[2]) if isinstance(node, sp.RootSum) else found

    return frozenset().union(*map(free, expressions))


def _nodes(expressions: Sequence[sp.Basic]) -> Iterator[sp.Basic]:
    """Each distinct part, in the order of writing, which does not depend on any hash."""
    waiting, seen = list(expressions)[::-1], set()
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            yield node
            waiting += node.args[::-1]


def beside_the_edge(root: Frame, inequality: sp.Basic, point: Point, turn: int) -> Point:
    """A point of fractions that lies just to one side of where an inequality's sides meet."""
    edge = solved(root, [PinnedRelation(inequality)], point, turn)
    way = (-1) ** turn
    shift = Fraction(way, 10 ** (3 + 4 * (turn // 8 % 3)))
    for x in (x for x in edge if edge[x] is not point[x] and not edge[x].imag):
        if abs(inexact.size(value := as_number(edge[x]))) > 200 and value != 0:
            raise UnsureError
        exact = value if not isinstance(value, Inexact) else Fraction(mp.nstr(value.middle, 16))
        is_whole = getattr(x, "is_integer", False)
        edge[x] = (
            ONE * round(exact + way * ONE * 3 / 5)
            if is_whole
            else exact + shift * (abs(exact) or 1)
        )
    return edge


def describe(point: Point) -> str:
    """The point as text."""

    def shown(x: Any) -> str:
        if isinstance(x, Fraction | complex | float) or hasattr(x, "context"):
            return text_of(as_number(x))
        return str(x.tolist() if isinstance(x, sp.MatrixBase) else x)

    entries = (x for x in point if isinstance(x, tuple) and isinstance(x[1], int))
    names = {x: x for x in point} | {x: f"{x[0]}[{','.join(map(str, x[1:]))}]" for x in entries}
    named = [
        f"{name} = {shown(point[x])}" for x, name in names.items() if not isinstance(name, tuple)
    ]
    return ", ".join(sorted(named)[:30])


def text_of(x: Number) -> str:
    """A short fraction as it is, and any other number to the digits that are right, up to ten."""
    if isinstance(x, Fraction) and max(abs(x.numerator), x.denominator) < 10**20:
        return str(x)
    if not is_nonzero(x):
        return "about 0"
    if abs(inexact.size(x)) > 10**9:
        return "a huge number" if inexact.size(x) > 0 else "a tiny number"
    good = int(min(inexact.good_bits(x), 60))
    digits, error = min(10, good * 3 // 10), int(inexact.size(x)) - good
    parts = ((Inexact(raw(x).real, error), ""), (Inexact(raw(x).imag, error), "i"))
    shown = (mp.nstr(part.middle, digits) + unit for part, unit in parts if is_nonzero(part))
    return re.sub(r"\+ -", "- ", " + ".join(shown)) or "about 0"
