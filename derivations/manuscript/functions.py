"""The standard functions by their printed names, and where the argument of each one ends."""

from __future__ import annotations

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from ..statements.definitions import substituted
from .calculus import OPERATORS, TIMES, Calculus
from .names import Function, Spelling, as_name, spelling, take
from .operations import power, product, quotient, scalar, square
from .tokens import Token, split, unreadable
from .vocabulary import OPERATOR_NAMES

BRACKETS = ("(", "[", r"\{")
_ANGLES = "sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_OF_AN_ANGLE = {name: getattr(sp, name) for name in _ANGLES.split()}
_BY_WORD = (
    _OF_AN_ANGLE
    | {f"arc{x}": getattr(sp, f"a{x}") for x in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
    | {"arsinh": sp.asinh, "arcosh": sp.acosh, "artanh": sp.atanh, "erf": sp.erf, "erfc": sp.erfc}
    | {"exp": sp.exp, "ln": sp.log, "log": sp.log, "arg": sp.arg, "Re": sp.re, "Im": sp.im}
    | {"sgn": sp.sign, "sign": sp.sign, "min": sp.Min, "max": sp.Max, "diag": sp.diag}
    | {"det": sp.Determinant, "tr": sp.Trace, "Tr": sp.Trace}
)
FUNCTIONS = {
    rf"\{word}" if rf"\{word}" in OPERATOR_NAMES else rf"\mathrm{{{word}}}": function
    for word, function in _BY_WORD.items()
}
#: These letters are functions only before a bracket, and only if they are not names.
_LETTERS = {r"\Gamma": sp.gamma, r"\zeta": sp.zeta}
_BESSEL = {"J": sp.besselj, "Y": sp.bessely, "I": sp.besseli, "K": sp.besselk}
_BESSEL |= {rf"\mathrm{{{letter}}}": function for letter, function in _BESSEL.items()}
_FREQUENCIES, _TIMES_ELAPSED = (r"\omega", r"\Omega"), ("t", r"\tau")


class Calls(Calculus):
    """The part of `FormulaReader` that reads functions."""

    @abstractmethod
    def factor(self, rest: deque[Token]) -> sp.Expr:
        """The next factor, with its powers."""

    def _arguments(self, bracket: Token, count: int | None, piece: list[Token]) -> list[sp.Expr]:
        parts = split(bracket.items, (",", ";"))
        if count is not None and len(parts) != count:
            raise unreadable(piece, f"needs {count} argument{'s' * (count > 1)}")
        return [self.expression(part, bracket) for part in parts]

    def _raised(self, value: sp.Expr, name: Spelling, piece: list[Token]) -> sp.Expr:
        """Apply a superscript that stands before the argument, as in sin² x."""
        if name.superscript is None:
            return value
        if name.superscript.items == ["*"] and not value.is_Matrix:
            return sp.conjugate(value, evaluate=False)
        script = name.superscript.items
        if script[0] in ("-", "("):
            reason = (
                "could be a power, an inverse or a derivative; write \\arcsin x or (\\sin x)^{-1}"
            )
            raise unreadable(piece, f"{reason}, or the like")
        return power(value, self.expression(script, name.superscript), piece)

    def is_standard_call(self, name: Spelling, rest: deque[Token]) -> bool:
        """Whether these letters, which are no name, begin a call of Γ, ζ or a Bessel function."""
        letter = name.letters[0]
        if len(rest) <= name.length or rest[name.length] not in BRACKETS:
            return False
        if name.subscript is None:
            return letter in _LETTERS
        # Beside a declared I_1, the I_0 in I_0(1 + x) is more likely a name that was forgotten.
        return letter in _BESSEL and not any(x.startswith(f"{letter}_") for x in self.scope.known)

    def standard_call(self, name: Spelling, rest: deque[Token]) -> sp.Expr:
        """Γ(x), ζ(s) or a Bessel function."""
        piece = take(rest, name.length + 1)
        argument = scalar(self._arguments(piece[-1], 1, piece)[0], piece)
        order = [self._end(name.subscript)] if name.subscript else []
        function = partial((_LETTERS | _BESSEL)[piece[0]], *order, evaluate=False)
        return self._raised(self._primed(function, argument, name.primes), name, piece)

    def _primed(self, function: Callable[..., sp.Expr], argument: sp.Expr, count: int) -> sp.Expr:
        """A function with ``count`` primes. In J_x'(x) they act only on the argument."""
        if not count:
            return function(argument)
        kind = "real" if self.scope.glossary.written_out(argument).is_real else "complex"
        x = sp.Dummy("x", **{kind: True})
        is_variable = argument.is_Symbol and self.scope.symbol(argument.name) == argument
        if is_variable and not (argument.is_integer or self.scope.holds(function(x), argument)):
            return sp.Derivative(function(argument), (argument, count))
        return sp.Subs(sp.Derivative(function(x), (x, count)), x, argument)

    def own_call(self, function: Function, name: Spelling, rest: deque[Token]) -> sp.Expr:
        """A call of a function that the manuscript defines. ``name`` has only the extra scripts."""
        piece = take(rest, name.length)
        if rest and rest[0] in BRACKETS:
            piece.append(rest.popleft())
            arguments = self._arguments(piece[-1], len(function.parameters), piece)
        else:  # in df/dx, the function has the arguments with which it was defined
            arguments = [self.scope.symbol(x.name) for x in function.parameters]
            if None in arguments or not set(self.differentiating) & set(arguments):
                raise unreadable(piece, "was defined as a function, so it needs its arguments")
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            self._require_within(parameter, scalar(argument, piece), piece)
        if name.primes and (len(arguments) > 1 or function.matrix is not None):
            raise unreadable(piece, "has a prime, which only a scalar function of one variable may")
        if function.matrix is not None:
            values = map(self.scope.glossary.written_out, arguments)
            value = substituted(
                function.matrix, dict(zip(function.parameters, values, strict=True))
            )
        elif not name.primes:
            value = function.head(*arguments)
        else:
            value = self._primed(function.head, arguments[0], name.primes)
        return self._raised(value, name, piece)

    def _require_within(self, parameter: sp.Symbol, argument: sp.Expr, piece: list[Token]) -> None:
        for fact in ("integer", "positive", "negative", "nonnegative", "nonpositive", "real"):
            if getattr(parameter, f"is_{fact}") and not getattr(
                self.scope.glossary.written_out(argument), f"is_{fact}"
            ):
                reason = f"was defined for {fact} {parameter.name}, and this argument may not be"
                raise unreadable(piece, reason)

    def function(self, rest: deque[Token]) -> sp.Expr:
        """A function such as sin or det, with or without brackets."""
        name = spelling(rest)
        piece = take(rest, name.length)
        head, function = piece[0], FUNCTIONS[piece[0]]
        if name.primes or (name.subscript and head != r"\log"):
            raise unreadable(piece, "has a subscript or a prime, whose meaning is not known")
        if not rest or rest[0] in ("+", "-", "/", *TIMES):
            raise unreadable([*piece, *rest], "needs its argument in brackets")
        takes_several = function in (sp.Min, sp.Max, sp.diag)
        if rest[0] in BRACKETS:
            piece.append(rest.popleft())
            arguments = self._arguments(piece[-1], None if takes_several else 1, piece)
            # det(A²) is (det A)², and nobody would put brackets around the x of sin x².
            inside = piece[-1].items
            lone = as_name(inside)
            is_clear = takes_several or function is sp.Determinant
            is_clear |= lone is not None and len(lone.letters) == 1 and not lone.superscript
            is_phase = function in _OF_AN_ANGLE.values() and any(x in _FREQUENCIES for x in inside)
            is_phase &= not any(x in _TIMES_ELAPSED for x in inside)
            if is_phase and {"+", "-"} & set(inside) and rest and rest[0] in _TIMES_ELAPSED:
                reason = f"may have {rest[0]} inside the argument or outside it; add brackets"
                raise unreadable([*piece, rest[0]], reason)
            if rest and rest[0] in ("!", "^") and not is_clear:
                reason = "may apply the last sign to the argument or to the value; add brackets"
                raise unreadable([*piece, rest[0]], reason)
        elif takes_several:
            raise unreadable([*piece, *rest], "needs its arguments in brackets")
        else:
            arguments = [self._bare_argument(function, piece, rest)]
        return self._raised(self._applied(function, arguments, name, piece), name, piece)

    def _applied(
        self, function: type, arguments: list[sp.Expr], name: Spelling, piece: list[Token]
    ) -> sp.Expr:
        if function in (sp.Determinant, sp.Trace):
            return function(square(arguments[0], piece))
        arguments = [scalar(x, piece) for x in arguments]
        if function is sp.diag:
            return sp.ImmutableMatrix(sp.diag(*arguments)) if arguments[1:] else arguments[0]
        if name.subscript is not None:
            base = scalar(self.expression(name.subscript.items, name.subscript), piece)
            logarithms = [sp.log(x, evaluate=False) for x in (arguments[0], base)]
            return quotient(logarithms[:1], logarithms[1], piece)
        if isinstance(own := self.scope.known.get(piece[0]), Function):  # a \log to another base
            return own.head(*arguments)
        return function(*arguments, evaluate=False)

    def _bare_argument(self, function: type, piece: list[Token], rest: deque[Token]) -> sp.Expr:
        """An argument without brackets is one factor, or an angle such as 2x, 2πx or ωt."""
        whole = [*piece, *rest]
        last, found = rest[0], [self.factor(rest)]
        while function in _OF_AN_ANGLE.values() and rest and not rest[0].is_spaced:
            is_phase = last in _FREQUENCIES and rest[0] in _TIMES_ELAPSED
            if not (found[-1].is_Integer or found[-1] is sp.pi or is_phase):
                break
            if (last := rest[0]) in ("/", *TIMES, *BRACKETS) or self._begins_function(rest):
                break
            found.append(self.factor(rest))
        following = list(rest)[1:] if rest and rest[0] == "/" else rest
        is_ended = not rest or rest[0] in TIMES or self._begins_function(following)
        if rest and (function in (sp.re, sp.im, sp.arg) or not found[-1].free_symbols):
            # Authors write ln 2 cosh x for ln(2 cosh x), and Re a exp(ix) for Re(a exp(ix)).
            is_scaled = rest[0] in TIMES and "".join(list(rest)[1:4]) == "10^"
            kin = (sp.re, sp.im) if function in (sp.re, sp.im) else (function,)
            may_go_on = self._begins_function(rest) and FUNCTIONS.get(rest[0]) not in kin
            is_ended &= not is_scaled and (function in _OF_AN_ANGLE.values() or not may_go_on)
        if not is_ended:
            reason = f"has two readings; put the argument of {piece[0]} in brackets"
            raise unreadable(whole, reason)
        return product(found, whole)

    def _begins_function(self, tokens: Sequence[Token]) -> bool:
        first = tokens[0] if tokens else ""
        return first in OPERATORS or self.is_function(first)

    def is_function(self, word: str) -> bool:
        """Whether a word such as \\mathrm{tr} has its standard meaning, and is no declared name."""
        return word in FUNCTIONS and (word not in self.scope.known or word == r"\log")
