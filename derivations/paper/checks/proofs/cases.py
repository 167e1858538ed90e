"""Unfolding an expression by earlier equations, case by case, with the indices and n symbolic.

An equation is used only where its own conditions hold. If they hold for some values of the indices
and not for others, the region is cut in two and both halves are followed. The same is done for a
Kronecker delta, and for a sum that may be empty.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from ....evidence import UndecidedError
from ....prover.signs.calculus import certain
from ....prover.signs.rebuilding import put_in, rebuilt
from ...language.formula import Relation
from ...language.matrices import Blocks, Entry, is_matrix, shape
from ...language.notation import n, p
from .entries import entry
from .region import INFINITIES, Bound, Region, bounds
from .rules import Rule, head, substituted
from .signs import sign

_MAX_DEPTH = 60
#: With m = n + 1, an angle such as (k + n + 1)π/p falls apart into kπ/2m + π/2.
_M = sp.Dummy("m", integer=True, positive=True)


@dataclass(frozen=True)
class Case:
    """``expr`` over ``region``. ``fixed`` holds the symbols that have been solved for."""

    expr: sp.Expr
    region: Region
    rules: tuple[Rule, ...]
    fixed: Mapping[sp.Expr, sp.Expr]

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Case:
        """The case with some symbols solved for."""
        return Case(
            substituted(self.expr, frozenset(values.items())),
            self.region.substitute(values),
            self.rules,
            {x: value.xreplace(values) for x, value in self.fixed.items()} | dict(values),
        )


def cases_of(
    expr: sp.Expr, region: Region, rules: tuple[Rule, ...], is_discrete: bool
) -> Iterator[Case]:
    """As `unfold`. In a step about the chain of integrators, p is 2n + 2."""
    whole = Case(expr, region, rules, {})
    return unfold(whole.substitute({n: _M - 1, p: 2 * _M}) if is_discrete else whole)


def unfold(case: Case) -> Iterator[Case]:
    """Cases that cover the region, in each of which no rule applies any more."""
    if case.region.is_empty:
        return
    if values := case.region.forced():
        yield from unfold(case.substitute(values))
        return
    try:
        expr = _Unfolder(case, case.region, frozenset()).visit(case.expr, 0)
    except _SplitError as split:
        for half in (split.args[0], ~split.args[0]):
            yield from unfold(replace(case, region=case.region.within(half)))
    else:
        yield replace(case, expr=expr)


class _SplitError(Exception):
    """The bound in ``args`` holds in one part of the region and fails in another."""


@dataclass(frozen=True)
class _Unfolder:
    case: Case
    region: Region
    #: The variables of enclosing sums and integrals. The region cannot be cut along those.
    bound: frozenset[sp.Expr]
    done: dict[sp.Expr, sp.Expr] = field(default_factory=dict)

    def visit(self, node: sp.Expr, depth: int) -> sp.Expr:
        if depth > _MAX_DEPTH:
            raise UndecidedError(f"the rewriting of {node} does not end")
        if node.is_Number:
            return node
        if node not in self.done:
            self.done[node] = self._rewrite(node, depth)
        return self.done[node]

    def _rewrite(self, node: sp.Expr, depth: int) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            for value, condition in node.args:
                if self._is_true(condition):
                    return self.visit(value, depth)
            raise UndecidedError(f"no case of {node} applies")
        if isinstance(node, sp.Sum):
            return self._sum(node, depth)
        if isinstance(node, sp.KroneckerDelta) and not node.free_symbols & self.bound:
            return sp.Integer(self._is_zero(node.args[0] - node.args[1]))
        if isinstance(node, sp.Integral):
            limits = [self.visit(limit, depth) for limit in node.limits]
            node = sp.Integral(self._inside(limits).visit(node.function, depth), *limits)
        elif isinstance(node, sp.Limit):
            body, x, end, side = node.args
            inside = _Unfolder(self.case, self.region, self.bound | {x})
            node = sp.Limit(inside.visit(body, depth), x, self.visit(end, depth), side)
        elif isinstance(node, sp.Derivative):
            node = self._derivative(node, depth)
        elif (parts := tuple(self.visit(x, depth) for x in node.args)) != node.args:
            node = rebuilt(node.func, *parts)
        if isinstance(node, Entry) and not self._is_inside(node):
            return node
        subject = head(node)
        for rule in self.case.rules:
            instance = subject == rule.subject and rule.match(node, self.case.fixed)
            if instance and instance.right != node and self._holds(*instance.domain):
                for divisor in instance.divisors:
                    divisor.require(self.visit(divisor.expr, depth + 1), self.region)
                return self.visit(instance.right, depth + 1)
        if isinstance(node, Entry) and isinstance(node.args[0], Blocks):
            return self.visit(self._block_entry(node), depth + 1)
        if isinstance(node, Entry) and not (node.args[0].is_Symbol and is_matrix(node.args[0])):
            matrix, row, column = node.args
            expanded = entry(matrix, row, column, lambda size: size.xreplace(self.case.fixed))
            return self.visit(expanded, depth + 1)
        return node

    def _block_entry(self, node: Entry) -> sp.Expr:
        """An entry that lies in a matrix of blocks, as an entry of its own block."""
        matrix, *indices = node.args
        side = (n + 1).xreplace(self.case.fixed)
        for axis, index in enumerate(indices):
            place = 0
            while place + 1 < len(matrix.args) and self._decide(Bound(index - (place + 1) * side)):
                place += 1
            matrix, indices[axis] = matrix.args[place], index - place * side
        return Entry(matrix, *indices)

    def _decide(self, *limits: Bound) -> bool:
        if self._holds(*limits):
            return True
        if any(map(self.region.excludes, limits)):
            return False
        raise UndecidedError(f"cannot decide the sign of {limits[0].expr}")

    def _is_inside(self, node: Entry) -> bool:
        """Whether an entry lies in its matrix. No formula for the entries holds outside."""
        matrix, row, column = node.args
        limits = [Bound(row), Bound(column)]
        if is_matrix(matrix):
            rows, columns = (size.xreplace(self.case.fixed) for size in shape(matrix))
            limits += [Bound(rows - 1 - row), Bound(columns - 1 - column)]
        return self._holds(*limits)

    def _derivative(self, node: sp.Derivative, depth: int) -> sp.Expr:
        """Rewrite under a derivative, using only equations that also hold near the point.

        An equation that holds just at t = 0, or for t ≥ 0, says nothing of the derivative at 0.
        """
        if not all(x.is_Symbol and not x.is_integer for x in node.variables):
            raise UndecidedError(f"{node} is not with respect to a continuous variable")
        moving = {x: sp.Dummy(x.name, **x.assumptions0) for x in node.variables}
        nearby = [
            Bound(bound.expr.xreplace(moving), bound.strict)
            for bound in self.region.limits
            if bound.strict or not bound.expr.has(*moving)
        ]
        inside = _Unfolder(
            self.case, Region(tuple(nearby)), self.bound | {*moving, *moving.values()}
        )
        body = inside.visit(node.expr.xreplace(moving), depth)
        return sp.Derivative(body.xreplace({y: x for x, y in moving.items()}), *node.args[1:])

    def _inside(self, limits: Sequence[sp.Tuple]) -> _Unfolder:
        """An unfolder for the body of a sum or an integral, which knows its variables' ranges."""
        region = self.region
        for x, low, high in reversed(limits):
            is_open = not x.is_integer  # the two end points do not change an integral
            if region.implies(Bound(high - low, is_open)):  # an empty range tells us nothing
                ends = (Bound(x - low, is_open), Bound(high - x, is_open))
                region = region.within(*(end for end in ends if end.is_linear))
        return _Unfolder(self.case, region, self.bound | {limit[0] for limit in limits})

    def _holds(self, *limits: Bound) -> bool:
        if any(map(self.region.excludes, limits)):
            return False
        for bound in limits:
            if not self.region.implies(bound):
                if not bound.is_linear or bound.expr.free_symbols & self.bound:
                    return False
                raise _SplitError(bound)
        return True

    def _is_true(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(
                map(self._is_true, condition.args)
            )
        if not condition.is_Relational:
            return bool(condition)
        return self._decide(*bounds([Relation(condition.lhs, condition.rel_op, condition.rhs)]))

    def _is_zero(self, expr: sp.Expr) -> bool:
        return self._decide(*bounds([Relation(expr, "==", sp.S.Zero)]))

    def _sum(self, node: sp.Sum, depth: int) -> sp.Expr:
        ends = [end for limit in node.limits for end in limit[1:]]
        if not all(certain(end).is_integer or end in INFINITIES for end in ends):
            raise UndecidedError(f"the ends of {node} may not be whole numbers")
        if any(end.has(*node.variables) for end in ends):
            raise UndecidedError(f"the ranges of {node} depend on each other")
        if not all(self.region.implies(Bound(high - low + 1)) for _, low, high in node.limits):
            raise UndecidedError(f"the range of {node} may run backwards")
        if not self._decide(*(Bound(high - low) for _, low, high in node.limits)):
            return sp.S.Zero
        summand = sp.expand_mul(self._inside(node.limits).visit(node.function, depth), deep=False)
        return sp.Add(*(self._term(x, node.limits, depth) for x in sp.Add.make_args(summand)))

    def _term(self, term: sp.Expr, limits: tuple[sp.Tuple, ...], depth: int) -> sp.Expr:
        """One product summed over its indices, by a Kronecker delta or the geometric series."""
        if term == 0:
            return term
        for pair in (x.args for x in sp.Mul.make_args(term) if isinstance(x, sp.KroneckerDelta)):
            gap = pair[0] - pair[1]
            for x, low, high in limits:
                others = [limit for limit in limits if limit[0] != x]
                if abs(gap.coeff(x)) == 1 and not gap.has(*(limit[0] for limit in others)):
                    value = x - gap * gap.coeff(x)
                    if value.has(x) or not certain(value).is_integer:
                        continue
                    if not self._decide(Bound(value - low), Bound(high - value)):
                        return sp.S.Zero
                    rest = substituted(term, frozenset({(x, value)}))
                    return self.visit(sp.Sum(rest, *others) if others else rest, depth + 1)
        angle = _step_angle(term, limits[0][0]) if len(limits) == 1 else None
        if angle is None or limits[0].has(sp.oo, -sp.oo):
            return sp.Sum(term, *limits)
        x, low, high = limits[0]
        first, beyond = put_in(term, {x: low}), put_in(term, {x: high + 1})
        if self._is_zero(sp.together(angle / sp.pi).as_numer_denom()[0]):
            return (high - low + 1) * first
        if not sign(sp.sin(angle / 2), self.region):
            raise UndecidedError(f"the ratio of the series of {term} may be 1")
        return (beyond - first) / (2 * sp.I * sp.exp(sp.I * angle / 2) * sp.sin(angle / 2))


def _step_angle(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The constant a for which each term of a series is exp(ia) times the last."""
    if not term.has(x):
        return sp.S.Zero
    if isinstance(term, sp.exp):
        angle = sp.expand(term.args[0].diff(x) / sp.I)
        return None if angle.has(x) else angle
    if term.is_Mul:
        parts = [_step_angle(factor, x) for factor in term.args]
        return None if any(part is None for part in parts) else sp.Add(*parts)
    if term.is_Pow and certain(term.exp).is_integer and not term.exp.has(x):
        inner = _step_angle(term.base, x)
        return None if inner is None else inner * term.exp
    return None
