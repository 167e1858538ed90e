"""TeX's tokens, each of which knows its line, and the refusal that quotes them."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence

from ..statements.statement import Place

#: How deeply braces, brackets and operators may be nested in one formula.
MAX_DEPTH = 40
CLOSERS = {
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    r"\langle": r"\rangle",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
_ENDS_IN_COMMAND = re.compile(r"\\[a-zA-Z]+$")
_LONGEST_QUOTE = 70


class Token(str):
    """A character or a command. Once `printed` has run, a bracket or a script holds its content."""

    place: Place
    items: Sequence[Token] = ()
    #: Whether a space that shows in print, such as ``\,``, stands before it.
    is_spaced = False
    #: Whether it keeps TeX's own meaning even if a macro has its name, as happens after ``\let``.
    is_primitive = False


def token(text: str, place: Place, items: Sequence[Token] = ()) -> Token:
    """A new token."""
    made = Token(text)
    made.place = place
    if items:
        made.items = items
    return made


def split(tokens: Iterable[Token], separators: Container[str]) -> list[list[Token]]:
    """The stretches between the separators, some of which may be empty."""
    parts: list[list[Token]] = [[]]
    for x in tokens:
        if x in separators:
            parts.append([])
        else:
            parts[-1].append(x)
    return parts


def spelled(tokens: Iterable[Token]) -> str:
    """Tidied tokens as LaTeX again. Two spellings that print alike give the same text."""
    text = ""
    for x in tokens:
        if x[0].isalpha() and _ENDS_IN_COMMAND.search(text[-20:]):
            text += " "
        text += _spelled(x) if x.items or x in CLOSERS else x
    return text


def _spelled(x: Token) -> str:
    if x in CLOSERS:
        return x + " " * x[-1].isalpha() + spelled(x.items) + CLOSERS[x]
    if x.startswith(r"\begin"):
        return f"{x}{spelled(x.items)}{x.replace('begin', 'end', 1)}"
    if x in ("^", "_", "{"):
        return f"{x.strip('{')}{{{spelled(x.items)}}}"
    if x == r"\sqrt" and x.items[1:]:
        return rf"\sqrt[{spelled(x.items[1].items)}]{spelled(x.items[:1])}"
    return x + spelled(x.items)


class UnreadableError(Exception):
    """A place in a manuscript that has no reading, or more than one."""

    def __init__(self, place: Place, reason: str) -> None:
        super().__init__(f"{place}: {reason}")
        self.place, self.reason = place, reason


def unreadable(piece: Iterable[Token], reason: str) -> UnreadableError:
    """A refusal that quotes the piece, and goes on with the reason and the remedy."""
    tokens = list(piece)
    return UnreadableError(tokens[0].place, f"{quoted(spelled(tokens))} {reason}")


def quoted(text: str) -> str:
    """A piece of the manuscript for a message, cut short and without control characters."""
    text = "".join(c if c.isprintable() else "?" for c in " ".join(text[:500].split()))
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + '...'}`"
