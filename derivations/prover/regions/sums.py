"""A standard form for finite sums and products, so that equal ones can cancel.

A sum is multiplied out, and each of its terms gets a standard index. Sums of the same term are then
cut wherever one of them ends, and a short piece is written out. No term outside a stated range is
ever used, since it may have no value.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cmp_to_key
from itertools import pairwise, permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from ...statements.kinds.notation import MatrixEntry
from ..algebra.normal_form import vanishes
from ..known_functions import has_safe_conjugate
from ..signs.calculus import certain
from .cases import ask
from .region import INFINITIES, Bound, Region
from .rules import arguments, head, substituted
from .signs import sign

_MAX_WRITTEN, _MAX_PERMUTED = 12, 4
_SERIES = (sp.Sum, sp.Product)


def with_standard_sums(expr: sp.Basic, region: Region) -> sp.Basic:
    """An equal expression. This may ask `cases.unfold` to cut the region."""
    if not expr.has(*_SERIES):
        return expr
    form = _Standardiser(region)
    found = expr.xreplace({x: form.standard(x) for x in _outermost(expr)})
    return found.xreplace(form.cut(_outermost(found)))


@cache
def _index(number: int) -> sp.Dummy:
    return sp.Dummy(f"i{number}", integer=True)


def _outermost(node: sp.Basic) -> list[sp.Expr]:
    if isinstance(node, _SERIES):
        return [node]
    is_closed = isinstance(node, sp.MatrixExpr | sp.Integral | sp.Limit | sp.Subs | sp.Derivative)
    return [] if is_closed else [x for part in node.args for x in _outermost(part)]


def _direction(body: sp.Expr, x: sp.Symbol) -> list[tuple[str, bool]]:
    """For each unknown in turn, whether an argument of it falls as the index rises."""
    calls = body.atoms(AppliedUndef, MatrixEntry)
    return sorted((str(head(y)), any(z.coeff(x).is_negative for z in arguments(y))) for y in calls)


def _shift(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The shift of an index after which the least argument that holds it is just itself."""
    if sp.Tuple(low, high).has(*INFINITIES):
        return sp.S.Zero  # moving the terms would lose the one at infinity, as in Σ (aₖ − aₖ₊₁)
    parts = [y for call in body.atoms(AppliedUndef, MatrixEntry) for y in arguments(call)]
    parts += [] if parts else [y.base for y in body.atoms(sp.Pow)]
    return min((y - x for y in parts if (y - x).is_Integer), default=sp.S.Zero)


def _at(expr: sp.Expr, x: sp.Symbol, value: sp.Expr) -> sp.Expr:
    return substituted(expr, frozenset({(x, value)}))


@dataclass
class _Standardiser:
    region: Region

    def standard(self, node: sp.Expr) -> sp.Expr:
        """A sum or a product in terms of standard ones. If its range is in doubt, it stays."""
        ends = [end for limit in node.limits for end in limit[1:]]
        if not all(certain(x).is_integer or x in INFINITIES for x in ends):
            return node
        if any(x.has(*node.variables) for x in ends):  # only the outer range is independent
            *inner, outer = node.limits
            return self._single(
                node.func, sp.UnevaluatedExpr(node.func(node.function, *inner)), *outer
            )
        if not all(ask(Bound(high - low + 1), self.region) for _, low, high in node.limits):
            return node
        if isinstance(node, sp.Product):
            return node if node.limits[1:] else self._product(node.function, *node.limits[0])
        body, limits = self._flattened(node.function), list(node.limits)
        return sp.Add(*(self._term(x, limits) for x in sp.Add.make_args(_multiplied_out(body))))

    def _flattened(self, body: sp.Expr) -> sp.Expr:
        """The body with each inner sum in standard form, if its range is the same throughout."""
        inner = (x for x in _outermost(body) if isinstance(x, sp.Sum))
        free = {x for bound in self.region.limits for x in bound.expr.free_symbols}
        fixed = (
            x for x in inner if not sp.Tuple(*(y[1:] for y in x.limits)).atoms(sp.Dummy) - free
        )
        return body.xreplace({x: self.standard(x) for x in fixed})

    def _term(self, term: sp.Expr, limits: list[sp.Tuple]) -> sp.Expr:
        """One product, as a constant times sums that share no index."""
        variables = [x[0] for x in limits]
        factors = list(sp.Mul.make_args(term))
        for inner in [x for x in factors if isinstance(x, sp.Sum) and x.has(*variables)]:
            if not sp.Tuple(*(x[1:] for x in inner.limits)).has(
                *variables, *inner.variables, *INFINITIES
            ):
                names = {x: sp.Dummy("a", integer=True) for x in inner.variables}
                factors.remove(inner)
                factors += sp.Mul.make_args(inner.function.xreplace(names))
                limits = [*limits, *(x.xreplace(names) for x in inner.limits)]
        groups = [({x[0]}, list[sp.Expr]()) for x in limits]
        value = sp.S.One
        for factor in factors:
            own = [x for x in groups if x[0] & factor.free_symbols]
            if own:
                joined = (
                    set().union(*(x[0] for x in own)),
                    [factor, *(y for x in own for y in x[1])],
                )
                groups = [*(x for x in groups if x not in own), joined]
            else:
                value *= factor
        for indices, parts in groups:
            value *= self._sum(sp.Mul(*parts), [x for x in limits if x[0] in indices])
        return value

    def _sum(self, body: sp.Expr, limits: list[sp.Tuple]) -> sp.Expr:
        if len(limits) == 1:
            x, low, high = limits[0]
            constant, degree = body.as_coeff_exponent(x)
            if (
                constant == 1
                and degree.is_Integer
                and degree >= 0
                and not limits[0].has(*INFINITIES)
            ):
                return (sp.bernoulli(degree + 1, high + 1) - sp.bernoulli(degree + 1, low)) / (
                    degree + 1
                )
            if not limits[0].has(*INFINITIES):  # a sum that runs backwards is turned round
                turned = _at(body, x, low + high - x)
                body = min(body, turned, key=lambda y: _direction(y, x))
            return self._single(sp.Sum, body, x, low, high)
        is_free = len(limits) <= _MAX_PERMUTED and not sp.Tuple(*limits).has(*INFINITIES)
        for number, limit in enumerate(limits):
            shift = _shift(body, *limit)
            body = _at(body, limit[0], limit[0] - shift)
            limits[number] = sp.Tuple(limit[0], limit[1] + shift, limit[2] + shift)
        forms, depth = [], _depth(body)
        for order in permutations(limits) if is_free else [limits]:
            names = {x[0]: _index(depth + k) for k, x in enumerate(order)}
            forms.append(sp.Sum(body.xreplace(names), *(x.xreplace(names) for x in order)))
        return min(forms, key=sp.default_sort_key)

    def _single(
        self, kind: type, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        """A sum or a product over one index, which gets its standard name and shift."""
        shift, index = _shift(body, x, low, high), _index(_depth(body))
        return kind(_at(body, x, index - shift), (index, low + shift, high + shift))

    def _product(self, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """A product of positive factors is 1 if those at opposite ends are reciprocals."""
        if not sp.Tuple(low, high).has(*INFINITIES):
            within = self.region.within(Bound(x - low), Bound(high - x))
            if not body.has(x) and certain(body).is_nonzero:
                return body ** (high - low + 1)
            if sign(body, within) > 0 and vanishes(body * _at(body, x, low + high - x) - 1):
                return sp.S.One
        return self._single(sp.Product, body, x, low, high)

    def cut(self, nodes: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
        """Each single sum or product, in pieces that it shares with the others of its term."""
        groups: dict[object, list[sp.Expr]] = defaultdict(list)
        for node in dict.fromkeys(nodes):
            (x, low, high), *others = node.limits
            is_standard = not others and x == _index(_depth(node.function)) and low is not -sp.oo
            if is_standard and ask(Bound(high - low + 1), self.region):
                groups[node.func, node.function].append(node)
        found = {}
        for group in groups.values():
            ends = {y for x in group for y in (x.limits[0][1], x.limits[0][2] + 1)}
            order = sorted(sp.ordered(ends), key=cmp_to_key(self._compare))
            for node in group:
                _, low, high = node.limits[0]
                inner = [y for y in order if self._compare(low, y) < 0 > self._compare(y, high + 1)]
                pieces = (self._piece(node, *pair) for pair in pairwise([low, *inner, high + 1]))
                found[node] = (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*pieces)
        return found

    def _compare(self, a: sp.Expr, b: sp.Expr) -> int:
        if sp.oo in (a, b):
            return (a is sp.oo) - (b is sp.oo)
        return int(ask(Bound(a - b - 1), self.region)) or -int(ask(Bound(b - a - 1), self.region))

    def _piece(self, node: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        x, count = node.variables[0], sp.expand(end - start)
        if not (count.is_Integer and 0 <= count <= _MAX_WRITTEN):
            return node.func(node.function, (x, start, end - 1))
        body = (
            node.function.args[0]
            if isinstance(node.function, sp.UnevaluatedExpr)
            else node.function
        )
        terms = (_at(body, x, start + k) for k in range(count))
        return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)


def _depth(expr: sp.Basic) -> int:
    """How many indices are bound within it, one inside another."""
    own = len(expr.limits) if isinstance(expr, _SERIES) else 0
    return own + max(map(_depth, expr.args), default=0)


def _multiplied_out(body: sp.Expr) -> sp.Expr:
    """Products and whole powers multiplied out. What is in a function or a divisor stays."""
    if body.is_Add:
        return sp.Add(*map(_multiplied_out, body.args))
    if body.is_Pow and isinstance(body.base, sp.Abs) and body.exp == 2 and has_safe_conjugate(body):
        factors = [body.base.args[0], sp.conjugate(body.base.args[0])]
    elif body.is_Pow and body.base.is_Add and body.exp in range(2, _MAX_WRITTEN):
        factors = [body.base] * int(body.exp)
    elif body.is_Pow and body.exp.is_Add and certain(body.base).is_nonzero:
        return sp.Mul(*(body.base**x for x in body.exp.args))
    elif body.is_Mul:
        factors = list(body.args)
    else:
        return sp.expand(body) if isinstance(body, sp.exp) else body
    terms = [sp.S.One]
    for factor in map(_multiplied_out, factors):
        terms = list(
            sp.Add.make_args(sp.Add(*(x * y for x in terms for y in sp.Add.make_args(factor))))
        )
    return sp.Add(*terms)
