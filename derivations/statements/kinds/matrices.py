"""Carrying out the operations on matrices whose sizes are known, which leaves their entries."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import sympy as sp
from sympy.matrices.exceptions import NonInvertibleMatrixError
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.polys.matrices import DomainMatrix

from .notation import MatrixEntry, facts_of_entries

_MAX_TERMS = 1000


class Elimination(NamedTuple):
    """How the inverse and the determinant of an explicit matrix are found."""

    inverse: Callable[[sp.MatrixBase], sp.MatrixBase]
    determinant: Callable[[sp.MatrixBase], sp.Expr]


def written_out(node: sp.Basic, method: Elimination | None = None) -> sp.Basic:
    """The expression with each matrix operation carried out, on matrices of known sizes.

    An entry outside its matrix becomes NaN. By default, inverses and determinants are exact.
    """
    return _written_out(node, method or Elimination(inverse, determinant))


@lru_cache(maxsize=512)
def _written_out(node: sp.Basic, method: Elimination) -> sp.Basic:
    write = partial(_written_out, method=method)
    if not node.has(sp.MatrixExpr):
        return node
    if isinstance(node, sp.MatrixBase):
        return node.applyfunc(write) if any(x.has(sp.MatrixExpr) for x in node) else node
    if isinstance(node, sp.MatrixSymbol):
        return _entries(node)
    if isinstance(node, sp.FunctionMatrix):
        return sp.ImmutableMatrix(*node.shape, lambda *place: write(node.lamda(*place)))
    if isinstance(node, sp.BlockMatrix):
        rows = [[write(block) for block in row] for row in node.blocks.tolist()]
        return sp.ImmutableMatrix(sp.Matrix.vstack(*(sp.Matrix.hstack(*row) for row in rows)))
    if isinstance(node, sp.Sum | sp.Product) and (terms := terms_of(node)) is not None:
        join = operator.add if isinstance(node, sp.Sum) else operator.mul
        return reduce(join, map(write, terms)) if terms else write(node.doit(deep=False))
    parts = [write(part) for part in node.args]
    if isinstance(node, sp.MatAdd | sp.MatMul):
        return reduce(operator.add if isinstance(node, sp.MatAdd) else operator.mul, parts)
    if isinstance(node, sp.MatPow) and parts[1].is_Integer:
        return (method.inverse(parts[0]) if parts[1] < 0 else parts[0]) ** abs(parts[1])
    if isinstance(node, sp.Determinant):
        return method.determinant(parts[0])
    if isinstance(node, MatrixEntry) and parts[1].is_Integer and parts[2].is_Integer:
        matrix, row, column = parts
        return (
            matrix[row, column] if 0 <= row < matrix.rows and 0 <= column < matrix.cols else sp.nan
        )
    if isinstance(node, sp.Rel):
        return node.func(*parts, evaluate=False)
    result = node.func(*parts)
    if isinstance(result, sp.Trace | sp.MatrixExpr | MatrixElement):
        result = result.doit(deep=False)
    return result.as_explicit() if isinstance(result, sp.MatrixExpr) else result


def has_known_entries(expr: sp.Basic) -> bool:
    """Whether each matrix in it has a known size, and none is an unknown."""
    matrices = expr.atoms(sp.MatrixExpr)
    return not (expr.has(sp.MatrixSymbol) or sp.Tuple(*(x.shape for x in matrices)).free_symbols)


def terms_of(node: sp.Sum | sp.Product) -> list[sp.Expr] | None:
    """The terms of a sum, or the factors of a product, if its outer ends are near whole numbers."""
    *inner, (k, low, high) = node.limits
    if not (low.is_Integer and high.is_Integer and -1 <= high - low < _MAX_TERMS):
        return None
    body = node.func(node.function, *inner) if inner else node.function
    is_shadowed = any(x[0] == k for y in body.atoms(sp.Sum, sp.Product) for x in y.limits)
    values = map(sp.Integer, range(low, high + 1))
    return [body.subs(k, x) if is_shadowed else body.xreplace({k: x}) for x in values]


@lru_cache(maxsize=1024)
def _entries(matrix: sp.MatrixSymbol) -> sp.ImmutableMatrix:
    """Symbols that belong to this matrix alone, even if another has the same name."""
    facts = facts_of_entries(matrix)
    return sp.ImmutableMatrix(
        *matrix.shape, lambda i, j: sp.Dummy(f"{matrix.name}[{i},{j}]", **facts)
    )


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """The determinant, by a method that never divides by what might be zero."""
    if matrix.rows > 4:  # an expansion by minors would have too many terms
        entries = DomainMatrix.from_Matrix(matrix, composite=True)
        if entries.domain.is_PolynomialRing and entries.domain.is_Exact:
            return (-1) ** matrix.rows * entries.domain.to_sympy(entries.charpoly()[-1])
    return matrix.det(method="bareiss" if all(x.is_Rational for x in matrix) else "laplace")


def inverse(matrix: sp.MatrixBase) -> sp.MatrixBase:
    """The inverse, with the determinant as its only divisor."""
    if all(x.is_Rational for x in matrix):
        return matrix.inv()
    if (divisor := sp.expand(determinant(matrix))) == 0:
        raise NonInvertibleMatrixError
    if matrix.rows == 1:
        return sp.ImmutableMatrix([1 / divisor])
    return matrix.adjugate(method="laplace") / divisor
