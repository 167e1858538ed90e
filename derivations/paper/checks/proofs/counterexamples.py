"""Looking for a counterexample: a point where a residual is certainly not what was claimed."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

import sympy as sp

from .....support.faults import note_fault
from .....support.number_format import ball_text
from .....symbolic.arithmetic.balls import enclose, working_precision
from ....evidence import RefutedError, UndecidedError
from ....prover.points import points
from ....prover.problem import Problem
from ....prover.regions.region import Region
from ....prover.sampling import describe
from ....prover.signs.rebuilding import put_in

_MAX_POINTS = 40


def refute(residual: sp.Expr, op: str, region: Region, fixed: Mapping[sp.Expr, sp.Expr]) -> None:
    """Raise `RefutedError` where ``residual`` is not zero or, for an inequality, is negative.

    ``fixed`` gives the step's own symbols, such as n and p, in terms of those in the residual.
    """
    conditions = (sp.Rel(x.expr, 0, ">" if x.strict else ">=") for x in region.limits)
    problem = Problem(residual, op, sp.S.Zero, tuple(x for x in conditions if x is not sp.true))
    for point in islice(points(problem, thorough=False), _MAX_POINTS):
        try:
            with working_precision(256):
                value = enclose(put_in(residual, point))
                is_false = not value.contains(0) if op == "==" else value.real < 0
        except UndecidedError:  # SymPy may misjudge a number at this point
            continue
        except (TypeError, ValueError) as error:
            # The residual holds an unknown function or an integral.
            note_fault(error)
            return
        if value.is_finite() and is_false:
            known = {x: v.xreplace(point) for x, v in fixed.items()} | dict(point)
            p, others = describe({x: v for x, v in known.items() if v.is_number and not x.is_Dummy})
            raise RefutedError(ball_text(-value if op in ("<", "<=") else value), p, point=others)
