"""Asking about a relation under only some of the assumptions that bear on it.

A proof from fewer assumptions is a proof. A counterexample to fewer assumptions counts only if the
symbols that it leaves open can be chosen to meet the others, or if it is found again with them all.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from ...support.messages import Message, joined
from ..crosscheck.veto import is_allowed
from ..evidence import Evidence, RefutedError, UndecidedError
from ..prover.cost import is_modest
from ..prover.enclosures.evaluation import Point
from ..prover.points import points
from ..prover.preparation import prepared
from ..prover.problem import Budget, NeedsSearchError, Problem
from ..prover.sampling import describe
from ..statements.background import Tiers
from ..statements.hypotheses import Hypotheses
from ..statements.solutions import Solution
from ..statements.statement import Link
from ..statements.variables import running_variables
from .questions import Asker

#: A counterexample gives the values of symbols outside the relation only if they are this few.
_MAX_SHOWN = 12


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
        if hypotheses == tiers.every:
            raise
        # A determined symbol should be seen to follow from the others, and not they from it.
        is_closed = set(tiers.closed) <= set(hypotheses)
        if is_closed and (point := _completed(error, link, hypotheses, tiers, asker)) is not None:
            shown = sp.Tuple(*tiers.core).free_symbols - set(error.values or ())
            further = describe(
                {x: point[x] for x in point if x in shown and len(shown) <= _MAX_SHOWN}
            )
            place = joined([error.point, further[1]]) or None
            raise replace(error, p=error.p or further[0], point=place) from None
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


def _completed(
    error: RefutedError, link: Link, met: Hypotheses, tiers: Tiers, asker: Asker
) -> Point | None:
    """A counterexample with values for more symbols, so that it meets every assumption."""
    others = tuple(x for x in tiers.every if x not in met)
    # These are about a whole range of some symbol, and not about one point.
    if sp.Tuple(*others).has(Solution, *running_variables(link.whole)):
        return None
    problem = Problem(sp.S.Zero, "==", sp.S.Zero, others, determined=asker.given.determined(others))
    values = tuple((x, y) for x, y in (error.values or {}).items() if isinstance(x, sp.Symbol))
    with suppress(UndecidedError):
        point: Point | None = asker.result(_completion, _Completion(problem, values))
        return point
    return None


def _completion(task: _Completion, budget: Budget) -> Point | None:
    """A point with these values, of which both routes find that it meets the hypotheses."""
    hypotheses, fixed = task.problem.hypotheses, dict(task.values)
    if not (budget.may_search or all(map(is_modest, hypotheses))):
        raise NeedsSearchError
    problem = prepared(task.problem)
    origins = dict(problem.origins)
    start = {new: fixed[old] for new, old in problem.origins if old in fixed} | fixed
    point = next(points(problem, thorough=False, tries=40, fixed=start, budget=budget), None)
    if point is None:
        return None
    point = {origins.get(x, x): value for x, value in point.items()}
    return point if is_allowed(hypotheses, point) else None
