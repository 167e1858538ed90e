"""Turning a statement's relations into questions for the pool, and asking each only once."""

from __future__ import annotations

from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from ...support.errors import InputError, show
from ..evidence import Condition, Evidence, Proviso, RefutedError, Run, UndecidedError, weakest
from ..prover.decision import contradicts
from ..prover.problem import Problem
from ..statements.hypotheses import Hypotheses
from ..statements.statement import Link, Numeral, Statement
from .pool import Pool, within
from .two_routes import Question, answer


@dataclass(frozen=True)
class Asker:
    """Asks about relations, with the options of one statement."""

    statement: Statement
    run: Run
    pool: Pool
    #: In a derivation, the relation with its definitions put in and nothing simplified.
    verbatim: Link | None = None

    def begin(
        self,
        link: Link,
        hypotheses: Hypotheses,
        posed: Link | None = None,
        known: Hypotheses = (),
    ) -> list[Future[Evidence]]:
        """Start to decide a relation, unless this run has done so already.

        The prover is given the equivalent relation ``posed``, if there is one, and may also use the
        facts that are ``known`` to follow from the hypotheses. The cross-check gets neither.
        """
        written = self._problems(self.verbatim or link, hypotheses)
        easier = self._problems(posed or link, (*hypotheses, *known))
        return [self._start(Question(*pair)) for pair in zip(written, easier, strict=True)]

    def ask(
        self,
        link: Link,
        hypotheses: Hypotheses,
        posed: Link | None = None,
        known: Hypotheses = (),
    ) -> Evidence:
        """Wait for the evidence. Raises `RefutedError` or `UndecidedError` if there is none."""
        try:
            found = weakest(x.result() for x in self.begin(link, hypotheses, posed, known))
        except RefutedError as error:
            if link.sign == "!=":
                raise replace(error, residual="0", sides=None) from None
            if link.sign == "≈":
                residual = f"{error.residual} beyond the rounding of {show(link.right)}"
                sides = error.sides and (error.sides[0], show(link.right))
                raise replace(error, residual=residual, sides=sides) from None
            raise
        return found.provided(Condition(Proviso.ROUNDED)) if link.sign == "≈" else found

    def _start(self, question: Question) -> Future[Evidence]:
        seconds = self.statement.timeout
        return self.run.once(
            (question, seconds), lambda: self.pool.begin(answer, question, seconds)
        )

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
        return [Problem(*relation, hypotheses, *options) for relation in relations]


def are_contradictory(hypotheses: Hypotheses, seconds: float) -> bool:
    """True only if it is certain that no values meet the hypotheses.

    Hypotheses that can be neither met nor refuted leave a claim undecided when it is checked.
    """
    with suppress(UndecidedError):
        problem = Problem(sp.S.Zero, "==", sp.S.Zero, hypotheses)
        return bool(hypotheses) and within(contradicts, problem, seconds)
    return False


def require_consistent(hypotheses: Hypotheses, seconds: float) -> None:
    """Refuse hypotheses that no values meet, since anything at all would follow from them."""
    if are_contradictory(hypotheses, seconds):
        listing = ", ".join(show(x) for x in hypotheses)
        raise InputError(f"the hypotheses are contradictory, as no values meet them: {listing}")
