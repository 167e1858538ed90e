r"""Following \if, \else and \fi where the test is known. Of any other, both branches are read."""

from __future__ import annotations

from ..tokens import Token, UnreadableError, quoted
from .macros import Macros
from .source import TokenStream


class Conditionals:
    """The conditionals that are open at the stream's current place."""

    def __init__(self, stream: TokenStream, macros: Macros) -> None:
        self._stream, self._macros = stream, macros
        #: For each open conditional, whether its test is known.
        self.open: list[bool] = []
        self._switches = {r"\iftrue": True, r"\iffalse": False}

    @property
    def is_certain(self) -> bool:
        """Whether TeX is sure to reach this place."""
        return all(self.open)

    def forget_unknown(self) -> None:
        r"""Close those whose test is not known. A command that only looks like \if has no \fi."""
        self.open = [is_known for is_known in self.open if is_known]

    def follow(self, x: Token, is_in_formula: bool) -> bool:
        """Carry out this command. False if it has nothing to do with a test that is known."""
        switch = "\\if" + x[1:].removesuffix("true").removesuffix("false")
        if x == r"\newif":
            self._switches[self._macros.text()] = False
        elif x.endswith(("true", "false")) and switch in self._switches:
            self._switches[switch] = x.endswith("true")
            if not self.is_certain:
                del self._switches[switch]
        elif x in (r"\else", r"\fi"):
            is_known = bool(self.open) and self.open[-1]
            if x == r"\fi" or is_known:
                del self.open[-1:]
            if x == r"\else" and is_known:
                self._skip_branch(x)
            return is_known
        elif x == r"\unless":  # the test after it is taken as one that is not known
            self._macros.argument()
            self.open.append(False)
            return False
        elif self._is_conditional(x):
            value = is_in_formula if x == r"\ifmmode" else self._switches.get(x)
            value = False if x == r"\if" and self._macros.take_if("0") else value
            if value is not False or self._skip_branch(x) == r"\else":
                self.open.append(value is not None)
            return value is not None
        else:
            return False
        return True

    def _is_conditional(self, x: Token) -> bool:
        r"""Commands such as \ifthenelse take arguments in braces, and have no \fi."""
        if x in self._switches or x == r"\ifmmode":
            return True
        if not x.startswith(r"\if") or x == r"\iff" or x in self._macros.table:
            return False
        brace = self._macros.take_if("{")
        self._stream.put_back([brace] if brace else [])
        return brace is None

    def _skip_branch(self, start: Token) -> str:
        depth = 0
        while (x := self._stream.take()) is not None:
            if depth == 0 and x in (r"\else", r"\fi"):
                return x
            depth += self._is_conditional(x) - (x == r"\fi")
        raise UnreadableError(start.place, f"{quoted(start)} has no \\fi, so it hides all the rest")
