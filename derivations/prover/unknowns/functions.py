"""Particular functions and sequences to put in place of the unknown ones.

One that no hypothesis mentions becomes a bump. For the others, a formula with free constants is put
in, and each hypothesis "for all" becomes equations for those constants. A sequence that is needed
only at some indices stays, and gets a table in `tables`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.core.assumptions import assumptions
from sympy.core.function import AppliedUndef

from ...evidence import UndecidedError
from ...statements.kinds.notation import ForAll
from ...statements.variables import BINDERS
from ..algebra.exact_values import with_exact_values
from ..algebra.identities import HYPERBOLIC, is_identity, rewritten
from ..algebra.prover import follows
from ..effort import attempt
from ..preparation import prepared
from ..problem import Budget, Problem
from ..regions.region import Region
from ..regions.signs import is_real
from ..sampling import any_value
from ..signs.calculus import certain
from .lowering import CALLS, Unknown, arguments_of, head_of, heads_in
from .taylor import taylor_polynomials

Functions = dict[Unknown, sp.Lambda]
_FACTS = ("real", "integer", "positive", "negative", "nonnegative", "nonpositive", "nonzero")
_Z = sp.Dummy("z")
#: Functions that rise, fall, bend or are bounded, for hypotheses that are inequalities.
_SHAPES = (
    sp.exp(_Z),
    sp.exp(-_Z),
    _Z**2 + 1,
    1 / (2 + _Z**2),
    sp.atan(_Z) / 2,
    -sp.exp(_Z),
    _Z**3 + _Z,
)


def functions_for(
    problem: Problem, variant: int, is_step: bool, budget: Budget
) -> Iterator[tuple[Problem, Functions]]:
    """The problem with formulas put in, and those. Later ones serve if earlier ones fail."""
    problem, stated = _with_stated_formulas(problem)
    given = heads_in(*problem.hypotheses)
    every = heads_in(problem.whole, *stated.values())
    bumps = {
        x: _bump(x, rank, variant, is_step, problem.op)
        for rank, x in enumerate(every)
        if x not in given
    }
    problem = put_in(problem, bumps)
    general = [h for h in problem.hypotheses if _needs_formulas(h)]
    endless = (x for x in problem.whole.atoms(*BINDERS) if x.has(sp.oo, -sp.oo))
    wanted = heads_in(*general, *endless)
    tied = [x for x in given if x in wanted or not isinstance(x.name, sp.IndexedBase)]
    if not (tied or general):
        yield problem, _composed(stated, bumps)
        return
    if variant < 2 and not is_step and (local := taylor_polynomials(problem, general, tied)):
        yield put_in(*local), _composed(stated, bumps | local[1])
    options = list(_families(tied, general)) if tied else [{}]
    for formulas in options[::-1] if variant == 1 else options[variant:] + options[:variant]:
        own = sp.Tuple(*formulas.values()).free_symbols
        found = attempt(partial(_identically, put_in(problem, formulas), budget), budget, 0.05)
        if found is not None:
            yield (
                replace(found, determined=found.determined | own),
                _composed(stated, bumps | formulas),
            )


def put_in(problem: Problem, formulas: Mapping[Unknown, sp.Lambda]) -> Problem:
    """The problem with these formulas in place of their functions."""
    return problem.map(partial(_applied, formulas)) if formulas else problem


def _applied(formulas: Mapping[Unknown, sp.Lambda], expr: sp.Basic) -> sp.Basic:
    if not expr.has(*CALLS):
        return expr
    parts = [x if isinstance(x, sp.IndexedBase) else _applied(formulas, x) for x in expr.args]
    node = expr.func(*parts, evaluate=False) if isinstance(expr, sp.Rel) else expr.func(*parts)
    is_known = isinstance(node, CALLS) and head_of(node) in formulas
    return formulas[head_of(node)](*arguments_of(node)) if is_known else node


def _composed(stated: Functions, chosen: Functions) -> Functions:
    return {x: _applied(chosen, formula) for x, formula in stated.items()} | chosen


def _needs_formulas(hypothesis: sp.Basic) -> bool:
    """Whether it is about values that no table of entries could list."""
    if not isinstance(hypothesis, ForAll) or not hypothesis.variables:
        return False
    is_listed = hypothesis.has(sp.Indexed, sp.MatrixExpr) and not hypothesis.has(AppliedUndef)
    return not (is_listed and all(x.is_integer for x in hypothesis.variables))


def _is_as_declared(head: Unknown, formula: sp.Expr, places: tuple[sp.Expr, ...]) -> bool:
    call = head(*places)
    lacking = [
        x for x in _FACTS if getattr(call, f"is_{x}") and not getattr(certain(formula), f"is_{x}")
    ]
    finite = formula.xreplace({sp.oo: sp.Dummy(real=True), -sp.oo: sp.Dummy(real=True)})
    return not lacking or (lacking == ["real"] and is_real(finite, Region()))


def _with_stated_formulas(problem: Problem) -> tuple[Problem, Functions]:
    """Put in each formula that a hypothesis gives outright, as f(x) = g(x)² for all x does."""
    stated: Functions = {}
    while found := next(
        filter(None, map(_stated_formula, problem.hypotheses)), None
    ) or _stated_value(problem):
        hypothesis, head, formula = found
        others = tuple(x for x in problem.hypotheses if x != hypothesis)
        if head in heads_in(*others) and getattr(hypothesis, "condition", sp.true) is not sp.true:
            break  # they may be about the values that its condition leaves out
        problem = put_in(replace(problem, hypotheses=others), {head: formula})
        stated = _composed(stated, {head: formula})
    return problem, stated


def _stated_value(problem: Problem) -> tuple[sp.Basic, Unknown, sp.Lambda] | None:
    """A function that is used at one place only, where an equation gives its value, is constant."""
    for hypothesis in (x for x in problem.hypotheses if isinstance(x, sp.Eq)):
        for call, value in (hypothesis.args, hypothesis.args[::-1]):
            if isinstance(call, AppliedUndef) and (head := head_of(call)) not in heads_in(value):
                is_alone = {x for x in problem.whole.atoms(AppliedUndef) if head_of(x) == head} == {
                    call
                }
                is_varied = any(
                    x.has(call) for x in problem.whole.atoms(*BINDERS, sp.Derivative, ForAll)
                )
                if is_alone and not is_varied and _is_as_declared(head, value, call.args):
                    return hypothesis, head, sp.Lambda(_variables(head), value)
    return None


def _stated_formula(hypothesis: sp.Basic) -> tuple[ForAll, Unknown, sp.Lambda] | None:
    if not (isinstance(hypothesis, ForAll) and isinstance(hypothesis.relation, sp.Eq)):
        return None
    for call, value in (hypothesis.relation.args, hypothesis.relation.args[::-1]):
        if not isinstance(call, CALLS) or (head := head_of(call)) in heads_in(value):
            continue
        places = tuple(sp.Dummy("z", **assumptions(x)) for x in arguments_of(call))
        for argument, z in zip(arguments_of(call), places, strict=True):
            x = next((x for x in hypothesis.variables if (argument - x).diff(x) == 0), None)
            if x is None or (value.has(sp.Derivative) and argument != x):
                break
            value = value.xreplace({x: z - argument + x})
        else:
            is_whole = not value.free_symbols & set(hypothesis.variables)
            if is_whole and _is_as_declared(head, value, places):
                formula = (
                    prepared(Problem(value, "==", value)).left
                    if value.has(sp.Derivative)
                    else value
                )
                if not formula.has(sp.Derivative):
                    return hypothesis, head, sp.Lambda(places, formula)
    return None


def _variables(head: Unknown) -> tuple[sp.Symbol, ...]:
    return tuple(sp.Dummy(f"z{k + 1}" if head.arity > 1 else "z") for k in range(head.arity))


def _bump(head: Unknown, rank: int, variant: int, is_step: bool, op: str) -> sp.Lambda:
    """A bump that dies away, or a large step that does not. It has one sign if it must."""
    call = head(*(z := _variables(head)))
    bump = sp.exp(-sp.Add(*((x - i - variant) ** 2 / (rank + i + 7) for i, x in enumerate(z))))
    if is_step:  # it has no symmetry, and is no product of functions of one variable
        bump = 10**6 * (2 + sp.erf(sp.Add(*(x / (i + 1) for i, x in enumerate(z))) - rank - 1))
    formula = (rank + 2) * bump * (-1 if call.is_nonpositive else 1)
    is_signed = call.is_nonnegative or call.is_nonpositive
    if variant % 3 and not is_signed:
        is_complex = variant % 3 == 2 and op == "==" and not call.is_real
        slope = sp.Add(*((i + 1) * x for i, x in enumerate(z)))
        formula *= slope - rank - sp.Rational(3, 2) + (sp.I if is_complex else 0)
    if call.is_integer:
        wobble = sp.floor(sp.Add(*((x + i + variant) ** 2 for i, x in enumerate(z))))
        formula = (rank + 2 + wobble) * (-1 if call.is_nonpositive else 1)
    is_plain = call.is_integer and all(getattr(call, f"is_{x}") is None for x in ("even", "prime"))
    is_special = call.is_rational or call.is_irrational or call.is_imaginary
    if (is_special and not is_plain) or (call.is_nonzero and not is_signed):
        formula = any_value(sp.Dummy(**assumptions(call)))  # only a constant is sure to fit
    return sp.Lambda(z, formula)


def _families(heads: list[Unknown], general: list[ForAll]) -> Iterator[Functions]:
    """Exponentials, waves, polynomials and bumps with free constants, and then fixed shapes."""
    r, w = sp.symbols("r w", cls=sp.Dummy, real=True)
    waves = (sp.exp(r * _Z) * sp.cos(w * _Z), sp.exp(r * _Z) * sp.sin(w * _Z))
    powers = [_Z**k for k in range(4)]
    bases = [[sp.exp(r * _Z)], [*waves], [sp.exp(sp.Dummy("r") * _Z)], powers] if general else []
    bases += [[x * sp.exp(-(_Z**2) / 2) for x in powers], [sp.exp(-(_Z**2) / 2)]]
    bases += [[sp.S.One, sp.sin(w * _Z)], [sp.exp(r * _Z + w * _Z**2)]]
    # A driven system follows its drive, such as cos Ωt.
    drives = {
        y.xreplace({h.variables[0]: _Z})
        for h in general
        for x in h.relation.atoms(sp.sin, sp.cos, sp.exp)
        for y in ([x] if isinstance(x, sp.exp) else [sp.sin(*x.args), sp.cos(*x.args)])
        if x.has(h.variables[0]) and not x.has(*CALLS, *h.variables[1:])
    }
    slopes = [sp.S.One, *(sp.Dummy("k", real=True) for _ in range(max(x.arity for x in heads)))]
    options = [(basis, is_fixed) for basis in bases for is_fixed in (True, False)]
    for basis, is_fixed in [*options, *(([x], None) for x in _SHAPES if general)]:
        found = {}
        for rank, head in enumerate(heads):
            call = head(*(z := _variables(head)))
            facts = {x: True for x in _FACTS[:-1] if getattr(call, f"is_{x}")}
            weights = [sp.Dummy(f"c{k}", **facts) for k in range(len(basis))]
            if is_fixed is None or (is_fixed and not rank):  # lest zero be found as the solution
                weights[0] = any_value(weights[0]) / (1 if call.is_integer else 2 + rank)
            terms = [c * x for c, x in zip(weights, basis, strict=True)]
            if is_fixed is not None and general and sp.S.One not in basis:
                terms += (
                    sp.Dummy("c", **facts) * x
                    for x in sp.ordered({*drives, *[sp.S.One] * (not is_fixed)})
                )
            formula = sp.Add(*terms)
            if _is_as_declared(head, formula.xreplace({_Z: sp.Dummy(real=True)}), z):
                line = sp.Add(*(k * x for k, x in zip(slopes, z, strict=False)))
                found[head] = sp.Lambda(z, formula.xreplace({_Z: line}))
        if len(found) == len(heads):
            yield found


def _identically(problem: Problem, budget: Budget) -> Problem | None:
    """The problem with conditions on its constants in place of each hypothesis "for all"."""
    kept = [h for h in problem.hypotheses if not _needs_formulas(h)]
    for hypothesis in (h for h in problem.hypotheses if _needs_formulas(h)):
        if not isinstance(relation := hypothesis.relation, sp.Rel) or relation.lhs.is_Matrix:
            return None
        left, right = _evaluated(Problem(relation.lhs, "==", relation.rhs), budget).sides
        if isinstance(relation, sp.Eq):
            coefficients = _coefficients(left - right, hypothesis.variables)
            if any(certain(x).is_nonzero for x in coefficients):
                return None
            kept += (sp.Eq(x, 0, evaluate=False) for x in coefficients)
        elif isinstance(relation, sp.Ne):
            if not certain(left - right).is_nonzero:
                return None
        elif not follows(left, relation.rel_op, right, sp.And.make_args(hypothesis.condition)):
            return None
    for number, h in enumerate(kept):  # points can be built only from hypotheses that are formulas
        if isinstance(h, sp.Rel) and h.has(sp.Integral):
            sides = _evaluated(Problem(h.lhs, "==", h.rhs), budget).sides
            kept[number] = h.func(*sides, evaluate=False)
    return replace(problem, hypotheses=tuple(kept))


def _evaluated(problem: Problem, budget: Budget) -> Problem:
    problem = prepared(problem)
    if problem.trusted:
        raise UndecidedError("a hypothesis has a part that cannot be evaluated")
    return with_exact_values(problem, budget) if problem.sides.has(*BINDERS) else problem


def _coefficients(gap: sp.Expr, variables: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """Expressions without the variables which, if they are zero, make the gap zero everywhere."""
    if is_identity(gap, sp.S.Zero, thorough=False):
        return []
    top = sp.expand(sp.expand_trig(sp.expand(rewritten(gap, HYPERBOLIC))))
    groups: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for term in sp.Add.make_args(top):
        constant, varying = term.as_independent(*variables, as_Add=False)
        groups[varying] += constant
    return [groups[x] for x in sp.ordered(groups) if groups[x] != 0]
