"""Turning an earlier step into rules, and finding which of its symbols may take other values.

In S(ω) = κ^(p−1)/|ω|^p, any number may stand for ω. But κ and p are parameters of the model, on
which S depends without saying so. They keep their values, in that step and in all that rest on it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from ....evidence import UndecidedError
from ....prover.regions.region import Bound
from ....prover.regions.rules import Divisor, Rule, captures
from ....prover.regions.signs import factors
from ....prover.signs.rebuilding import put_in
from ....statements.variables import BINDERS
from ...language.formula import Formula, Relation, expression
from ...language.matrices import Entry, is_matrix, shape
from ...language.notation import NAMES, mu, n, p
from ...step import Method, Step, Use
from ..unchecked import Definition
from .handover import bounds, rule_of
from .written import needs_of

_TIME = NAMES["t"].value


class ProofMethod(Method):
    """A method that derives its relation from the steps given, and so assumes nothing new."""


def is_derived(step: Step) -> bool:
    """Whether every link of the step is proved."""
    return all(isinstance(method, ProofMethod) for method in step.methods)


def is_definition(step: Step) -> bool:
    """Whether the step only gives names to things."""
    return any(isinstance(method, Definition) for method in step.methods)


def parameters(step: Step) -> frozenset[sp.Symbol]:
    """The symbols that must keep their values when the step is used, such as κ and p above."""
    assumed = (s for s in (*step.rests_on, step) if not is_derived(s))
    tied = frozenset((n, p) if step.is_discrete else ())
    return tied.union(*(_tied(s.formula, s.where, is_definition(s)) for s in assumed))


@lru_cache(maxsize=1024)
def _tied(formula: Formula, where: Formula | None, defines: bool) -> frozenset[sp.Symbol]:
    conditions = [side for r in (where.links if where else ()) for side in (r.left, r.right)]
    ranged = sp.Tuple(*conditions).free_symbols
    tied: set[sp.Symbol] = set()
    for chain in formula.chains:
        left, both = chain[0].left, sp.Tuple(*(x for r in chain for x in (r.left, r.right)))
        calls, symbols = both.atoms(AppliedUndef, Entry), both.free_symbols
        has_matrix = not all(x.is_commutative for x in symbols)
        is_evaluation = left.has(*BINDERS) and symbols <= left.free_symbols | ranged
        if is_evaluation and not (defines or calls or has_matrix):
            continue  # the value of a classical integral, which says nothing about the model
        if isinstance(left, AppliedUndef | Entry):
            calls = {left}
        elif left.is_Symbol:
            calls = set()
        free = {x for call in calls for argument in call.args for x in argument.free_symbols}
        free |= {x for x in ranged if x.is_integer}
        free = {x for x in free if x.is_commutative} - {n, p, mu}
        # A state and its increments depend on the time without saying so.
        is_dynamic = has_matrix or any(x.name in ("dt", "dW") for x in symbols)
        tied |= symbols - (free - {_TIME} if is_dynamic else free)
    return frozenset(tied)


def settings(use: Use) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The parameters that ``use`` sets, with their values. Its equations hold only for those."""
    tied = parameters(use.step) if use.values else frozenset()
    for symbol, value in values(use).items():
        sizes = [shape(x) if is_matrix(x) else None for x in (symbol, value)]
        if sizes[0] != sizes[1]:
            raise UndecidedError(f"{symbol} cannot take the value {value}")
        if symbol in tied and symbol != value:
            yield symbol, value


def require_no_settings(uses: Iterable[Use]) -> None:
    """Raise if a use gives a value to a parameter, for a method that cannot allow for that."""
    for use in uses:
        for symbol, value in settings(use):
            raise UndecidedError(f"{symbol} is a parameter, and cannot be set to {value}")


def values(use: Use) -> dict[sp.Expr, sp.Expr]:
    """What `Step.at` puts for each symbol."""
    found = {NAMES[name].value: expression(text) for name, text in (use.values or {}).items()}
    if not all(isinstance(symbol, sp.Symbol) for symbol in found):
        raise UndecidedError("only a symbol can be given a value")
    return found


def originals(use: Use) -> list[Relation]:
    """The equations of ``use`` as its step states them, before any value is put in."""
    return replace(use, values=None).equations


def rules(use: Use) -> list[Rule]:
    """The use's equations, each with its whole domain and with what it divides by."""
    tied, chosen, is_proved = parameters(use.step), values(use), is_derived(use.step)
    domain = use.domain
    found = []
    if any(captures(sp.Tuple(r.left, r.right), chosen) for r in originals(use)):
        raise UndecidedError("a value is given to, or in terms of, the variable of a derivative")
    for original, equation in zip(originals(use), use.equations, strict=True):
        rule = rule_of(equation, domain, general=use.values is None)
        divisors = [
            Divisor(need.expr).substitute(chosen)
            for need in needs_of(use.step.formula, original)
            if need.kind == "divisor" and not need.expr.atoms(sp.Dummy) and not need.limits
            # If the step was proved, its divisors that depend on an index were shown not to vanish.
            if not (is_proved and any(x.is_integer for x in need.expr.free_symbols))
        ]
        ranges = () if is_proved else _ranges(original, use.step)
        rule = replace(
            rule,
            domain=(*rule.domain, *(Bound(put_in(gap, chosen)) for gap in ranges)),
            variables=tuple(x for x in rule.variables if x not in tied),
            divisors=tuple(x for x in divisors if factors(x.expr)),
        )
        found.append(rule)
    return found


def _ranges(equation: Relation, step: Step) -> list[sp.Expr]:
    """What must not be negative for an assumed equation's indices to lie in their matrices.

    The entry on its left side must lie in the matrix. So must any other entry, unless the step's
    own conditions say how far its indices range.
    """
    stated = {x for bound in bounds(step.domain) for x in bound.expr.free_symbols}
    gaps = []
    for entry in equation.left.atoms(Entry) | equation.right.atoms(Entry):
        for index, length in zip(entry.args[1:], shape(entry.args[0]), strict=True):
            free = index.free_symbols - {n}
            if free and not index.atoms(sp.Dummy) and (entry == equation.left or free - stated):
                gaps += [index, length - 1 - index]
    return sorted(gaps, key=sp.default_sort_key)
