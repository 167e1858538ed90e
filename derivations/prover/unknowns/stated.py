"""Functions and sequences that one hypothesis settles: by a formula, a symmetry or a value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import ForAll
from ...statements.variables import BINDERS
from ..preparation import prepared
from ..problem import Problem
from ..variables import with_new_variables, with_own_variables
from .families import Functions, is_as_declared, variables_for
from .lowering import CALLS, Unknown, arguments_of, head_of, heads_in, rebuilt_with
from .symmetries import symmetry_in

_Stated = tuple[sp.Basic, Unknown, sp.Lambda]
_JUMPS = "the example jumps where the range of an assumption ends"


class _Patched(sp.Lambda):  # type: ignore[misc]
    """A formula in one range and a bump outside it, with no value just where they meet."""


def put_in(problem: Problem, formulas: Mapping[Unknown, sp.Lambda]) -> Problem:
    """The problem with these formulas in place of their functions."""
    return problem.map(partial(_applied, formulas)) if formulas else problem


def _applied(formulas: Mapping[Unknown, sp.Lambda], expr: sp.Basic) -> sp.Basic:
    if not expr.has(*CALLS):
        return expr
    node = rebuilt_with(expr, (_applied(formulas, x) for x in expr.args))
    if not (isinstance(node, CALLS) and head_of(node) in formulas):
        return node
    places, body = formulas[head_of(node)].args
    body = with_new_variables(with_own_variables(body)) if body.has(*BINDERS, sp.Subs) else body
    return body.xreplace(dict(zip(places, arguments_of(node), strict=True)))


def composed(stated: Functions, chosen: Functions) -> Functions:
    """Both sets of formulas, with the second put into the first."""
    return {x: _applied(chosen, formula) for x, formula in stated.items()} | chosen


def with_stated_formulas(problem: Problem, bumps: Functions) -> tuple[Problem, Functions]:
    """Put in a formula for each function that a hypothesis settles, and drop that hypothesis."""
    stated: Functions = {}
    while found := next(_settled(problem, bumps), None):
        hypothesis, head, formula = found
        others = tuple(x for x in problem.hypotheses if x != hypothesis)
        problem = put_in(replace(problem, hypotheses=others), {head: formula})
        stated = composed(stated, {head: formula})
        if isinstance(formula, _Patched) and _looks_across(problem):
            problem = replace(problem, caveat=_JUMPS)
    return problem, stated


def _looks_across(problem: Problem) -> bool:
    """Whether it could tell a function with a jump from a smooth one that is close to that."""
    integrals = sp.Tuple(*problem.whole.atoms(sp.Integral))
    return bool(problem.whole.has(sp.Limit, sp.Order) or integrals.has(sp.Derivative))


def _settled(problem: Problem, bumps: Functions) -> Iterator[_Stated]:
    for hypothesis in problem.hypotheses:
        if isinstance(hypothesis, ForAll) and isinstance(hypothesis.relation, sp.Eq):
            others = heads_in(*(x for x in problem.hypotheses if x != hypothesis))
            # Another hypothesis may be about values that this one leaves open.
            alone = {x: y for x, y in bumps.items() if x not in others}
            yield from _by_formula(hypothesis, alone)
            yield from _by_symmetry(hypothesis, alone)
    yield from _by_value(problem)


def _by_formula(hypothesis: ForAll, bumps: Functions) -> Iterator[_Stated]:
    """As f(x) = g(x)² for all x. Outside the range of that, a function goes on as its bump."""
    variables, sides = hypothesis.variables, hypothesis.relation.args
    signs = [sp.Rel(x, 0, op, evaluate=False) for x in variables for op in _sign_of(x)]
    for call, value in (sides, sides[::-1]):
        if not isinstance(call, CALLS) or (head := head_of(call)) in heads_in(value):
            continue
        if value.has(sp.Derivative):
            value = prepared(Problem(value, "==", value)).left
        places, parts = variables_for(head), sp.Tuple(value, *signs, hypothesis.condition)
        unused = list(variables)
        for argument, z in zip(arguments_of(call), places, strict=True):
            x = next((x for x in unused if not (argument - x).has(x)), None)
            if (
                x is None
                or value.has(sp.Derivative)
                or (x.is_integer and isinstance(call, AppliedUndef))
            ):
                break
            parts = parts.xreplace({x: z - argument + x})
            unused.remove(x)
        else:
            formula, condition = parts[0], sp.And(*parts[1:])
            if parts.free_symbols & set(variables) or not is_as_declared(head, value):
                continue
            if condition is sp.true:
                yield hypothesis, head, sp.Lambda(places, formula)
            elif head in bumps:
                is_smooth = isinstance(call, AppliedUndef)
                ends = (x for x in condition.atoms(sp.Rel) if is_smooth and x.has(*places))
                outside = sp.And(*(sp.Ne(*x.args) for x in ends))
                pieces = sp.Piecewise((formula, condition), (bumps[head](*places), outside))
                yield hypothesis, head, (_Patched if is_smooth else sp.Lambda)(places, pieces)


def _sign_of(x: sp.Symbol) -> list[str]:
    signs = {">": x.is_positive, "<": x.is_negative, ">=": x.is_nonnegative, "<=": x.is_nonpositive}
    return [op for op, holds in signs.items() if holds][:1]


def _by_symmetry(hypothesis: ForAll, bumps: Functions) -> Iterator[_Stated]:
    """A bump with its mirror image, or a bump that is crossed to and fro in each period."""
    found = symmetry_in(hypothesis.relation.lhs, hypothesis.relation.rhs, hypothesis.variables)
    if not (found and isinstance(found.call, CALLS) and (head := head_of(found.call)) in bumps):
        return
    if hypothesis.condition is not sp.true or any(map(_sign_of, hypothesis.variables)):
        return
    own = bumps[head](*found.variables)
    if found.is_reflection:
        formula = own + found.mirrored(own)
    elif found.period is not None:
        angle = sp.pi * found.variables[0] / found.period * (2 if found.sign == 1 else 1)
        swing, offset = 3 * sp.sin(angle), sp.cos(2 * angle + 1)
        formula = bumps[head](offset + swing)
        formula -= 0 if found.sign == 1 else bumps[head](offset - swing)
    else:
        return
    if is_as_declared(head, formula):
        places = variables_for(head)
        yield (
            hypothesis,
            head,
            sp.Lambda(places, formula.xreplace(dict(zip(found.variables, places, strict=True)))),
        )


def _by_value(problem: Problem) -> Iterator[_Stated]:
    """A function that is used at one place only, where an equation gives its value, is constant."""
    calls = problem.whole.atoms(AppliedUndef)
    operations = problem.whole.atoms(*BINDERS, sp.Derivative, ForAll)
    for hypothesis in (x for x in problem.hypotheses if isinstance(x, sp.Eq)):
        for call, value in (hypothesis.args, hypothesis.args[::-1]):
            if call in calls and (head := head_of(call)) not in heads_in(value):
                is_alone = {x for x in calls if head_of(x) == head} == {call}
                is_varied = any(x.has(call) for x in operations)
                if is_alone and not is_varied and is_as_declared(head, value):
                    yield hypothesis, head, sp.Lambda(variables_for(head), value)
