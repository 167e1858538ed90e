"""Identities that hold because of roots, or of hypotheses such as a² = c + 2b.

The gap between the sides is a ratio of polynomials, where a root b^(1/q) is a variable whose q-th
power is b. Each such power, and each square that a hypothesis gives, is replaced until none is
left. Every step keeps the value, so a numerator of zero is a proof. Others prove nothing.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ....symbolic.arithmetic.roots import FactorCoefficient
from ..problem import Problem

#: The most products of two terms in one proof, the highest power, and the most variables.
_MAX_WORK, _MAX_POWER, _MAX_VARIABLES = 2 * 10**7, 200, 100


class _NotReducibleError(Exception):
    """The expression is not algebraic, or is too large."""


def given_squares(hypotheses: tuple[sp.Basic, ...]) -> dict[sp.Symbol, sp.Expr]:
    """Each symbol whose square stands alone on the left of an equation, with the right side."""
    parts = (part for h in hypotheses for part in sp.And.make_args(h) if isinstance(part, sp.Eq))
    squares = (x for x in parts if x.lhs.is_Pow and x.lhs.exp == 2 and x.lhs.base.is_Symbol)
    return {x.lhs.base: x.rhs for x in squares}


def reduces_to_zero(problem: Problem) -> bool:
    """True only if the sides are equal wherever both are defined and the hypotheses hold.

    >>> a, b = sp.symbols("a b")
    >>> [reduces_to_zero(Problem(a**3, "==", a * b + k, (sp.Eq(a**2, b),))) for k in (0, 1)]
    [True, False]
    """
    squares = given_squares(problem.hypotheses)
    whole = sp.Tuple(*problem.sides, *squares, *squares.values())
    whole += sp.Tuple(*(x**2 for x in whole.atoms(FactorCoefficient)))
    orders: dict[sp.Expr, int] = {}
    for power in (x for x in whole.atoms(sp.Pow) if x.exp.is_Rational and not x.exp.is_Integer):
        for base in _bases(power.base):
            orders[base] = math.lcm(orders.get(base, 1), power.exp.q)
    if not (squares or (orders and problem.sides.free_symbols)):
        return False
    with suppress(_NotReducibleError):
        reduction = _Reduction(orders)
        for symbol, square in squares.items():
            if symbol not in orders:
                reduction.add_rule(reduction.variable(symbol), 2, square)
        (a, b), (c, d) = map(reduction.fraction, problem.sides)
        return bool(reduction.times(a, d) == reduction.times(c, b))
    return False


def _is_plain(node: sp.Expr) -> bool:
    """Whether it is a symbol, a constant or a simple call, which has one finite value if any."""
    if isinstance(node, sp.exp | sp.log | sp.sin | sp.cos | sp.tan | sp.Abs):
        inside = sp.preorder_traversal(node.args[0])
        return all(
            x.is_Add or x.is_Mul or x.is_Pow or x.is_Rational or _is_plain(x) for x in inside
        )
    is_ours = node.is_number and hasattr(node, "_enclose")
    return bool(node.is_NumberSymbol or is_ours or (node.is_Symbol and node.is_commutative))


def _bases(base: sp.Expr) -> dict[sp.Expr, int]:
    """What is under a root, with its positive numerical factor in primes, so that √6 is √2 √3."""
    number, rest = base.primitive() if base.is_Add else (base, sp.S.One)
    if not (number.is_Rational and number > 0 and max(number.p, number.q) < 10**12):
        return {base: 1}
    primes = {sp.Integer(p): k for p, k in sp.factorrat(number).items()}
    return primes | ({sp.Add(*rest.args): 1} if base.is_Add else {})  # which sorts its terms


class _Reduction:
    """Fractions whose denominators are not zero wherever the expression is defined."""

    def __init__(self, orders: dict[sp.Expr, int]) -> None:
        self._context = fmpq_mpoly_ctx.get(("v", _MAX_VARIABLES), "lex")
        self._one, self._orders, self._work = self._context.constant(1), orders, 0
        self._places: dict[sp.Expr, int] = {}
        self._rules: dict[int, tuple[int, fmpq_mpoly]] = {}
        self.fraction = cache(self._fraction)

    def variable(self, node: sp.Expr) -> fmpq_mpoly:
        """The variable for a symbol or a number, or for its root if it ever stands under one."""
        is_new = node not in self._places
        if (place := self._places.setdefault(node, len(self._places))) >= _MAX_VARIABLES:
            raise _NotReducibleError
        variable = self._context.gen(place)
        if is_new and (node.is_Rational or node.is_Add or node.is_Mul):
            self.add_rule(variable, self._orders.get(node, 1), node)
        elif is_new and isinstance(node, FactorCoefficient) and not (node**2).is_Pow:
            self.add_rule(variable, 2 * self._orders.get(node, 1), node**2)
        return variable

    def add_rule(self, x: fmpq_mpoly, power: int, value: sp.Expr) -> None:
        """Replace this power of x from now on, if its value is a polynomial."""
        top, bottom = self.fraction(value)
        if bottom.is_constant():
            self._rules[x.degrees().index(1)] = power, top / bottom

    def times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        """The product, with every rule applied."""
        x = self._product(a, b)
        while not x.is_zero():
            degrees = x.degrees()
            place = next((k for k, (n, _) in self._rules.items() if degrees[k] >= n), None)
            if place is None:
                break
            power, value = self._rules[place]
            quotient, rest = divmod(x, self._context.gen(place) ** power)
            self._work += len(x) + 1000  # rules that lead in a circle must end too
            x = rest + self._product(quotient, value)
        return x

    def _product(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        self._work += len(a) * len(b)
        if self._work > _MAX_WORK:
            raise _NotReducibleError
        return a * b

    def _fraction(self, node: sp.Expr) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if node.is_Rational:
            return self._one * fmpq(node.p, node.q), self._one
        if node.is_Add or node.is_Mul:
            top, bottom = self.fraction(node.args[0])
            for a, b in map(self.fraction, node.args[1:]):
                if node.is_Mul:
                    top, bottom = self.times(top, a), self.times(bottom, b)
                else:
                    common = bottom.gcd(b)
                    top = self.times(top, b / common) + self.times(a, bottom / common)
                    bottom = self.times(bottom, b / common)
                if bottom.is_zero():
                    raise _NotReducibleError
            return top, bottom
        if node.is_Pow and node.exp.is_Integer:
            return self._power(*self.fraction(node.base), node.exp)
        base, exponent = node.args if node.is_Pow and node.exp.is_Rational else (node, sp.S.One)
        if base is node and isinstance(node, sp.exp):  # SymPy writes the square of exp x as exp 2x
            count, rest = node.args[0].as_coeff_Mul()
            if count.is_Integer and count != 1:
                return self._power(*self.fraction(sp.exp(rest)), count)
        if base is node and not _is_plain(node):
            raise _NotReducibleError
        if base is not node:
            self.fraction(base)  # which raises unless what is under the root is algebraic too
        top = bottom = self._one
        for factor, count in _bases(base).items():
            power = exponent * count * self._orders.get(factor, 1)
            a, b = self._power(self.variable(factor), self._one, power)
            top, bottom = self.times(top, a), self.times(bottom, b)
        return top, bottom

    def _power(self, a: fmpq_mpoly, b: fmpq_mpoly, exponent: sp.Expr) -> tuple[Any, Any]:
        if not exponent.is_Integer or abs(exponent) > _MAX_POWER or (exponent < 0 and a.is_zero()):
            raise _NotReducibleError
        top = bottom = self._one
        for _ in range(abs(exponent)):
            top, bottom = self.times(top, a), self.times(bottom, b)
        return (top, bottom) if exponent > 0 else (bottom, top)
