"""What a derivation holds, in order. The checks read it, and so does the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import sympy as sp

from ...support.caching import cached_property
from .claim import Claim
from .definitions import Defined, Glossary
from .hypotheses import Hypotheses
from .matrices import written_out
from .statement import Place, RelationChain, require_comparable
from .ties import Tie, ties_in


@dataclass(frozen=True, eq=False)
class Prose:
    """The user's own LaTeX, which is printed as it is."""

    latex: str


@dataclass(eq=False)
class Assumed:
    """Relations that are in force for every later check.

    ``conditions`` holds what cannot be written as a chain, such as an Or. ``determines`` names the
    symbols that the equations fix; their other symbols are then free to vary.
    """

    glossary: Glossary
    chains: tuple[RelationChain, ...]
    conditions: tuple[sp.Basic, ...] = ()
    determines: tuple[sp.Basic, ...] = ()
    id: str | None = None
    place: Place | None = None
    #: Whether a search has already found no contradiction among this and the earlier assumptions.
    is_consistent: bool = False

    def __post_init__(self) -> None:
        self._write = partial(self.glossary.written_out, count=len(self.glossary.entries))

    @property
    def whole(self) -> sp.Tuple:
        """Every formula in it, with the names that the user wrote."""
        return sp.Tuple(*(side for x in self.chains for side in x.sides), *self.conditions)

    @cached_property
    def hypotheses(self) -> tuple[sp.Basic, ...]:
        """The same without defined names. Matrices whose entries are known give one for each."""
        found = [self._write(x) for x in self.conditions]
        for link in (link for chain in self.chains for link in chain):
            left, right = self._write(link.whole)
            require_comparable(link._replace(left=left, right=right), False)
            pairs = [(left, right)]
            if (left.is_Matrix or right.is_Matrix) and not sp.Tuple(left, right).has(
                sp.MatrixSymbol
            ):
                shape = (left if left.is_Matrix else right).shape
                sides = (written_out(x) if x.is_Matrix else sp.zeros(*shape) for x in (left, right))
                pairs = list(zip(*sides, strict=True))
            trivial = link.sign in ("==", "<=", ">=")
            found += (
                sp.Rel(a, b, link.sign, evaluate=False)
                for a, b in pairs
                if not (trivial and a == b)
            )
        return tuple(dict.fromkeys(found))

    @cached_property
    def ties(self) -> list[Tie]:
        """Which symbols its equations make depend on each other."""
        determined = self._write(sp.Tuple(*self.determines)).free_symbols
        return ties_in(self.hypotheses, determined)


Part: TypeAlias = Prose | Defined | Assumed | Claim


@dataclass(eq=False)
class Outline:
    """The content of one `Derivation`."""

    id: str
    title: str
    parts: list[Part] = field(default_factory=list)
    glossary: Glossary = field(default_factory=Glossary)
    #: For a manuscript, how many of its displays have no mark. It is None for any other derivation.
    unchecked: int | None = None
    #: The names in the assumptions that have equations, which may tie those names together.
    tied: set[str] = field(default_factory=set)
    #: For each part that has been ended, how many parts there were at that time.
    ends: dict[Part, int] = field(default_factory=dict)
    #: For each stretch that has been ended, the parts and the definitions that were in force in it.
    stretches: list[Outline] = field(default_factory=list)

    def in_force(self, position: int | None = None) -> list[Part]:
        """The parts before this position, or before the last, that have not been ended by then."""
        position = len(self.parts) if position is None else position
        return [x for x in self.parts[:position] if self.ends.get(x, position + 1) > position]

    def begin(self) -> int:
        """Begin a stretch whose definitions and assumptions will end, and return its position."""
        self.glossary = self.glossary.copy()
        return len(self.parts)

    def end(self, start: int, outer: Glossary) -> None:
        """End all that was added since the `begin` at ``start``, and go back to its glossary."""
        self.stretches.append(Outline(self.id, self.title, self.in_force(), self.glossary))
        for part in self.parts[start:]:
            self.ends.setdefault(part, len(self.parts))
        self.glossary = outer


def hypotheses_of(parts: Sequence[Part]) -> Hypotheses:
    """The hypotheses of every assumption among these parts."""
    return tuple(dict.fromkeys(h for x in parts if isinstance(x, Assumed) for h in x.hypotheses))
