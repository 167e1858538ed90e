"""Guesses at the points at which a statement is tried, and whether a point is allowed.

Plain values come first, since they make the clearest counterexamples. Then come zero, equal values,
both orders of each pair, the numbers that the statement mentions, the edges of the hypotheses, many
decades, and complex values for symbols that are not declared real.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, islice, product

import sympy as sp

from ...support.errors import show
from ...support.messages import equals, joined
from ...symbolic.arithmetic.balls import working_precision
from ..evidence import UndecidedError
from ..statements.solutions import Solution
from ..statements.variables import BINDERS
from .algebra.identities import is_zero_number
from .enclosures.evaluation import DivergentError, Point
from .enclosures.values import quick_scope
from .hypotheses import absorbed
from .problem import Problem

_PLAIN = [sp.Rational(x) for x in ("2", "3", "5/2", "1/3", "7", "-3/2", "1/100", "100")]
_WHOLE = [sp.Integer(x) for x in (2, 1, 0, 3, 4, -1, -2, 5)]
_MIXED = [sp.Rational(x) for x in ("3/7", "5/3", "11/13", "17/5", "2/9", "13/6", "9/11", "23/7")]
_SPECIAL = [sp.Rational(x) for x in ("0", "1", "-1", "1/2")]
_COMPLEX = [1 + 2 * sp.I, -2 - sp.I / 3, sp.I, sp.S.Half - 5 * sp.I]
_ANGLES = [sp.pi, sp.pi / 2, sp.pi / 4, 2 * sp.pi, -sp.pi / 2]


def symbols_of(expr: sp.Basic) -> list[sp.Symbol]:
    """The free symbols, in a fixed order."""
    symbols = (x for x in expr.free_symbols if isinstance(x, sp.Symbol))
    return sorted(symbols, key=lambda x: (sp.default_sort_key(x), sorted(x.assumptions0.items())))


def admits(problem: Problem, point: Point) -> bool:
    """Whether the point is certain to meet the hypotheses and the symbols' declarations."""
    is_declared = all(fits(x, value) for x, value in point.items())
    return is_declared and all(holds(hypothesis, point) for hypothesis in problem.hypotheses)


def holds(hypothesis: sp.Basic, point: Point) -> bool:
    """Whether it is certain to hold there, with both sides defined and, if it orders them, real."""
    if isinstance(hypothesis, sp.And | sp.Or):
        join = all if isinstance(hypothesis, sp.And) else any
        return join(holds(part, point) for part in hypothesis.args)
    if not isinstance(hypothesis, sp.Rel) or hypothesis.has(sp.MatrixExpr):
        return hypothesis is sp.true
    try:
        with working_precision(256):
            scope, gap = quick_scope(point), hypothesis.lhs - hypothesis.rhs
            for value in (scope.value(side) for side in hypothesis.args if not side.is_infinite):
                is_real = value.imag.contains(0) or hypothesis.rel_op in ("==", "!=")
                if not (value.is_finite() and is_real):
                    return False
            if (found := scope.holds(hypothesis)) is not None or gap.has(*BINDERS):
                return bool(found)
            exact = scope.exactly(gap)
    except (UndecidedError, DivergentError):
        return False
    allows_tie = hypothesis.rel_op in ("==", "<=", ">=")
    return allows_tie and exact is not None and is_zero_number(exact, thorough=False)


@lru_cache(maxsize=4096)
def fits(x: sp.Symbol, value: sp.Expr) -> bool:
    """Whether a number is what the symbol was declared to be."""
    if isinstance(value, Solution):
        return bool(value.unknown == x)  # that was seen when it was built
    facts = ((fact, truth) for fact, truth in x.assumptions0.items() if "hermitian" not in fact)
    return bool(value.is_finite) and all(getattr(value, f"is_{f}") == truth for f, truth in facts)


def describe(point: Point) -> tuple[str | None, str | None]:
    """The value of p, which a failure gives apart, and those of the other symbols."""
    named = sorted((x.name, text_of(value)) for x, value in point.items())
    p = next((entry for entry in named if entry[0] == "p"), None)
    others = joined(equals(*entry) for entry in named if entry is not p)
    return p and p[1], others or None


def text_of(value: sp.Expr) -> str:
    """The exact value if that is short, and otherwise its first digits."""
    if value.has(Solution):
        return f"about {value.evalf(12)}"
    text = show(value, 1000)
    is_huge = any(max(abs(x.p), x.q) > 10**40 for x in value.atoms(sp.Rational))
    is_short = len(text) <= 40 and not is_huge and not value.has(sp.CRootOf, sp.RootSum)
    return text if is_short else f"about {value.evalf(12)}"


def any_value(x: sp.Symbol) -> sp.Expr:
    """A plain number that is what the symbol was declared to be."""
    return _choices(x, _WHOLE if x.is_integer else _PLAIN)[0]


def is_tame(point: Point) -> bool:
    """Whether every coordinate is zero or of a size near 1."""
    return all(value == 0 or 0.09 < abs(complex(value)) < 11 for value in point.values())


def generic_point(symbols: list[sp.Symbol], turn: int) -> Point:
    """Plain values, each of which depends only on its symbol, so that many checks share them."""
    pools = {x: _choices(x, _WHOLE[:5] if x.is_integer else _PLAIN[:5] + _MIXED) for x in symbols}
    point = {x: random.Random(f"{x.name} {turn}").choice(pools[x]) for x in symbols}
    turned = {x: y + sp.I * y**2 / 3 for x, y in point.items() if turn % 2 and not x.is_real}
    return point | {x: y for x, y in turned.items() if fits(x, y)}


def guesses(problem: Problem, symbols: list[sp.Symbol], thorough: bool) -> Iterator[Point]:
    """Points that may meet the hypotheses. They take account of those that are linear."""
    if not problem.hypotheses:
        yield from _spread(symbols, problem.whole, thorough)
        return
    yield from _diagonal(symbols)
    inside, old = absorbed(problem)
    old = {x: old.get(x, x) for x in symbols}
    new = symbols_of(sp.Tuple(*old.values(), inside.whole))
    for point in _spread(new, inside.whole, thorough):
        with working_precision(256):
            values = quick_scope(point).exactly(sp.Tuple(*(old[x] for x in symbols)))
        if values is not None:
            yield dict(zip(symbols, values, strict=True))
    if inside.hypotheses:  # they were not all absorbed, so many of the points above will fail
        yield from _spread(symbols, problem.whole, thorough)


def _choices(x: sp.Symbol, values: list[sp.Expr]) -> list[sp.Expr]:
    """Those of the values that fit, if need be after a change that the declaration calls for."""
    for factor in (1, -1, sp.I, sp.sqrt(2), sp.pi):
        if found := [factor * value for value in values if fits(x, factor * value)]:
            return found
    return [sp.S.Zero]


def _diagonal(symbols: list[sp.Symbol]) -> Iterator[Point]:
    pools = [_choices(x, _WHOLE if x.is_integer else _PLAIN) for x in symbols]
    for step in range(len(_PLAIN)):
        yield {x: pools[i][(step + i) % len(pools[i])] for i, x in enumerate(symbols)}


def _spread(symbols: list[sp.Symbol], expr: sp.Basic, thorough: bool) -> Iterator[Point]:
    yield from islice(_diagonal(symbols), None if thorough else 6)
    pools = [_choices(x, _WHOLE[3:] + _WHOLE[:1] if x.is_integer else _MIXED) for x in symbols]
    base, other = (
        {x: pools[i][(way * i + shift) % len(pools[i])] for i, x in enumerate(symbols)}
        for way, shift in ((1, 0), (-1, 1))
    )
    yield from (base, other)
    for value in _SPECIAL[: None if thorough else 3]:
        yield {x: value if fits(x, value) else base[x] for x in symbols}
        yield from ({**base, x: value} for x in symbols)
    for x, y in islice(combinations(symbols, 2), 60 if thorough else 10):
        yield from ({**base, x: base[y]}, {**base, x: -base[y]}, {**base, x: base[y], y: base[x]})
    for x in symbols:
        values = _landmarks(x, expr, thorough) + _decades(x, thorough)
        values += _COMPLEX[: None if thorough else 2] if not x.is_real else []
        yield from ({**base, x: value} for value in values)
    if thorough:
        small = [_choices(x, [*_SPECIAL[:3], sp.Integer(2)]) for x in symbols]
        yield from (dict(zip(symbols, v, strict=True)) for v in islice(product(*small), 64))
    generator = random.Random(0)
    for count in range(60 if thorough else 5):
        yield {x: _random(x, generator, 1 + count % (4 if thorough else 2)) for x in symbols}


def _decades(x: sp.Symbol, thorough: bool) -> list[sp.Expr]:
    if x.is_integer:
        values = [*range(5, 17), 24, 41, 64, 101, 1000] if thorough else [6, 7, 12, 41]
    else:
        powers = (-1, 1, -2, 2, -3, 3, -6, 6, -12, 12, -30, 30) if thorough else (-2, 2, -4, 4)
        values = [sp.Integer(10) ** power for power in powers]
    return [sign * sp.S(value) for value in values for sign in (1, -1)]


def _landmarks(x: sp.Symbol, expr: sp.Basic, thorough: bool) -> list[sp.Expr]:
    """Values at and around which the statement may change its behaviour."""
    found = []
    if any(f.has(x) for f in expr.atoms(sp.sin, sp.cos, sp.tan, sp.exp)) and thorough:
        found += _ANGLES
        phases = {f.args[0] for f in expr.atoms(sp.sin, sp.cos) if f.free_symbols == {x}}
        for phase in sorted(phases - {x}, key=sp.default_sort_key)[:4]:
            if (slope := phase.diff(x)).is_number and slope != 0:
                found += [(angle - phase.subs(x, 0)) / slope for angle in (0, *_ANGLES)]
    corners = [f.args[0] for f in expr.atoms(sp.Abs, sp.sign, sp.Heaviside, sp.log)]
    corners += [r.lhs - r.rhs for r in expr.atoms(sp.Rel) if not r.has(sp.MatrixExpr)]
    corners += [a - b for f in expr.atoms(sp.Max, sp.Min) for a, b in combinations(f.args, 2)]
    corners += [p.base for p in expr.atoms(sp.Pow) if thorough or not p.exp.is_integer]
    linear = [g for g in corners if g.free_symbols == {x} and g.is_polynomial(x)]
    edges = {-g.subs(x, 0) / g.diff(x) for g in linear if g.diff(x).is_number and g.diff(x) != 0}
    if thorough:
        edges |= {r for r in expr.atoms(sp.Rational) if r.q < 10**6}
    for edge in sorted(edges - {0}, key=sp.default_sort_key)[:12]:
        found += [edge, edge + 1, edge - 1, 2 * edge, edge * 1001 / 1000, edge * 999 / 1000]
    return found


def _random(x: sp.Symbol, generator: random.Random, decades: int) -> sp.Expr:
    for _ in range(20):
        size = sp.Rational(generator.randint(11, 99), 31) * 10 ** sp.S(
            generator.randint(1 - decades, decades - 1)
        )
        value = sp.Integer(generator.randint(0, 6 * decades)) if x.is_integer else size
        value *= generator.choice((1, -1))
        if not x.is_real and generator.random() < 0.5:
            value += sp.I * sp.Rational(generator.randint(-40, 40), 7)
        if fits(x, value):
            return value
    return _choices(x, _PLAIN)[0]
