"""Points that guessing would miss, which are solved for before any pass that rests on samples.

An integral, a sum or a limit changes its form where a coefficient in it vanishes. A strict
inequality fails where its sides touch. Each such place is an equation, and a point on it is built
like any other. Whole numbers have no generic values, so their small combinations are all tried.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations, islice, product

import sympy as sp

from ...statements.variables import BINDERS, variables_of
from ..algebra import solver
from ..algebra.elimination import SpecialCase
from ..algebra.premises import NotShownError
from ..algebra.trigonometric import waves_in
from ..cost import is_modest
from ..enclosures.evaluation import Point
from ..enclosures.quadrature import suspects
from ..known_functions import row
from ..points import points
from ..problem import Budget, Problem
from ..sampling import admits, fits, symbols_of
from ..signs.calculus import certain
from ..solving.building import equations_of
from ..solving.explicit import linear_solution
from ..solving.ordering import blocks_of

_WAVES = (sp.sin, sp.cos, sp.exp)
_MAX_CASES, _MAX_EQUATIONS = 48, 6
#: The most combinations of whole numbers, if each needs an integral or a sum, and otherwise.
_MAX_COSTLY, _MAX_COMBINATIONS = 81, 700
#: Z3 is asked for points only in so many symbols, since it is asked once for each of them.
MAX_SYMBOLS_FOR_Z3 = 12


def solutions(problem: Problem, budget: Budget) -> Iterator[Point]:
    """Distinct points that Z3 finds to meet the hypotheses. They may have algebraic coordinates."""
    anywhere = points(Problem(problem.whole, "==", sp.S.Zero), thorough=False)
    seen = []
    for point in solver.solutions(problem, list(islice(anywhere, 0, 36, 3)), budget):
        if point not in seen and admits(problem, point):
            seen.append(point)
            yield point


def points_in(cases: Iterable[SpecialCase], problem: Problem, budget: Budget) -> Iterator[Point]:
    """A few allowed points in each special case."""
    free = problem.whole.free_symbols
    possible = (
        case
        for case in cases
        if all(g.free_symbols and not (g.has(*BINDERS) or certain(g).is_nonzero) for g in case)
        if sp.Tuple(*case).free_symbols <= free
    )
    for case in islice(dict.fromkeys(possible), _MAX_CASES):
        equations = (sp.Eq(g, 0, evaluate=False) for g in case)
        within = replace(problem, hypotheses=(*problem.hypotheses, *equations))
        found = list(islice(points(within, thorough=False, tries=20, budget=budget), 2))
        is_for_z3 = budget.may_search and len(free) <= MAX_SYMBOLS_FOR_Z3
        yield from found or islice(solutions(within, budget), int(is_for_z3))


def special_values(problem: Problem) -> list[SpecialCase]:
    """The cases in which a statement may behave otherwise than at the points around them."""
    found = {g for g in _critical(problem.sides, frozenset()) if g.free_symbols}
    found.update(_determinants(problem))
    sides = (side for h in problem.hypotheses for x in h.atoms(sp.Rel) for side in x.args)
    found.update(g for side in sides for g in _critical(side, frozenset()))
    factors = {y for g in found for y in _factors(g) if y.free_symbols}
    signed = {-g if g.could_extract_minus_sign() else g for g in factors}
    # A lone symbol is zero in some of the usual points, so it comes last.
    cases = [(g,) for g in sorted(sp.ordered(signed), key=lambda g: g.is_Symbol)]
    return [*_touching(problem), *cases] if problem.is_strict else cases


def _determinants(problem: Problem) -> Iterator[sp.Expr]:
    """Where the assumed equations leave free what they fix everywhere else."""
    if len(equations := equations_of(problem)) > _MAX_EQUATIONS:
        return
    symbols = symbols_of(sp.Tuple(*equations))
    first = [x for x in symbols if x in problem.determined]
    for block in blocks_of(equations, first, [x for x in symbols if x not in first]):
        gaps = [x.lhs - x.rhs for x in block.equations]
        yield from (gap for gap in gaps if _factors(gap)[1:])
        with suppress(NotShownError):
            if all(map(is_modest, gaps)) and (linear := linear_solution(gaps, [*block.unknowns])):
                yield linear.determinant


def _factors(g: sp.Expr) -> list[sp.Expr]:
    top = g.as_numer_denom()[0]
    if is_modest(top) and len(top.free_symbols) <= 6 and sp.count_ops(top) <= 60:
        with suppress(sp.PolynomialError):
            top = sp.factor(top)
    bases = (x.base if x.is_Pow else x for x in sp.Mul.make_args(top))
    return [x.args[0] if isinstance(x, sp.Abs) else x for x in bases]


def _critical(node: sp.Basic, bound: frozenset[sp.Basic]) -> Iterator[sp.Expr]:
    """Expressions at whose zeros the node may change its form. They may hold bound variables."""
    if isinstance(node, BINDERS):
        bound |= set(variables_of(node))
        yield from _at_the_ends(node)
    elif isinstance(node, sp.Rel):
        yield node.lhs - node.rhs
    elif (known := row(node)) is not None:
        yield from known.corners(*node.args)
    if isinstance(node, sp.Expr) and bound:
        yield from _coefficients(node, bound)
    for part in node.args:
        yield from _critical(part, bound)


def _coefficients(node: sp.Expr, bound: frozenset[sp.Basic]) -> Iterator[sp.Expr]:
    if not node.has(*bound):
        yield from [node] if node.is_Add or node.is_Function or node.is_Symbol else ()
    elif node.is_Add and is_modest(node):
        groups: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(sp.expand_mul(node, deep=False)):
            coefficient, rest = term.as_independent(*bound, as_Add=False)
            groups[rest] += coefficient
        yield from groups.values()
    elif node.is_Pow and node.exp.has(*bound):
        yield from (node.base - 1, node.base + 1)
    elif node.is_Pow:
        yield from (node.exp, node.exp + 1)


def _at_the_ends(node: sp.Expr) -> Iterator[sp.Expr]:
    """Where a pole or a corner meets an end, where a range closes, and where waves resonate."""
    body = node.args[0]
    for x, *ends in [node.args[1:3]] if isinstance(node, sp.Limit) else node.limits:
        finite = [end for end in ends if end.is_finite]
        places = list(suspects(body, x)) if finite else []
        yield from (g.xreplace({x: end}) for g in places for end in finite)
        yield from (a - b for a, b in combinations(finite, 2))
        rates = set()
        for part in (body, *body.atoms(sp.Mul, *_WAVES)):
            factors = (y for y in sp.Mul.make_args(part) if y.has(*_WAVES))
            with suppress(NotShownError):
                rates |= {s for s, _ in waves_in(sp.Mul(*factors), x)}
        for rate in rates:
            frequency = sp.expand(rate / sp.I) if rate.has(sp.I) else rate
            yield frequency
            if isinstance(node, sp.Sum) and rate.has(sp.I):
                yield frequency / sp.pi - 2
        # Terms that grow as different powers take turns to lead.
        powers = {y.exp for y in body.atoms(sp.Pow) if y.base == x} | {sp.S.One}
        yield from (a - b for a, b in combinations(sp.ordered(powers), 2))


def _touching(problem: Problem) -> Iterator[SpecialCase]:
    """Where the sides of an inequality may meet without crossing, as at the zero of a square."""
    gap = problem.gap
    squares = [x.base for x in gap.atoms(sp.Pow) if x.exp.is_even and x.exp.is_positive]
    squares = list(sp.ordered({*squares, *(x.args[0] for x in gap.atoms(sp.Abs))}))
    yield from ((g,) for g in (*_factors(gap), *squares))
    sums = [x for x in squares if not x.is_Symbol]
    yield from (tuple(group) for group in (squares, sums) if group[1:])
    angles = list(sp.ordered({x.args[0] for x in gap.atoms(sp.sin, sp.cos, sp.tan)}))
    angles += sp.ordered({sp.expand(x.args[0] / sp.I) for x in gap.atoms(sp.exp) if x.has(sp.I)})
    yield from _touching_by_hypothesis(problem)
    for quarters in (4, 2, 1, 3, 0):
        turned = [angle - quarters * sp.pi / 2 for angle in angles]
        yield from (tuple(group) for group in ([turned] if turned[1:] else ()))
        yield from ((g,) for g in turned)
    for f in sp.ordered(gap.atoms(sp.exp, sp.cosh, sp.tanh, sp.log)):
        yield (f.args[0] - 1 if f.func is sp.log else f.args[0],)


def _touching_by_hypothesis(problem: Problem) -> Iterator[SpecialCase]:
    """The sides may meet at the peak of a wave in a hypothesis, or where a constraint is even."""
    given, gap = sp.Tuple(*problem.hypotheses), problem.gap
    edges = [x.lhs - x.rhs for x in problem.hypotheses if isinstance(x, sp.Le | sp.Ge)]
    for angle in sp.ordered({x.args[0] for x in given.atoms(sp.sin, sp.cos)}):
        for quarters in (1, 4, 2, 3):
            turned = angle - quarters * sp.pi / 2
            yield from dict.fromkeys([(turned, gap), (turned, *edges)])
    if given.has(sp.Eq):
        pairs = islice(combinations(symbols_of(gap), 2), 3)
        yield from ((x - way * y,) for x, y in pairs for way in (1, -1))


def small_combinations(problem: Problem, budget: Budget) -> Iterator[Point]:
    """Allowed points with each combination of small values for the whole numbers in the sides."""
    whole = [x for x in symbols_of(problem.sides) if x.is_integer]
    most = _MAX_COSTLY if problem.sides.has(*BINDERS) else _MAX_COMBINATIONS
    if not whole or (base := next(points(problem, thorough=False, budget=budget), None)) is None:
        return
    small = sorted(map(sp.Integer, range(-12, 13)), key=abs)
    # A phase such as 2πj/37 comes round at 37.
    periods = sorted({r.q for r in problem.sides.atoms(sp.Rational) if 12 < r.q < 10**6})[-3:]
    pools = [list(filter(partial(fits, x), small)) for x in whole]
    width = max(2, int((4 * most) ** (1 / len(whole))))
    chosen = islice(product(*(pool[:width] for pool in pools)), 20 * most)
    is_tied = sp.Tuple(*problem.hypotheses).has(sp.Eq)
    count, ordered = 0, sorted(chosen, key=lambda values: max(map(abs, values)))
    turns = ({x: sp.Integer(k * q)} for x in whole for q in periods for k in (1, 2))
    for fixed in (*turns, *(dict(zip(whole, values, strict=True)) for values in ordered)):
        found: list[Point] = [{**base, **fixed}] if admits(problem, {**base, **fixed}) else []
        if not found and (is_tied or len(whole) < len(base)):
            others = points(problem, thorough=False, tries=3, fixed=fixed, budget=budget)
            found = list(islice(others, 1))
        yield from found
        if (count := count + len(found)) >= most:
            return
