"""One assumption of a derivation, or the conditions that a statement gives with ``where``."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ...support.caching import cached_property
from ...support.errors import InputError, refuse, show
from .definitions import Defined
from .glossary import Glossary
from .hypotheses import Hypotheses
from .kinds.matrices import has_known_entries, written_out
from .kinds.notation import ForAll
from .settling import CALL, Settler, Sized, Surroundings
from .statement import Link, Place, RelationChain, require_comparable
from .ties import Tie, ties_in
from .variables import fresh


class _At(sp.Function):  # type: ignore[misc]
    """The value of a call, and then the arguments that were put in to get it."""


@dataclass(eq=False)
class Assumed:
    """Relations that are in force for every later check.

    ``conditions`` holds what cannot be written as a chain, such as an Or. ``determines`` names the
    symbols that the equations fix, which are from then on functions of their other symbols. The
    relations hold ``for_all`` values of some symbols that meet the conditions ``where``.
    """

    glossary: Glossary
    chains: tuple[RelationChain, ...]
    conditions: tuple[sp.Basic, ...] = ()
    determines: tuple[sp.Basic, ...] = ()
    id: str | None = None
    place: Place | None = None
    #: How many definitions come before it. By default, that is all that there are so far.
    known: int = -1
    #: Whether it is the ``where`` of one statement.
    is_own: bool = False
    #: Whether a search has already found no contradiction among this and the earlier assumptions.
    is_consistent: bool = False
    for_all: tuple[sp.Symbol, ...] = ()
    where: Hypotheses = ()

    def __post_init__(self) -> None:
        self.known = len(self.glossary.entries) if self.known < 0 else self.known
        if self.determines and (self.for_all or self.where):
            raise InputError(
                "an assumption with `for all` or `where` cannot also determine a symbol"
            )
        for x in self.for_all:
            if not isinstance(x, sp.Symbol) or x.name in self.glossary.entries:
                raise refuse("each name after `for all`", x, "a symbol that is not defined")
            if x not in self.glossary.needed_for(self.whole):
                raise InputError(
                    f"the assumption is said to hold for all {show(x)}, but has no such symbol"
                )
            if any(sp.Tuple(*y.shape).has(x) for y in self.whole.atoms(sp.MatrixSymbol)):
                raise InputError(f"{show(x)} is the size of a matrix, so it has one value")

    @property
    def whole(self) -> sp.Tuple:
        """Every formula in it, with the names that the user wrote."""
        return sp.Tuple(
            *(side for x in self.chains for side in x.sides), *self.conditions, *self.where
        )

    @cached_property
    def varied(self) -> set[str]:
        """The names of the symbols that its derivatives, integrals and calls vary."""
        return self.glossary.varied_in(self.whole)

    @cached_property
    def tied(self) -> set[str]:
        """The names that its equations may tie together. Nothing is written out to find them."""
        has_equation = self.whole.has(sp.Eq) or any("==" in chain.signs for chain in self.chains)
        names = self.glossary.needed_for(self.whole) if has_equation else ()
        return {str(getattr(x, "name", x)) for x in names}

    def relations(self, settler: Settler) -> Hypotheses:
        """Its settled relations. Equal matrices whose entries are known give one for each entry.

        An inequality between matrices stays whole, since each check reads it in its own order.
        """
        settled = partial(settler.settled, known=self.known, every=self._variables)
        found = [settled(x) for x in self.conditions]
        for link in (link for chain in self.chains for link in chain):
            left, right = settled(link.whole)
            require_comparable(Link(left, link.sign, right), False)
            pairs, whole = [(left, right)], sp.Tuple(left, right)
            if (left.is_Matrix or right.is_Matrix) and has_known_entries(whole):
                shape = (left if left.is_Matrix else right).shape
                zero = sp.ImmutableMatrix.zeros(*shape)
                left, right = (written_out(x) if x.is_Matrix else zero for x in whole)
                pairs = (
                    list(zip(left, right, strict=True)) if link.sign == "==" else [(left, right)]
                )
            found += (sp.Rel(a, b, link.sign, evaluate=False) for a, b in pairs)
        if not (self.for_all or self.where):
            return (*found, *self._cancelled)
        condition = sp.And(*map(settled, self.where), evaluate=False) if self.where else sp.true
        return tuple(ForAll(self._variables.values(), x, condition) for x in found)

    @cached_property
    def _variables(self) -> dict[sp.Basic, sp.Basic]:
        """A fresh symbol for each that takes all values. An index takes only whole ones."""
        entries = self.whole.atoms(sp.Indexed, MatrixElement)
        indices = {
            x
            for entry in entries
            for y in entry.args[1:]
            if not y.is_integer
            for x in y.free_symbols
        }
        facts = {x: {y for y, holds in x.assumptions0.items() if holds} for x in self.for_all}
        return {
            x: fresh(x.name, -1, *sorted(facts[x]), *["integer"] * (x in indices)) for x in facts
        }

    @cached_property
    def _cancelled(self) -> list[sp.Basic]:
        """That each divisor which SymPy has cancelled is not zero: y = x²/x excludes x = 0."""
        write = partial(self.glossary.written_out, count=self.known)
        if self.varied or (whole := write(self.whole, verbatim=True)).has(sp.Piecewise, sp.Or):
            return []
        written = {y for x in _divisors(whole) for y in _factors(write(x, count=0))}
        kept = {y for x in _divisors(write(self.whole)) for y in _factors(x)}
        lost = (x for x in sp.ordered(written - kept) if not (x.is_Atom and x.is_zero is False))
        return [sp.Ne(x, 0, evaluate=False) for x in lost]

    @cached_property
    def plain(self) -> Hypotheses:
        """Its `relations`, with every symbol held fixed as another is varied."""
        return self.relations(self.glossary.settler)

    @cached_property
    def ties(self) -> list[Tie]:
        """Which symbols its equations make depend on each other."""
        if not self.tied:
            return []
        determined = self.glossary.written_out(sp.Tuple(*self.determines), self.known)
        relations = self.relations(_WithArguments(self.glossary)) if self.varied else self.plain
        return [
            tie._replace(derivatives=tuple((x, _without_arguments(y)) for x, y in tie.derivatives))
            for tie in ties_in(relations, determined.free_symbols)
        ]


class _WithArguments(Settler):
    """Keeps the arguments of each call. For f(x) = y they are lost, but y may yet depend on x."""

    def defined(self, entry: Defined, context: Surroundings) -> Sized:
        value, size = super().defined(entry, context)
        moves = (context.move_of(x) for x in entry.parameters)
        arguments = [move.value for move in moves if move and move.operation == CALL]
        return _At(value, *arguments) if arguments else value, size


def _without_arguments(expr: sp.Basic) -> sp.Basic:
    return expr.replace(_At, lambda value, *_: value)


def _divisors(expr: sp.Basic) -> list[sp.Expr]:
    powers = (x for x in expr.atoms(sp.Pow) if not x.has(sp.MatrixExpr))
    return [x.base for x in powers if x.exp.is_Rational and x.exp < 0]


def _factors(product: sp.Expr) -> list[sp.Expr]:
    bases = (x.as_base_exp()[0] if x.is_Pow else x for x in sp.Mul.make_args(product))
    return [x for x in bases if x.free_symbols or x == 0]
