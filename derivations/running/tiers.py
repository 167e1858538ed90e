"""Asking about a relation under only some of the assumptions that bear on it.

A proof from fewer assumptions is a proof. A counterexample to fewer assumptions counts only if the
symbols that it leaves open can be chosen to meet the others, or if it is found again with them all.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ...support.messages import Message
from ..crosscheck.veto import is_allowed
from ..evidence import Evidence, RefutedError, UndecidedError
from ..prover.cost import is_modest
from ..prover.points import points
from ..prover.preparation import prepared
from ..prover.problem import Budget, NeedsSearchError, Problem
from ..statements.hypotheses import Hypotheses
from ..statements.setting import Tiers
from ..statements.solutions import Solution
from ..statements.statement import Link
from ..statements.variables import running_variables
from .questions import Asker


class PartlyRefutedError(UndecidedError):
    """A counterexample meets only some of the assumptions."""


def ask_within(
    asker: Asker,
    link: Link,
    hypotheses: Hypotheses,
    tiers: Tiers,
    posed: Link | None = None,
    known: Hypotheses = (),
) -> Evidence:
    """As `Asker.ask`, for ``hypotheses`` that are one of the ``tiers``."""
    try:
        return asker.ask(link, hypotheses, posed, known)
    except RefutedError as error:
        if hypotheses == tiers.every or _meets_all(error, link, hypotheses, tiers, asker):
            raise
        reason = Message("without some assumptions it would be ", str(error))
        raise PartlyRefutedError(reason) from None


def ask_in_turn(asker: Asker, link: Link) -> Evidence:
    """The evidence from the first tier that settles a relation."""
    tiers = asker.given.tiers(link.whole)
    for hypotheses in dict.fromkeys(x for x in tiers if x != tiers.every):
        with suppress(UndecidedError):
            return ask_within(asker, link, hypotheses, tiers)
    return asker.ask(link, tiers.every)


@dataclass(frozen=True)
class _Completion:
    """Some hypotheses, and values for some of their symbols."""

    problem: Problem
    values: tuple[tuple[sp.Symbol, sp.Expr], ...]

    @property
    def whole(self) -> sp.Tuple:
        return self.problem.whole


def _meets_all(
    error: RefutedError, link: Link, met: Hypotheses, tiers: Tiers, asker: Asker
) -> bool:
    others = tuple(x for x in tiers.every if x not in met)
    # These are about a whole range of some symbol, and not about one point.
    if sp.Tuple(*others).has(Solution, *running_variables(link.whole)):
        return False
    problem = Problem(sp.S.Zero, "==", sp.S.Zero, others, determined=asker.given.determined(others))
    values = tuple((x, y) for x, y in (error.values or {}).items() if isinstance(x, sp.Symbol))
    with suppress(UndecidedError):
        return bool(asker.result(_can_be_completed, _Completion(problem, values)))
    return False


def _can_be_completed(task: _Completion, budget: Budget) -> bool:
    """Whether both routes find that some point with these values meets the hypotheses."""
    hypotheses, fixed = task.problem.hypotheses, dict(task.values)
    if not (budget.may_search or all(map(is_modest, hypotheses))):
        raise NeedsSearchError
    problem = prepared(task.problem)
    origins = dict(problem.origins)
    start = {new: fixed[old] for new, old in problem.origins if old in fixed} | fixed
    point = next(points(problem, thorough=False, tries=40, fixed=start, budget=budget), None)
    if point is None:
        return False
    return is_allowed(hypotheses, {origins.get(x, x): value for x, value in point.items()})
