"""Putting text, numbers and users' expressions into LaTeX that stock pdflatex accepts."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set

from .balls import decimal_text

_SPECIAL = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: f"${c}$" for c in "<>|"},
    **{c: f"{{{c}}}" for c in "[]*`-"},  # so that none starts an option or a ligature
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"$\sim$", '"': r'\texttt{"}'},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "æ": r"\ae{}", "\xa0": "~"},
    **{
        c: f"${macro}$"
        for c, macro in zip(
            "−±×·≤≥≈≠→∞√∫ℓµ°¹²³⁴⁻ᵀ′",
            r"""- \pm \times \cdot \le \ge \approx \ne \to \infty \surd \int \ell \mu {}^\circ {}^1
            {}^2 {}^3 {}^4 {}^- {}^{\mathsf{T}} {}'""".split(),  # noqa: SIM905
            strict=True,
        )
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_GREEK = (set(greek_letters_set) - {"omicron"}) | _CAPITALS
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST_WORD = 30
_LONGEST_FORMULA = 6000


def escape(text: str) -> str:
    """Text as text. A character that the standard fonts lack is shown by its code point.

    >>> print(escape("50% of a_b, with μ"))
    50\\% of a\\_b, with $\\mu$
    """
    words = unicodedata.normalize("NFC", text).split(" ")
    joints = (r"\allowbreak{}" if len(word) > _LONGEST_WORD else "" for word in words)
    return " ".join(
        joint.join(map(_character, word)) for joint, word in zip(joints, words, strict=True)
    )


def user_latex(expr: sp.Basic) -> str:
    """A SymPy expression whose symbols may have any names."""
    text: str = _Printer().doprint(expr)
    return text if len(text) <= _LONGEST_FORMULA else r"\text{(too long to typeset)}"


def decimal(value: sp.Expr, *, breakable: bool = False) -> str:
    """A rounded number for math mode. If ``breakable``, a line may end after any fifth decimal.

    >>> print(decimal(sp.Float("1.25e-30", 4)))
    1.250\\times10^{-30}
    """
    mantissa, _, exponent = decimal_text(value).partition("e")
    if breakable:
        whole, point, decimals = mantissa.partition(".")
        before = re.findall(".{1,5}", whole[::-1])
        gap = "\\,\\allowbreak\n"
        mantissa = gap.join(x[::-1] for x in before[::-1]) + point
        mantissa += gap.join(re.findall(".{1,5}", decimals))
    return _times_ten(mantissa, exponent)


def latex_number(text: str) -> str:
    r"""A decimal that is already text, for math mode.

    >>> latex_number("2.50e-2"), latex_number("1e9")
    ('2.50\\times10^{-2}', '10^{9}')
    """
    return _times_ten(*text.partition("e")[::2]).removeprefix(r"1\times")


def exact(value: sp.Expr) -> str:
    """An exact number, with its constant terms first and its angles on one line.

    >>> print(exact(sp.sqrt(4 + 2 * sp.sqrt(2)) / sp.sin(sp.pi / 7)))
    \\frac{\\sqrt{4 + 2 \\sqrt{2}}}{\\sin(\\pi/7)}
    """
    return str(_Printer().doprint(value))


def array(rows: list[list[str]]) -> str:
    """A matrix that needs no package."""
    body = " \\\\\n".join(" & ".join(row) for row in rows)
    return (
        rf"\left(\begin{{array}}{{@{{}}{'c' * len(rows[0])}@{{}}}}"
        + f"\n{body}\n"
        + r"\end{array}\right)"
    )


def _times_ten(mantissa: str, exponent: str) -> str:
    return mantissa + (rf"\times10^{{{int(exponent)}}}" if exponent else "")


def _character(c: str) -> str:
    if c in _SPECIAL:
        return _SPECIAL[c]
    if c.isspace():
        return " "
    if c.isascii() and c.isprintable():
        return c
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    words = unicodedata.name(c, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        name = words[3].title() if words[1] == "CAPITAL" else words[3].lower()
        if name in _GREEK:
            return f"$\\{name}$"
    return f"{{[U+{ord(c):04X}]}}"


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        if string.startswith("\\") and string[1:] in _GREEK:
            return string
        if _PLAIN_NAME.fullmatch(string):
            return str(super()._deal_with_super_sub(string, style))
        return rf"\mbox{{{escape(string)}}}"

    def _hprint_Function(self, name: str) -> str:
        is_plain = _PLAIN_NAME.fullmatch(name)
        return str(super()._hprint_Function(name)) if is_plain else self._deal_with_super_sub(name)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> Any:
        terms = super()._as_ordered_terms(expr, order)
        if expr.is_number:
            terms.sort(key=lambda term: (term.could_extract_minus_sign(), not term.is_Rational))
        return terms

    def _print_angle(self, expr: sp.Expr, exp: str | None = None) -> str:
        turns = expr.args[0] / sp.pi
        if not (turns.is_Rational and turns > 0):
            return str(self._print_Function(expr, exp))
        power = f"^{{{exp}}}" if exp else ""
        return rf"\{expr.func.__name__}{power}({turns.p if turns.p > 1 else ''}\pi/{turns.q})"

    _print_sin = _print_cos = _print_cot = _print_angle
