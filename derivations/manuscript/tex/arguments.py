"""Taking the arguments of a command from the stream, as TeX would."""

from __future__ import annotations

from ..tokens import Token, token
from .source import TokenStream


class Arguments:
    """What follows a command that has just been taken."""

    def __init__(self, stream: TokenStream) -> None:
        self.stream = stream
        #: How many tokens were searched for an ending that never came.
        self.wasted = 0

    def take(self) -> Token | None:
        """The next token that is not a blank."""
        while (x := self.stream.take()) == " ":
            pass
        return x

    def take_if(self, *wanted: str) -> Token | None:
        """The next token, if it is one of these."""
        if (x := self.take()) is None or x in wanted:
            return x
        self.stream.put_back([x])
        return None

    def peek(self) -> Token | None:
        """The next token, which is left in the stream."""
        x = self.take()
        self.stream.put_back([x] if x else [])
        return x

    def raw_argument(self) -> list[Token]:
        """One token, or a group with its braces."""
        x = self.peek()
        inside = self.argument()
        return [x, *inside, token("}", x.place)] if x is not None and x == "{" else inside

    def argument(self) -> list[Token]:
        """One token, or the content of a group in braces."""
        if (x := self.take()) is None or x in ("}", r"\par") or x[0] == "%":
            self.stream.put_back([x] if x else [])
            return []
        return self.until(("}",)) if x == "{" else [x]

    def optional(self) -> list[Token] | None:
        """The content of square brackets, if they come next."""
        return self.until(("]",)) if self.take_if("[") else None

    def text(self) -> str:
        """An argument as text."""
        return "".join(self.argument()).strip()

    def until(self, ending: tuple[str, ...]) -> list[Token]:
        """The tokens up to an ending outside braces. If it never comes, nothing is taken."""
        found: list[Token] = []
        depth = 0
        while depth >= 0 and (x := self.stream.take()) is not None:
            found.append(x)
            if depth == 0 and x == ending[-1] and tuple(found[-len(ending) :]) == ending:
                return found[: -len(ending)]
            depth += (x == "{") - (x == "}")
        self.wasted += len(found)
        self.stream.put_back(found)
        return []
