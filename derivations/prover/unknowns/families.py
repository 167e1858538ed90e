"""Formulas that may stand for an unknown function: bumps, and families with free constants."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy.core.assumptions import assumptions

from ...statements.kinds.notation import ForAll
from ..regions.region import Region
from ..regions.signs import is_real
from ..sampling import any_value
from ..signs.calculus import certain
from .lowering import CALLS, DECLARED, RANGES, Unknown

Functions = dict[Unknown, sp.Lambda]
_Z, _OTHER = sp.Dummy("z"), sp.Dummy("y")
#: Functions that rise, fall, bend or are bounded, for hypotheses that are inequalities.
_SHAPES = (
    sp.exp(_Z),
    sp.exp(-_Z),
    _Z**2 + 1,
    1 / (2 + _Z**2),
    sp.atan(_Z) / 2,
    -sp.exp(_Z),
    _Z**3 + _Z,
)


def is_as_declared(head: Unknown, formula: sp.Expr) -> bool:
    """True only if the formula is whatever the values of the function were declared to be."""
    call = head(*variables_for(head))
    lacking = [
        x for x in DECLARED if getattr(call, f"is_{x}") and not getattr(certain(formula), f"is_{x}")
    ]
    finite = formula.xreplace({sp.oo: sp.Dummy(real=True), -sp.oo: sp.Dummy(real=True)})
    return not lacking or (lacking == ["real"] and is_real(finite, Region()))


def variables_for(head: Unknown) -> tuple[sp.Symbol, ...]:
    """New symbols for its arguments."""
    return tuple(sp.Dummy(f"z{k + 1}" if head.arity > 1 else "z") for k in range(head.arity))


def bump_for(head: Unknown, rank: int, variant: int, is_unusual: bool, op: str) -> sp.Lambda:
    """A bump that dies away quickly, or an unusual shape. It has one sign if it must.

    A bump cannot tell f(63) from f(64). So the unusual shapes are a large step, a ripple that is
    nowhere flat, a tail that falls slowly, and a bump with fine fringes.
    """
    call = head(*(z := variables_for(head)))
    bump = sp.exp(-sp.Add(*((x - i - variant) ** 2 / (rank + i + 7) for i, x in enumerate(z))))
    if is_unusual:  # these have no symmetry, and are no products of functions of one variable
        line = sp.Add(*(x / (i + 1) for i, x in enumerate(z))) - rank - 1
        tail = 1 / (7 + sp.Add(*((x - i - rank - 1) ** 2 for i, x in enumerate(z)))) ** 2
        ripple, fringes = 3 + sp.sin(line) + sp.cos(line / 7), bump * (2 + sp.sin(23 * line))
        bump = (10**6 * (2 + sp.erf(line)), ripple, tail, fringes)[variant % 4]
    formula = (rank + 2) * bump * (-1 if call.is_nonpositive else 1)
    is_signed = call.is_nonnegative or call.is_nonpositive
    if variant % 3 and not is_signed:
        is_complex = variant % 3 == 2 and op == "==" and not call.is_real
        slope = sp.Add(*((i + 1) * x for i, x in enumerate(z)))
        formula *= slope - rank - sp.Rational(3, 2) + (sp.I if is_complex else 0)
    if call.is_integer:
        wobble = sp.floor(sp.Add(*((x + i + variant) ** 2 for i, x in enumerate(z))))
        formula = (rank + 2 + wobble) * (-1 if call.is_nonpositive else 1)
    is_plain = call.is_integer and all(getattr(call, f"is_{x}") is None for x in ("even", "prime"))
    is_special = call.is_rational or call.is_irrational or call.is_imaginary
    if (is_special and not is_plain) or (call.is_nonzero and not is_signed):
        formula = any_value(sp.Dummy(**assumptions(call)))  # only a constant is sure to fit
    return sp.Lambda(z, formula)


def families(heads: list[Unknown], general: list[ForAll]) -> Iterator[Functions]:
    """Exponentials, waves, polynomials and bumps with free constants, and then fixed shapes."""
    r, s, w = sp.symbols("r s w", cls=sp.Dummy, real=True)
    powers, waves = [_Z**k for k in range(4)], [sp.cos(w * _Z), sp.sin(w * _Z)]
    bases = [[x * sp.exp(-(_Z**2) / 2) for x in powers], [sp.exp(r * _Z + w * _Z**2)]]
    bases += [[sp.exp(-(_Z**2) / 2)], [sp.S.One, waves[1]]]
    if general:
        pairs = [[sp.exp(r * _Z), sp.exp(s * _OTHER)], [sp.exp(r * _Z) * x for x in waves]]
        bases = [*pairs, [sp.exp(r * _Z)], [sp.exp(sp.Dummy("r") * _Z)], powers, *bases]
    # A driven system follows its drive, such as cos Ωt.
    drives = {
        y.xreplace({h.variables[0]: _Z})
        for h in general
        for x in h.relation.atoms(sp.sin, sp.cos, sp.exp)
        for y in ([x] if isinstance(x, sp.exp) else [sp.sin(*x.args), sp.cos(*x.args)])
        if x.has(h.variables[0]) and not x.has(*CALLS, *h.variables[1:])
    }
    # A function of several variables depends on them through one or two weighted sums.
    count = max(x.arity for x in heads)
    slopes = {x: [1, *(sp.Dummy("k", real=True) for _ in range(count))] for x in (_Z, _OTHER)}
    for basis, is_fixed in product(bases, (True, False)):
        others = sp.ordered({*drives, *[sp.S.One] * (not is_fixed)} - {*basis}) if general else ()
        yield from _family(heads, [*basis, *others], slopes, len(basis) * is_fixed)
    for shape in _SHAPES if general else ():
        yield from _family(heads, [shape], slopes, None)


def _family(
    heads: list[Unknown],
    basis: list[sp.Expr],
    slopes: dict[sp.Symbol, list[sp.Expr]],
    fixed: int | None,
) -> Iterator[Functions]:
    """Each function as a sum of these terms, if that is what it was declared to be.

    Some ``fixed`` terms of the first function have numbers for weights, lest zero be found as the
    solution. With None, so has every function.
    """
    found = {}
    for rank, head in enumerate(heads):
        call = head(*(z := variables_for(head)))
        facts = {x: True for x in RANGES if getattr(call, f"is_{x}")}
        weights = [sp.Dummy(f"c{k}", **facts) for k in range(len(basis))]
        for k in range(1 if fixed is None else 0 if rank else 2 if fixed == 2 else min(fixed, 1)):
            weights[k] = any_value(weights[k]) / (1 if call.is_integer else 2 + rank + k)
        formula = sp.Add(*(c * x for c, x in zip(weights, basis, strict=True)))
        if not is_as_declared(head, formula.xreplace({x: sp.Dummy(real=True) for x in slopes})):
            return
        lines = {x: sp.Add(*map(sp.Mul, slopes[x], z)) for x in slopes}
        found[head] = sp.Lambda(z, formula.xreplace(lines))
    yield found
