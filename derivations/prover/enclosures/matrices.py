"""Inverses and determinants that are found in ball arithmetic, as their formulas would be huge."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import flint
import sympy as sp
from flint import acb, acb_mat

from ...statements.kinds.matrices import Elimination, determinant, inverse

#: The formula for the inverse of a larger matrix is written out only if its entries are fractions.
_MAX_EXACT_ROWS = 2


class HeldMatrix(sp.Atom):  # type: ignore[misc]
    """An explicit matrix. It is an atom, so that a formula does not grow by holding it."""

    matrix: sp.ImmutableMatrix
    symbols: tuple[sp.Symbol, ...]
    #: Its determinant and then its inverse row by row, for each precision and value of its symbols.
    found: dict[tuple[object, ...], list[acb]]

    def __new__(cls, matrix: sp.ImmutableMatrix) -> HeldMatrix:
        held: HeldMatrix = super().__new__(cls)
        held.matrix, held.symbols, held.found = matrix, tuple(sp.ordered(matrix.free_symbols)), {}
        return held

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.matrix,)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, HeldMatrix) and self.matrix == other.matrix)

    def __hash__(self) -> int:
        return hash(self.matrix)

    def _sympystr(self, printer: object) -> str:
        return "a matrix"


class Eliminated(sp.Expr):  # type: ignore[misc]
    """Eliminated(held, place, *values): one of the numbers in `HeldMatrix.found`."""

    is_commutative = True

    @property
    def values(self) -> dict[sp.Expr, sp.Expr]:
        """What each symbol of the matrix stands for."""
        return dict(zip(self.args[0].symbols, self.args[2:], strict=True))

    def enclosure(self, balls: Mapping[sp.Expr, acb], value: Callable[[sp.Expr], acb]) -> acb:
        """A ball around it. ``value`` gives each entry, where the symbols lie in these balls."""
        held, key = self.args[0], (flint.ctx.prec, *(x.repr() for x in balls.values()))
        if key not in held.found:
            matrix = acb_mat([list(map(value, row)) for row in held.matrix.tolist()])
            held.found[key] = [matrix.det(), *[acb("nan")] * len(held.matrix)]
            with suppress(ZeroDivisionError):
                held.found[key][1:] = matrix.inv().entries()
        ball: acb = held.found[key][int(self.args[1])]
        return ball


def _is_easy(matrix: sp.MatrixBase) -> bool:
    return matrix.rows <= _MAX_EXACT_ROWS or all(x.is_Rational for x in matrix)


def _inverse(matrix: sp.MatrixBase) -> sp.MatrixBase:
    if _is_easy(matrix):
        return inverse(matrix)
    held, places = HeldMatrix(matrix), range(1, len(matrix) + 1)
    entries = [Eliminated(held, sp.Integer(place), *held.symbols) for place in places]
    return sp.ImmutableMatrix(*matrix.shape, entries)


def _determinant(matrix: sp.MatrixBase) -> sp.Expr:
    if _is_easy(matrix):
        return determinant(matrix)
    held = HeldMatrix(matrix)
    return Eliminated(held, sp.S.Zero, *held.symbols)


IN_BALLS = Elimination(_inverse, _determinant)
