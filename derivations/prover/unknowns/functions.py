"""Particular functions and sequences to put in place of the unknown ones.

One that no hypothesis mentions becomes a bump. For the others, a formula with free constants is put
in, and each hypothesis "for all" becomes equations for those constants. A sequence that is needed
only at some indices stays, and gets a table in `tables`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy as sp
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
from ..signs.calculus import certain
from .families import Functions, bump_for, families
from .lowering import Unknown, heads_in
from .stated import composed, put_in, with_stated_formulas
from .taylor import driven, taylor_polynomials


class WithFunctions(NamedTuple):
    """A problem with some ``formulas`` put in for its functions."""

    problem: Problem
    formulas: Functions
    #: Whether they are typical of all that the hypotheses allow. One wave is a poor sample of the
    #: solutions of a wave equation: it may refute a statement, but cannot support one.
    is_typical: bool = True


def functions_for(
    problem: Problem, variant: int, is_unusual: bool, budget: Budget
) -> Iterator[WithFunctions]:
    """Each choice of formulas that may meet the hypotheses, from the most typical one on."""
    every = enumerate(heads_in(problem.whole))
    bumps = {x: bump_for(x, rank, variant, is_unusual, problem.op) for rank, x in every}
    problem, stated = with_stated_formulas(problem, bumps)
    left = heads_in(problem.whole, *stated.values())
    bumps = {x: y for x, y in bumps.items() if x in left}
    general = [h for h in problem.hypotheses if _needs_formulas(h)]
    given = heads_in(*problem.hypotheses)
    # In a differential equation for x(t), a potential V(x) or a drive F(t) may be any function.
    others = heads_in(*(x for x in problem.hypotheses if x not in general))
    solved = {x for x in given if x in others or x in driven(general)}
    if general and solved:
        free = {x: y for x, y in bumps.items() if x not in solved}
        local = put_in(problem, free)
        laws = [h for h in local.hypotheses if _needs_formulas(h)]
        if found := taylor_polynomials(local, laws, _called(solved, []), variant, is_unusual):
            yield WithFunctions(put_in(*found), composed(stated, free | found[1]))
    free = {x: y for x, y in bumps.items() if x not in given}
    problem, stated = put_in(problem, free), composed(stated, free)
    general = [h for h in problem.hypotheses if _needs_formulas(h)]
    endless = (x for x in problem.whole.atoms(*BINDERS) if x.has(sp.oo, -sp.oo))
    tied = _called(given, heads_in(*general, *endless))
    if not (tied or general):
        yield WithFunctions(problem, stated)
        return
    is_typical = not any(x in tied for x in heads_in(*problem.whole.atoms(ForAll)))
    options = list(families(tied, general)) if tied else [{}]
    for formulas in options[::-1] if variant == 1 else options[variant:] + options[:variant]:
        met = attempt(partial(_identically, put_in(problem, formulas), budget), budget, 0.05)
        if met is not None:
            met = replace(
                met, determined=met.determined | sp.Tuple(*formulas.values()).free_symbols
            )
            yield WithFunctions(met, composed(stated, formulas), is_typical)


def _called(heads: Iterable[Unknown], wanted: list[Unknown]) -> list[Unknown]:
    """The functions among these, and those sequences for which a table would not do."""
    found = (x for x in heads if x in wanted or not isinstance(x.name, sp.IndexedBase))
    return sorted(found, key=str)


def _needs_formulas(hypothesis: sp.Basic) -> bool:
    """Whether it is about values that no table of entries could list."""
    if not isinstance(hypothesis, ForAll) or not hypothesis.variables:
        return False
    is_listed = hypothesis.has(sp.Indexed, sp.MatrixExpr) and not hypothesis.has(AppliedUndef)
    return not (is_listed and all(x.is_integer for x in hypothesis.variables))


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
