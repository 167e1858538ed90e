"""The assumptions that are in force at one place, and which of them bear on a formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ...support.caching import cached_property
from ...support.errors import InputError, show
from ...support.messages import listed
from .assumptions import Assumed
from .declared import DeclaredUse, UseFinder
from .definitions import Defined, names_in
from .glossary import Glossary
from .hypotheses import Hypotheses, distinct_equations
from .settling import Settler
from .solutions import EquationSystem
from .statement import Link
from .ties import Tie, Variation, motion_of
from .variables import running_variables

_names = lru_cache(maxsize=4096)(names_in)


class Tiers(NamedTuple):
    """Ever larger parts of the hypotheses. A proof from a smaller one is quicker, and says more."""

    #: Those that bring in no name that the formula lacks.
    near: Hypotheses
    #: With the equations that determine its names.
    closed: Hypotheses
    #: All but the equations that determine what is used nowhere else.
    core: Hypotheses
    every: Hypotheses


@dataclass(frozen=True)
class Given:
    """Settled hypotheses. ``own`` has those of the statement itself, which come last in all."""

    hypotheses: Hypotheses
    own: Hypotheses = ()
    #: The equations that are said to determine some symbols, each with those symbols.
    determining: tuple[tuple[sp.Basic, frozenset[sp.Basic]], ...] = ()
    #: All of them, if some were set aside here because their symbols move throughout a relation.
    whole: Given | None = None

    def tiers(self, formula: sp.Basic) -> Tiers:
        """The hypotheses that bear on a formula, directly or through each other."""
        names = names_in(sp.Tuple(formula, *self.own))
        connected = self._within(_reached(names, ((_names(x), x) for x in self.hypotheses)))
        fixing = [(fixed, x) for x, fixed in self.determining]
        equations = {x for _, x in fixing}
        others = {y for x in connected if x not in equations for y in _names(x)}
        closed, core = (self._within(_reached(start, fixing)) for start in (names, names | others))
        return Tiers(self._within(names), closed, core, connected)

    def determined(self, hypotheses: Hypotheses) -> frozenset[sp.Basic]:
        """The symbols that some of these hypotheses determine."""
        chosen = set(hypotheses)
        return frozenset(y for x, fixed in self.determining if x in chosen for y in fixed)

    def _within(self, names: set[sp.Basic]) -> Hypotheses:
        return tuple(x for x in self.hypotheses if _names(x) <= names)


def _reached(
    start: set[sp.Basic], steps: Iterable[tuple[Iterable[sp.Basic], sp.Basic]]
) -> set[sp.Basic]:
    """The names that are reached if any name of a step leads to all names of its hypothesis."""
    leads: dict[sp.Basic, list[sp.Basic]] = {}
    for keys, hypothesis in steps:
        for key in keys:
            leads.setdefault(key, []).append(hypothesis)
    found, waiting = set(start), list(start)
    while waiting:
        new = {y for x in leads.get(waiting.pop(), ()) for y in _names(x)} - found
        found |= new
        waiting += new
    return found


class Background:
    """The first ``known`` definitions of a glossary, and some assumptions."""

    def __init__(self, glossary: Glossary, known: int, assumptions: Sequence[Assumed]) -> None:
        self.glossary, self.known, self.assumptions = glossary, known, assumptions
        self._relations: dict[Assumed, Hypotheses | None] = {}

    def where(self, hypotheses: Hypotheses) -> Background:
        """The background with a statement's own conditions, which are assumed like any others."""
        own = Assumed(self.glossary, (), hypotheses, known=self.known, is_own=True)
        return (
            Background(self.glossary, self.known, [*self.assumptions, own]) if hypotheses else self
        )

    def settled(self, expr: sp.Basic) -> sp.Basic:
        """A formula as it is checked."""
        return self._settler_for(expr).settled(expr, self.known)

    def value_of(self, entry: Defined) -> sp.Basic:
        """The settled value of a definition."""
        known = self.glossary.number(entry.head.name)
        return self._settler_for(entry.value).settled(entry.value, min(known, self.known))

    def link(self, link: Link, *, verbatim: bool = False) -> Link:
        """A settled relation. After ≈ stands a numeral, whose digits are yet to be counted."""
        settler = self._settler_for(link.whole)
        running = self._running(link) if settler.ties else ()
        left, right = (
            settler.settled(side, self.known, verbatim=verbatim, running=running)
            for side in link.whole
        )
        return Link(left, link.sign, link.right if link.sign == "≈" else right)

    def require_one_reading(self, links: Iterable[Link] = ()) -> None:
        """Refuse a derivative or the like, here or in an assumption, that a tie makes unclear."""
        for assumed in self.assumptions:
            if assumed.varied and not any(x.is_Matrix for y in assumed.chains for x in y.sides):
                _require_variables(sp.Tuple(*self.relations(assumed)))
            elif assumed.varied:
                self.relations(assumed)
        for link in links:
            if self._settler_for(link.whole).ties:
                self.link(link, verbatim=True)

    def given(self, link: Link | None = None) -> Given:
        """The hypotheses under which this relation, or any other, is to hold."""
        running = self._running(link) if link and self._settler_for(link.whole).ties else []
        driven = {y for x in running for y in motion_of(Variation(x), self._settler.ties).driven}
        if not driven:
            return self._given

        # In V = 1/N + O(1/N²), what is assumed of V is no condition on the other symbols.
        given = self._given
        hypotheses, own = (
            tuple(x for x in y if not x.free_symbols & driven)
            for y in (given.hypotheses, given.own)
        )
        return Given(hypotheses, own, given.determining, given)

    def uses(self, formula: sp.Basic) -> list[DeclaredUse]:
        """Each use of a declared name inside an integral, a call or the like."""
        if not self.glossary.varied_in(formula):
            return []
        finder = UseFinder(self.glossary, self._settler.ties, self._system_for)
        finder.settled(formula, self.known)
        return list(finder.uses)

    def relations(self, assumed: Assumed) -> Hypotheses:
        """One assumption, with each symbol that any of them determines taken as a function."""
        if not assumed.varied or not assumed.varied & self._tied:
            return assumed.plain
        if assumed not in self._relations:
            self._relations[assumed] = None
            # A stationary condition and its constraints pick a point, and do not act on its slopes.
            later = self.assumptions[self.assumptions.index(assumed) :]
            is_stationary = any(tie.is_stationary for tie in assumed.ties)
            ties = [
                tie
                for x, tie in self._ties
                if not (x in later and (tie.is_stationary or tie.determined - tie.symbols))
                and not (x is assumed and is_stationary)
            ]
            ties = _beside_stationary(assumed.ties, ties)
            try:
                found = assumed.relations(
                    Settler(self.glossary, ties, self._system_for, is_assuming=True)
                )
            finally:
                del self._relations[assumed]
            self._relations[assumed] = found
        if (relations := self._relations[assumed]) is None:
            raise InputError(
                "an equation differentiates or integrates the very symbol that it determines; "
                "make that symbol an unknown function"
            )
        return relations

    @cached_property
    def _given(self) -> Given:
        found = {x: self.relations(x) for x in self.assumptions}
        own = (y for x in self.assumptions if x.is_own for y in found[x])
        every = (y for relations in found.values() for y in relations)
        determining = (
            (found[x][tie.position], tie.determined)
            for x, tie in self._ties
            if tie.determined and tie.position is not None
        )
        return Given(_telling(every), _telling(own), tuple(determining))

    @cached_property
    def _ties(self) -> list[tuple[Assumed, Tie]]:
        return [(x, tie) for x in self.assumptions for tie in x.ties]

    @cached_property
    def _tied(self) -> set[str]:
        return {name for x in self.assumptions for name in x.tied}

    @cached_property
    def _settler(self) -> Settler:
        return Settler(self.glossary, [tie for _, tie in self._ties], self._system_for)

    def _settler_for(self, expr: sp.Basic) -> Settler:
        """A formula that varies no tied symbol shares its settled parts with the whole glossary."""
        varied = self.glossary.varied_in(expr)
        return self._settler if varied and varied & self._tied else self.glossary.settler

    def _running(self, link: Link) -> list[sp.Basic]:
        return running_variables(self.glossary.written_out(link.whole, self.known, verbatim=True))

    def _system_for(
        self, x: sp.Basic, driven: set[sp.Basic], varied: set[sp.Basic]
    ) -> EquationSystem:
        """The equations that fix x, and those that fix whatever else in them is ``driven``."""
        ties = [pair for pair in self._ties if not pair[1].determined & varied]
        unknowns, chosen = {x}, list[tuple[Assumed, Tie]]()
        while (now := [pair for pair in ties if pair[1].determined & unknowns]) != chosen:
            chosen = now
            unknowns.update(*(tie.determined | (tie.symbols & driven) for _, tie in chosen))
        names = listed(sorted(map(show, unknowns)))
        if not all(y.is_Symbol and not y.is_integer for y in unknowns) or any(
            tie.position is None for _, tie in chosen
        ):
            raise InputError(
                f"{names} cannot be taken as a function of the other symbols: only plain equations "
                "can determine that, and only of a scalar that is not a whole number"
            )
        equations = distinct_equations(self.relations(y)[tie.position or 0] for y, tie in chosen)
        if len(equations) != len(unknowns):
            raise InputError(
                f"{names} cannot be taken as a function of the other symbols, because the number "
                f"of equations that determine it is {len(equations)}, and not {len(unknowns)}"
            )
        symbols = sp.Tuple(*equations).free_symbols
        others = (y for z in self.assumptions if not z.varied and not z.is_own for y in z.plain)
        conditions = tuple(
            y
            for y in others
            if not y.has(sp.Eq) and y.free_symbols & unknowns
            if y.free_symbols <= symbols
        )
        inputs = tuple(sp.ordered(symbols - unknowns))
        return EquationSystem(equations, tuple(sp.ordered(unknowns)), inputs, conditions)


def _beside_stationary(own: list[Tie], earlier: list[Tie]) -> list[Tie]:
    """The ties that act in an assumption. After ∂F/∂y = 0, it is the same if y follows x in F."""
    bodies = {body for tie in own if tie.is_stationary for _, body in tie.derivatives}
    inside, kept = sp.Tuple(*bodies).free_symbols, []
    for tie in earlier:
        if not (tie.is_stationary and tie.determined & inside):
            kept.append(tie)
        elif not {body for _, body in tie.derivatives} <= bodies:
            name = show(min(tie.determined, key=str))
            raise InputError(
                "this stationary point has two readings, because an earlier one of another "
                f"function gives {name}, which could follow or be held fixed. "
                "To hold it fixed, assume both at once; to let it follow, assume its formula"
            )
    return kept


def _require_variables(assumed: sp.Basic) -> None:
    """Refuse dy/dt = −ky for a plain symbol y, which would be assumed as 0 = −ky."""
    for node in sp.ordered(assumed.atoms(sp.Derivative)):
        body, variables = node.expr, [x for x, _ in node.variable_count]
        if body.free_symbols and not (body.is_Matrix or body.has(*variables)):
            raise InputError(
                f"the assumed {show(node)} would be zero, since nothing says how {show(body)} "
                f"depends on {show(variables[0])}; define it, or make it an unknown function"
            )


def _telling(hypotheses: Iterable[sp.Basic]) -> Hypotheses:
    """The hypotheses without repeats, and without those that say only that 0 = 0."""
    return tuple(
        x
        for x in dict.fromkeys(hypotheses)
        if not (isinstance(x, sp.Eq | sp.Le | sp.Ge) and x.lhs == x.rhs and x.lhs.is_Atom)
    )
