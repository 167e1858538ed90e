"""What came of one claim."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...support.tables import html_table
from ..evidence import Evidence, Failure
from ..statements.claim import Claim
from ..wording import conditions, uses, verdict


@dataclass(frozen=True)
class Verdict:
    """What came of a claim. It has passed if it has no ``failures``."""

    claim: Claim
    #: How it was established, in words, such as "proved" or "to 12 digits at 20 points".
    evidence: str
    #: The classical results that it rests on, which are cited and not checked.
    premises: tuple[str, ...]
    failures: tuple[Failure, ...]
    #: For an erratum, where the printed form is false.
    counterexample: str | None
    seconds: float = field(compare=False)
    #: The kind of evidence in one word, such as "proved" or "digits". It is empty on failure.
    basis: str = ""
    #: For a claim of the paper, the model in which the statement holds.
    scope: str | None = None
    #: At how many points of that model the statement was evaluated.
    points: int = 0
    #: The conditions under which it has passed, such as "for x > 0" or "up to a constant".
    conditions: tuple[str, ...] = ()
    #: What the pass used: assumptions, definitions, earlier checks, premises and SymPy's tools.
    uses: tuple[str, ...] = ()
    #: The evidence as data, and the ``counterexample`` with its symbols marked. Pages need both.
    _found: Evidence | None = field(default=None, compare=False, repr=False)
    _counterexample: str | None = field(default=None, compare=False, repr=False)

    @property
    def passed(self) -> bool:
        """Whether every step holds, and so does every step that they rest on."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.passed:
            return f"{self.claim.id}: {self.evidence}"
        if place := self.claim.place:  # in the form of a compiler's message, which editors follow
            return "\n".join(
                f"{failure.file or place.file}:{failure.line or place.line}: "
                f"{self.claim.id} is {failure.reason}\n    read as: {failure.formula}"
                for failure in self.failures
            )
        return "\n".join(f"{self.claim.id} FAILED: {failure}" for failure in self.failures)

    def _repr_html_(self) -> str:
        return html_table([line] for line in str(self).split("\n"))


def verdict_on(claim: Claim, found: Evidence | Sequence[Failure], seconds: float) -> Verdict:
    """The verdict that some evidence comes to, or that some failures do."""
    if not isinstance(found, Evidence):
        assert found, "a verdict with no failures would count as a pass"
        return Verdict(claim, "failed", (), tuple(found), None, seconds)
    return Verdict(
        claim,
        verdict(found).plain,
        (),
        (),
        None,
        seconds,
        found.basis,
        conditions=conditions(found),
        uses=uses(found),
        _found=found,
    )
