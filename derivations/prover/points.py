"""The points that meet a statement's hypotheses. They are the same in every run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from .enclosures.evaluation import Point
from .hypotheses import absorbed
from .problem import Budget, Problem
from .sampling import admits, fits, generic_point, guesses, symbols_of
from .solving.building import Builder, equations_of

_MAX_TRIES = 3000
#: Guesses seldom meet more equations than this, and it takes long to put them all in.
_FEW_EQUATIONS = 4
#: How many choices of the symbols to solve for are tried, and how many guesses in a row may fail.
_VARIANTS, _MAX_MISSES = 4, 60
#: How often Newton's method may fail with the first choice. The others get fewer chances.
_MAX_FAILED_STARTS = 120
#: At how many of the first guesses every branch is taken, and the most branches that there may be.
_BRANCHED, _MAX_BRANCHES = 2, 16


def points(
    problem: Problem,
    *,
    thorough: bool,
    tries: int = _MAX_TRIES,
    fixed: Point | None = None,
    budget: Budget | None = None,
) -> Iterator[Point]:
    """Distinct points that meet the hypotheses. ``thorough`` gives several times as many.

    Each has the values that are ``fixed``.
    """
    symbols, seen, fixed = symbols_of(problem.whole), set(), fixed or {}
    if not symbols:
        yield from [{}] * admits(problem, {})
        return
    count = len(equations_of(problem))
    is_few = count <= _FEW_EQUATIONS
    if count and (fixed or not is_few or absorbed(problem)[0].hypotheses):
        deadline = budget.deadline if budget else math.inf
        for point in _built(problem, thorough, tries, fixed, deadline):
            if (key := tuple(point[x] for x in symbols)) not in seen:
                seen.add(key)
                yield point
    if is_few or not seen:
        for guess in islice(guesses(problem, symbols, thorough), tries if is_few else 12):
            point = {**guess, **fixed}
            if (key := tuple(point[x] for x in symbols)) not in seen:
                seen.add(key)
                if admits(problem, point):
                    yield point


def _built(
    problem: Problem, thorough: bool, tries: int, fixed: Point, deadline: float
) -> Iterator[Point]:
    """Guesses for the free symbols, completed by solving for the rest."""
    symbols, equations = symbols_of(problem.whole), equations_of(problem)
    others = (x for x in problem.conditions if x not in equations)
    loose, choices, count = replace(problem, hypotheses=tuple(others)), [], 0
    for variant in range(_VARIANTS):
        builder = Builder(
            problem, fixed, variant, deadline, min(tries, _MAX_FAILED_STARTS) // (1 + 3 * variant)
        )
        if builder.unknowns in choices or count >= 6:
            continue
        choices.append(builder.unknowns)
        free = [x for x in symbols if x not in builder.unknowns]
        seen, misses = set[tuple[sp.Expr, ...]](), 0
        generic = (generic_point(symbols, turn) for turn in range(_BRANCHED))
        for guess in islice(chain(generic, guesses(loose, symbols, thorough)), tries):
            guess = {**guess, **fixed}
            if (key := tuple(guess[x] for x in free)) in seen:
                continue
            if not all(x in fixed or fits(x, guess[x]) for x in free):
                continue
            most = _MAX_BRANCHES if count < _BRANCHED else 1
            misses += 1
            for point in islice(builder.completions(guess, len(seen)), most):
                misses = 0
                yield point
            seen.add(key)
            count += misses == 0
            if misses > _MAX_MISSES:
                break
