"""Reading a numeral, and refusing one that could be meant in another way."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from itertools import islice

import sympy as sp

from ...statements.statement import Numeral
from ..tokens import Token, spelled, token, unreadable, use

MAX_NUMBER_LENGTH = 300
DIGITS = frozenset("0123456789")


def require_no_exponent(tokens: Sequence[Token], sign: int) -> None:
    """A program would print 0.001 as 1e-3, which is otherwise read as e − 3."""
    around = tokens[max(sign - 2, 0) : sign + 2]
    if (
        sign > 1
        and around[1] in ("e", r"\mathrm{e}")
        and around[0] in DIGITS
        and around[-1] in DIGITS
    ):
        raise unreadable(around, "could be a sum or one number; write \\times 10^{-3} or \\cdot e")


def digits_of(rest: deque[Token]) -> str:
    """Take the digits of a number, which thin spaces may part into groups of three."""
    piece = []
    while rest and (rest[0] in DIGITS or rest[0] == "."):
        piece.append(rest.popleft())
    text = "".join([" " + x if x.space else x for x in piece]).lstrip()
    if not text.isdigit() and not re.fullmatch(
        r"(\d*|\d{1,3}( \d{3})+)(\.(\d+|(\d{3} )+\d{1,4}))?", text
    ):
        quote = [token(text, piece[0].place)]
        raise unreadable(quote, "is not one number; write \\cdot between two numbers")
    if len(text) > MAX_NUMBER_LENGTH:
        raise unreadable(piece, f"has more than {MAX_NUMBER_LENGTH} digits")
    if re.match(r"0\d\d", text):
        raise unreadable(piece, "begins with a zero, so it may be the end of a longer number")
    use(piece)
    return re.sub(r"^\.", "0.", text).replace(" ", "")


def numeral(rest: deque[Token]) -> sp.Expr:
    """Take a whole number or a decimal."""
    first, text = rest[0], digits_of(rest)
    if rest and (rest[0] in ("e", "E", r"\mathrm{e}", r"\frac", "(")):
        following = spelled(islice(rest, 2))
        piece = [token(text, first.place), rest[0]]
        if re.match(r"\\frac\{\d+\}\{\d+\}", following) and "." not in text:
            raise unreadable(piece, "could be a product or a mixed number; write \\cdot or +")
        if re.match(r"[eE]\d", following) or ("." in text and re.match(r"\(\d+\)", following)):
            reason = "could be a product or one number; write \\times 10^{3} or \\cdot"
            raise unreadable(piece, reason)
    return Numeral(text) if "." in text else sp.Integer(int(text))
