"""An entry of the registry: an id, and the steps that lead to its statement."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace

from ...support.messages import Message
from ..evidence import Run
from ..running.judging import begin, judge
from ..running.pool import Pool
from ..running.verdict import Verdict, verdict_on
from ..statements.claim import Claim
from .checks.unchecked import Approximation, Definition, Premise
from .language.formula import Formula
from .outcomes import CITING, evidence_for, outcome, refute_printed
from .scope import Model
from .step import Step


class PaperClaim(Claim):
    """An entry of the registry. Its last step is its statement.

    An erratum also has the form that the paper ``printed``, which must be refuted. ``mend`` maps
    each wrong piece of that form to its correction, and ``note`` tells the reader what to change.
    ``closing`` follows the last step. Both are LaTeX prose. ``model`` is the model in which the
    steps hold, except for a step that names its own.

    To add a claim, put it in the ``TOPIC`` of a module of `claims`, after those that it uses. Then
    `verify`, the report and the tests that spoil each formula all pick it up. New symbols are
    declared in the way that `language.notation` shows. This one could go in ``power_law.py``:

    >>> from phasetrack.derivations.paper.checks import Algebra
    >>> from phasetrack.derivations.paper.claims import power_law
    >>> saving = Step(
    ...     "Smoothing removes this fraction of the filter's error:",
    ...     "(MSE_F - MSE_S)/MSE_F == 1 - 1/p",
    ...     Algebra(power_law.FILTER_PREFACTOR, power_law.SMOOTHER_PREFACTOR),
    ...     where="p > 1",
    ... )
    >>> print(PaperClaim("saving", "What smoothing saves", saving).check())
    saving: proved from cited premises, for p > 1
    """

    def __init__(
        self,
        id: str,
        title: str,
        *steps: Step,
        equations: str = "",
        printed: Step | None = None,
        mend: Mapping[str, str] = {},
        note: str = "",
        closing: str = "",
        model: type[Model] | None = None,
    ) -> None:
        self.id, self.title = id, title or id
        self.steps, self.printed, self.mend = steps, printed, mend
        for step in steps:
            step.model = step.model or model
        self.equations = tuple(equations.split())
        self.note, self.closing = " ".join(note.split()), " ".join(closing.split())

    @property
    def statement(self) -> Formula:  # type: ignore[override]
        """What is claimed. ``str`` gives it as text, and ``sympy.latex`` typesets it."""
        return self.steps[-1].formula

    @property
    def kind(self) -> str:
        """One of: claim, definition, premise, approximation, erratum, statistical."""
        method = self.steps[-1].methods[0]
        if any(m.statistical for step in self.steps for m in step.methods):
            return "statistical"
        if self.printed is not None:
            return "erratum"
        if isinstance(method, Approximation):
            return "approximation"
        if isinstance(method, Premise) and not method.given:
            return "premise"
        return "definition" if isinstance(method, Definition) else "claim"


@begin.register
def _begin(claim: PaperClaim, run: Run, pool: Pool) -> None:
    """There is nothing to start here, because `share_steps` hands out the registry's work."""


@judge.register
def _judge(claim: PaperClaim, run: Run) -> Verdict:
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
        counterexample, faults = refute_printed(claim.printed, claim.mend, claim.steps[-1], run)
        failures += faults
    evidence = [x for step in steps for x in outcome(step, run).evidence]
    last = claim.steps[-1]
    found = failures or evidence_for(last, run)
    return replace(
        verdict_on(claim, found, time.perf_counter() - start),
        premises=tuple(dict.fromkeys(x.name for x in evidence if x.strength in CITING)),
        counterexample=counterexample and Message(counterexample).plain,
        _counterexample=counterexample,
        scope=last.model.title if last.model else None,
        points=outcome(last, run).points,
    )
