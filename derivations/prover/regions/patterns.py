"""Showing from the formula for its entries that a square matrix of any size has an inverse."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from ...statements.kinds.notation import MatrixEntry
from ..algebra.normal_form import vanishes
from .cases import Case
from .entries import inside
from .region import Bound, Region
from .signs import is_nonzero, sign

_ROW, _COLUMN, _OTHER = (sp.Dummy(name, integer=True) for name in ("row", "column", "other"))


@dataclass(frozen=True)
class Pattern:
    """A matrix, and the way to unfold a formula in its entries throughout a region."""

    matrix: sp.MatrixExpr
    unfolded: Callable[[sp.Expr, Region], Iterator[Case]]

    def is_triangular(self) -> bool:
        """True only if it is triangular, with no zero on its diagonal."""
        return any(
            all(vanishes(case.expr) for case in self._cases(self._at(_ROW, _COLUMN), gap - 1))
            for gap in (_ROW - _COLUMN, _COLUMN - _ROW)
        ) and self._is_nowhere_zero(_COLUMN)

    def is_vandermonde(self) -> bool:
        """True only if its columns are geometric sequences, with distinct ratios and no zero."""

        def ratio(column: sp.Expr) -> sp.Expr:
            return self._at(1, column) / self._at(0, column)

        growth = self._at(_ROW + 1, _COLUMN) - ratio(_COLUMN) * self._at(_ROW, _COLUMN)
        pairs = self._cases(sp.Tuple(ratio(_COLUMN), ratio(_OTHER)), _COLUMN - _OTHER - 1)
        return (
            self._is_nowhere_zero(sp.S.Zero)
            and all(vanishes(case.expr) for case in self._cases(growth))
            and all(_are_distinct(case.expr[0], case.expr[1], case.region) for case in pairs)
        )

    def _at(self, row: sp.Expr, column: sp.Expr) -> sp.Expr:
        return MatrixEntry(self.matrix, row, column)

    def _cases(self, expr: sp.Expr, *gaps: sp.Expr) -> Iterator[Case]:
        """``expr`` case by case, where its entries lie in the matrix and no gap is negative."""
        ranges = (x for entry in sp.ordered(expr.atoms(MatrixEntry)) for x in inside(entry))
        return self.unfolded(expr, Region((*dict.fromkeys(ranges), *map(Bound, gaps))))

    def _is_nowhere_zero(self, row: sp.Expr) -> bool:
        cases = self._cases(self._at(row, _COLUMN))
        return all(is_nonzero(case.expr, case.region) for case in cases)


def _are_distinct(a: sp.Expr, b: sp.Expr, region: Region) -> bool:
    ratio = sp.powsimp(a / b)
    if isinstance(ratio, sp.exp):
        return bool(sign(sp.sin(sp.expand(ratio.args[0] / (2 * sp.I))), region))
    return is_nonzero(sp.expand(a - b), region)
