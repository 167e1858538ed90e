"""A relation that follows another on its line, which may be a statement or a condition."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ...statements.statement import Link, Rival
from ..formulas.names import Names
from ..tokens import Token, quoted, spelled, unreadable

_WHERE = "if it is a condition, put it after `where` in the mark"
_NO_CONDITION = (sp.MatrixExpr, sp.Limit, sp.Integral, sp.Sum, sp.Derivative, sp.Order)


def as_condition(link: Link, others: list[Link], tokens: Sequence[Token]) -> tuple[Rival, ...]:
    """The rival in which the ``others`` are no statements, but conditions on the link."""
    if not others or any(x.sign == "≈" or x.whole.has(*_NO_CONDITION) for x in others):
        return ()
    conditions = tuple(sp.Rel(x.left, x.right, x.sign, evaluate=False) for x in others)
    words = f"{quoted(spelled(tokens))} is a condition, as it is after `where` in the mark"
    return (Rival(link, words, conditions),) if sp.Tuple(*conditions).free_symbols else ()


def doubt_of_statement(
    links: list[Link], tokens: list[Token], first: Link, given: Sequence[sp.Basic], scope: Names
) -> str:
    """Why what follows the statement ``first`` may be its condition, as in "a = b, x > 0".

    The answer is empty if it is a statement, or follows from what is ``given``. A bound on a name
    of which nothing else is known could never hold as a statement, so it is refused.
    """
    if any(x.whole.has(sp.MatrixExpr, sp.Limit, sp.Integral) or x.sign == "≈" for x in links):
        return ""
    relations = [sp.Rel(x.left, x.right, x.sign, evaluate=False) for x in links]
    known = {x.canonical for x in given if isinstance(x, sp.Rel)}
    links = [
        link
        for link, relation in zip(links, relations, strict=True)
        if relation.canonical not in known and not _is_declared(link)
    ]
    if not links:
        return ""
    sides = [x.args[0] if isinstance(x, sp.Abs) else x for link in links for x in link.whole]
    names = [x for x in sides if x.free_symbols]
    is_free = [_is_free(x, scope) for x in names]
    is_equation = all(x.sign == "==" for x in links)
    if names and all(is_free) and not (is_equation and len(names) > 1):
        raise unreadable(tokens, f"could be a statement or one more condition; {_WHERE}")
    if is_equation:
        may_be_condition = bool(names) and is_free[0] and links[0].left.is_Symbol
    else:
        may_be_condition = first.sign == "==" or all(x.is_Symbol for x in names)
    if names and may_be_condition:
        return f"{quoted(spelled(tokens))} may be no statement; {_WHERE}"
    return ""


def is_bound(link: Link, scope: Names) -> bool:
    """Whether each side is a number, or one name of which nothing is assumed."""
    names = [x for x in link.whole if x.free_symbols]
    return bool(names) and link.left != link.right and all(_is_free(x, scope) for x in names)


def _is_free(x: sp.Expr, scope: Names) -> bool:
    return bool(x.is_Symbol) and scope.symbol(x.name) is not None and x not in scope.assumed


def _is_declared(link: Link) -> bool:
    """Whether it says of a name only what the declaration does, as x > 0 for a positive x."""
    name, other = link.whole if link.left.is_Symbol else link.whole[::-1]
    if not (name.is_Symbol and name.is_real and other.is_Rational):
        return False
    return sp.Rel(link.left, link.right, link.sign) is sp.true
