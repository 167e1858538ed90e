"""Finding a solution of some equations by Newton's method, and proving that it is one.

The proof is Krawczyk's test: if a step of Newton's method maps a box into its own interior, the box
holds exactly one solution. A complex symbol counts as two real ones, so conjugates need no care.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import flint
import sympy as sp
from flint import acb, arb, arb_mat
from sympy.core.function import AppliedUndef

from ....support.caching import cached_property
from ...statements.solutions import Solution
from ...statements.variables import BINDERS
from ..algebra.normal_form import vanishes
from ..known_functions import has_safe_conjugate, is_real, row
from .evaluation import Scope
from .functions import NAN

Balls: TypeAlias = Mapping[sp.Symbol, acb]
#: A symbol or an equation by its number, and whether its imaginary part is meant.
_Part: TypeAlias = tuple[int, bool]
#: The most steps, and how often for each equation a step may leave the declared range.
_MAX_STEPS, _MAX_RETURNS = 60, 10
_NOT_SMOOTH = (*BINDERS, sp.Derivative, sp.Subs, sp.Piecewise, sp.MatrixExpr, AppliedUndef)
_STEP = sp.Dummy("step", real=True)


class _Square(NamedTuple):
    """As many real equations as real unknowns, chosen to be independent."""

    rows: list[_Part]
    columns: list[_Part]


def is_smooth(expr: sp.Basic) -> bool:
    """Whether it is a formula whose slopes can be bounded, as Newton's method needs."""
    rows = (row(f) for f in expr.atoms(sp.Function))
    is_known = all(known is not None and known.kind != "step" for known in rows)
    is_plain = not expr.has(*_NOT_SMOOTH, sp.Indexed, sp.sign, sp.arg)
    return is_known and is_plain and has_safe_conjugate(expr)


@lru_cache(maxsize=1024)
def is_real_valued(gap: sp.Expr) -> bool:
    """True only if it is always real, as z·conj(z) − 1 is, so that it makes one real equation."""
    return is_real(gap) or (gap.has(sp.conjugate) and vanishes(gap - sp.conjugate(gap)))


@lru_cache(maxsize=256)
def equations_in(gaps: tuple[sp.Expr, ...], symbols: tuple[sp.Symbol, ...]) -> SmoothEquations:
    """The equations that these gaps are zero, with their slopes found only once."""
    return SmoothEquations(gaps, symbols)


class SmoothEquations:
    """Smooth expressions that are to be zero. Of the ``symbols``, only the first few may move."""

    def __init__(self, gaps: tuple[sp.Expr, ...], symbols: tuple[sp.Symbol, ...]) -> None:
        self.gaps, self.symbols = gaps, symbols
        self._slopes: dict[_Part, list[sp.Expr]] = {}

    def root_from(self, start: Balls, scope: Scope) -> Balls | None:
        """Where Newton's method ends, if it settles. That proves nothing yet."""
        here = {x: acb(start[x].mid()) for x in self.symbols}
        square, bits, returns = self._square(scope.within(here)), flint.ctx.prec, 0
        for _ in range(_MAX_STEPS if square.rows else 0):
            scope.work.tick()
            values, slopes = self._at(scope.within(here), square)
            try:
                steps = slopes.mid().solve(values.mid(), algorithm="approx").entries()
            except ZeroDivisionError:
                return None
            if not all(step.is_finite() and abs(step) < 1e300 for step in steps):
                return None
            old, here = here, self._moved(here, square, [-step for step in steps])
            for x in (x for x in self.symbols if x.is_nonnegative or x.is_nonpositive):
                if here[x].real * old[x].real < 0:  # it stays on the side of its declaration
                    here[x], returns = old[x] / 4, returns + 1
            if returns > _MAX_RETURNS * len(self.gaps):
                return None
            here = {x: acb(z.mid()) for x, z in here.items()}
            tiny = arb(2) ** (-2 * bits // 3)
            if all(abs(here[x] - old[x]) <= (abs(here[x]) + tiny) * tiny for x in here):
                return here
        return None if square.rows else here

    def enclosed(self, near: Balls, scope: Scope) -> Balls | None:
        """Narrow balls that are proved to hold a solution, if there is one close to ``near``."""
        square = self._square(scope.within(near))
        values, slopes = self._at(scope.within(near), square)
        with suppress(ZeroDivisionError):
            inverse = slopes.mid().inv().mid()
            steps = -(inverse * values)
            sizes = [abs(near[self.symbols[k]]) for k, _ in square.columns]
            widths = [
                arb(0, (size if size > 0 else arb(1)) * arb(2) ** (-flint.ctx.prec // 2))
                + arb(0, 4 * abs(step).abs_upper())
                for size, step in zip(sizes, steps.entries(), strict=True)
            ]
            box, count = scope.within(self._moved(near, square, widths)), len(widths)
            image = steps + (1 - inverse * self._at(box, square)[1]) * arb_mat(count, 1, widths)
            is_inside = all(map(arb.contains_interior, widths, image.entries()))
            if count and is_inside and self._is_regular(box, square):
                return self._moved(near, square, image.entries())
        return None

    def _is_regular(self, box: Scope, square: _Square) -> bool:
        """Whether no branch cut crosses the box, and every part that was left out is zero in it."""
        powers = (x for x in self._whole.atoms(sp.Pow) if not x.exp.is_Integer)
        for part in (*powers, *self._whole.atoms(sp.Function)):
            if not (value := box.value(part)).rad() < (1 + abs(value)) * 1e-12:
                return False
        return all(
            (k, is_imaginary) in square.rows
            or _part(box.value(gap), is_imaginary).is_zero()
            or (is_imaginary and self._are_real[k])
            for k, gap in enumerate(self.gaps)
            for is_imaginary in (False, True)
        )

    @cached_property
    def _whole(self) -> sp.Tuple:
        return sp.Tuple(*self.gaps)

    @cached_property
    def _are_real(self) -> list[bool]:
        return list(map(is_real_valued, self.gaps))

    def _column(self, part: _Part) -> list[sp.Expr]:
        """The slope of each gap along the real or the imaginary part of one symbol."""
        if part not in self._slopes:
            x, unit = self.symbols[part[0]], sp.I if part[1] else sp.S.One
            slopes = (slope_along(gap, x, unit) for gap in self.gaps)
            # SymPy has no formula for the slope of some functions, such as Fibonacci's.
            self._slopes[part] = [sp.nan if slope.has(sp.Derivative) else slope for slope in slopes]
        return self._slopes[part]

    def _square(self, scope: Scope) -> _Square:
        """The first columns that are independent, each with the row in which it is eliminated."""
        rows = [(k, False) for k in range(len(self.gaps))]
        rows += [(k, True) for k, is_plain in enumerate(self._are_real) if not is_plain]
        found, pivots = _Square([], []), list[tuple[int, list[arb]]]()
        for k, x in enumerate(self.symbols):
            for part in [(k, False)] if x.is_real else [(k, False), (k, True)]:
                if len(pivots) == len(rows):
                    return found
                column = [_part(scope.value(self._column(part)[j]), y) for j, y in rows]
                for place, other in pivots:
                    share = column[place] / other[place]
                    column = [a - share * b for a, b in zip(column, other, strict=True)]
                sound = [j for j, y in enumerate(column) if y.rel_accuracy_bits() > 20 and y != 0]
                if sound:
                    pivots.append((max(sound, key=lambda j: abs(column[j]).mid()), column))
                    found.rows.append(rows[pivots[-1][0]])
                    found.columns.append(part)
        return found

    def _at(self, scope: Scope, square: _Square) -> tuple[arb_mat, arb_mat]:
        """The values of the chosen equations, and their Jacobian."""
        count, columns = len(square.rows), [self._column(part) for part in square.columns]
        values = [_part(scope.value(self.gaps[k]), y) for k, y in square.rows]
        slopes = [_part(scope.value(column[k]), y) for k, y in square.rows for column in columns]
        return arb_mat(count, 1, values), arb_mat(count, count, slopes)

    def _moved(self, balls: Balls, square: _Square, steps: Sequence[arb]) -> dict[sp.Symbol, acb]:
        moved = dict(balls)
        for (k, is_imaginary), step in zip(square.columns, steps, strict=True):
            moved[self.symbols[k]] += acb(0, step) if is_imaginary else acb(step)
        return moved


def _part(value: acb, is_imaginary: bool) -> arb:
    return value.imag if is_imaginary else value.real


def slope_along(expr: sp.Expr, x: sp.Symbol, unit: sp.Expr) -> sp.Expr:
    """How fast a smooth expression changes as x moves in the direction of ``unit``."""
    if x not in expr.free_symbols:
        return sp.S.Zero
    if not expr.has(sp.conjugate, sp.Abs, sp.re, sp.im):
        return unit * expr.diff(x)
    mirrored = {
        sp.Abs: lambda z: sp.sqrt(z * sp.conjugate(z)),
        sp.re: lambda z: (z + sp.conjugate(z)) / 2,
        sp.im: lambda z: (z - sp.conjugate(z)) / (2 * sp.I),
    }
    plain = expr.replace(lambda f: f.func in mirrored, lambda f: mirrored[f.func](f.args[0]))
    return plain.xreplace({x: x + unit * _STEP}).diff(_STEP).xreplace({_STEP: sp.S.Zero})


def solution_value(node: Solution, scope: Scope) -> acb:
    """A ball around the solution near its starts or, if it has none, around the only one."""
    system = node.system
    inputs = Scope({}, scope.work).within(
        dict(zip(system.inputs, map(scope.value, node.values), strict=True))
    )
    equations = equations_in(tuple(x.lhs - x.rhs for x in system.equations), system.unknowns)
    starts = map(scope.value, node.starts) if node.starts else [_bracketed(equations, inputs)]
    near = equations.root_from(dict(zip(system.unknowns, starts, strict=True)), inputs)
    found = near and equations.enclosed(near, inputs)
    if found and not node.starts and not is_as_declared(node.unknown, found[node.unknown]):
        found = None
    for sibling in node.siblings:
        scope.learn(sibling, found[sibling.unknown] if found else NAN)
    return found[node.unknown] if found else NAN


def _bracketed(equations: SmoothEquations, scope: Scope) -> acb:
    """A number close to where one real gap changes its sign, however large or small that is."""
    [gap], [x] = equations.gaps, equations.symbols

    def is_above(place: arb) -> bool:
        scope.work.tick()
        return bool(scope.within({x: acb(place)}).value(gap).real.mid() > 0)

    for way in [1] if x.is_nonnegative else [-1] if x.is_nonpositive else [1, -1]:
        for reach in (4, 32, 512, 2**14):
            low, high = arb(-reach), arb(reach)
            if (first := is_above(way * low.exp())) != is_above(way * high.exp()):
                while high - low > 1e-6:
                    middle = (low + high) / 2
                    low, high = (
                        (middle, high) if is_above(way * middle.exp()) == first else (low, middle)
                    )
                return acb(way * low.exp())
    return acb(0)


def is_as_declared(x: sp.Symbol, ball: acb) -> bool:
    """True only if every number in the ball has the sign that a symbol was declared to have."""
    if not x.is_real:
        return x.is_real is None and x.is_imaginary is None and (x.is_zero is None or ball != 0)
    is_allowed = (ball.real > 0 and not x.is_nonpositive) or (
        ball.real < 0 and not x.is_nonnegative
    )
    is_unsigned = not (x.is_nonnegative or x.is_nonpositive or x.is_nonzero)
    return bool(ball.imag.is_zero() and (is_allowed or is_unsigned))
