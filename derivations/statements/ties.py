"""Refusing a derivative, a limit or an integral in a symbol that an equation ties to another.

Given κ − 2λP = 4NP², is d(NP)/dN equal to P? SymPy holds P fixed and says yes. A physicist lets P
move with N and says no. Neither reading is wrong, so such a statement gets no verdict.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp

from ...support.errors import InputError, show


class Tie(NamedTuple):
    """The symbols of an equation, and those among them that it is said to determine."""

    symbols: frozenset[sp.Basic]
    determined: frozenset[sp.Basic]


def ties_in(hypotheses: Iterable[sp.Basic], determined: Iterable[sp.Basic] = ()) -> list[Tie]:
    """The ties that the equations among these hypotheses make."""
    equations = sp.Tuple(*hypotheses).atoms(sp.Eq)
    groups = (frozenset(equation.free_symbols) for equation in equations)
    return [Tie(symbols, symbols & frozenset(determined)) for symbols in groups if len(symbols) > 1]


def require_untied(expr: sp.Basic, ties: list[Tie]) -> None:
    """Refuse an operation in one symbol if its expression holds a symbol that moves with it."""
    for operation, variable, body in _operations(expr) if ties else ():
        if moving := sorted(_moving_with(variable, ties) & body.free_symbols, key=str):
            x, other = show(variable), show(moving[0])
            raise InputError(
                f"{operation} in {x} has two readings, because an equation in force ties {other} "
                f"to {x}: {other} could be held fixed, or move with {x}. Write {other} out in "
                "terms of the free symbols; or, if the equation fixes other symbols and leaves "
                "this one free, name those with `determines` in a Derivation's assumption"
            )


def _moving_with(variable: sp.Basic, ties: list[Tie]) -> set[sp.Basic]:
    """The symbols that may have to change when this one does, directly or through others."""
    moving, count = {variable}, 0
    while len(moving) > count:
        count = len(moving)
        for symbols, determined in ties:
            if moving & symbols:
                # To move a symbol that is itself determined, the free ones have to move.
                moving |= determined if determined and variable not in determined else symbols
    return moving - {variable}


def _operations(expr: sp.Basic) -> Iterator[tuple[str, sp.Basic, sp.Basic]]:
    """Each operation that varies a symbol, with that symbol and the expression that it acts on."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.Derivative):
            yield from (("a derivative", x, node.expr) for x, _ in node.variable_count)
        elif isinstance(node, sp.Limit):
            yield "a limit", node.args[1], node.args[0]
        elif isinstance(node, sp.Integral | sp.Sum | sp.Product):
            name = {sp.Sum: "a sum", sp.Product: "a product"}.get(node.func, "an integral")
            yield from ((name, x, node.function) for x in node.variables)
        elif isinstance(node, sp.Subs):
            yield from (("a substitution", x, node.expr) for x in node.variables)
        elif isinstance(node, sp.Order):
            yield from (("an expansion", x, expr) for x in node.variables)
