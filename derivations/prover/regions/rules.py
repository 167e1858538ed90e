"""An equation as a rule, which rewrites its left side to its right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from ....support.caching import cached_property
from ...evidence import UndecidedError
from ...statements.kinds.notation import MatrixEntry
from ..algebra.normal_form import vanishes
from ..signs.calculus import certain
from ..signs.rebuilding import put_in, rebuilt
from ..variables import with_new_variables
from .entries import delta
from .region import Bound, Region
from .signs import factors, is_nonzero, is_real

_DISTANCE = sp.Dummy("x", positive=True)


@dataclass(frozen=True)
class Divisor:
    """What an earlier equation divides by.

    ``is_assumed`` says that it may be taken not to be zero, because the equation itself does so.
    """

    expr: sp.Expr
    is_assumed: bool = True

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Divisor:
        """The divisor with values put in for its symbols.

        An equation that divides by t may be used at u, but not at u − 1 without a proof that this
        is not zero. So the divisor stays assumed only if its symbols are merely renamed.
        """
        free = self.expr.free_symbols
        new = [value for x, value in values.items() if x in free and x != value]
        is_renamed = len(set(new) - free) == len(new) and all(
            x.is_Symbol and not (x.is_Dummy or x.is_nonnegative) for x in new
        )
        return Divisor(put_in(self.expr, values), self.is_assumed and is_renamed)

    def require(self, value: sp.Expr, region: Region, text: str = "") -> None:
        """Raise unless ``value``, which is the divisor after rewriting, may be divided by."""
        for factor in factors(value):
            if is_nonzero(factor, region) or _is_zero_only_at_origin(factor, region):
                continue
            # Dividing by t is taken to mean that t ≠ 0. Dividing by an index k is not, because a
            # formula for the entries of a matrix is meant for every k that its conditions allow.
            is_indexed = any(x.is_integer for x in factor.free_symbols)
            is_zero = region.implies(Bound(factor)) and region.implies(Bound(-factor))
            if not self.is_assumed or is_indexed or is_zero or vanishes(factor):
                raise UndecidedError(f"the divisor {text or self.expr} may vanish")


def _is_zero_only_at_origin(expr: sp.Expr, region: Region) -> bool:
    """Whether ``expr`` can vanish only where the variable of an integral or a limit is 0."""
    variables = [x for x in expr.atoms(sp.Dummy) & expr.free_symbols if not x.is_integer]
    return len(variables) == 1 and all(
        is_nonzero(put_in(expr, {variables[0]: x}), region) for x in (_DISTANCE, -_DISTANCE)
    )


@dataclass(frozen=True)
class Rule:
    """``left`` may be replaced by ``right`` wherever ``domain`` holds, for any ``variables``."""

    left: sp.Expr
    right: sp.Expr
    domain: tuple[Bound, ...]
    variables: tuple[sp.Symbol, ...] = ()
    divisors: tuple[Divisor, ...] = ()

    @cached_property
    def subject(self) -> object:
        """The `head` of the left side."""
        return head(self.left)

    def match(self, node: sp.Expr, fixed: Mapping[sp.Expr, sp.Expr]) -> Rule | None:
        """The instance whose left side is ``node``, where the symbols ``fixed`` are solved for."""
        values = {x: value for x, value in fixed.items() if x not in self.variables}
        signs = []
        for pattern, argument in zip(arguments(self.left), arguments(node), strict=True):
            offset, x = pattern.as_coeff_Add()
            if x in self.variables:
                if x.is_integer and not certain(argument).is_integer:
                    return None
                if x.is_real and not is_real(argument, Region()):
                    return None
                values[x] = argument - offset
                signs += [Bound(values[x], bool(x.is_positive))] if x.is_nonnegative else []
        left = put_in(self.left, values)
        is_same = left.args == node.args if isinstance(node, MatrixEntry) else left == node
        if not (is_same or (node.has(sp.Integral) and left.as_dummy() == node.as_dummy())):
            return None
        domain = (Bound(put_in(bound.expr, values), bound.strict) for bound in self.domain)
        # Within a sum or an integral, the region knows the range of that operation's variable.
        right = with_new_variables(self.right) if _varied(self.right) else self.right
        if captures(right, values):
            return None
        right = substituted(right, frozenset(values.items()))
        divisors = tuple(divisor.substitute(values) for divisor in self.divisors)
        return Rule(node, right, (*domain, *signs), (), divisors)


def captures(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> bool:
    """Whether putting in the values would change what a derivative, sum or integral varies.

    The derivative of z t with respect to t is z, but that is no longer so once t stands for z.
    """
    if not (varied := _varied(expr)):
        return False
    changed = {x: value for x, value in values.items() if x != value and expr.has(x)}
    taken = [y for value in changed.values() for y in value.free_symbols]
    return bool(varied.intersection(taken)) or any(
        not value.is_Symbol or expr.has(value) or taken.count(value) > 1
        for x, value in changed.items()
        if x in varied
    )


@lru_cache(maxsize=1024)
def _varied(expr: sp.Expr) -> frozenset[sp.Symbol]:
    operators = expr.atoms(sp.Derivative, sp.Integral, sp.Sum, sp.Product)
    limited = (node.args[1] for node in expr.atoms(sp.Limit))
    return frozenset(x for node in operators for x in node.variables).union(limited)


@lru_cache(maxsize=4096)
def substituted(expr: sp.Expr, values: frozenset[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """As `put_in`, but a Kronecker delta is left for the region to decide."""
    if not expr.args:
        return dict(values).get(expr, expr)
    parts = tuple(substituted(part, values) for part in expr.args)
    if parts == expr.args:
        return expr
    return delta(*parts) if isinstance(expr, sp.KroneckerDelta) else rebuilt(expr.func, *parts)


def head(node: sp.Expr) -> object:
    """The symbol, function or matrix that an equation with this left side is about."""
    if isinstance(node, MatrixEntry):
        return MatrixEntry, head(node.args[0])
    if isinstance(node, AppliedUndef | sp.MatrixSymbol):  # these are slow to compare and to hash
        return node.name
    return node if node.is_Symbol else node.func


def arguments(node: sp.Expr) -> tuple[sp.Expr, ...]:
    """The indices of an entry, or the arguments of an unknown function."""
    if isinstance(node, MatrixEntry):
        return tuple(node.args[1:])
    return tuple(node.args) if isinstance(node, AppliedUndef) else ()
