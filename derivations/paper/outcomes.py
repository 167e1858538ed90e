"""Running a step's checks, and saying on what evidence it stands or why it does not."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from ..evidence import (
    Condition,
    Evidence,
    Failure,
    Ground,
    Proviso,
    Run,
    Strength,
    Support,
    UndecidedError,
    failure_from,
)
from .evaluation.comparison import compare_imported, evaluate
from .scope import Model, contradiction
from .step import Step

#: A step with one of these rests on a premise, which is cited and not checked.
CITING = (Strength.CITED, Strength.THEOREM)


@dataclass(frozen=True)
class Outcome:
    """What came of one step's own checks. The evidence of its weakest link comes first."""

    evidence: tuple[Evidence, ...]
    failures: tuple[Failure, ...]
    #: At how many points of its model the formula was evaluated and found true.
    points: int = 0


def outcome(step: Step, run: Run) -> Outcome:
    """Check one step, once in a run. Any exception is a failure."""
    return run.once(step, lambda: _outcome(step, run))


def _outcome(step: Step, run: Run) -> Outcome:
    """Run the step's methods, and then evaluate it in its model.

    The methods' failures are listed first. Their counterexamples are certain, while the evaluation
    works in floating point.
    """
    try:
        require_scope(step)
    except UndecidedError as error:
        return Outcome((), (_failure(step, error),))
    found = by_methods(step, run)
    try:
        if step.model is None and not found.failures:
            _evaluate_in_borrowed_model(step, run)
        return replace(found, points=evaluated(step, run))
    except Exception as error:
        return replace(found, failures=(*found.failures, _failure(step, error)))


def require_scope(step: Step) -> None:
    """Refuse a step that uses steps whose assumptions go beyond its own, or contradict each other.

    For example, a step about any spectrum may not use one that holds only for a power law.
    """
    second = [use.step for use in step.also.given] if step.also else []
    if clash := contradiction(x.model for x in (step, *step.rests_on, *second) if x.model):
        raise UndecidedError(f"the steps that it uses assume {clash}")
    for used in step.rests_on if step.model else ():
        if used.model is None:
            raise UndecidedError(f"it uses {used!r}, which has no model")
        if step.model and not issubclass(step.model, used.model):
            raise UndecidedError(
                f"it is stated for {step.model.title}, but uses a step for {used.model.title}"
            )


def evaluated(step: Step, run: Run) -> int:
    """Raise unless a step is true in its model, and count the points that were tried.

    A statistical step is left out. The simulation gives values to its formula, and no model does.
    """
    if step.model is None or all(method.statistical for method in step.methods):
        return 0
    points = evaluate(step.formula, step.where, step.model, run, sharp=step.sharp)
    for name in step.imports:
        compare_imported(name, step.model, run)
    return points


def _evaluate_in_borrowed_model(step: Step, run: Run) -> None:
    """Evaluate a step that names no model in the most specific model of the steps that it uses.

    Only a step outside the registry, such as one about a user's spectrum, can lack a model.
    """
    models: list[type[Model]] = [used.model for used in step.rests_on if used.model]
    narrowest = [model for model in models if all(issubclass(model, other) for other in models)]
    if narrowest and len(models) == len(step.rests_on):
        with suppress(UndecidedError):  # it may have names that the model does not know
            evaluate(step.formula, step.where, narrowest[0], run)


def by_methods(step: Step, run: Run) -> Outcome:
    """The outcome of a step's methods alone, without the evaluation in its model."""
    evidence: list[Evidence] = []
    failures = []
    try:
        checks = list(step.checks())
    except Exception as error:
        return Outcome((), (_failure(step, error),))
    for method, relation in checks:
        try:
            evidence.append(method.check(relation, step, run).by(method.rule))
            if method is not step.also:
                evidence.sort(key=lambda found: found.strength)
        except Exception as error:
            failures.append(_failure(step, error))
    # An exact check shows nothing if no index meets its conditions at any p.
    evidence = [x for x in dict.fromkeys(evidence) if x.ps or x.strength is not Strength.SOME_P]
    if not evidence and not failures:
        failures.append(Failure(step.formula.text, "undecided: nothing was there to check"))
    return Outcome(tuple(evidence), tuple(dict.fromkeys(failures)))


def as_printed(printed: Step, run: Run) -> Outcome:
    """Check an erratum's formula as the paper prints it, once in a run.

    The printed formula is known to be wrong, so it is not evaluated in a model.
    """
    return run.once((as_printed, printed), lambda: by_methods(printed, run))


def refute_printed(
    printed: Step, mend: Mapping[str, str], corrected: Step, run: Run
) -> tuple[str | None, list[Failure]]:
    """A counterexample to a formula of the paper, and any failures of the erratum.

    A counterexample alone proves little, since the formula would also be false if we had copied it
    wrongly. So it must also become true, in the model of the ``corrected`` step, when only the
    pieces in ``mend`` are changed.
    """
    text = printed.formula.text
    if corrected.model:
        try:
            evaluate(printed.formula.replaced(mend), printed.where, corrected.model, run)
        except Exception as error:
            reason = _failure(printed, error).reason
            return None, [Failure(text, f"the printed form has a further fault: {reason}")]
    found = as_printed(printed, run).failures
    if counterexample := next((f._message for f in found if f.residual is not None), None):
        return counterexample, []
    reason = found[0].reason if found else "it holds"
    return None, [Failure(text, f"the printed form was not refuted: {reason}")]


def _failure(step: Step, error: Exception) -> Failure:
    return failure_from(error, step.formula.text)


def evidence_for(step: Step, run: Run) -> Evidence:
    """The evidence for a step that has passed, with all that it takes from the steps beneath it."""
    found = outcome(step, run)
    first, *others = found.evidence
    rules = dict.fromkeys(rule for x in found.evidence for rule in x.rules)
    evidence = replace(first, rules=tuple(rules), also=tuple(others), evaluated=found.points)
    if step.where:
        stated = Condition(Proviso.HYPOTHESIS, (step.where.text,), formula=step.where)
        evidence = evidence.provided(stated)
    direct = {use.step for method in step.methods for use in method.given}
    grounds, beneath = [], list[Evidence]()
    for earlier in step.rests_on:
        links = outcome(earlier, run).evidence
        beneath += links
        # A weak step limits this one however deep it lies, so it is named too.
        if earlier in direct or Strength.ARGUED <= links[0].strength <= Strength.SOME_P:
            grounds.append(Ground(Support.STEP, formula=earlier.formula.text, evidence=links[0]))
    cited = (x.name for x in (*found.evidence, *beneath) if x.strength in CITING)
    approximations = (x.name for x in beneath if x.strength is Strength.APPROXIMATION)
    evidence = evidence.using(*grounds, *(Ground(Support.PREMISE, name) for name in cited))
    return evidence.provided(*(Condition(Proviso.APPROXIMATION, (x,)) for x in approximations))
