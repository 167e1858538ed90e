"""Deciding a relation that follows from the equations among its hypotheses."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

import sympy as sp

from ...evidence import Condition, Evidence, Proviso, Strength
from ..algebra import solver
from ..algebra.elimination import SpecialCase, special_cases
from ..algebra.premises import NotShownError
from ..algebra.prover import in_real_parts
from ..effort import attempt
from ..enclosures.values import quoted
from ..known_functions import has_safe_conjugate
from ..problem import Budget, Problem
from ..sampling import symbols_of
from ..solving.building import equations_of
from ..solving.explicit import linear_solution

#: How many choices of the symbols to solve for are tried.
_MAX_CHOICES = 10


def open_cases(problem: Problem, budget: Budget) -> list[SpecialCase] | None:
    """The special cases that a proof by elimination leaves, or None if there is no such proof."""
    cases = attempt(partial(special_cases, problem), budget, 0.3)
    return cases and [case for case in cases if not _is_impossible(case, problem, budget)]


def with_linear_solution(problem: Problem, budget: Budget) -> Problem | None:
    """The problem with its complex linear equations solved, if they always have one solution."""
    amplitudes = [x for x in symbols_of(problem.whole) if not x.is_real]
    equations = [x for x in equations_of(problem) if x.has(*amplitudes)]
    rest = replace(problem, hypotheses=tuple(x for x in problem.hypotheses if x not in equations))
    amplitudes.sort(key=lambda x: x not in problem.determined)
    for unknowns in islice(
        combinations(amplitudes, len(equations)), _MAX_CHOICES if equations else 0
    ):
        with suppress(NotShownError):
            linear = linear_solution([x.lhs - x.rhs for x in equations], list(unknowns))
            if linear and _is_impossible((linear.determinant,), rest, budget):
                break
    else:
        return None
    at = dict(zip(unknowns, map(sp.factor, linear.values), strict=True))
    solved = rest.map(lambda expr: expr.xreplace(at))
    # Z3 knows only real numbers, so z ≠ 0 is said of |z|.
    hypotheses = (
        sp.Abs(x.lhs - x.rhs) > 0 if isinstance(x, sp.Ne) else x for x in solved.hypotheses
    )
    return replace(solved, hypotheses=tuple(hypotheses)).map(lambda x: x.replace(sp.Abs, _modulus))


def _modulus(z: sp.Expr) -> sp.Expr:
    """|z| as a product of the moduli of its factors, each in real and imaginary parts."""
    powers = (
        x.as_base_exp() if x.is_Pow and x.exp.is_Integer else (x, 1) for x in sp.Mul.make_args(z)
    )
    return sp.Mul(
        *(
            (sp.Abs(x) if x.is_Symbol else sp.sqrt(sp.Add(*(y**2 for y in x.as_real_imag())))) ** k
            for x, k in powers
        )
    )


def outside(cases: list[SpecialCase], problem: Problem) -> Evidence | None:
    """A proof where the determined symbols are determined, if that is all that the cases deny."""
    divisors = list(dict.fromkeys(case[0].primitive()[1] for case in cases))
    if not problem.determined or sp.Tuple(*divisors).has(*problem.determined):
        return None
    return Evidence(Strength.PROVED).provided(Condition(Proviso.NONZERO, (*map(quoted, divisors),)))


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
