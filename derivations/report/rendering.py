"""Filling in LaTeX templates, and the plain text that they set."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from ...support import latex
from ...support.messages import Message, Role
from .line_breaking import fitted

#: A hyphen, as `latex.escape` writes it, that is the sign of a number.
_MINUS = re.compile(r"(?:(?<![\w}])|(?<=\de))\{-\}(?=\d)")


def render(template: str, **values: object) -> str:
    """Fill in one of this folder's templates."""
    return environment(__package__).get_template(template).render(values)


@cache
def environment(package: str) -> jinja2.Environment:
    """The templates of a package. In them ``<< >>`` holds an expression, ``<% %>`` a statement."""
    folder = files(package) / "templates"
    found = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    found.filters.update(text=latex.escape, identifier=identifier, fitted=fitted, plain=plain)
    return found


def typeset(
    message: str,
    name: Callable[[str], str | None],
    formula: Callable[[Any], str],
    longest: int = 2000,
) -> str:
    """A verdict or a reason as LaTeX, without what follows its first ``longest`` characters.

    ``name`` gives the mathematics for a symbol's name, if it knows that, and ``formula`` for a
    formula.
    """
    parts = []
    for piece in Message(message).pieces:
        text, longest = piece.text[: max(longest, 0)], longest - len(piece.text)
        if not text:
            break
        if piece.role is Role.FORMULA:
            parts.append(f"${formula(piece.on_page)}$")
        elif piece.on_page is not None:
            parts.append(typeset(piece.on_page, name, formula))
        elif piece.role is Role.NAME and (known := name(text)):
            parts.append(f"${known}$")
        else:
            if piece.role is Role.NUMBER:  # 1 - 0.250000i is set as 1 − 0.25i
                text = re.sub(r"(\.\d*[1-9])0+(?=i\b)", r"\1", text).replace(" - ", " − ")
            parts.append(_MINUS.sub("$-$", latex.escape(text)))
    return "".join(parts)


def plain(title: str) -> str:
    """A title for the PDF's own fields and bookmarks, which can hold no mathematics.

    A Greek letter is spelt out, and any other sign that would need mathematics is left out.
    """
    words = (unicodedata.name(c).split()[-1].lower() if "α" <= c <= "ω" else c for c in title)
    pieces = map(latex.escape, "".join(words))
    return "".join(x for x in pieces if not x.startswith(("$", r"\texttt")))


def identifier(name: str) -> str:
    """A claim's id, which may break after a hyphen."""
    return r"\texttt{" + latex.escape(name).replace("{-}", r"-\allowbreak{}") + "}"
