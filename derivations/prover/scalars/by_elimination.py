"""Deciding an equation that follows from the equations among its hypotheses."""

from __future__ import annotations

from functools import partial

import sympy as sp

from ...evidence import Condition, Evidence, Proviso, Strength
from ..algebra import solver
from ..algebra.elimination import SpecialCase, special_cases
from ..algebra.prover import in_real_parts
from ..effort import attempt
from ..enclosures.values import plain
from ..known_functions import has_safe_conjugate
from ..problem import Budget, Problem
from ..trial import Trial
from .special_points import points_in


def open_cases(problem: Problem, trial: Trial, budget: Budget) -> list[SpecialCase] | None:
    """The special cases that a proof by elimination leaves, or None if there is no such proof.

    Each has been tried, and has given no counterexample.
    """
    cases = attempt(partial(special_cases, problem), budget, 0.3)
    if cases is not None:
        cases = [case for case in cases if not _is_impossible(case, problem, budget)]
        trial.visit_special(points_in(cases, problem, budget))
    return cases


def outside(cases: list[SpecialCase], problem: Problem) -> Evidence | None:
    """A proof where the determined symbols are determined, if that is all that the cases deny."""
    divisors = list(dict.fromkeys(case[0] for case in cases))
    if not problem.determined or sp.Tuple(*divisors).has(*problem.determined):
        return None
    return Evidence(Strength.PROVED).provided(Condition(Proviso.NONZERO, (*map(plain, divisors),)))


def _is_impossible(case: SpecialCase, problem: Problem, budget: Budget) -> bool:
    """Whether the signs of real and imaginary parts rule it out, as for r·exp(iφ) = 1 if r < 1."""
    if not has_safe_conjugate(sp.Tuple(*case)):
        return False

    def ask() -> bool:
        real = in_real_parts(problem.about(sp.Tuple(*case), "=="))
        parts = (sp.expand(y) for g in real.left for y in g.as_real_imag())
        facts = (*real.hypotheses, *(sp.Eq(y, 0, evaluate=False) for y in parts))
        return solver.is_contradictory(
            Problem(sp.S.Zero, "==", sp.S.Zero, facts), budget, solver.MEDIUM
        )

    return bool(attempt(ask, budget, 0.1))
