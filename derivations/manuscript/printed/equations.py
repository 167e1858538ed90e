"""Cutting a display into chains of relations, each link with its equation and its conditions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from operator import countOf, indexOf

from ..tokens import Token, stripped, token, unreadable, use, walk
from ..vocabulary import (
    AND,
    CONDITION_WORDS,
    OPERATORS,
    RELATIONS,
    SPACES,
    WIDE_SPACE,
    is_letter,
    is_word,
)
from .lines import JOINERS, Line, lines_in

_GAP = r"\quad"
#: A space of this width is as good as a \quad.
_GAP_WIDTH = 0.9
#: After a name, each of these begins a condition, and never a statement.
_TENDS = (r"\to", r"\gg", r"\ll", r"\in")
_LEADING = ("-", r"\pm", r"\mp")
_TAG = re.compile(r"[a-zA-Z][\d.]*|[ivx]+")
_COUNTING = re.compile(r"(.{1,30})=(\d+),(\d+)(,\d+)*,?\\[lc]?dots")


@dataclass(eq=False)
class NumberedEquation:
    """A numbered equation, with the unnumbered lines that lead to it."""

    label: str | None = None


@dataclass(eq=False)
class WrittenSign:
    """The sign of one link. ``line`` counts the lines of its display."""

    token: Token
    equation: NumberedEquation
    line: int
    #: Whether words near it may put a condition on it, which is not read.
    has_aside: bool = False


@dataclass(eq=False)
class WrittenChain:
    """The sides of one statement, and the signs between them."""

    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[WrittenSign] = field(default_factory=list)
    #: The statement before it on the same line, if there is one.
    follows: WrittenChain | None = None
    #: Each condition that a word such as "for" puts after it, with the last sign before that.
    conditions: list[tuple[WrittenSign, list[Token]]] = field(default_factory=list)
    #: Whether it is what the label of a horizontal brace says of the terms that the brace spans.
    is_brace: bool = False
    #: Whether such a label may only name the terms, or hold only within a sum or an integral.
    may_be_label: bool = False

    @property
    def tokens(self) -> list[Token]:
        """All of it but the conditions, to quote in a message."""
        pairs = zip(self.sides, self.signs, strict=False)
        return [*(x for side, sign in pairs for x in (*side, sign.token)), *self.sides[-1]]

    def extend(
        self, tokens: Sequence[Token], equation: NumberedEquation, line: int, has_aside: bool
    ) -> None:
        """Go on with these tokens."""
        for x in tokens:
            if x in RELATIONS:
                self.signs.append(WrittenSign(x, equation, line, has_aside))
                self.sides.append([])
            else:
                self.sides[-1].append(x)


def chains_in(tokens: Sequence[Token], opening: Token, has_physics: bool) -> list[WrittenChain]:
    """The statements of a display, and after them those that its horizontal braces make."""
    kind = opening.removeprefix(r"\begin{").removesuffix("}")
    chains, braces = list[WrittenChain](), list[WrittenChain]()
    equation, has_columns = NumberedEquation(), False
    for number, line in enumerate(lines_in(tokens, kind, has_physics)):
        equation.label = line.label or equation.label
        content, conditions = _without_conditions(line.tokens)
        parts = _statements(content, has_pairs="eqnarray" not in kind)
        for index, part in enumerate(parts):
            if part[0] not in RELATIONS or not chains:
                chains.append(WrittenChain(follows=chains[-1] if index else None))
            elif index or has_columns:
                raise unreadable(
                    part, "could continue either of two formulas; repeat its left side"
                )
            chains[-1].extend(part, equation, number, line.has_aside)
        if conditions:
            if not chains or not chains[-1].signs:
                raise unreadable(conditions, "is a condition with no statement before it")
            chains[-1].conditions.append((chains[-1].signs[-1], conditions))
            if not parts:  # on a line of its own, it may be meant for all the lines above
                for sign in (x for chain in chains for x in chain.signs):
                    sign.has_aside |= sign.equation is not chains[-1].signs[-1].equation
        braces += _claims_of_braces(line, equation, number)
        has_columns = len(parts) > 1 and countOf(content, "&") > 2
        if line.is_numbered:
            equation = NumberedEquation()
    if not chains:
        raise unreadable([opening], "holds no formula")
    return chains + braces


def is_remark(tokens: Sequence[Token]) -> bool:
    """Whether a note says nothing in mathematics, as with "(a)", "def" or a reference."""
    if "".join(tokens) == "def":
        return True
    for x in tokens:
        is_tag = x in ("(", "[") and (is_remark(x.items) or _TAG.fullmatch("".join(x.items)))
        is_mark = x in (r"\ref", r"\star", r"\triangle", r"\Delta", *"*?.,'") or x.isdigit()
        is_text = re.fullmatch(r"\\mathrm\{[a-zA-Z]+\}", x) and x not in CONDITION_WORDS
        if not (is_tag or is_mark or is_text):
            return False
    return True


def _claims_of_braces(line: Line, equation: NumberedEquation, number: int) -> list[WrittenChain]:
    chains = []
    for brace in line.braces:
        spanned, label = (stripped(part.items) for part in brace.items)
        is_prose = any(map(is_word, label)) and RELATIONS.isdisjoint(label)
        if not label or is_prose or (is_remark(label) and not label[0].isdigit()):
            use(label)
            continue
        is_name = sum(map(is_letter, label)) == 1 and any(map(is_letter, label[:2]))
        is_inside = not set(OPERATORS).isdisjoint(walk(line.tokens))
        may_be_label = label[0] not in RELATIONS or ":" in label or is_name or is_inside
        if label[0] not in RELATIONS:
            label.insert(0, token("=", label[0].place))
        elif label[1:2] == [":"]:  # as in =: A
            del label[1]
        chains.append(chain := WrittenChain(is_brace=True, may_be_label=may_be_label))
        chain.extend([*spanned, *label], equation, number, line.has_aside)
    return chains


def _without_conditions(line: list[Token]) -> tuple[list[Token], list[Token]]:
    """Part a line before a word such as "for", before a final (x > 0), or before a final x → 0."""
    line = [*takewhile("&".__eq__, line), *stripped(line)]
    start = next((index for index, x in enumerate(line) if x in CONDITION_WORDS), len(line))
    has_relation = False
    for index, x in enumerate(line[:start]):
        is_apart = index > 0 and (line[index - 1] in (_GAP, "&", ",") or x.space > SPACES[r"\,"])
        if has_relation and is_apart and _begins_condition(line[index : index + 24]):
            start = index
            break
        is_last = index == len(line) - 1 and x == "("
        if is_last and is_apart and any(y in RELATIONS or y == r"\in" for y in x.items):
            return line[:index], _counted(list(x.items))
        has_relation |= x in RELATIONS
    return line[:start], _counted([x for x in line[start:] if x != "&"])


def _counted(condition: list[Token]) -> list[Token]:
    """The condition, with n = 1, 2, 3, … written as n ≥ 1 for a whole n."""
    match = _COUNTING.fullmatch("".join(condition)) if len(condition) < 24 else None
    if not match or int(match[3]) != int(match[2]) + 1:
        return condition
    at, place = indexOf(condition, "="), condition[0].place
    use(condition[at:])
    name = [x for x in condition[:at] if x not in (*CONDITION_WORDS, _GAP)]
    bound = [token(x, place) for x in (r"\ge", *match[2], AND)]
    return [*condition[:at], *bound, *name, token(r"\in", place), token(r"\mathbb{Z}", place)]


def _begins_condition(tokens: list[Token]) -> bool:
    """Whether the tokens begin with one name and a sign such as → or ∈, or with n = 1, 2, …."""
    if _COUNTING.fullmatch("".join(tokens)) and countOf(tokens, "=") == 1:
        return True
    name = list(takewhile(lambda x: is_letter(x) or x in ("_", "'", "|"), tokens))
    return bool(name) and "".join(tokens[len(name) : len(name) + 1]) in _TENDS


def _statements(line: list[Token], has_pairs: bool) -> list[list[Token]]:
    """The statements of one line, between which stand commas, gaps or columns."""
    parts: list[list[Token]] = [[]]
    marks, has_gap = 0, False
    tokens = [*takewhile("&".__eq__, line), *stripped(line)]
    for index, x in enumerate(tokens):
        current = parts[-1]
        if x in (",", ";", AND):
            _require_no_numeral(tokens, index)
            x.use()
            parts.append([])
        elif x in ("&", _GAP):
            marks += x == "&"
            has_gap |= x == _GAP or (has_pairs and marks % 2 == 0)
        else:
            # After a gap, a minus sign begins a new statement if there is one on each side.
            is_signed = (
                x in _LEADING
                and (has_gap or x.space >= WIDE_SPACE)
                and _are_two(current, tokens[index:])
            )
            if current and current[-1] not in JOINERS and (x not in JOINERS or is_signed):
                if has_gap or x.space >= _GAP_WIDTH:
                    parts.append(current := [])
                elif x.space > SPACES[r"\,"]:
                    _require_one_statement(current, tokens[index:])
            current.append(x)
            has_gap = False
    return [part for part in parts if part]


def _are_two(before: list[Token], after: list[Token]) -> bool:
    """Whether a relation stands both before a gap, and between it and the next comma or gap."""
    following = takewhile(lambda x: x not in (",", ";", _GAP), after)
    return not RELATIONS.isdisjoint(before) and not RELATIONS.isdisjoint(following)


def _require_no_numeral(tokens: list[Token], comma: int) -> None:
    around = tokens[max(comma - 1, 0) : comma + 4]
    if re.match(r"\d,\d", "".join(around)) and not (around[2].follows_blank or around[2].space):
        reason = "could be one number or two; write 1\\,000 or 1.5, or put a blank after the comma"
        raise unreadable(takewhile(lambda x: x.isdigit() or x == ",", around), reason)


def _require_one_statement(before: list[Token], after: list[Token]) -> None:
    """In a = 1 ~ b = 2, a space that is less than a gap may still part two statements."""
    side = list(takewhile(lambda x: x not in (*RELATIONS, ",", ";", _GAP), after))
    if RELATIONS.isdisjoint(before) or not RELATIONS & set(after[len(side) : len(side) + 1]):
        return
    is_name = all(x in ("_", "'") for x in side[1:]) and is_letter(side[0])
    if after[0].space >= WIDE_SPACE or (is_name and before[-1].isdigit()):
        reason = "could be a factor or begin a new statement; put a comma or only \\, before it"
        raise unreadable(side, reason)
