"""Solving the hypotheses for whole matrices, which saves a search for their entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ...statements.kinds.notation import ForAll, MatrixEntry, facts_of_entries
from ..problem import Problem, compares_matrices
from ..signs.calculus import certain
from .lowering import with_values

#: A hypothesis, a matrix in it, and a formula for that matrix with which the hypothesis holds.
_Solved = tuple[sp.Basic, sp.MatrixSymbol, sp.Expr]


def with_matrices_solved(problem: Problem) -> tuple[Problem, dict[sp.Basic, sp.Expr]]:
    """The problem with a formula for each matrix that stands just once in an equation."""
    stated: dict[sp.Basic, sp.Expr] = {}
    while options := [x for hypothesis in problem.hypotheses for x in _solutions(hypothesis)]:
        hypothesis, name, value = min(options, key=lambda x: _cost(x, problem))
        others = tuple(x for x in problem.hypotheses if x != hypothesis)
        problem = with_values(replace(problem, hypotheses=others), {name: value})
        stated = {x: y.xreplace({name: value}) for x, y in stated.items()} | {name: value}
    return problem, stated


def _cost(solved: _Solved, problem: Problem) -> tuple[object, ...]:
    """The best choice may have any entries, needs no inverse, and is in no other hypothesis."""
    _, name, value = solved
    is_signed = bool(facts_of_entries(name).keys() - {"real", "complex"})
    inverses = sum(isinstance(x, sp.Inverse) for x in sp.preorder_traversal(value))
    return is_signed, sum(x.has(name) for x in problem.hypotheses), inverses, name.name


def _solutions(hypothesis: sp.Basic) -> Iterator[_Solved]:
    if isinstance(hypothesis, ForAll):
        yield from _by_entries(hypothesis)
    elif isinstance(hypothesis, sp.Eq) and compares_matrices(hypothesis):
        nodes = list(sp.preorder_traversal(hypothesis))
        for name in (x for x in nodes if isinstance(x, sp.MatrixSymbol) and nodes.count(x) == 1):
            side, value = hypothesis.args if hypothesis.lhs.has(name) else hypothesis.args[::-1]
            value = value if value.is_Matrix else sp.ZeroMatrix(*side.shape)
            if (found := _isolated(name, side, value)) is not None:
                yield hypothesis, name, found


def _isolated(name: sp.MatrixSymbol, side: sp.Expr, value: sp.Expr) -> sp.Expr | None:
    """What the matrix must be for the side that holds it to have this value."""
    if side == name:
        return value
    if isinstance(side, sp.Transpose | sp.Adjoint):
        return _isolated(name, side.arg, side.func(value))
    if isinstance(side, sp.MatPow) and side.exp == -1:
        return _isolated(name, side.base, sp.Inverse(value))
    place = next(k for k, x in enumerate(side.args) if x.has(name))
    before, own, after = side.args[:place], side.args[place], side.args[place + 1 :]
    if isinstance(side, sp.MatAdd):
        return _isolated(name, own, sp.MatAdd(value, *(sp.MatMul(-1, x) for x in before + after)))
    if not (isinstance(side, sp.MatMul) and own.is_Matrix):
        return None
    if not all(x.is_square if x.is_Matrix else certain(x).is_nonzero for x in before + after):
        return None
    left, right = (
        [sp.Inverse(x) if x.is_Matrix else 1 / x for x in y[::-1]] for y in (before, after)
    )
    return _isolated(name, own, sp.MatMul(*left, value, *right))


def _by_entries(hypothesis: ForAll) -> Iterator[_Solved]:
    """A matrix for whose every entry the hypothesis gives a formula."""
    relation = hypothesis.relation
    if not isinstance(relation, sp.Eq) or hypothesis.condition is not sp.true:
        return
    for entry, value in (relation.args, relation.args[::-1]):
        if isinstance(entry, MatrixEntry) and not value.has(MatrixEntry, sp.Indexed):
            name, *place = entry.args
            indices = [x.as_coeff_Add()[1] for x in place]
            is_general = len(set(indices)) == 2 and set(indices) == set(hypothesis.variables)
            if is_general and isinstance(name, sp.MatrixSymbol) and not value.has(name):
                own = sp.symbols("a b", cls=sp.Dummy, integer=True, nonnegative=True)
                at = {x: y - z + x for x, y, z in zip(indices, own, place, strict=True)}
                yield (
                    hypothesis,
                    name,
                    sp.FunctionMatrix(*name.shape, sp.Lambda(own, value.xreplace(at))),
                )
