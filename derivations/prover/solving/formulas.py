"""Formulas that may solve one equation for one symbol.

They are only candidates. A root may come from the wrong branch, or make a divisor zero, so the
caller must put each one back into the equation. The work is bounded, unlike that of SymPy's solve.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import sympy as sp

from ..cost import is_modest

_HALF_TURNS = (0, 1, 2, -1)
#: For each function, some of the arguments at which it takes a given value.
_INVERSES: dict[Any, Callable[[sp.Expr], list[sp.Expr]]] = {
    sp.exp: lambda y: [sp.log(y) + 2 * k * sp.pi * sp.I for k in (0, 1, -1)],
    sp.log: lambda y: [sp.exp(y)],
    sp.sin: lambda y: [(-1) ** abs(k) * sp.asin(y) + k * sp.pi for k in _HALF_TURNS],
    sp.cos: lambda y: [way * sp.acos(y) + k * sp.pi for k in (0, 2) for way in (1, -1)],
    sp.tan: lambda y: [sp.atan(y) + k * sp.pi for k in _HALF_TURNS],
    sp.sinh: lambda y: [sp.asinh(y)],
    sp.cosh: lambda y: [sp.acosh(y), -sp.acosh(y)],
    sp.tanh: lambda y: [sp.atanh(y)],
    sp.asin: lambda y: [sp.sin(y)],
    sp.acos: lambda y: [sp.cos(y)],
    sp.atan: lambda y: [sp.tan(y)],
    sp.asinh: lambda y: [sp.sinh(y)],
    sp.atanh: lambda y: [sp.tanh(y)],
    sp.Abs: lambda y: [y, -y],
    sp.conjugate: lambda y: [sp.conjugate(y)],
}
_MAX_DEGREE = 12


def formulas_for(gap: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Values of x that may make the gap zero. The list is empty if no formula is found.

    >>> x = sp.Symbol("x")
    >>> formulas_for(sp.log(x) ** 2 - 3 * sp.log(x) + 2, x)
    [exp(2), E]
    """
    found = (y for y in _candidates(gap, x) if not y.has(sp.nan, sp.zoo, sp.oo, -sp.oo))
    return list(dict.fromkeys(found))


def _candidates(gap: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    if gap == x or not gap.has(x) or not is_modest(gap):
        return [sp.S.Zero] if gap == x else []
    if gap.is_Mul or gap.is_Pow:
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(gap))
        return [y for base, k in powers if k.is_positive for y in _candidates(base, x)]
    kernels = _kernels(gap, x)
    if len(kernels) != 1:
        return []
    [kernel], y = kernels, sp.Dummy()
    values = _polynomial_roots(gap.xreplace({kernel: y}).as_numer_denom()[0], y)
    if kernel == x:
        return values
    inner = (pair for value in values for pair in _inverted(kernel, value, x))
    return [root for part, value in inner for root in _candidates(part - value, x)]


def _kernels(node: sp.Basic, x: sp.Symbol) -> set[sp.Basic]:
    """The parts that hold x, of which the node is a rational function."""
    if not node.has(x):
        return set()
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return {kernel for part in node.args for kernel in _kernels(part, x)}
    return {node}


def _inverted(kernel: sp.Expr, value: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The part of a power or a call that holds x, with each value that it may then have."""
    if kernel.is_Pow and not kernel.exp.has(x):
        return [(kernel.base, value ** (1 / kernel.exp))]
    if kernel.is_Pow and not kernel.base.has(x):
        return [(kernel.exp, sp.log(value) / sp.log(kernel.base))]
    if kernel.func not in _INVERSES or len(kernel.args) > 1:
        return []
    return [(kernel.args[0], y) for y in _INVERSES[kernel.func](value)]


def _polynomial_roots(polynomial: sp.Expr, y: sp.Symbol) -> list[sp.Expr]:
    """The roots of its factors that are quadratic at most, in y or in a power of y."""
    c: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand(polynomial, power_exp=False, log=False)):
        coefficient, power = term.as_independent(y, as_Add=False)
        c[int(power.as_base_exp()[1]) if power.has(y) else 0] += coefficient
    powers = sorted(k for k in c if c[k] != 0)
    if len(powers) < 2:
        return [sp.S.Zero] if powers and powers[0] else []
    step, zero = sp.igcd(0, *(k - powers[0] for k in powers)), [sp.S.Zero] if powers[0] else []
    low, middle, high = (c[powers[0] + k * step] for k in range(3))
    if powers[-1] == powers[0] + step:
        roots = [-low / middle]
    elif powers[-1] == powers[0] + 2 * step:
        root = sp.sqrt(sp.expand_mul(middle**2 - 4 * low * high))
        roots = [(-middle + way * root) / (2 * high) for way in (1, -1)]
    elif powers[-1] <= _MAX_DEGREE and all(c[k].is_Rational for k in powers):
        factors = [f for f, _ in sp.Poly(polynomial, y).factor_list()[1] if f.degree() <= 2]
        return [root for f in factors for root in _polynomial_roots(f.as_expr(), y)]
    else:
        return zero
    return [*(z for root in roots for z in _radicals(root, step)), *zero]


def _radicals(value: sp.Expr, order: int) -> list[sp.Expr]:
    """The principal root of this order, and any other that may be real."""
    if order == 1:
        return [value]
    principal = value ** sp.Rational(1, order)
    return [principal, -principal if order % 2 == 0 else -((-value) ** sp.Rational(1, order))]
