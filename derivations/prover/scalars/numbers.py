"""Deciding a relation between numbers, which has no symbols to sample."""

from __future__ import annotations

from dataclasses import replace

import mpmath
import sympy as sp

from ....support.errors import ComputationError, InputError, ZeroDivisorError, show
from ....symbolic import decide_zero
from ....symbolic.arithmetic.balls import to_digits, working_precision
from ...evidence import Evidence, RefutedError, Strength, UndecidedError
from ...statements.variables import BINDERS
from ..algebra.prover import is_evident
from ..comparison import sides_text
from ..enclosures.values import quick_scope
from ..points import points
from ..problem import Budget, NeedsSearchError, Problem
from ..trial import Trial
from .by_sympy import on_sympys_word
from .special_points import solutions


def under_hypotheses(problem: Problem, budget: Budget) -> Evidence:
    """A relation between numbers. It says something only if some point meets the hypotheses."""
    example = next(points(problem, thorough=False, budget=budget), None)
    if example is None and not budget.may_search:
        raise NeedsSearchError
    if example is None and (example := next(solutions(problem, budget), None)) is None:
        raise UndecidedError("found no point that meets the hypotheses")
    try:
        return between_numbers(replace(problem, hypotheses=()), budget)
    except RefutedError as error:
        origins = dict(problem.origins)
        raise replace(error, values={origins.get(x, x): v for x, v in example.items()}) from None


def between_numbers(problem: Problem, budget: Budget) -> Evidence:
    """The evidence for a relation that has neither symbols nor hypotheses."""
    is_closed = not problem.sides.has(*BINDERS)
    if is_closed and not problem.digits and (found := _exactly(problem)):
        return found.by("exact arithmetic")
    trial = Trial(problem, budget)
    trial.advance()
    if not (trial.agreed or is_closed or budget.may_search):
        raise NeedsSearchError  # there SymPy may be asked where the singularities are
    if problem.digits:
        return trial.finish().by("numerical comparison")
    if problem.op != "==" and trial.agreed and not trial.estimated:
        return Evidence(Strength.EXACT).by("proven bounds on both sides")
    if problem.op == "==" and trial.agreed and is_evident(problem, thorough=budget.may_search):
        return Evidence(Strength.EXACT).by("rewriting to a normal form")
    if not budget.may_search:
        raise NeedsSearchError
    return on_sympys_word(problem, trial.finish(), budget).by("SymPy's answer, checked numerically")


def _exactly(problem: Problem) -> Evidence | None:
    """The verdict of `decide_zero`, for the numbers that it knows."""
    gap, difference = problem.gap, problem.left - problem.right
    try:
        for power in sp.ordered(problem.sides.atoms(sp.Pow) - gap.atoms(sp.Pow)):
            if power.exp.is_negative and decide_zero(power.base):  # it cancels in the gap
                raise UndecidedError(f"a divisor is zero in {show(power)}")
        if problem.op != "==" and not all(
            side.is_real or decide_zero(side - side.conjugate()) for side in problem.sides
        ):
            raise UndecidedError("complex numbers have no order")
        if decide_zero(gap):
            if problem.is_strict:
                raise _refuted_number(problem, sp.S.Zero)
        elif problem.op == "==" or to_digits(gap, 2) < 0:
            size = to_digits(difference, 6) if gap.is_real else difference.evalf(6, maxn=10**4)
            raise _refuted_number(problem, size)
    except ZeroDivisorError:
        raise UndecidedError(f"a divisor is zero in {show(gap)}") from None
    except (InputError, ComputationError):
        return None
    return Evidence(Strength.EXACT)


def _refuted_number(problem: Problem, residual: sp.Expr) -> RefutedError:
    with working_precision(1024):
        scope = quick_scope({})
        sides = sides_text(scope.value(problem.left), scope.value(problem.right))
    magnitude = float(mpmath.mag(mpmath.mpf(abs(residual).evalf(6))))
    return RefutedError(str(residual), sides=sides, values={}, magnitude=magnitude)
