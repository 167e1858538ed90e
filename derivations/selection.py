"""Turning what a caller asks for into a list of distinct claims."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from ..support.errors import InputError, refuse
from ..support.inputs import several
from .statements.claim import Claim
from .statements.derivation import Derivation

Selector: TypeAlias = Claim | Derivation | str | int
_MAX_SELECTORS = 100_000


def select(
    wanted: Selector | Iterable[Selector], look_up: Callable[[str | int], list[Claim]]
) -> list[Claim]:
    """Each claim once, with a derivation's checks in its place. ``look_up`` resolves a name."""
    selectors = listing(wanted, _MAX_SELECTORS)
    if not 0 < len(selectors) < _MAX_SELECTORS:
        raise InputError("claims must name at least one claim, and be a list of finite length")
    found: list[Claim] = []
    for selector in selectors:
        if isinstance(selector, Claim):
            found.append(selector)
        elif isinstance(selector, Derivation):
            found += selector._checks()
        elif isinstance(selector, str | int) and not isinstance(selector, bool):
            found += look_up(selector)
        else:
            allowed = "a Claim, a Derivation, an id, a topic or an equation number"
            raise refuse("a claim", selector, allowed)
    chosen = list(dict.fromkeys(found))
    require_distinct_ids(chosen)
    return chosen


def listing(wanted: object, limit: int) -> list[Any]:
    """One selector or several, as a list. A derivation counts as one, though it can be iterated."""
    return [wanted] if isinstance(wanted, Derivation) else several(wanted, limit)


def are_own(claims: Iterable[Claim]) -> bool:
    """Whether all of these claims were stated by the user."""
    return all(claim.topic == Claim.topic for claim in claims)


def require_distinct_ids(claims: Iterable[Claim]) -> None:
    """Refuse two claims that a result could not tell apart."""
    seen = set()
    for claim in claims:
        if claim.id in seen:
            raise InputError(f"two claims have the id {claim.id!r}")
        seen.add(claim.id)
