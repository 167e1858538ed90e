"""Settling one case of a proof, in which each unknown value is just a number."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from ....statements.kinds.notation import MatrixEntry, facts_of_entries
from ....statements.variables import BINDERS, variables_of
from ...algebra.elimination import special_cases
from ...algebra.exact_values import with_exact_values
from ...algebra.normal_form import vanishes
from ...algebra.prover import Prover, is_evident
from ...effort import attempt
from ...preparation import prepared
from ...problem import Budget, Problem
from ...regions.calculus import coefficient, outermost_integrals, separate
from ...regions.region import Bound, Region
from ...regions.signs import sign
from ...signs.calculus import certain
from ..lowering import DECLARED, rebuilt_with

_OPAQUE = (AppliedUndef, MatrixEntry, sp.Determinant, sp.Trace, sp.UnevaluatedExpr, *BINDERS)


def is_settled(problem: Problem, region: Region, budget: Budget, *, thorough: bool) -> bool:
    """True only if the relation follows from its hypotheses, throughout the region."""
    gap = problem.gap
    if problem.sides.has(sp.nan, sp.zoo, sp.Order):
        return False
    if problem.op == "==" and vanishes(gap):
        return True
    if (
        problem.op == "=="
        and gap.has(sp.Integral)
        and all(map(vanishes, separate(gap, region, {}, None)))
    ):
        return True
    limits = (sp.Rel(x.expr, 0, ">" if x.strict else ">=") for x in region.limits)
    given = (*problem.hypotheses, *(x for x in dict.fromkeys(limits) if x is not sp.true))
    problem = Problem(problem.left, problem.op, problem.right, given)
    plain = _in_numbers(problem)
    if plain.whole.has(sp.MatrixExpr, sp.Derivative, sp.Subs):
        return False
    if is_evident(plain, thorough=False) or (problem.op != "==" and _has_its_sign(plain, region)):
        return True
    if sp.Tuple(*given).has(sp.Eq) and attempt(lambda: special_cases(plain) == [], budget, 0.1):
        return True
    if not thorough:
        return False
    if (solved := _with_stated_values(plain)).sides != plain.sides and is_evident(
        prepared(solved), thorough=True
    ):
        return True
    if gap.has(sp.Integral, sp.Limit):
        closed = with_exact_values(prepared(_in_numbers(problem, keeps_operations=True)), budget)
        plain = _in_numbers(_by_integrands(closed, region))
    return bool(attempt(lambda: Prover(budget).proves(prepared(plain)), budget, 0.15))


def _with_stated_values(problem: Problem) -> Problem:
    """The relation, with each unknown that is one side of a hypothesis replaced by the other."""
    values: dict[sp.Basic, sp.Expr] = {}
    for x, value in (h.args for h in problem.hypotheses if isinstance(h, sp.Eq)):
        value = value.xreplace(values)
        if x.is_Dummy and x not in values and not value.has(x):
            values = {y: z.xreplace({x: value}) for y, z in values.items()} | {x: value}
    return Problem(problem.left.xreplace(values), problem.op, problem.right.xreplace(values))


def _has_its_sign(problem: Problem, region: Region) -> bool:
    return bool(problem.left.is_real and problem.right.is_real) and sign(problem.gap, region) > 0


def _by_integrands(problem: Problem, region: Region) -> Problem:
    """An inequality between integrals over one range follows from that between their integrands."""
    integrals = outermost_integrals(problem.sides)
    ranges = {tuple(x.limits[0][1:]) if len(x.limits) == 1 else () for x in integrals}
    if problem.op == "==" or len(ranges) != 1 or len(ends := ranges.pop()) != 2:
        return problem
    x, names = sp.Dummy("x", real=True), {y: sp.Dummy() for y in integrals}
    sides = [side.xreplace(names) for side in problem.sides]
    is_linear = all(
        side.xreplace(dict.fromkeys(names.values(), sp.S.Zero)) == 0
        and not any(coefficient(side, y).has(*names.values()) for y in names.values())
        for side in sides
    )
    if not (is_linear and region.implies(Bound(ends[1] - ends[0], strict=True))):
        return problem
    bodies = {y: z.function.xreplace({z.variables[0]: x}) for z, y in names.items()}
    inside = (sp.Lt(ends[0], x), sp.Lt(x, ends[1]))
    given = (*problem.hypotheses, *(y for y in inside if y is not sp.true))
    return Problem(sides[0].xreplace(bodies), problem.op, sides[1].xreplace(bodies), given)


def _in_numbers(problem: Problem, keeps_operations: bool = False) -> Problem:
    """The problem with a symbol for each unknown value, and for each sum, integral and limit.

    If it ``keeps_operations``, those stay, and so does each unknown whose argument they vary.
    """
    varied = {x for node in problem.whole.atoms(*BINDERS) for x in variables_of(node)}
    symbols: dict[sp.Basic, sp.Symbol] = {}

    def plain(node: sp.Basic) -> sp.Basic:
        if not node.has(*_OPAQUE):
            return node
        is_kept = keeps_operations and (isinstance(node, BINDERS) or node.has(*varied))
        if is_kept or not isinstance(node, _OPAQUE):
            return rebuilt_with(node, map(plain, node.args))
        key = node.as_dummy() if isinstance(node, sp.Integral) else _with_plain_arguments(node)
        if key not in symbols:
            symbols[key] = sp.Dummy(f"u{len(symbols)}", **dict.fromkeys(_facts(node), True))
        return symbols[key]

    def _facts(node: sp.Expr) -> Sequence[str]:
        if isinstance(node, MatrixEntry):
            return list(facts_of_entries(node.args[0]))
        if isinstance(node, AppliedUndef):
            return [x for x in DECLARED if getattr(node, f"is_{x}")]
        if (
            isinstance(node, sp.Sum) and len(node.limits) == 1
        ):  # its range has been seen to be in order
            term = certain(plain(node.function))
            return [x for x in ("real", "nonnegative", "nonpositive") if getattr(term, f"is_{x}")]
        if isinstance(node, sp.Product):
            term = certain(plain(node.function))
            return [
                x for x in ("real", "positive") if getattr(term, f"is_{x}") and not node.has(sp.oo)
            ]
        return (
            ["real"] if isinstance(node, sp.Sum) and certain(plain(node.function)).is_real else []
        )

    return problem.map(plain)


def _with_plain_arguments(node: sp.Expr) -> sp.Expr:
    if isinstance(node, MatrixEntry):
        return MatrixEntry(node.args[0], *map(sp.expand, node.args[1:]))
    return node.func(*map(sp.expand, node.args)) if isinstance(node, AppliedUndef) else node
