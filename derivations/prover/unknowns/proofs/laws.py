"""Hypotheses that hold for all indices or arguments, and their instances that bear on a formula."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy as sp
from sympy.core.assumptions import assumptions
from sympy.core.function import AppliedUndef

from ....statements.kinds.notation import ForAll, MatrixEntry
from ....statements.unevaluated import substitution
from ....statements.variables import BINDERS
from ...regions.entries import expanded_entry, inside
from ...regions.region import Bound, Region, bounds_of
from ...regions.rules import Divisor, Rule, arguments, head, substituted
from ...regions.signs import divisors, is_real
from ...signs.calculus import certain
from ..lowering import RANGES, bounds_needed
from ..symmetries import symmetry_in

_MAX_CHOICES = 400
#: A variable may be declared to be no more than this, or else its hypothesis is not used.
_PLAIN_FACTS = (*RANGES, "complex")


@dataclass(frozen=True)
class Law:
    """``left op right`` for all ``variables`` in the ``domain`` that meet the ``conditions``."""

    left: sp.Expr
    op: str
    right: sp.Expr
    variables: tuple[sp.Symbol, ...] = ()
    domain: tuple[Bound, ...] = ()
    #: Those that are not linear inequalities.
    conditions: tuple[sp.Basic, ...] = ()

    @property
    def sides(self) -> sp.Tuple:
        """Both sides, to search as one."""
        return sp.Tuple(self.left, self.right)

    @property
    def divisors(self) -> tuple[Divisor, ...]:
        """What it divides by. That an unknown's value is not zero is part of what was assumed."""
        found = (x for side in self.sides for x in divisors(side) if x.has(*self.variables))
        return tuple(Divisor(x) for x in found if not x.has(AppliedUndef, MatrixEntry))

    def at(self, values: Mapping[sp.Expr, sp.Expr]) -> Law:
        """The law with values put in. Those for its variables must be of the right kind."""
        own = {x: y for x, y in values.items() if x in self.variables}
        pairs = frozenset(values.items())
        if own and self.sides.has(sp.Derivative):
            rest = frozenset(x for x in pairs if x[0] not in own)
            left, right = (
                substitution(substituted(x, rest), [*own], [*own.values()]) for x in self.sides
            )
        else:
            left, right = substituted(self.sides, pairs)
        domain = tuple(Bound(x.expr.xreplace(values), x.strict) for x in self.domain)
        conditions = tuple(x.xreplace(values) for x in self.conditions)
        variables = tuple(x for x in self.variables if x not in own)
        return Law(left, self.op, right, variables, domain, conditions)

    def slopes(self) -> Iterator[Law]:
        """Its derivative by each continuous variable, wherever it also holds on some side."""
        for x in self.variables:
            if self.op == "==" and not (x.is_integer or sp.Tuple(*self.conditions).has(x)):
                ends = [y for y in self.domain if y.expr.has(x)]
                domain = tuple(
                    Bound(y.expr, y.strict or (y in ends and len(ends) > 1)) for y in self.domain
                )
                left, right = (sp.Derivative(y, x) for y in self.sides)
                yield replace(self, left=left, right=right, domain=domain)

    def rule(self) -> Rule | None:
        """The rule that replaces a side which is one unknown, such as f(x) or V[k + 1, l]."""
        if self.op != "==" or self.conditions:
            return None
        for left, right in (self.sides, self.sides[::-1]):
            if not is_unknown(left) or head(left) in map(
                head, unknowns_in(right, *arguments(left))
            ):
                continue
            places = [x.as_coeff_Add()[1] for x in arguments(left) if x.has(*self.variables)]
            if set(places) == set(self.variables) and len(places) == len(self.variables):
                return Rule(left, right, self.domain, self.variables, self.divisors)
        return None

    def as_average(self) -> Rule | None:
        """An even function is the average of some g(x) and g(−x), and likewise for any reflection.

        That form cancels within sums and integrals too, which no single instance reaches.
        """
        if self.op != "==" or self.conditions:
            return None
        sides = self.sides
        for _ in range(2):  # as in the entry of −Aᵀ
            sides = sides.xreplace({x: expanded_entry(x) for x in sides.atoms(MatrixEntry)})
        found = symmetry_in(sides[0], sides[1], self.variables)
        if not (found and found.is_reflection and is_unknown(call := found.call)):
            return None
        if isinstance(call, MatrixEntry):
            name, *others = call.args[0].args
            is_whole = (
                set(self.domain) == set(inside(call)) and found.image == found.variables[::-1]
            )
            copy = MatrixEntry(call.args[0].func(f"{name}~", *others), *found.variables)
        else:
            is_whole = not self.domain and all(map(_may_be, found.variables, found.image))
            copy = sp.Function(f"{call.name}~", **assumptions(call))(*found.variables)
        average = (copy + found.mirrored(copy)) / 2
        return Rule(call, average, self.domain, self.variables) if is_whole else None


def is_unknown(node: sp.Basic) -> bool:
    """Whether it is a value of an unknown function, or an entry of an unknown matrix."""
    is_entry = isinstance(node, MatrixEntry) and isinstance(node.args[0], sp.MatrixSymbol)
    return is_entry or isinstance(node, AppliedUndef)


def unknowns_in(*parts: sp.Basic) -> list[sp.Expr]:
    """Those values and entries. A whole matrix counts as if it had one."""
    whole = sp.Tuple(*parts)
    found = [x for x in sp.ordered(whole.atoms(AppliedUndef, MatrixEntry)) if is_unknown(x)]
    others = whole.atoms(sp.MatrixSymbol) - {x.args[0] for x in found}
    return found + [MatrixEntry(x, sp.Dummy(), sp.Dummy()) for x in sp.ordered(others)]


def split(conditions: Sequence[sp.Basic]) -> tuple[list[Bound], list[sp.Basic]]:
    """The conditions that a region can hold, as bounds, and the others."""
    limits, others = list[Bound](), list[sp.Basic]()
    for x in conditions:
        is_plain = (
            isinstance(x, sp.Rel)
            and not isinstance(x, sp.Ne)
            and not x.has(sp.MatrixExpr, *BINDERS)
        )
        found = bounds_of(x.lhs, x.rel_op, x.rhs) if is_plain else []
        if found and found[0].is_linear:
            limits += found
        elif x is not sp.true:
            others.append(x)
    return limits, others


def law_of(hypothesis: sp.Basic, is_definite: bool) -> Law | None:
    """A hypothesis as a relation between scalars. One between matrices is about each entry."""
    variables, condition = list[sp.Symbol](), sp.true
    if isinstance(hypothesis, ForAll):
        variables, condition = list(hypothesis.variables), hypothesis.condition
        hypothesis = hypothesis.relation
    if not isinstance(hypothesis, sp.Rel) or not all(map(is_plain, variables)):
        return None
    left, right = hypothesis.args
    if left.is_Matrix or right.is_Matrix:
        if hypothesis.rel_op == "!=" or (is_definite and hypothesis.rel_op != "=="):
            return None
        variables += (place := sp.symbols("k l", cls=sp.Dummy, integer=True))
        left, right = (MatrixEntry(x, *place) if x.is_Matrix else x for x in (left, right))
    domain, others = split(sp.And.make_args(condition))
    domain += bounds_needed(sp.Tuple(left, right))
    domain += (Bound(x, bool(x.is_positive)) for x in variables if x.is_nonnegative)
    domain += (Bound(-x, bool(x.is_negative)) for x in variables if x.is_nonpositive)
    return Law(
        left,
        hypothesis.rel_op,
        right,
        tuple(variables),
        tuple(dict.fromkeys(domain)),
        tuple(others),
    )


def is_plain(x: sp.Symbol) -> bool:
    """Whether its declaration leaves no gaps in its range, as "even" or "nonzero" would."""
    facts = {y: True for y in _PLAIN_FACTS if getattr(x, f"is_{y}")}
    return bool(x.assumptions0 == sp.Dummy(**facts).assumptions0)


def choices(
    law: Law,
    patterns: Sequence[sp.Expr],
    present: Sequence[sp.Expr],
    free: set[sp.Basic],
    region: Region,
) -> list[dict[sp.Expr, sp.Expr]]:
    """Values for a law's variables, beginning with those that bring in the fewest new unknowns.

    The ``patterns`` are the unknowns of the law, and should become some of those ``present``.
    """
    values: dict[sp.Expr, None] = {}
    for pattern, unknown in product(patterns, present):
        if head(pattern) == head(unknown):
            for a, b in zip(arguments(pattern), arguments(unknown), strict=False):
                values |= dict.fromkeys(
                    x for x in _solutions(a, b, law.variables) if x.free_symbols <= free
                )
    values |= {sp.S.Zero: None}
    if not patterns:
        values |= dict.fromkeys(
            [
                *(
                    x
                    for x in sp.ordered(free)
                    if x.is_Symbol and x.name in [y.name for y in law.variables]
                ),
                sp.S.One,
                sp.Integer(2),
            ]
        )
    options = [[y for y in values if _may_be(x, y)] for x in law.variables]
    known, scored = {_key(x, free) for x in present}, []
    for number, choice in enumerate(islice(product(*options), _MAX_CHOICES)):
        at = dict(zip(law.variables, choice, strict=True))
        if any(region.excludes(Bound(x.expr.xreplace(at), x.strict)) for x in law.domain):
            continue
        placed = [x.xreplace(at) for x in patterns]
        keys = {
            _key(x, free)
            for x in placed
            if not isinstance(x, MatrixEntry) or not any(map(region.excludes, inside(x)))
        }
        if keys & known or not patterns:
            scored.append((len(keys - known), -len(keys & known), number, at))
    return [x[-1] for x in sorted(scored)]


def _key(unknown: sp.Expr, free: set[sp.Basic]) -> tuple[object, ...]:
    """What tells one unknown from another. The index of a sum could be any."""
    places = (sp.expand(x) if x.free_symbols <= free else None for x in arguments(unknown))
    return head(unknown), *places


def _solutions(
    pattern: sp.Expr, value: sp.Expr, variables: Sequence[sp.Symbol]
) -> Iterator[sp.Expr]:
    """Values for the variables with which a pattern may become this value."""
    own = [x for x in variables if pattern.has(x)]
    if len(own) > 1:
        terms = (*sp.Add.make_args(value), *sp.Mul.make_args(value))
        yield from (value, *terms, *(-x for x in terms))
    elif own and not (slope := pattern.diff(own[0])).has(own[0]) and certain(slope).is_nonzero:
        yield sp.expand((value - pattern.xreplace({own[0]: 0})) / slope)


def _may_be(x: sp.Symbol, value: sp.Expr) -> bool:
    if x.is_integer:
        return certain(value).is_integer
    return not x.is_real or is_real(value, Region())
