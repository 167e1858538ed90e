"""Induction over a whole number, within a region."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from ...evidence import UndecidedError
from ...statements.kinds.notation import MatrixEntry
from .region import Bound, Region
from .rules import Rule


def stages(region: Region, k: sp.Symbol, start: sp.Expr, steps: int = 1) -> tuple[Region, Region]:
    """The first values of k, and the later ones, at which the last ``steps`` cases are known."""
    first, later = (
        region.within(Bound(start + steps - 1 - k)),
        region.within(Bound(k - start - steps)),
    )
    earlier = (Region(region.limits).substitute({k: k - j - 1}).limits for j in range(steps))
    is_unbroken = all(later.implies(bound) for limits in earlier for bound in limits)
    if first.is_empty or not (region.implies(Bound(k - start)) and is_unbroken):
        raise UndecidedError(f"the range of {k} does not start at {start}")
    return first, later


def earlier_case(left: sp.Expr, op: str, right: sp.Expr, k: sp.Symbol) -> Rule:
    """A relation at k − 1, as a rule. The sides of an inequality differ by an unknown margin."""
    left, right = (side.xreplace({k: k - 1}) for side in (left, right))
    if op == "==":
        return Rule(left, right, ())
    gap = right - left if op in ("<", "<=") else left - right
    fact = "positive" if op in ("<", ">") else "nonnegative"
    symbols = sorted((x for x in {k} | gap.free_symbols if x.is_commutative), key=str)
    margin = sp.Function(f"{fact}_margin", **{fact: True})(*symbols)
    for term in sp.Add.make_args(gap):
        factor, unknown = term.as_coeff_Mul()
        if isinstance(unknown, AppliedUndef | MatrixEntry) and not (gap - term).has(unknown):
            return Rule(unknown, (margin - gap + term) / factor, ())
    return Rule(gap, margin, ())
