"""The printed lines of a display, each with its label, and joined where a formula runs on."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import countOf, indexOf

from ..tokens import (
    BRACE,
    ROW_END,
    Token,
    peek,
    raw_argument,
    split,
    stripped,
    token,
    unreadable,
    use,
    walk,
)
from ..vocabulary import (
    AND,
    CONDITION_WORDS,
    INTERTEXT,
    RELATIONS,
    SYNONYMS,
    TIMES,
    has_relation,
    is_letter,
    is_word,
)
from .brackets import is_repeated
from .tidying import tidied

_ARITHMETIC = ("+", "-", "/", *TIMES)
#: A formula goes on after each of these, and comes before it.
JOINERS = RELATIONS | {*_ARITHMETIC, r"\pm", r"\mp"}
_NUMBERS_EACH_ROW = ("align", "gather", "eqnarray", "flalign", "alignat", "IEEEeqnarray")
_LAYOUTS = {"split", "aligned", "alignedat", "gathered", "multlined", "lgathered"}
_SYSTEMS = (r"\begin{array}", r"\begin{cases}", r"\begin{dcases}")
_CITING = tuple(rf"\mathrm{{{x}}}" for x in ("Eq", "Eqs", "eq", "and", "definition", "parts"))
_CONCLUSIONS = (r"\therefore", r"\Rightarrow", r"\implies", r"\Longrightarrow")
_REASONS = (r"\mathrm{by}", r"\mathrm{using}", r"\mathrm{from}")
_ENDS_IN_BREAK = re.compile(r"\\\\\*?\s*(\[[^]]*\])?\s*$")
#: This stands where prose with a relation in it came between two rows.
_ASIDE = "\\ aside"
_BREAK, _GAP = r"\\", r"\quad"


@dataclass
class Line:
    """One line. ``braces`` holds each of its horizontal braces that has a label."""

    tokens: list[Token] = field(default_factory=list)
    label: str | None = None
    is_numbered: bool = False
    braces: list[Token] = field(default_factory=list)
    #: Whether words beside it, or prose before it, may put a condition on it.
    has_aside: bool = False


def lines_in(tokens: Sequence[Token], kind: str, has_physics: bool) -> list[Line]:
    """The lines of a display in the environment ``kind``, such as "align*"."""
    return _joined(_lines(tokens, kind, has_physics), kind)


def labels_in(tokens: Sequence[Token]) -> list[str]:
    """The labels of a display, as they were written."""
    starts = (index for index, x in enumerate(tokens) if x == r"\label")
    return [_label(deque(tokens[index + 1 : index + 300])) for index in starts]


def without_labels(tokens: Sequence[Token]) -> list[Token]:
    """The display without its labels and tags, whose letters are no names."""
    rest, kept = deque(tokens), []
    while rest:
        if (x := rest.popleft()) not in (r"\label", r"\tag"):
            kept.append(x)
        elif raw_argument(rest) == ["*"]:
            raw_argument(rest)
    return kept


def _label(rest: deque[Token]) -> str:
    text = "".join(raw_argument(rest)).removeprefix("{").removesuffix("}").strip()
    return "".join(c for c in text[:200] if c.isprintable())


def _lines(tokens: Sequence[Token], kind: str, has_physics: bool) -> list[Line]:
    """The printed lines. A break inside brackets ends no line, but may end a numbered row."""
    rest, kept = deque(tokens), list[Token]()
    if peek(rest) in _CONCLUSIONS:
        rest.popleft().use()
    if kind.startswith(("alignat", "IEEE")):
        raw_argument(rest)
    is_default, has_rows = kind in _NUMBERS_EACH_ROW, kind.rstrip("*") in _NUMBERS_EACH_ROW
    rows, depth, layouts = [Line(is_numbered=is_default)], 0, 0
    while rest:
        x = rest.popleft()
        if x[0] != "\\":
            depth += (x == "{") - (x == "}")
        elif x == r"\label":
            rows[-1].label = _label(rest) or None
            continue
        elif x in INTERTEXT:  # prose, which ends the row before it
            if has_relation(raw_argument(rest)):
                rest.appendleft(token(_ASIDE, x.place))
            if kept and not _ENDS_IN_BREAK.search("".join(kept[-20:])):
                rest.appendleft(token(_BREAK, x.place))
            continue
        elif x in (r"\eqno", r"\leqno"):
            break
        elif x in (r"\nonumber", r"\notag", r"\IEEEnonumber", r"\tag"):
            rows[-1].is_numbered = x == r"\tag"
            if x == r"\tag" and raw_argument(rest) == ["*"]:
                raw_argument(rest)
            continue
        elif x.startswith((r"\begin{", r"\end{")):
            step = 1 if x[1] == "b" else -1
            if x[x.index("{") + 1 : -1] in _LAYOUTS:
                layouts += step
                _drop_layout_options(x, rest)
                continue
            depth += step
        elif SYNONYMS.get(x, x) == _BREAK and depth == layouts == 0 and has_rows:
            kept.append(token(ROW_END, x.place))
            rows.append(Line(is_numbered=is_default))
        kept.append(x)
    lines, done = [], 0
    whole = tidied(kept, has_physics)
    if len(content := stripped(whole)) == 1 and content[0] in _SYSTEMS:
        whole = list(content[0].items)
    has_braces = r"\underbrace" in kept or r"\overbrace" in kept
    has_prose, follows_prose = _ASIDE in kept, False
    parts = split(whole, (_BREAK,))
    for part in parts:
        braces = _taken_out(part, BRACE) if has_braces else []
        count = len(_taken_out(part, ROW_END)) if len(rows) > 1 else 0
        count = len(rows) - done if part is parts[-1] else count
        own, done = rows[done : done + count], done + count
        label = next((row.label for row in own if row.label), None)
        is_numbered = any(row.is_numbered for row in own)
        follows_prose |= has_prose and bool(_taken_out(part, _ASIDE))
        content, is_remarked = _without_remark(part)
        lines.append(Line(content, label, is_numbered, braces, follows_prose or is_remarked))
    return lines


def _without_remark(line: list[Token]) -> tuple[list[Token], bool]:
    """Drop a remark such as "by (3)" or "(double angle)" after a gap.

    The answer also says whether the remark has words, which might be a condition.
    """
    for index, x in enumerate(line[1:], 1):
        word = x.items[0] if x == "(" and x.items else x
        if line[index - 1] not in (_GAP, "&") or not is_word(word) or word in CONDITION_WORDS:
            continue
        remark = stripped(line[index:])
        is_remark = word in _REASONS or (remark == ["("] and index > 1)
        if is_remark and JOINERS.isdisjoint(remark) and RELATIONS.isdisjoint(walk(remark)):
            use(remark)
            words = [y for y in walk(remark) if is_letter(y) and y not in (*_REASONS, *_CITING)]
            return line[:index], bool(words)
    return line, False


def _drop_layout_options(x: Token, rest: deque[Token]) -> None:
    if x[1] == "b" and "".join(list(rest)[:3]) in ("[t]", "[b]", "[c]"):
        for _ in range(3):
            rest.popleft()
    if x == r"\begin{alignedat}":
        raw_argument(rest)


def _taken_out(tokens: list[Token], marker: str) -> list[Token]:
    """Remove these markers at any depth, and return them."""
    found = [x for x in tokens if x == marker]
    inner = [y for x in tokens if isinstance(x.items, list) for y in _taken_out(x.items, marker)]
    tokens[:] = [x for x in tokens if x != marker]
    return list({id(x): x for x in (*found, *inner)}.values())


def _joined(lines: list[Line], kind: str) -> list[Line]:
    """Join each line that only goes on with a formula to the one before it."""
    found: list[Line] = []
    for line in lines:
        content = stripped(line.tokens)
        if found and not content:
            found[-1].label = found[-1].label or line.label
        elif found and _continues(found[-1].tokens, line.tokens, kind):
            last = found[-1]
            last.tokens, content[0].space = stripped(last.tokens), 0
            last.braces += line.braces
            last.has_aside |= line.has_aside
            last.tokens += line.tokens[line.tokens.index(content[0]) :][
                is_repeated(last.tokens, content[0]) :
            ]
            last.label, last.is_numbered = (
                last.label or line.label,
                last.is_numbered or line.is_numbered,
            )
        elif content:
            found.append(line)
    return found


def _continues(previous: list[Token], line: list[Token], kind: str) -> bool:
    before, content = stripped(previous), stripped(line)
    first, is_relation = content[0], not RELATIONS.isdisjoint(content)
    ending = [x for x in previous if x not in ("&", _GAP)][-1]
    if before[-1] in JOINERS:
        return True
    if first in RELATIONS:
        return RELATIONS.isdisjoint(before)
    if first in (*CONDITION_WORDS, AND) or before[-1] == AND:
        return False
    if ending in (",", ".", ";") and (is_relation or first not in _ARITHMETIC):
        return False
    if first in JOINERS and countOf(before, "&") > 2 and "eqnarray" not in kind:
        raise unreadable(content, "could continue either of two columns; give it its own display")
    is_indented = kind.startswith("multline") or (
        line[0] == "&"
        and _is_aligned_at_relation(previous)
        and not _is_aligned_at_relation(content)
    )
    reason = "could go on from the line above or be a new statement; end that line with a comma"
    if first not in JOINERS:
        if is_relation and is_indented and not RELATIONS.isdisjoint(before):
            raise unreadable(content, f"{reason} or with \\times")
        if is_relation or kind.startswith("multline"):
            return not is_relation or RELATIONS.isdisjoint(before)
        raise unreadable(content, "is no relation; if it goes on from the line above, add \\times")
    if first != "-" or not is_relation or RELATIONS.isdisjoint(before):
        return True
    if _is_aligned_at_relation(content):
        return False
    if is_indented:
        return True
    raise unreadable(content, f"{reason} or with the minus sign")


def _is_aligned_at_relation(tokens: list[Token]) -> bool:
    at = indexOf(tokens, "&") if "&" in tokens else len(tokens) + 1
    return not RELATIONS.isdisjoint(tokens[max(at - 1, 0) : at + 2])
