"""Limits, from the leading term of an expression.

SymPy's ``limit`` answers for typical values of the other symbols, and so gives 1 for
t^p/(t^p + t²) at 0. Here one term outweighs another only where the region proves that it does.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from ....support.errors import show
from ...evidence import UndecidedError
from ..algebra.normal_form import vanishes
from ..signs.calculus import certain
from ..signs.rebuilding import put_in, rebuilt
from .region import Region
from .signs import is_nonzero, is_real, sign

#: The variable is written in terms of h, which falls to 0.
_H = sp.Dummy("h", positive=True)
_MAX_DERIVATIVES = 6
#: (r, a, b) stands for the size exp(−r/h) h^a |ln h|^(−b). Of two tuples, the one that sorts later
#: falls faster as h falls to 0.
_Order: TypeAlias = tuple[sp.Expr, ...]
_CONSTANT: _Order = (sp.S.Zero,) * 3


@dataclass(frozen=True)
class _Term:
    """The size ``order``, times something that tends to ``factor`` or, if None, stays bounded."""

    factor: sp.Expr | None
    order: _Order = _CONSTANT


def limit(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, region: Region, *sides: int) -> sp.Expr:
    """The finite limit as x goes to ``end``: from above (1), from below (−1) or, by default, both.

    >>> x = sp.Symbol("x", real=True)
    >>> limit((x - sp.sin(x)) / x**3, x, sp.S.Zero, Region())
    1/6
    """
    expansion = _Asymptotics(region)
    first, *others = (expansion.limit(near) for near in _approaches(expr, x, end, sides))
    if not all(vanishes(first - other) for other in others):
        raise UndecidedError(f"the limit is {first} from above, and {others[0]} from below")
    return first


def is_nonzero_near(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, region: Region) -> bool:
    """True only if ``expr`` is not zero once x is near enough to ``end``, on either side."""
    expansion = _Asymptotics(region)
    try:
        return all(expansion.is_sharp(expansion.lead(y)) for y in _approaches(expr, x, end, ()))
    except UndecidedError:
        return False


def converges(integral: sp.Integral, region: Region) -> bool:
    """True only if the integral converges at its ends, and at 0 if it passes through there.

    A function that no step defines is taken to be bounded on a finite range.
    """
    *inner, (x, low, high) = integral.limits
    body = sp.Integral(integral.function, *inner) if inner else integral.function
    if not all(converges(nested, region) for nested in body.atoms(sp.Integral)):
        return False
    ends = [end for end in (low, high) if end.is_infinite]
    poles = [y.base for y in body.atoms(sp.Pow) if not certain(y.exp).is_nonnegative]
    if any(y.has(x) for y in (*poles, *body.atoms(sp.log, sp.tan, sp.cot))):
        ends = [low, high, sp.S.Zero] if not x.is_positive else [low, high]
    expansion = _Asymptotics(region)
    try:
        for end in ends:
            for near in _approaches(body, x, end, (1,) if x.is_positive and end == 0 else ()):
                order = expansion.lead(near / _H if end.is_infinite else near * _H).order
                if expansion.compare(order[:2], _CONSTANT[:2]) != 1:
                    return False
    except UndecidedError:
        return False
    return True


def _approaches(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, sides: tuple[int, ...]) -> list[sp.Expr]:
    if end.is_infinite:
        return [put_in(expr, {x: sp.sign(end) / _H})]
    return [put_in(expr, {x: end + side * _H}) for side in sides or (1, -1)]


@dataclass(frozen=True)
class _Asymptotics:
    region: Region
    derivatives: int = 0

    def limit(self, expr: sp.Expr) -> sp.Expr:
        try:
            value = self._value(self.lead(expr))
        except UndecidedError:
            if not expr.is_Add:
                raise
            return sp.Add(*map(self.limit, expr.args))
        if value is None:
            raise UndecidedError(f"{show(expr)} may have no finite limit as {_H} falls to 0")
        return value

    def lead(self, expr: sp.Expr) -> _Term:
        if not expr.has(_H):
            return _Term(expr)
        if expr == _H:
            return _Term(sp.S.One, (sp.S.Zero, sp.S.One, sp.S.Zero))
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul:
            terms = list(map(self.lead, expr.args))
            factors = [term.factor for term in terms]
            order = tuple(sp.Add(*x) for x in zip(*(term.order for term in terms), strict=True))
            return _Term(None if None in factors else sp.Mul(*factors), order)
        found = None
        if expr.is_Pow and not expr.exp.has(_H):
            found = self._power(self.lead(expr.base), expr.exp)
        elif expr.is_Pow:
            found = self._exponential(expr.exp * sp.log(expr.base))
        elif isinstance(expr, sp.exp):
            found = self._exponential(expr.args[0])
        elif isinstance(expr, sp.tan | sp.cot):
            ratio = sp.sin(expr.args[0]) / sp.cos(expr.args[0])
            found = self.lead(ratio if isinstance(expr, sp.tan) else 1 / ratio)
        elif isinstance(expr, sp.Abs):
            term = self.lead(expr.args[0])
            found = _Term(None if term.factor is None else rebuilt(sp.Abs, term.factor), term.order)
        elif isinstance(expr, sp.sin | sp.cos | sp.atan | sp.log):
            found = self._function(expr.func, expr.args[0])
        if found is None:
            raise UndecidedError(f"cannot tell how {show(expr)} behaves as {_H} falls to 0")
        return found

    def compare(self, first: _Order, second: _Order) -> int | None:
        """1 if the first size is the smaller, −1 if it is the larger, and 0 if they are equal."""
        for a, b in zip(first, second, strict=True):
            if (gap := sp.expand(a - b)) != 0:
                return sign(gap, self.region) or None
        return 0

    def is_sharp(self, term: _Term) -> bool:
        """Whether the term gives the true size, and not only a bound on it."""
        return term.factor is not None and is_nonzero(term.factor, self.region)

    def _value(self, term: _Term) -> sp.Expr | None:
        way = self.compare(term.order, _CONSTANT)
        return sp.S.Zero if way == 1 else term.factor if way == 0 else None

    def _sum(self, expr: sp.Expr) -> _Term:
        terms = list(map(self.lead, expr.args))
        for largest in terms:
            ways = [self.compare(term.order, largest.order) for term in terms]
            if set(ways) <= {0, 1}:
                break
        else:
            raise UndecidedError(f"cannot tell which term of {show(expr)} is the largest")
        factors = [term.factor for term, way in zip(terms, ways, strict=True) if way == 0]
        if None in factors:
            return _Term(None, largest.order)
        if not vanishes(total := sp.Add(*factors)):
            return _Term(total, largest.order)
        return self._after_cancelling(expr, largest.order) or _Term(sp.S.Zero, largest.order)

    def _after_cancelling(self, expr: sp.Expr, order: _Order) -> _Term | None:
        """The next term, by l'Hôpital's rule: if g → 0 and g′ ~ c h^a, g ~ c h^(a+1)/(a+1)."""
        if order[0] != 0 or order[2] != 0 or self.derivatives == _MAX_DERIVATIVES:
            return None
        scale = sp.S.Zero if sign(order[1], self.region) > 0 else order[1]
        small = sp.Add(*(term / _H**scale for term in expr.args))
        top, bottom = sp.together(small.diff(_H)).as_numer_denom()
        try:
            slope = replace(self, derivatives=self.derivatives + 1).lead(sp.expand(top) / bottom)
        except UndecidedError:
            return None
        rate, power, logarithms = slope.order
        if rate != 0 or sign(power + 1, self.region) != 1:
            return None
        factor = None if slope.factor is None else slope.factor / (power + 1)
        return _Term(factor, (rate, scale + power + 1, logarithms))

    def _power(self, base: _Term, exponent: sp.Expr) -> _Term | None:
        order = tuple(x * exponent for x in base.order)
        if exponent.is_Integer and exponent > 0:
            return _Term(None if base.factor is None else base.factor**exponent, order)
        if base.factor is None or not is_real(exponent, self.region):
            return None
        # A fractional power has a branch cut along the negative axis.
        is_whole = certain(exponent).is_integer
        is_safe = self.is_sharp(base) if is_whole else sign(base.factor, self.region) > 0
        return _Term(rebuilt(sp.Pow, base.factor, exponent), order) if is_safe else None

    def _exponential(self, exponent: sp.Expr) -> _Term | None:
        terms = sp.Add.make_args(sp.expand_mul(exponent))
        steep, others = sp.sift(terms, lambda x: not (x * _H).has(_H), binary=True)
        rest = sp.Add(*others)
        term = self.lead(rest)
        if (value := self._value(term)) is None:
            falls = term.factor is not None and sign(term.factor, self.region) < 0
            is_steep = self.compare(term.order[:2], (sp.S.Zero, sp.S.NegativeOne)) == -1
            is_tiny = falls and is_steep and not steep and is_real(rest, self.region)
            return _Term(sp.S.Zero, (sp.S.One, *_CONSTANT[1:])) if is_tiny else None
        rate = -sp.Add(*steep) * _H
        if is_real(rate := sp.expand(rate), self.region):
            return _Term(rebuilt(sp.exp, value), (rate, *_CONSTANT[1:]))
        return _Term(None, (rebuilt(sp.re, rate), *_CONSTANT[1:]))

    def _function(self, function: sp.Expr, argument: sp.Expr) -> _Term | None:
        term = self.lead(argument)
        if function is sp.log:
            if term.factor is None or sign(term.factor, self.region) != 1:
                return None
            rate, power, logarithms = term.order
            if rate != 0:
                return _Term(-rate, (sp.S.Zero, sp.S.NegativeOne, sp.S.Zero))
            if power != 0 or logarithms != 0:
                return _Term(-power, (sp.S.Zero, sp.S.Zero, sp.S.NegativeOne))
        value = self._value(term)
        if value is None:
            if not is_real(argument, self.region):
                return None
            grows = self.compare(term.order, _CONSTANT) == -1 and term.factor is not None
            way = sign(term.factor, self.region) if grows and function is sp.atan else 0
            return _Term(way * sp.pi / 2 if way else None)
        if function is sp.atan and not is_real(value, self.region):
            return None
        if (reached := rebuilt(function, value)) != 0:
            return _Term(reached)
        slope = function(_H).diff(_H).xreplace({_H: value})
        return self.lead(slope * (argument - value))
