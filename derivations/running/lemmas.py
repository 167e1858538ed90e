"""Using a relation that an earlier check established, without claiming more than it did.

An earlier relation holds where its hypotheses do and both of its sides are defined. So it may stand
for a part of a later formula only where that is certain to be so.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from ..prover.signs.calculus import certain
from ..statements.check import Check
from ..statements.statement import Link
from ..statements.variables import BINDERS, variables_of

#: These have a value for every finite argument.
_TOTAL = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.Abs, sp.re, sp.im, sp.conjugate, sp.erf)
_TOTAL_IF_REAL = (sp.atan, sp.tanh, sp.asinh, sp.erfc, sp.sign, sp.floor, sp.Max, sp.Min)
_MATRIX_ALGEBRA = (sp.MatAdd, sp.MatMul, sp.Transpose, sp.Adjoint, sp.Identity, sp.ZeroMatrix)
_TOTAL_IF_POSITIVE = (sp.gamma, sp.factorial)


@dataclass(frozen=True)
class Lemma:
    """A relation of the check ``source``, written out, and the hypotheses that its proof used."""

    source: Check
    link: Link
    hypotheses: tuple[sp.Basic, ...]
    #: Whether it had floats in it, or only compares two numbers to some digits.
    is_rounded: bool = False

    @property
    def closed_form(self) -> tuple[sp.Expr, sp.Expr] | None:
        """If it gives the value of an integral, a sum or a limit: that side, and then the other."""
        left, sign, right = self.link
        if sign != "==" or left.has(*BINDERS) == right.has(*BINDERS) or left.is_Matrix:
            return None
        long, short = (left, right) if left.has(*BINDERS) else (right, left)
        # SymPy merges a factor such as 1/2π into whatever product the side is used in.
        factor, operation = long.as_independent(*BINDERS, as_Add=False)
        if any(len(ends) < 3 for x in long.atoms(sp.Integral) for ends in x.limits):
            return None  # an antiderivative is known only up to a constant
        return (operation, short / factor) if certain(factor).is_nonzero else (long, short)


def divisors(expr: sp.Basic) -> list[sp.Expr] | None:
    """What must not be zero for an expression to have a value, unless it is certain not to be.

    The answer is None if the expression may lack a value in some other way, as a tangent does.
    """
    found = []
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.log) or (node.is_Pow and not certain(node.exp).is_nonnegative):
            base = node.args[0]
            found += [] if certain(base).is_nonzero else [base]
        elif isinstance(node, sp.Function):
            is_total = (
                isinstance(node, _TOTAL)
                or (isinstance(node, _TOTAL_IF_REAL) and all(x.is_real for x in node.args))
                or (isinstance(node, _TOTAL_IF_POSITIVE) and certain(node.args[0]).is_positive)
            )
            if not is_total:
                return None
        elif (
            not (node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow or node is expr)
            or node.is_infinite
            or isinstance(node, (*BINDERS, sp.Derivative, sp.MatrixExpr))
        ):
            return None
    return list(dict.fromkeys(found))


def is_defined_with(earlier: Link, later: Link) -> bool:
    """Whether an equation between matrices has a value wherever a later relation has."""

    def has_value(node: sp.Basic) -> bool:
        if node in needed or isinstance(node, sp.MatrixSymbol) or divisors(sp.Tuple(node)) == []:
            return True
        is_power = isinstance(node, sp.MatPow) and node.exp.is_nonnegative
        return (is_power or isinstance(node, _MATRIX_ALGEBRA)) and all(map(has_value, node.args))

    if (
        earlier.sign != "=="
        or not earlier.left.is_Matrix
        or later.whole.has(sp.Piecewise, *BINDERS)
    ):
        return False
    needed = later.whole.atoms(sp.MatrixExpr)
    return all(map(has_value, earlier.whole))


def rewritten(expr: sp.Basic, lemmas: Iterable[Lemma], used: list[Lemma]) -> sp.Basic:
    """The expression with each closed form put in. The lemmas that served are added to ``used``."""
    lemmas = list(lemmas)
    for lemma in lemmas:
        if (rule := lemma.closed_form) and expr == rule[0]:
            used.append(lemma)
            return rule[1]
    if not lemmas or not expr.has(*BINDERS):
        return expr
    # A settled variable keeps within its declaration, but not within the lemma's hypotheses.
    variables = set(variables_of(expr))
    inside = [x for x in lemmas if not variables & sp.Tuple(*x.hypotheses).free_symbols]
    args = tuple(rewritten(arg, inside, used) for arg in expr.args)
    return expr if args == expr.args else expr.func(*args)
