"""Finding the unknowns of a statement that are not numbers, and giving them one notation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ...evidence import UndecidedError
from ...statements.kinds.matrices import has_known_entries
from ...statements.kinds.notation import ForAll, MatrixEntry
from ...statements.variables import fresh
from ..problem import Problem
from ..regions.entries import inside
from ..regions.region import Bound
from ..sampling import symbols_of
from ..variables import may_be_empty, with_own_variables

CALLS = (AppliedUndef, sp.Indexed)
#: What a declaration may say of a value without leaving a gap in its range, and then also with one.
RANGES = ("real", "integer", "positive", "negative", "nonnegative", "nonpositive")
DECLARED = (*RANGES, "nonzero")


class Unknown(NamedTuple):
    """An unknown function or sequence, and how many arguments or indices it has."""

    name: Any
    arity: int

    def __call__(self, *args: sp.Expr) -> sp.Expr:
        """Its value at these arguments."""
        return self.name[args] if isinstance(self.name, sp.IndexedBase) else self.name(*args)


def head_of(call: sp.Expr) -> Unknown:
    """What is called, or indexed."""
    return Unknown(
        call.base if isinstance(call, sp.Indexed) else call.func, len(arguments_of(call))
    )


def arguments_of(call: sp.Expr) -> tuple[sp.Expr, ...]:
    """The arguments of a function, or the indices of a sequence."""
    return tuple(call.indices if isinstance(call, sp.Indexed) else call.args)


def heads_in(*parts: sp.Basic) -> list[Unknown]:
    """The unknown functions and sequences, in a fixed order."""
    return sorted(set(map(head_of, sp.Tuple(*parts).atoms(*CALLS))), key=str)


def is_abstract(expr: sp.Basic) -> bool:
    """Whether it has unknowns that are not numbers, or an entry whose place is not known."""
    entries = (x for x in expr.atoms(MatrixElement) if not (x.i.is_Integer and x.j.is_Integer))
    return expr.has(*CALLS, ForAll, MatrixEntry) or not has_known_entries(expr) or any(entries)


def sizes_in(expr: sp.Basic) -> list[sp.Symbol]:
    """The symbols in the shapes of its matrices."""
    return symbols_of(sp.Tuple(*(x.shape for x in expr.atoms(sp.MatrixExpr))))


def bounds_needed(expr: sp.Basic) -> Iterator[Bound]:
    """The bounds on its free indices beyond which an entry lies outside its matrix."""
    if isinstance(expr, MatrixEntry):
        yield from inside(expr)
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
        inner = () if may_be_empty(expr) else bounds_needed(expr.function)
        yield from (x for x in inner if not x.expr.has(*expr.variables))
    elif not isinstance(expr, sp.Piecewise | sp.MatrixExpr | sp.Or | sp.Subs | sp.Limit | ForAll):
        for part in expr.args:
            yield from bounds_needed(part)


def lowered(problem: Problem) -> Problem:
    """The problem with each entry a `MatrixEntry`, and with whole sizes and indices."""
    problem = problem.map(_with_plain_matrices)
    whole = problem.whole
    if any(
        isinstance(x, sp.Indexed | MatrixEntry)
        for y in whole.atoms(sp.Derivative)
        for x in y.variables
    ):
        raise UndecidedError("a derivative by one entry is not read; make that entry a symbol")
    if len({x.label for x in whole.atoms(sp.Idx)}) < len(whole.atoms(sp.Idx)):
        raise UndecidedError("two indices with different ranges have the same label")
    shapes = (size for x in whole.atoms(sp.MatrixExpr) for size in x.shape)
    places = (index for x in whole.atoms(MatrixEntry) for index in x.args[1:])
    counted = {sp.S(x).as_coeff_Add()[1] for x in (*shapes, *places)}
    names = {
        x: sp.Dummy(x.name, **x.assumptions0 | {"integer": True})
        for x in sp.ordered(counted & {*whole.free_symbols, *sizes_in(whole)})
        if x.is_Symbol and x.is_integer is None
    }
    origins = (*problem.origins, *((new, old) for old, new in names.items()))
    return replace(problem.map(lambda x: x.xreplace(names)), origins=origins) if names else problem


def _with_plain_matrices(node: sp.Basic) -> sp.Basic:
    """The node with each entry a `MatrixEntry`, and each `FunctionMatrix` in indices of its own."""
    if not node.has(MatrixElement, sp.FunctionMatrix):
        return node
    parts = list(map(_with_plain_matrices, node.args))
    if isinstance(node, MatrixElement):  # in Python, the numeral −1 is the last row
        pairs = zip(parts[1:], parts[0].shape, strict=True)
        return MatrixEntry(
            parts[0], *(x + size if x.is_Integer and x < 0 else x for x, size in pairs)
        )
    if isinstance(node, sp.FunctionMatrix):
        stated, body = parts[2].args
        depth = -2 - len(body.atoms(sp.FunctionMatrix))  # which no other maker of symbols uses
        own = tuple(fresh(name, depth, "integer", "nonnegative") for name in ("row", "column"))
        if body.has(sp.Sum, sp.Product, sp.Integral):
            body = with_own_variables(body)
        return sp.FunctionMatrix(
            *parts[:2], sp.Lambda(own, body.xreplace(dict(zip(stated, own, strict=True))))
        )
    return rebuilt_with(node, parts)


def rebuilt_with(node: sp.Basic, parts: Iterable[sp.Basic]) -> sp.Basic:
    """The node with other parts. SymPy is not asked to decide a relation."""
    return node.func(*parts, evaluate=False) if node.is_Relational else node.func(*parts)


def with_values(problem: Problem, values: Mapping[Any, sp.Basic]) -> Problem:
    """The problem with these values put in."""
    return problem.map(lambda expr: _replaced(expr, values)) if values else problem


def _replaced(expr: sp.Basic, values: Mapping[Any, sp.Basic]) -> sp.Basic:
    """As ``xreplace``, but SymPy does not decide an equation that has unknown matrices in it."""
    if isinstance(expr, ForAll) or (isinstance(expr, sp.Rel) and expr.has(sp.MatrixExpr)):
        parts = [_replaced(x, values) for x in expr.args]
        return ForAll(*parts) if isinstance(expr, ForAll) else expr.func(*parts, evaluate=False)
    return expr.xreplace(values)
