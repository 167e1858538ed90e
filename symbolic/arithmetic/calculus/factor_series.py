"""How the stable factor a(s) of P(ω²) = |a(iω)|² changes with P.

Comparing coefficients gives c_k = Σ_j (−1)^(j+k) a_j a_(2k−j), where c_k multiplies ω^2k. These
equations give the derivatives of the a_k, and also their series in a small t, term by term.

As t → 0 the roots part into groups, each of its own size. At high flux, for instance, some stay
near the zeros of the transfer function while the rest move out in Butterworth's pattern. Each edge
of Newton's polygon, the lower convex hull of the points (k, exponent of c_k), is one such group.
The a_k have half the exponents that the hull has, and on each edge their first coefficients are the
stable factor of the first coefficients of the c_k there.

All lists here run from the constant term up.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from .series import MAX_TERMS, Terms, leading, no_series, terms, vanishes

#: The highest degree of a factor that is differentiated or expanded.
MAX_DEGREE = 10


def changes(
    a: Sequence[sp.Expr], dc: Sequence[sp.Expr], reciprocal: sp.Expr | None = None
) -> list[sp.Expr]:
    """The changes in the a_k, to first order, when the c_k change by ``dc``.

    ``reciprocal`` may stand for one over the Hurwitz determinant.
    """
    m = len(a) - 1
    low, high = (dc[k] / (2 * a[k]) if dc[k] != 0 else sp.S.Zero for k in (0, m))
    rest = [dc[k] - _slope(a, k, 0) * low - _slope(a, k, m) * high for k in range(1, m)]
    adjugate, determinant = _inverse(tuple(a))
    scale = 1 / determinant if reciprocal is None else reciprocal
    return [low, *(scale * sp.Add(*map(sp.Mul, row, rest)) for row in adjugate), high]


class FactorSeries:
    """The series in t of the stable factor of a monic polynomial whose constant term is not zero.

    ``factor`` gives the stable factor of a monic polynomial that does not hold t.
    """

    def __init__(
        self, c: Sequence[sp.Expr], t: sp.Symbol, factor: Callable[[list[sp.Expr]], list[sp.Expr]]
    ) -> None:
        self._c, self._t = c, t
        first = {k: leading(x, t) for k, x in enumerate(c) if x != 0}
        #: The exponent and the coefficient of each a_k's first term. The coefficient may be zero.
        self.exponents, self.firsts = [sp.S.Zero] * len(c), [sp.S.One] * len(c)
        corners = _lower_hull({k: x[1] for k, x in first.items()})
        self._edges, self._corners = list(pairwise(corners)), [first[k][0] for k in corners]
        for low, high in self._edges:
            (bottom, start), (top, end) = first[low], first[high]
            if bottom.is_negative or top.is_negative:
                raise no_series(c[low])
            hull = {
                k: start + (end - start) * (k - low) / (high - low) for k in range(low, high + 1)
            }
            edge = [first[k][0] / top if k in first and first[k][1] == hull[k] else 0 for k in hull]
            for k, x in zip(hull, factor(list(map(sp.cancel, edge))), strict=True):
                self.exponents[k] = hull[k] / 2
                self.firsts[k] = sp.expand(sp.sqrt(sp.factor(top)) * x)

    def premises(self) -> list[sp.Expr]:
        """What must be positive for the series to hold, which special values of symbols can spoil.

        These are the corners of Newton's polygon, and the Hurwitz determinant of each edge.
        """
        edges = (tuple(self.firsts[low : high + 1]) for low, high in self._edges)
        return [*self._corners, *(sp.expand(_inverse(edge)[1]) ** 2 for edge in edges)]

    def terms(self, index: int, order: sp.Rational) -> Terms:
        """The terms of one a_k below t^order."""
        v, reach = self.exponents, order - self.exponents[index]
        if reach <= 0:
            return {}
        # After dividing each a_k by t^v_k and each c_k by t^2v_k, every exponent is 0 or more.
        given = [terms(x / self._t ** (2 * v[k]), self._t, reach) for k, x in enumerate(self._c)]
        pairs = [
            [(j, 2 * k - j, v[j] + v[2 * k - j] - 2 * v[k]) for j in _partners(k, len(v))]
            for k in range(len(v))
        ]
        steps = [*(e for found in given for e in found), *(x[2] for row in pairs for x in row)]
        unit = sp.Rational(1, math.lcm(*(step.q for step in steps)))
        if reach / unit > MAX_TERMS:
            raise no_series(self._c[0])
        a: list[Terms] = [{sp.S.Zero: x} for x in self.firsts]
        names: dict[sp.Expr, sp.Expr] = {}
        for power in (unit * i for i in range(1, int(sp.ceiling(reach / unit)))):
            missing = [
                given[k].get(power, 0)
                - sp.Add(
                    *(
                        (-1) ** (j + k) * x * a[l].get(power - gap - e, 0)
                        for j, l, gap in row
                        for e, x in a[j].items()
                    )
                )
                for k, row in enumerate(pairs)
            ]
            for low, high in self._edges:
                edge = self.firsts[low : high + 1]
                found = changes(edge, missing[low : high + 1], _reciprocal(edge, names))
                for k, x in enumerate(map(sp.expand, found), low):
                    a[k] |= {power: x} if x != 0 else {}
        meanings = {name: 1 / determinant for determinant, name in names.items()}
        return {v[index] + e: x.xreplace(meanings) for e, x in a[index].items() if x != 0}


def _partners(k: int, count: int) -> range:
    """The j for which a_j a_(2k−j) is a term of c_k."""
    return range(max(0, 2 * k - count + 1), min(count, 2 * k + 1))


def _slope(a: Sequence[sp.Expr], k: int, j: int) -> sp.Expr:
    """∂c_k/∂a_j."""
    return 2 * (-1) ** (j + k) * a[2 * k - j] if j in _partners(k, len(a)) else sp.S.Zero


@cache
def _general_inverse(m: int) -> tuple[tuple[sp.Symbol, ...], list[list[sp.Expr]], sp.Expr]:
    """Names for the a_k, and the adjugate and determinant of ∂c_k/∂a_j for 0 < j, k < m."""
    if m > MAX_DEGREE:
        raise NotImplementedError(f"a stable factor is varied only up to the degree {MAX_DEGREE}")
    a = sp.symbols(f"a:{m + 1}", cls=sp.Dummy)
    if m == 1:
        return a, [], sp.S.One
    ring = sp.ZZ[a]
    rows = [[ring.convert(_slope(a, k, j)) for j in range(1, m)] for k in range(1, m)]
    adjugate, determinant = DomainMatrix(rows, (m - 1, m - 1), ring).adj_det()
    return a, adjugate.to_Matrix().tolist(), ring.to_sympy(determinant)


def _inverse(a: tuple[sp.Expr, ...]) -> tuple[list[list[sp.Expr]], sp.Expr]:
    names, adjugate, determinant = _general_inverse(len(a) - 1)
    values = dict(zip(names, a, strict=True))
    return [[x.xreplace(values) for x in row] for row in adjugate], determinant.xreplace(values)


def _reciprocal(a: Sequence[sp.Expr], names: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """One over the Hurwitz determinant, or a name for that if it would put a sum below the line."""
    determinant = sp.factor_terms(sp.expand(_inverse(tuple(a))[1]))
    if vanishes(determinant):  # some roots tend to the imaginary axis, and do not move smoothly
        raise no_series(sp.Tuple(*a))
    number, rest = determinant.as_independent(*determinant.free_symbols, as_Add=False)
    if rest.has(sp.Add) or number.has(sp.Function):
        return names.setdefault(determinant, sp.Dummy())
    return sp.expand(sp.radsimp(1 / number)) / rest


def _lower_hull(heights: dict[int, sp.Rational]) -> list[int]:
    """The k at the corners of the lower convex hull of the points (k, height)."""
    corners = [0]
    while later := [k for k in heights if k > corners[-1]]:
        last = corners[-1]
        corners.append(min(later, key=lambda k: ((heights[k] - heights[last]) / (k - last), -k)))
    return corners
