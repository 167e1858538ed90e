"""Matrices, cases, and the conditions under which a case or a statement holds."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ...statements.kinds.notation import DeclaredMatrix
from ...statements.statement import Link, require_comparable
from ..tokens import Token, split, stripped, token, unreadable, use
from ..vocabulary import AND, CONDITION_WORDS, SIGNS
from .identity import blocks, is_unit, with_sizes
from .kinds import require_numbers
from .letters import Letters
from .operations import scalar, square

MATRICES = tuple(
    rf"\begin{{{name}{star}}}"
    for name in ("pmatrix", "bmatrix", "Bmatrix", "vmatrix", "matrix", "smallmatrix", "array")
    for star in ("", "*")
)
CASES = (r"\begin{cases}", r"\begin{dcases}")
_OTHERWISE = [[rf"\mathrm{{{x}}}"] for x in ("otherwise", "else", "elsewhere")]
_PARITIES = (r"\mathrm{even}", r"\mathrm{odd}")
_SETS = {r"\mathbb{R}": "real", r"\mathbb{C}": "complex", r"\mathbb{Z}": "integer"}
_FILLERS = (r"\mathrm{is}", r"\mathrm{all}")


class Arrays(Letters):
    """The part of `FormulaReader` that reads what is set in rows."""

    def matrix(self, x: Token) -> sp.Expr:
        """The value of an environment such as pmatrix."""
        cells = [split(row, ("&",)) for row in _rows(x)]
        if len({len(row) for row in cells}) != 1:
            raise unreadable([x], "needs rows of equal length, with every entry written")
        rows = [[self.expression(cell, x) for cell in row] for row in cells]
        if len(rows) == len(rows[0]) == 1:
            return rows[0][0]
        if any(y.is_Matrix or is_unit(y) for row in rows for y in row):
            known = (y for y in self.scope.known.values() if isinstance(y, DeclaredMatrix))
            usual, *others = {size for y in known for size in y.shape} - {1} or {None}
            value = blocks(rows, None if others else usual, [x])
            return sp.Determinant(square(value, [x])) if "vmatrix" in x else value
        value = sp.ImmutableMatrix(rows)
        is_counted = value.free_symbols and all(y.is_integer for y in value)
        if value.shape == (2, 1) and is_counted and "bmatrix" not in x:
            raise unreadable([x], "could be a vector or a binomial; write bmatrix or \\binom")
        return sp.Determinant(square(value, [x])) if "vmatrix" in x else value

    def cases(self, x: Token) -> sp.Expr:
        """The value of the first case whose condition holds."""
        pairs: list[tuple[sp.Expr, sp.Basic]] = []
        for row in _rows(x):
            value, *others = (stripped(cell) for cell in split(row, ("&",)))
            words = [y for cell in others for y in cell if y not in CONDITION_WORDS]
            if not words or (pairs and pairs[-1][1] is sp.true):
                raise unreadable(row, "needs a value, & and a condition, with `otherwise` last")
            is_last = words in _OTHERWISE
            use(
                y
                for y in row
                if y in (*CONDITION_WORDS, r"\mathrm{or}") or (is_last and [y] == words)
            )
            options = [] if is_last else split(words, (r"\mathrm{or}",))
            found = [self.conditions(option, x, (AND,)) for option in options]
            for side in (y for relations in found for relation in relations for y in relation.args):
                scalar(side, row)
            conditions = [sp.And(*relations) for relations in found]
            condition = sp.true if is_last else sp.Or(*conditions)
            pairs.append((scalar(self.expression(value, x), row), condition))
        if not pairs:
            raise unreadable([x], "has no case")
        return sp.Piecewise(*pairs, evaluate=False)

    def conditions(
        self, tokens: Sequence[Token], owner: Token, separators: Sequence[str] = ()
    ) -> list[sp.Basic]:
        """Relations that all hold, as after `where` or in one of several cases."""
        use(x for x in tokens if x in (*separators, *_FILLERS))
        parts = split((x for x in tokens if x not in _FILLERS), separators)
        found = [relation for part in parts for relation in self._condition(part, owner)]
        for relation in found:
            require_numbers(relation.args, self.scope, owner)
        return found

    def _condition(self, part: list[Token], owner: Token) -> list[sp.Basic]:
        if parity := [x for x in part if x in _PARITIES]:
            parity[0].use()
            number = self.expression([x for x in part if x is not parity[0]], owner)
            remainder = sp.Mod(scalar(number, part), 2, evaluate=False)
            return [sp.Eq(remainder, _PARITIES.index(parity[0]), evaluate=False)]
        if part[-2:-1] == [r"\in"] and (fact := _SETS.get(part[-1])):
            use(part[-2:])
            value = scalar(self.expression(part[:-2], owner), part)
            if not (self.scope.undeclared or getattr(value, f"is_{fact}")):
                raise unreadable(part, f"is read only for a name that is declared `{fact}`")
            return []
        if part[-2:] in ([r"\in", "("], [r"\in", "["]) and part[-1].items.count(",") == 1:
            part[-2].use()
            low, high = split(part[-1].items, (",",))
            below = token("<" if part[-1] == "(" else r"\le", part[-1].place)
            part = [*low, below, *part[:-2], below, *high]
        if not (signs := [x for x in part if x in SIGNS]):
            raise unreadable(part or [owner], "is no condition; write a relation such as x > 0")
        sides = with_sizes([self.expression(x, signs[0]) for x in split(part, SIGNS)], part)
        use(signs)
        links = [Link(a, SIGNS[x], b) for a, x, b in zip(sides, signs, sides[1:], strict=False)]
        for link in links:
            require_comparable(link, False)
        return [sp.Rel(x.left, x.right, x.sign, evaluate=False) for x in links]


def _rows(environment: Token) -> list[list[Token]]:
    rows = split((x for x in environment.items if x != r"\quad"), (r"\\",))
    return [row for row in rows if row]
