"""Arithmetic that SymPy is not allowed to work out, so that a formula stays as it was written."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ....support import inputs
from ...statements.kinds.notation import Subscripted, first_indices
from ..tokens import Token, unreadable
from .identity import UNIT, fitted, is_unit, multiple_in

#: Powers with a larger whole exponent are first tested for the size of their value.
_HARMLESS_EXPONENT = 20
Piece = Sequence[Token]


def shape(value: sp.Expr) -> str:
    """The kind of a value, for a message."""
    if not value.is_Matrix:
        return "the identity" if is_unit(value) else "a scalar"
    return "a {}×{} matrix".format(*(x if x.is_Atom else f"({x})" for x in map(sp.S, value.shape)))


def scalar(value: sp.Expr, piece: Piece) -> sp.Expr:
    """The value itself, unless it is a matrix."""
    if value.is_Matrix:
        raise unreadable(piece, f"needs a scalar, and has {shape(value)}")
    return value


def square(value: sp.Expr, piece: Piece) -> sp.Expr:
    """The value itself, if it is a square matrix."""
    if not value.is_Matrix or value.rows != value.cols:
        raise unreadable(piece, f"needs a square matrix, and has {shape(value)}")
    return value


def entry(matrix: sp.Expr, indices: list[sp.Expr], piece: Piece) -> sp.Expr:
    """An entry. Rows count from 1, unless the matrices were declared to begin at 0."""
    first, *others = first_indices(matrix) or {1}
    if others:
        raise unreadable(
            piece, "mixes matrices that count from 0 and from 1; define it as one matrix"
        )
    found = Subscripted(matrix, sp.Integer(first), *indices)
    large = dict.fromkeys(sp.Tuple(*matrix.shape).free_symbols, sp.Integer(10**6))
    for index, length in zip(found.place, matrix.shape, strict=True):
        if length == 1 and index != first:
            raise unreadable(
                piece, f"has two indices, but {shape(matrix)} takes one; a product needs \\cdot"
            )
        # An entry such as 2n − 1 of n would silently confine the statement to n = 1.
        margins = (
            sp.S(x).xreplace(large)
            for x in (index.doit() - first, length + first - 1 - index.doit())
        )
        if any(x.is_negative for x in margins):
            reason = f"is no entry of {shape(matrix)}; the first entry is _{{{first}{first}}}"
            raise unreadable(piece, reason)
    if first_indices(matrix) or not all(x.is_Integer for x in indices):
        return found
    return MatrixElement(matrix, *(x - 1 for x in found.place))


def total(terms: list[sp.Expr], piece: Piece) -> sp.Expr:
    """A sum."""
    if len(terms) == 1:
        return terms[0]
    if not any(x.is_Matrix for x in terms):
        return sp.Add(*terms, evaluate=False)
    size = next(x.shape for x in terms if x.is_Matrix)
    terms = [fitted(x, *size) for x in terms]
    if len(shapes := list(dict.fromkeys(map(shape, terms)))) > 1:
        is_bare = size[0] == size[1] and not all(x.is_Matrix for x in terms)
        remedy = "; a multiple of the identity is written with I" * is_bare
        raise unreadable(piece, f"adds {shapes[0]} and {shapes[1]}{remedy}")
    return sp.MatAdd(*terms)


def product(factors: list[sp.Expr], piece: Piece) -> sp.Expr:
    """A product. A row times a column is a scalar, as it is on paper."""
    if len(factors) == 1:
        return factors[0]
    if any(x.is_Matrix for x in factors):  # the identity leaves a matrix as it is
        ones = [x for x in factors if x == UNIT or (x.is_Matrix and x.has(sp.Identity))]
        is_bare = any(not isinstance(x, sp.MatAdd | sp.MatPow | sp.BlockMatrix) for x in ones)
        is_beside = UNIT in factors or sum(bool(x.is_Matrix) for x in factors) > 1
        if is_bare and is_beside and r"\mathbb{1}" in piece:
            reason = "could multiply by the identity or by a column of ones; define that column"
            raise unreadable(piece, f"{reason} by its entries, or write I")
        factors = [multiple_in(x) if is_unit(x) else x for x in factors if x != UNIT]
        if len(factors) == 1:
            return factors[0]
    scalars, matrices = [x for x in factors if not x.is_Matrix], list[sp.Expr]()
    if len(scalars) == len(factors):
        return sp.Mul(*factors, evaluate=False)
    for x in (x for x in factors if x.is_Matrix):
        if matrices and matrices[-1].cols != x.rows:
            remedy = "; a dot product is written a^T b" * (matrices[-1].cols == x.cols == 1)
            raise unreadable(piece, f"multiplies {shape(matrices[-1])} by {shape(x)}{remedy}")
        matrices.append(x)
        if (matrices[0].rows, x.cols) == (1, 1):
            scalars.append(sp.Trace(sp.MatMul(*matrices)))
            matrices = []
    if not matrices:
        return product(scalars, piece)
    return sp.MatMul(*([product(scalars, piece)] if scalars else []), *matrices)


def norm(vector: sp.Expr, piece: Piece) -> sp.Expr:
    """The length of a row or a column."""
    if not (vector.is_Matrix and 1 in vector.shape):
        raise unreadable(piece, f"is read only as the length of a vector, and has {shape(vector)}")
    pair = [sp.Adjoint(vector), vector][:: 1 if vector.cols == 1 else -1]
    return sp.Pow(product(pair, piece), sp.S.Half, evaluate=False)


def negative(value: sp.Expr) -> sp.Expr:
    """The value with a minus sign."""
    if value.is_Matrix:
        return sp.MatMul(-1, value)
    if (value.is_Rational and value.p > 0) or value is sp.oo:
        return -value
    factors = value.args if value.is_Mul and not value.args[0].is_Number else [value]
    return sp.Mul(sp.S.NegativeOne, *factors, evaluate=False)


def reciprocal(below: sp.Expr, piece: Piece) -> sp.Expr:
    """One divided by a scalar."""
    if below.is_Matrix or is_unit(below):
        raise unreadable(piece, "divides by a matrix; write its inverse, on the side that is meant")
    return sp.Pow(below, sp.S.NegativeOne, evaluate=False)


def quotient(above: list[sp.Expr], below: sp.Expr, piece: Piece) -> sp.Expr:
    """The product of the factors ``above``, divided by a scalar."""
    top = above[0]
    is_fraction = len(above) == 1 and top.is_Integer and below.is_Integer and below.p > 1
    if is_fraction and math.gcd(top.p, below.p) == 1:
        return sp.Rational(top.p, below.p)
    inverse = reciprocal(below, piece)
    return inverse if above == [1] else product([*above, inverse], piece)


def power(base: sp.Expr, exponent: sp.Expr, piece: Piece) -> sp.Expr:
    """A power."""
    scalar(exponent, piece)
    if base.is_Matrix:
        if not exponent.is_integer:
            raise unreadable(piece, "is a power of a matrix, so its exponent must be an integer")
        square(base, piece)
        return sp.Inverse(base) if exponent == -1 else sp.MatPow(base, exponent)
    if base is sp.E:
        return sp.exp(exponent, evaluate=False)
    value = sp.Pow(base, exponent, evaluate=False)
    is_small = exponent.is_Rational and abs(exponent.p) <= _HARMLESS_EXPONENT
    if not is_small and not value.free_symbols:
        inputs.require_modest_powers("each number in a formula", value)
    return value
