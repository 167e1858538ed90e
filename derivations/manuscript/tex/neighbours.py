"""Whether a marked formula may go on in the text or the display that stands next to it."""

from __future__ import annotations

import re

from ..printed.lines import lines_in
from ..tokens import Token, UnreadableError
from ..vocabulary import has_relation

_BLANK = r"(?:[ ~{}&]|\\[,;:! \\]|\\(?:q?quad|allowbreak|(?:no)?linebreak|newline))*"
_AFTER = re.compile(
    rf"{_BLANK}(?:[$+=/\d]|\\[(%]|\\textdegree|°|(?:per ?cent|degrees?|dB)\b|- *\$)"
)
_BEFORE = re.compile(rf"(?:(?:[$+=/]|\$ *-){_BLANK}|\w)$")
_CONDITION = re.compile(
    r"[ ,(~]*(?:for|if|when(?:ever)?|where|provided|given|with|as|at|only|valid|assuming|unless|"
    r"in the|up to|to \w+[ ~]order|mod(?:ulo)?)\b"
)
_BOUND = re.compile(
    r" *(?:valid )?(?:for|if|when|provided|assuming)(?: all| that)?[ ~]*"
    r"\$([^$]*(?:[<>]|\\[gl]eq?(?![a-z]))[^$]*)\$"
)
_OPERATORS, _SIGNS = ("+", "/", r"\times", r"\cdot"), ("-", r"\pm", r"\mp")


def may_go_on(before: str, after: str) -> bool:
    r"""Whether the text beside an inline formula may be a part of it, as in $1/4 = 25$\%."""
    return bool(_BEFORE.search(before) or _AFTER.match(after))


def begins_condition(after: str) -> bool:
    """Whether the text after an inline formula begins with a word such as "for"."""
    return _CONDITION.match(after) is not None


def bound_after(after: str) -> str:
    """The x > 0 of a display that is followed by the words "for $x > 0$", or nothing."""
    return match[1] if (match := _BOUND.match(after)) else ""


def ends_in_stop(display: list[Token]) -> bool:
    """Whether a display ends with punctuation, so that it cannot go on in the next."""
    return _printed(display)[-1:] in ([","], ["."], [";"])


def is_second_half(display: list[Token]) -> bool:
    """Whether a display begins with an operator. A sign may also begin a relation of its own."""
    first = "".join(_printed(display)[:1])
    return first in _OPERATORS or (first in _SIGNS and not has_relation(display))


def _printed(display: list[Token]) -> list[Token]:
    try:
        lines = lines_in(display, "gather", has_physics=False)
    except UnreadableError:
        return [x for x in display if x not in (" ", "&")]
    return [x for line in lines for x in line.tokens if x not in ("&", r"\quad")]
