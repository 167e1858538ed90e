"""Choosing a symbol to solve each equation for, and the order in which to solve them.

The choice is a matching between equations and symbols. Equations that then need each other's
symbols form one block, and the blocks come in an order in which each needs only earlier ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ..enclosures.roots import is_real_valued


class Block(NamedTuple):
    """Equations that must be solved together, and as many symbols."""

    equations: tuple[sp.Eq, ...]
    unknowns: tuple[sp.Symbol, ...]


def blocks_of(equations: Sequence[sp.Eq], *choices: Sequence[sp.Symbol]) -> list[Block]:
    """The blocks, in order. An equation for which no symbol is left is in none of them.

    Symbols of the first of the ``choices`` are used as far as they go, and then those of the next.

    >>> x, y, z = sp.symbols("x y z")
    >>> [block.unknowns for block in blocks_of([sp.Eq(x, y + z), sp.Eq(y**2, z)], [x, y], [z])]
    [(y,), (x,)]
    """
    symbols = [equation.free_symbols for equation in equations]
    owner: dict[sp.Symbol, int] = {}
    allowed: list[sp.Symbol] = []

    def place(k: int, seen: set[sp.Symbol]) -> bool:
        """Give an equation a symbol, if need be one whose owner can take another."""
        options = [x for x in allowed if x in symbols[k] and x not in seen]
        if len(allowed) > len(choices[0]):  # a complex equation fixes a complex symbol, or two real
            options.sort(
                key=lambda x: bool(x.is_real) != is_real_valued(equations[k].lhs - equations[k].rhs)
            )
        seen.update(options)
        x = next((x for x in options if x not in owner), None)
        if x is None and (x := next((y for y in options if place(owner[y], seen)), None)) is None:
            return False
        owner[x] = k
        return True

    for choice in choices:
        allowed += choice
        for k in sorted(set(range(len(equations))) - set(owner.values())):
            place(k, set())
    solved = {k: x for x, k in owner.items()}
    needs = [(k, owner[x]) for k in sorted(solved) for x in sp.ordered(symbols[k] & owner.keys())]
    groups = map(sorted, strongly_connected_components((sorted(solved), needs)))
    return [Block(tuple(equations[k] for k in g), tuple(solved[k] for k in g)) for g in groups]
