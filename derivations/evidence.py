"""What a check can come to: evidence for a statement, a counterexample, or no decision."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..support.errors import InputError, show
from ..support.faults import unexpected

_T = TypeVar("_T")


class UndecidedError(Exception):
    """A check reached no verdict, which counts as a failure."""


@dataclass
class RefutedError(Exception):
    """A check found a counterexample. ``residual`` is the left side minus the right."""

    residual: str
    p: str | None = None
    entry: str | None = None
    #: The values of any other symbols.
    point: str | None = None
    #: The values of the left side and of the right side there, as short text, if they are known.
    sides: tuple[str, str] | None = None
    #: The same point for a program to read: an exact value for each of the user's own symbols.
    values: Mapping[Any, Any] | None = None
    #: What weakens it, such as "not cross-checked".
    caveat: str = ""

    def __str__(self) -> str:
        place = [self.p and f"p = {self.p}", self.entry and f"entry {self.entry}", self.point]
        where = ", ".join(filter(None, place))
        values = (
            "; the left side is {} and the right side is {}".format(*self.sides)
            if self.sides
            else ""
        )
        caveat = self.caveat and f"; {self.caveat}"
        return f"false{where and ' at ' + where}: residual {self.residual}{values}{caveat}"


@dataclass(frozen=True)
class Evidence:
    """What a check established.

    ``kind`` is one of: definition, cited, theorem, argued, approximation, proved, exact, digits,
    statistical.
    """

    kind: str
    detail: str


@dataclass
class Run:
    """What the checks of one verification share. Nothing outlives it."""

    ps: tuple[int, ...]
    _store: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """Compute something that several checks need."""
        if key not in self._store:
            self._store[key] = compute()
        value: _T = self._store[key]
        return value


@dataclass(frozen=True)
class Failure:
    """A formula that is false or undecided. Only a false one has a ``residual``."""

    formula: str
    reason: str
    p: str | None = None
    entry: str | None = None
    residual: str | None = None
    #: The number of the link that failed, counted from 1, if the statement has several.
    link: int | None = None
    #: Where the sign of that link stands, if the statement was read from a manuscript.
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return f"{show(self.formula, 160)[1:-1]}: {self.reason}"


def failure_from(error: BaseException, formula: str) -> Failure:
    """A counterexample as it is, and any other exception as a reason for being undecided."""
    if isinstance(error, RefutedError):
        return Failure(formula, str(error), error.p, error.entry, error.residual)
    reason = str(error) if isinstance(error, UndecidedError | InputError) else unexpected(error)
    return Failure(formula, f"undecided: {' '.join(reason.split())}")
