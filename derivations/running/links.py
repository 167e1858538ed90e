"""Judging a claim of the user's, one link at a time, and for a function of p at each p."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...support.exponents import describe
from ...support.faults import unexpected
from ..evidence import Evidence, Failure, RefutedError, Run, UndecidedError, failure_from
from ..prover.comparison import CONFIRMING_DIGITS
from ..prover.problem import Finding, weakest
from ..statements.claim import Claim
from ..statements.statement import Link, RelationChain
from .pool import Pool
from .questions import Asker
from .verdict import Verdict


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

    def _decide(self, link: Link, asker: Asker) -> Finding:
        """The evidence for one relation. Raises `RefutedError` or `UndecidedError` otherwise."""
        try:
            return asker.ask(link, asker.statement.hypotheses)
        except RefutedError as error:
            # For a lone relation the message ends with the residual, and programs rely on that.
            raise error if asker.statement.links[1:] else replace(error, sides=None) from None

    def _evidence(self, findings: Sequence[Finding], ps: str = "") -> Evidence:
        return weakest(findings).evidence(self.claim.statement.digits or CONFIRMING_DIGITS, ps)

    def verdict(self) -> Verdict:
        start, statement = time.perf_counter(), self.claim.statement
        with Pool() as pool:
            if statement.function is None:
                findings, failures = self._each_link(Asker(statement, self.run, pool))
            else:
                findings, failures = self._each_p(pool)
        # A counterexample says more than a search that gave up, so it goes first.
        failures.sort(key=lambda failure: failure.residual is None)
        ps = describe(tuple(statement.examples)) if statement.function and not failures else ""
        found = Evidence("", "failed") if failures else self._evidence(findings, ps)
        seconds = time.perf_counter() - start
        return Verdict(self.claim, found.detail, (), tuple(failures), None, seconds, found.kind)

    def _each_link(self, asker: Asker) -> tuple[list[Finding], list[Failure]]:
        findings, failures, links = [], [], asker.statement.links
        for number, (link, place) in enumerate(zip(links, asker.statement.places, strict=True), 1):
            try:
                findings.append(self._decide(link, asker))
            except Exception as error:
                text = asker.statement.text(RelationChain((link.left, link.right), (link.sign,)))
                failure = failure_from(error, f"link {number}, {text}" if links[1:] else text)
                file, line = place or (None, None)
                position = number if links[1:] else None
                failures.append(replace(failure, link=position, file=file, line=line))
        return findings, failures

    def _each_p(self, pool: Pool) -> tuple[list[Finding], list[Failure]]:
        """Check a function's statement at each p in turn, up to the first at which it fails."""
        findings, text = list[Finding](), str(self.claim.statement)
        self.claim.statement.examples.clear()
        for p in self.run.ps:
            try:
                if (statement := self.claim.statement.at(p)) is not None:
                    self.claim.statement.examples[p] = statement
                    self.claim._require_one_reading(statement)
                    asker = Asker(statement, self.run, pool)
                    findings += [self._decide(link, asker) for link in statement.links]
            except RefutedError as error:
                point = ", ".join(filter(None, [error.p and f"p = {error.p}", error.point]))
                return [], [failure_from(replace(error, p=str(p), point=point or None), text)]
            except (Exception, SystemExit) as error:
                reason = error if isinstance(error, UndecidedError) else unexpected(error)
                return [], [failure_from(UndecidedError(f"at p = {p}, {reason}"), text)]
        none = UndecidedError(f"none of p = {describe(self.run.ps)} meets the hypotheses")
        return findings, [] if findings else [failure_from(none, text)]
