"""An earlier equation as a rule, which rewrites its left side to its right."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from .....support.caching import cached_property
from ....evidence import UndecidedError
from ....prover.algebra.normal_form import vanishes
from ....prover.signs.calculus import certain
from ....prover.signs.rebuilding import put_in, rebuilt
from ...language.formula import Relation
from ...language.matrices import Entry
from ...step import Use
from .entries import delta
from .region import Bound, Region, bounds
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

    @staticmethod
    def of(equation: Relation, domain: list[Relation], *, general: bool) -> Rule:
        """If ``general``, a left side such as f(k) or A[j, k] stands for all its instances."""
        rule = Rule(equation.left, equation.right, tuple(bounds(domain)))
        symbols = [x.as_coeff_Add()[1] for x in _arguments(rule.left) if not x.is_Integer]
        is_pattern = len(set(symbols)) == len(symbols) and all(
            x.is_Symbol and x.name not in ("n", "m", "p") for x in symbols
        )
        return replace(rule, variables=tuple(symbols)) if general and is_pattern else rule

    @cached_property
    def subject(self) -> object:
        """The `head` of the left side."""
        return head(self.left)

    def match(self, node: sp.Expr, fixed: Mapping[sp.Expr, sp.Expr]) -> Rule | None:
        """The instance whose left side is ``node``, where the symbols ``fixed`` are solved for."""
        values = {x: value for x, value in fixed.items() if x not in self.variables}
        signs = []
        for pattern, argument in zip(_arguments(self.left), _arguments(node), strict=True):
            offset, x = pattern.as_coeff_Add()
            if x in self.variables:
                if x.is_integer and not certain(argument).is_integer:
                    return None
                if x.is_real and not is_real(argument, Region()):
                    return None
                values[x] = argument - offset
                signs += [Bound(values[x], bool(x.is_positive))] if x.is_nonnegative else []
        left = put_in(self.left, values)
        if left != node and not (node.has(sp.Integral) and left.as_dummy() == node.as_dummy()):
            return None
        domain = (Bound(put_in(bound.expr, values), bound.strict) for bound in self.domain)
        if captures(self.right, values):
            return None
        right = substituted(self.right, frozenset(values.items()))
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
    operators = expr.atoms(sp.Derivative, sp.Integral, sp.Sum)
    limited = (node.args[1] for node in expr.atoms(sp.Limit))
    return frozenset(x for node in operators for x in node.variables).union(limited)


def rules_of(uses: Iterable[Use], *, general: bool = False) -> list[Rule]:
    """The uses' equations. One used at given values holds only there, unless ``general``."""
    return [
        Rule.of(equation, use.domain, general=general or use.values is None)
        for use in uses
        for equation in use.equations
    ]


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
    if isinstance(node, Entry):
        return Entry, node.args[0]
    if isinstance(node, AppliedUndef):  # SymPy is slow to compare and hash such a function
        return node.name
    return node if node.is_Symbol else node.func


def _arguments(node: sp.Expr) -> tuple[sp.Expr, ...]:
    if isinstance(node, Entry):
        return tuple(node.args[1:])
    return tuple(node.args) if isinstance(node, AppliedUndef) else ()
