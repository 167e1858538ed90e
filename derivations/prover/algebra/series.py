"""Limits that are proved by expanding in rational powers of h as h → 0 from above.

Each series carries the order of what was left out. A division, a root or a function is expanded
only once its leading term is proved to lie where the expansion converges.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import sympy as sp

from ....symbolic.arithmetic.roots import FactorCoefficient
from ...statements.solutions import Solution
from ...statements.variables import BINDERS
from ..enclosures.germs import H
from ..enclosures.limits import Bounded, approaches
from ..known_functions import OF_ROOTS, is_real, row, smooth_conditions
from ..problem import denominators
from ..solving.formulas import formulas_for
from .premises import NotShownError, Premises, require

#: The numbers of terms that are kept in turn, until enough of them survive cancellation.
_LENGTHS = (1, 3, 8)
_MAX_COEFFICIENT_SIZE = 300
_V = sp.Dummy("v", real=True)


@dataclass(frozen=True)
class Series:
    """The sum of c·hᵉ for each (e, c) of ``terms``, which rise in e, plus O(h^order)."""

    terms: tuple[tuple[sp.Rational, sp.Expr], ...]
    order: sp.Expr = sp.oo

    @property
    def least(self) -> sp.Expr:
        """The whole series is O(h^least)."""
        return self.terms[0][0] if self.terms else self.order


def limit_value(node: sp.Limit, premises: Premises) -> sp.Expr:
    """The value of a limit that is shown to be finite."""
    first, *others = (_one_side(side, premises, type(node) is Bounded) for side in approaches(node))
    require(all(premises.is_zero(other - first) for other in others))
    return first


def is_positive_near(node: sp.Limit, premises: Premises) -> bool:
    """True only if what is inside a limit is real and positive, close enough to its end."""
    for side in approaches(node):
        firsts = (series.terms[0][1] for series in expansions(side, premises) if series.terms)
        is_plain = not side.has(sp.I) and all(x.is_real for x in side.free_symbols)
        if not is_plain or (first := next(firsts, None)) is None or not premises.is_positive(first):
            return False
    return True


def expansions(expr: sp.Expr, premises: Premises) -> Iterator[Series]:
    """Its series with ever more terms, as far as they can be found."""
    for length in _LENGTHS:
        with suppress(NotShownError):
            yield _Expansion(premises, length).of(expr)


def _one_side(expr: sp.Expr, premises: Premises, is_bound: bool) -> sp.Expr:
    for series in expansions(expr, premises):
        if series.least >= 0 and (is_bound or series.order > 0):
            return sp.S.Zero if is_bound else dict(series.terms).get(sp.S.Zero, sp.S.Zero)
    raise NotShownError


def _is_in_powers(expr: sp.Expr) -> bool:
    """Whether it is a finite sum of powers of h, whose series needs no thought."""
    terms = (term.as_coeff_exponent(H) for term in sp.Add.make_args(sp.expand(expr)))
    return all(exponent.is_Rational and not c.has(H) for c, exponent in terms)


@dataclass
class _Expansion:
    premises: Premises
    length: int

    def of(self, node: sp.Expr) -> Series:
        if not node.has(H):
            require(not node.has(*BINDERS, sp.oo, -sp.oo, sp.zoo, sp.nan))
            return self._cut([(sp.S.Zero, node)], sp.oo)
        if node == H:
            return Series(((sp.S.One, sp.S.One),))
        if node.is_Add:
            return self._sum([self.of(term) for term in node.args])
        if node.is_Mul:
            return reduce(self._product, map(self.of, node.args))
        if node.is_Pow and node.exp.has(H):
            require(node.base.has(H) or self.premises.is_nonzero(node.base))  # 0ʰ has no logarithm
            logarithm = sp.log(node.base, evaluate=False)
            return self._function(sp.exp(_V), self._product(self.of(node.exp), self.of(logarithm)))
        if node.is_Pow:
            return self._power(self.of(node.base), node.exp)
        if isinstance(node, Solution):
            return self._of_a_solution(node)
        if isinstance(node, OF_ROOTS):
            return self._of_roots(node)
        known = row(node)
        require(known is not None and known.kind == "analytic" and len(node.args) == 1)
        return self._function(node.func(_V), self.of(node.args[0]))

    def _of_a_solution(self, node: Solution) -> Series:
        """The only allowed root of an equation, from a simple root of its leading terms.

        By the implicit function theorem a root lies near each approximation, and misses it by the
        order of the residual. Newton's polygon gives the powers of h with which it may begin.
        """
        system, x = node.system, node.unknown
        require(not node.starts)
        way = -1 if x.is_nonpositive else 1
        w = sp.Dummy("w", **{"positive" if x.is_nonnegative or x.is_nonpositive else "real": True})
        at = dict(zip((x, *system.inputs), (way * w, *node.values), strict=True))
        gap = system.equations[0].lhs.xreplace(at)
        for power in self._first_powers(gap, w):
            with suppress(NotShownError):
                scaled = gap.xreplace({w: w * H**power})
                series = self._root(scaled, w)
                require(not x.is_nonzero or series.terms)
                return self._product(Series(((power, sp.Integer(way)),)), series)
        raise NotShownError

    def _first_powers(self, gap: sp.Expr, w: sp.Symbol) -> list[sp.Rational]:
        """Each power of h for w at which two terms of the gap are of the same order."""
        orders = set()
        for term in sp.Add.make_args(sp.expand_mul(gap)):
            c, degree = term.as_coeff_exponent(w)
            with suppress(NotShownError):
                # A function such as sin w is of the order of 1 or of w, if w is small.
                factor = self.of(c.as_independent(w, as_Add=False)[0])
                degrees = (degree, degree + 1) if c.has(w) else (degree,)
                orders |= {(d, factor.least) for d in degrees if d.is_Rational and factor.terms}
        pairs = combinations(sorted(orders), 2)
        return [sp.S.Zero, *sorted({(e - f) / (d - c) for (c, e), (d, f) in pairs if c != d} - {0})]

    def _root(self, gap: sp.Expr, w: sp.Symbol) -> Series:
        """The series of a root that tends to an allowed value, at which it is a simple root."""
        whole = _Expansion(self.premises, max(self.length, 3)).of(gap)
        require(whole.terms)
        scale, leading = whole.terms[0]
        for start in formulas_for(leading, w):
            slope = leading.diff(w).xreplace({w: start})
            is_allowed = self.premises.is_positive(start) if w.is_positive else is_real(start)
            if not (is_allowed and self.premises.is_zero(leading.xreplace({w: start}))):
                continue
            require(not slope.has(sp.zoo, sp.nan) and self.premises.is_nonzero(slope))
            terms = [(sp.S.Zero, start)]
            while True:
                so_far = sp.Add(*(c * H**e for e, c in terms))
                rest = _Expansion(self.premises, self.length + 2).of(gap.xreplace({w: so_far}))
                order = rest.least - scale
                require(order > terms[-1][0])
                if len(terms) >= self.length or not rest.terms:
                    return self._cut(terms, order)
                terms.append((order, -rest.terms[0][1] / slope))
        raise NotShownError

    def _of_roots(self, node: sp.Expr) -> Series:
        """A coefficient of the stable factor of a polynomial, or a sum over its roots."""
        if isinstance(node, FactorCoefficient):
            require(all(map(_is_in_powers, node.args)) and not node.args[1].has(H))
            try:
                if (series := node.factor_series(H)) is not None:
                    require(all(map(self.premises.is_positive, series.premises())))
                    index, degree = int(node.args[0]), len(node.args) - 2
                    order = series.exponents[index] + sp.Rational(self.length, degree)
                    return self._cut(series.terms(index, order).items(), order)
            except NotImplementedError:
                raise NotShownError from None
        simpler = node._eval_expand_basic()
        require(not simpler.has(node))
        return self.of(simpler)

    def _cut(self, terms: Iterable[tuple[sp.Rational, sp.Expr]], order: sp.Expr) -> Series:
        """The first few terms that are not zero."""
        merged: dict[sp.Rational, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for exponent, c in terms:
            merged[exponent] += c
        kept: list[tuple[sp.Rational, sp.Expr]] = []
        for exponent in sorted(e for e in merged if e < order):
            if len(kept) == self.length:
                return Series(tuple(kept), exponent)
            c = sp.expand_mul(merged[exponent])
            require(sp.count_ops(c) <= _MAX_COEFFICIENT_SIZE)
            if c != 0 and not (c.is_Add and self.premises.is_zero(c)):
                kept.append((exponent, c))
        return Series(tuple(kept), order)

    def _sum(self, parts: list[Series]) -> Series:
        return self._cut((t for part in parts for t in part.terms), min(p.order for p in parts))

    def _product(self, a: Series, b: Series) -> Series:
        terms = ((e + f, c * d) for e, c in a.terms for f, d in b.terms)
        return self._cut(terms, min(a.order + b.least, b.order + a.least))

    def _power(self, base: Series, k: sp.Expr) -> Series:
        if k.is_Integer and 0 < k <= 4:
            return reduce(self._product, [base] * int(k))
        require(base.terms)
        (e, c), *rest = base.terms
        require(k.is_Rational or e == 0)
        require(self.premises.is_nonzero(c) if k.is_integer else self.premises.is_positive(c))
        small = Series(tuple((f - e, d / c) for f, d in rest), base.order - e)
        binomials = [sp.ff(k, j) / sp.factorial(j) for j in range(self.length)]
        return self._product(Series(((e * k, c**k),)), self._taylor(binomials, small))

    def _function(self, f: sp.Expr, argument: Series) -> Series:
        if f.func is sp.exp and argument.terms and argument.least < 0:
            require(self.premises.is_positive(-argument.terms[0][1]))
            return Series((), sp.Integer(8 * self.length))  # it falls faster than any power
        require(argument.least >= 0 and argument.order > 0)
        centre = dict(argument.terms).get(sp.S.Zero, sp.S.Zero)
        conditions = smooth_conditions(f)
        require(f.func is sp.exp or is_real(centre) or self.premises.is_positive(centre))
        require(conditions is not None and all(self._holds(c, centre) for c in conditions))
        slopes = [
            f.diff(_V, j).xreplace({_V: centre}) / sp.factorial(j) for j in range(self.length)
        ]
        require(not sp.Tuple(*slopes).has(sp.nan, sp.zoo, sp.Derivative, sp.Subs))
        # The derivatives of some functions, such as Si, are quotients that have no value at zero.
        require(all(map(self.premises.is_nonzero, denominators(*slopes))))
        small = Series(tuple(term for term in argument.terms if term[0] > 0), argument.order)
        return self._taylor(slopes, small)

    def _holds(self, condition: sp.Basic, centre: sp.Expr) -> bool:
        if isinstance(condition, sp.Or):
            return any(self._holds(part, centre) for part in condition.args)
        if isinstance(condition, sp.Ne):
            return self.premises.is_nonzero((condition.lhs - condition.rhs).xreplace({_V: centre}))
        return self.premises.is_positive((condition.gts - condition.lts).xreplace({_V: centre}))

    def _taylor(self, coefficients: list[sp.Expr], small: Series) -> Series:
        """A power series in something that tends to zero, from its first coefficients."""
        power, parts = Series(((sp.S.Zero, sp.S.One),)), []
        for c in coefficients:
            parts.append(Series(tuple((e, c * d) for e, d in power.terms), power.order))
            power = self._product(power, small)
        return self._sum([*parts, Series((), power.least)])
