"""Carrying out the marks of a manuscript in order, which builds its `Derivation`."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import sympy as sp
from sympy.core.facts import InconsistentAssumptions

from ...support.errors import InputError, PlacesError
from ...support.files import PathLike, as_path
from ..statements.definitions import Defined
from ..statements.derivation import Derivation
from ..statements.outline import Assumed
from ..statements.statement import (
    MAX_LINKS,
    Link,
    Numeral,
    Place,
    RelationChain,
    Statement,
    require_comparable,
)
from .equations import DEFINITE_SIGNS, LOOSE_SIGNS, NumberedEquation, WrittenChain, chains_in
from .formulas import AND, CONDITION_WORDS, SIGNS, FormulaReader, digits_of, stripped
from .marks import Mark
from .names import Function, Names, Spelling, UnusableError, as_name, spelling
from .operations import negative
from .printed import tidied
from .scanner import Display, Scanner
from .tokens import Token, UnreadableError, quoted, spelled, split, token, unreadable

#: Of more refusals than this, the rest are only counted.
MAX_REFUSALS = 200
_Links = list[tuple[NumberedEquation, Token, Link]]
_BEGINNING = (
    "{file} has no marks, so there is nothing to check. Declare its names in a comment line such "
    "as `% phasetrack: positive a, b`, and put the line `% phasetrack: check` before a display. "
    "`phasetrack verify {file} --list` shows each display, with the declarations that it needs"
)


def read_manuscript(path: PathLike) -> Derivation:
    """The marked formulas of a LaTeX manuscript, as a `Derivation` for `verify` or `write_report`.

    A mark is a comment line such as ``% phasetrack: check``; docs/manuscripts.md lists them. TeX is
    not run. If any marked formula has no reading or more than one, the InputError names every such
    place, with the remedy.
    """
    reading = Reading(as_path("the manuscript", path))
    for found in Scanner(reading.path, keeps_all=False):
        reading.take(found)
    reading.require_readable()
    if not reading.has_marks:
        raise InputError(_BEGINNING.format(file=reading.path))
    return reading.derivation


class Reading:
    """What is known of a manuscript so far."""

    def __init__(self, path: Path) -> None:
        self.path, self.has_marks = path, False
        id = re.sub(r"[^\w.:-]", "-", path.stem)[:60]
        self.derivation = Derivation(
            id if id[:1].isalpha() else f"manuscript-{id}", title=path.name
        )
        self._outline = self.derivation._outline
        self._outline.unchecked = 0
        self.scope = Names(self._outline.glossary)
        self.refusals: list[UnreadableError] = []
        self._reader = FormulaReader(self.scope)
        self._has_failed = False

    def require_readable(self) -> None:
        """Raise one error that lists every refusal."""
        if lines := list(dict.fromkeys(map(str, self.refusals))):
            count = f"{len(lines)} place{'s' * (len(lines) > 1)}"
            first = f"; these are the first {MAX_REFUSALS}" * (len(lines) > MAX_REFUSALS)
            raise PlacesError(
                f"{self.path} cannot be read in {count}{first}:", lines[:MAX_REFUSALS]
            )

    def take(self, found: Mark | Display | UnreadableError) -> None:
        """Go on with the next thing that the scanner has found."""
        if isinstance(found, UnreadableError):
            self.refusals.append(found)
        elif isinstance(found, Mark):
            tokens = found.parts["formula"]
            self._marked(found, Display(token("% phasetrack", found.place), found, tokens))
        elif found.mark is not None:
            self._marked(found.mark, found)
        else:
            self._outline.unchecked = (self._outline.unchecked or 0) + 1

    def _marked(self, mark: Mark, display: Display) -> None:
        self.has_marks = True
        self.read(mark, display)
        for name, first in self.scope.undeclared.items():
            remedy = f"declare it, as in `% phasetrack: real {name}`, or define it"
            if name in self.scope.called:
                remedy += f"; a function needs `% phasetrack: define {name}(x) = …`"
            elif name == "d":
                remedy = "a differential is read only in an integral or a derivative"
            reason = f"{quoted(name)} is not declared; {remedy}"
            self.refusals.append(UnreadableError(first.place, reason))

    def read(self, mark: Mark, display: Display, is_trial: bool = False) -> None:
        """Carry out a mark. In a trial, the display is only read, and nothing is added."""
        self.scope.undeclared.clear()
        self.scope.called.clear()
        self._has_failed = False
        with self._collecting(display.opening.place):
            if display.problem:
                raise display.problem
            if mark.action == "declare":
                for name in self._names(display.tokens):
                    self._declare(name, mark.facts)
                return
            chains, conditions = chains_in(display.tokens, display.opening)
            if conditions and (mark.action == "define" or len(chains) > 1):
                reason = "is read only after a single statement that is checked"
                raise unreadable(conditions, f"{reason}; put conditions after `where` in the mark")
            links = [link for chain in chains for link in self._links(chain, mark)]
            hypotheses = self._hypotheses(conditions) + self._hypotheses(mark.parts.get("where"))
            if mark.action == "assume" and conditions:
                raise unreadable(conditions, "cannot limit an assumption; state it with a comma")
            if mark.action == "assume":
                self._assume(links, mark)
            elif not is_trial and self._is_sound:
                self._check(links, mark, hypotheses)

    @property
    def _is_sound(self) -> bool:
        return not (self._has_failed or self.scope.undeclared)

    @contextmanager
    def _collecting(self, place: Place) -> Iterator[None]:
        """Note a refusal and go on, so that one run reports them all."""
        try:
            yield
            return
        except UnreadableError as error:
            self.refusals.append(error)
        except UnusableError:
            pass
        except RecursionError:
            self.refusals.append(UnreadableError(place, "this formula is nested too deeply"))
        except (ValueError, TypeError, NotImplementedError) as error:  # InputError, or SymPy's own
            self.refusals.append(UnreadableError(place, " ".join(str(error).split())[:600]))
        self._has_failed = True

    def _names(self, tokens: Sequence[Token]) -> Iterator[Spelling]:
        for part in filter(None, split(stripped(tidied(tokens)), (",", AND))):
            if name := as_name(part):
                yield name
            else:
                reason = "is not a name; give names such as \\kappa, V_{qq} or x', between commas"
                self.refusals.append(unreadable(part, reason))

    def _declare(self, name: Spelling, facts: tuple[str, ...]) -> None:
        with self._collecting(name.letters[0].place):
            try:
                symbol = sp.Symbol(name.whole, **dict.fromkeys(facts, True))
            except InconsistentAssumptions:
                raise InputError(f"no number is {' and '.join(facts)}") from None
            earlier = self.scope.known.get(name.whole, symbol)
            if earlier is not None and earlier != symbol:
                state = "declared otherwise" if self.scope.symbol(name.whole) else "defined"
                raise InputError(
                    f"{quoted(name.whole)} is already {state}; declare a name once, before it is "
                    "defined, with all its properties together as in `positive integer n`"
                )
            self.scope.add(name, earlier)

    def _hypotheses(self, tokens: list[Token] | None) -> list[sp.Basic]:
        if not tokens:
            return []
        has_word = tokens[0] in CONDITION_WORDS
        content = tokens[1:] if has_word else [x for x in tidied(tokens) if x != r"\quad"]
        return self._reader.conditions(stripped(content), tokens[0], (",", AND))

    def _links(self, chain: WrittenChain, mark: Mark) -> _Links:
        """The links of a chain that are to be checked or assumed. A definition is made here."""
        place = next(x for part in (*chain.sides, chain.signs) for x in part).place
        whole = [
            x for side, sign in zip(chain.sides, chain.signs, strict=False) for x in (*side, sign)
        ]
        whole += chain.sides[-1]
        if (
            not chain.signs
            or len(chain.signs) > MAX_LINKS
            or (chain.follows_gap and mark.action == "check")
        ):
            with self._collecting(place):
                if len(chain.signs) > MAX_LINKS:
                    raise unreadable(whole, f"has more than {MAX_LINKS} links")
                if not chain.signs:
                    raise unreadable(
                        whole, "is no relation, which each part between commas must be"
                    )
                reason = "could be a statement or a condition; put a comma or \\text{for} before it"
                raise unreadable(whole, reason)
            return []
        sides, signs, equations = chain.sides, chain.signs, chain.equations
        if mark.action == "define":
            with self._collecting(place):
                self._define(chain, whole)
            sides, signs, equations = [sides[0], *sides[2:]], signs[1:], equations[1:]
            if not signs or not self._is_sound:
                return []
        values: list[sp.Expr | None] = []
        for side, sign in zip(sides, [None, *signs], strict=True):
            values.append(None)
            with self._collecting(place):
                values[-1] = self._side(side, sign or signs[0], sign and values[-2], sign is None)
        links = []
        for left, sign, right, equation in zip(values, signs, values[1:], equations, strict=False):
            with self._collecting(sign.place):
                meaning = self._sign(sign, mark)
                if left is not None and right is not None and not self.scope.undeclared:
                    require_comparable(link := Link(left, meaning, right), mark.is_definite)
                    links.append((equation, sign, link))
        return links

    def _sign(self, sign: Token, mark: Mark) -> str:
        if sign in LOOSE_SIGNS or (sign == r"\approx" and mark.action == "assume"):
            raise unreadable(
                [sign], "says nothing exact; state a limit or an inequality in the mark"
            )
        if sign in DEFINITE_SIGNS and not mark.is_definite:
            raise unreadable([sign], "is read only after the mark `check definite`")
        return (SIGNS | DEFINITE_SIGNS).get(sign, "≈")

    def _side(
        self, tokens: list[Token], sign: Token, left: sp.Expr | None, is_first: bool
    ) -> sp.Expr:
        if is_first or sign != r"\approx":
            return self._reader.expression(tokens, sign)
        rest = deque(tokens)
        is_negative = bool(rest) and rest[0] in ("+", "-") and rest.popleft() == "-"
        digits = digits_of(rest) if rest and rest[0] in "0123456789." else ""
        scale = re.fullmatch(r"|(\\%)|\\(?:times|cdot)10\^\{([-+]?\d{1,3})\}", spelled(rest))
        # In x ≈ 100 or cos x ≈ 1, the integer does not say how many of its digits are meant.
        is_vague = "." not in digits and (
            digits.endswith("0")
            or (
                left is not None and self.scope.glossary.written_out(left).free_symbols and not rest
            )
        )
        if not digits or not scale or is_vague:
            raise unreadable(
                [sign, *tokens],
                "cannot be checked: \\approx is read only before a decimal such as 0.630, which "
                "must then be right to the digits shown",
            )
        exponent = "-2" if scale[1] else scale[2]
        value = Numeral(f"{digits}e{int(exponent)}" if exponent else digits)
        return negative(value) if is_negative else value

    def _define(self, chain: WrittenChain, whole: list[Token]) -> None:
        left, scope = chain.sides[0], self.scope
        bracket = left[-1] if left[-1:] in (["("], ["["]) else None
        head = left[:-1] if bracket else left
        name = spelling(head) if head == [r"\log"] and bracket else as_name(head)
        arguments = [as_name(x) for x in split(bracket.items, (",", ";"))] if bracket else []
        if name is None or None in arguments or chain.signs[0] != "=":
            reason = "is no definition, which begins as in S_n = … or S(\\omega) = …"
            raise unreadable(whole, f"{reason}; mark any other relation with `assume`")
        scope.require_no_product(name)
        scope.require_no_power(name)
        word, declared = name.whole, scope.symbol(name.whole)
        if declared is None and word in scope.known:
            raise unreadable(left, "is defined twice; mark the second formula with `check`")
        try:
            parameters, value = self._value([x.whole for x in arguments if x], chain)
        finally:
            scope.add(name, None)  # until the definition is complete
        if word in scope.undeclared:
            del scope.undeclared[word]
            raise unreadable(whole, f"has {word} on both sides; declare it, and use `assume`")
        if scope.undeclared:
            return
        meaning: sp.Expr | Function
        if parameters and value.is_Matrix:
            # SymPy has no unknown function whose value is a matrix, so each call is written out.
            value = scope.glossary.written_out(value)
            scope.glossary.use(value, set(parameters))
            scope.add(name, Function(sp.Function(word), parameters, value))
            return
        if parameters:
            meaning = Function(sp.Function(word), parameters)
            defined = meaning.head(*parameters)
        elif value.is_Matrix:
            meaning = defined = sp.MatrixSymbol(word, *value.shape)
        else:
            # If it was declared positive, say, the checks that use it test that its value is.
            says_more = declared is not None and declared not in scope.once_bound
            says_more = says_more and declared not in (
                sp.Symbol(word, real=True),
                sp.Symbol(word, complex=True),
            )
            meaning = defined = declared if says_more else sp.Symbol(word)
        equation = chain.equations[0]
        is_checked = any(x is equation for x in chain.equations[1:])
        id = None if is_checked or equation.label in self.derivation._ids else equation.label
        self.derivation._add_definition(Defined(defined, value, id, left[0].place))
        scope.add(name, meaning)

    def _value(
        self, names: list[str], chain: WrittenChain
    ) -> tuple[tuple[sp.Symbol, ...], sp.Expr]:
        """The parameters and the value of a definition.

        A parameter may be any number, whatever its letter was declared to be, or else |x| would
        become x before f(−1) is taken. But if earlier formulas hold that letter, it is theirs.
        """
        scope, parameters = self.scope, [sp.Symbol(x) for x in names]
        declared = [scope.symbol(x.name) or x for x in parameters]
        try:
            with scope.binding(parameters):
                value = self._reader.expression(chain.sides[1], chain.signs[0])
        except UnreadableError:  # a cube root, say, has one reading only for a real argument
            shared = declared
        else:
            shared = [
                x if x in scope.tied or scope.holds(value, x) else own
                for x, own in zip(declared, parameters, strict=True)
            ]
            if shared == parameters:
                return tuple(parameters), value
        with scope.binding(shared):
            return tuple(shared), self._reader.expression(chain.sides[1], chain.signs[0])

    def _assume(self, links: _Links, mark: Mark) -> None:
        determined = []
        for name in self._names(mark.parts.get("determines", [])):
            symbol = self.scope.known.get(name.whole)
            if not isinstance(symbol, sp.Basic):
                raise UnreadableError(mark.place, f"{quoted(name.whole)} is not a declared name")
            determined.append(symbol)
        if self._is_sound:
            equation, sign, _ = links[0]
            id = None if equation.label in self.derivation._ids else equation.label
            chains, glossary = _chains(links), self.scope.glossary
            assumed = Assumed(glossary, chains, (), tuple(determined), id, sign.place)
            self.derivation._add_assumption(assumed)
            for _, _, link in links:
                self.scope.tied |= glossary.needed_for(link.whole) if link.sign == "==" else set()

    def _check(self, links: _Links, mark: Mark, hypotheses: list[sp.Basic]) -> None:
        by_equation: dict[int, _Links] = {}
        for entry in links:
            by_equation.setdefault(id(entry[0]), []).append(entry)
        for own in by_equation.values():
            equation, sign, _ = own[0]
            name = stem = equation.label or f"line-{sign.place.line}"
            count = 1
            while name in self.derivation._ids:  # two files have a line 5, and labels may repeat
                name = f"{stem}-{(count := count + 1)}"
            options = tuple(hypotheses), mark.digits, mark.is_definite, mark.timeout
            with self._collecting(sign.place):
                statement = Statement(_chains(own), *options, keeps_order=True)
                self.derivation._add_check(name, statement, place=sign.place)


def _chains(links: _Links) -> tuple[RelationChain, ...]:
    """The links as chains again, each as long as the manuscript has it."""
    chains: list[RelationChain] = []
    for _, _, (left, sign, right) in links:
        if chains and chains[-1].sides[-1] is left:
            chains[-1] = RelationChain((*chains[-1].sides, right), (*chains[-1].signs, sign))
        else:
            chains.append(RelationChain((left, right), (sign,)))
    return tuple(chains)
