"""Writing out an example whose sizes and indices are numbers, with a table for each sequence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.assumptions import assumptions

from ...evidence import UndecidedError
from ...statements.hypotheses import distinct_equations
from ...statements.kinds.matrices import terms_of
from ...statements.kinds.notation import ForAll, MatrixEntry
from ..problem import Problem
from ..regions.region import Bound, Region, bounds_of
from ..sampling import fits
from ..signs.calculus import certain
from .lowering import RANGES, bounds_needed, rebuilt_with

_MAX_INSTANCES, _MAX_PARTS = 1000, 12
_MAY_END = "the example may not go on to meet the assumptions at every index"


def region_of(conditions: Sequence[sp.Basic], formula: sp.Basic) -> Region:
    """Where the linear conditions on whole numbers hold, and the formula's entries exist."""
    relations = (x for x in conditions if isinstance(x, sp.Rel) and not isinstance(x, sp.Ne))
    plain = (
        x
        for x in relations
        if not x.has(sp.MatrixExpr) and all(y.is_integer for y in x.free_symbols)
    )
    limits = [y for x in plain for y in bounds_of(x.lhs, x.rel_op, x.rhs)]
    limits += bounds_needed(formula)
    return Region(tuple(x for x in dict.fromkeys(limits) if x.is_linear))


def whole_points(
    symbols: Sequence[sp.Symbol], region: Region, values: Sequence[int]
) -> Iterator[dict[sp.Basic, sp.Basic]]:
    """Each choice of these values for the symbols that may lie in the region."""
    if not symbols:
        yield from [{}] * (not region.is_empty)
        return
    x, *others = symbols
    for value in filter(lambda y: fits(x, y), map(sp.Integer, values)):
        within = region.within(Bound(x - value), Bound(value - x))
        if not within.is_empty:
            yield from ({x: value, **rest} for rest in whole_points(others, within, values))


def with_sums_written(expr: sp.Basic) -> sp.Basic:
    """The expression with each finite sum of the terms of a sequence written out."""
    if not (expr.has(sp.Indexed) and expr.has(sp.Sum, sp.Product)):
        return expr
    if isinstance(expr, sp.Sum | sp.Product) and (terms := terms_of(expr)) is not None:
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*map(with_sums_written, terms))
    return rebuilt_with(expr, map(with_sums_written, expr.args))


def with_instances(problem: Problem) -> Problem:
    """The problem with each hypothesis for all indices stated at those that can matter.

    A range without end is followed a little past the entries that are used.
    """
    general = [x for x in problem.hypotheses if isinstance(x, ForAll)]
    if not general:
        return problem
    found = [x for x in problem.hypotheses if x not in general]
    entries = sp.Tuple(*problem.whole, *general).atoms(sp.Indexed, MatrixEntry)
    used = [
        0,
        *(
            int(y)
            for x in entries
            for index in x.args[1:]
            for y in sp.Add.make_args(index)
            if y.is_Integer
        ),
    ]
    used += [int(y) for x in general for y in x.condition.atoms(sp.Integer)]
    sizes = [int(y) for x in sp.Tuple(*general).atoms(sp.MatrixExpr) for y in x.shape]
    values, endless = range(min(used) - 2, max(used) + 2 * max(sizes, default=0) + 3), []
    for hypothesis in general:
        variables, relation = hypothesis.variables, hypothesis.relation
        region = region_of(sp.And.make_args(hypothesis.condition), relation)
        beyond = (
            y for x in variables for y in (Bound(x - values[-1] - 1), Bound(values[0] - 1 - x))
        )
        endless += [] if all(map(region.excludes, beyond)) else [hypothesis]
        for point in whole_points(variables, region, values):
            condition = hypothesis.condition.xreplace(point)
            if condition is not sp.false:
                instance = with_sums_written(_at(relation, point))
                found.append(instance if condition is sp.true else sp.Or(~condition, instance))
            if len(found) > _MAX_INSTANCES:
                raise UndecidedError("an assumption has too many cases to write out")
    caveat = problem.caveat or ("" if _can_go_on(endless) else _MAY_END)
    return replace(problem, hypotheses=tuple(found), caveat=caveat)


def _at(relation: sp.Basic, point: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if isinstance(relation, sp.Rel):
        return relation.func(*(x.xreplace(point) for x in relation.args), evaluate=False)
    return relation.xreplace(point)


def _can_go_on(endless: list[ForAll]) -> bool:
    """Whether a table that meets these hypotheses so far can be continued for ever.

    Either a hypothesis relates only entries at its own indices, as cⱼₖ = cₖⱼ does, or it gives the
    next term of a sequence about which no other says anything.
    """
    leads, limited = list[sp.Basic](), Counter[sp.Basic]()
    for hypothesis in endless:
        variables, relation = hypothesis.variables, hypothesis.relation
        calls = [x for x in sp.ordered(relation.atoms(sp.Indexed)) if x.has(*variables)]
        if not calls or not isinstance(relation, sp.Rel):
            return False
        is_bare = all(y in variables or not y.has(*variables) for x in calls for y in x.indices)
        rest = relation.xreplace({x: sp.Dummy(real=True) for x in calls})
        is_bare &= all(x.free_symbols >= set(variables) for x in calls)
        if is_bare and not rest.has(*variables):
            limited.update({x.base for x in calls})
            continue
        offsets = {x: x.indices[0] - variables[0] for x in calls if x.base not in leads}
        if variables[1:] or not offsets or not all(x.is_Integer for x in offsets.values()):
            return False
        top, y = max(offsets, key=offsets.__getitem__), sp.Dummy()
        gap = (relation.lhs - relation.rhs).xreplace({top: y})
        slope = gap.diff(y)
        if slope.has(y) or (slope.has(*variables) and not certain(_in_symbols(slope)).is_nonzero):
            return False
        value = certain(_in_symbols(-gap.xreplace({y: 0}) / slope))
        if not all(getattr(value, f"is_{x}") for x in RANGES[1:] if getattr(top, f"is_{x}")):
            return False
        leads.append(top.base)
    return not limited.keys() & set(leads)


def _in_symbols(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace(symbols_for(expr))


def symbols_for(expr: sp.Basic) -> dict[sp.Basic, sp.Symbol]:
    """A symbol for each entry of a sequence, which is declared as that entry is."""
    return {x: sp.Dummy(str(x), **assumptions(x)) for x in sp.ordered(expr.atoms(sp.Indexed))}


def with_plain_equations_solved(
    problem: Problem, own: set[sp.Basic]
) -> tuple[Problem, dict[sp.Basic, sp.Basic]]:
    """Put in what equations such as V₁₂ = V₂₁ say of an example's ``own`` symbols.

    Only then can other equations be seen to repeat each other, as those of a symmetric matrix do.
    """
    values: dict[sp.Basic, sp.Basic] = {}
    waiting = [x.lhs - x.rhs for x in problem.hypotheses if isinstance(x, sp.Eq)]
    others, kept = [x for x in problem.hypotheses if not isinstance(x, sp.Eq)], []
    for gap in sorted(waiting, key=lambda x: len(x.free_symbols)):
        gap = gap.xreplace(values)
        for x in sorted(gap.free_symbols & own, key=lambda x: -x.dummy_index):
            value = next((x - y * gap for y in (1, -1) if not (x - y * gap).has(x)), None)
            if value is None or value.count_ops() > _MAX_PARTS or value.has(sp.Derivative, sp.Subs):
                continue
            is_whole = not any(
                y.exp.is_negative and not certain(y.base).is_nonzero for y in value.atoms(sp.Pow)
            )
            if is_whole and all(
                getattr(certain(value), f"is_{y}") for y in RANGES if getattr(x, f"is_{y}")
            ):
                values = {y: z.xreplace({x: value}) for y, z in values.items()} | {x: value}
                break
        else:
            kept.append(gap)
    gaps = (gap.xreplace(values) for gap in kept)
    gaps = (sp.expand(x) if x.is_polynomial() else x for x in gaps)
    equations = distinct_equations(sp.Eq(x, 0, evaluate=False) for x in gaps if x != 0)
    solved = replace(problem, hypotheses=tuple(others)).map(lambda x: x.xreplace(values))
    hypotheses = (*equations, *(x for x in solved.hypotheses if x is not sp.true))
    return replace(solved, hypotheses=hypotheses), values
