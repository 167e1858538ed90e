"""Points that guessing would miss: solutions of the hypotheses, and special cases of a limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import sympy as sp

from ..algebra import solver
from ..effort import attempt
from ..enclosures.evaluation import Point
from ..enclosures.quadrature import suspects
from ..problem import Budget, Problem
from ..sampling import admits, points, symbols_of


def solutions(problem: Problem, budget: Budget) -> Iterator[Point]:
    """Distinct points that Z3 finds to meet the hypotheses. They may have algebraic coordinates."""
    anywhere = points(Problem(problem.whole, "==", sp.S.Zero), thorough=False)
    seen = []
    for point in solver.solutions(problem, list(islice(anywhere, 0, 36, 3)), budget):
        if point not in seen and admits(problem, point):
            seen.append(point)
            yield point


def degenerate_points(problem: Problem, budget: Budget) -> Iterator[Point]:
    """Points where a limit has a special case, which SymPy's limit overlooks.

    There a coefficient inside it vanishes, or its end falls on a pole or a corner.
    """
    free = problem.sides.free_symbols
    found = set()
    for body, x, end, _ in (node.args for node in problem.sides.atoms(sp.Limit)):
        places = (g for g in suspects(body, x) if end.is_finite)
        found |= body.atoms(sp.Add, sp.sin, sp.cos, sp.log) | {g.xreplace({x: end}) for g in places}
        found |= {power.base for power in body.atoms(sp.Pow) if power.exp.has(x)}
    coefficients = (g for g in found if g.free_symbols and g.free_symbols <= free)
    for g in islice(sp.ordered(g for g in coefficients if g.is_zero is None), 12):
        case = replace(problem, hypotheses=(*problem.hypotheses, sp.Eq(g, 0)))
        guesses = points(case, thorough=False, tries=20)
        yield from islice(chain(guesses, _zeros(g, problem, budget), solutions(case, budget)), 1)


def _zeros(g: sp.Expr, problem: Problem, budget: Budget) -> Iterator[Point]:
    """Allowed points such as y = ln 7 at which a function vanishes, which Z3 cannot find."""
    x = symbols_of(g)[0]
    for point in islice(points(problem, thorough=False), int(g.has(sp.Function))):
        along = g.xreplace({y: value for y, value in point.items() if y != x})
        roots = attempt(partial(sp.solve, along, x), budget, 0.2) or []
        yield from filter(partial(admits, problem), ({**point, x: root} for root in roots))
