"""Confirming, apart from the parser, that no token of a marked formula was dropped.

The parser notes on each token that it has given it a meaning. This module goes through the source
of the formula again, with its own account of what is layout. Any other token without that note
would have vanished from the statement, so the formula is refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from .tokens import Token, UnreadableError, quoted
from .vocabulary import (
    FONTS,
    INTERTEXT,
    LENGTH,
    RELATIONS,
    SILENT,
    SIZE,
    SKIPS,
    SPACE_COMMANDS,
    SPACES,
    SYNONYMS,
    WITH_SILENT_ARGUMENT,
)

#: These say how the other tokens are arranged, and have no value of their own.
_STRUCTURE = re.compile(
    r"[][{}()^_&$,.;:]|\\([{}\\]|quad|ensuremath|nonumber|notag|IEEEnonumber|(under|over)(brace|set)"
    r"|stackrel|(begin|end)\{.*\}|[pbBm]?qty|[pb]mqty|(matrix)?quantity|qc(omma)?|qq(text)?|vb|"
    r"vectorbold|lyxmathsym)"
)
#: After each of these comes an argument that is no part of the formula.
_WITH_ARGUMENT = WITH_SILENT_ARGUMENT | SPACE_COMMANDS | INTERTEXT | {r"\label", r"\tag"}
_WITH_COLUMNS = re.compile(r"\\begin\{(array|align(ed)?at\*?|IEEEeqnarray\*?)\}")
_POSITION = re.compile(r" ?\[[tbclr]\]")


def require_all_used(tokens: Sequence[Token], opening: str = "") -> None:
    """Refuse a formula that has a token which is neither used nor layout."""
    index = _after_argument(tokens, 0) if _WITH_COLUMNS.fullmatch(opening) else 0
    while index < len(tokens):
        x = tokens[index]
        if x == " " or (x.is_used and not x.startswith(r"\begin")):
            index += 1
        elif (after := _after_layout(tokens, index)) is not None:
            index = after
        else:
            shown = quoted("".join(tokens[index : index + 12]))
            raise UnreadableError(
                x.place,
                f"the formula would be read without what begins at {shown}; if that is a "
                "condition, take it out of the formula, and put it after `where` in the mark",
            )


def _after_layout(tokens: Sequence[Token], index: int) -> int | None:
    """Where the layout that begins at this token ends, or None if it is no layout."""
    x, after = SYNONYMS.get(tokens[index], tokens[index]), index + 1
    if x in (r"\eqno", r"\leqno", r"\tag"):
        end = _after_argument(tokens, after) if x == r"\tag" else len(tokens)
        # An equation's number that holds a relation is a condition.
        return end if RELATIONS.isdisjoint(SYNONYMS.get(y, y) for y in tokens[after:end]) else None
    if x in _WITH_ARGUMENT or _WITH_COLUMNS.fullmatch(x):
        return _after_argument(tokens, after)
    if x in SKIPS or x == r"\\" or x.startswith(r"\begin{"):
        return _after_length(tokens, after, is_bare=x in SKIPS)
    is_style = x in SILENT or x in SPACES or x in FONTS or SIZE.fullmatch(x)
    return after if is_style or _STRUCTURE.fullmatch(x) else None


def _after_argument(tokens: Sequence[Token], index: int) -> int:
    """Where a star, an option in square brackets and one argument end."""
    depth = 0
    for at in range(index, len(tokens)):
        x = tokens[at]
        depth += (x in "{[") - (x in "}]")
        if depth <= 0 and x not in " *]":
            return at + 1
    return len(tokens)


def _after_length(tokens: Sequence[Token], index: int, is_bare: bool) -> int:
    """Where an optional length or position ends, such as the [2pt] after a line break."""
    text, found = "", index
    for at, x in enumerate(tokens[index : index + 16], index + 1):
        text += x
        option = re.fullmatch(r" ?\*? ?\[(.*)\]", text)
        length = text if is_bare else option and option[1]
        if (length and LENGTH.fullmatch(length)) or _POSITION.fullmatch(text):
            return at
        if text.strip() == "*":
            found = at
    return found
