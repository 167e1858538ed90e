"""Running a claim's checks, and saying on what evidence it stands or why it does not."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..symbolic.errors import show
from .step import Evidence, RefutedError, Run, Step, UndecidedError

if TYPE_CHECKING:
    from .claim import Claim

_WEAKEST_FIRST = (
    "argued",
    "statistical",
    "digits",
    "exact",
    "cited",
    "theorem",
    "definition",
    "proved",
)


@dataclass(frozen=True)
class Failure:
    """A step that is false or undecided. The last three are known for a counterexample."""

    formula: str
    reason: str
    p: str | None = None
    entry: str | None = None
    residual: str | None = None

    def __str__(self) -> str:
        return f"{show(self.formula, 160)[1:-1]}: {self.reason}"


@dataclass(frozen=True)
class Outcome:
    """What came of one step's own checks. The evidence of its weakest link comes first."""

    evidence: tuple[Evidence, ...]
    failures: tuple[Failure, ...]


@dataclass(frozen=True)
class Verdict:
    """What came of a claim. It has passed if it has no ``failures``."""

    claim: Claim
    evidence: str
    #: The classical results that it rests on, which are cited and not checked.
    premises: tuple[str, ...]
    failures: tuple[Failure, ...]
    #: For an erratum, where the printed form is false.
    counterexample: str | None
    seconds: float = field(compare=False)

    @property
    def passed(self) -> bool:
        """Whether every step holds, and so does every step that they rest on."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.passed:
            return f"{self.claim.id}: {self.evidence}"
        return "\n".join(f"{self.claim.id} FAILED: {failure}" for failure in self.failures)


def outcome(step: Step, run: Run) -> Outcome:
    """Check one step, once in a run. Any exception is a failure."""
    return run.once(step, lambda: _outcome(step, run))


def judge(claim: Claim, run: Run) -> Verdict:
    """Check a claim's steps and all that they rest on."""
    start = time.perf_counter()
    steps = list(dict.fromkeys(x for step in claim.steps for x in (*step.rests_on, step)))
    # A counterexample says more than an undecided proof, so it goes first.
    failures = sorted(
        (failure for step in steps for failure in outcome(step, run).failures),
        key=lambda failure: failure.residual is None,
    )
    counterexample = None
    if claim.printed is not None:
        found = outcome(claim.printed, run).failures
        counterexample = next((f.reason for f in found if f.residual is not None), None)
        if counterexample is None:
            reason = found[0].reason if found else "it holds"
            text = claim.printed.formula.text
            failures.append(Failure(text, f"the printed form was not refuted: {reason}"))
    evidence = [x for step in steps for x in outcome(step, run).evidence]
    premises = tuple(dict.fromkeys(x.detail for x in evidence if x.kind in ("cited", "theorem")))
    summary = "failed" if failures else _summary(claim.steps[-1], run)
    seconds = time.perf_counter() - start
    return Verdict(claim, summary, premises, tuple(failures), counterexample, seconds)


def _outcome(step: Step, run: Run) -> Outcome:
    evidence: list[Evidence] = []
    failures = []
    try:
        checks = list(step.checks())
    except Exception as error:
        return Outcome((), (_failure(step, error),))
    for method, relation in checks:
        try:
            evidence.append(method.check(relation, step, run))
            if method is not step.also:
                evidence.sort(key=lambda found: _WEAKEST_FIRST.index(found.kind))
        except Exception as error:
            failures.append(_failure(step, error))
    evidence = [x for x in dict.fromkeys(evidence) if x.detail]
    if not evidence and not failures:
        failures.append(Failure(step.formula.text, "undecided: nothing was there to check"))
    return Outcome(tuple(evidence), tuple(dict.fromkeys(failures)))


def _failure(step: Step, error: Exception) -> Failure:
    if isinstance(error, RefutedError):
        return Failure(step.formula.text, str(error), error.p, error.entry, error.residual)
    cause = "" if isinstance(error, UndecidedError) else f"{type(error).__name__}: "
    return Failure(step.formula.text, f"undecided: {cause}{' '.join(str(error).split())}")


def _summary(step: Step, run: Run) -> str:
    """The evidence for a statement is as strong as the weakest step beneath it."""
    own = outcome(step, run).evidence
    beneath = [x for s in step.rests_on for x in outcome(s, run).evidence[:1]]
    kinds = {x.kind for x in (*own, *beneath)}
    parts = []
    if own[0].kind in ("proved", "theorem"):
        lead = "proved for every n" if step.is_discrete else "proved"
        if weaker := [x for x in beneath if x.kind in ("exact", "digits", "statistical")]:
            lead = f"follows from a step that is {weaker[0].detail}"
        lead += " from cited premises" if kinds & {"cited", "theorem"} and not weaker else ""
        parts.append(lead + (", with a step argued in prose" if "argued" in kinds else ""))
    elif own[0].kind == "cited":
        parts.append(f"cited: {own[0].detail}")
    parts += [x.detail for x in own if x.kind not in ("proved", "theorem", "cited")]
    return "; ".join(dict.fromkeys(parts))
