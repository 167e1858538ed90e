"""Roots of real polynomials as certified balls, and exact numbers that are built from them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from ...support.errors import ComputationError
from .balls import enclose, working_precision
from .calculus.factor_series import MAX_DEGREE, FactorSeries, changes
from .calculus.series import Terms, leading, no_series, terms, vanishes
from .calculus.simplest_factor import simplest_factor
from .evaluation import Point, Rule, Special, at_exact_point, evaluator

_MAX_EXTRA_BITS = 40_000


def polynomial_in(expr: sp.Expr, x: sp.Symbol) -> sp.Poly:
    """A polynomial over a domain in which SymPy divides quickly.

    One radical gives a number field. Several irrational numbers are treated as unrelated, so a
    repeated root may go unseen; then the roots cannot be separated, which is an error.
    """
    polynomial = sp.Poly(expr, x)
    if not polynomial.domain.is_EX:
        return polynomial
    generic = sp.Poly(expr, x, composite=True)
    constants = list(getattr(generic.domain, "symbols", ()))
    if len(constants) == 1 and constants[0].is_algebraic and constants[0].is_number:
        return sp.Poly(expr, x, extension=True)
    return generic


def ball_roots(polynomial: sp.Poly) -> list[tuple[acb, int]]:
    """Each root with its multiplicity. A real root has an imaginary part of exactly zero."""
    (zeros,), rest = polynomial.terms_gcd()
    found = [(acb(0), zeros)] if zeros else []
    if not all(c.is_Rational for c in rest.coeffs()) and _can_separate(rest):
        return found + [(root, 1) for root in _simple_roots(rest.all_coeffs()[::-1])]
    for factor, multiplicity in rest.sqf_list()[1]:
        found += [(root, multiplicity) for root in _simple_roots(factor.all_coeffs()[::-1])]
    return found


def positive_roots(polynomial: sp.Poly) -> list[tuple[arb, int]]:
    """The roots on the positive real axis, with their multiplicities."""
    with working_precision(64):
        return [(z.real, k) for z, k in ball_roots(polynomial) if z.imag == 0 and z.real > 0]


def _can_separate(polynomial: sp.Poly) -> bool:
    """Whether coarse balls show that no root is repeated, which SymPy is slow to prove."""
    with working_precision(64), suppress(ComputationError):
        return bool(_simple_roots(polynomial.all_coeffs()[::-1], extra_bits=128))
    return False


def _simple_roots(coefficients: list[sp.Expr], extra_bits: int = _MAX_EXTRA_BITS) -> list[acb]:
    wanted = ctx.prec
    if all(c.is_Rational for c in coefficients):
        return [z for z, _ in fmpq_poly([fmpq(c.p, c.q) for c in coefficients]).complex_roots()]
    bits = 2 * wanted
    while bits <= 2 * wanted + extra_bits:
        with working_precision(bits):
            polynomial = acb_poly([enclose(c) for c in coefficients])
            try:
                tolerance = arb(2) ** (-bits // 2)
                roots = polynomial.roots(tol=tolerance, maxprec=2 * bits)
            except ValueError:
                roots = []
            # Roots come in conjugate pairs, so one whose mirror image meets only itself is real.
            alone = [sum(z.conjugate().overlaps(w) for w in roots) == 1 for z in roots]
            if roots and all(alone) and all(z.rel_accuracy_bits() >= wanted for z in roots):
                return [acb(z.real) if z.imag.contains(0) else z for z in roots]
        bits *= 2
    raise ComputationError("cannot separate the roots of a polynomial in the spectrum")


def _isolated(coefficients: list[arb]) -> list[acb]:
    """Balls around the roots, as narrow as the coefficients allow, or none if they overlap."""
    if coefficients[0].contains(0) or coefficients[-1].contains(0):
        return []
    # FLINT looks for the roots near the unit circle, so they are scaled to lie around it.
    unit = abs(coefficients[0] / coefficients[-1]).root(len(coefficients) - 1).mid()
    polynomial = acb_poly([c * unit**k for k, c in enumerate(coefficients)])
    try:
        roots = polynomial.roots(maxprec=2 * ctx.prec)
    except ValueError:
        return []
    slope = polynomial.derivative()

    def narrowed(z: acb) -> acb:
        """Newton's step from the centre, with the slope over the whole ball, holds the root."""
        while z.rel_accuracy_bits() < ctx.prec - 16:
            better = z.mid() - polynomial(z.mid()) / slope(z)
            if not 2 * better.rad() < z.rad():
                break
            z = better
        return z

    return [narrowed(z) * unit for z in roots]


@dataclass(frozen=True)
class _Roots:
    """A step of an `Evaluator`: the roots of a real polynomial, with their multiplicities."""

    #: From the highest power down.
    coefficients: tuple[sp.Expr, ...]

    def _rule(self) -> Rule:
        return self._at, self.coefficients

    def _at(self, point: Point, *balls: acb) -> list[tuple[acb, int]] | None:
        if not all(ball.is_finite() and ball.imag.contains(0) for ball in balls):
            return None
        roots = _isolated([ball.real for ball in reversed(balls)])
        if roots and all(z.real < 0 or not z.imag.contains(0) for z in roots):
            return [(z, 1) for z in roots]
        if any(isinstance(value, acb | arb) for value in point.values()):
            return None
        # Only exact coefficients can show that a root is repeated, or lies at a real frequency.
        x, exact = sp.Dummy(), at_exact_point(sp.Tuple(*self.coefficients), point)
        whole = sp.Add(*(c * x**k for k, c in enumerate(reversed(exact))))
        return None if exact[0] == 0 else ball_roots(polynomial_in(whole, x))


class RootSum(Special, sp.RootSum):  # type: ignore[misc]
    """SymPy's sum of a function over the roots of a polynomial, evaluated with certified balls.

    The sum must be real, and its term built from sums, products, powers and ``re``.

    >>> x = sp.Symbol("x")
    >>> RootSum(x**3 + 2 * x**2 + 2, sp.Lambda(x, x**2), x).evalf(10)
    4.000000000
    """

    __slots__ = ()
    is_real = is_extended_real = True

    def __new__(cls, expr: sp.Expr, func: sp.Lambda, x: sp.Symbol) -> Any:
        if sp.Tuple(expr, func).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return sp.nan
        polynomial = sp.PurePoly(polynomial_in(expr, x))
        if polynomial.degree() < 1:
            raise ComputationError(
                f"the polynomial {polynomial.as_expr()} has no roots to sum over"
            )
        if not func.expr.has(*func.variables):  # `new` would count such a term only once
            return polynomial.degree() * func.expr
        return cls.new(polynomial, func, auto=False)

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def doit(self, **hints: object) -> sp.Expr:
        return self  # Cardano's formula is not fit to read, and loses the certified digits

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        # Each root z of P moves by dz = -(∂P/∂x)/P'(z) dx.
        (variable,), root = self.fun.variables, self.poly.gen
        # Only the real part of the whole sum is ever evaluated, so `re` can be left out.
        term = self.fun.expr.replace(sp.re, lambda z: z).xreplace({variable: root})
        total = term.diff(x) - term.diff(root) * self.expr.diff(x) / self.expr.diff(root)
        return RootSum(self.expr, sp.Lambda(root, total), root)

    def _rule(self) -> Rule:
        (x,), term = self.fun.variables, evaluator(self.fun.expr)
        divides = any(p.exp.is_negative and p.base.has(x) for p in self.fun.expr.atoms(sp.Pow))

        def total(point: Point, roots: list[tuple[acb, int]] | None) -> acb:
            if roots is None:
                return acb("nan")
            if divides and any(k > 1 for _, k in roots):
                raise ComputationError(
                    "two poles coincide for these values, where the general formula is 0/0; "
                    "put the numbers into the spectrum first"
                )
            return acb(sum(k * term({**point, x: z}) for z, k in roots).real)

        return total, [_Roots(tuple(self.poly.all_coeffs()))]

    def _eval_expand_basic(self, **hints: object) -> sp.Expr:
        """In terms of the stable factor, where SymPy can see that two such sums cancel."""
        return _in_stable_factor(self) or self

    def _terms(self, t: sp.Symbol, order: sp.Rational) -> Terms:
        if (formula := _in_stable_factor(self)) is None:
            raise no_series(self)
        return terms(formula, t, order)

    def _leading(self, t: sp.Symbol) -> tuple[sp.Expr, sp.Rational]:
        if (formula := _in_stable_factor(self)) is None:
            raise no_series(self)
        return leading(formula, t)


class FactorCoefficient(Special, sp.Function):  # type: ignore[misc]
    """The coefficient of s^k in the monic a(s), with no root to the right, whose |a(iω)|² is P(ω²).

    The arguments are k and then the coefficients of P, from the highest power down.

    >>> FactorCoefficient(1, 1, 0, 0, 1).evalf(10)  # P = 1 + ω⁶, a = 1 + 2s + 2s² + s³
    2.000000000
    """

    is_positive = True

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        is_undefined = args[1] == 0 or sp.Tuple(*args).has(sp.nan, sp.zoo, sp.oo, -sp.oo)
        return sp.nan if is_undefined else None

    @property
    def _monic(self) -> tuple[sp.Expr, ...]:
        """The coefficients of P over its highest one, from the constant term up."""
        return tuple(c / self.args[1] for c in self.args[:0:-1])

    def _factor(self) -> list[sp.Expr]:
        """All the coefficients of a(s), from the constant term up."""
        inner = (self.func(k, *self.args[1:]) for k in range(1, len(self.args) - 2))
        return [sp.sqrt(self._monic[0]), *inner, sp.S.One]

    def _rule(self) -> Rule:
        def coefficient(_: Point, roots: list[tuple[acb, int]] | None) -> acb:
            factor = acb_poly([1])
            for z, k in roots or ():
                if z.imag == 0 and z.real > 0:
                    if k % 2:
                        raise ComputationError(
                            "a polynomial that changes sign has no stable factor"
                        )
                    factor *= acb_poly([z, 0, 1]) ** (k // 2)
                else:
                    factor *= acb_poly([(-z).sqrt(), 1]) ** k
            return acb(factor[power].real if roots else "nan")

        power = int(self.args[0])
        return coefficient, [_Roots(self.args[1:])]

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return changes(self._factor(), [c.diff(x) for c in self._monic])[int(self.args[0])]

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        """|a(iω)|² = P(ω²) gives each square in the other coefficients, so that ``expand`` gives a
        unique form. A limit depends on that, where its leading terms cancel."""
        k, m = int(self.args[0]), len(self.args) - 2
        if not (exponent.is_Integer and exponent > 1 and k < m <= MAX_DEGREE):
            return None
        a = self._factor()
        others = ((-1) ** (j + k) * a[j] * a[2 * k - j] for j in range(max(0, 2 * k - m), k))
        return (self._monic[k] - 2 * sp.Add(*others)) ** (exponent // 2) * self ** (exponent % 2)

    def _eval_expand_basic(self, **hints: object) -> sp.Expr:
        if self.has(sp.Float) or len(self.args) - 2 > MAX_DEGREE:
            return self
        return (_simplest_factor(self._monic) or self._factor())[int(self.args[0])]

    def factor_series(self, t: sp.Symbol) -> FactorSeries | None:
        """The series of the whole factor in a small t, or None if P(0) is zero for every t."""
        return _series(self._monic, t)

    def _terms(self, t: sp.Symbol, order: sp.Rational) -> Terms:
        if (series := self.factor_series(t)) is None:
            return terms(self._eval_expand_basic(), t, order)
        return series.terms(int(self.args[0]), order)

    def _leading(self, t: sp.Symbol) -> tuple[sp.Expr, sp.Rational]:
        if (series := self.factor_series(t)) is None:
            return leading(self._eval_expand_basic(), t)
        if vanishes(first := series.firsts[int(self.args[0])]):
            raise no_series(self)
        return first, series.exponents[int(self.args[0])]


def _series(c: tuple[sp.Expr, ...], t: sp.Symbol) -> FactorSeries | None:
    def factor(edge: list[sp.Expr]) -> list[sp.Expr]:
        if (found := _simplest_factor(tuple(edge))) is None:
            raise no_series(FactorCoefficient(1, *edge[::-1]))
        return found

    if len(c) - 1 > MAX_DEGREE or (c[0] == 0 and _simplest_factor(c) is None):
        raise no_series(FactorCoefficient(1, *c[::-1]))
    return None if c[0] == 0 else FactorSeries(c, t, factor)


@lru_cache(maxsize=256)
def _simplest_factor(c: tuple[sp.Expr, ...]) -> list[sp.Expr] | None:
    return simplest_factor(c, FactorCoefficient, positive_roots)


@lru_cache(maxsize=256)
def _in_stable_factor(total: RootSum) -> sp.Expr | None:
    """A sum over the roots x of P in the coefficients of its stable factor, if that can be found.

    The term must be a ratio of polynomials in u = √(−x). Where P = 0 it equals a polynomial in u,
    and Newton's identities give the sums of the powers of u, since the −u are the factor's roots.
    """
    m, u = total.poly.degree(), sp.Dummy("u", positive=True)
    if m > MAX_DEGREE or total.has(sp.re, sp.Float):
        return None
    term = total.fun(-u * u)
    if not term.is_rational_function(u):
        return None
    parts = (*term.as_numer_denom(), total.expr.subs(total.poly.gen, -u * u))
    (top, bottom, P), _ = sp.parallel_poly_from_expr(parts, u, composite=True, field=True)
    try:
        reduced = (top * bottom.invert(P)).rem(P)
    except sp.NotInvertible:
        return None
    a = FactorCoefficient(0, *total.poly.all_coeffs())._factor()
    e, sums = [*a[::-1], *[0] * m], [sp.Integer(m)]  # the elementary symmetric functions of the u
    for k in range(1, reduced.degree() + 1):
        earlier = ((-1) ** (j - 1) * e[j] * sums[k - j] for j in range(1, k))
        sums.append(sp.expand_mul(sp.Add(*earlier) + (-1) ** (k - 1) * k * e[k], deep=False))
    return sp.Add(*(y * sums[k] for (k,), y in reduced.terms()))
