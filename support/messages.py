"""Text that remembers which of its pieces are mathematics, so that a page need not guess."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple


class Role(Enum):
    """What a piece of a message is."""

    WORDS = auto()
    NUMBER = auto()
    #: The name of a symbol.
    NAME = auto()
    FORMULA = auto()


class Piece(NamedTuple):
    """A piece of a message. ``text`` is what a terminal shows."""

    text: str
    role: Role = Role.WORDS
    #: What a page sets instead: other words, as a message, or the formula itself.
    on_page: Any = None


class Message(str):
    """A string that is made of pieces. To all but a typesetter, it is just its text.

    >>> message = Message("false at ", equals("kappa", "3"))
    >>> message, [piece.text for piece in message.pieces if piece.role is Role.NAME]
    ('false at kappa = 3', ['kappa'])
    """

    pieces: tuple[Piece, ...]

    def __new__(cls, *parts: str | Piece) -> Message:
        pieces: list[Piece] = []
        for part in parts:
            if isinstance(part, Message):
                pieces += part.pieces
            elif part:
                pieces.append(part if isinstance(part, Piece) else Piece(part))
        message = super().__new__(cls, "".join(piece.text for piece in pieces))
        message.pieces = tuple(pieces)
        return message

    def __str__(self) -> str:
        return self  # so the text of an exception keeps its pieces

    def __reduce__(self) -> tuple[type[Message], tuple[Piece, ...]]:
        return Message, self.pieces

    @property
    def plain(self) -> str:
        """The text as an ordinary string, which is what a public result holds."""
        return "".join(piece.text for piece in self.pieces)

    def changed(self, change: Callable[[str], str]) -> Message:
        """The message with the text of each piece changed."""
        return Message(*(piece._replace(text=change(piece.text)) for piece in self.pieces))


def equals(name: str, value: str) -> Message:
    """A symbol and its value, as in "x = 2"."""
    sign = Piece(" = ", on_page="\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return Message(Piece(name, Role.NAME), sign, Piece(value, Role.NUMBER))


def joined(parts: Iterable[str | None], joint: str = ", ") -> Message:
    """Those parts that are not empty, with the joint between each two."""
    pieces = [x for part in parts if part for x in (joint, part)]
    return Message(*pieces[1:])


def listed(words: Sequence[str]) -> Message:
    """The words as "a, b and c"."""
    return joined([joined(words[:-1]), *words[-1:]], " and ")


def counted(number: int, one: str, several: str = "") -> str:
    """A number with its noun.

    >>> counted(1, "point"), counted(2, "point"), counted(2, "flux", "fluxes")
    ('1 point', '2 points', '2 fluxes')
    """
    return f"{number} {one if number == 1 else several or one + 's'}"
