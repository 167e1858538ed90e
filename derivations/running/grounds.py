"""What a user's claim rests on, in the names that the user wrote."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import sympy as sp

from ...support.errors import show
from ..evidence import Condition, Evidence, Ground, Proviso, Support
from ..statements.assumptions import Assumed
from ..statements.check import Check
from ..statements.definitions import Defined
from ..statements.statement import RelationChain, Statement


def stated_conditions(statement: Statement) -> Iterator[Condition]:
    """The statement's own hypotheses.

    One that only picks the p of a function is left out, since the verdict lists those p.
    """
    for x in statement.hypotheses:
        if statement.function is None or {str(y) for y in x.free_symbols} != {"p"}:
            text = as_text(x, statement)
            is_bracketed = isinstance(x, sp.Or) and statement.hypotheses[1:]
            yield Condition(Proviso.HYPOTHESIS, (f"({text})" if is_bracketed else text,), formula=x)


def assumptions(check: Check, given: Collection[sp.Basic] | None = None) -> dict[Assumed, Ground]:
    """The assumptions in force or, of those, the ones with a hypothesis among the ``given``."""
    found = {}
    for part in check.background.assumptions:
        if given is None or any(x in given for x in check.background.relations(part)):
            formulas = [as_text(x, check.statement) for x in (*part.chains, *part.conditions)]
            found[part] = Ground(
                Support.ASSUMPTION,
                part.id or "",
                ", ".join(formulas) + _reach(part, check.statement),
            )
    return found


def _reach(part: Assumed, statement: Statement) -> str:
    """The words that say for which values an assumption holds."""
    names = ", ".join(x.name for x in part.for_all)
    conditions = " and ".join(_operand(x, statement) for x in part.where)
    return (names and f" for all {names}") + (conditions and f" where {conditions}")


def definitions(check: Check) -> Iterator[Ground]:
    """The definitions that the check's formulas need, directly or through others."""
    needed = check.glossary.needed_for(formulas_in(check.statement))
    for part in check.before:
        if isinstance(part, Defined) and part.head in needed:
            yield Ground(Support.DEFINITION, show(part.name))


def earlier_check(id: str, evidence: Evidence) -> Iterator[Ground]:
    """An earlier check, and each that it used in turn.

    They stand side by side. Nested, they would double in number with each check of a long chain.
    """
    kinds = (Support.CHECK, Support.INDIRECT_CHECK)
    own = replace(evidence, uses=tuple(x for x in evidence.uses if x.kind not in kinds))
    yield Ground(Support.CHECK, id, evidence=own)
    yield from (replace(x, kind=Support.INDIRECT_CHECK) for x in evidence.used(*kinds))


def formulas_in(statement: Statement) -> sp.Tuple:
    """Every formula of a statement. For a function, that includes what it stated at each p."""
    return sp.Tuple(*statement.whole, *(x.whole for x in statement.examples.values()))


def as_text(formula: sp.Basic | RelationChain, statement: Statement) -> str:
    """A formula, printed in the way that this statement is."""
    if isinstance(formula, sp.Or):
        return " or ".join(as_text(x, statement) for x in formula.args)
    if isinstance(formula, sp.And):
        return f"({' and '.join(_operand(x, statement) for x in formula.args)})"
    if isinstance(formula, sp.Rel):
        formula = RelationChain(formula.args, (formula.rel_op,))
    elif not isinstance(formula, RelationChain):
        formula = RelationChain((formula,), ())
    return replace(statement, hypotheses=(), function=None).text(formula)


def _operand(formula: sp.Basic, statement: Statement) -> str:
    text = as_text(formula, statement)
    return f"({text})" if isinstance(formula, sp.Or) else text
