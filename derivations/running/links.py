"""Judging a claim of the user's, one link at a time, and for a function of p at each p."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from ...support.errors import InputError
from ...support.exponents import describe
from ...support.faults import unexpected
from ...support.messages import Message
from ..evidence import (
    Evidence,
    Failure,
    RefutedError,
    Run,
    Strength,
    UndecidedError,
    failure_from,
    weakest,
)
from ..statements.claim import Claim
from ..statements.statement import Link, Origin, RelationChain
from .grounds import stated_conditions
from .pool import Pool
from .questions import Asker
from .verdict import Verdict, verdict_on

#: A rival reading needs no proof. It is enough that its sides agree to this many digits.
_RIVAL_DIGITS = 10


@dataclass(eq=False)
class Judge:
    """The judging of one claim in one run. A claim holds if each of its links does."""

    claim: Claim
    run: Run

    def begin(self, pool: Pool) -> None:
        """Start the searches that judging the claim will need, so that they run side by side."""
        for link in self.claim.statement.links:
            with suppress(Exception):  # `verdict` meets the same fault, and reports it
                self._begin_link(link, Asker(self.claim.statement, self.run, pool))

    def _begin_link(self, link: Link, asker: Asker) -> None:
        asker.begin(link, asker.statement.hypotheses)

    def _decide(self, link: Link, asker: Asker) -> Evidence:
        """The evidence for one relation. Raises `RefutedError` or `UndecidedError` otherwise."""
        return asker.ask(link, asker.statement.hypotheses)

    def _evidence(self, links: Sequence[Evidence]) -> Evidence:
        """The evidence for the whole claim, from that for each of its links."""
        found, statement = weakest(links), self.claim.statement
        if statement.function is not None:
            strength = min(found.strength, Strength.SOME_P)
            found = replace(found, strength=strength, ps=tuple(statement.examples))
        return found.provided(*stated_conditions(statement))

    def verdict(self) -> Verdict:
        start, statement = time.perf_counter(), self.claim.statement
        with Pool() as pool:
            if statement.function is None:
                passes, failures = self._each_link(Asker(statement, self.run, pool))
            else:
                passes, failures = self._each_p(pool)
        # A counterexample says more than a search that gave up, so it goes first.
        failures.sort(key=lambda failure: failure.residual is None)
        found = failures or self._evidence(passes)
        return verdict_on(self.claim, found, time.perf_counter() - start)

    def _each_link(self, asker: Asker) -> tuple[list[Evidence], list[Failure]]:
        passes, failures, links = [], [], asker.statement.links
        for number, (link, origin) in enumerate(
            zip(links, asker.statement.origins, strict=True), 1
        ):
            try:
                passes.append(self._as_meant(link, origin, replace(asker, spent=[])))
            except Exception as error:
                text = asker.statement.text(RelationChain((link.left, link.right), (link.sign,)))
                failure = failure_from(error, f"link {number}, {text}" if links[1:] else text)
                file, line = origin.place or (None, None)
                position = number if links[1:] else None
                failures.append(replace(failure, link=position, file=file, line=line))
        return passes, failures

    def _as_meant(self, link: Link, origin: Origin, asker: Asker) -> Evidence:
        """As `_decide`, but a link is not called false if its author may have meant another."""
        try:
            return self._decide(link, asker)
        except RefutedError as error:
            doubt = origin.doubt or self._true_rival(origin, asker)
            if not doubt:
                raise
            raise UndecidedError(Message("as read it is ", str(error), f"; but {doubt}")) from None

    def _true_rival(self, origin: Origin, asker: Asker) -> str:
        """The words for another reading of a link that makes it true, if there is one."""
        statement = replace(asker.statement, digits=asker.statement.digits or _RIVAL_DIGITS)

        def holds(
            link: Link, conditions: tuple[sp.Basic, ...], is_definite: bool = False
        ) -> bool | None:
            given = replace(statement, hypotheses=(*statement.hypotheses, *conditions))
            given = replace(given, is_definite=given.is_definite or is_definite)
            try:
                self._decide(link, replace(asker, statement=given))
            except RefutedError:
                return False
            except (UndecidedError, InputError):
                return None
            return True

        for link, words, conditions, is_definite in origin.rivals:
            if (not conditions or holds(link, ()) is False) and holds(
                link, conditions, is_definite
            ):
                return f"it holds if {words}; if that is meant, write it so"
        return ""

    def _each_p(self, pool: Pool) -> tuple[list[Evidence], list[Failure]]:
        """Check a function's statement at each p in turn, up to the first at which it fails."""
        passes, text = list[Evidence](), str(self.claim.statement)
        self.claim.statement.examples.clear()
        for p in self.run.ps:
            try:
                if (statement := self.claim.statement.at(p)) is not None:
                    self.claim.statement.examples[p] = statement
                    self.claim._require_one_reading(statement)
                    for link in statement.links:
                        passes.append(self._decide(link, Asker(statement, self.run, pool)))
            except RefutedError as error:
                return [], [failure_from(replace(error, p=str(p), point=error.place or None), text)]
            except (Exception, SystemExit) as error:
                reason = str(error) if isinstance(error, UndecidedError) else unexpected(error)
                return [], [failure_from(UndecidedError(Message(f"at p = {p}, ", reason)), text)]
        none = UndecidedError(f"none of p = {describe(self.run.ps)} meets the hypotheses")
        return passes, [] if passes else [failure_from(none, text)]
