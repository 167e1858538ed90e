"""The search for a proof, by cases, Z3, induction and derivatives."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from ....support.faults import note_fault
from ...statements.variables import BINDERS
from ..enclosures.evaluation import Point
from ..hypotheses import absorbed
from ..known_functions import is_real, row
from ..problem import Budget, Problem, Slope
from ..sampling import symbols_of
from ..signs.calculus import certain
from ..variables import is_undefined, substituted
from . import solver
from .elimination import special_cases
from .identities import is_identity, is_zero_number, rewritten

_DEPTH = 3
_MAX_CASES = 5
_SMOOTH = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan),
    *(sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.erf, sp.erfc),
)
_SIGNS = ("positive", "negative", "nonnegative", "nonpositive", "real")
#: Work limits end each small question long before this.
_GUARD_SECONDS = 40
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def is_evident(problem: Problem, *, thorough: bool) -> bool:
    """Whether the normal form proves an equation, or the symbols' signs an inequality."""
    if problem.sides.has(sp.nan, sp.zoo):
        return False
    if problem.op == "==":
        if not problem.sides.free_symbols and not problem.sides.has(*BINDERS):
            return is_zero_number(problem.gap, thorough)
        return is_identity(problem.left, problem.right, thorough=thorough)
    if not (problem.left.is_extended_real and problem.right.is_extended_real):
        return False
    gap = certain(problem.gap)
    return gap.is_positive if problem.is_strict else gap.is_nonnegative


def is_evident_by_cases(problem: Problem, splits: int = 4) -> bool:
    """Whether `is_evident` in each case of a `Piecewise`, with the simple hypotheses put in."""
    inside = absorbed(problem)[0] if problem.hypotheses else problem
    if splits < 4 and (sp.false in inside.hypotheses or is_undefined(inside.sides)):
        return True
    if is_evident(inside, thorough=False):
        return True
    cases = _by_condition(inside) if splits else []
    return bool(cases) and all(is_evident_by_cases(case, splits - 1) for case in cases)


def cases_of_slopes(problem: Problem, splits: int = 4) -> list[Problem]:
    """Cases in which each derivative that was left as a limit has the place of its seam put in."""
    has_seam = any(x.has(Slope) for x in problem.sides.atoms(sp.Piecewise))
    if not (splits and has_seam and (cases := _by_condition(problem))):
        return [problem]
    inside = (absorbed(case)[0] for case in cases)
    possible = (x for x in inside if sp.false not in x.hypotheses and not is_undefined(x.sides))
    return [found for case in possible for found in cases_of_slopes(case, splits - 1)]


def follows(left: sp.Expr, op: str, right: sp.Expr, facts: tuple[sp.Basic, ...]) -> bool:
    """True only if the relation follows from the facts. Little work is spent on it."""
    problem = Problem(left, op, right, facts)
    inside = absorbed(problem)[0]
    if sp.false in inside.hypotheses or is_evident(inside, thorough=False):
        return True
    if not inside.hypotheses and not inside.sides.free_symbols:
        return False
    budget = Budget(time.monotonic() + _GUARD_SECONDS, may_search=False)
    return solver.ask(problem, budget, solver.SMALL)[0]


@dataclass
class Prover:
    """Proves problems, wherever their sides are defined."""

    budget: Budget
    #: A last resort for an equation. What is proved with one rests on its word.
    oracle: Callable[[Problem], bool] | None = None
    #: Points at which Z3 suspects that the first problem fails.
    suspects: list[Point] = field(default_factory=list)

    def proves(self, problem: Problem) -> bool:
        """True only if the problem holds."""
        if is_evident(absorbed(problem)[0], thorough=True) or _restates_a_hypothesis(problem):
            return True
        is_proved, suspects = solver.ask(problem, self.budget, solver.LARGE)
        self.suspects += suspects
        if not is_proved and problem.op != "==" and (parts := in_real_parts(problem)) != problem:
            return self._proves(parts, 0, 0)
        return is_proved or self._proves(problem, _DEPTH, _MAX_CASES, asked=True)

    def _proves(self, given: Problem, depth: int, splits: int, asked: bool = False) -> bool:
        given = given.map(lambda expr: rewritten(expr, {sp.KroneckerDelta: _delta}))
        problem = absorbed(given)[0]
        if not asked and (
            is_evident(problem, thorough=True) or solver.ask(given, self.budget, solver.MEDIUM)[0]
        ):
            return True
        if not asked and special_cases(given) == []:
            return True
        if problem.hypotheses and solver.is_contradictory(given, self.budget, solver.MEDIUM):
            return True
        if splits and (cases := _by_condition(problem)):
            cases = [case for case in cases if not is_undefined(absorbed(case)[0].sides)]
            return all(self._proves(case, depth, splits - 1) for case in cases)
        if self.oracle and self.oracle(problem):
            return True
        if depth and (self._by_induction(problem, depth) or self._by_derivative(problem, depth)):
            return True
        cases = _by_sign(problem) if splits and depth == _DEPTH else []
        return bool(cases) and all(self._proves(case, depth, splits - 2) for case in cases)

    def _by_induction(self, problem: Problem, depth: int) -> bool:
        """From the least n on. Each step must be defined, or the chain would have a gap."""
        op = _oriented(problem)
        for stated in symbols_of(problem.gap):
            if not (stated.is_integer and stated.is_nonnegative):
                continue
            if _is_constrained(problem, stated):
                continue
            # The steps pass through every whole number, so n may be declared to be nothing more.
            is_odd, is_positive = stated.is_odd, stated.is_positive and not stated.is_odd
            n = sp.Dummy("n", integer=True, **{"positive" if is_positive else "nonnegative": True})
            value = 2 * n + 1 if is_odd else 2 * n if stated.is_even else n
            gap, sides = (x.xreplace({stated: value}) for x in (problem.gap, problem.sides))
            sums = [x for x in gap.atoms(sp.Sum, sp.Product) if x.has(n)]
            steps = {x: _last_terms(x, n) for x in sums}
            if None in steps.values() or not (sums or op != "=="):
                continue
            names = {x: sp.Dummy(real=True) if op != "==" else sp.Dummy() for x in sums}
            parts = (*sides.xreplace(names), *(x.function for x in sums))
            if op != "==" and not all(part.is_real or is_real(part) for part in parts):
                continue
            now = gap.xreplace(names)
            after = now.xreplace({n: n + 1}).xreplace(
                {
                    y: y + steps[x] if isinstance(x, sp.Sum) else y * steps[x]
                    for x, y in names.items()
                }
            )
            if not is_always_defined(sp.Tuple(now, after), {n, *names.values()}):
                continue
            start = gap.xreplace({n: sp.Integer(1 if n.is_positive else 0)})
            start = start.replace(lambda x: isinstance(x, sp.Sum | sp.Product), _few_terms)
            back = {y: x for x, y in names.items()}
            if self._proves(problem.about(start, op), depth - 1, 0) and any(
                self._proves(problem.about(step.xreplace(back), relation), depth - 1, 0)
                for step, relation in _inductive_steps(now, after, op, list(back))
            ):
                return True
        return False

    def _by_derivative(self, problem: Problem, depth: int) -> bool:
        """From one value of x, and the derivative, if the gap is smooth on the whole range of x."""
        gap, op = problem.gap, _oriented(problem)
        functions = gap.atoms(sp.Function)
        if gap.has(*BINDERS) or not all(isinstance(f, _SMOOTH) for f in functions):
            return False
        if op != "==" and not (problem.left.is_extended_real and problem.right.is_extended_real):
            return False
        for x in symbols_of(gap):
            is_inside = any(f.has(x) for f in functions) or any(
                p.has(x) and not p.exp.is_Rational for p in gap.atoms(sp.Pow)
            )
            if x.is_integer or not x.is_real or not is_inside or _is_constrained(problem, x):
                continue
            # The path from the start has no gaps, even if x was declared nonzero or irrational.
            sign = next(fact for fact in _SIGNS if getattr(x, f"is_{fact}"))
            y = along = sp.Dummy(x.name, **{sign: True})
            start = sp.Integer({"positive": 1, "negative": -1}.get(sign, 0))
            if op != "==":
                if not x.is_nonnegative:
                    continue
                y, start = sp.Dummy(nonnegative=True), sp.S.Zero
            first, slope = gap.xreplace({x: start}), gap.xreplace({x: along}).diff(along)
            if first.has(*_UNDEFINED) or not self.is_smooth(problem, gap.xreplace({x: y}), y):
                continue
            # A strict inequality needs a strict start, or a strict slope and x above 0.
            ways = [(op, op if op == "==" else ">=")]
            ways += [(">=", ">")] if op == ">" and x.is_positive else []
            if any(
                self._proves(problem.about(first, at_start), depth - 1, 0)
                and self._proves(problem.about(slope, onwards), depth - 1, 0)
                for at_start, onwards in ways
            ):
                return True
        return False

    def is_smooth(self, problem: Problem, expr: sp.Expr, x: sp.Symbol) -> bool:
        """True only if it is real and smooth for all values of x, given the hypotheses."""
        if expr.has(*BINDERS) or not all(isinstance(f, _SMOOTH) for f in expr.atoms(sp.Function)):
            return False
        positive = [f.args[0] for f in expr.atoms(sp.log)]
        positive += [1 - f.args[0] ** 2 for f in expr.atoms(sp.asin, sp.acos)]
        positive += [sp.cos(f.args[0]) ** 2 for f in expr.atoms(sp.tan)]
        positive += [f.args[0] ** 2 + 1 for f in expr.atoms(sp.atan, sp.asinh, sp.tanh)]
        positive = [g for g in positive if g.has(x)]
        for power in expr.atoms(sp.Pow):
            exponent = certain(power.exp)
            if power.has(x) and not (exponent.is_integer and exponent.is_nonnegative):
                positive.append(power.base**2 if exponent.is_integer else power.base)
        if not all(x.is_real for x in expr.free_symbols) or expr.has(sp.I):
            return False
        return all(self._proves(problem.about(g, ">"), 0, 0) for g in sp.ordered(positive))


def _restates_a_hypothesis(problem: Problem) -> bool:
    """Whether an inequality has the same gap between its real sides as one that is assumed."""
    if problem.op == "==" or not all(map(is_real, problem.sides)):
        return False
    kinds = sp.Lt | sp.Gt if problem.is_strict else sp.Lt | sp.Gt | sp.Le | sp.Ge
    given = (x for x in problem.conditions if isinstance(x, kinds) and not x.has(sp.MatrixExpr))
    return any(is_identity(problem.gap, x.gts - x.lts, thorough=False) for x in given)


def in_real_parts(problem: Problem) -> Problem:
    """The problem with x + iy for each symbol that may be complex."""
    plane = {
        z: sp.Dummy(real=True) + sp.I * sp.Dummy(real=True)
        for z in symbols_of(problem.whole)
        if not z.is_real
    }
    return problem.map(lambda expr: expr.xreplace(plane))


def _delta(i: sp.Expr, j: sp.Expr, ends: sp.Tuple | None = None) -> sp.Expr:
    inside = [] if ends is None else [ends[0] <= i, i <= ends[1]]
    return sp.Piecewise((1, sp.And(sp.Eq(i, j), *inside)), (0, True))


def _oriented(problem: Problem) -> str:
    """The relation of the gap to zero."""
    return problem.op.replace("<", ">")


def _is_constrained(problem: Problem, x: sp.Symbol) -> bool:
    return any(hypothesis.has(x) for hypothesis in problem.hypotheses)


def _by_condition(problem: Problem) -> list[Problem]:
    """The two cases of a condition in a Piecewise."""
    free = problem.sides.free_symbols
    tests = {r for f in problem.sides.atoms(sp.Piecewise) for r in f.atoms(sp.Rel)}
    tests = {r for r in tests if r.free_symbols <= free}
    tests = {r for r in tests if r.rel_op in ("==", "!=") or (r.lhs - r.rhs).is_extended_real}
    # Neither case has a point at which the test is undefined, so the sides must be undefined there.
    tests = {r for r in tests if is_always_defined(r, free) or _is_reached(r, problem.sides)}
    if not tests:
        return []
    test = min(tests, key=sp.default_sort_key)
    return [
        replace(
            problem,
            left=problem.left.xreplace({test: truth, ~test: ~truth}),
            right=problem.right.xreplace({test: truth, ~test: ~truth}),
            hypotheses=(*problem.hypotheses, test if truth else ~test),
        )
        for truth in (sp.true, sp.false)
    ]


def _is_reached(test: sp.Rel, node: sp.Basic) -> bool:
    """Whether the value of the node always depends on this condition."""
    if isinstance(node, sp.Piecewise):
        return bool(node.args[0].cond == test)
    return not isinstance(node, BINDERS) and any(_is_reached(test, part) for part in node.args)


def _by_sign(problem: Problem) -> list[Problem]:
    """The cases in which a real symbol is positive, negative and zero."""
    for x in symbols_of(problem.sides):
        if x.is_real and not (x.is_positive or x.is_negative):
            s = sp.Dummy(x.name, positive=True, **({"integer": True} if x.is_integer else {}))
            ruled_out = {s: x.is_nonpositive, -s: x.is_nonnegative, sp.S.Zero: x.is_nonzero}
            values = [value for value, is_out in ruled_out.items() if not is_out]
            try:
                cases = [problem.map(partial(substituted, values={x: v})) for v in values]
            except (TypeError, ValueError, ZeroDivisionError) as error:
                note_fault(error)
                continue
            return [case for case in cases if not is_undefined(case.sides)]
    return []


def _last_terms(node: sp.Sum | sp.Product, n: sp.Symbol) -> sp.Expr | None:
    """What a sum gains, or a product is multiplied by, as n grows by 1."""
    (k, low, high), *others = node.limits
    count = sp.expand_mul(high.xreplace({n: n + 1}) - high)
    if others or node.function.has(n) or low.has(n) or not (count.is_Integer and 0 < count < 9):
        return None
    if not (low.is_integer and high.is_integer):
        return None
    terms = (node.function.xreplace({k: high + j}) for j in range(1, count + 1))
    return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)


def _few_terms(node: sp.Sum | sp.Product) -> sp.Expr:
    (k, low, high), *others = node.limits
    count = high - low + 1
    if others or not (count.is_Integer and 0 <= count < 100):
        return node
    terms = (node.function.xreplace({k: low + j}) for j in range(count))
    return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)


def is_always_defined(expr: sp.Basic, varying: set[sp.Symbol]) -> bool:
    """True only if no value of these symbols is a singular point of the expression."""
    for node in (x for x in expr.atoms(sp.Pow, sp.Function) if x.has(*varying)):
        if node.is_Pow:
            is_defined = certain(node.exp).is_nonnegative or certain(node.base).is_nonzero
        elif known := row(node):
            is_defined = all(certain(g).is_nonzero for g in known.poles(*node.args)) and all(
                certain(g).is_positive for g in known.gamma_poles(*node.args)
            )
        else:
            is_defined = isinstance(node, AppliedUndef) or (
                isinstance(node, sp.Piecewise) and node.args[-1].cond is sp.true
            )
        if not is_defined:
            return False
    return True


def _inductive_steps(
    now: sp.Expr, after: sp.Expr, op: str, sums: list[sp.Dummy]
) -> Iterator[tuple[sp.Expr, str]]:
    """Relations to zero, any one of which takes the statement from n to n + 1."""
    for y in sums:
        slope = now.diff(y)
        if op == "==" and now.is_polynomial(y) and not slope.has(y) and certain(slope).is_nonzero:
            yield after.xreplace({y: -now.xreplace({y: sp.S.Zero}) / slope}), "=="
    yield sp.expand_mul(after - now), "==" if op == "==" else ">="
