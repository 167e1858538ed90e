"""Judging one check of a derivation, with its assumptions and the earlier checks that passed.

A relation is first tried with only those assumptions that are about its own symbols. That is
quicker, and a result that needs fewer assumptions can be used in more places later. Only a
counterexample that meets every assumption makes the relation false.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from ...support.caching import cached_property
from ...support.errors import InputError
from ...support.messages import Message, listed
from ..evidence import Evidence, RefutedError, Run, Strength, UndecidedError
from ..statements.check import Check
from ..statements.definitions import variables_of
from ..statements.hypotheses import Hypotheses
from ..statements.statement import Link
from .grounds import assumptions, definitions, earlier_check
from .lemmas import OPERATIONS, Lemma, divisors, rewritten
from .links import Judge
from .pool import FaultError
from .questions import Asker
from .screening import is_proved, require_sound_definitions
from .verdict import Verdict

#: A check that cannot be decided alone is tried again with at most this many earlier relations.
_MAX_LEMMAS = 12


def judge_of(check: Check, run: Run) -> CheckJudge:
    """The one judge that a check has in a run, which later checks ask for what it has found."""
    return run.once((CheckJudge, check), lambda: CheckJudge(check, run))


@dataclass(eq=False)
class CheckJudge(Judge):
    """The judging of one check in one run."""

    claim: Check
    #: Each relation of the check that has held so far, with the earlier ones that it used.
    _held: list[tuple[Lemma, list[Lemma]]] = field(default_factory=list)

    def _for(self, link: Link, asker: Asker) -> Asker:
        """An asker that shows the cross-check this relation just as the user wrote it."""
        left, right = (self.claim.write(side, verbatim=True) for side in (link.left, link.right))
        return replace(
            asker, verbatim=Link(left, link.sign, link.right if link.sign == "≈" else right)
        )

    def _begin_link(self, link: Link, asker: Asker) -> None:
        """Start the first attempt, in the hope that the earlier checks will pass."""
        named, (link, near, _) = link, self.claim.written_out(link, asker.statement)
        hoped = [x for check in self.claim.earlier for x in self._of(check)._hoped_for]
        posed, used = _with_closed_forms(link, [x for x in hoped if set(x.hypotheses) <= set(near)])
        self._for(named, asker).begin(link, near, posed if used else None)

    @cached_property
    def _hoped_for(self) -> list[Lemma]:
        """The closed forms that it will give, if it passes at its first attempt."""
        with suppress(InputError, UndecidedError):
            links = (
                self.claim.written_out(link, self.claim.statement)
                for link in self.claim.statement.links
            )
            lemmas = (Lemma(self.claim, link, near) for link, near, _ in links)
            return [x for x in lemmas if x.closed_form and not self.claim.statement.digits]
        return []

    def verdict(self) -> Verdict:
        return self.run.once(self.claim, super().verdict)

    def _of(self, check: Check) -> CheckJudge:
        return judge_of(check, self.run)

    def _decide(self, link: Link, asker: Asker) -> Evidence:
        named, (link, near, every) = link, self.claim.written_out(link, asker.statement)
        require_sound_definitions(
            self.claim.glossary, self.claim.write, named.whole, link, every, asker
        )
        ask = self._for(named, asker).ask
        failure: Exception | None = None
        doubt: Exception | None = None
        fault: Exception | None = None
        for hypotheses, posed, known, used in self._attempts(link, near, every, asker):
            try:
                found = ask(link, hypotheses, posed, known)
            except RefutedError as error:
                is_certain = posed is None or all(_is_certain(x, asker.run) for x in used)
                if set(hypotheses) != set(every):
                    reason = Message("without some assumptions it would be ", str(error))
                    failure = failure or UndecidedError(reason)
                    continue
                if is_certain:
                    raise
                names = listed(list(dict.fromkeys(x.source.id for x in used)))
                reason = Message(
                    f"given {names}, for which there is no proof, it would be ", str(error)
                )
                doubt = UndecidedError(reason)
            except FaultError as error:
                fault = failure = error
            except UndecidedError as error:
                is_plain = set(hypotheses) == set(every) and not used
                failure = error if is_plain or failure is None else failure
            else:
                if not found.is_proof and set(hypotheses) != set(every):
                    # Its points were not drawn from where the other assumptions hold too.
                    with suppress(UndecidedError):
                        ask(link, every)
                self._held.append((Lemma(self.claim, link, hypotheses), used))
                return found
        assert failure is not None  # the attempt without earlier checks has failed
        raise fault or doubt or failure

    @property
    def sources(self) -> list[Check]:
        """The earlier checks that it used."""
        return [x.source for _, lemmas in self._held for x in lemmas]

    def _attempts(
        self, link: Link, near: Hypotheses, every: Hypotheses, asker: Asker
    ) -> Iterator[tuple[Hypotheses, Link | None, Hypotheses, list[Lemma]]]:
        """Each way to try a relation: hypotheses, an easier form, known facts, the lemmas used."""
        choices = [near] if set(near) == set(every) else [near, every]
        operations = link.whole.atoms(*OPERATIONS)
        sources = [
            check
            for check in (self.claim.earlier if operations else ())
            if any(link.whole.atoms(*OPERATIONS) & operations for link in check.links)
        ]
        last = []
        for hypotheses in choices:
            lemmas = [
                lemma
                for lemma in self._lemmas(sources, hypotheses)
                if lemma.closed_form and _has_value(lemma.closed_form[1], lemma.hypotheses, asker)
            ]
            posed, used = _with_closed_forms(link, lemmas)
            # A limit or a derivative of a sum is seldom found directly, and the search is long.
            is_needed = link.whole.has(sp.Limit, sp.Derivative) and not any(
                _evidence_for(lemma, self.run).standing < Strength.PROVED for lemma in used
            )
            if used and (is_needed or all(_is_certain(lemma, asker.run) for lemma in used)):
                yield hypotheses, posed, (), used
            elif used:  # it would weaken the evidence, so the relation is first tried without it
                last.append((hypotheses, posed, (), used))
        for hypotheses in choices:
            yield hypotheses, None, (), []
        yield from last
        varied = {x for node in sp.preorder_traversal(link.whole) for x in variables_of(node)}
        facts = [
            lemma
            for lemma in self._lemmas(self.claim.earlier, every)
            if (symbols := lemma.link.whole.free_symbols) & link.whole.free_symbols
            and not symbols & varied
            and all(_has_value(side, lemma.hypotheses, asker) for side in lemma.link.whole)
        ]
        certain = [lemma for lemma in facts if _is_certain(lemma, asker.run)]
        for chosen in [certain] if facts == certain else [certain, facts]:
            used = chosen[-_MAX_LEMMAS:]
            known = tuple(
                sp.Rel(x.link.left, x.link.right, x.link.sign, evaluate=False) for x in used
            )
            if used:
                yield every, None, known, used

    def _lemmas(self, checks: list[Check], hypotheses: Hypotheses) -> list[Lemma]:
        """The relations of those checks that passed, and that hold under these hypotheses.

        A relation with rounded numbers in it is not exactly true, so nothing is built on it.
        """
        return [
            lemma
            for check in checks
            if check.statement.function is None and self._of(check).verdict()
            for lemma, _ in self._of(check)._held
            if set(lemma.hypotheses) <= set(hypotheses)
            and lemma.link.sign != "≈"
            and not lemma.link.whole.has(sp.Float, sp.Order)
        ]

    def _evidence(self, links: Sequence[Evidence]) -> Evidence:
        """It also names the assumptions, the definitions and the earlier checks that it used."""
        given = {x for own, _ in self._held for x in own.hypotheses}
        found = super()._evidence(links)
        found = found.using(*assumptions(self.claim, given).values(), *definitions(self.claim))
        for lemma in (x for _, lemmas in self._held for x in lemmas):
            found = found.using(*earlier_check(lemma.source.id, _evidence_for(lemma, self.run)))
        return found


def _with_closed_forms(link: Link, lemmas: list[Lemma]) -> tuple[Link, list[Lemma]]:
    used: list[Lemma] = []
    left, right = (rewritten(side, lemmas, used) for side in link.whole)
    return Link(left, link.sign, right), used


def _evidence_for(lemma: Lemma, run: Run) -> Evidence:
    found = judge_of(lemma.source, run).verdict()._found
    assert found is not None  # only a check that has passed gives lemmas
    return found


def _is_certain(lemma: Lemma, run: Run) -> bool:
    """Whether the lemma's check was proved, with no condition but the lemma's own hypotheses."""
    return _evidence_for(lemma, run).is_certain


def _has_value(expr: sp.Expr, hypotheses: Hypotheses, asker: Asker) -> bool:
    """Whether it is proved that the expression is defined wherever the hypotheses hold."""
    if (found := divisors(expr)) is None:
        return False
    return all(
        any(is_proved(Link(x, sign, sp.S.Zero), hypotheses, asker) for sign in (">", "!="))
        for x in found
    )
