"""One check of a derivation: a claim that also has the definitions and assumptions before it."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import sympy as sp

from ...support.caching import cached_property
from ...support.errors import InputError
from ..evidence import UndecidedError
from .claim import Claim
from .definitions import Defined, names_in
from .hypotheses import Hypotheses
from .outline import Assumed, Outline, Part, hypotheses_of
from .statement import Link, Place, Statement, require_comparable
from .ties import require_untied, ties_in


class Check(Claim):
    """What `Derivation.check` returns. It is added to ``outline`` by its caller."""

    def __init__(
        self, outline: Outline, id: str, statement: Statement, title: str, place: Place | None
    ) -> None:
        self.id, self.title, self.place = id, title or id, place
        self.outline, self._statement, self._position = outline, statement, len(outline.parts)
        #: The definitions in force. A manuscript's marks `begin` and `end` make several glossaries.
        self.glossary = outline.glossary
        #: Puts the definitions that come before the check into a formula.
        self.write = partial(self.glossary.written_out, count=len(self.glossary.entries))
        self._require_one_reading(statement)

    @property
    def before(self) -> list[Part]:
        """The parts that come before it, and that are still in force."""
        return self.outline.in_force(self._position)

    @cached_property
    def _assumed(self) -> Hypotheses:
        return hypotheses_of(self.before)

    def _require_one_reading(self, statement: Statement) -> None:
        varied = self.glossary.use(statement.whole)
        # What a function of p states is known only now, when later definitions have been made too.
        if statement is not self._statement:
            later = (x for x in self.outline.parts[self._position :] if isinstance(x, Defined))
            if late := [x.head for x in later if x.head in names_in(statement.whole)]:
                raise InputError(f"{late[0]} is defined after it has been used")
        if not (varied & self.outline.tied or sp.Tuple(*statement.hypotheses).has(sp.Eq)):
            return
        ties = [tie for x in self.before if isinstance(x, Assumed) for tie in x.ties]
        ties += ties_in(map(self.write, statement.hypotheses))
        for link in statement.links:
            require_untied(self.write(link.whole), ties)

    def written_out(self, link: Link, statement: Statement) -> tuple[Link, Hypotheses, Hypotheses]:
        """The relation without defined names, the hypotheses near to it, and all in force."""
        write = self.write
        # After ≈ stands a numeral, whose digits still have to be counted.
        right = link.right if link.sign == "≈" else write(link.right)
        link, own = (
            Link(write(link.left), link.sign, right),
            tuple(map(write, statement.hypotheses)),
        )
        require_comparable(link, statement.is_definite)
        if statement.digits is None and link.whole.has(sp.Float):
            raise UndecidedError(
                "a definition has floats in it: say with digits= how far to compare"
            )
        return link, _near(link, own, self._assumed), tuple(dict.fromkeys((*self._assumed, *own)))

    @cached_property
    def links(self) -> list[Link]:
        """Its relations without defined names. There are none if they cannot be written out."""
        with suppress(InputError, UndecidedError):
            return [self.written_out(link, self._statement)[0] for link in self._statement.links]
        return []

    @property
    def earlier(self) -> list[Check]:
        """The checks that come before it, on which its proof may build."""
        return [part for part in self.before if isinstance(part, Check)]


def _near(link: Link, own: Hypotheses, assumed: Hypotheses) -> Hypotheses:
    """A relation's own hypotheses, and the assumptions that bring in no further name."""
    names = names_in(sp.Tuple(*link.whole, *own))
    return tuple(dict.fromkeys((*(x for x in assumed if names_in(x) <= names), *own)))
