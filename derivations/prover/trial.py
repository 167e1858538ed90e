"""Trying a statement at many points, and searching for the worst point of an inequality."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

import sympy as sp

from ...support.messages import Message, equals, joined
from ...symbolic.arithmetic.balls import working_precision
from ..evidence import Caveat, Doubt, Evidence, Strength, UndecidedError
from ..statements.variables import BINDERS
from .comparison import CONFIRMING_DIGITS, Comparison, Seen
from .enclosures.evaluation import Point
from .enclosures.values import EFFORT, quick_scope, scope_at
from .points import points
from .problem import Budget, Problem
from .sampling import admits, is_tame
from .variables import LostValueError, divides_by_zero, substituted

_STARTS = 6
_MOVES = 120


@dataclass
class Trial:
    """The points tried so far. A counterexample is raised as soon as it is met."""

    problem: Problem
    budget: Budget
    agreed: list[Point] = field(default_factory=list)
    #: At how many of those the statement said only that 0 = 0, which is no evidence for it.
    empty: int = 0
    skipped: int = 0
    #: How many special points were too hard, which ``skipped`` leaves out.
    out_of_reach: int = 0
    undefined: int = 0
    estimated: set[str] = field(default_factory=set)
    #: The first reason why a point could be neither accepted nor passed over.
    doubt: UndecidedError | None = None

    def __post_init__(self) -> None:
        self.is_costly = self.problem.sides.has(*BINDERS)
        infinite = self.problem.sides.has(sp.Integral, sp.Limit, sp.oo)
        thorough = not infinite and not self.is_costly
        self._waiting = points(self.problem, thorough=thorough, budget=self.budget)
        self._obstacle, self._caveats = "", list[Caveat]()

    def visit(self, chosen: Iterable[Point]) -> None:
        """Try these points."""
        for point in chosen:
            comparison = Comparison(self.problem, point, self.budget)
            try:
                seen = comparison.run()
            except UndecidedError as error:
                self.doubt = self.doubt or error
                continue
            if seen is Seen.AGREES:
                self.agreed.append(point)
                self.empty += comparison.is_empty
                self.estimated |= comparison.estimated
                if comparison.zero_within and not point:
                    self._caveats.append(Caveat(Doubt.NEAR_ZERO, comparison.zero_within))
            elif seen is Seen.TOO_HARD:
                self.skipped, self._obstacle = self.skipped + 1, comparison.obstacle
            else:
                self.undefined += 1

    def visit_special(self, chosen: Iterable[Point]) -> None:
        """Try points at which something in the statement cancels.

        Balls cannot show that x − 7y is exactly zero, so such values are put into the formula.
        """
        problem, skipped = self.problem, self.skipped
        for point in chosen:
            if point not in self.agreed:
                self.problem = _with_exact_values(problem, point) if self.is_costly else problem
                try:
                    self.visit([point])
                finally:
                    self.problem = problem
        # Such points are often hard, which says nothing against all the others.
        self.out_of_reach, self.skipped = self.out_of_reach + self.skipped - skipped, skipped

    def advance(self, enough: float = math.inf) -> None:
        """Go on until so many points have agreed, or none is left."""
        is_nested = sum(len(x.limits) for x in self.problem.sides.atoms(sp.Integral)) > len(
            self.problem.sides.atoms(sp.Integral)
        )
        misses = 0
        while len(self.agreed) < enough and (point := next(self._waiting, None)) is not None:
            if is_nested and (not is_tame(point) or len(self.agreed) >= 4):
                continue  # each point of a multiple integral takes seconds
            before = len(self.agreed)
            self.visit([point])
            misses += len(self.agreed) == before
            if self.doubt and misses > (8 if self.is_costly else 200):
                break

    def finish(self) -> Evidence:
        """Try every point, and raise `UndecidedError` unless they support the statement."""
        self.advance()
        if self.problem.op != "==" and not self.is_costly and not self.doubt:
            self._descend()
        self.require_support()
        if self.empty == len(self.agreed):
            raise UndecidedError(
                "both sides are zero at every point that was found to meet the hypotheses, which "
                "is no evidence"
            )
        if self.skipped > len(self.agreed):
            raise UndecidedError(f"at most points, {self._obstacle}")
        skipped = self.skipped + self.out_of_reach
        return replace(self.agreement(), skipped=skipped).despite(*self._caveats)

    def agreement(self) -> Evidence:
        """The points that have agreed so far, as evidence."""
        return Evidence(
            Strength.DIGITS,
            digits=self.problem.digits or CONFIRMING_DIGITS,
            points=0 if self.agreed == [{}] else len(self.agreed) - self.empty,
            estimated=frozenset(self.estimated),
        )

    def require_support(self) -> None:
        """Raise unless some point agreed, and none raised a doubt."""
        if self.doubt:
            raise self.doubt
        if self.agreed:
            return
        if self.skipped:
            raise UndecidedError(self._obstacle)
        if self.undefined:
            raise UndecidedError("a side is not finite wherever it was tried: is a divisor zero?")
        raise UndecidedError("found no point that meets the hypotheses")

    def _margin(self, point: Point) -> float:
        """By what fraction of the sides' size the inequality holds."""
        with working_precision(192):
            scope = scope_at(point, 53, self.budget.deadline, EFFORT, False)
            scope.work.tick()
            left, right = scope.value(self.problem.left), scope.value(self.problem.right)
            size = abs(left) + abs(right) + (0 if left != 0 and right != 0 else 1)
            margin = ((left - right).real / size) * (1 if ">" in self.problem.op else -1)
            return float(margin) if margin.rad() < 1e-30 else math.inf

    def _descend(self) -> None:
        """From the points with the least margin, move downhill one symbol at a time."""
        rational = [p for p in self.agreed if p and all(x.is_Rational for x in p.values())]
        tame = sorted(filter(is_tame, rational), key=self._margin)
        spread = tame[:: max(1, len(tame) // _STARTS)]
        for start in [*tame[:2], *spread, *sorted(rational, key=self._margin)[:2]]:
            point, least, step = dict(start), self._margin(start), 0.5
            for _ in range(_MOVES):
                moves = (moved for x in point for moved in _neighbours(point, x, step))
                scored = [(self._margin(p), p) for p in moves if admits(self.problem, p)]
                margin, best = min(scored, key=lambda pair: pair[0], default=(math.inf, point))
                if margin < least:
                    point, least = best, margin
                else:
                    step /= 4
                if least < 0 or step < 1e-9 or max(map(abs, point.values())) > 1e9:
                    break
            near = [{x: _simple(v, most) for x, v in point.items()} for most in (10, 1000)]
            count = len(self.agreed), self.skipped, self.empty
            self.visit(p for p in (*near, point) if admits(self.problem, p))
            del self.agreed[count[0] :]
            self.skipped, self.empty = count[1:]
            is_inside = step < 1e-9 and is_tame(point) and all(point.values())
            if self.problem.is_strict and least < 1e-14 and is_inside:
                place = joined(equals(x.name, f"{float(v):.6g}") for x, v in point.items())
                self.doubt = self.doubt or UndecidedError(
                    Message("the two sides meet near ", place)
                )


def agrees_somewhere(problem: Problem, budget: Budget) -> bool:
    """Whether the sides have values at an early point, and balls cannot tell them apart there."""
    for point in islice(points(problem, thorough=False, budget=budget), 4):
        with working_precision(512), suppress(UndecidedError):
            scope = quick_scope(point, budget.deadline)
            left, right = map(scope.value, problem.sides)
            if left.is_finite() and right.is_finite():
                return bool(left.overlaps(right))
    return False


def _with_exact_values(problem: Problem, point: Point) -> Problem:
    """The problem at a point, unless SymPy would hide there that a part of it has no value."""
    with working_precision(256), suppress(LostValueError):
        sides = quick_scope(point).exactly(problem.sides)
        if sides is not None and not divides_by_zero(problem.sides, point):
            return replace(
                problem,
                left=substituted(problem.left, point),
                right=substituted(problem.right, point),
            )
    return problem


def _neighbours(point: Point, x: sp.Symbol, step: float) -> list[dict[sp.Expr, sp.Expr]]:
    value = float(point[x])
    shift = max(1, round(abs(value) * step)) if x.is_integer else step * (abs(value) or 1)
    return [{**point, x: sp.Rational(f"{value + way * shift:.12g}")} for way in (1, -1)]


def _simple(value: sp.Rational, most: int) -> sp.Rational:
    return sp.Rational(Fraction(value.p, value.q).limit_denominator(most))
