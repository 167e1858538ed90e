"""What a derivation holds, in order. The checks read it, and so does the report."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from .assumptions import Assumed
from .background import Background
from .claim import Claim
from .definitions import Defined
from .glossary import Glossary


@dataclass(frozen=True, eq=False)
class Prose:
    """The user's own LaTeX, which is printed as it is."""

    latex: str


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
    #: The names that the assumptions' own derivatives, integrals and calls vary.
    varied: set[str] = field(default_factory=set)
    #: For each part that has been ended, how many parts there were at that time.
    ends: dict[Part, int] = field(default_factory=dict)
    #: For each stretch that has been ended, the parts and the definitions that were in force in it.
    stretches: list[Outline] = field(default_factory=list)

    def in_force(self, position: int | None = None) -> list[Part]:
        """The parts before this position, or before the last, that have not been ended by then."""
        position = len(self.parts) if position is None else position
        return [x for x in self.parts[:position] if self.ends.get(x, position + 1) > position]

    def background(self, *further: Assumed) -> Background:
        """All that is in force after the last part, with any further assumptions."""
        assumptions = [x for x in self.in_force() if isinstance(x, Assumed)]
        return Background(self.glossary, len(self.glossary.entries), [*assumptions, *further])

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
