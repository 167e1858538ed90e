"""Matrices of symbolic size. A named one is a symbol that does not commute; 1 is the identity."""

from __future__ import annotations

import sympy as sp

from ...statements.kinds.notation import MatrixEntry
from .notation import NAMES


class Transposed(sp.Function):  # type: ignore[misc]
    """The transpose of a named matrix."""

    is_commutative = False


class Blocks(sp.Function):  # type: ignore[misc]
    """A matrix of square blocks with n + 1 rows each. The arguments are the rows of blocks."""

    is_commutative = False


class ExplicitMatrix(sp.Function):  # type: ignore[misc]
    """A matrix written out. The arguments are its rows."""

    is_commutative = False


class Entry(MatrixEntry):
    """``Entry(matrix, row, column)``, counted from 0. One in row or column −1 is zero."""

    @classmethod
    def eval(cls, matrix: sp.Expr, row: sp.Expr, column: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if -1 in (row, column) else None


def is_matrix(expr: sp.Expr) -> bool:
    """Whether a formula's side is a matrix."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return any(map(is_matrix, expr.args))
    return isinstance(expr, Transposed | Blocks | ExplicitMatrix) or (
        expr.is_Symbol and not expr.is_commutative
    )


def shape(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The numbers of rows and columns, in terms of n."""
    if expr.is_Symbol:
        declared = NAMES[expr.name].shape
        if declared is not None:
            return declared
    if isinstance(expr, Transposed):
        return shape(expr.args[0])[::-1]
    if isinstance(expr, Blocks | ExplicitMatrix):
        size = NAMES["n"].value + 1 if isinstance(expr, Blocks) else sp.S.One
        return len(expr.args) * size, len(expr.args[0]) * size
    shapes = [shape(part) for part in expr.args if is_matrix(part)]
    if expr.is_Mul:
        fits = all(a[1] == b[0] for a, b in zip(shapes, shapes[1:], strict=False))  # noqa: RUF007
    else:
        fits = len(set(shapes)) == 1
    if not fits:
        raise ValueError(f"the shapes in {expr} do not fit")
    return shapes[0][0], shapes[-1][1]
