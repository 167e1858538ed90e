"""The links of a display, each with the conditions that cover it and any doubt of its reading."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from ...statements.statement import MAX_LINKS, Link, Place, Rival, require_comparable
from ..formulas.base import Choice
from ..formulas.calculus import Approach
from ..formulas.kinds import require_numbers
from ..formulas.reader import FormulaReader
from ..marks import Mark
from ..printed.equations import NumberedEquation, WrittenChain, WrittenSign, is_remark
from ..printed.tidying import tidied
from ..tokens import Token, UnreadableError, like, spelled, unreadable, use, walk
from ..vocabulary import ASYMPTOTIC_SIGNS, DEFINITE_SIGNS, LOOSE_SIGNS, SIGNS, is_word
from .asymptotics import (
    Meaning,
    has_remainder,
    in_limit,
    rounded_number,
    with_remainder,
    without_limit,
)
from .conditions import Conditions, doubt_of_statement, is_bound, read_approach, read_conditions
from .defining import define
from .rivals import rivals_of
from .signs import has_two_signs, may_mean_either, with_each_sign

_CONSTANT_OF_INTEGRATION = re.compile(r"[CcK]|\\mathrm\{[Cc](onst(ant)?)?\}")
_LABELS = tuple(rf"\mathrm{{{x}}}" for x in ("def", "Eq", "by", "ii", "iii", "iv"))
_DOTS = (r"\dots", r"\cdots", r"\ldots")
_ASIDE = "words near it may put a condition on it; if they do, put that after `where` in the mark"
_FURTHER = "≈ was taken to claim the first correction too; \\sim would claim only the leading term"
_MAY_COVER = "a condition elsewhere in the display may cover it; if so, put that after `where` too"


@dataclass(frozen=True)
class ReadLink:
    """One link, with the sign in the manuscript that it comes from."""

    link: Link
    sign: WrittenSign
    hypotheses: tuple[sp.Basic, ...] = ()
    doubt: str = ""
    rivals: tuple[Rival, ...] = ()


class _Side(NamedTuple):
    """A side as it is written, and with one choice of its ± signs; and what that was read as."""

    written: list[Token]
    tokens: list[Token]
    value: sp.Expr | None = None
    choices: Sequence[Choice] = ()


class Relations:
    """The reading of the statements of one formula under one mark.

    ``collecting`` notes a refusal and goes on, and ``is_sound`` says whether there has been none.
    ``add_definition`` is given each definition as it is made, for the later links may use it.
    """

    def __init__(
        self,
        reader: FormulaReader,
        mark: Mark,
        collecting: Callable[[Place], AbstractContextManager[None]],
        is_sound: Callable[[], bool],
        add_definition: Callable[[sp.Expr, sp.Expr, str | None, Place], None],
    ) -> None:
        self._reader, self._scope, self._mark = reader, reader.scope, mark
        self._collecting, self._is_sound, self._add = collecting, is_sound, add_definition
        self._given = Conditions()
        self._conditions: dict[WrittenSign, Conditions] = {}
        self._limits: dict[NumberedEquation, Approach] = {}
        self._has_used_limit = False

    def links(self, chains: list[WrittenChain]) -> list[ReadLink]:
        """Each link that is to be checked or assumed. Definitions are made on the way."""
        self._read_conditions(chains)
        found = {chain: self._links_of(chain) for chain in chains}
        if not self._is_sound():
            return []
        if (self._given.approach or self._limits) and not self._has_used_limit:
            reason = "a limit is named, but no \\approx, \\sim, \\to or O() needs one; write \\lim"
            raise UnreadableError(chains[0].signs[0].token.place, reason)
        doubts = {} if self._mark.action != "check" else self._doubts(chains, found)
        return [
            replace(x, doubt=x.doubt or doubts.get(x.sign.equation, ""))
            for links in found.values()
            for x in links
        ]

    def _read_conditions(self, chains: list[WrittenChain]) -> None:
        mark, reader = self._mark, self._reader
        if "where" in mark.parts:
            self._given = read_conditions(tidied(mark.parts["where"]), reader, is_printed=False)
        if "as" in mark.parts:
            self._given = self._given._replace(
                approach=read_approach(tidied(mark.parts["as"]), reader)
            )
        for chain in chains:
            if chain.conditions[1:]:
                reason = "may go with the line above or with the first side; repeat the left side"
                raise unreadable(chain.conditions[1][1], reason)
            for sign, tokens in chain.conditions:
                found = self._conditions[sign] = read_conditions(
                    tokens, reader, True, "as" in mark.parts
                )
                if found.approach:
                    self._limits[sign.equation] = found.approach
                if found.hypotheses and mark.action == "assume":
                    raise unreadable(tokens, "cannot limit an assumption; state it with a comma")
                if found.hypotheses and mark.action == "define":
                    reason = "is read only after a statement that is checked; define with `cases`"
                    raise unreadable(tokens, reason)

    def _links_of(self, chain: WrittenChain) -> list[ReadLink]:
        whole, found = chain.tokens, list[ReadLink]()
        with self._collecting(whole[0].place):
            self._require_chain(chain)
            written, signs = chain.sides, chain.signs
            is_definition = self._mark.action == "define" and not chain.is_brace
            if is_definition and may_mean_either(*written[:2]):
                raise unreadable(whole, "gives one name two values; put ± in its subscript")
            for sides in with_each_sign(written):
                pairs = list(map(_Side, written, sides))
                if is_definition:
                    self._reader.is_checking = False
                    with self._collecting(whole[0].place):
                        self._define(chain, sides)
                    if not self._is_sound():
                        continue
                    del pairs[1]
                own = self._chain_links(chain, pairs, signs[1:] if is_definition else signs)
                found += [x for x in own if x not in found]
        return found

    def _require_chain(self, chain: WrittenChain) -> None:
        whole, signs = chain.tokens, {SIGNS.get(x.token, "=")[0] for x in chain.signs}
        if len(chain.signs) > MAX_LINKS:
            raise unreadable(whole, f"has more than {MAX_LINKS} links")
        if not chain.signs:
            raise unreadable(whole, "is no relation, which each part between commas must be")
        if signs >= {"<", ">"}:
            raise unreadable(whole, "has both < and >; write an average with \\langle and \\rangle")
        if self._mark.action != "assume":
            return
        if chain.is_brace:
            raise unreadable(whole, "is the label of a brace, which could be assumed or checked")
        before = chain.follows.tokens if chain.follows else []
        is_range = before and before[0].isdigit() and {"<", r"\le"} & set(before) and signs == {"<"}
        if is_range and not chain.signs[1:] and not whole[0].isdigit():
            reason = "could end one range for two names, or stand alone; assume each in a mark"
            raise unreadable(whole, reason)

    def _define(self, chain: WrittenChain, sides: list[list[Token]]) -> None:
        first, *others = chain.signs
        if first.token.note and not is_remark(first.token.note):
            raise unreadable(
                first.token.note, "stands over the sign of a definition, and is not read"
            )
        use([first.token, *first.token.note])
        is_checked = any(x.equation is first.equation for x in others)
        id = None if is_checked else first.equation.label
        define(
            self._reader,
            sides[0],
            first.token,
            sides[1],
            lambda name, value: self._add(name, value, id, sides[0][0].place),
        )

    def _chain_links(
        self, chain: WrittenChain, written: list[_Side], signs: list[WrittenSign]
    ) -> list[ReadLink]:
        if not signs:
            return []
        self._reader.is_checking = self._mark.action != "assume"
        sides: list[_Side] = []
        for side, sign in zip(written, [signs[0], *signs], strict=True):
            self._reader.choices = []
            with self._collecting(sign.token.place):
                side = self._trimmed(side, sides)
                value = self._value(side, sign.token, sides[-1] if sides else None)
                side = side._replace(value=value, choices=self._reader.choices)
            sides.append(side)
        found: list[ReadLink] = []
        for index, sign in enumerate(signs):
            # After ∫ f dx = F, a further "= G" holds only up to a constant too.
            left, right = (
                sides[0 if _is_antiderivative(sides[0].value) else index],
                sides[index + 1],
            )
            with self._collecting(sign.token.place):
                self._require_sign(sign.token)
                if None not in (left.value, right.value) and not self._scope.undeclared:
                    found += self._read_links(chain, left, sign, right)
                elif sign.token.note:
                    self._note(sign.token)
        return found

    def _trimmed(self, side: _Side, before: list[_Side]) -> _Side:
        """The side without a final "+ C" after an antiderivative, or "+ ⋯" in a limit."""
        sign, last = ["", "", *side.tokens][-2:]
        if before and _is_antiderivative(before[0].value):
            is_open = (
                bool(_CONSTANT_OF_INTEGRATION.fullmatch(last)) and last not in self._scope.known
            )
        else:
            is_open = bool(before) and last in _DOTS and bool(self._given.approach or self._limits)
        if not (is_open and sign in ("+", "-")):
            return side
        use(side.tokens[-2:])
        return side._replace(tokens=side.tokens[:-2])

    def _value(self, side: _Side, sign: Token, before: _Side | None) -> sp.Expr:
        if before and sign == r"\approx" and (number := rounded_number(side.tokens)) is not None:
            # In cos x ≈ 1, the whole number does not say how many of its digits are meant.
            left = (
                sp.S.Zero
                if before.value is None
                else self._scope.glossary.written_out(before.value)
            )
            if not (left.free_symbols and spelled(side.tokens).lstrip("+-").isdigit()):
                return number
        return self._reader.expression(side.tokens, sign)

    def _require_sign(self, sign: Token) -> None:
        mark = self._mark
        if sign in LOOSE_SIGNS or (sign in ASYMPTOTIC_SIGNS and mark.action == "assume"):
            reason = "says nothing exact; state a limit or an inequality in the mark"
            raise unreadable([sign], reason)
        if sign in DEFINITE_SIGNS and not mark.is_definite:
            raise unreadable([sign], "is read only after the mark `check definite`")
        sign.use()

    def _doubt_of_signs(self, left: list[Token], sign: Token, right: list[Token]) -> str:
        if self._mark.action == "assume" and has_two_signs(left) != has_two_signs(right):
            raise unreadable([*left, sign, *right], "may assume both of two formulas, or either")
        if sign in ("=", *ASYMPTOTIC_SIGNS) and may_mean_either(left, right):
            return "± on one side may mean that either of two formulas holds, and both were checked"
        return ""

    def _note(self, sign: Token) -> Conditions:
        """The conditions that stand over or under a sign."""
        note = list(sign.note)
        if is_remark(note) or (note == ["!"] and self._mark.action == "assume"):
            use(note)
            return Conditions()
        if "=" in note or self._mark.action == "assume":
            reason = f"stands over {sign}, and could be a condition or a substitution"
            raise unreadable(note, f"{reason}; state the step in a mark of its own")
        return read_conditions(note, self._reader, True, "as" in self._mark.parts)

    def _read_links(
        self, chain: WrittenChain, left: _Side, sign: WrittenSign, right: _Side
    ) -> Iterator[ReadLink]:
        doubt = self._doubt_of_signs(left.written, sign.token, right.written)
        noted = self._note(sign.token)
        hypotheses, uncovered = self._covering(chain, sign)
        hypotheses = (*hypotheses, *noted.hypotheses, *self._given.hypotheses)
        approach = noted.approach or self._limits.get(sign.equation) or self._given.approach
        if approach is not None:
            approach = _from_allowed_side(approach, hypotheses)
        token = sign.token
        if token == "=" and (noted.approach or right.written[-1] in _DOTS):
            token = token if has_remainder(left.value, right.value) else like(token, r"\approx")
        meaning = self._meaning(left.value, token, right.value, approach)
        hypotheses = tuple(dict.fromkeys((*hypotheses, *meaning.hypotheses)))
        if chain.may_be_label:
            doubt = "the label of a brace may only name its terms, or hold only where they stand"
        has_words = noted == Conditions() and any(map(_is_aside, walk(sign.token.note)))
        if (sign.has_aside or has_words) and not self._given.hypotheses:
            doubt = doubt or _ASIDE

        def read_again() -> list[Link]:
            values = self._value(left, token, None), self._value(right, sign.token, left)
            return self._meaning(values[0], token, values[1], approach).links

        choices = [*left.choices, *right.choices]
        rivals = rivals_of(meaning.links, choices, self._reader, read_again)
        for link, own in zip(meaning.links, rivals, strict=True):
            require_comparable(link, self._mark.is_definite)
            require_numbers(link.whole, self._scope, sign.token)
            self._require_distribution_under_integral(link, sign.token)
            self._require_no_inline_condition(link, chain)
            reason = doubt or meaning.doubt or uncovered or self._doubt_of_limits(link, hypotheses)
            yield ReadLink(
                link, sign, hypotheses, _FURTHER if link in meaning.further else reason, own
            )

    def _require_no_inline_condition(self, link: Link, chain: WrittenChain) -> None:
        """In "for $a > 0$ we find $…$", the first relation is not the one that is meant."""
        if self._mark.is_inline and self._mark.action == "check" and is_bound(link, self._scope):
            reason = "is the next inline relation, but looks like a condition"
            raise unreadable(chain.tokens, f"{reason}; put the mark after it, on a line of its own")

    def _meaning(self, left: sp.Expr, sign: Token, right: sp.Expr, to: Approach | None) -> Meaning:
        if has_remainder(left, right):
            self._has_used_limit = True
            return with_remainder(left, sign, right, to, self._scope)
        self._require_one_antiderivative(left, sign, right)
        if sign not in ASYMPTOTIC_SIGNS:
            return Meaning([Link(left, (SIGNS | DEFINITE_SIGNS)[sign], right)])
        if to is None:
            return without_limit(left, sign, right, self._scope)
        self._has_used_limit = True
        return in_limit(left, sign, right, to, self._scope)

    def _covering(self, chain: WrittenChain, sign: WrittenSign) -> tuple[tuple[sp.Basic, ...], str]:
        """The conditions of its chain that cover a link, and the doubt if others might.

        A condition covers its own numbered equation. One that picks a special case, such as
        x = 0, covers only its own line.
        """
        for last, _ in chain.conditions:
            hypotheses = self._conditions[last].hypotheses
            if hypotheses and sign.line > last.line:
                return (), _MAY_COVER
            if hypotheses and sign.equation is last.equation:
                is_special = sign.line < last.line and sp.Tuple(*hypotheses).has(sp.Eq)
                return ((), _MAY_COVER) if is_special else (hypotheses, "")
        others = (x for x, found in self._conditions.items() if found.hypotheses)
        return (), _MAY_COVER if any(x.equation is sign.equation for x in others) else ""

    def _require_one_antiderivative(self, left: sp.Expr, sign: Token, right: sp.Expr) -> None:
        integrals = (x for side in (left, right) for x in side.atoms(sp.Integral))
        if not (open_ones := [x for x in integrals if any(len(ends) == 1 for ends in x.limits)]):
            return
        integral, other = (left, right) if _is_antiderivative(left) else (right, left)
        if sign != "=" or open_ones != [integral] or not _is_antiderivative(integral):
            reason = "an integral without limits is read only as a whole side of an equation"
            raise UnreadableError(sign.place, reason)
        if not self._scope.holds(other, x := integral.variables[0]):
            reason = f"the other side lacks {x.name}, so this integral seems to be over a range"
            raise UnreadableError(sign.place, f"{reason}; give it its limits")

    def _require_distribution_under_integral(self, link: Link, sign: Token) -> None:
        """Dirac's delta has no values, so sides that hold one cannot be compared at points."""
        if not self._scope.has_delta:
            return
        nodes = [(self._scope.glossary.written_out(link.whole), set[sp.Basic]())]
        for node, integrated in nodes:
            if isinstance(node, sp.DiracDelta) and not node.free_symbols & integrated:
                reason = "Dirac's delta is read only under an integral over its argument"
                raise UnreadableError(sign.place, f"{reason}; if \\delta is a name, declare it")
            inner = set(node.variables) if isinstance(node, sp.Integral) else set()
            nodes += [(part, integrated | inner) for part in node.args]

    def _doubt_of_limits(self, link: Link, hypotheses: tuple[sp.Basic, ...]) -> str:
        """A limit from both sides takes no notice of a condition such as x > 0."""
        for limit in link.whole.atoms(sp.Limit):
            _, x, end, side = limit.args
            if str(side) == "+-" and (x in self._scope.assumed or sp.Tuple(*hypotheses).has(x)):
                return f"a condition may keep {x.name} to one side of {end}; if so, give that side"
        return ""

    def _doubts(
        self, chains: list[WrittenChain], found: dict[WrittenChain, list[ReadLink]]
    ) -> dict[NumberedEquation, str]:
        """For each equation, why one of its statements may be a condition on the others."""
        doubts: dict[NumberedEquation, str] = {}
        for before, chain in pairwise(chains):
            if (chain.follows or before.conditions) and not chain.is_brace and found[before]:
                links, given = [x.link for x in found[chain]], self._given.hypotheses
                first = found[before][0].link
                if doubt := doubt_of_statement(links, chain.tokens, first, given, self._scope):
                    doubts |= {x.equation: doubt for x in (before.signs[-1], chain.signs[0])}
        return doubts


def _is_aside(x: Token) -> bool:
    """Whether a token over a sign is a word that may restrict it, as "first order" does."""
    return x.startswith(r"\mathrm") and x not in _LABELS and (is_word(x) or x == r"\mathrm{d}")


def _is_antiderivative(side: sp.Expr | None) -> bool:
    return isinstance(side, sp.Integral) and [*map(len, side.limits)] == [1]


def _from_allowed_side(approach: Approach, hypotheses: tuple[sp.Basic, ...]) -> Approach:
    """The limit x → 0 is from above if a condition says that x > 0."""
    x, end, side = approach
    for h in hypotheses:
        if side == "+-" and isinstance(h, sp.Lt | sp.Le | sp.Gt | sp.Ge) and {*h.args} == {x, end}:
            return approach._replace(side="+" if h.gts == x else "-")
    return approach
