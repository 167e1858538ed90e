"""A test for zero, for rational expressions in sines, exponentials and powers with symbols in them.

Each of those becomes a product of powers of generators exp(monomial), and anything else becomes a
generator itself. The numerator is then a polynomial, reduced by the relations that are known:
exp(iπk)² = 1 for an integer k, and exp(ln b) = b. A zero remainder is a proof. Others prove
nothing.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.cache import cacheit

from ..signs.calculus import certain

_HALF_TURN = sp.I * sp.pi
_MAX_POWER = 200


@cacheit  # type: ignore[untyped-decorator]
def vanishes(expr: sp.Expr) -> bool:
    """True only if ``expr`` is zero wherever it is defined.

    >>> k, m = sp.symbols("k m", integer=True, positive=True)
    >>> vanishes(sp.sin(sp.pi * (k + m) / (2 * m)) - sp.cos(sp.pi * k / (2 * m)))
    True
    >>> [vanishes(k ** (m / (m + 1)) * k ** (top / (m + 1)) - k) for top in (1, 2)]
    [True, False]
    >>> x = sp.Symbol("x")
    >>> vanishes(sp.sqrt(x**2) - x)
    False
    """
    if expr == 0:
        return True
    if expr.has(sp.nan, sp.zoo) or expr.is_commutative is False:
        return False
    if expr.has(sp.oo, -sp.oo) and expr.is_infinite:
        return False
    if (form := as_fractions([expr])) is None:
        return False
    top, bottom = (x.rem(form.relations) if form.relations else x for x in form.fractions[0])
    return bool(top == 0 and bottom != 0)


class Fractions(NamedTuple):
    """Some expressions as ratios of polynomials, whose denominators are not zero."""

    fractions: list[tuple[Any, Any]]
    #: Polynomials that are zero, because of what the variables stand for.
    relations: list[Any]
    #: What each variable stands for, which is worked out only when it is asked for.
    meanings: Callable[[], list[sp.Expr]]


def as_fractions(expressions: Sequence[sp.Expr]) -> Fractions | None:
    """The expressions in one ring of generators, or None if a power is too high."""
    generators = _Generators()
    rationals = [generators.convert(expr) for expr in expressions]
    powers = [x for e in (*rationals, *generators.bases.values()) for x in e.atoms(sp.Pow)]
    orders: dict[sp.Expr, int] = defaultdict(lambda: 1)
    for power in powers:
        orders[power.base] = math.lcm(orders[power.base], power.exp.q)
    if any(abs(power.exp) * orders[power.base] > _MAX_POWER for power in powers):
        return None
    # A later generator may be a root of an expression in earlier ones, so it ranks higher.
    symbols = list(generators.symbols.values())[::-1]
    ring, *variables = sp.ring(symbols or [sp.Dummy()], sp.QQ, sp.lex)
    roots = dict(zip(symbols, variables, strict=False))

    @cache
    def fraction(node: sp.Expr) -> tuple[Any, Any]:
        if node.is_Rational:
            return ring(node.p), ring(node.q)
        if node.is_Add or node.is_Mul:
            top, bottom = fraction(node.args[0])
            for a, b in map(fraction, node.args[1:]):
                if node.is_Mul:
                    top, bottom = top * a, bottom * b
                else:
                    top, bottom = (
                        (top + a, b) if b == bottom else (top * b + a * bottom, bottom * b)
                    )
            return top, bottom
        base, exponent = node.as_base_exp()
        a, b = (roots[base], ring.one) if base in roots else fraction(base)
        count = int(exponent * orders[base])
        return (a**count, b**count) if count > 0 else (b**-count, a**-count)

    relations = []
    for monomial, g in generators.symbols.items():
        if monomial == _HALF_TURN:
            relations.append(ring(sp.cyclotomic_poly(2 * orders[g], g)))
        elif g in generators.periodic:
            relations.append(roots[g] ** (2 * orders[g]) - 1)
        elif g in generators.bases:
            a, b = fraction(generators.bases[g])
            relations.append(roots[g] ** orders[g] * b - a)

    def meanings() -> list[sp.Expr]:
        pairs = reversed(generators.symbols.items())
        return [x[0] if isinstance(x, tuple) else sp.exp(x / orders[g]) for x, g in pairs]

    return Fractions([fraction(rational) for rational in rationals], relations, meanings)


@cache
def _generator(number: int) -> sp.Dummy:
    """Every test uses the same symbols, so that SymPy's caches serve them all."""
    return sp.Dummy(f"g{number}")


class _Generators:
    def __init__(self) -> None:
        #: By monomial for an exponential, and by a 1-tuple of the expression for anything else.
        self.symbols: dict[Any, sp.Dummy] = {}
        self.periodic: set[sp.Dummy] = set()
        self.bases: dict[sp.Dummy, sp.Expr] = {}

    def convert(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.convert, node.args))
        if node is sp.I:
            return self._exp(_HALF_TURN / 2)
        if isinstance(node, sp.exp):
            return self._exp(node.args[0])
        if node.is_Pow:
            if node.exp.is_Integer:
                return self.convert(node.base) ** node.exp
            logarithm = _logarithm(node.base, any_branch=certain(node.exp).is_integer)
            if logarithm is not None:
                return self._exp(node.exp * logarithm)
        if isinstance(node, sp.sin | sp.cos | sp.tan | sp.cot | sp.sec | sp.csc):
            return self._trigonometric(node.func, self._exp(sp.I * node.args[0]))
        if isinstance(node, sp.Function) and all(isinstance(x, sp.Expr) for x in node.args):
            node = node.func(*map(sp.expand, node.args))
        return self._symbol((node.as_dummy() if isinstance(node, sp.Integral) else node,))

    def _trigonometric(self, function: type, turn: sp.Expr) -> sp.Expr:
        """The function of an angle θ, where ``turn`` is exp(iθ)."""
        back = turn**-1
        sin = (turn - back) * (self.convert(sp.I) ** -1 * sp.S.Half)
        cos = sp.Mul(sp.S.Half, turn + back)
        top = {sp.sin: sin, sp.tan: sin, sp.cos: cos, sp.cot: cos}.get(function, sp.S.One)
        bottom = {sp.tan: cos, sp.sec: cos, sp.cot: sin, sp.csc: sin}.get(function)
        return top if bottom is None else top * bottom**-1

    def _symbol(self, key: object) -> sp.Dummy:
        if key not in self.symbols:
            self.symbols[key] = _generator(len(self.symbols))
        return self.symbols[key]

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        result = sp.S.One
        for term in _terms(exponent):
            coefficient, monomial = term.as_coeff_Mul(rational=True)
            base = self.convert(monomial.args[0]) if isinstance(monomial, sp.log) else None
            g = self._symbol(monomial)
            if base is not None:
                self.bases[g] = base
            elif certain(monomial / _HALF_TURN).is_integer:
                self.periodic.add(g)
                coefficient %= 2
            result *= g**coefficient
        return result


def _terms(exponent: sp.Expr) -> Iterator[sp.Expr]:
    """The terms of an exponent, with p/(p + 1) written as 1 − 1/(p + 1) to share its generators."""
    for term in sp.Add.make_args(sp.expand(exponent, log=False)):
        if not any(x.is_Pow and x.base.is_Add for x in sp.Mul.make_args(term)):
            yield term
            continue
        logarithms, rational = term.as_independent(sp.log, as_Add=False)[::-1]
        top, bottom = rational.as_numer_denom()
        if bottom.is_Add and len(top.free_symbols) == 1 and _is_fraction_in(top, bottom):
            yield from sp.Add.make_args(
                sp.expand(sp.apart(rational, *top.free_symbols) * logarithms, log=False)
            )
        else:
            yield term


def _is_fraction_in(top: sp.Expr, bottom: sp.Expr) -> bool:
    """Whether both are polynomials in the same symbol, with rational coefficients."""
    symbols = top.free_symbols
    return bottom.free_symbols == symbols and all(
        side.is_polynomial() and sp.Poly(side, *symbols).domain.is_Numerical and not side.has(sp.I)
        for side in (top, bottom)
    )


def _logarithm(base: sp.Expr, any_branch: bool) -> sp.Expr | None:
    """ln(base) as a sum over its factors. Under an integer exponent the branch does not matter."""
    if base.is_Rational and base > 0 and max(base.p, base.q) < 10**12:
        return sp.Add(*(count * sp.log(prime) for prime, count in sp.factorrat(base).items()))
    if base == -1 or base is sp.I:
        return _HALF_TURN if base == -1 else _HALF_TURN / 2
    if base.is_Rational and base < 0 and any_branch:
        return _HALF_TURN + _logarithm(-base, any_branch)
    if isinstance(base, sp.exp) and (any_branch or certain(base.args[0]).is_real):
        return base.args[0]
    if base.is_Mul and (any_branch or all(certain(factor).is_positive for factor in base.args)):
        parts = [_logarithm(factor, any_branch) for factor in base.args]
        return None if any(part is None for part in parts) else sp.Add(*parts)
    if base.is_Pow and (
        (certain(base.base).is_positive and certain(base.exp).is_real)
        or (any_branch and certain(base.exp).is_integer)
    ):
        inner = _logarithm(base.base, any_branch)
        return None if inner is None else base.exp * inner
    return sp.log(sp.expand(base)) if certain(base).is_positive else None
