"""Matrices of numbers, as lists of rows."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from .functions import FUNCTIONS
from .inexact import (
    ONE,
    ZERO,
    ImpreciseError,
    Number,
    OutsideError,
    UnsureError,
    is_nonzero,
    minus,
    mp,
    negative,
    over,
    product,
    sign,
    size,
    total,
)

Rows: TypeAlias = list[list[Number]]
_MAX_SIZE = 200


def whole(x: Number) -> int:
    """A size, an index or a count."""
    if not isinstance(x, Fraction) or x.denominator != 1:
        raise UnsureError
    return int(x)


def filled(height: int, width: int, entry: Callable[[int, int], Number]) -> Rows:
    """The matrix with these entries."""
    if not 0 < min(height, width) <= max(height, width) <= _MAX_SIZE:
        raise UnsureError
    mp.spend(height * width)
    return [[entry(i, j) for j in range(width)] for i in range(height)]


def entrywise(function: Callable[..., Number], *matrices: Rows) -> Rows:
    """A function of the corresponding entries of some matrices."""
    first = matrices[0]
    return filled(len(first), len(first[0]), lambda i, j: function(*(x[i][j] for x in matrices)))


def identity(count: int) -> Rows:
    """The identity matrix."""
    return filled(count, count, lambda i, j: Fraction(i == j))


def adjoint(matrix: Rows) -> Rows:
    """The conjugate of the transpose."""
    return entrywise(FUNCTIONS[sp.conjugate], _transposed(matrix))


def _transposed(matrix: Rows) -> Rows:
    return [list(column) for column in zip(*matrix, strict=True)]


def _scaled(factor: Number, matrix: Rows) -> Rows:
    return entrywise(lambda entry: product([factor, entry]), matrix)


def uniform(height: int, width: int, entry: Number) -> Rows:
    """The matrix with this number in every place."""
    return filled(height, width, lambda i, j: entry)


def times(x: Rows | Number, y: Rows | Number) -> Rows | Number:
    """The product of two matrices or numbers."""
    if not isinstance(x, list):
        if isinstance(y, list):
            return _scaled(x, y)
        return product([x, y])
    if not isinstance(y, list):
        return times(y, x)
    mp.spend(len(x) * len(y) * len(y[0]))
    columns = _transposed(y)
    return [[total(map(product, zip(row, c, strict=True))) for c in columns] for row in x]


def _eliminated(rows: Rows) -> tuple[Number, Rows]:
    """By elimination: the determinant of the leading square, and its inverse times the rest."""
    rows, count, determinant = list(rows), len(rows), list[Number]()
    mp.spend(count * count * len(rows[0]))
    for k in range(count):
        best = max(range(k, count), key=lambda i: (is_nonzero(rows[i][0]), size(rows[i][0])))
        pivot, *top = rows[best]
        if not is_nonzero(pivot):  # the matrix is singular, or cannot be told from one that is
            bounds = (total(map(FUNCTIONS[sp.Abs], row[: count - k])) for row in rows[k:])
            column = total(FUNCTIONS[sp.Abs](row[0]) for row in rows[k:])
            return product([*determinant, column, *(total([ONE, x]) for x in bounds)]), []
        determinant.append(pivot if best == k else negative(pivot))
        rows[best], top = rows[k], [over(x, pivot) for x in top]
        rows = [top if i == k else _reduced(row, top) for i, row in enumerate(rows)]
    return product(determinant), rows


def _reduced(row: list[Number], top: list[Number]) -> list[Number]:
    return [minus(x, product([row[0], y])) for x, y in zip(row[1:], top, strict=True)]


def _power(matrix: Rows, exponent: Number = -ONE) -> Any:
    count, one = whole(exponent), identity(len(matrix))
    if count < 0 and not (matrix := _eliminated([*map(list.__add__, matrix, one)])[1]):
        raise ImpreciseError
    result: Any = matrix if count else one
    for digit in f"{abs(count):b}"[1:]:
        result = times(times(result, result), matrix) if digit == "1" else times(result, result)
    return result


def is_positive(matrix: Rows, is_strict: bool) -> bool:
    """Whether a Hermitian matrix is positive definite or, if not strictly, semidefinite."""
    mp.spend(len(matrix) ** 3 // 3)
    while matrix:
        (pivot, *top), *rest = matrix
        if sign(pivot) < 0 or (sign(pivot) == 0 and (is_strict or any(map(is_nonzero, top)))):
            return False
        if sign(pivot) == 0 and any(x != 0 for x in top):
            raise ImpreciseError
        top = [over(x, pivot) if sign(pivot) else ZERO for x in top]
        matrix = [_reduced(row, top) for row in rest]
    return True


def joined(blocks: list[list[Rows]]) -> Rows:
    """The matrix that is made of these blocks."""
    return [[x for block in row for x in block[i]] for row in blocks for i in range(len(row[0]))]


def _block_diagonal(*blocks: Rows) -> Rows:
    def block(i: int, j: int) -> Rows:
        return blocks[i] if i == j else uniform(len(blocks[i]), len(blocks[j][0]), ZERO)

    return joined([[block(i, j) for j in range(len(blocks))] for i in range(len(blocks))])


def _entry(matrix: Rows, i: Number, j: Number) -> Number:
    if not (0 <= whole(i) < len(matrix) and 0 <= whole(j) < len(matrix[0])):
        raise OutsideError
    return matrix[whole(i)][whole(j)]


def _kronecker(x: Rows, y: Rows) -> Rows:
    return joined([[_scaled(a, y) for a in row] for row in x])


OPERATIONS: dict[Any, Any] = {
    sp.MatAdd: lambda *terms: entrywise(lambda *x: total(x), *terms),
    sp.MatMul: lambda *factors: reduce(times, factors),
    sp.HadamardProduct: lambda *factors: entrywise(lambda *x: product(x), *factors),
    sp.KroneckerProduct: lambda *factors: reduce(_kronecker, factors),
    sp.MatPow: _power,
    sp.Inverse: _power,
    sp.Transpose: _transposed,
    sp.Adjoint: adjoint,
    sp.Trace: lambda matrix: total(row[i] for i, row in enumerate(matrix)),
    sp.Determinant: lambda matrix: _eliminated(matrix)[0],
    sp.Identity: lambda count: identity(whole(count)),
    sp.ZeroMatrix: lambda height, width: uniform(whole(height), whole(width), ZERO),
    sp.OneMatrix: lambda height, width: uniform(whole(height), whole(width), ONE),
    sp.BlockMatrix: joined,
    sp.BlockDiagMatrix: _block_diagonal,
    MatrixElement: _entry,
}


def entries(value: Number | Rows) -> list[Number]:
    """The entries of a matrix, or the number alone."""
    return [x for row in value for x in row] if isinstance(value, list) else [value]
