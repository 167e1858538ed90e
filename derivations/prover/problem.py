"""A user's statement as the checks see it, and what they may spend on it."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import sympy as sp

#: The ``timeout`` for which a search gets the usual `Allowance`.
USUAL_SECONDS = 20


@dataclass(frozen=True)
class Problem:
    """``left op right``, for all values of the symbols that meet the ``hypotheses``."""

    left: sp.Expr
    op: str
    right: sp.Expr
    hypotheses: tuple[sp.Basic, ...] = ()
    digits: int | None = None
    #: Whether an inequality between matrices is about definiteness.
    is_definite: bool = False
    #: Whether the user's statement had floats, which have since become exact decimals.
    is_rounded: bool = False
    #: The symbols for which the equations among the hypotheses are meant to be solved.
    determined: frozenset[sp.Basic] = frozenset()
    #: Each symbol that has taken the place of one of the user's, paired with the user's.
    origins: tuple[tuple[sp.Symbol, sp.Symbol], ...] = ()
    #: The rules of SymPy that were believed without a check. They rule out "proved" and "false".
    trusted: frozenset[str] = frozenset()
    #: If it asks for more than the user did: why a counterexample may be none.
    caveat: str = ""
    #: It says nothing where one of these is zero, although the user's statement may.
    divisors: tuple[sp.Expr, ...] = ()
    #: The number by which a message names the first row of a matrix.
    first: int = 0

    @property
    def gap(self) -> sp.Expr:
        """What must be zero or, for an inequality, positive."""
        return self.right - self.left if self.op in ("<", "<=") else self.left - self.right

    @property
    def is_strict(self) -> bool:
        """Whether equal sides would make it false."""
        return self.op in ("<", ">")

    @property
    def sides(self) -> sp.Tuple:
        """Both sides, to search as one."""
        return sp.Tuple(self.left, self.right)

    @property
    def whole(self) -> sp.Tuple:
        """The sides and the hypotheses."""
        return sp.Tuple(self.left, self.right, *self.hypotheses)

    @property
    def conditions(self) -> list[sp.Basic]:
        """The hypotheses, with each "and" taken apart."""
        return [part for h in self.hypotheses for part in sp.And.make_args(h)]

    def map(self, change: Callable[[sp.Basic], sp.Basic]) -> Problem:
        """The problem with its sides and its hypotheses changed alike."""
        hypotheses = tuple(
            # SymPy cannot order matrices, and may take two equal ones to be different.
            h.func(*map(change, h.args), evaluate=False) if compares_matrices(h) else change(h)
            for h in self.hypotheses
        )
        return replace(
            self, left=change(self.left), right=change(self.right), hypotheses=hypotheses
        )

    def about(self, left: sp.Expr, op: str, right: sp.Expr = sp.S.Zero) -> Problem:
        """Another relation, under the same hypotheses."""
        return replace(self, left=left, op=op, right=right)


def compares_matrices(hypothesis: sp.Basic) -> bool:
    """Whether it is a relation with a matrix for a side."""
    return isinstance(hypothesis, sp.Rel) and any(side.is_Matrix for side in hypothesis.args)


def denominators(*parts: sp.Basic) -> list[sp.Expr]:
    """The base of each negative power in these expressions."""
    return [x.base for part in parts for x in part.atoms(sp.Pow) if x.exp.is_negative]


class Slope(sp.Limit):  # type: ignore[misc]
    """The limit that defines a derivative. Where it does not exist, the side is just undefined."""


@dataclass
class Allowance:
    """The work that the searches for one relation may still do, in calls of Python functions."""

    left: int = 20_000_000
    #: The search that is running now is stopped when ``left`` falls below this.
    floor: int = 0
    #: What Z3 may still do, in its own units of work.
    solver: int = 20_000_000
    #: Whether a search has begun.
    is_begun: bool = False
    #: Whether a search was stopped for lack of work, so that more might change the verdict.
    ran_short: bool = False
    #: The factor by which the limit on each single question to Z3 is raised.
    boost: float = 1

    def scaled(self, factor: float) -> Allowance:
        """A new allowance of so many times the work. Z3's is never made smaller."""
        boost = max(factor, 1)
        return Allowance(int(self.left * factor), solver=int(self.solver * boost), boost=boost)


class Stage(Enum):
    """Which methods a decision may use. A statement with ``digits`` takes two stages in turn."""

    ALL = auto()
    #: No search for a proof.
    NUMBERS = auto()
    #: No comparison at every point, since that has been made.
    PROOF = auto()


@dataclass(frozen=True)
class Budget:
    """What a decision may spend."""

    #: On the clock of `time.monotonic`.
    deadline: float
    #: True only in a worker. Elsewhere nothing may be called that could not be stopped.
    may_search: bool
    #: Is told what has been seen so far, for the message if the worker is stopped.
    tell: Callable[[Any], None] = field(default=lambda seen: None)
    work: Allowance = field(default_factory=Allowance)
    #: The seconds that the user allowed, which set the amount of work.
    timeout: float = USUAL_SECONDS
    stage: Stage = Stage.ALL

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return self.deadline - time.monotonic()

    def require_search(self) -> None:
        """Hand the task to a worker, unless this is one."""
        if not self.may_search:
            raise NeedsSearchError


class Provisional(NamedTuple):
    """A result that stands if the task that has told it is stopped."""

    result: Any


class NeedsSearchError(Exception):
    """The methods that are safe to run in the caller's process did not settle it."""
