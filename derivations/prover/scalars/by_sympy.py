"""Asking SymPy about a relation that agrees numerically, and for which we have no proof."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import takewhile

import sympy as sp

from ...evidence import Evidence, RefutedError, UndecidedError
from ...statements.variables import BINDERS
from ...wording import advice
from ..algebra.closed_forms import closed_forms, simplifies
from ..algebra.prover import Prover, cases_of_slopes
from ..effort import attempt
from ..hypotheses import absorbed
from ..problem import Budget, Problem
from ..sampling import symbols_of
from ..trial import Trial
from ..variables import is_undefined


def on_sympys_word(problem: Problem, seen: Evidence, budget: Budget) -> Evidence:
    """A statement that agrees numerically passes if SymPy also finds it to be true."""
    reason = advice(seen, is_equation=problem.op == "==")
    budget.tell(reason)
    inside = absorbed(problem)[0]
    for case_split in (False, True):
        cases = _signs(inside) if case_split else cases_of_slopes(inside)
        found = list(takewhile(bool, (_sympy_finds(case, problem, budget) for case in cases)))
        if cases and len(found) == len(cases):
            used = frozenset[str]().union(*(tools or () for tools in found))
            return seen.on_sympys_word(used)
    raise UndecidedError(reason)


def _signs(problem: Problem) -> list[Problem]:
    """Cases by the sign of a parameter, or the order of two, in which SymPy finds far more."""
    symbols = [] if problem.sides.has(sp.Derivative) else symbols_of(problem.sides)
    unsigned = [x for x in symbols if x.is_real and not x.is_nonnegative]
    if problem.sides.has(*BINDERS) and len(symbols) == 2 and all(x.is_positive for x in symbols):
        (a, b), whole = symbols, all(x.is_integer for x in symbols)
        s = sp.Dummy("s", positive=True, **({"integer": True} if whole else {}))
        if whole or not (a.is_integer or b.is_integer):
            cases = [problem.map(partial(_replaced, *x)) for x in ((a, b + s), (b, a + s), (a, b))]
            return [case for case in cases if not is_undefined(case.sides)]
    if not problem.sides.has(*BINDERS) or not 0 < len(unsigned) <= 2:
        return []
    cases = [problem]
    for x in unsigned:
        s = sp.Dummy(x.name, positive=True, **({"integer": True} if x.is_integer else {}))
        values = [-s]
        if not x.is_nonpositive:
            values.append(s)
        if not x.is_nonzero:
            values.append(sp.S.Zero)
        cases = [c.map(partial(_replaced, x, value)) for c in cases for value in values]
    return [case for case in cases if not is_undefined(case.sides)]


def _replaced(x: sp.Symbol, value: sp.Expr, expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({x: value})


def _sympy_finds(problem: Problem, stated: Problem, budget: Budget) -> frozenset[str] | None:
    """The tools with which SymPy shows this case of the stated problem, if it does."""
    for sides, tools in closed_forms(problem.sides, budget):
        closed = problem.about(sides[0], problem.op, sides[1])
        if tools and problem.op == "==" and not closed.sides.has(*BINDERS):
            _refute_closely(stated, closed, budget)
        is_proved = (
            attempt(partial(Prover(budget).proves, closed), budget, 0.25) if tools else False
        )
        if is_proved:
            return tools
        prover = Prover(budget, partial(simplifies, budget=budget))
        if attempt(partial(prover.proves, closed), budget, 0.75):
            return tools | {"simplify"}
    if problem.sides.has(*BINDERS) and simplifies(problem, budget):
        return frozenset({"simplify"})
    return None


def _refute_closely(stated: Problem, closed: Problem, budget: Budget) -> None:
    """If SymPy's value misses by less than was compared, compare the statement more closely."""
    try:
        Trial(closed, budget).advance(1)
    except RefutedError:
        for digits in (60, 300):
            Trial(replace(stated, digits=digits), budget).advance(1)
