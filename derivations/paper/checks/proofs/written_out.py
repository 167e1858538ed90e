"""Proofs about small matrices whose entries are written out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from .....support.errors import show
from .....symbolic.arithmetic.formula_ring import FormulaRing
from ....evidence import Evidence, Run, Strength, UndecidedError
from ...language.formula import Relation
from ...language.matrices import Entry, ExplicitMatrix, Transposed, is_matrix, shape
from ...step import Step
from .algebra import Algebra
from .cases import Case
from .context import Context
from .rules import Rule


class WrittenOut(Algebra):
    """Put in the tables that the steps ``given`` state for matrices, and prove each entry.

    A matrix of two rows is stable if its trace is negative and its determinant is positive.
    """

    rule = "algebra with the entries written out"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        whole = Context.of(step, self.given)
        whole.require_defined(relation)
        tables = {rule.left: rule for rule in whole.rules if is_matrix(rule.left)}
        whole.require_convergent(relation)
        used = [relation.left, relation.right]
        for side in used:  # the list grows, since one table may be stated in terms of another
            for rule in tables.values():
                if side.has(rule.left):
                    whole.require_applicable(rule)
                    used += [rule.right] if rule.right not in used else []
        context = replace(whole, rules=tuple(x for x in whole.rules if not is_matrix(x.left)))
        for scalar in _entrywise(relation, tables):
            self._prove(scalar, context)
        return Evidence(Strength.PROVED)

    def _settle(self, case: Case, op: str, context: Context) -> None:
        """Multiply out first, so that the squares of nested roots cancel."""
        residual, *others = case.expr
        if not residual.has(sp.zoo, sp.nan):
            ring = FormulaRing([residual], spare=0)
            top, bottom = ring.fraction(residual)
            residual = ring.expression(top) / ring.expression(bottom)
        super()._settle(replace(case, expr=sp.Tuple(residual, *others)), op, context)


def _entrywise(relation: Relation, tables: Mapping[sp.Expr, Rule]) -> Iterator[Relation]:
    left = _value(relation.left, tables)
    if relation.op == "stable" and left.is_Matrix and left.shape == (2, 2):
        yield Relation(-left.trace(), ">", sp.S.Zero)
        yield Relation(left[0, 0] * left[1, 1] - left[0, 1] * left[1, 0], ">", sp.S.Zero)
    elif relation.op != "==":
        raise UndecidedError("written-out matrices are compared only for equality")
    elif not is_matrix(relation.residual) and not left.is_Matrix:
        yield Relation(left, "==", _value(relation.right, tables))
    else:
        right = sp.zeros(*left.shape) if relation.right == 0 else _value(relation.right, tables)
        if not (left.is_Matrix and right.is_Matrix):
            raise UndecidedError("a written-out matrix is compared only with another, or with 0")
        yield from (Relation(gap, "==", sp.S.Zero) for gap in left - right)


def _value(expr: sp.Expr, tables: Mapping[sp.Expr, Rule]) -> sp.Expr | sp.Matrix:
    """An expression with its matrices written out. SymPy refuses shapes that do not fit."""
    if not is_matrix(expr):
        entries = expr.atoms(Entry)
        return expr.xreplace({x: _entry(_value(x.args[0], tables), *x.args[1:]) for x in entries})
    if isinstance(expr, ExplicitMatrix):
        return sp.Matrix(expr.args)
    if isinstance(expr, Transposed):
        return _value(expr.args[0], tables).T
    if expr in tables and shape(expr) == shape(tables[expr].right):
        return _value(tables[expr].right, tables)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _value(expr.base, tables) ** expr.exp
    if not (expr.is_Add or expr.is_Mul):
        raise UndecidedError(f"the entries of {show(expr)} are not known")
    total, *others = (_value(part, tables) for part in expr.args)
    for other in others:
        total = total + other if expr.is_Add else total * other
    return total


def _entry(matrix: sp.Matrix, row: sp.Expr, column: sp.Expr) -> sp.Expr:
    if not (row.is_Integer and column.is_Integer and min(row, column) >= 0):
        raise UndecidedError("an entry of a written-out matrix needs numbers for its indices")
    return matrix[row, column]
