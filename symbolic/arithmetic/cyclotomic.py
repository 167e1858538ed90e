"""Exact arithmetic with roots of unity, and so with sines and cosines at rational angles.

A number in Q(ζ), ζ = exp(2πi/N), is a polynomial in ζ of degree below φ(N), reduced modulo the
cyclotomic polynomial. That form is unique, so a number is zero exactly when its polynomial is.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, acb_poly, fmpq, fmpq_poly, fmpz_poly

from ...support.errors import InputError, ZeroDivisorError, show

#: A rational is kept as ``fmpq``; any other number of the field is an ``fmpq_poly``.
Element: TypeAlias = Any
#: Rational values for the symbols of an expression.
Values: TypeAlias = Mapping[sp.Basic, Any]

RECIPROCAL = {
    sp.sin: sp.csc,
    sp.cos: sp.sec,
    sp.tan: sp.cot,
    sp.csc: sp.sin,
    sp.sec: sp.cos,
    sp.cot: sp.tan,
}
_HALF = fmpq(1, 2)


@lru_cache(maxsize=4096)
def half_turns(function: sp.Expr) -> sp.Expr:
    """The r in sin(πr), cos(πr), ... or exp(iπr)."""
    unit = sp.I * sp.pi if function.func is sp.exp else sp.pi
    return sp.Add(*(term / unit for term in sp.Add.make_args(function.args[0])))


class CyclotomicField:
    """Q(exp(2πi/order)), where ``order`` is a multiple of 4 so that the field contains i.

    >>> field = CyclotomicField(28)
    >>> field.value(8 * sp.cos(sp.pi / 7) * sp.cos(2 * sp.pi / 7) * sp.cos(3 * sp.pi / 7), {})
    1
    """

    def __init__(self, order: int) -> None:
        self.order = order
        self.modulus = fmpq_poly(fmpz_poly.cyclotomic(order))
        self._power_of_zeta = cache(self._power_of_zeta_value)
        self._trigonometric_values: dict[tuple[type, int, int], Element] = {}
        self.rules: dict[type, Callable[[sp.Expr, Values], Element]] = {
            sp.Symbol: lambda node, values: values[node],
            sp.Add: lambda node, values: sum(self.value(term, values) for term in node.args),
            sp.Mul: self._product,
            sp.Pow: self._power,
            sp.exp: lambda node, values: self.root(self.angle(node, values)),
            type(sp.I): lambda node, values: self.root(_HALF),
            **dict.fromkeys(RECIPROCAL, self._function),
        }

    def value(self, expr: sp.Expr, values: Values) -> Element:
        """The element that ``expr`` stands for."""
        rule = self.rules.get(type(expr))
        if rule is not None:
            return rule(expr, values)
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        raise InputError(f"{show(expr)} is not in a cyclotomic field")

    def angle(self, expr: sp.Expr, values: Values) -> fmpq | None:
        """The r for which ``expr`` is plainly exp(iπr), if there is one."""
        if expr.func is sp.exp:
            return self.value(half_turns(expr), values)
        if expr.is_Mul:
            angles: list[Element] = [self.angle(factor, values) for factor in expr.args]
            return None if any(angle is None for angle in angles) else sum(angles)
        return _HALF if expr is sp.I else fmpq(1) if expr is sp.S.NegativeOne else None

    def multiply(self, a: Element, b: Element) -> Element:
        """The product, reduced."""
        return a * b if type(a) is fmpq or type(b) is fmpq else a * b % self.modulus

    def invert(self, a: Element) -> Element:
        """The reciprocal, by Euclid's algorithm."""
        if a == 0:
            raise ZeroDivisorError("the expression divides by zero")
        return 1 / a if type(a) is fmpq else a.xgcd(self.modulus)[1]

    def ball(self, a: Element) -> acb:
        """The element as a complex ball, at the working precision."""
        if type(a) is fmpq:
            return acb(a)
        return acb_poly(a)(acb(fmpq(2, self.order)).exp_pi_i())

    def root(self, r: fmpq) -> Element:
        """exp(iπr)."""
        steps = r * self.order / 2
        if steps.q != 1:
            raise InputError(f"exp({r} iπ) is not in the cyclotomic field of order {self.order}")
        return self._power_of_zeta(int(steps.p) % self.order)

    def _power_of_zeta_value(self, steps: int) -> Element:
        if 2 * steps % self.order == 0:
            return fmpq(-1 if steps else 1)
        return fmpq_poly([1]).left_shift(steps) % self.modulus

    def _function(self, node: sp.Expr, values: Values) -> Element:
        return self._trigonometric(node.func, self.value(half_turns(node), values))

    def _trigonometric(self, function: type, r: fmpq) -> Element:
        key = function, int(r.p), int(r.q)  # an fmpq is slow to hash
        if key not in self._trigonometric_values:
            self._trigonometric_values[key] = self._trigonometric_value(function, r)
        return self._trigonometric_values[key]

    def _trigonometric_value(self, function: type, r: fmpq) -> Element:
        if function is sp.cos:
            return (self.root(r) + self.root(-r)) / 2
        if function is sp.sin:
            return self._trigonometric(sp.cos, r - _HALF)
        if function in (sp.sec, sp.csc):
            return self.invert(self._trigonometric(RECIPROCAL[function], r))
        top, bottom = (sp.sin, sp.sec) if function is sp.tan else (sp.cos, sp.csc)
        return self.multiply(self._trigonometric(top, r), self._trigonometric(bottom, r))

    def _product(self, node: sp.Expr, values: Values) -> Element:
        return reduce(self.multiply, [self.value(factor, values) for factor in node.args])

    def _power(self, node: sp.Expr, values: Values) -> Element:
        base, exponent = node.base, self.value(node.exp, values)
        if exponent.q != 1:
            return self._fractional_power(self.value(base, values), exponent)
        angle = self.angle(base, values)
        if angle is not None:
            return self.root(angle * exponent)
        if exponent < 0 and base.func in RECIPROCAL:
            r = self.value(half_turns(base), values)
            self._trigonometric(base.func, r)  # 1/tan(π/2) is undefined, although cot(π/2) is not
            a = self._trigonometric(RECIPROCAL[base.func], r)
        else:
            a = self.value(base, values)
            a = self.invert(a) if exponent < 0 else a
        return self._repeat(a, abs(int(exponent.p)))

    def _fractional_power(self, base: Element, exponent: fmpq) -> Element:
        if base == -1:
            return self.root(exponent)
        if type(base) is fmpq and base > 0:
            root = fmpq(base.p.root(exponent.q), base.q.root(exponent.q))
            if root**exponent.q == base:
                return root**exponent.p
        raise InputError(f"({show(base)})**({exponent}) is not in a cyclotomic field")

    def _repeat(self, a: Element, count: int) -> Element:
        if count <= 1:
            return a if count else fmpq(1)
        half = self._repeat(self.multiply(a, a), count // 2)
        return self.multiply(half, a) if count % 2 else half
