"""A user's spectrum as LaTeX, with its numbers as a physicist writes them."""

from __future__ import annotations

import re

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ..symbolic import latex
from ..symbolic.display import short
from ..symbolic.latex import latex_number
from . import typeset

_LONGEST = 1500  # TeX cannot measure a much longer line
_CONVERSION = re.compile(r"S\(2πf\) = (?:[\dxLf²()/ e+.-]|\^\([xL]/10\))+(?=\.$)")


def equation(left: str, right: sp.Expr) -> str:
    r"""``left = right``, with a long sum broken into lines.

    >>> w = sp.Symbol("omega")
    >>> print(equation("S", sp.Rational("2.5e-9") / (w**2 + 10**12)))
    S = \frac{2.5\times10^{-9}}{\omega^{2} + 10^{12}}
    """
    whole = mathematics(right)
    if not right.is_Add or typeset.width(whole[:_LONGEST]) <= typeset.LINE:
        return f"{left} = {_if_it_fits(whole)}"
    lines = [""]
    for place, term in enumerate(right.as_ordered_terms()):
        is_negative = term.could_extract_minus_sign()
        text = " - " if is_negative else " + " if place else ""
        text += _if_it_fits(mathematics(-term if is_negative else term))
        if lines[-1] and typeset.width(lines[-1] + text) > typeset.LINE - 8:
            lines.append("")
        lines[-1] += text
    body = r" \\ &\quad".join(lines)
    return rf"\begin{{aligned}} {left} &= {body} \end{{aligned}}"


def mathematics(expr: sp.Expr) -> str:
    """An expression in symbols of our own."""
    return str(_Printer().doprint(expr))


def sentence(text: str) -> str:
    r"""A note on a measured spectrum. It may quote the file, so all but our formula is escaped.

    >>> print(sentence("Column 'a_b' in rad^2/Hz, so S(2πf) = x/(2f²)."))
    Column 'a\_b' in rad$^2$/Hz, so $S_\varphi(2\pi f) = x/(2f^2)$.
    """
    match = _CONVERSION.search(text)
    words = latex.escape(text[: match.start()] if match else text).replace(r"\^{}2", "$^2$")
    if match is None:
        return words
    formula = re.sub(r"\^\((.*?)\)", r"^{\1}", match[0]).replace("²", "^2")
    formula = re.sub(r"1e[-+]\d+ ", lambda power: latex_number(power[0]) + r"\,", formula)
    return words + "$" + formula.replace("S(2πf)", r"S_\varphi(2\pi f)") + "$."


def _if_it_fits(text: str) -> str:
    return text if len(text) <= _LONGEST else r"\text{(too long to typeset)}"


def _as_decimal(number: sp.Rational) -> str | None:
    """The number as a decimal, if that is exact and it is no small integer or plain fraction."""
    if abs(number.p) < 10**5 and number.q < 10:
        return None
    text = short(abs(number))
    return "-" * (number.p < 0) + latex_number(text) if sp.Rational(text) == abs(number) else None


class _Decimal(sp.Symbol):  # type: ignore[misc]
    """A coefficient that is already LaTeX, so that SymPy does not split it over a fraction."""

    def _latex(self, printer: object) -> str:
        return str(self.name)

    def sort_key(self, order: object = None) -> object:
        return sp.S.One.sort_key()


class _Printer(LatexPrinter):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__({"ln_notation": True, "root_notation": False, "fold_frac_powers": True})

    def _print_Rational(self, number: sp.Rational) -> str:
        return _as_decimal(number) or str(super()._print_Rational(number))

    def _print_Mul(self, product: sp.Expr) -> str:
        number, rest = product.as_coeff_Mul(rational=True)
        if (text := _as_decimal(abs(number))) is None:
            return str(super()._print_Mul(product))
        factors = (_Decimal(text), *sp.Mul.make_args(rest))
        body = str(super()._print_Mul(sp.Mul(*factors, evaluate=False)))
        return f"- {body}" if number < 0 else body

    def _print_Pow(self, power: sp.Expr) -> str:
        base, exponent = power.args
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if not exponent.is_Rational or exponent < 0:
            return str(super()._print_Pow(power))
        is_plain = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and 0 < base < 10**5)
        body = self._print(base) if is_plain else rf"\left({self._print(base)}\right)"
        return f"{body}^{{{_as_decimal(exponent) or exponent}}}"

    def _print_Heaviside(self, step: sp.Expr, exp: str | None = None) -> str:
        return rf"\operatorname{{step}}\left({self._print(step.args[0])}\right)"
