"""The marks that wait for a formula, and what they may pass on their way to it.

A mark that missed its formula would give a verdict on a later one, and leave its own unchecked. So
it passes only ordinary prose: never a blank line, an inline relation or an unknown command.
"""

from __future__ import annotations

import re
from collections import deque

from ..marks import Mark
from ..tokens import Token, UnreadableError, quoted
from ..vocabulary import SILENT, SPACES, is_standard

#: The commands of running text, and the environments that may stand around a display.
_PROSE = re.compile(
    r"\\([^a-zA-Z]?|(online|foot|no|paren|text|auto)?[cC]ite[a-z]*|([cC]|eq|auto|page|v|name)?ref|"
    r"label|index|emph|text[a-z]{2}|footnote(mark)?|noindent|item|em|[lc]?dots|S|La?TeX|"
    r"(small|med|big)skip|newline|(no)?(line|page)break|allowdisplaybreaks|centering|q?quad|"
    r"gls(pl)?|acs?|SI|si|num|selectlanguage|foreignlanguage|(begin|end)group|[be]group|"
    r"set(length|counter)|(one|two)columngrid|[cvHuo]|ss|(verb|url|href|lstinline)\W.*|"
    r"(begin|end)\{(widetext|strip|subequations|center|small|footnotesize|fleqn|document|minipage|"
    r"itemize|enumerate|theorem|lemma|proposition|corollary|definition|remark|example|proof)\*?\})"
)


def is_prose(command: str) -> bool:
    """Whether a command is known to print no display."""
    is_layout = command in SILENT or command in SPACES
    return is_layout or is_standard(command) or _PROSE.fullmatch(command) is not None


class Waiting:
    """The mark that waits for a display, and those that wait for inline formulas, in order."""

    def __init__(self) -> None:
        self.for_display: Mark | None = None
        self.for_inline: deque[Mark] = deque()

    def __bool__(self) -> bool:
        return self.for_display is not None or bool(self.for_inline)

    def add(self, mark: Mark) -> list[UnreadableError]:
        """Let a mark wait. An earlier one that still waits for a display has missed it."""
        if mark.is_inline:
            self.for_inline.append(mark)
            return []
        missed = self._without_display("has no display after it, and no formula in the mark itself")
        self.for_display = mark
        return missed

    def take_for_display(self) -> Mark | None:
        """The mark of a display that begins here."""
        mark, self.for_display = self.for_display, None
        return mark

    def pass_relation(self, opening: Token) -> list[UnreadableError]:
        """Meet an inline relation that no mark has asked for."""
        return self._without_display(
            f"is followed by an inline relation on line {opening.place.line}; write `inline` in "
            "the mark if it is about that, or else put the mark just before its display"
        )

    def pass_command(self, x: Token) -> list[UnreadableError]:
        """Meet a command that is neither a macro nor the start of a known display."""
        if self.for_display is None or is_prose(x):
            return []
        self.for_display = None
        reason = (
            f"{quoted(x)} opens no known display, and a mark does not pass an unknown command; put "
            "the mark just before its display, or define this command with \\providecommand"
        )
        return [UnreadableError(x.place, reason)]

    def end_paragraph(self) -> list[UnreadableError]:
        """Meet a blank line, or the end of the manuscript."""
        reason = "has no $…$ with a relation after it in the same paragraph"
        missed = [
            UnreadableError(x.place, f"`{x.action} inline` {reason}") for x in self.for_inline
        ]
        self.for_inline.clear()
        return missed + self._without_display(
            "has no display after it in the same paragraph, and no formula in the mark itself"
        )

    def _without_display(self, reason: str) -> list[UnreadableError]:
        mark = self.take_for_display()
        return [UnreadableError(mark.place, f"`{mark.action}` {reason}")] if mark else []
