"""Integrals, sums, products, limits and derivatives: their variable, and how far each reaches."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from itertools import islice
from operator import countOf, indexOf
from typing import NamedTuple

import sympy as sp

from ..statements.statement import entrywise
from .names import Names, Spelling, as_name, spelling, take
from .operations import product, scalar
from .tokens import Token, spelled, split, token, unreadable
from .vocabulary import is_letter

OPERATORS = (r"\int", r"\sum", r"\prod", r"\lim")
TIMES = (r"\cdot", r"\times")
_DIFFERENTIALS = ("d", r"\mathrm{d}")
#: In df/dx, the slash is looked for among this many tokens. A bracket counts as one.
_LONGEST_NUMERATOR = 100
DERIVATIVES = (*_DIFFERENTIALS, r"\partial")


class Differential(NamedTuple):
    """Where a differential stands in a term. In a fraction, ``fraction`` is that without it."""

    name: str
    start: int
    end: int
    fraction: Token | None = None


class Calculus(ABC):
    """The part of `FormulaReader` that reads operators. Each takes the rest of its term."""

    def __init__(self, scope: Names) -> None:
        self.scope = scope
        #: The variables of the operators that took the rest of the latest term.
        self.ended: list[sp.Symbol] = []
        #: The variables of the derivative whose operand is being read.
        self.differentiating: list[sp.Symbol] = []

    @abstractmethod
    def expression(self, tokens: Sequence[Token], owner: Token) -> sp.Expr:
        """The value of a sum of terms. ``owner`` is quoted if there are no tokens."""

    @abstractmethod
    def factors(self, rest: deque[Token], owner: Token) -> list[sp.Expr]:
        """The factors of one term, which takes up all of ``rest``."""

    def operator(self, rest: deque[Token]) -> sp.Expr:
        """An integral, a sum, a product or a limit."""
        scripts = spelling(rest)
        piece = take(rest, scripts.length)
        if scripts.primes:
            raise unreadable(piece, "has a prime, whose meaning is not known")
        if piece[0] == r"\int":
            return self._integral(scripts, piece, rest)
        return (self._limit if piece[0] == r"\lim" else self._series)(scripts, piece, rest)

    def _body(
        self, variable: sp.Symbol, tokens: Sequence[Token], piece: list[Token]
    ) -> list[sp.Expr]:
        """The factors that an operator acts on."""
        declared = self.scope.symbol(variable.name)
        with self.scope.binding([variable]):
            found = self.factors(deque(tokens), piece[0])
        body = product(found, tokens)
        is_renewed = declared is not None and declared != variable
        if is_renewed and (declared in self.scope.tied or self.scope.holds(body, declared)):
            raise unreadable(
                piece,
                f"may take {variable.name} beyond what it was declared to be, on which an earlier "
                "formula relies; declare it to fit this range, or use another letter here",
            )
        self.ended.append(variable)
        return found

    def _variable(self, name: str, ends: list[sp.Expr], kind: str, is_open: bool) -> sp.Symbol:
        """The declared symbol if the range keeps within its declaration, and else a new one.

        SymPy would turn |ω| into ω for a positive ω, even in an integral from −∞ to ∞.
        """
        declared = self.scope.symbol(name)
        if declared is not None and (kind == "integer") == bool(declared.is_integer):
            sign = "positive" if declared.is_positive and not is_open else "nonnegative"
            if declared.is_nonpositive:
                sign = "negative" if declared.is_negative and not is_open else "nonpositive"
            elif not declared.is_nonnegative:
                return declared
            values = map(self.scope.glossary.written_out, ends)
            if all(getattr(x, f"is_extended_{sign}") for x in values):
                return declared
        return sp.Symbol(name, **{kind: True})

    def _end(self, script: Token) -> sp.Expr:
        return scalar(self.expression(script.items, script), [script])

    def _integral(self, scripts: Spelling, piece: list[Token], rest: deque[Token]) -> sp.Expr:
        if scripts.subscript is None or scripts.superscript is None:
            raise unreadable(piece, "needs both of its limits, as in \\int_0^\\infty")
        low, high = self._end(scripts.subscript), self._end(scripts.superscript)
        tokens = take(rest, len(rest))
        count, one = len(piece), token("1", piece[0].place)
        if len(tokens) > count and spelled(tokens[:count]) == spelled(piece):
            # In ∫∫ dx dy with equal limits, it does not matter which differential is taken here.
            first = self._differential_at(tokens, count)
            if first and not first.fraction and self._differential_at([*tokens, one], first.end):
                tokens = [*tokens[count : first.end], *tokens[:count], *tokens[first.end :]]
        name, start, end, fraction = self._differential(tokens, piece)
        variable = self._variable(name, [low, high], "real", is_open=True)
        before, after = tokens[:start], tokens[end:]
        if fraction is not None:
            before, after = [*before, fraction, *after], []
        elif not before:
            if after[:1] == ["/"] and len(after) > 2 and any(x.is_spaced for x in after[2:]):
                raise unreadable(tokens, "may end its denominator at the space; use \\frac")
            before, after = [one] * (not after or after[0] in ("/", *TIMES)) + after, []
        elif before[-1] in TIMES:
            before.pop()
        elif before in (["-"], ["+"]):
            before.append(one)
        body = product(self._body(variable, before, piece), tokens)
        value = entrywise(sp.Integral, body, (variable, low, high))
        if fraction is None and start > 0:
            self.ended.pop()  # a differential at the end shows where the integrand stops
        if not after:
            return value
        joint = [] if after[0] in ("/", *TIMES) else [token(TIMES[0], one.place)]
        others = [x for x in self._body(variable, [one, *joint, *after], piece) if x != 1]
        self.ended.pop()
        held = {str(x) for x in self.scope.glossary.needed_for(sp.Tuple(*others))}
        inner = {x.name for y in body.atoms(sp.Integral) for x in y.variables}
        if inner and held & {name, *inner}:
            reason = "does not show which differential has which limits; put each after its \\int"
            raise unreadable([*piece, *tokens], reason)
        is_an_end = name in map(str, self.scope.glossary.needed_for(sp.Tuple(low, high)))
        if name in held and (is_an_end or not joint):
            reason = (
                f"has {name} after its differential; put d{name} first or last, or add brackets"
            )
            raise unreadable([*piece, *tokens], reason)
        if name in held:  # as in ∫ r² dr f(r)
            self.ended.append(variable)
            return entrywise(sp.Integral, product([body, *others], tokens), (variable, low, high))
        return product([value, *others], tokens)

    def _differential(self, tokens: list[Token], piece: list[Token]) -> Differential:
        """The differential of an integral. Inner integrals pair with theirs as brackets do."""
        own, inner, index = [], 0, 0
        while index < len(tokens):
            inner += tokens[index] == r"\int"
            found = self._differential_at(tokens, index)
            index = found.end if found else index + 1
            if found and inner:
                inner -= 1
            elif found:
                own.append(found)
        if len(own) == 1:
            return own[0]
        reason = (
            "has more than one differential; give each its own \\int, or write \\mathrm{d}"
            if own
            else "has no differential such as dx in its term; put a sum under it in brackets"
        )
        raise unreadable([*piece, *tokens], reason)

    def _differential_at(self, tokens: Sequence[Token], index: int) -> Differential | None:
        x = tokens[index]
        if x == r"\frac":
            above, below = (list(part.items) for part in x.items)
            is_derivative = below[0] in DERIVATIVES and any(map(is_letter, below[1:2]))
            if is_derivative or {"+", "-", "/"} & set(above[1:]):
                return None
            for start in range(len(above)):
                if (found := self._differential_at(above, start)) and not found.fraction:
                    left = above[:start] + above[found.end :]
                    left += [token("1", x.place)] * (left in ([], ["-"]))
                    fraction = token(x, x.place, [token("{", x.place, left), x.items[1]])
                    return Differential(found.name, index, index + 1, fraction)
        elif x in _DIFFERENTIALS and index + 1 < len(tokens) and is_letter(tokens[index + 1]):
            name = self.scope.leading(tokens[index + 1 :])
            is_rival = x == "d" and "d" in self.scope.known and _DIFFERENTIALS[1] in tokens
            if not is_rival and (name.superscript is None or name.whole in self.scope.known):
                return Differential(name.whole, index, index + 1 + name.length)
        return None

    def _series(self, scripts: Spelling, piece: list[Token], rest: deque[Token]) -> sp.Expr:
        below = list(scripts.subscript.items) if scripts.subscript else []
        parts = split(below, ("=",) if scripts.superscript else (r"\ge",))
        if len(parts) != 2 or (name := as_name(parts[0])) is None:
            raise unreadable(piece, f"needs its index and both ends, as in {piece[0]}_{{k=1}}^n")
        low = scalar(self.expression(parts[1], piece[0]), piece)
        high = self._end(scripts.superscript) if scripts.superscript else sp.oo
        declared = self.scope.symbol(name.whole)
        ends = [high] if declared is not None and declared.is_nonpositive else [low]
        variable = self._variable(name.whole, ends, "integer", is_open=False)
        tokens = take(rest, len(rest))
        found = self._body(variable, tokens, piece)
        if piece[0] == r"\sum":
            return entrywise(sp.Sum, product(found, tokens), (variable, low, high))
        if len(found) > 1 and not self.scope.holds(found[-1], variable):
            reason = "may or may not include its last factor; put brackets around what it includes"
            raise unreadable([*piece, *tokens], reason)
        return sp.Product(scalar(product(found, tokens), tokens), (variable, low, high))

    def _limit(self, scripts: Spelling, piece: list[Token], rest: deque[Token]) -> sp.Expr:
        below = list(scripts.subscript.items) if scripts.subscript else []
        sides = {
            r"\to": "+-",
            r"\downarrow": "+",
            r"\searrow": "+",
            r"\uparrow": "-",
            r"\nearrow": "-",
        }
        parts = split(below, sides)
        if scripts.superscript or len(parts) != 2 or (name := as_name(parts[0])) is None:
            raise unreadable(piece, "needs one variable and its end, as in \\lim_{x \\to 0}")
        side, target = sides[below[len(parts[0])]], parts[1]
        last = list(target[-1].items) if target[-1:] in (["^"], ["_"]) else target[-1:]
        if len(target) > 1 and last in (["+"], ["-"]):
            side, target = str(last[0]), target[:-1]
        end = scalar(self.expression(target, piece[0]), piece)
        declared = self.scope.symbol(name.whole)
        if declared is not None and not declared.is_real:
            raise unreadable(
                piece, f"is read only along the real axis, and {name.whole} is complex"
            )
        if end == 0 and declared is not None and side == "+-":
            side = "+" if declared.is_nonnegative else "-" if declared.is_nonpositive else side
        # The variable lies just beside the end, so only that side has to meet its declaration.
        ends = [sp.Integer(f"{side}1") if end == 0 and side != "+-" else end]
        is_sequence = declared is not None and declared.is_integer and end.is_infinite
        kind = "integer" if is_sequence else "real"
        variable = self._variable(name.whole, ends, kind, is_open=False)
        tokens = take(rest, len(rest))
        body = product(self._body(variable, tokens, piece), tokens)
        return entrywise(sp.Limit, body, variable, end, "+" if end.is_infinite else side)

    def derivative(self, rest: deque[Token]) -> sp.Expr | None:
        """A derivative, if one comes next: d/dx f, df/dx, their fractions, or ∂_x f."""
        first = rest[0]
        if first == r"\frac":
            above, below = (list(part.items) for part in first.items)
            length = 1
        elif first == r"\partial" and (scripts := spelling(rest)).subscript:
            order = [scripts.superscript] if scripts.superscript else []
            above, below = [first, *order], [first, *scripts.subscript.items, *order]
            length = scripts.length
        elif countOf(islice(rest, _LONGEST_NUMERATOR), "/") and list(rest)[
            (slash := indexOf(rest, "/")) + 1 :
        ][:1] == [first]:
            tokens, length = list(rest), slash + 1
            while length + 1 < len(tokens) and tokens[length] == first:
                length += 1 + self.scope.leading(tokens[length + 1 :]).length
            above, below = tokens[:slash], tokens[slash + 1 : length]
        else:
            return None
        if not below or above[0] not in DERIVATIVES or below[0] != above[0]:
            return None
        if above[0] == "d" and "d" in self.scope.known:
            if len(below) == 1 or not is_letter(below[1]):
                return None
            reason = "could be a derivative or a quotient, as d is a name; write \\mathrm{d}"
            raise unreadable(list(rest)[:length], reason)
        return self._derivative(above, below, take(rest, length), rest)

    def _derivative(
        self, above: list[Token], below: list[Token], piece: list[Token], rest: deque[Token]
    ) -> sp.Expr:
        variables = []
        for part in split(below, below[:1])[1:]:
            if (name := as_name(part)) is None:
                raise unreadable(piece, "needs a name after each d in its denominator")
            x = self.expression(part[:-1] if part[-1] == "^" else part, piece[0])
            if not x.is_Symbol or x.is_integer:
                raise unreadable(
                    piece, f"cannot be taken, as {name.base} is no continuous variable"
                )
            variables.append((x, self._end(part[-1]) if part[-1] == "^" else sp.S.One))
        has_order = above[1:2] == ["^"]
        order = self._end(above[1]) if has_order else sp.S.One
        write = self.scope.glossary.written_out
        if write(order) != sp.Add(*(write(count) for _, count in variables)):
            raise unreadable(piece, "has one order above and another below")
        if operand := above[1 + has_order :]:
            if {"+", "-"} & set(operand):
                raise unreadable(piece, "needs brackets around the sum that it differentiates")
        else:
            piece = piece + (operand := take(rest, len(rest)))
        outer, self.differentiating = self.differentiating, [x for x, _ in variables]
        try:
            found = self.factors(deque(operand), piece[0])
        finally:
            self.differentiating = outer
        moving = [f for f in found if any(self.scope.holds(f, x) for x, _ in variables)]
        if len(moving) > 1:
            raise unreadable(piece, "may act on one factor or on several; add brackets")
        body = product(found, piece)
        is_settled = self.scope.undeclared or variables[0][0] in self.scope.tied
        if not moving and body.free_symbols and not is_settled:
            reason = f"would be zero, since nothing says how it depends on {variables[0][0].name}"
            raise unreadable(piece, f"{reason}; give that with `define`")
        return entrywise(sp.Derivative, body, *variables)

    def evaluated_at(self, start: deque[Token], count: int) -> sp.Expr:
        """The first ``count`` tokens, followed by a bar with a subscript such as x = 0."""
        *body, bar, script = piece = take(start, count + 2)
        left, *right = split(script.items, ("=",))
        if len(right) != 1 or (name := as_name(left)) is None or (start and start[0] == "^"):
            raise unreadable(piece, "needs one name and its value after the bar, as in |_{x=0}")
        value = scalar(self.expression(right[0], bar), piece)
        variable = self._variable(name.whole, [value], "real", is_open=value == 0)
        found = product(self._body(variable, body, piece), piece)
        self.ended.pop()
        return entrywise(sp.Subs, found, variable, value)
