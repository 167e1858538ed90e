"""Matrix products, inverses and square roots of numbers, exactly, in a cyclotomic field."""

from __future__ import annotations

import math
from itertools import product
from typing import TypeAlias

from flint import acb, acb_mat, acb_poly, fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from ...symbolic.balls import working_precision
from ...symbolic.cyclotomic import CyclotomicField, Element
from ..step import UndecidedError

Rows: TypeAlias = list[list[Element]]
ZERO, ONE = fmpq(0), fmpq(1)


def diagonal(value: Element, rows: int, columns: int) -> Rows:
    """``value`` times the identity."""
    return [[value if r == c else ZERO for c in range(columns)] for r in range(rows)]


def multiply(field: CyclotomicField, a: Rows, b: Rows) -> Rows:
    """The product, entry by entry where the factors are sparse, and otherwise in one go."""
    if len(a[0]) != len(b):
        raise UndecidedError("the shapes of two factors do not fit")
    filled = [[(c, x) for c, x in enumerate(row) if x] for row in b]
    work = sum(len(terms) for row in a for x, terms in zip(row, filled, strict=True) if x)
    if work > 6 * len(a) * len(b[0]):
        return _dense_product(field, a, b)
    result = diagonal(ZERO, len(a), len(b[0]))
    for row, out in zip(a, result, strict=True):
        for x, terms in zip(row, filled, strict=True):
            for c, y in terms if x else ():
                term = field.multiply(x, y)
                out[c] = term if out[c] is ZERO else out[c] + term
    return result


def invert(field: CyclotomicField, matrix: Rows) -> Rows:
    """The inverse by Gauss–Jordan elimination, which suits small matrices only."""
    size = len(matrix)
    rows = [row + unit for row, unit in zip(matrix, diagonal(ONE, size, size), strict=True)]
    for c in range(size):
        r = next((r for r in range(c, size) if rows[r][c]), None)
        if r is None:
            raise UndecidedError("a matrix under inv is singular")
        scale = field.invert(rows[r][c])
        pivot, rows[r] = [field.multiply(scale, x) for x in rows[r]], rows[c]
        rows = [
            [x - field.multiply(row[c], y) for x, y in zip(row, pivot, strict=True)] for row in rows
        ]
        rows[c] = pivot
    return [row[size:] for row in rows]


def square_root(field: CyclotomicField, square: Element) -> Element:
    """The positive root of a real number, for the radicals in the matrices of small p.

    A candidate is interpolated through the roots of all its conjugates, and checked by squaring.
    """
    square = fmpq_poly([square]) if type(square) is fmpq else square
    steps = [a for a in range(1, field.order // 2) if math.gcd(a, field.order) == 1]
    with working_precision(256):
        points = [acb(fmpq(2 * a, field.order)).exp_pi_i() for a in steps]
        sizes = [acb(abs(acb_poly(square * square.denom() ** 2)(z))).sqrt() for z in points]
        points += [z.conjugate() for z in points]
        vandermonde = acb_mat([[z**e for e in range(len(points))] for z in points])
        for signs in product((1, -1), repeat=min(len(steps) - 1, 8)):
            values = [s * x for s, x in zip((1, *signs), sizes, strict=False)] * 2
            if len(values) == len(points):
                solved = vandermonde.solve(acb_mat([[x] for x in values])).entries()
                whole = [(x.real + 0.5).floor().unique_fmpz() or 0 for x in solved]
                root = fmpq_poly(whole, square.denom())
                if field.multiply(root, root) == square and field.ball(root).real > 0:
                    return root
    raise UndecidedError(f"found no square root in the field of order {field.order}")


def _dense_product(field: CyclotomicField, a: Rows, b: Rows) -> Rows:
    """Kronecker substitution: with ζ read as 2^bits, the product is one of integer matrices.

    ``bits`` exceeds the size of every reduced coefficient, so the digits in that base give them
    back.
    """
    modulus = field.modulus.numer()
    degree = modulus.degree()
    (left, left_scale, left_bits), (right, right_scale, right_bits) = _integral(a), _integral(b)
    growth = max(
        (fmpz_poly([1]).left_shift(e) % modulus).height_bits() for e in range(2 * degree - 1)
    )
    bits = left_bits + right_bits + growth + (2 * degree**2 * len(b)).bit_length() + 3
    base = fmpz(2) ** bits
    packed_modulus, scale = modulus(base), left_scale * right_scale

    def pack(rows: list[list[fmpz_poly]]) -> fmpz_mat:
        return fmpz_mat([[x(base) for x in row] for row in rows])

    def unpack(value: fmpz) -> Element:
        rest = int(value % packed_modulus)
        if not rest:
            return ZERO
        rest -= int(packed_modulus) if 2 * rest > packed_modulus else 0
        half, coefficients = 1 << (bits - 1), []
        while rest:
            rest, digit = (rest + half) >> bits, (rest + half) & (2 * half - 1)
            coefficients.append(digit - half)
        return fmpq_poly(coefficients, scale)

    return [list(map(unpack, row)) for row in (pack(left) * pack(right)).tolist()]


def _integral(matrix: Rows) -> tuple[list[list[fmpz_poly]], int, int]:
    """The matrix times a common denominator, that denominator, and the coefficients' bits."""
    polynomials = [[fmpq_poly([x]) if type(x) is fmpq else x for x in row] for row in matrix]
    scale = math.lcm(*{int(x.denom()) for row in polynomials for x in row})
    rows = [[(x * scale).numer() for x in row] for row in polynomials]
    return rows, scale, max(x.height_bits() for row in rows for x in row)
