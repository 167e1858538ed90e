"""Proofs about scalars and about the entries of matrices, with every symbol left symbolic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from .....support.errors import show
from ....evidence import Evidence, Run, Strength, UndecidedError
from ....prover.algebra.normal_form import vanishes
from ....prover.regions import calculus
from ....prover.regions.cases import Case
from ....prover.regions.induction import earlier_case, stages
from ....prover.regions.region import Bound
from ....prover.regions.signs import is_real, sign
from ...language.formula import Relation, expression
from ...language.matrices import Entry, is_matrix, shape
from ...language.notation import NAMES, k, l
from ...step import Step, Use
from .context import Context
from .counterexamples import refute
from .given import ProofMethod, parameters


class Algebra(ProofMethod):
    """Rewrite both sides by the steps ``given``, and show that what is left is an identity.

    A matrix equation is proved for its entry [k, l]. There are three aids for integrals.
    ``scale={"u": "z"}`` substitutes z·u for the variable u. ``antiderivative=("u", "F")`` offers
    the formula F in u, which is checked by differentiating it. ``integrate`` evaluates integrals of
    powers times exponentials.
    """

    rule = "algebra from earlier steps"

    def __init__(
        self,
        *given: Step | Use,
        scale: Mapping[str, str] | None = None,
        antiderivative: tuple[str, str] | None = None,
        integrate: bool = False,
    ) -> None:
        super().__init__(*given)
        self.scale, self.antiderivative, self.integrate = scale or {}, antiderivative, integrate

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        self._prove(relation, self._context(relation, step))
        return proved(step)

    def _context(self, relation: Relation, step: Step) -> Context:
        if relation.op in ("stable", "definite"):
            raise UndecidedError(f"algebra cannot show that a matrix is {relation.op}")
        context = Context.of(step, self.given)
        context.require_defined(relation)
        if not self.integrate:  # integrating shows for itself that an integral converges
            context.require_convergent(relation)
        return context

    def _prove(self, relation: Relation, context: Context) -> None:
        if any(x.has(sp.oo, -sp.oo) and x.is_infinite for x in (relation.left, relation.right)):
            raise UndecidedError("algebra cannot compare with infinity")
        residual, right = relation.residual, relation.right
        if is_matrix(relation.left) or is_matrix(right):
            stated = (residual, *(bound.expr for bound in context.region.limits))
            if any(x.has(k, l) for x in stated):
                raise UndecidedError("k and l number the entries, so a matrix equation has neither")
            size = shape(relation.left if is_matrix(relation.left) else right)
            residual, right = Entry(residual, k, l), Entry(right, k, l)
            context = replace(context, region=context.region.within(*_inside(size)))
        for use, rule in context.subtracted:
            known_zero = rule.left - rule.right
            if is_matrix(known_zero):
                rule = replace(rule, domain=(*rule.domain, *_inside(shape(known_zero))))
                known_zero = Entry(known_zero, k, l)
            context.require_applicable(rule)
            factor = sp.Mul(*map(expression, use.factors or ()))
            if is_matrix(factor):
                raise UndecidedError("only matrix algebra can multiply an equation by a matrix")
            residual -= factor * known_zero
        hints = [expression(text) for text in self.scale.values()]
        hints += [expression(self.antiderivative[1])] if self.antiderivative else []
        # (2 + i) − (1 + i) is positive, but complex numbers have no order. So for an inequality,
        # one side is rewritten along with the residual, and is then shown to be real.
        side = sp.S.Zero if relation.op == "==" else right
        for case in context.cases(sp.Tuple(residual, side, *hints)):
            self._settle(case, relation.op, context)

    def _settle(self, case: Case, op: str, context: Context) -> None:
        if case.expr.has(sp.zoo, sp.nan):
            raise UndecidedError("the step divides by zero")
        residual, side, *hints = case.expr
        residual = calculus.evaluate(residual, case.region, integrate=self.integrate)
        if op == "==":
            primitive = self.antiderivative and (NAMES[self.antiderivative[0]].value, hints.pop())
            scale = dict(zip(self.scale, hints, strict=True))
            if all(map(vanishes, calculus.separate(residual, case.region, scale, primitive))):
                return
        elif not is_real(calculus.evaluate(side, case.region, integrate=False), case.region):
            raise UndecidedError(f"{show(side)} may not be real, and only real numbers are ordered")
        elif sign(residual, case.region) > 0 or (
            op in ("<=", ">=") and case.region.implies(Bound(residual))
        ):
            return
        # A residual that is not zero refutes the step only if its symbols are independent. One such
        # as μ stands for an expression in others, and so cannot be given a value of its own.
        if not (context.subtracted or residual.free_symbols & context.derived):
            refute(residual, op, case.region, case.fixed)
        place = "".join(f", {x} = {value}" for x, value in case.fixed.items())
        raise UndecidedError(f"algebra leaves the residual {show(residual, 200)}{place}")


class Induction(Algebra):
    """Prove a relation at k = 0, and then at any later k from its case k − 1."""

    rule = "induction"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        if is_matrix(relation.left) or is_matrix(relation.right):
            raise UndecidedError("an induction needs a relation between entries")
        if k in parameters(step):
            raise UndecidedError("an earlier step holds for one value of k only")
        context = self._context(relation, step)
        first, later = stages(context.region, k, sp.S.Zero)
        self._prove(relation, replace(context, region=first))
        rules = (earlier_case(relation.left, relation.op, relation.right, k), *context.rules)
        self._prove(relation, replace(context, region=later, rules=rules))
        return proved(step)


def proved(step: Step) -> Evidence:
    """The evidence of a symbolic proof."""
    return Evidence(Strength.PROVED, is_for_every_n=step.is_discrete)


def _inside(size: tuple[sp.Expr, sp.Expr]) -> list[Bound]:
    return [Bound(k), Bound(size[0] - 1 - k), Bound(l), Bound(size[1] - 1 - l)]
