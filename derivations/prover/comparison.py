"""Comparing the two sides of a statement at one point.

It is called false only if two enclosures say so, or an exact computation does. A side that is only
estimated can support a statement, but never refute it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import sympy as sp
from flint import acb, arb

from ...support.messages import Message, equals, joined
from ...support.number_format import ball_text
from ...symbolic.arithmetic.balls import bits_for, working_precision
from ..evidence import RefutedError, UndecidedError
from ..statements.solutions import Solution
from ..statements.variables import BINDERS
from .algebra.identities import is_zero_number
from .algebra.normal_form import vanishes
from .cost import is_modest
from .enclosures.evaluation import DivergentError, Point, Scope, TooHardError
from .enclosures.limits import Bounded
from .enclosures.values import EFFORT, bits_to_work_at, plain, scope_at
from .problem import Budget, NeedsSearchError, Problem, Slope
from .sampling import describe, is_tame

#: How far SymPy's answers are confirmed.
CONFIRMING_DIGITS = 15


class Seen(Enum):
    """What came of a point that is no counterexample."""

    AGREES = auto()
    #: A side has no value there, as at a zero of a divisor.
    UNDEFINED = auto()
    #: Both sides exist, but could not be computed closely enough.
    TOO_HARD = auto()


@dataclass
class Comparison:
    """One statement at one point."""

    problem: Problem
    point: Point
    budget: Budget
    #: What was only estimated.
    estimated: set[str] = field(default_factory=set)
    #: If the sides agree only in being too small to tell from zero, a bound on their difference.
    zero_within: str | None = None
    obstacle: str = "the two sides could not be computed closely enough"
    #: The latest values of the two sides, as text.
    sides: tuple[str, str] | None = None
    #: For each side, whether something in it diverges.
    diverges: tuple[bool, bool] = (False, False)
    #: Whether the hypotheses have left it saying only that 0 = 0.
    is_empty: bool = False

    def run(self) -> Seen:
        """Raise `RefutedError` or `UndecidedError`, or say what was seen."""
        problem = self.problem
        self.digits = problem.digits or CONFIRMING_DIGITS
        goal, is_costly = bits_for(self.digits) + 12, problem.sides.has(*BINDERS)
        first_radius = None
        for factor in (1, 3) if is_costly else (1, 4, 32):
            with working_precision(bits_to_work_at(goal * factor)):
                effort = EFFORT // (1 if is_tame(self.point) else 3) if self.point else 8 * EFFORT
                scope = scope_at(
                    self.point, goal * factor, self.budget.deadline, effort, self.budget.may_search
                )
                try:
                    left, right = self._values(scope, exactly=factor > 1 and not is_costly)
                except TooHardError as error:
                    self.obstacle = str(error)
                    return Seen.TOO_HARD
                self.estimated |= scope.work.estimated
                self.sides = sides_text(left, right)
                if not (left.is_finite() and right.is_finite()):
                    continue
                self.is_empty = left.contains(0) and right.contains(0) and self._is_empty(scope)
                judge = self._equal if problem.op == "==" else self._ordered
                if judge(left, right, scope):
                    return Seen.AGREES
                radius = (left - right).rad()
                first_radius = radius if first_radius is None else first_radius
                if self.estimated or (is_costly and not (left - right).contains(0)):
                    break
                if is_costly and self.point and not (left.contains(0) and right.contains(0)):
                    break
        if first_radius is None or not (left.is_finite() and right.is_finite()):
            return Seen.UNDEFINED
        with working_precision(bits_to_work_at(goal)):
            return self._unresolved(left, right, first_radius)

    def _is_empty(self, scope: Scope) -> bool:
        """Whether sides that are zero are so because each term is, or some symbol in each."""
        problem = self.problem
        if not (problem.hypotheses and problem.sides.free_symbols):
            return False
        zeros = {x: value for x, value in self.point.items() if value == 0}
        if zeros and problem.sides.xreplace(zeros) == sp.Tuple(0, 0):
            return True
        terms = [x for side in problem.sides for x in sp.Add.make_args(side) if x != 0]
        is_plain = sp.Tuple(*problem.hypotheses).has(sp.Eq) and not problem.sides.has(*BINDERS)
        return is_plain and len(terms) > 1 and all(scope.value(x).contains(0) for x in terms)

    def _values(self, scope: Scope, exactly: bool) -> tuple[acb, acb]:
        sides = self.problem.sides
        # SymPy knows such values as sin(π) exactly, but it would take 0/(hidden zero) for 0.
        if exactly and self.point and not _may_divide_by_zero(sides, scope):
            sides = scope.exactly(sides) or sides
        for side in sides:
            if not side.has(*BINDERS) and not (value := scope.value(side)).is_finite():
                return value, value
        try:
            return scope.value(sides[0]), scope.value(sides[1])
        except DivergentError as error:
            if sides.has(Slope):  # a derivative does not exist here
                return acb("nan"), acb("nan")
            if scope.work.estimated:
                raise self._undecided(f"it seems to be {error}") from None
            left, right = (_value_text(side, scope) for side in sides)
            self.diverges = left is None, right is None
            self.sides = None if sides.has(Bounded) else (left or "undefined", right or "undefined")
            raise self._refuted(str(error), math.inf) from None
        except TooHardError:
            raise
        except UndecidedError as error:
            raise self._undecided(str(error)) from None

    def _half_unit(self, left: acb, right: acb) -> arb:
        """Half a unit in the last digit of the smaller side, and a little more for ties."""
        size = left.abs_upper().min(right.abs_upper())
        if size == 0:
            return arb(0)
        return 0.501 * arb(10) ** ((size.log() / arb.const_log10()).mid().floor() + 1 - self.digits)

    def _equal(self, left: acb, right: acb, scope: Scope) -> bool:
        gap, allowed = left - right, self._half_unit(left, right)
        if abs(gap) > (allowed if self.problem.digits else 0):
            self._refute(gap)
        return bool(abs(gap) <= allowed) or self._is_tie(scope, gap)

    def _ordered(self, left: acb, right: acb, scope: Scope) -> bool:
        problem = self.problem
        if not (left.imag.contains(0) and right.imag.contains(0)):
            raise self._undecided("a side is not real, and complex numbers have no order")
        gap = (left - right).real
        if gap.contains(0) and not problem.sides.has(*BINDERS):
            closer = scope.value(problem.left - problem.right).real  # common terms have cancelled
            gap = closer if closer.is_finite() else gap
        is_close = not abs(gap) > self._half_unit(left, right)
        if is_close and problem.is_rounded and not self.point and not gap.is_zero():
            raise self._undecided(f"the two sides agree to {self.digits} digits")
        if not gap.contains(0):
            if (gap > 0) == (problem.op in (">", ">=")):
                return True
            if is_close and problem.is_rounded:
                return not problem.is_strict
            self._refute(acb(gap))
        if not self._is_tie(scope, acb(gap)):
            return False
        if problem.is_strict:
            raise self._refuted("0", -math.inf)
        return True

    def _is_tie(self, scope: Scope, gap: acb) -> bool:
        """Whether the two sides are exactly equal."""
        if gap.is_zero() and not self.estimated:
            return True
        if not gap.contains(0) or self.problem.sides.has(*BINDERS):
            return False
        # A coordinate that is known only as a ball stays a symbol, and may yet cancel.
        known = {x: value for x, value in self.point.items() if not value.has(Solution)}
        exact = Scope(known, scope.work).exactly(self.problem.gap)
        if exact is not None and len(known) < len(self.point):
            return is_modest(exact) and vanishes(exact)
        return exact is not None and is_zero_number(exact, self.budget.may_search)

    def _unresolved(self, left: acb, right: acb, first_radius: arb) -> Seen:
        """The sides could be neither told apart nor shown to agree in their leading digits."""
        gap, small = left - right, arb(10) ** -self.digits
        has_shrunk = bool(self.estimated) or gap.rad() <= first_radius * small
        are_zero = left.contains(0) and right.contains(0) and has_shrunk and abs(gap) < small
        if self.problem.op == "==":
            bound = gap.abs_upper().max(arb("1e-9999"))  # a smaller one has an unreadable exponent
            self.zero_within = bound.str(1, radius=False) if are_zero else None
            return Seen.AGREES if are_zero else Seen.TOO_HARD
        if not (are_zero or abs(gap) <= self._half_unit(left, right)):
            return Seen.TOO_HARD
        if self.point and not self.problem.is_strict:
            return Seen.AGREES
        if is_tame(self.point):
            raise self._undecided(f"the two sides agree to {self.digits} digits")
        return Seen.TOO_HARD

    def _refute(self, gap: acb) -> None:
        if self.estimated and not self.budget.may_search:
            raise NeedsSearchError  # a worker may find a formula for what was estimated
        if self.estimated:
            raise self._undecided(
                f"the residual seems to be {ball_text(gap)}, but that rests on an estimate for "
                + " and ".join(sorted(self.estimated))
            )
        raise self._refuted(ball_text(gap), magnitude_of(gap))

    def _refuted(self, residual: str, magnitude: float) -> RefutedError | UndecidedError:
        for node in self.problem.sides.atoms(sp.Sum, sp.Product):
            if any((b - a + 1).xreplace(self.point).is_negative for _, a, b in node.limits):
                return self._undecided(
                    f"the limits of {plain(node)} are reversed, so it has no one meaning"
                )
        p, others = describe(self.point)
        origins = dict(self.problem.origins)
        values = {origins.get(x, x): value for x, value in self.point.items()}
        return RefutedError(
            residual,
            p,
            point=others,
            sides=self.sides,
            values=values,
            diverges=self.diverges,
            magnitude=magnitude,
        )

    def _undecided(self, reason: str) -> UndecidedError:
        p, others = describe(self.point)
        place = joined([p and equals("p", p), others])
        return UndecidedError(Message("at ", place, ", ", reason) if place else reason)


def magnitude_of(number: acb) -> float:
    """The least power of two above a number that is not zero, as its exponent."""
    return float((number.abs_upper().log() / arb.const_log2()).mid().floor()) + 1


def sides_text(left: acb, right: acb) -> tuple[str, str] | None:
    """Both values to six digits, or to as many more as tell them apart, up to 20."""
    if not (left.is_finite() and right.is_finite()):
        return None
    if left.imag.contains(0) and right.imag.contains(0) and ball_text(left) == ball_text(right):
        for digits in range(7, 21):
            first, second = (x.real.str(digits, radius=False) for x in (left, right))
            if first != second and not left.overlaps(right):
                return first, second
    return ball_text(left), ball_text(right)


def _value_text(side: sp.Expr, scope: Scope) -> str | None:
    """The value of a side, or None if it diverges."""
    try:
        value = scope.value(side)
    except DivergentError:
        return None
    except UndecidedError:
        return "unknown"
    return ball_text(value) if value.is_finite() else "unknown"


def _may_divide_by_zero(node: sp.Basic, scope: Scope) -> bool:
    if isinstance(node, sp.Piecewise):
        return False
    if node.is_Pow and node.exp.is_negative and scope.value(node.base).contains(0):
        return True
    return any(_may_divide_by_zero(part, scope) for part in node.args)
