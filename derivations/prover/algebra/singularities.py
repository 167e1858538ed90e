"""Where an expression may have a corner, a jump or a pole, and where it certainly has no value.

The two must not be confused. xᵏ may have a pole at 0, but a proof may pass over that point only if
k is known to be negative.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import Application

from ...statements.variables import BINDERS
from ..known_functions import is_real, row
from ..signs.calculus import certain
from .prover import follows

#: These jump only across a branch cut, where a derivative is continued from one side.
_ANGLES = (sp.arg, sp.atan2, sp.acot)
#: These are infinite at every pole that the table of functions lists for them.
_INFINITE = (
    *(sp.tan, sp.sec, sp.cot, sp.csc, sp.tanh, sp.sech, sp.coth, sp.csch, sp.log, sp.atan),
    *(sp.atanh, sp.acot, sp.acoth, sp.Ei, sp.Ci, sp.Chi, sp.bessely, sp.besselk, sp.elliptic_k),
    *(sp.gamma, sp.loggamma, sp.polygamma, sp.factorial),
)
#: An expression that is zero at a singular point, and a condition that holds there too.
Singularity = tuple[sp.Expr, sp.Basic]


def corners(expr: sp.Basic) -> Iterator[tuple[sp.Basic, sp.Expr]]:
    """Each part that may have a corner or a jump, with the seam on which it may."""
    for node in sp.ordered(expr.atoms(Application)):
        if isinstance(node, sp.Piecewise):
            tests = sp.Tuple(*(test for _, test in node.args)).atoms(sp.Rel)
            yield from ((node, standard(r.lhs - r.rhs)) for r in sp.ordered(tests))
        elif (known := row(node)) and not isinstance(node, _ANGLES):
            yield from ((node, standard(g)) for g in known.corners(*node.args))


def divisors(expr: sp.Basic, *, roots: bool = False) -> set[sp.Expr]:
    """Expressions that are zero wherever a part may be infinite or, with ``roots``, may branch."""
    return {g for g, _ in possible_poles(expr, roots=roots)}


def possible_poles(expr: sp.Basic, *, roots: bool = False) -> set[Singularity]:
    """The `divisors`, each with what else holds if its zero is a singular point."""
    return {pole for node in expr.atoms(sp.Pow, sp.Function) for pole in _own_poles(node, roots)}


def certain_poles(expr: sp.Basic) -> set[Singularity]:
    """Places at which the expression has no value."""
    if isinstance(expr, (sp.Piecewise, *BINDERS)):
        return set()
    found = {pole for part in expr.args for pole in certain_poles(part)}
    is_riemanns = expr.func is sp.zeta and len(expr.args) == 1
    if (
        is_riemanns
        or isinstance(expr, _INFINITE)
        or (expr.is_Pow and certain(expr.exp).is_negative)
    ):
        return found | _own_poles(expr, False)
    if expr.is_Pow and expr.exp.is_real:
        return found | {(g, expr.exp < 0) for g, _ in _own_poles(expr, False)}
    return found


def _own_poles(node: sp.Expr, roots: bool) -> set[Singularity]:
    def at_most_zero(g: sp.Expr) -> sp.Basic:
        return g <= 0 if g.is_real and not roots else sp.true

    found = []
    if node.is_Pow:
        k = certain(node.exp)
        is_finite = k.is_positive or (k.is_integer and k.is_nonnegative)
        if not is_finite or (roots and not k.is_integer):
            found.append((node.base, at_most_zero(node.exp)))
    elif known := row(node):
        if roots or not isinstance(node, sp.asin | sp.acos | sp.acosh | sp.asinh):
            found += [(g, sp.true) for g in known.poles(*node.args)]
        steps = (g for g in known.gamma_poles(*node.args) if not certain(g).is_positive)
        found += [(sp.sin(sp.pi * g), at_most_zero(g)) for g in steps]
    return {(standard(factor), when) for g, when in found for factor in _factors(g)}


def _factors(g: sp.Expr) -> Iterator[sp.Expr]:
    """Its factors that may be zero."""
    if g.is_Mul or g.func is sp.Abs:
        yield from (factor for part in g.args for factor in _factors(part))
    elif g.is_Pow and g.exp.is_Rational:
        yield from _factors(g.base) if g.exp > 0 else ()
    elif not certain(g).is_nonzero:
        yield g


def standard(g: sp.Expr) -> sp.Expr:
    """The same for g, −g and 2g, which are zero together."""
    g = g.as_content_primitive()[1]
    return -g if g.could_extract_minus_sign() else g


def is_nonzero(g: sp.Expr, facts: tuple[sp.Basic, ...]) -> bool:
    """True only if the facts rule out that g is zero."""
    return certain(g).is_nonzero or follows(sp.S.Zero, "==", sp.S.One, (*facts, sp.Eq(g, 0)))


def may_cross_a_cut(expr: sp.Basic, moving: set[sp.Basic]) -> Iterator[sp.Expr]:
    """The parts that may jump, because an argument that holds all of ``moving`` is complex."""
    for node in sp.ordered(expr.atoms(sp.Pow, sp.Function)):
        known = row(node)
        if node.is_Pow and not node.exp.is_integer:
            z = node.base
        elif known and known.cuts_at(node.args):
            z = node.args[known.variable]
        elif isinstance(node, sp.arg | sp.atan2):
            z = node.args[0] if node.func is sp.arg else node.args[1] + sp.I * node.args[0]
        else:
            continue
        is_angle = isinstance(node, sp.arg | sp.atan2)
        if moving <= z.free_symbols and (is_angle or not is_real(z)):
            x, y = map(certain, z.as_real_imag())
            is_left_cut = node.is_Pow or is_angle or node.func is sp.log
            if not (is_left_cut and (x.is_positive or y.is_positive or y.is_negative)):
                yield node
