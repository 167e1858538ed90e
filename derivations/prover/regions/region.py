"""Sets cut out by linear inequalities, such as 0 ≤ k ≤ n, and what holds throughout one.

Emptiness is decided by Fourier–Motzkin elimination over the rationals. That can miss that a region
holds no integer point, which leaves a proof undecided; it cannot make a false one pass.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

import sympy as sp

from ....support.caching import cached_property
from ...evidence import UndecidedError
from ..signs.calculus import certain
from ..signs.rebuilding import put_in

INFINITIES = (sp.oo, -sp.oo)
#: A symbol as plain values, which hash quickly: what it is, and whether it is an integer.
_Name: TypeAlias = tuple[tuple[object, ...], bool]
#: Whole coefficients by symbol, a constant, and whether their sum is > 0 or only ≥ 0.
_Row: TypeAlias = tuple[frozenset[tuple[_Name, int]], int, bool]


class Bound(NamedTuple):
    """``expr > 0`` if strict, and otherwise ``expr ≥ 0``."""

    expr: sp.Expr
    strict: bool = False

    def __invert__(self) -> Bound:
        return Bound(-self.expr, not self.strict)

    @property
    def is_linear(self) -> bool:
        """Whether a region can reason about it."""
        return _linear(self.expr) is not None


def bounds_of(left: sp.Expr, op: str, right: sp.Expr) -> list[Bound]:
    """An inequality as one bound, or an equation as two."""
    gap = right - left if op in ("<", "<=") else left - right
    gap = gap if _linear(gap) else sp.expand(gap)
    return [Bound(gap), Bound(-gap)] if op == "==" else [Bound(gap, op in ("<", ">"))]


@dataclass(frozen=True)
class Region:
    """Where all of ``limits`` hold, and each symbol has the sign that it was declared with.

    >>> k, n = sp.symbols("k n", integer=True)
    >>> region = Region((Bound(k), Bound(n - k)))
    >>> region.implies(Bound(2 * n - k)), region.implies(Bound(n - k, strict=True))
    (True, False)
    """

    limits: tuple[Bound, ...] = ()

    def within(self, *limits: Bound) -> Region:
        """The part of the region where ``limits`` hold too."""
        return Region((*self.limits, *limits))

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Region:
        """The region in terms of the remaining symbols."""
        signs = [Bound(x, bool(x.is_positive)) for x in values if x.is_nonnegative]
        return Region(
            tuple(Bound(put_in(b.expr, values), b.strict) for b in (*self.limits, *signs))
        )

    @property
    def is_empty(self) -> bool:
        """True only if no point lies in it."""
        return _is_empty(self._rows)

    @cached_property
    def _rows(self) -> frozenset[_Row]:
        rows: list[_Row] = []
        for bound in self.limits:
            if (form := _linear(bound.expr)) is None:
                raise UndecidedError(f"the condition on {bound.expr} is not linear")
            rows += (_row(form.terms, form.constant, bound.strict), *form.declared)
        return frozenset(rows)

    def excludes(self, bound: Bound) -> bool:
        """True only if ``bound`` fails throughout."""
        if (form := _linear(bound.expr)) is None:
            return self.implies(~bound)
        row = _row(form.terms, form.constant, bound.strict)
        return _is_empty(self._rows | {row, *form.declared})

    def implies(self, bound: Bound) -> bool:
        """True only if ``bound`` holds throughout."""
        if (form := _linear(bound.expr)) is not None:
            terms = frozenset((x, -c) for x, c in form.terms)
            row = _row(terms, -form.constant, not bound.strict)
            return _is_empty(self._rows | {row, *form.declared})
        if sp.oo in sp.Add.make_args(bound.expr):  # the length of an infinite range
            return all(x is sp.oo or certain(x).is_real for x in sp.Add.make_args(bound.expr))
        known = certain(bound.expr)
        return known.is_positive if bound.strict else known.is_nonnegative

    def forced(self) -> dict[sp.Expr, sp.Expr]:
        """An integer symbol whose value the others fix, with that value; or nothing."""
        for bound in self.limits:
            form = _linear(bound.expr)
            if form and form.terms and form.is_whole:
                # The region lies on this bound's edge if no point is a whole step inside it.
                inside = _row(form.terms, form.constant - int(bound.strict), True)
                if not _is_empty(self._rows | {inside}):
                    continue
                edge = bound.expr - int(bound.strict)
                # For k = n, solve for the index k and keep the size. The size is the symbol that is
                # declared positive, so it is sorted last.
                symbols = sorted(edge.free_symbols, key=lambda x: (bool(x.is_positive), x.name))
                for x in (x for x in symbols if abs(edge.coeff(x)) == 1):
                    return {x: x - edge * edge.coeff(x)}
        return {}


class _LinearForm(NamedTuple):
    """A positive multiple of a linear expression, in whole numbers."""

    terms: frozenset[tuple[_Name, int]]
    constant: int
    #: The signs that its symbols were declared with.
    declared: tuple[_Row, ...]
    #: Whether the expression itself has whole coefficients and integer symbols.
    is_whole: bool


@lru_cache(maxsize=8192)
def _linear(expr: sp.Expr) -> _LinearForm | None:
    """The form of an expression that is linear in real symbols, and otherwise None."""
    pairs = [term.as_coeff_Mul() for term in sp.Add.make_args(expr)]
    if not all(c.is_Rational and (x is sp.S.One or (x.is_Symbol and x.is_real)) for c, x in pairs):
        return None
    scale = math.lcm(*(c.q for c, _ in pairs))
    whole: dict[sp.Expr, int] = defaultdict(int)
    for c, x in pairs:
        whole[x] += c.p * (scale // c.q)
    constant = whole.pop(sp.S.One, 0)
    terms = frozenset((_name(x), c) for x, c in whole.items() if c)
    declared = tuple(row for x in whole for row in _declared(x))
    return _LinearForm(terms, constant, declared, scale == 1 and all(x.is_integer for x in whole))


@lru_cache(maxsize=1024)
def _name(x: sp.Symbol) -> _Name:
    identity = x.name, getattr(x, "dummy_index", None), frozenset(x.assumptions0.items())
    return identity, bool(x.is_integer)


@lru_cache(maxsize=1024)
def _declared(x: sp.Symbol) -> list[_Row]:
    signs = {1: (x.is_nonnegative, x.is_positive), -1: (x.is_nonpositive, x.is_negative)}
    return [
        _row(frozenset({(_name(x), way)}), 0, bool(is_strict))
        for way, (holds, is_strict) in signs.items()
        if holds
    ]


def _row(terms: frozenset[tuple[_Name, int]], constant: int, strict: bool) -> _Row:
    """An inequality. Among integers it is tightened: 2k > 0 becomes k − 1 ≥ 0."""
    if not all(is_integer for (_, is_integer), _ in terms):
        return terms, constant, strict
    divisor = math.gcd(*(c for _, c in terms)) or 1
    if divisor > 1:
        terms = frozenset((x, c // divisor) for x, c in terms)
    return terms, (constant - int(strict)) // divisor, False


@lru_cache(maxsize=8192)
def _is_empty(inequalities: frozenset[_Row]) -> bool:
    rows = [(dict(terms), constant, strict) for terms, constant, strict in inequalities]
    for x in {x for terms, _, _ in rows for x in terms}:
        above = [row for row in rows if row[0].get(x, 0) > 0]
        below = [row for row in rows if row[0].get(x, 0) < 0]
        rows = [row for row in rows if not row[0].get(x)]
        for (a, first, s), (b, second, t) in product(above, below):
            terms = {y: a[x] * b.get(y, 0) - b[x] * a.get(y, 0) for y in a.keys() | b.keys()}
            rows.append((terms, a[x] * second - b[x] * first, s or t))
    return any(constant < int(strict) for _, constant, strict in rows)
