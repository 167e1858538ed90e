"""Refusing a relation that has passed, if the assumptions leave it with no value anywhere."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import sympy as sp

from ...support.errors import InputError, show
from ..evidence import UndecidedError
from ..prover.definedness import doubtful_parts, has_a_value, why_it_says_nothing
from ..prover.problem import Problem
from ..statements.check import Settled
from ..statements.hypotheses import Hypotheses
from ..statements.statement import Link
from ..statements.variables import BINDERS
from .questions import Asker

_NOT_AT_A_POINT = (*BINDERS, sp.Derivative, sp.Subs, sp.Order, sp.Piecewise)
_PLAIN_SIGNS = ("==", "<", "<=", ">", ">=")


def require_values(settled: Settled, used: Hypotheses, asker: Asker) -> None:
    """Raise if a relation has no value at any point that meets all of the assumptions.

    It has been proved from those that it ``used``, and without any divisor that SymPy cancelled.
    But (a² − b²)/(a − b) says nothing if it is also assumed that a = c and b = c.
    """
    link, core = settled.link, asker.given.tiers(settled.link.whole).core
    if link.whole.has(*_NOT_AT_A_POINT) and link.sign in _PLAIN_SIGNS and set(core) - set(used):
        problem = Problem(*link, core, determined=asker.given.determined(core))
        with suppress(UndecidedError):
            if reason := asker.result(why_it_says_nothing, problem):
                raise InputError(reason)
    simplified = partial(settled.background.glossary.written_out, count=0)
    parts, unseen = doubtful_parts(settled.verbatim.whole, simplified)
    for x in unseen:
        core = asker.given.tiers(x).core
        if sp.Tuple(*set(core) - set(used)).has(sp.Eq) and asker.proves(
            Link(x, "==", sp.S.Zero), core
        ):
            raise InputError(_no_value(sp.Pow(x, -1, evaluate=False)))
    every = asker.given.tiers(sp.Tuple(*parts)).every if parts else ()
    if set(every) <= set(used):
        seen = doubtful_parts(settled.link.whole, simplified)[0]
        parts = [x for x in parts if x not in seen]
    if not parts:
        return
    determined = asker.given.determined(every)
    problem = Problem(sp.Tuple(*parts), "==", sp.S.Zero, every, determined=determined)
    with suppress(UndecidedError):
        if (found := asker.result(has_a_value, problem)) is True:
            return
        if found is False:
            alone = {x: problem.about(sp.Tuple(x), "==") for x in parts}
            lost = (x for x in parts if not asker.result(has_a_value, alone[x]))
            raise InputError(_no_value(next(lost, parts[0])))
    for x in (x for x in parts if x.is_Pow):  # no point was found, but a proof may be
        if asker.proves(Link(x.base, "==", sp.S.Zero), every):
            raise InputError(_no_value(x))


def _no_value(part: sp.Basic) -> str:
    if part.is_Pow:
        return f"it divides by {show(part.base)}, which is zero wherever the assumptions were met"
    return f"{show(part)} has no value wherever the assumptions were met"
