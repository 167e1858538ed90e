"""Proofs about small matrices whose entries are written out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from .....support.errors import show
from .....symbolic.arithmetic.formula_ring import FormulaRing
from ....evidence import Evidence, Run, Strength, UndecidedError
from ....prover.regions.cases import Case
from ....prover.regions.rules import Rule
from ....statements.kinds.matrices import written_out
from ...language.formula import Relation
from ...language.matrices import Entry, is_matrix
from ...step import Step
from .algebra import Algebra
from .context import Context
from .handover import in_sympy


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
    else:
        right = _value(relation.right, tables)
        right = sp.zeros(*left.shape) if left.is_Matrix and right == 0 else right
        if bool(left.is_Matrix) != bool(right.is_Matrix):
            raise UndecidedError("a written-out matrix is compared only with another, or with 0")
        gaps = left - right if left.is_Matrix else [left - right]
        yield from (Relation(gap, "==", sp.S.Zero) for gap in gaps)


def _value(expr: sp.Expr, tables: Mapping[sp.Expr, Rule]) -> sp.Expr:
    """An expression with its matrices written out. SymPy refuses shapes that do not fit."""
    known = {in_sympy(x): in_sympy(rule.right) for x, rule in tables.items()}
    known = {x: y for x, y in known.items() if y.is_Matrix and x.shape == y.shape}
    found = in_sympy(expr)
    for _ in known:  # one table may be stated in terms of another
        found = found.xreplace(known)
    if found.has(sp.MatrixSymbol) or (found := written_out(found)).has(Entry, sp.nan):
        raise UndecidedError(f"the entries of {show(expr)} are not known")
    return found
