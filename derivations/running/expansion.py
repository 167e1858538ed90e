"""An expression with a derivation's definitions put in, for the user to compute with."""

from __future__ import annotations

import sympy as sp

from ...support.errors import InputError
from ..evidence import UndecidedError
from ..prover.problem import USUAL_SECONDS, Budget, Problem
from ..prover.solving.implicit import with_solutions_resolved
from ..statements.background import Background
from ..statements.kinds.matrices import has_known_entries, written_out
from ..statements.kinds.notation import MatrixEntry
from ..statements.solutions import Solution
from .pool import within


def expanded(expr: sp.Basic, background: Background) -> sp.Basic:
    """The settled expression, in SymPy's own terms alone."""
    background.glossary.copy().use(expr)  # a name that is only expanded may still be defined later
    found = background.settled(expr)
    if found.has(Solution):
        problem = Problem(found, "==", sp.S.Zero, background.given().tiers(found).closed)
        try:
            found = within(_in_formulas, problem, USUAL_SECONDS)
        except UndecidedError as error:
            raise InputError(str(error)) from None
    if has_known_entries(found) and not (found := written_out(found)).has(MatrixEntry):
        return found
    return found.replace(MatrixEntry, lambda matrix, row, column: matrix[row, column])


def _in_formulas(problem: Problem, budget: Budget) -> sp.Basic:
    return with_solutions_resolved(problem, budget, may_name=False).left
