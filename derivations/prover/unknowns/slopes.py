"""Taking derivatives so that each derivative of an unknown function is a function of its own."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import AppliedUndef

from ...evidence import UndecidedError
from ..derivatives.taking import differentiated
from ..problem import Problem
from .lowering import Unknown, head_of


@dataclass
class Slopes:
    """The functions that stand for derivatives, each with its origin and its orders."""

    origins: dict[Unknown, tuple[Unknown, tuple[int, ...]]] = field(default_factory=dict)

    def taken(self, expr: sp.Basic) -> sp.Basic:
        """The expression with its derivatives carried out."""
        if not expr.has(sp.Derivative, sp.Subs):
            return expr
        # A strict inequality makes `differentiated` take the most care over single points.
        found = differentiated(Problem(expr, ">", sp.S.Zero))
        if found.trusted:
            raise UndecidedError("a derivative in it cannot be taken")
        return self._named(found.left)

    def of(self, call: sp.Expr) -> Unknown:
        """The function of which a call is a derivative, or else its own."""
        return self.origins.get(head_of(call), (head_of(call),))[0]

    def order(self, call: sp.Expr) -> int:
        """How many times its function has been differentiated."""
        return sum(self.origins[head_of(call)][1]) if head_of(call) in self.origins else 0

    def is_highest(self, call: sp.Expr, calls: Iterable[sp.Expr]) -> bool:
        """Whether none of these calls is a higher derivative of the same function."""
        return all(self.order(x) <= self.order(call) for x in calls if self.of(x) == self.of(call))

    def _named(self, node: sp.Basic) -> sp.Basic:
        if not node.has(sp.Derivative, sp.Subs):
            return node
        if isinstance(node, sp.Subs):
            places = map(self._named, node.point)
            return self._named(node.expr).xreplace(dict(zip(node.variables, places, strict=True)))
        if not isinstance(node, sp.Derivative):
            parts = map(self._named, node.args)
            return node.func(*parts, evaluate=False) if node.is_Relational else node.func(*parts)
        call, counts = node.expr, dict.fromkeys(node.variables, 0)
        for x in node.variables:
            counts[x] += 1
        is_call = isinstance(call, AppliedUndef) and head_of(call) not in self.origins
        if not is_call or any([y for y in call.args if y.has(x)] != [x] for x in counts):
            raise UndecidedError(f"the derivative {node} cannot be taken")
        orders = tuple(counts.get(x, 0) for x in call.args)
        # The name keeps two functions apart that differ only in what was declared of them.
        name = f"{call.name}{orders}{sorted(call.func.default_assumptions.items())}"
        found = sp.Function(name, **({"real": True} if call.is_real else {}))(
            *map(self._named, call.args)
        )
        self.origins[head_of(found)] = head_of(call), orders
        return found
