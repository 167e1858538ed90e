"""Results for people to read: numbers as text, and tables for a terminal or Jupyter."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape

import sympy as sp
from mpmath import libmp

from .balls import to_digits


def scientific(value: sp.Expr | float, digits: int) -> str:
    """A number with one digit before the point.

    >>> scientific(sp.Rational(1, 40), 3), scientific(0.0, 3)
    ('2.50e-2', '0')
    """
    if value == 0:
        return "0"
    exact = value if isinstance(value, sp.Expr) else sp.Rational(value)
    number = exact if exact.is_Float else to_digits(exact, digits)
    text: str = libmp.to_str(number._mpf_, digits, strip_zeros=False, min_fixed=0, max_fixed=0)
    return text.replace(".e", "e").removesuffix(".")


def short(value: sp.Expr) -> str:
    """A number that the user gave, to 12 digits at most and without trailing zeros.

    >>> short(sp.Integer(10**9)), short(sp.Rational(1, 4)), short(sp.Integer(2500))
    ('1e9', '0.25', '2500')
    """
    mantissa, _, exponent = scientific(value, 12).partition("e")
    if -4 < int(exponent or 0) < 5:
        return f"{float(value):.12g}"
    return re.sub(r"\.?0*$", "", mantissa) + f"e{int(exponent)}"


def text_table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Lines of aligned columns. No cell is wrapped or cut, so that digits survive a pipe.

    >>> list(text_table([["p", "c"], ["10", "0.3"]]))
    ['p   c', '10  0.3']
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def html_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    """A table for ``_repr_html_``, with every cell escaped.

    >>> html_table([["a < b"]])
    '<table><tr><td style="text-align:left">a &lt; b</td></tr></table>'
    """

    def line(tag: str, cells: Sequence[object]) -> str:
        body = (f'<{tag} style="text-align:left">{escape(str(cell))}</{tag}>' for cell in cells)
        return f"<tr>{''.join(body)}</tr>" if cells else ""

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"
