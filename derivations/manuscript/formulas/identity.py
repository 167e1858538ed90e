"""The identity matrix and the zero matrix, which take whatever size fits where they stand."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ...statements.unevaluated import unevaluated
from ..tokens import Token, unreadable

#: The identity, until its size is known. Meanwhile it is handled like a scalar.
UNIT = sp.Dummy("I")
UNITS = ("I", r"\mathbb{1}", r"\mathbb{I}", r"\mathbf{I}")
_NO_SIZE = "has an identity matrix that nothing beside it gives a size"


def is_unit(value: sp.Expr) -> bool:
    """Whether it is a multiple of the identity, whose size is not yet known."""
    if value.is_Matrix or not value.has(UNIT):
        return False
    if value.is_Add or value.is_Mul:
        return all(is_unit(x) or (value.is_Mul and not x.has(UNIT)) for x in value.args)
    return value == UNIT or (value.is_Pow and value.exp.is_Integer and is_unit(value.base))


def multiple_in(value: sp.Expr) -> sp.Expr:
    """The scalar by which such a value multiplies the identity."""
    if not value.has(UNIT):
        return value
    parts = [multiple_in(x) for x in value.args if not (value.is_Mul and x == UNIT)]
    if value.is_Mul and len(parts) == 1:
        return parts[0]
    return unevaluated(value.func, parts) if parts else sp.S.One


def fitted(value: sp.Expr, rows: sp.Expr, columns: sp.Expr) -> sp.Expr:
    """A 0 or a multiple of the identity as a matrix of this shape. Any other value stays."""
    if value is sp.S.Zero:
        return sp.ZeroMatrix(rows, columns)
    if not is_unit(value) or rows != columns:
        return value
    return sp.Identity(rows) if value == UNIT else sp.MatMul(multiple_in(value), sp.Identity(rows))


def with_sizes(sides: list[sp.Expr], piece: Sequence[Token]) -> list[sp.Expr]:
    """The sides of a relation, or the value of a definition, with no identity left unsized."""
    shape = next((x.shape for x in sides if x.is_Matrix), None)
    found = [fitted(x, *shape) if shape and is_unit(x) else x for x in sides]
    if any(x.has(UNIT) for x in found):
        raise unreadable(piece, f"{_NO_SIZE}; if I is a number, declare it")
    return found


def blocks(rows: list[list[sp.Expr]], usual: sp.Expr | None, piece: Sequence[Token]) -> sp.Expr:
    """A matrix of blocks. A size that they leave open is that of the others, or else ``usual``."""
    cells = [(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row)]
    heights, widths = dict[int, sp.Expr](), dict[int, sp.Expr]()
    for i, j, x in cells:
        if not (x is sp.S.Zero or is_unit(x)):
            height, width = x.shape if x.is_Matrix else (sp.S.One, sp.S.One)
            if heights.setdefault(i, height) != height or widths.setdefault(j, width) != width:
                remedy = "for an identity, write I"
                raise unreadable(piece, f"has blocks whose shapes do not fit; {remedy}")
    squares = [(i, j) for i, j, x in cells if is_unit(x)]
    for i, j in squares * len(squares):
        if (size := heights.get(i, widths.get(j))) is not None:
            heights[i], widths[j] = size, widths.get(j, size)
    size, *others = {*heights.values(), *widths.values()} or {usual}
    if (others or size is None) and (len(heights), len(widths)) != (len(rows), len(rows[0])):
        raise unreadable(
            piece, "has a block whose size is not shown; define that block by its entries"
        )
    found = [
        [fitted(x, heights.get(i, size), widths.get(j, size)) for j, x in enumerate(row)]
        for i, row in enumerate(rows)
    ]
    if any(x.has(UNIT) for row in found for x in row):
        raise unreadable(piece, "has an identity in a block that is not square")
    return sp.BlockMatrix(
        [[x if x.is_Matrix else sp.ImmutableMatrix([x]) for x in row] for row in found]
    )
