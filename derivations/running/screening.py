"""Testing that a derivation's definitions have values, and that its assumptions can be met."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ...support.errors import InputError, show
from ..evidence import RefutedError, Run, UndecidedError
from ..prover.signs.calculus import certain
from ..statements.claim import Claim
from ..statements.definitions import Defined, Glossary
from ..statements.hypotheses import Hypotheses
from ..statements.outline import Assumed, Outline, Part, hypotheses_of
from ..statements.statement import Link, Statement
from .lemmas import OPERATIONS
from .pool import Pool
from .questions import Asker, are_contradictory

#: The options with which a definition is tested for a counterexample. No proof is needed there.
_SCREENING = Statement((), digits=8)


def require_sound_definitions(
    glossary: Glossary,
    write: Callable[..., sp.Basic],
    named: sp.Basic,
    link: Link,
    hypotheses: Hypotheses,
    asker: Asker,
) -> None:
    """Raise if a definition that the relation uses diverges, or is not as it was declared.

    ``named`` is the relation with its defined names, and ``link`` is what ``write`` makes of it.
    """
    needed = {str(getattr(x, "name", "")) for x in glossary.needed_for(named)}
    screen = replace(asker, statement=replace(_SCREENING, timeout=asker.statement.timeout))
    for entry in (x for word, x in glossary.entries.items() if word in needed):
        value = glossary.value_of(entry)
        for fact, relation in _declared(entry, value):
            with suppress(UndecidedError):
                try:
                    screen.ask(relation, hypotheses)
                except RefutedError as error:
                    raise InputError(
                        f"{show(entry.name)} was declared to be {fact}, and SymPy may have "
                        f"relied on that, but for its value this is {error}"
                    ) from None
    # In u (a − b) with u = 1/(a − b), the divisor cancels, even if an equation makes it zero.
    if sp.Tuple(*hypotheses).has(sp.Eq):
        powers = write(named, verbatim=True).atoms(sp.Pow)
        bases = {write(x.base) for x in powers if x.exp.is_negative and not x.is_Matrix}
        kept = {x.base for x in link.whole.atoms(sp.Pow) if x.exp.is_negative}
        for x in sorted(bases - kept, key=str):
            if not certain(x).is_nonzero and is_proved(Link(x, "==", sp.S.Zero), hypotheses, asker):
                raise UndecidedError(f"it divides by {show(x)}, which is assumed to be zero")
    # An integral that is still in the relation is tested with it, but one may have cancelled.
    for call in named.atoms(sp.Symbol, sp.Function):
        if str(getattr(call, "name", "")) in glossary.entries:
            value = write(call)
            if not value.atoms(*OPERATIONS) <= link.whole.atoms(*OPERATIONS):
                try:
                    screen.ask(Link(value, "==", value), hypotheses)
                except (RefutedError, UndecidedError) as error:
                    reason = f"the definition of {show(call)} was not seen to converge"
                    raise UndecidedError(f"{reason}: {error}") from None


def is_proved(link: Link, hypotheses: Hypotheses, asker: Asker) -> bool:
    exactly = replace(asker, statement=Statement((), timeout=asker.statement.timeout))
    with suppress(RefutedError, UndecidedError):
        return exactly.ask(link, hypotheses).is_proof
    return False


def _declared(entry: Defined, value: sp.Expr) -> list[tuple[str, Link]]:
    """What the name of a definition was declared to be, unless its value is certain to be."""
    if value.is_Matrix:
        return []
    zero = sp.S.Zero
    signs = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
    found = [(fact, Link(value, sign, zero)) for fact, sign in signs.items()]
    found.append(("real", Link(sp.im(value, evaluate=False), "==", zero)))
    declared = [x for x in found if getattr(entry.name, f"is_{x[0]}")][:1]
    if entry.name.is_integer:
        declared.append(("integer", Link(value, "==", sp.floor(value, evaluate=False))))
    return [
        x for x in declared if value.has(*OPERATIONS) or not getattr(certain(value), f"is_{x[0]}")
    ]


def require_meaningful(outline: Outline) -> None:
    """Refuse a derivation with contradictory assumptions, or with a divergent unused definition.

    A definition that a check uses is tested with that check, under the check's own hypotheses.
    """
    stated = sp.Tuple(*(x.statement.whole for x in outline.parts if isinstance(x, Claim)))
    seen: set[Defined] = set()
    for stretch in (outline, *reversed(outline.stretches)):
        require_consistent_assumptions(stretch.in_force())
        needed = stretch.glossary.needed_for(stated)
        for entry in stretch.glossary.entries.values():
            if entry not in seen and entry.head not in needed and not entry.parameters:
                require_convergent(stretch, entry)
            seen.add(entry)


def require_consistent_assumptions(parts: Sequence[Part]) -> None:
    """Refuse assumptions that no values meet, and name the first that makes them so."""
    assumptions = [part for part in parts if isinstance(part, Assumed)]
    if not assumptions or assumptions[-1].is_consistent:
        return
    if are_contradictory(hypotheses_of(assumptions), _SCREENING.timeout):
        require_consistent_assumptions(assumptions[:-1])
        last, listing = assumptions[-1], show(list(hypotheses_of(assumptions)), 400)
        raise InputError(
            f"{f'{last.place}: ' if last.place else ''}the assumptions are contradictory, as no "
            f"values meet them: {listing}"
        )
    assumptions[-1].is_consistent = True


def require_convergent(outline: Outline, entry: Defined) -> None:
    """Refuse a definition whose integral, sum or limit is certain to have no value somewhere."""
    if not entry.value.has(*OPERATIONS):
        return
    value = outline.glossary.value_of(entry)
    with Pool() as pool, suppress(UndecidedError):
        try:
            asker = Asker(_SCREENING, Run(()), pool)
            asker.ask(Link(value, "==", value), hypotheses_of(outline.in_force()))
        except RefutedError as error:
            raise InputError(
                f"{f'{entry.place}: ' if entry.place else ''}the definition of {show(entry.name)} "
                f"does not converge{f' at {error.point}' if error.point else ''}: {error.residual}"
            ) from None
