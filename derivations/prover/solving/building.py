"""Building points that meet the equations among the hypotheses.

The free symbols take the values of a guess, and the equations are then solved for the others, one
block after another. A value is exact where a formula gives it. Otherwise it is a `Solution`, which
Newton's method has found and Krawczyk's test has confirmed. What a block comes to is kept, so the
checks of one derivation share that work.
"""

from __future__ import annotations

import random
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import TypeAlias

import sympy as sp
from flint import acb

from ....symbolic.arithmetic.balls import working_precision
from ...evidence import UndecidedError
from ...statements.hypotheses import distinct_equations
from ...statements.solutions import START_BITS, EquationSystem, Solution
from ...statements.variables import BINDERS
from ..enclosures.evaluation import OutOfTimeError, Point, Scope, rational
from ..enclosures.roots import Balls, equations_in, is_as_declared, is_smooth
from ..enclosures.values import quick_scope
from ..known_functions import is_real, unknown_parts
from ..problem import Problem
from ..sampling import fits, holds, symbols_of
from .formulas import formulas_for
from .ordering import Block, blocks_of

_Values: TypeAlias = tuple[tuple[sp.Symbol, sp.Expr], ...]
_BITS = START_BITS + 56
#: A formula with more parts than this is replaced by its numerical value, lest formulas snowball.
_MAX_PARTS = 150


def equations_of(problem: Problem) -> list[sp.Eq]:
    """The hypotheses that can be solved, which are the equations between plain formulas."""
    hard = (*BINDERS, sp.MatrixExpr, sp.Derivative, sp.Subs, sp.Indexed, sp.oo)
    return [
        x
        for x in problem.conditions
        if isinstance(x, sp.Eq) and x.free_symbols and not (x.has(*hard) or unknown_parts(x))
    ]


@dataclass(frozen=True)
class _Stage:
    """A block, and the hypotheses that can be tested as soon as it is solved."""

    block: Block
    #: Free symbols that may move too, since a complex equation fixes two real symbols.
    spare: tuple[sp.Symbol, ...]
    inputs: tuple[sp.Symbol, ...]
    tests: list[sp.Basic]


class Builder:
    """Completes guesses to points. Each ``variant`` solves for another choice of symbols."""

    def __init__(
        self, problem: Problem, fixed: Point, variant: int, deadline: float, starts: int
    ) -> None:
        self._deadline = deadline
        #: How often Newton's method may still fail.
        self._starts = starts
        every = equations_of(problem)
        equations = distinct_equations(every)
        movable = [x for x in symbols_of(sp.Tuple(*equations)) if x not in fixed]
        ranked = sorted(movable, key=lambda x: _awkwardness(x, equations))
        if variant:
            random.Random(variant).shuffle(ranked)
        first = [x for x in ranked if x in problem.determined and variant < 2]
        blocks = blocks_of(equations, first, [x for x in ranked if x not in first])
        self.unknowns = {x for block in blocks for x in block.unknowns}
        self._stages, last = list[_Stage](), dict[sp.Basic, int]()
        used = {*fixed, *self.unknowns}
        for number, block in enumerate(blocks):
            symbols = symbols_of(sp.Tuple(*block.equations))
            is_complex = not all(is_real(side) for x in block.equations for side in x.args)
            spare = [x for x in symbols if is_complex and x not in used and not x.is_integer]
            inputs = (x for x in symbols if x not in block.unknowns)
            self._stages.append(_Stage(block, tuple(spare), tuple(inputs), []))
            used.update(symbols)
            last |= dict.fromkeys((*block.unknowns, *spare), number)
        self._tests: list[sp.Basic] = []
        unsolved = set(equations) - {x for block in blocks for x in block.equations}
        for test in problem.conditions:
            if test in unsolved or test not in every:
                number = max((last.get(x, -1) for x in test.free_symbols), default=-1)
                (self._stages[number].tests if number >= 0 else self._tests).append(test)

    def completions(self, guess: Point, turn: int) -> Iterator[Point]:
        """The points that agree with a guess in its free symbols, with one branch after another."""
        if not all(holds(test, guess) for test in self._tests):
            return
        paths, dead_ends = [iter([dict(guess)])], 0
        while paths and dead_ends < 2 * len(self._stages) + 16:
            if time.monotonic() > self._deadline:
                raise OutOfTimeError
            if (point := next(paths[-1], None)) is None:
                paths.pop()
                dead_ends += 1
            elif len(paths) > len(self._stages):
                yield point
            else:
                paths.append(self._solved(self._stages[len(paths) - 1], point, turn))

    def _solved(self, stage: _Stage, point: Point, turn: int) -> Iterator[dict[sp.Expr, sp.Expr]]:
        for values in self._roots(stage, point, turn):
            found = {**point, **dict(values)}
            if all(holds(test, found) for test in stage.tests):
                yield found

    def _roots(self, stage: _Stage, point: Point, turn: int) -> Iterator[_Values]:
        """The values that solve one block. Which comes first depends on the ``turn``."""
        block, inputs = stage.block, tuple((x, point[x]) for x in stage.inputs)
        exact = None if block.unknowns[1:] else _exact_roots(block, inputs)
        if exact:
            shift = random.Random(f"{block.unknowns[0].name} {turn}").randrange(len(exact))
            yield from (exact[k - shift if turn else k] for k in range(len(exact)))
        if exact or (exact is not None and not stage.spare) or not _suits_newton(block):
            return
        seen, count = list[list[str]](), len(block.unknowns)
        for attempt in range(min(60, 8 * count**2) if turn == 0 else 3):
            if time.monotonic() > self._deadline:
                raise OutOfTimeError
            if self._starts <= 0:
                return
            found = _newton_root(block, stage.spare, inputs, attempt + 3 * turn)
            key = [f"{complex(value):.9g}" for _, value in found or ()]
            self._starts -= found is None or key in seen
            if found is not None and key not in seen:
                seen.append(key)
                yield found


def _awkwardness(x: sp.Symbol, equations: Sequence[sp.Eq]) -> tuple[object, ...]:
    """It is easiest to solve for a symbol that stands alone, and that may be any number."""
    own = [y for y in equations if x in y.free_symbols]
    is_linear = all(
        x not in (z.free_symbols if z.is_Pow or z.is_Function else ())
        for y in own
        for z in sp.preorder_traversal(y)
    )
    is_alone = any(x in sp.Add.make_args(way * (y.lhs - y.rhs)) for y in own for way in (1, -1))
    return bool(x.is_integer), not is_linear, not is_alone, len(own), len(x.assumptions0)


def _suits_newton(block: Block) -> bool:
    return is_smooth(sp.Tuple(*block.equations)) and all(map(_has_only_a_sign, block.unknowns))


def _has_only_a_sign(x: sp.Symbol) -> bool:
    """Whether its declaration says no more than a ball can confirm."""
    return not x.is_real or (x.is_rational is None and x.is_algebraic is None)


@lru_cache(maxsize=4096)
def _exact_roots(block: Block, inputs: _Values) -> list[_Values] | None:
    """The allowed roots that a formula gives, or None if there is no short formula."""
    [equation], [x] = block
    with working_precision(_BITS):
        given = {y: value for y, value in inputs if not value.has(Solution)}
        gap = quick_scope(given).exactly(equation.lhs - equation.rhs)
        if gap is None or len(given) < len(inputs):
            return None
        if gap.has(sp.nan, sp.zoo):
            return []
        formulas = [_tidied(value) for value in formulas_for(gap, x)]
        if not formulas or any(
            len([*islice(sp.preorder_traversal(y), _MAX_PARTS + 1)]) > _MAX_PARTS for y in formulas
        ):
            return None
        return [((x, y),) for y in formulas if _solves(equation, x, quick_scope({**given, x: y}))]


def _tidied(value: sp.Expr) -> sp.Expr:
    """A complex fraction as its real part plus its imaginary part."""
    is_fraction = all(y.exp.is_Integer for y in value.atoms(sp.Pow)) and not value.has(sp.Function)
    return sp.expand_complex(value) if is_fraction and value.has(sp.I) else value


def _solves(equation: sp.Eq, x: sp.Symbol, scope: Scope) -> bool:
    """Whether a candidate is allowed, and is no spurious root, which would miss by far."""
    try:
        left, right = map(scope.value, equation.args)
    except UndecidedError:
        return False
    is_met = (left - right).contains(0) and (left - right).rad() < (1 + abs(left)) * 1e-30
    if not (is_met and left.is_finite()):
        return False
    is_seen = _has_only_a_sign(x) and is_as_declared(x, scope.value(x))
    return is_seen or fits(x, scope.point[x])


@lru_cache(maxsize=4096)
def _newton_root(
    block: Block, spare: tuple[sp.Symbol, ...], inputs: _Values, seed: int
) -> _Values | None:
    """An allowed solution that Newton's method finds from one start."""
    symbols, given = (*block.unknowns, *spare), dict(inputs)
    equations = equations_in(tuple(x.lhs - x.rhs for x in block.equations), symbols)
    generator = random.Random(seed)
    try:
        with working_precision(_BITS):
            outer = quick_scope(given)
            scope = quick_scope({}).within({x: outer.value(x) for x in given})
            start = {
                x: _start(x, generator, seed > 0 and bool(block.unknowns[1:]))
                for x in block.unknowns
            }
            start |= {x: outer.value(x) for x in spare}
            if (near := equations.root_from(start, scope)) is None:
                return None
            moved = [x for x in symbols if x not in spare or not near[x].overlaps(start[x])]
            simple = {x: _simplest(near[x]) for x in moved}
            is_simple = all(y is not None and fits(x, y) for x, y in simple.items())
            if is_simple and all(holds(x, given | simple) for x in block.equations):
                return tuple(simple.items())
            equations = equations_in(equations.gaps, tuple(moved))
            balls = equations.enclosed({x: near[x] for x in moved}, scope)
            if balls is None or not all(is_as_declared(x, balls[x]) for x in moved):
                return None
            return _solutions(block, {x: near[x] for x in moved}, given)
    except UndecidedError:
        return None


def _start(x: sp.Symbol, generator: random.Random, is_large: bool) -> acb:
    """From far above, Newton's method finds the stabilising solution of a Riccati equation."""
    if is_large and generator.random() < 0.7:
        size: float = round(10 ** generator.uniform(0, 3))
    else:  # it is a short fraction, since a part that need not move stays as it is
        size = generator.randint(1, 15) * 2 ** generator.choice((-3, -3, -2, -1, 1, -6, -10))
    way = -1 if x.is_nonpositive else 1 if x.is_nonnegative else generator.choice((1, 1, -1))
    return acb(way * size, 0 if x.is_real else generator.randint(-16, 16) / 16)


def _simplest(near: acb) -> sp.Expr | None:
    """The short fraction that a complex number seems to be."""
    parts = []
    for part in (near.real, near.imag):
        exact = rational(part) if abs(part) > 1e-60 else sp.S.Zero
        short = sp.Rational(Fraction(exact.p, exact.q).limit_denominator(10**15))
        if abs(short - exact) > abs(exact) / 10**45:
            return None
        parts.append(short)
    return parts[0] + sp.I * parts[1]


def _solutions(block: Block, near: Balls, given: Mapping[sp.Symbol, sp.Expr]) -> _Values:
    inputs = tuple(x for x in given if x not in near)
    starts = sp.Tuple(*(rational(z.real) + sp.I * rational(z.imag) for z in near.values()))
    system, values = EquationSystem(block.equations, tuple(near), inputs), map(given.get, inputs)
    first = Solution(system, sp.S.Zero, starts, sp.Tuple(*values))
    return tuple(zip(near, first.siblings, strict=True))
