"""Turning a statement's relations into questions for the pool, and asking each only once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy as sp

from ...support.errors import InputError, show
from ..evidence import Condition, Evidence, Proviso, RefutedError, Run, UndecidedError, weakest
from ..prover.decision import contradicts
from ..prover.problem import Budget, Problem, compares_matrices
from ..statements.background import Given
from ..statements.hypotheses import Hypotheses
from ..statements.statement import Link, Numeral, Statement
from .pool import Pool, timed_out, within
from .two_routes import Question, answer
from .workers import Stopwatch

#: When a relation's timeout is used up, a few further questions still get a small share of it.
_LEAST_SHARE, _MOST_OVERRUN, _SPARE_SECONDS = 0.1, 0.3, 0.5


class _Started(NamedTuple):
    future: Future[Any]
    watch: Stopwatch


@dataclass(frozen=True)
class Asker:
    """Asks about one relation, with the options of its statement.

    The relation may take several questions, which share the statement's timeout.
    """

    statement: Statement
    run: Run
    pool: Pool
    #: In a derivation, the relation with its definitions put in and nothing simplified.
    verbatim: Link | None = None
    #: In a derivation, all the hypotheses, which say what is determined.
    given: Given = field(default=Given(()))
    #: Whether only a counterexample is of interest, so that little work should go into a proof.
    is_screening: bool = False
    #: The time that each question has taken. Copies of the asker share this.
    spent: list[float] = field(default_factory=list)
    #: The number that the user gives to the first row of a matrix.
    first: int = 0

    def begin(
        self,
        link: Link,
        hypotheses: Hypotheses,
        posed: Link | None = None,
        known: Hypotheses = (),
    ) -> list[_Started]:
        """Start to decide a relation, unless this run has done so already.

        The prover is given the equivalent relation ``posed``, if there is one, and may also use the
        facts that are ``known`` to follow from the hypotheses. The cross-check gets neither.
        """
        written = self._problems(self.verbatim or link, hypotheses)
        easier = self._problems(posed or link, (*hypotheses, *known))
        if self.verbatim and self.verbatim.whole.has(sp.Float):
            easier = [replace(x, is_rounded=True) for x in easier]
        questions = [Question(*pair) for pair in zip(written, easier, strict=True)]
        if self.is_screening:
            questions = [replace(x, proof_seconds=1) for x in questions]
        return [self._start(answer, x) for x in questions]

    def ask(
        self,
        link: Link,
        hypotheses: Hypotheses,
        posed: Link | None = None,
        known: Hypotheses = (),
    ) -> Evidence:
        """Wait for the evidence. Raises `RefutedError` or `UndecidedError` if there is none."""
        try:
            found = weakest(map(self._result, self.begin(link, hypotheses, posed, known)))
        except RefutedError as error:
            if link.sign == "!=":
                raise replace(error, residual="0", sides=None) from None
            if link.sign == "≈":
                residual = f"{error.residual} beyond the rounding of {show(link.right)}"
                sides = error.sides and (error.sides[0], show(link.right))
                raise replace(error, residual=residual, sides=sides) from None
            raise
        return found.provided(Condition(Proviso.ROUNDED)) if link.sign == "≈" else found

    def proves(self, link: Link, hypotheses: Hypotheses) -> bool:
        """Whether there is a proof of some other relation than the user's own."""
        exactly = replace(self, statement=replace(self.statement, digits=None), verbatim=None)
        with suppress(RefutedError, UndecidedError):
            return exactly.ask(link, hypotheses).is_proof
        return False

    def result(self, task: Callable[[Any, Budget], Any], subject: Hashable) -> Any:
        """What some other task makes of its subject, within the same timeout."""
        return self._result(self._start(task, subject))

    def _start(self, task: Callable[[Any, Budget], Any], subject: Hashable) -> _Started:
        timeout = self.statement.timeout

        def begin() -> _Started:
            if (left := timeout - sum(self.spent)) < -_MOST_OVERRUN * timeout - _SPARE_SECONDS:
                raise UndecidedError(timed_out(timeout))
            watch = Stopwatch(max(left, _LEAST_SHARE * timeout))
            return _Started(self.pool.begin(task, subject, timeout, watch), watch)

        return self.run.once((task, subject, timeout), begin)

    def _result(self, started: _Started) -> Any:
        try:
            return started.future.result()
        finally:
            self.spent.append(started.watch.spent)
            started.watch.spent = 0  # an answer that is used again costs nothing

    def _problems(self, link: Link, hypotheses: Hypotheses) -> list[Problem]:
        """The equations and inequalities that together say what the link does."""
        left, sign, right = link
        relations = [link]
        if sign == "!=":
            relations = [Link(sp.Abs(left - right, evaluate=False), ">", sp.S.Zero)]
        elif sign == "≈":
            [numeral] = right.atoms(Numeral)
            value, margin = right.xreplace({numeral: numeral.value}).doit(), numeral.half_unit
            relations = [Link(left, ">=", value - margin), Link(left, "<=", value + margin)]
        options = self.statement.digits, self.statement.is_definite
        determined = self.given.determined(hypotheses)
        return [
            Problem(*x, hypotheses, *options, determined=determined, first=self.first)
            for x in relations
        ]


def are_contradictory(
    hypotheses: Hypotheses, seconds: float, determined: frozenset[sp.Basic] = frozenset()
) -> bool:
    """True only if it is certain that no values meet the hypotheses.

    Hypotheses that can be neither met nor refuted leave a claim undecided when it is checked.
    """
    problem = Problem(sp.S.Zero, "==", sp.S.Zero, hypotheses, determined=determined)
    # An inequality between matrices may be meant entry by entry, or as definiteness.
    orders = (False, True) if any(map(compares_matrices, hypotheses)) else (False,)
    with suppress(UndecidedError):
        readings = (replace(problem, is_definite=is_definite) for is_definite in orders)
        return bool(hypotheses) and all(within(contradicts, x, seconds) for x in readings)
    return False


def require_consistent(
    hypotheses: Hypotheses, seconds: float, determined: frozenset[sp.Basic] = frozenset()
) -> None:
    """Refuse hypotheses that no values meet, since anything at all would follow from them."""
    if are_contradictory(hypotheses, seconds, determined):
        listing = ", ".join(show(x) for x in hypotheses)
        raise InputError(f"the hypotheses are contradictory, as no values meet them: {listing}")
