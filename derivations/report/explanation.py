"""What ``verify --explain`` prints under a verdict: how the claim was read, and what was used."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp

from ...support.errors import show
from ..evidence import Ground, Support
from ..running.grounds import as_text, assumptions, formulas_in
from ..running.verdict import Verdict
from ..statements.assumptions import Assumed
from ..statements.check import Check
from ..statements.claim import Claim
from ..statements.definitions import Defined
from ..wording import ground, uses
from .declarations import free_names, kind_of


class Understanding(NamedTuple):
    """How a claim was read: its formula, and each of its names with its kind."""

    formula: list[str]
    kinds: list[tuple[str, str]]


def explanation(verdict: Verdict, read: Understanding) -> list[tuple[str, list[str]]]:
    """Each heading, with its lines."""
    found = verdict._found
    sections = [("read as", read.formula), ("names", _grouped(read.kinds))]
    if found is not None:
        shown = {ground(x) for x in found.used(Support.DEFINITION)}  # among the names
        sections.append(("uses", [x for x in uses(found) if x not in shown]))
        sections.append(("rule", list(found.rules)))
    else:
        sections.append(("assumed", [x.formula for x in _assumptions(verdict).values()]))
        is_false = any(x.residual is not None for x in verdict.failures)
        sections.append(("rule", ["a counterexample" if is_false else "none decided it"]))
    return [(heading, lines) for heading, lines in sections if lines]


def as_read(verdict: Verdict) -> Understanding:
    """How a claim of the user's was read. A function of p is shown at one p."""
    p, shown = verdict.claim.statement.example
    formula = str(shown) if p is None else f"{shown} (shown at p = {p})"
    return Understanding([formula], _kinds(verdict.claim, _assumptions(verdict)))


def _assumptions(verdict: Verdict) -> dict[Assumed, Ground]:
    """Those that a pass was given or, for a failure, all that are in force."""
    claim, found = verdict.claim, verdict._found
    in_force = assumptions(claim) if isinstance(claim, Check) else {}
    return {part: x for part, x in in_force.items() if found is None or x in found.uses}


def _kinds(claim: Claim, assumed: Iterable[Assumed]) -> list[tuple[str, str]]:
    """Each name in a claim, in its definitions or in these assumptions, with its kind."""
    statement, before = claim.statement, claim.before if isinstance(claim, Check) else []
    defined = {x.head: x for x in before if isinstance(x, Defined)}
    formulas = sp.Tuple(formulas_in(statement), *(x.whole for x in assumed))
    names: list[Any] = free_names(formulas)
    for name in names:  # the list grows
        if entry := defined.get(name):
            formulas += (entry.value,)
            names += [x for x in free_names(entry.value) if x not in (*names, *entry.parameters)]
    free = [(x.name, kind_of(x, formulas)) for x in names if x not in defined]
    return sorted(free) + [
        (show(entry.name), f"defined as {as_text(entry.value, statement)}")
        for name, entry in defined.items()
        if name in names
    ]


def _grouped(kinds: list[tuple[str, str]]) -> list[str]:
    """One line for each kind, with the names that are of it."""
    groups: dict[str, list[str]] = {}
    for name, kind in kinds:
        groups.setdefault(kind, []).append(name)
    return [f"{', '.join(names)}: {kind}" for kind, names in groups.items()]
