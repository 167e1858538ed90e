"""One first derivative, taken in stages.

The stages refuse what has no derivative, collect the seams, drop those that cannot matter, and find
the derivative on each that is left. `_STAGES` lists them in order.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from ..algebra.prover import follows
from ..algebra.singularities import certain_poles, corners, divisors, is_nonzero
from ..enclosures.values import plain
from ..known_functions import row
from ..problem import Slope
from .seams import KINKS, Facts, along_seam, on_a_cut, on_seam, refusal
from .under_integrals import cut_at_jumps, exceptions_to_rule


@dataclass
class Setting:
    """What all the derivatives in one statement share."""

    is_about_distributions: bool
    #: Whether the statement could fail at a single point where a formula is 0/0.
    is_delicate: bool
    #: Holds "diff" once SymPy's rule has been used without a proof that it applies.
    trusted: set[str] = field(default_factory=set)
    #: The variables of the derivatives that are still to be taken of the part in hand.
    pending: list[sp.Basic] = field(default_factory=list)


@dataclass
class _Working:
    """The derivative of f in x, as far as the stages have taken it."""

    f: sp.Expr
    x: sp.Symbol
    facts: Facts
    #: The variables of the integrals that stand around the derivative.
    integrated: frozenset[sp.Basic]
    setting: Setting
    #: Each seam, with the parts of f that have a corner or a jump on it.
    seams: dict[sp.Expr, list[sp.Basic]] = field(default_factory=dict)
    #: The derivative away from the seams.
    formula: sp.Expr = sp.nan
    #: For each seam, the derivative on it and the condition on which that exists.
    pieces: dict[sp.Expr, tuple[sp.Expr, sp.Basic]] = field(default_factory=dict)

    @property
    def nearby(self) -> Facts:
        """The facts from which an equality may be drawn.

        The result must also hold nearby in each variable that is differentiated later. So a fact
        that can fix such a variable, as y = 0 does, is left out.
        """
        later = set(self.setting.pending) - {self.x}
        return tuple(h for h in self.facts if not (h.has(*later) and h.has(sp.Eq, sp.Le, sp.Ge)))


def derivative(
    f: sp.Expr, x: sp.Symbol, facts: Facts, integrated: frozenset[sp.Basic], setting: Setting
) -> sp.Expr:
    """The derivative of f in x wherever the facts hold. Raises `UndecidedError` at a jump."""
    work = _Working(f, x, facts, integrated, setting)
    for stage in _STAGES:
        if (found := stage(work)) is not None:
            return found
    away = sp.And(*(sp.Ne(g, 0) for g in work.pieces))
    on_seams = ((value, sp.And(sp.Eq(g, 0), test)) for g, (value, test) in work.pieces.items())
    return sp.Piecewise((work.formula, away), *on_seams)


def _refuse_parts_of_a_complex_variable(work: _Working) -> None:
    """Functions such as |z| and Re z have no derivative in a complex z."""
    f, x = work.f, work.x
    varying = [call for call in f.atoms(sp.Function) if x in call.free_symbols]
    if not x.is_real and any((known := row(c)) and known.kind == "part" for c in varying):
        raise refusal(f, x, f"it has no complex derivative: declare {x.name} with real=True")


def _refuse_a_point_on_a_cut(work: _Working) -> None:
    """An equation among the facts may hold x just where f crosses a branch cut."""
    f, x = work.f, work.x
    if x.is_real and any(isinstance(h, sp.Eq) for h in work.facts):
        for part in on_a_cut(f, x, work.facts):
            raise refusal(f, x, f"{plain(part)} may jump across its branch cut just there")


def _cut_integrals_at_jumps(work: _Working) -> None:
    """Leibniz's rule accounts for a moving jump only if it is the end of a range."""
    integrals = work.f.atoms(sp.Integral)
    work.f = work.f.xreplace({node: cut_at_jumps(node, work.x, work.facts) for node in integrals})


def _add_seams_of_corners(work: _Working) -> None:
    """Such as x − 1 for |x − 1|."""
    for node, g in corners(work.f):
        if work.x in g.free_symbols and g.free_symbols <= work.f.free_symbols:
            work.seams.setdefault(g, []).append(node)


def _add_seams_of_integrals_and_sums(work: _Working) -> None:
    """Where the rule for differentiating inside may fail, or a moving end passes a jump."""
    f, x = work.f, work.x
    for node in sp.ordered(f.atoms(sp.Integral, sp.Sum, sp.Product)):
        if x not in node.free_symbols or any(len(ends) != 3 for ends in node.limits):
            continue
        exceptions = exceptions_to_rule(node, x, work.facts, f.free_symbols, work.setting.trusted)
        work.seams = {g: [] for g in exceptions} | work.seams
        for t, *ends in node.limits:
            jumps = (g for part, g in corners(node) if not isinstance(part, KINKS))
            at_ends = (g.xreplace({t: end}) for g in jumps if g.has(t) for end in ends)
            work.seams |= {g: [node] for g in at_ends if x in g.free_symbols}


def _as_a_distribution(work: _Working) -> sp.Expr | None:
    """A statement that writes a delta function takes SymPy's formula, with its deltas, on trust."""
    if not work.setting.is_about_distributions or work.f.has(sp.Piecewise):
        return None
    if work.seams or work.f.has(sp.DiracDelta):
        work.setting.trusted.add("diff")
    return work.f.diff(work.x)


def _take_the_usual_formula(work: _Working) -> None:
    """The delta functions that SymPy puts at a jump are zero away from the seams."""
    work.formula = work.f.diff(work.x)
    if not work.f.has(sp.DiracDelta):
        work.formula = work.formula.replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def _add_seams_of_the_formula(work: _Working) -> None:
    """Where the formula divides by zero although f does not, if a single point matters."""
    if not work.setting.is_delicate:
        return
    f, x = work.f, work.x
    # The formula for the derivative of xᵏ divides by x, whatever the sign of k.
    powers = sp.Tuple(*(p for p in f.atoms(sp.Pow) if not p.exp.is_negative))
    for g in sp.ordered(divisors(work.formula) - (divisors(f) - divisors(powers))):
        # It may also fail for one value of a parameter, as bˣ ln b does for b = 0.
        # A condition on that case would look like a jump to a further derivative.
        along = along_seam(f, x, g)
        is_special = along and (along[1] is sp.true or not work.setting.pending)
        if (x in g.free_symbols or is_special) and g.free_symbols <= f.free_symbols:
            work.seams.setdefault(g, [])


def _drop_seams_that_are_never_met(work: _Working) -> None:
    """At a pole f itself has no value, and the facts may rule other seams out."""
    poles = {g for g, when in certain_poles(work.f) if when is sp.true}
    # A seam such as (x − a)/(x + a) is zero only where one of its factors is.
    poles |= {g for g in work.seams if (zeros := divisors(1 / g)) and zeros <= poles}
    work.seams = {
        g: parts
        for g, parts in work.seams.items()
        if g not in poles and not is_nonzero(g, work.facts)
    }


def _differentiate_on_each_seam(work: _Working) -> None:
    """Single points add nothing to an integral, so there f need only be continuous."""
    f, x = work.f, work.x
    for g, parts in work.seams.items():
        others, on = [other for other in work.seams if other != g], sp.Eq(g, 0)
        piece = on_seam(f, x, g, parts, others, (*work.facts, on), (*work.nearby, on))
        if not g.free_symbols & work.integrated:
            work.pieces[g] = piece
        elif isinstance(piece[0], Slope) and not all(isinstance(p, KINKS) for p in parts):
            raise refusal(f, x, f"it is not shown to be continuous where {plain(g)} = 0")


def _as_one_formula(work: _Working) -> sp.Expr | None:
    """No cases are needed if the usual formula gives the right value on every seam."""
    is_right = all(
        test is sp.true
        and follows(work.formula, "==", value, (*work.nearby, sp.Eq(g, 0)))
        and g not in divisors(work.formula)
        for g, (value, test) in work.pieces.items()
    )
    return work.formula if is_right else None


#: A stage that returns an expression has found the derivative, and the later ones are skipped.
_STAGES: tuple[Callable[[_Working], sp.Expr | None], ...] = (
    _refuse_parts_of_a_complex_variable,
    _refuse_a_point_on_a_cut,
    _cut_integrals_at_jumps,
    _add_seams_of_corners,
    _add_seams_of_integrals_and_sums,
    _as_a_distribution,
    _take_the_usual_formula,
    _add_seams_of_the_formula,
    _drop_seams_that_are_never_met,
    _differentiate_on_each_seam,
    _as_one_formula,
)
