"""Whether a marked formula may go on in the text or the display that stands next to it."""

from __future__ import annotations

import re

_BLANK = r"(?:[ ~{}&]|\\[,;:! \\]|\\(?:q?quad|allowbreak|(?:no)?linebreak|newline))*"
_AFTER = re.compile(rf"{_BLANK}(?:[$+=/\d]|\\[(%]|\\textdegree|- *\$)")
_BEFORE = re.compile(rf"(?:(?:[$+=/]|\$ *-){_BLANK}|\w)$")
_CONDITION = re.compile(r"[ ,(~]*(?:for|if|when(?:ever)?|where|provided|given|with|as|at|only)\b")
_NEXT_DISPLAY = re.compile(
    rf" *(?:\$\$|\\\[|\\begin\{{[a-z]+\*?\}}){_BLANK}(?:[-+/]|\\(?:times|cdot|pm|mp)(?![a-z]))"
)


def may_go_on(before: str, after: str) -> bool:
    r"""Whether the text beside an inline formula may be a part of it, as in $1/4 = 25$\%."""
    return bool(_BEFORE.search(before) or _AFTER.match(after))


def begins_condition(after: str) -> bool:
    """Whether the text after an inline formula begins with a word such as "for"."""
    return _CONDITION.match(after) is not None


def may_go_on_below(display: str, after: str) -> bool:
    """Whether a display ends with no stop, and the next begins at once with an operator."""
    return _NEXT_DISPLAY.match(after) is not None and not display.rstrip().endswith((",", ".", ";"))
