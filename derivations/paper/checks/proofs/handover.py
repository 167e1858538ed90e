"""Handing the registry's formulas to the general prover, which knows none of its names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from ....evidence import UndecidedError
from ....prover.regions.cases import Case, unfold
from ....prover.regions.entries import delta
from ....prover.regions.region import Bound, Region, bounds_of
from ....prover.regions.rules import Rule, arguments
from ...language.formula import Relation
from ...language.matrices import Blocks, Entry, ExplicitMatrix, Transposed, is_matrix, shape
from ...language.notation import n, p
from ...step import Use

#: With m = n + 1, an angle such as (k + n + 1)π/p falls apart into kπ/2m + π/2.
_M = sp.Dummy("m", integer=True, positive=True)


def bounds(relations: Iterable[Relation]) -> list[Bound]:
    """Inequalities and equations as bounds."""
    found = []
    for relation in relations:
        if relation.op in ("stable", "definite"):
            raise UndecidedError(f"that a matrix is {relation.op} cannot be a condition")
        found += bounds_of(relation.left, relation.op, relation.right)
    return found


def rule_of(equation: Relation, domain: list[Relation], *, general: bool) -> Rule:
    """If ``general``, a left side such as f(k) or A[j, k] stands for all its instances."""
    symbols = [x.as_coeff_Add()[1] for x in arguments(equation.left) if not x.is_Integer]
    is_pattern = len(set(symbols)) == len(symbols) and all(
        x.is_Symbol and x.name not in ("n", "m", "p") for x in symbols
    )
    variables = tuple(symbols) if general and is_pattern else ()
    return Rule(equation.left, equation.right, tuple(bounds(domain)), variables)


def rules_of(uses: Iterable[Use], *, general: bool = False) -> list[Rule]:
    """The uses' equations. One used at given values holds only there, unless ``general``."""
    return [
        rule_of(equation, use.domain, general=general or use.values is None)
        for use in uses
        for equation in use.equations
    ]


def cases_of(
    expr: sp.Expr, region: Region, rules: tuple[Rule, ...], is_discrete: bool
) -> Iterator[Case]:
    """As `unfold`. In a step about the chain of integrators, p is 2n + 2."""
    whole = Case(in_sympy(expr), region, tuple(map(_rule_in_sympy, rules)), {})
    return unfold(whole.substitute({n: _M - 1, p: 2 * _M}) if is_discrete else whole)


@lru_cache(maxsize=1024)
def _rule_in_sympy(rule: Rule) -> Rule:
    left, right = sides_in_sympy(rule.left, rule.right)
    divisors = tuple(replace(x, expr=in_sympy(x.expr)) for x in rule.divisors)
    return replace(rule, left=left, right=right, divisors=divisors)


def sides_in_sympy(*sides: sp.Expr) -> list[sp.Expr]:
    """Sides or terms of one shape. Beside a matrix, a scalar is that multiple of the identity."""
    size = next((shape(x) for x in sides if is_matrix(x)), None)
    return [in_sympy(x) if size is None else _shaped(x, *size) for x in sides]


@lru_cache(maxsize=4096)
def in_sympy(expr: sp.Expr) -> sp.Expr:
    """The formula with SymPy's own matrices, each of which carries its shape."""
    if isinstance(expr, Entry) and not expr.args[0].has(sp.MatrixExpr):
        matrix, row, column = map(in_sympy, expr.args)
        return Entry(matrix, row, column) if matrix.is_Matrix else matrix * delta(row, column)
    if isinstance(expr, sp.MatrixExpr) or not is_matrix(expr):
        parts = tuple(map(in_sympy, expr.args))
        return expr if parts == expr.args else expr.func(*parts)
    size = shape(expr)  # which refuses shapes that do not fit
    if expr.is_Symbol:
        return sp.MatrixSymbol(expr.name, *size)
    if isinstance(expr, ExplicitMatrix):
        return sp.ImmutableMatrix([list(map(in_sympy, row)) for row in expr.args])
    if isinstance(expr, Blocks):
        return sp.BlockMatrix([[_shaped(x, n + 1, n + 1) for x in row] for row in expr.args])
    if expr.is_Add:
        return sp.MatAdd(*sides_in_sympy(*expr.args))
    if expr.is_Pow and size[0] != size[1]:  # SymPy inverts a product factor by factor
        raise UndecidedError(f"{expr} inverts a matrix that is not square")
    kind = sp.Transpose if isinstance(expr, Transposed) else sp.MatPow if expr.is_Pow else sp.MatMul
    return kind(*map(in_sympy, expr.args))


def _shaped(expr: sp.Expr, rows: sp.Expr, columns: sp.Expr) -> sp.Expr:
    if is_matrix(expr):
        return in_sympy(expr)
    if expr == 0:
        return sp.ZeroMatrix(rows, columns)
    return sp.Identity(rows) if expr == 1 else sp.MatMul(in_sympy(expr), sp.Identity(rows))
