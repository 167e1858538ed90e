"""The other readings that an author may have meant by a link that has a documented one.

1/2x² is read as 1/(2x²), but some authors mean x²/2. The documented reading is the one that is
checked. Its counterexample is not called one, though, if a rival reading makes the link true.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TypeVar

import sympy as sp

from ....support.errors import InputError
from ...statements.glossary import Glossary
from ...statements.statement import Link, Numeral, Rival
from ...statements.unevaluated import unevaluated
from ..formulas.base import Choice
from ..formulas.operations import negative, total
from ..formulas.reader import FormulaReader
from ..tokens import UnreadableError

_MAX_RIVALS = 8
IF_ROUNDED = "its decimals are rounded, as after \\approx"
T = TypeVar("T")


def rivals_of(
    links: Sequence[Link],
    choices: Sequence[Choice],
    reader: FormulaReader,
    read: Callable[[], list[Link]],
) -> list[tuple[Rival, ...]]:
    """The rivals of each link that ``read`` gives. ``choices`` are those that the reader made."""
    glossary = reader.scope.glossary
    found = [
        [*_if_rounded(link), *islice(_by_definitions(link, glossary), _MAX_RIVALS)]
        for link in links
    ]
    for others, words in other_readings(choices, reader, read):
        for own, link, other in zip(found, links, others, strict=False):
            if len(others) == len(links) and other not in (link, *(x.link for x in own)):
                own.append(Rival(other, words))
    return list(map(tuple, found))


def other_readings(
    choices: Sequence[Choice], reader: FormulaReader, read: Callable[[], T]
) -> list[tuple[T, str]]:
    """What ``read`` gives if the reader departs from its choices, each with the words for that."""
    found = []
    for reader.rival, words in islice(_departures(choices), _MAX_RIVALS):
        reader.choices = []
        with suppress(UnreadableError, InputError):  # that reading may make no sense
            found.append((read(), words))
    reader.rival = None
    return found


def _by_definitions(link: Link, glossary: Glossary) -> Iterator[Rival]:
    """The link with another reading of a definition that it uses."""
    unsure = [x for x in glossary.entries.values() if x.rivals]
    needed = glossary.needed_for(link.whole) if unsure else set()
    for entry in (x for x in unsure if x.head in needed):
        for value, words in entry.rivals:
            other = glossary.copy()
            other.entries[str(entry.head.name)] = replace(entry, value=value)
            with suppress(InputError):  # it may be too large to write out
                left, right = other.written_out(link.whole, verbatim=True)
                yield Rival(
                    Link(left, link.sign, right), f"{words}, in the definition at {entry.place}"
                )


def _departures(choices: Sequence[Choice]) -> Iterator[tuple[tuple[int | str, int], str]]:
    """Another option for all choices of one kind, and then for each choice by itself."""
    kinds = [x.words for x in choices]
    for words, count in dict(choices).items():
        if kinds.count(words) > 1:
            yield from (((words, option), words) for option in range(1, count))
    for index, (words, count) in enumerate(choices):
        yield from (((index, option), words) for option in range(1, count))


def _if_rounded(link: Link) -> Iterator[Rival]:
    """Authors write 1/2π = 0.159. The sides then differ by less than rounding can move them.

    Nothing is worked out here, since the rival is needed only if the link fails.
    """
    numerals = sorted(link.whole.atoms(Numeral), key=str)
    if link.sign != "==" or not 0 < len(numerals) <= _MAX_RIVALS:
        return
    gap = _difference(link.left, link.right)
    moves = [
        _size(_difference(*(_with_value(gap, x, x.value + y) for y in (x.half_unit, -x.half_unit))))
        for x in numerals
    ]
    twice = unevaluated(sp.Mul, [sp.S(2), _size(gap)])
    yield Rival(Link(twice, "<=", unevaluated(sp.Add, [sp.S.Zero, *moves])), IF_ROUNDED)


def _with_value(node: sp.Basic, numeral: Numeral, value: sp.Expr) -> sp.Basic:
    if not node.has(numeral):
        return node
    parts = [_with_value(x, numeral, value) for x in node.args]
    return unevaluated(node.func, parts) if parts else value


def _difference(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    if left.is_Matrix != right.is_Matrix:  # the scalar is the 0 that stands for a matrix
        return left if left.is_Matrix else right
    return total([left, negative(right)], [])


def _size(x: sp.Expr) -> sp.Expr:
    """The modulus of a number, or the Frobenius norm of a matrix."""
    if x.is_Matrix:
        return unevaluated(sp.Pow, [sp.Trace(sp.MatMul(sp.Adjoint(x), x)), sp.S.Half])
    return unevaluated(sp.Abs, [x])
