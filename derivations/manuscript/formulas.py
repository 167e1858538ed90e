"""Reading one side of a relation, from tidied tokens to a SymPy expression in the author's order.

A sum is cut into terms, and a term into factors. Factors that stand side by side bind tighter than
a slash, so 1/4N is 1/(4N). Whatever could be read in two ways is refused, with the remedy.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence

import sympy as sp

from ..statements.statement import Numeral
from .bars import with_bars_paired
from .calculus import DERIVATIVES, OPERATORS, TIMES
from .functions import BRACKETS, Calls
from .names import Function, Names, Spelling, UnusableError, as_name, take
from .operations import entry, negative, power, product, quotient, reciprocal, scalar, square, total
from .tokens import MAX_DEPTH, Token, spelled, split, token, unreadable
from .vocabulary import is_label, is_letter

MAX_NUMBER_LENGTH = 300
SIGNS = {"=": "==", "<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}
CONDITION_WORDS = tuple(rf"\mathrm{{{x}}}" for x in ("for", "if", "when", "where", "provided"))
CONDITION_WORDS += (r"\forall",)
AND = r"\mathrm{and}"
_DIGITS = frozenset("0123456789")
_CONSTANTS = {r"\pi": sp.pi, "e": sp.E, "i": sp.I, r"\imath": sp.I}
_CONSTANTS |= {r"\mathrm{e}": sp.E, r"\mathrm{i}": sp.I}
_TRANSPOSES = ("T", r"\top", r"\mathsf{T}", r"\mathrm{T}")
_ROUNDINGS = {r"\lvert": sp.Abs, r"\lfloor": sp.floor, r"\lceil": sp.ceiling}
_MATRICES = tuple(
    rf"\begin{{{name}{star}}}"
    for name in ("pmatrix", "bmatrix", "Bmatrix", "vmatrix", "matrix", "smallmatrix", "array")
    for star in ("", "*")
)
_HINTS = dict.fromkeys((r"\pm", r"\mp"), "stands for two formulas; state each in a mark of its own")
_HINTS |= dict.fromkeys(
    (r"\dots", r"\cdots", r"\ldots", "."), "leaves terms to be guessed; write a \\sum or a \\prod"
)
_HINTS |= dict.fromkeys(
    (r"\Rightarrow", r"\implies", r"\Longrightarrow", r"\iff", r"\Leftrightarrow"),
    "is not read; state the conclusion in a mark, with its premise after `where`",
)
_HINTS |= {
    ",": "cannot stand here: only a function that was defined has several arguments",
    "*": "could be a product or a convolution; write \\cdot",
    r"\quad": "parts two formulas, of which one is no relation; write \\, inside a formula",
    r"\partial": "is read only in a derivative, as in \\frac{\\partial f}{\\partial x}",
}


class FormulaReader(Calls):
    """Reads expressions with the names of one `Names`."""

    def __init__(self, scope: Names) -> None:
        super().__init__(scope)
        self._depth = 0

    def expression(self, tokens: Sequence[Token], owner: Token) -> sp.Expr:
        """The value of a sum of terms. ``owner`` is quoted if there are no tokens."""
        if not tokens:
            raise unreadable([owner], "has nothing where a formula should be")
        outer, self.ended = self.ended, []
        try:
            terms = []
            for part in _terms(with_bars_paired(tokens)):
                ended = list(self.ended)
                sign = part.popleft() if part[0] in ("+", "-") else None
                written = list(part)
                value = product(self.factors(part, sign or owner), written)
                if stray := [x for x in ended if self.scope.holds(value, x)]:
                    reason = f"has {stray[0].name} after the term of its integral, sum or limit"
                    raise unreadable(tokens, f"{reason}; put brackets around what that acts on")
                terms.append(negative(value) if sign == "-" else value)
            return total(terms, tokens)
        finally:
            self.ended = outer

    def factors(self, rest: deque[Token], owner: Token) -> list[sp.Expr]:
        """The factors of one term, which takes up all of ``rest``."""
        piece = list(rest)
        found = self._side_by_side(rest, owner)
        while rest:
            sign = rest.popleft()
            if sign != "/":
                found += self._side_by_side(rest, sign)
                continue
            operators = [x for x in list(rest)[1:] if x in OPERATORS and rest[0] not in OPERATORS]
            if operators or any(x == "/" or x in TIMES for x in rest):
                raise unreadable(piece, "has two readings; put its denominator in brackets")
            below = product(self._side_by_side(rest, sign), piece)
            if len(found) == 1 and found[0].is_Integer:
                return [quotient(found, below, piece)]
            found.append(reciprocal(below, piece))
        return found

    def _side_by_side(self, rest: deque[Token], owner: Token) -> list[sp.Expr]:
        sign = rest.popleft() if rest and rest[0] in ("+", "-") else None
        found: list[sp.Expr] = []
        while rest and rest[0] != "/" and rest[0] not in TIMES:
            found.append(self.factor(rest))
        if not found:
            raise unreadable([sign or owner, *rest], "lacks a formula on one side")
        return [negative(found[0]), *found[1:]] if sign == "-" else found

    def factor(self, rest: deque[Token]) -> sp.Expr:
        """The next factor, with its powers."""
        self._depth += 1
        try:
            if self._depth > MAX_DEPTH:
                raise unreadable([rest[0]], f"is nested more than {MAX_DEPTH} deep")
            piece = [rest[0]]
            if len(rest) > 1 and rest[1] == r"\at" and rest[0] in (r"\frac", *BRACKETS):
                return self.evaluated_at(rest, 1)
            value = self._primary(rest)
            if value.is_Matrix and rest and rest[0] == "_":
                value = entry(value, rest[0], [piece[0], rest.popleft()])
            while rest and rest[0] in ("^", "!"):
                piece.append(x := rest.popleft())
                if piece[0] == r"\frac" or (len(piece) > 2 and piece[-2] in ("^", x)):
                    raise unreadable(piece, "has two readings; add brackets")
                if x == "^":
                    value = self._superscript(value, x, piece)
                elif rest and rest[0] == "!":
                    piece.append(rest.popleft())
                    value = sp.factorial2(scalar(value, piece), evaluate=False)
                else:
                    value = sp.factorial(scalar(value, piece), evaluate=False)
            if rest and rest[0] in ("_", "'", r"\at"):
                reason = "has a subscript or a prime, which only a name may have"
                raise unreadable([*piece, rest[0]], reason)
            return value
        finally:
            self._depth -= 1

    def _primary(self, rest: deque[Token]) -> sp.Expr:
        x = rest[0]
        if x in _DIGITS or (x == "." and len(rest) > 1 and rest[1] in _DIGITS):
            return _number(rest)
        if (x == r"\frac" or x in DERIVATIVES) and (found := self.derivative(rest)) is not None:
            return found
        if x in OPERATORS:
            return self.operator(rest)
        if self.is_function(x) and not (
            is_letter(x) and self.scope.leading(rest).base in self.scope.known
        ):
            return self.function(rest)
        if is_letter(x):
            return self._name(rest)
        rest.popleft()
        if x in BRACKETS:
            return self.expression(x.items, x)
        if x in (r"\frac", r"\binom", r"\sqrt"):
            parts = [self.expression(part.items, x) for part in x.items]
            if x == r"\frac":
                return quotient(parts[:1], parts[1], [x])
            parts = [scalar(part, [x]) for part in parts]
            return sp.binomial(*parts, evaluate=False) if x == r"\binom" else self._root(x, *parts)
        if x in _ROUNDINGS:
            value = self.expression(x.items, x)
            if x == r"\lvert" and len(x.items) == 1 and x.items[0] in _MATRICES:
                return sp.Determinant(square(value, [x]))
            return _ROUNDINGS[x](scalar(value, [x]), evaluate=False)
        if x in _MATRICES:
            return self._matrix(x)
        if x in (r"\begin{cases}", r"\begin{dcases}"):
            return self._cases(x)
        if x == r"\infty":
            return sp.oo
        unknown = "is not a known command; if it is a macro, define it with \\newcommand"
        default = unknown if re.fullmatch(r"\\[a-zA-Z]+", x) else "cannot be read here"
        raise unreadable([x], _HINTS.get(x, default))

    def _name(self, rest: deque[Token]) -> sp.Expr:
        scope = self.scope
        name = scope.leading(rest)
        key = base = name.base
        if name.superscript and (name.whole in scope.known or self._has_label_above(name)):
            scope.require_no_power(name)
            key, name = name.whole, name._replace(superscript=None)
        if (
            key == base
            and key not in scope.known
            and isinstance(own := scope.known.get(name.stem), Function)
        ):
            return self.own_call(own, name, rest)
        if key not in scope.known and (found := self._derived(name, rest)) is not None:
            return found
        if key in scope.known:
            if (meaning := scope.known[key]) is None:
                raise UnusableError
            if isinstance(meaning, Function):
                return self.own_call(meaning, name._replace(primes=0), rest)
        elif key == base and self.is_standard_call(name, rest):
            return self.standard_call(name, rest)
        elif (meaning := _CONSTANTS.get(key)) is None:
            meaning = self._undeclared(key, name, rest)
        piece = take(rest, name.length)
        scripts = [x for x in piece if x == "_" or (x == "^" and key != base)]
        scope.require_no_index(name, meaning, scripts)
        if key in scope.glossary.entries and rest and rest[0] == "(":
            inside = as_name(rest[0].items)
            if inside and scope.holds(meaning, scope.symbol(inside.whole)):
                reason = f"could be a product or a call; define {key}({inside.whole}) as a function"
                raise unreadable([*piece, rest[0]], f"{reason}, or write \\cdot")
        if name.superscript:
            rest.appendleft(name.superscript)
        return meaning

    def _derived(self, name: Spelling, rest: deque[Token]) -> sp.Expr | None:
        """What an undeclared name takes from a known one: A_{12} of a matrix, or ḟ(t) of f(t)."""
        known, letter = self.scope.known, name.letters[0]
        if dots := re.fullmatch(r"\\(dd?)ot\{(.*)\}", letter):
            own = known.get(name._replace(letters=[token(dots[2], letter.place)]).base)
            if isinstance(own, Function) and not name.primes:
                return self.own_call(own, name._replace(primes=len(dots[1])), rest)
        matrix = known.get(letter)
        if not isinstance(matrix, sp.MatrixSymbol) or not name.subscript or name.primes:
            return None
        if not re.fullmatch(r"\d,?\d", spelled(name.subscript.items)):
            return None
        value = entry(matrix, name.subscript, take(rest, name.length))
        rest.extendleft(filter(None, [name.superscript]))
        return value

    def _has_label_above(self, name: Spelling) -> bool:
        """Whether a superscript, such as + or an upright word, can only be a part of the name."""
        script = name.superscript.items if name.superscript else ()
        if len(script) != 1 or not is_label(script):
            return False
        word = script[0]
        if word == "(":
            return name.base not in self.scope.known and name.base not in _CONSTANTS
        is_known = word in self.scope.known or word in _CONSTANTS or word in _TRANSPOSES
        return word in ("+", "-") or (word.startswith(r"\mathrm{") and not is_known)

    def _undeclared(self, key: str, name: Spelling, rest: deque[Token]) -> sp.Expr:
        """Note the name and read on, so that one run finds every name that is missing."""
        parts = [*name.letters, *filter(None, [name.subscript])]
        if not is_label(parts) and parts[0] == r"\langle":
            raise unreadable(parts, "is an average, which is read only as a name with no calculus")
        if not is_label(parts):
            raise unreadable(parts, "cannot be a name, since it holds a command that is not known")
        if name.letters[0] in DERIVATIVES[1:] or name.letters[0] in (*CONDITION_WORDS, AND):
            raise unreadable(rest, "cannot be read here")
        self.scope.undeclared.setdefault(key, name.letters[0])
        following = rest[name.length] if len(rest) > name.length else None
        if following == "(" and ("," in following.items or as_name(following.items)):
            self.scope.called.add(key)
            del rest[name.length]
        return sp.Symbol(key, real=True)

    def _superscript(self, base: sp.Expr, script: Token, piece: list[Token]) -> sp.Expr:
        items = list(script.items)
        if base.is_Matrix and items[-1] in _TRANSPOSES and items[:-1] in ([], ["-"]):
            if getattr(self.scope.known.get(items[-1]), "is_integer", False):
                reason = "could be a transpose or a power, as T is an integer; write ^\\top"
                raise unreadable(piece, reason)
            return sp.Transpose(power(base, sp.S.NegativeOne, piece) if items[1:] else base)
        is_named = items[-1] in self.scope.known or base.is_number
        if items[-1] in _TRANSPOSES and items[:-1] in ([], ["-"]) and not is_named:
            remedy = "define that with `define` as a pmatrix, or declare T if this is a power"
            raise unreadable(piece, f"is a transpose of what is not a matrix; {remedy}")
        if items == [r"\dagger"]:
            if not base.is_Matrix:
                reason = "needs a matrix: names are numbers, which commute, and not operators"
                raise unreadable(piece, f"{reason}; write ^* for a complex conjugate")
            return sp.Adjoint(base)
        if items == ["*"]:
            if base.is_Matrix:
                raise unreadable(piece, "could be a conjugate or an adjoint; write ^\\dagger")
            return sp.conjugate(base, evaluate=False)
        if items == [r"\circ"]:
            return product([base, quotient([sp.pi], sp.Integer(180), piece)], piece)
        if items == ["("] and is_letter(piece[0]) and not {"+", "-", "/"} & set(items[0].items):
            reason = "could be a power or a label; drop the brackets, or declare it as one name"
            raise unreadable(piece, reason)
        return power(base, self.expression(items, script), piece)

    def _root(self, x: Token, radicand: sp.Expr, degree: sp.Expr | None = None) -> sp.Expr:
        """An odd root of a real number is real, whereas SymPy's cube root of −8 is complex."""
        exponent = sp.S.Half if degree is None else quotient([sp.S.One], degree, [x])
        if degree is None or degree.is_even or self.scope.undeclared:
            return power(radicand, exponent, [x])
        value = self.scope.glossary.written_out(radicand)
        if value.is_nonnegative:
            return power(radicand, exponent, [x])
        if not degree.is_odd or value.has(sp.I) or not all(y.is_real for y in value.free_symbols):
            raise unreadable([x], "could be the real root or the principal one; write a power")
        size = power(sp.Abs(radicand, evaluate=False), exponent, [x])
        return product([sp.sign(radicand, evaluate=False), size], [x])

    def _matrix(self, x: Token) -> sp.Expr:
        cells = [split(row, ("&",)) for row in _rows(x)]
        if len({len(row) for row in cells}) != 1:
            raise unreadable([x], "needs rows of equal length, with every entry written")
        rows = [[scalar(self.expression(cell, x), cell) for cell in row] for row in cells]
        if len(rows) == len(rows[0]) == 1:
            return rows[0][0]
        value = sp.ImmutableMatrix(rows)
        return sp.Determinant(square(value, [x])) if "vmatrix" in x else value

    def _cases(self, x: Token) -> sp.Expr:
        pairs: list[tuple[sp.Expr, sp.Basic]] = []
        for row in _rows(x):
            value, *others = (stripped(cell) for cell in split(row, ("&",)))
            words = [y for cell in others for y in cell if y not in (*CONDITION_WORDS, r"\quad")]
            if not words or (pairs and pairs[-1][1] is sp.true):
                raise unreadable(row, "needs a value, & and a condition, with `otherwise` last")
            is_last = words in (
                [r"\mathrm{otherwise}"],
                [r"\mathrm{else}"],
                [r"\mathrm{elsewhere}"],
            )
            options = [] if is_last else split(words, (r"\mathrm{or}",))
            conditions = [sp.And(*self.conditions(option, x, (AND,))) for option in options]
            condition = sp.true if is_last else sp.Or(*conditions)
            pairs.append((scalar(self.expression(value, x), row), condition))
        if not pairs:
            raise unreadable([x], "has no case")
        return sp.Piecewise(*pairs, evaluate=False)

    def conditions(
        self, tokens: Sequence[Token], owner: Token, separators: Sequence[str]
    ) -> list[sp.Basic]:
        """Relations that all hold, as after `where` or in one of several cases."""
        found = []
        for part in split(tokens, separators):
            if parity := [x for x in part if x in (r"\mathrm{even}", r"\mathrm{odd}")]:
                number = [x for x in part if x not in (parity[0], r"\mathrm{is}")]
                remainder = sp.Mod(scalar(self.expression(number, owner), part), 2, evaluate=False)
                found.append(sp.Eq(remainder, int("odd" in parity[0]), evaluate=False))
                continue
            if part[-2:] in ([r"\in", "("], [r"\in", "["]) and part[-1].items.count(",") == 1:
                low, high = split(part[-1].items, (",",))
                below = token("<" if part[-1] == "(" else r"\le", part[-1].place)
                part = [*low, below, *part[:-2], below, *high]
            part = [x for x in part if x != r"\mathrm{all}"]
            signs = [x for x in part if x in SIGNS]
            if not signs:
                raise unreadable(part or [owner], "is no condition; write a relation such as x > 0")
            sides = [scalar(self.expression(x, signs[0]), part) for x in split(part, SIGNS)]
            for left, sign, right in zip(sides, signs, sides[1:], strict=False):
                found.append(sp.Rel(left, right, SIGNS[sign], evaluate=False))
        return found


def stripped(tokens: Sequence[Token]) -> list[Token]:
    """The tokens without the punctuation and the space around them."""
    rest = deque(tokens)
    while rest and rest[-1] in (",", ".", ";", ":", r"\quad", "&"):
        rest.pop()
    while rest and rest[0] in (r"\quad", "&"):
        rest.popleft()
    return list(rest)


def _rows(environment: Token) -> list[list[Token]]:
    rows = split((x for x in environment.items if x != r"\quad"), (r"\\",))
    return [row for row in rows if row]


def _terms(tokens: Sequence[Token]) -> list[deque[Token]]:
    """Cut a sum before each sign that follows an operand, so not in a/-b or in ∫ -x dx."""
    terms, needs_operand = [deque[Token]()], True
    for index, x in enumerate(tokens):
        if x in ("+", "-") and not needs_operand:
            _require_no_exponent(tokens, index)
            terms.append(deque())
        terms[-1].append(x)
        if x not in ("^", "_"):
            needs_operand = x in ("+", "-", "/", *TIMES, *OPERATORS)
    return terms


def _require_no_exponent(tokens: Sequence[Token], sign: int) -> None:
    """A program would print 0.001 as 1e-3, which is otherwise read as e − 3."""
    around = tokens[max(sign - 2, 0) : sign + 2]
    if (
        sign > 1
        and around[1] in ("e", r"\mathrm{e}")
        and around[0] in _DIGITS
        and around[-1] in _DIGITS
    ):
        raise unreadable(around, "could be a sum or one number; write \\times 10^{-3} or \\cdot e")


def digits_of(rest: deque[Token]) -> str:
    """Take the digits of a number, which thin spaces may part into groups of three."""
    piece = []
    while rest and (rest[0] in _DIGITS or rest[0] == "."):
        piece.append(rest.popleft())
    text = "".join([" " + x if x.is_spaced else x for x in piece]).lstrip()
    if not text.isdigit() and not re.fullmatch(
        r"(\d*|\d{1,3}( \d{3})+)(\.(\d+|(\d{3} )+\d{1,4}))?", text
    ):
        quote = [token(text, piece[0].place)]
        raise unreadable(quote, "is not one number; write \\cdot between two numbers")
    if len(text) > MAX_NUMBER_LENGTH:
        raise unreadable(piece, f"has more than {MAX_NUMBER_LENGTH} digits")
    return "0" * text.startswith(".") + text.replace(" ", "")


def _number(rest: deque[Token]) -> sp.Expr:
    first, text = rest[0], digits_of(rest)
    if rest and (rest[0] in ("e", "E", r"\mathrm{e}", r"\frac", "(")):
        following = spelled(list(rest)[:2])
        piece = [token(text, first.place), rest[0]]
        if re.match(r"\\frac\{\d+\}\{\d+\}", following) and "." not in text:
            raise unreadable(piece, "could be a product or a mixed number; write \\cdot or +")
        if re.match(r"[eE]\d", following) or ("." in text and re.match(r"\(\d+\)", following)):
            reason = "could be a product or one number; write \\times 10^{3} or \\cdot"
            raise unreadable(piece, reason)
    value = Numeral(text) if "." in text else sp.Integer(int(text))
    if rest and rest[0] == r"\%":
        return quotient([value], sp.Integer(100), [rest.popleft()])
    return value
