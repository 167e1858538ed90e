"""TeX's tokens, each of which knows its line, and the refusal that quotes them."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice

from ..statements.statement import Place

#: How deeply braces, brackets and operators may be nested in one formula.
MAX_DEPTH = 40
CLOSERS = {
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    r"\lVert": r"\rVert",
    r"\langle": r"\rangle",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
#: The bar in f|_{x=0}; and the same with all that stands between it and an earlier \left. in it.
BAR, EVALUATED = "\\ bar", "\\ evaluated"
#: No manuscript can hold these tokens. `lines` puts the first at the end of each numbered row. The
#: second holds what stands over a horizontal brace, and the brace's label.
ROW_END, BRACE = "\\ row", "\\ brace"
BRACKETS = ("(", "[", r"\{")
#: One command, comment or dollar sign of the source.
COMMAND = (
    r"\\verb\*?(?P<end>[^a-zA-Z\s]).*?(?P=end)|\\(?:url|href|lstinline)\{[^{}]*\}"
    r"|\\(?:begin|end)\{[a-zA-Z*]+\}|\\[a-zA-Z@]+|\\.?|%.*|\$\$?"
)
_EVERY_TOKEN = re.compile(rf"({COMMAND}|\s+|.)")
_ENDS_IN_COMMAND = re.compile(r"\\[a-zA-Z]+$")
_LONGEST_QUOTE = 70


class Token(str):
    """A character or a command. Once tidied, a bracket or a script holds its content."""

    place: Place
    items: Sequence[Token] = ()
    #: The width in em of the space that is printed before it, as by ``\,``.
    space = 0.0
    #: Whether the source has a blank before it, which does not show in print.
    follows_blank = False
    #: For the sign of a relation, what is printed over or under it.
    note: Sequence[Token] = ()
    #: The tokens that it was made from, and whether it went into a formula. `audit` needs these.
    origins: Sequence[Token] = ()
    is_used = False
    #: Whether it keeps TeX's own meaning even if a macro has its name, as happens after ``\let``.
    is_primitive = False

    def use(self) -> None:
        """Note that this token, though not yet its content, has been given its meaning."""
        self.is_used = True
        for origin in self.origins:
            origin.use()


def token(text: str, place: Place, items: Sequence[Token] = ()) -> Token:
    """A new token."""
    made = Token(text)
    made.place = place
    if items:
        made.items = items
    return made


def like(model: Token, text: str | None = None, items: Sequence[Token] | None = None) -> Token:
    """A token that takes the place of another, with another text or content if these are given."""
    made = Token(model if text is None else text)
    vars(made).update(vars(model))
    made.origins = (model,)
    if items is not None:
        made.items = items
    return made


def tokens_of(text: str, place: Place) -> list[Token]:
    """Every token of one line. A comment is one token, and any white space is one blank."""
    found = []
    for piece, _ in _EVERY_TOKEN.findall(text):
        made = Token(" " if piece.isspace() else piece)
        made.place = place
        found.append(made)
    return found


def walk(tokens: Iterable[Token]) -> Iterator[Token]:
    """The tokens and all that they hold, in the order of the source."""
    for x in tokens:
        yield x
        if x.items:
            yield from walk(x.items)


def use(tokens: Iterable[Token]) -> None:
    """Note that these tokens, with all that they hold, have been given their meaning."""
    for x in walk(tokens):
        x.use()


def take(rest: deque[Token], count: int) -> list[Token]:
    """Remove the first tokens, and return them."""
    return [rest.popleft() for _ in range(count)]


def has_subscript(following: Iterable[Token]) -> bool:
    """Whether the scripts with which these tokens begin include a subscript."""
    first = [str(x) for x in islice(following, 2)]
    return first[:1] == ["_"] or first == ["^", "_"]


def peek(rest: deque[Token]) -> str:
    """The next token after any blanks, which are removed. It is empty at the end."""
    while rest and rest[0] == " ":
        rest.popleft()
    return rest[0] if rest else ""


def raw_argument(rest: deque[Token]) -> list[Token]:
    """Take one token, or a group with its braces, and leave it untidied."""
    found, depth = list[Token](), 0
    while rest and (depth or (not found and peek(rest))):
        found.append(x := rest.popleft())
        depth += (x == "{") - (x == "}")
    return found


def delimited(rest: deque[Token], left: str = "[", right: str = "]") -> list[Token] | None:
    """Take what stands between these two marks outside braces, if the first of them comes next."""
    if peek(rest) != left:
        return None
    braces, depth = 0, 1
    for count, x in enumerate(islice(rest, 1, None)):
        braces += (x == "{") - (x == "}")
        if braces == 0:
            depth += -1 if x == right else x == left
        if depth == 0:
            return take(rest, count + 2)[1:-1]
    return None


def stripped(tokens: Sequence[Token]) -> list[Token]:
    """The tokens without the punctuation and the space around them."""
    rest = deque(tokens)
    while rest and rest[-1] in (",", ".", ";", ":", r"\quad", "&"):
        rest.pop()
    while rest and rest[0] in (r"\quad", "&"):
        rest.popleft()
    return list(rest)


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
        text += _spelled(x) if x.items or x in CLOSERS else "|" if x == BAR else x
    return text


def _spelled(x: Token) -> str:
    if x in CLOSERS:
        return x + " " * x[-1].isalpha() + spelled(x.items) + CLOSERS[x]
    if x == EVALUATED:
        return rf"\left.{spelled(x.items)}\right|"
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
