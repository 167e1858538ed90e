"""One check of a derivation: a claim that also has the definitions and assumptions before it."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from ...support.caching import cached_property
from ...support.errors import InputError
from ..evidence import UndecidedError
from .assumptions import Assumed
from .background import Background, Given
from .claim import Claim
from .definitions import Defined, names_in
from .outline import Outline, Part
from .statement import Link, Place, Statement, require_comparable
from .variables import BINDERS


class Settled(NamedTuple):
    """A relation of a check, ready to be decided."""

    link: Link
    #: The same with nothing simplified, for the cross-check.
    verbatim: Link
    given: Given
    background: Background


class Check(Claim):
    """What `Derivation.check` returns. It is added to ``outline`` by its caller."""

    def __init__(
        self, outline: Outline, id: str, statement: Statement, title: str, place: Place | None
    ) -> None:
        self.id, self.title, self.place = id, title or id, place
        self.outline, self._statement, self._position = outline, statement, len(outline.parts)
        #: The definitions in force. A manuscript's marks `begin` and `end` make several glossaries.
        self.glossary, self._known = outline.glossary, len(outline.glossary.entries)
        self._require_one_reading(statement)

    @cached_property
    def before(self) -> list[Part]:
        """The parts that come before it, and that are still in force."""
        return self.outline.in_force(self._position)

    @cached_property
    def background(self) -> Background:
        """The definitions and the assumptions among those parts."""
        assumptions = [x for x in self.before if isinstance(x, Assumed)]
        return Background(self.glossary, self._known, assumptions)

    def _require_one_reading(self, statement: Statement) -> None:
        self.glossary.use(statement.whole)
        # What a function of p states is known only now, when later definitions have been made too.
        if statement is not self._statement:
            later = (x for x in self.outline.parts[self._position :] if isinstance(x, Defined))
            if late := [x.head for x in later if x.head in names_in(statement.whole)]:
                raise InputError(f"{late[0]} is defined after it has been used")
        is_varied = self.glossary.varied_in(statement.whole) & self.outline.tied
        if (
            is_varied
            or sp.Tuple(*statement.hypotheses).has(sp.Eq)
            or (self.glossary.varied_in(sp.Tuple(*statement.hypotheses)))
        ):
            self.background.where(statement.hypotheses).require_one_reading(statement.links)

    def settled(self, link: Link, statement: Statement) -> Settled:
        """One of its relations without defined names, and the hypotheses in force for it."""
        background = self.background.where(statement.hypotheses)
        found, verbatim = background.link(link), background.link(link, verbatim=True)
        require_comparable(found, statement.is_definite)
        if statement.digits is None and verbatim.whole.has(sp.Float):
            raise UndecidedError(
                "a definition has floats in it: say with digits= how far to compare"
            )
        return Settled(found, verbatim, background.given(link), background)

    @cached_property
    def links(self) -> list[Link]:
        """Its relations without defined names. There are none if they cannot be settled."""
        with suppress(InputError):
            background = self.background.where(self._statement.hypotheses)
            return [background.link(link) for link in self._statement.links]
        return []

    @cached_property
    def operations(self) -> set[sp.Basic]:
        """The integrals, sums and limits in those relations."""
        links = self.links if self.glossary.varied_in(self._statement.whole) else ()
        return {x for link in links for x in link.whole.atoms(*BINDERS)}

    @property
    def earlier(self) -> list[Check]:
        """The checks that come before it, on which its proof may build."""
        return [part for part in self.before if isinstance(part, Check)]
