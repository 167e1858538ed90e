"""Proofs about whole matrices of any size, as sums of products that do not commute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import TypeAlias

import sympy as sp

from .....support.errors import show
from ....evidence import Evidence, Run, UndecidedError
from ...language.formula import Relation, expression
from ...language.matrices import is_matrix, shape
from ...step import Step
from .algebra import proved
from .context import Context
from .given import ProofMethod
from .signs import is_nonzero

_Word: TypeAlias = tuple[sp.Expr, ...]
_MAX_PASSES = 50


class MatrixAlgebra(ProofMethod):
    """Multiply out, replace each product that is the left side of a step ``given``, and cancel.

    A matrix under ``inv`` must be known to have an inverse; `inverses.Inverses` says how.
    """

    rule = "matrix algebra from earlier steps"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        if relation.op != "==":
            raise UndecidedError("matrix algebra proves only equations")
        context = Context.of(step, self.given)
        context.require_defined(relation)
        context.require_convergent(relation)
        residual = relation.residual
        terms = [relation.left, relation.right]
        for use, rule in context.subtracted:
            context.require_applicable(rule)
            left, right = map(expression, use.factors or ())
            terms += [left * side * right for side in (rule.left, rule.right)]
            _require_product(left, rule.left if is_matrix(rule.left) else rule.right, right)
            residual -= left * (rule.left - rule.right) * right
        if len({shape(term) for term in terms if is_matrix(term)}) > 1:
            raise UndecidedError("the equations that are subtracted differ in shape")
        rules = {}
        for rule in context.rules:
            context.require_applicable(rule)
            words = _words(rule.left)
            if len(words) != 1:
                raise UndecidedError(f"{show(rule.left)} is no product, so it cannot be replaced")
            [(word, factor)] = words.items()
            if not is_nonzero(factor, context.region):
                raise UndecidedError(f"the divisor {show(factor)} may vanish")
            rules[word] = rule.right / factor
        for _ in range(_MAX_PASSES):
            previous, residual = residual, _rewrite(residual, rules)
            if residual == 0:
                return proved(step)
            if residual == previous:
                break
        raise UndecidedError(f"matrix algebra leaves the residual {show(residual, 200)}")


def _require_product(*factors: sp.Expr) -> None:
    shapes = [shape(factor) for factor in factors if is_matrix(factor)]
    if any(a[1] != b[0] for a, b in pairwise(shapes)):
        raise UndecidedError("an equation is multiplied by a matrix whose shape does not fit")


def _words(expr: sp.Expr) -> dict[_Word, sp.Expr]:
    words: dict[_Word, sp.Expr] = defaultdict(int)
    for term in sp.Add.make_args(sp.expand(expr)):
        scalars, factors = term.args_cnc()
        powers = (factor.as_base_exp() for factor in factors)
        word = tuple(x for base, count in powers for x in [base ** sp.sign(count)] * abs(count))
        # SymPy inverts a product factor by factor, which is wrong unless each is square.
        if any(len(set(shape(x.base))) > 1 for x in word if x.is_Pow):
            raise UndecidedError(f"{show(term)} inverts a matrix that is not square")
        words[word] += sp.Mul(*scalars)
    return words


def _rewrite(expr: sp.Expr, rules: Mapping[_Word, sp.Expr]) -> sp.Expr:
    return sp.expand(sp.Add(*(c * _replace(word, rules) for word, c in _words(expr).items())))


def _replace(word: _Word, rules: Mapping[_Word, sp.Expr]) -> sp.Expr:
    """The product after one rewriting: the first run of factors that matches a rule is replaced."""
    for start, letter in enumerate(word):
        before = sp.Mul(*word[:start])
        for left, right in rules.items():
            if word[start : start + len(left)] == left:
                return before * right * sp.Mul(*word[start + len(left) :])
        if letter.is_Pow and (inner := _rewrite(letter.base, rules)) != letter.base:
            inverse = sp.Mul(*(x**-1 for x in reversed(sp.Mul.make_args(inner))))
            return before * inverse * sp.Mul(*word[start + 1 :])
    return sp.Mul(*word)
