"""Carrying out the operations on matrices whose sizes are known, which leaves their entries."""

from __future__ import annotations

import operator
from functools import lru_cache, reduce

import sympy as sp
from sympy.matrices.exceptions import NonInvertibleMatrixError
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.polys.matrices import DomainMatrix


def written_out(node: sp.Basic) -> sp.Basic:
    """The expression with each matrix operation carried out, on matrices of known sizes."""
    if not node.has(sp.MatrixExpr):
        return node
    if isinstance(node, sp.MatrixBase):
        return node.applyfunc(written_out) if any(x.has(sp.MatrixExpr) for x in node) else node
    if isinstance(node, sp.MatrixSymbol):
        return _entries(node)
    if isinstance(node, sp.BlockMatrix):
        rows = [[written_out(block) for block in row] for row in node.blocks.tolist()]
        return sp.ImmutableMatrix(sp.Matrix.vstack(*(sp.Matrix.hstack(*row) for row in rows)))
    if isinstance(node, sp.Sum | sp.Product) and not sp.Tuple(*node.limits[-1][1:]).free_symbols:
        return written_out(node.doit(deep=False)) if node.doit(deep=False) != node else node
    parts = [written_out(part) for part in node.args]
    if isinstance(node, sp.MatAdd | sp.MatMul):
        return reduce(operator.add if isinstance(node, sp.MatAdd) else operator.mul, parts)
    if isinstance(node, sp.MatPow) and node.exp.is_Integer:
        return (inverse(parts[0]) if node.exp < 0 else parts[0]) ** abs(node.exp)
    if isinstance(node, sp.Determinant):
        return determinant(parts[0])
    if isinstance(node, sp.Rel):
        return node.func(*parts, evaluate=False)
    result = node.func(*parts)
    if isinstance(result, sp.Trace | sp.MatrixExpr | MatrixElement):
        result = result.doit(deep=False)
    return result.as_explicit() if isinstance(result, sp.MatrixExpr) else result


@lru_cache(maxsize=1024)
def _entries(matrix: sp.MatrixSymbol) -> sp.ImmutableMatrix:
    """Symbols that belong to this matrix alone, even if another has the same name."""
    return sp.ImmutableMatrix(*matrix.shape, lambda i, j: sp.Dummy(f"{matrix.name}[{i},{j}]"))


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
