"""Putting one relation to the prover, and the prover's answer to the cross-check."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from ..crosscheck.comparison import Assertion
from ..crosscheck.veto import Opinion, on_counterexample, on_pass
from ..evidence import Caveat, Doubt, Evidence, RefutedError, UndecidedError
from ..prover.decision import decide
from ..prover.effort import with_enough_work
from ..prover.enclosures.evaluation import OutOfTimeError
from ..prover.problem import Budget, Problem, Provisional, Stage
from ..statements.unevaluated import Verbatim
from ..statements.variables import BINDERS
from ..wording import caveat

#: With ``digits``, the share of the time that slow numbers leave for a formula.
_SHARE_FOR_FORMULAS = 0.25


class VetoedError(UndecidedError):
    """The two routes disagree."""


@dataclass(frozen=True)
class Question:
    """A relation as the user ``written`` it, and the form of it that the prover is given.

    The two differ only in a derivation, where the prover may be helped by earlier results.
    """

    written: Problem
    posed: Problem
    #: With ``digits``, the timeout whose work may go into a proof once the numbers have agreed.
    proof_seconds: float = 10

    @property
    def whole(self) -> sp.Tuple:
        """Every expression in it."""
        return sp.Tuple(*self.written.whole, *self.posed.whole)

    def __reduce__(self) -> tuple[object, ...]:
        """On its way to a worker, what the user wrote must not be simplified."""
        left, right, *hypotheses = map(Verbatim, self.written.whole)
        written = replace(self.written, left=left, right=right, hypotheses=tuple(hypotheses))
        return Question, (written, self.posed, self.proof_seconds)


def answer(question: Question, budget: Budget) -> Evidence:
    """The evidence for a relation. Raises `RefutedError` or `UndecidedError` if there is none.

    The cross-check counts its own work, so it is safe in the caller's process as in a worker.
    """
    if not (question.posed.digits and budget.may_search):
        return _answer(question, budget)
    # The numbers come first. They need all of the time only if no formula could do better.
    has_operations = question.posed.whole.has(*BINDERS)
    deadline = budget.deadline - (_SHARE_FOR_FORMULAS * budget.seconds if has_operations else 0)
    try:
        found = _answer(question, replace(budget, stage=Stage.NUMBERS, deadline=deadline))
    except VetoedError:
        raise
    except (UndecidedError, OutOfTimeError):
        return _answer(question, budget)
    if found.is_proof:
        return found
    budget.tell(Provisional(found))
    brief = replace(budget, stage=Stage.PROOF, timeout=min(budget.timeout, question.proof_seconds))
    with suppress(UndecidedError, OutOfTimeError):
        return max(found, _answer(question, brief), key=lambda x: x.strength)
    return found


def _answer(question: Question, budget: Budget) -> Evidence:
    try:
        found = with_enough_work(partial(decide, question.posed), budget)
    except RefutedError as error:
        opinion = on_counterexample(as_written(question), error.values or {}, error.magnitude)
        if opinion.objection:
            raise _vetoed("offered a counterexample", opinion) from None
        raise replace(error, caveat="".join(map(caveat, _caveats(opinion)))) from None
    opinion = on_pass(as_written(question), is_thorough=budget.may_search)
    if opinion.objection:
        raise _vetoed("would pass it", opinion)
    return found.despite(*_caveats(opinion))


def as_written(question: Question) -> Assertion:
    """The user's relation, in the cross-check's own terms."""
    x = question.written
    return Assertion(x.left, x.op, x.right, x.hypotheses, x.digits, x.is_definite, x.determined)


def _vetoed(verdict: str, opinion: Opinion) -> VetoedError:
    return VetoedError(
        f"the prover {verdict}, but the independent cross-check disagrees: {opinion.objection}"
    )


def _caveats(opinion: Opinion) -> list[Caveat]:
    """What a verdict must add if the cross-check could not evaluate the relation anywhere."""
    return [] if opinion.is_informed else [Caveat(Doubt.NOT_CROSS_CHECKED, opinion.unknown)]
