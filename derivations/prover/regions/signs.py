"""The sign of an expression throughout a region, and whether it is real or can be zero there."""

from __future__ import annotations

import math
from functools import lru_cache

import sympy as sp

from ...statements.variables import BINDERS
from ..signs.calculus import certain
from .region import Bound, Region


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr, region: Region) -> int:
    """1 or −1 if ``expr`` is proved positive or negative everywhere, and otherwise 0."""
    if expr.is_Rational:
        return int(expr.p > 0) - int(expr.p < 0)
    if isinstance(expr, sp.sin | sp.cos | sp.tan | sp.cot) and not expr.is_number:
        turns = expr.args[0] / sp.pi
        sine = 1 if isinstance(expr, sp.cos) else _sine(turns, region)
        return sine if isinstance(expr, sp.sin) else sine * _sine(turns + sp.S.Half, region)
    for candidate in (1, -1):
        if region.implies(Bound(candidate * expr, strict=True)):
            return candidate
    if expr.is_Mul:
        return math.prod(sign(factor, region) for factor in expr.args)
    if expr.is_Add:
        for way in (1, -1):
            if _is_positive_sum([way * term for term in expr.args], region):
                return way
        top, bottom = expr.as_numer_denom()
        return 0 if bottom.is_number else sign(sp.expand(top), region) * sign(bottom, region)
    if expr.is_Pow and is_real(expr.exp, region):
        base = sign(expr.base, region)
        if certain(expr.exp).is_even and is_real(expr.base, region):
            return int(is_nonzero(expr.base, region))
        return int(base ** abs(expr.exp)) if expr.exp.is_Integer else max(base, 0)
    if isinstance(expr, sp.exp):
        return int(is_real(expr.args[0], region))
    if isinstance(expr, sp.Abs):
        return int(is_nonzero(expr.args[0], region))
    if isinstance(expr, sp.log) and sign(expr.args[0], region) > 0:
        return sign(expr.args[0] - 1, region)
    if isinstance(expr, sp.Integral):
        forward = all(sign(high - low, region) > 0 for _, low, high in expr.limits)
        return sign(expr.function, region) if forward else 0
    return 0


@lru_cache(maxsize=4096)
def is_nonzero(expr: sp.Expr, region: Region) -> bool:
    """True only if ``expr`` is zero nowhere in the region."""
    if expr.is_Rational:
        return bool(expr.p)
    if expr.has(sp.nan, sp.zoo):
        return False
    if (parts := factors(expr)) != [expr]:
        return all(is_nonzero(part, region) for part in parts)
    if sign(expr, region) or certain(expr).is_nonzero:
        return True
    if Bound(expr).is_linear and region.within(Bound(expr), Bound(-expr)).is_empty:
        return True
    if expr.has(*BINDERS):
        return False
    if expr.is_Add and expr.has(sp.I):
        real, imaginary = sp.expand(expr).as_independent(sp.I, as_Add=True)
        parts = [real, sp.expand(imaginary / sp.I)]
        if all(is_real(x, region) for x in parts):
            return any(is_nonzero(x, region) for x in parts)
    return False


def factors(expr: sp.Expr) -> list[sp.Expr]:
    """Expressions of which one must be zero for ``expr`` to be zero."""
    if expr.is_Mul:
        return [x for factor in expr.args for x in factors(factor)]
    if expr.is_Pow or isinstance(expr, sp.Abs | sp.conjugate):
        return factors(expr.args[0])
    is_constant = expr in (sp.I, sp.pi, sp.E) or (expr.is_Rational and expr.p)
    is_signed = expr.is_Symbol and expr.is_positive
    return [] if is_constant or is_signed or isinstance(expr, sp.exp) else [expr]


def divisors(expr: sp.Expr) -> list[sp.Expr]:
    """What ``expr`` divides by, now that SymPy has cancelled what it could."""
    found = [x.base for x in expr.atoms(sp.Pow) if not certain(x.exp).is_nonnegative]
    found += [sp.cos(x.args[0]) for x in expr.atoms(sp.tan, sp.sec)]
    found += [sp.sin(x.args[0]) for x in expr.atoms(sp.cot, sp.csc)]
    found += [x.args[0] for x in expr.atoms(sp.log)]
    return sorted({factor for x in found for factor in factors(x)}, key=sp.default_sort_key)


def is_real(expr: sp.Expr, region: Region) -> bool:
    """True only if ``expr`` is real wherever it is defined."""
    if expr.is_Pow:
        if not certain(expr.exp).is_integer:
            is_based = region.implies(Bound(expr.base)) or sign(expr.base, region) > 0
            return is_based and is_real(expr.exp, region)
        return is_real(expr.base, region)
    if isinstance(expr, sp.log):
        return sign(expr.args[0], region) > 0
    if isinstance(expr, sp.Integral | sp.Sum):
        ends = [end for limit in expr.limits for end in limit[1:]]
        return all(is_real(x, region) for x in (expr.function, *ends))
    if isinstance(expr, sp.Add | sp.Mul | sp.exp | sp.sin | sp.cos | sp.tan | sp.cot | sp.atan):
        return all(is_real(x, region) for x in expr.args)
    return isinstance(expr, sp.Abs | sp.re | sp.im) or certain(expr).is_real


def _is_positive_sum(terms: list[sp.Expr], region: Region) -> bool:
    """Whether one term is positive, and any that may be negative are outweighed by a root."""
    positive = [term for term in terms if sign(term, region) > 0]
    doubtful = [x for x in terms if x not in positive and not region.implies(Bound(x))]
    if not (positive and doubtful):
        return bool(positive)
    rest = sp.Add(*doubtful)
    if _has_root(rest) or not is_real(rest, region):
        return False
    squares = (sp.expand(root**2 - rest**2) for root in positive if _has_root(root))
    return any(not _has_root(gap) and sign(gap, region) > 0 for gap in squares)


def _has_root(expr: sp.Expr) -> bool:
    return any(x.exp.is_Rational and x.exp.q > 1 for x in expr.atoms(sp.Pow))


def _sine(turns: sp.Expr, region: Region) -> int:
    top, bottom = _fraction(turns)
    if region.implies(Bound(bottom, strict=True)):
        for start in (0, -1, 1, -2):
            gaps = top - start * bottom, (start + 1) * bottom - top
            if all(region.implies(Bound(gap, strict=True)) for gap in gaps):
                return -1 if start % 2 else 1
    return 0


@lru_cache(maxsize=1024)
def _fraction(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    top, bottom = sp.together(expr).as_numer_denom()
    return sp.expand(top), sp.expand(bottom)
