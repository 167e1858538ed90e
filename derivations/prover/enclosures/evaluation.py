"""Evaluating an expression in ball arithmetic, at a point or as a function of one variable.

Symbols are looked up and never substituted, so SymPy does no arithmetic here. An integral, a sum
or a limit is handed to the function that the `Work` names.
"""

from __future__ import annotations

import math
import operator
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import TypeAlias

import flint
import sympy as sp
from flint import acb, arb, fmpq

from ....support.errors import ComputationError, InputError, show
from ....support.faults import note_fault
from ....symbolic.arithmetic.balls import enclose
from ....symbolic.arithmetic.evaluation import evaluator
from ...evidence import UndecidedError
from ...statements.solutions import Solution
from ...statements.variables import BINDERS
from ..known_functions import OF_ROOTS, is_real, row
from .functions import NAN, along_the_cut, real_ei
from .matrices import Eliminated
from .operations import REFLECTED, Function, operation, reflected

Point: TypeAlias = Mapping[sp.Expr, sp.Expr]

_CONSTANTS = {
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
_MAX_EXACT_BITS = 20_000
#: How many times the effort of one quadrature a whole evaluation may take.
_STEPS_PER_EFFORT = 100


class TooHardError(UndecidedError):
    """A value is known to exist, but is out of reach at this point."""


class OutOfTimeError(Exception):
    """The time for a computation has run out."""


class DivergentError(Exception):
    """An integral, a sum or a limit is proved to have no finite value."""


@dataclass
class Work:
    """What the parts of one evaluation share."""

    #: The relative accuracy to aim at, in bits.
    goal: int
    #: On the clock of `time.monotonic`.
    deadline: float
    bound: Callable[[sp.Expr, Scope], acb]
    #: How many evaluations of an integrand one quadrature may take.
    effort: int
    #: Whether SymPy's solvers may be called, which nothing but a time limit from outside can stop.
    may_search: bool
    #: What was only estimated. If this stays empty, the result is an enclosure.
    estimated: set[str] = field(default_factory=set)
    #: The steps taken so far. A step is about one evaluation of an integrand or of a term.
    steps: int = 0

    def tick(self) -> None:
        """Count a step. The count sets the limit, and the clock is only a last guard."""
        self.steps += 1
        if self.steps > _STEPS_PER_EFFORT * self.effort:
            raise TooHardError("it takes too many steps")
        if time.monotonic() > self.deadline:
            raise OutOfTimeError


@dataclass(frozen=True)
class Scope:
    """The exact value of each symbol."""

    point: Point
    work: Work
    _known: dict[tuple[sp.Expr, int], acb] = field(default_factory=dict)
    _balls: Mapping[sp.Expr, acb] = field(default_factory=dict)

    def at(self, x: sp.Expr, number: sp.Expr) -> Scope:
        """The scope with one more symbol."""
        return Scope({**self.point, x: number}, self.work)

    def within(self, balls: Mapping[sp.Expr, acb]) -> Scope:
        """The scope with some symbols anywhere in these balls, at the working precision."""
        given = {**self._balls, **balls}
        known = {(x, flint.ctx.prec): ball for x, ball in given.items()}
        return Scope(
            {x: y for x, y in self.point.items() if x not in given}, self.work, known, given
        )

    def learn(self, node: sp.Expr, ball: acb) -> None:
        """Keep a value that was found along with another."""
        self._known[node, flint.ctx.prec] = ball

    def value(self, node: sp.Expr) -> acb:
        """A ball around the value. It is not finite if the value may be undefined."""
        key = node, flint.ctx.prec
        if key not in self._known:
            self._known[key] = self._value(node)
        return self._known[key]

    def _value(self, node: sp.Expr) -> acb:
        if node.is_Rational:
            return acb(fmpq(node.p, node.q))
        if node in self.point:
            return self.value(self.point[node])
        if node in _CONSTANTS:
            return acb(_CONSTANTS[node]())
        if isinstance(node, (*BINDERS, Solution)):
            self.work.tick()
            return self.work.bound(node, self)
        if node in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            return NAN
        if isinstance(node, sp.Piecewise):
            for piece, condition in node.args:
                if (holds := self.holds(condition)) is not False:
                    return self.value(piece) if holds else NAN
            return NAN
        if isinstance(node, OF_ROOTS):
            return self._of_roots(node)
        if isinstance(node, Eliminated):
            balls = {x: self.value(value) for x, value in node.values.items()}
            return node.enclosure(balls, Scope({}, self.work).within(balls).value)
        if (found := operation(node)) is None:
            return self._foreign(node)
        ball = found[1](False, *map(self.value, found[0]))
        is_step = node.func is sp.sign or ((known := row(node)) and known.kind == "step")
        if is_step and node.func not in (sp.Max, sp.Min, sp.atan2) and not ball.is_exact():
            exact = self.exactly(node)  # a ball cannot tell which side of a jump it is on
            return self.value(exact) if exact is not None and exact.is_Rational else ball
        return ball

    def exactly(self, node: sp.Basic) -> sp.Basic | None:
        """The expression with the point put in, or None if SymPy might take long over that."""
        if any(self.point[x].has(Solution) for x in node.free_symbols if x in self.point):
            return None  # SymPy can do nothing with a number that is known only as a ball
        for part in sp.postorder_traversal(node):
            is_growing = isinstance(part, sp.Pow | sp.Function) and not isinstance(part, _TAME)
            if is_growing and part.free_symbols and part.free_symbols <= self.point.keys():
                sizes = [self._height(arg) for arg in part.args if isinstance(arg, sp.Expr)]
                if part.is_Pow and sizes[1] * math.log2(sizes[0] + 1) > _MAX_EXACT_BITS:
                    return None
                if not part.is_Pow and max(sizes, default=0) > 2000:
                    return None
        try:
            return node.xreplace(self.point)
        except (TypeError, ValueError, ZeroDivisionError) as error:
            note_fault(error)
            return None

    def _height(self, node: sp.Expr) -> int:
        numbers = node.xreplace(self.point).atoms(sp.Rational)
        return int(max((max(abs(r.p), r.q) for r in numbers), default=1))

    def is_zero(self, node: sp.Expr) -> bool:
        """True only if the value is exactly zero."""
        ball = self.value(node)
        if ball.is_zero() or not ball.is_finite() or not ball.contains(0):
            return bool(ball.is_zero())
        exact = self.exactly(node)
        return exact is not None and sp.expand(exact) == 0

    def holds(self, condition: sp.Basic) -> bool | None:
        """Whether a condition holds, or None if that cannot be told."""
        if isinstance(condition, sp.And | sp.Or):
            return _join(isinstance(condition, sp.Or), set(map(self.holds, condition.args)))
        if not isinstance(condition, sp.Rel):
            return {sp.true: True, sp.false: False}.get(condition)
        gap = condition.lhs - condition.rhs
        if gap.is_infinite:
            return {sp.true: True, sp.false: False}.get(self.exactly(condition))
        if self.is_zero(gap):
            return condition.rel_op in ("==", "<=", ">=")
        return _compare(self.value(gap), condition.rel_op)

    def function(self, node: sp.Expr, x: sp.Symbol) -> Function:
        """The expression as a function of the real variable ``x``, continued to complex balls."""
        if node == x:
            return lambda z, analytic: z
        if x not in node.free_symbols:
            constant = self.value(node)
            return lambda z, analytic: constant
        if isinstance(node, sp.Piecewise):
            return self._pieces(node, x)
        if node.is_Pow and node.base.func is sp.Abs and node.exp.is_even:
            inside = node.base.args[0]
            square = sp.Mul(inside, sp.conjugate(inside, evaluate=False), evaluate=False)
            return self.function(sp.Pow(square, node.exp / 2, evaluate=False), x)
        if isinstance(node, REFLECTED):
            inner = self.function(node.args[0], x)
            return partial(reflected, node.func, inner, is_real(node.args[0]))
        if node.is_Add or node.is_Mul:
            return self._chain(node, x)
        if node.is_Pow and node.exp.is_Integer:
            base, count = self.function(node.base, x), abs(int(node.exp))
            if node.exp < 0:  # inverting first keeps a ball from growing to contain zero
                return lambda z, analytic: (1 / base(z, analytic)) ** count
            return lambda z, analytic: base(z, analytic) ** count
        if (found := operation(node)) is None:
            return partial(self._at_middle, node, x)
        parts, combine = [self.function(part, x) for part in found[0]], found[1]
        base = node.args[0]
        is_cut = (node.is_Pow or node.func is sp.log) and found[0][0] == base
        if is_cut and is_real(base) and not base.is_nonnegative:
            combine = partial(along_the_cut, combine)
        if node.func is sp.Ei and is_real(base):
            combine = partial(real_ei, combine)
        return lambda z, analytic: combine(analytic, *[part(z, analytic) for part in parts])

    def _chain(self, node: sp.Expr, x: sp.Symbol) -> Function:
        """A sum or a product, with its constant parts combined beforehand."""
        join = operator.add if node.is_Add else operator.mul
        varying, fixed = sp.sift(node.args, lambda part: x in part.free_symbols, binary=True)
        constant = reduce(join, map(self.value, fixed), acb(0 if node.is_Add else 1))
        parts = [self.function(part, x) for part in varying]

        def combined(z: acb, analytic: bool) -> acb:
            total = constant
            for part in parts:
                total = join(total, part(z, analytic))
            return total

        return combined

    def _at_middle(self, node: sp.Expr, x: sp.Symbol, z: acb, analytic: bool) -> acb:
        """A part that cannot be evaluated on a ball, at a ball that is all but a point."""
        if analytic or not z.imag.is_zero() or z.rel_accuracy_bits() < self.work.goal:
            return NAN
        if not z.is_exact():
            self.work.estimated.add("a quadrature")
        return self.at(x, rational(z.real)).value(node)

    def _pieces(self, node: sp.Piecewise, x: sp.Symbol) -> Function:
        pieces = [(self.function(piece, x), self._test(test, x)) for piece, test in node.args]

        def choose(z: acb, analytic: bool) -> acb:
            possible = []
            for piece, test in pieces:
                holds = test(z, analytic)
                if holds is None and analytic:
                    break
                if holds is not False:
                    possible.append(piece(z, analytic))
                if holds:
                    return reduce(acb.union, possible)
            return NAN

        return choose

    def _test(self, condition: sp.Basic, x: sp.Symbol) -> Callable[[acb, bool], bool | None]:
        if x not in condition.free_symbols:
            holds = self.holds(condition)
            return lambda z, analytic: holds
        if isinstance(condition, sp.Rel):
            gap, op = self.function(condition.lhs - condition.rhs, x), condition.rel_op

            def compare(z: acb, analytic: bool) -> bool | None:
                ball = gap(z, analytic)
                return op in ("==", "<=", ">=") if ball.is_zero() else _compare(ball, op)

            return compare
        if not isinstance(condition, sp.And | sp.Or):
            return lambda z, analytic: None
        tests, is_or = [self._test(c, x) for c in condition.args], isinstance(condition, sp.Or)
        return lambda z, analytic: _join(is_or, {test(z, analytic) for test in tests})

    def _of_roots(self, node: sp.Expr) -> acb:
        """Balls are quicker, but only exact values can show that two roots are the same."""
        with suppress(InputError, ComputationError):
            ball = evaluator(node)({x: self.value(x) for x in node.free_symbols})
            if ball.is_finite() or (exact := self.exactly(node)) is None:
                return ball
            return evaluator(exact)({}) if isinstance(exact, OF_ROOTS) else self.value(exact)
        return NAN

    def _foreign(self, node: sp.Expr) -> acb:
        """A value for which there is no rule here: exact if SymPy has it, and else its estimate."""
        exact = self.exactly(node) if node.free_symbols else node
        if exact is not None and exact != node and not exact.has(node.func):
            return self.value(exact)
        if exact is not None and not exact.free_symbols:
            try:
                return enclose(exact)
            except InputError:
                pass
        digits = flint.ctx.dps
        if isinstance(node, sp.CRootOf):
            step = sp.Rational(1, 10**digits)
            real, imaginary = node.eval_rational(step, step).as_real_imag()
            error = arb(0, self.value(2 * step).real)
            return self.value(real + sp.I * imaginary) + acb(error, 0 if node.is_real else error)
        number = node.evalf(digits, subs=dict(self.point))
        parts = number.as_real_imag() if isinstance(number, sp.Expr) else (node,)
        if not all(part.is_Float or part.is_Rational for part in parts):
            raise UndecidedError(f"cannot evaluate {show(node)}")
        self.work.estimated.add(f"the function {type(node).__name__}")
        ball = acb(*(arb(str(part)) for part in parts))
        return ball + ball * arb(0, arb(10) ** (5 - digits))


_TAME = (
    *(sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Heaviside, sp.KroneckerDelta),
    *(sp.Piecewise, sp.re, sp.im, sp.conjugate, sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.atan),
    *(sp.sinh, sp.cosh, sp.tanh),
)


def rational(ball: arb) -> sp.Rational:
    """The middle of a ball, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def is_enclosable(node: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `Scope.function` can evaluate the expression on a wide ball."""
    if node == x or x not in node.free_symbols:
        return True
    if isinstance(node, sp.Piecewise):
        return all(is_enclosable(piece, x) for piece, _ in node.args)
    found = operation(node)
    return found is not None and all(is_enclosable(part, x) for part in found[0])


def _compare(gap: acb, op: str) -> bool | None:
    if not gap.is_finite():
        return None
    if op in ("==", "!="):
        return None if gap.contains(0) else op == "!="
    if gap.real.contains(0) or not gap.imag.contains(0):
        return None
    return bool(gap.real > 0) == (op in (">", ">="))


def _join(is_or: bool, parts: set[bool | None]) -> bool | None:
    """The "or" or the "and" of truth values, where None stands for unknown."""
    if is_or in parts:  # one true part decides an "or", and one false part an "and"
        return is_or
    return None if None in parts else not is_or
