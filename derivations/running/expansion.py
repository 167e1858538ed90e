"""An expression with a derivation's definitions put in, for the user to compute with."""

from __future__ import annotations

import sympy as sp

from ...support.errors import InputError
from ..evidence import UndecidedError
from ..prover.problem import USUAL_SECONDS, Budget, Problem
from ..prover.solving.implicit import with_solutions_resolved
from ..statements.background import Background
from ..statements.kinds.matrices import written_out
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
    sizes = sp.Tuple(*(x.shape for x in found.atoms(sp.MatrixExpr)))
    return found if found.has(sp.MatrixSymbol) or sizes.free_symbols else written_out(found)


def _in_formulas(problem: Problem, budget: Budget) -> sp.Basic:
    return with_solutions_resolved(problem, budget, may_name=False).left
