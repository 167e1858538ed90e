"""The sizes of the matrices, and the values of the indices, at which a statement is tried."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import ForAll, MatrixEntry
from ..points import points
from ..problem import Problem
from ..sampling import admits, symbols_of
from .lowering import sizes_in
from .tables import region_of, whole_points

Values = dict[sp.Basic, sp.Basic]
_SIZES = ((2, 3, 1), (1, 2, 3), (3, 2, 2), (2, 2, 2), (3, 1, 4), (4, 3, 2), (1, 1, 1), (5, 4, 3))
_SIZES += ((0, 1, 2), (2, 0, 0))  # type: ignore[assignment]
#: The most rows of a usual example, and of one that goes past the numbers in the statement.
_USUAL_ROWS, MAX_ROWS = 8, 130
_MAX_PLACES = 40


def rows_at(problem: Problem, sizes: Values) -> list[sp.Expr]:
    """The number of rows and of columns of each matrix."""
    return [sp.S(y).xreplace(sizes) for x in problem.whole.atoms(sp.MatrixExpr) for y in x.shape]


def usual_sizes(problem: Problem) -> list[Values]:
    """Small sizes that meet the hypotheses or, if those allow none, the least that are found."""
    if not (symbols := sizes_in(problem.whole)):
        return [{}]
    guesses = ({x: sp.Integer(row[i % 3]) for i, x in enumerate(symbols)} for row in _SIZES)
    found = _allowed(problem, guesses, _USUAL_ROWS)
    if len(found) < 3:
        shifted = ({x: sp.Integer(k + i % 2) for i, x in enumerate(symbols)} for k in range(40))
        built = map(dict, islice(points(_about_sizes(problem), thorough=False, tries=200), 40))
        further = _allowed(problem, chain(shifted, built), MAX_ROWS)
        further.sort(key=lambda x: max(rows_at(problem, x)))
        found += [x for x in further if x not in found][: 4 - len(found)]
    return found


def large_sizes(problem: Problem) -> list[Values]:
    """Sizes past every number in the statement, as A¹² = 0 needs if A shifts the rows by one."""
    symbols = sizes_in(problem.whole)
    largest = max((max(abs(x.p), x.q) for x in problem.whole.atoms(sp.Rational)), default=1)
    degree = max(map(_degree, problem.sides))
    steps = (y for x in problem.sides.atoms(sp.KroneckerDelta, sp.Rel) for y in x.atoms(sp.Integer))
    reach = degree * int(max(map(abs, steps), default=0))
    tried = [x for sizes in usual_sizes(problem) for x in sizes.values()]
    found = []
    for size in sorted({largest + 1, largest + 2, degree + 1, reach + 1}):
        if symbols and size > max(tried, default=0):
            others = [dict.fromkeys(symbols, sp.Integer(size))]
            others += [{y: sp.Integer(size if y == x else 2) for y in symbols} for x in symbols]
            found += _allowed(problem, iter(others), MAX_ROWS)
    return found


def _degree(expr: sp.Basic) -> int:
    """The most matrices that are multiplied together."""
    degrees = [_degree(x) for x in expr.args]
    if isinstance(expr, sp.MatPow) and expr.exp.is_Integer:
        return degrees[0] * abs(int(expr.exp))
    if isinstance(expr, sp.MatMul):
        return sum(degrees)
    return max([int(isinstance(expr, sp.MatrixSymbol | sp.FunctionMatrix)), *degrees])


def _about_sizes(problem: Problem) -> Problem:
    symbols = sizes_in(problem.whole)
    own = (
        x
        for x in problem.hypotheses
        if x.free_symbols <= set(symbols)
        and not x.has(sp.MatrixExpr, ForAll, sp.Indexed, AppliedUndef)
    )
    return replace(problem, left=sp.Tuple(*symbols), right=sp.S.Zero, hypotheses=tuple(own))


def _allowed(problem: Problem, guesses: Iterator[Values], most: int) -> list[Values]:
    found, own = list[Values](), _about_sizes(problem)
    for sizes in guesses:
        is_fit = all(x.is_Integer and 0 < x <= most for x in rows_at(problem, sizes))
        if is_fit and sizes not in found and admits(own, sizes):
            found.append(sizes)
    return found


def places(problem: Problem, is_far: bool) -> list[Values]:
    """Values for the whole numbers that pick entries, count terms or raise matrices to powers.

    Those that are far reach the terms at which a sequence overtakes a power of its index.
    """
    whole = problem.whole
    parts = [y for x in whole.atoms(MatrixEntry, sp.Indexed) for y in x.args[1:]]
    parts += [x.exp for x in whole.atoms(sp.MatPow)]
    sums = (x for x in whole.atoms(sp.Sum, sp.Product) if x.has(sp.MatrixExpr, sp.Indexed))
    parts += [end for x in sums for limit in x.limits for end in limit[1:]]
    parts += [x.condition for x in whole.atoms(ForAll)]
    symbols = [x for x in symbols_of(sp.Tuple(*parts)) if x.is_integer and x in whole.free_symbols]
    rows = int(max(rows_at(problem, {}), default=4))
    marks = sorted({abs(int(x)) for x in _numbers(whole) if abs(x) < 60})[-3:]
    values = [1, 2, 0, *range(3, min(rows, 12) + 2), rows - 1, rows, -1, -2]
    values += (x + k for x in marks for k in (0, 1, 2))
    values = [14, 33, 1] if is_far and not whole.has(sp.MatrixExpr) else values
    region = region_of(problem.conditions, problem.sides)
    values = list(dict.fromkeys(values))[: 40 if len(symbols) < 3 else 7 if len(symbols) < 5 else 3]
    found = list(islice(whole_points(symbols, region, values), 20 * _MAX_PLACES))
    found = [
        x
        for x in found
        if not any(h.xreplace(x) is sp.false for h in problem.hypotheses if _is_plain(h))
    ]
    if len(found) <= _MAX_PLACES:
        return found
    # The corners are kept, since a formula most often fails at an end of its range.
    ends = {x: (min(y[x] for y in found), max(y[x] for y in found)) for x in symbols}
    rest = found[1:]
    random.Random(0).shuffle(rest)
    rest.sort(key=lambda y: not all(y[x] in ends[x] for x in symbols))
    return [found[0], *rest[: _MAX_PLACES - 1]]


def _numbers(expr: sp.Basic) -> set[sp.Integer]:
    """The whole numbers in a formula, other than the entries of explicit matrices."""
    if isinstance(expr, sp.MatrixBase):
        return set()
    return {expr} if expr.is_Integer else set().union(*map(_numbers, expr.args))


def _is_plain(hypothesis: sp.Basic) -> bool:
    return not hypothesis.has(sp.MatrixExpr, ForAll, sp.Indexed)
