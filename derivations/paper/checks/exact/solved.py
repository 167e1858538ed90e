"""The chain's covariance from the exact Riccati solver, which knows nothing of its closed form."""

from __future__ import annotations

from itertools import product

import sympy as sp
from flint import acb, fmpq, fmpq_poly

from .....support.number_format import ball_text
from .....symbolic import IntegratorChain, solve_riccati
from .....symbolic.arithmetic.compositum import Compositum
from .....symbolic.arithmetic.cyclotomic import Element
from .....symbolic.spectra import UNIT_FLUX
from ....evidence import Evidence, RefutedError, Run, Strength, UndecidedError, entry_at
from ...language.formula import Relation, expression
from ...language.notation import k, l
from ...step import Method, Step
from ..proofs.handover import bounds, rules_of
from .instance import Instance, instance_for

#: The solver is run up to this p, which keeps a verification quick.
MAX_P = 16


class Solved(Method):
    """Compare a formula for tV_F[k, l] with what ``solve_riccati`` finds for the chain with μ = 1.

    Other names in the formula take their values from the steps ``given``.
    """

    rule = "comparison with the exact Riccati solver"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        if relation.op != "==" or relation.left != expression("tV_F[k, l]"):
            raise UndecidedError("the solver gives only the entries tV_F[k, l]")
        definitions, domain = rules_of(self.given, general=True), bounds(step.domain)
        ps = [p for p in run.ps if p <= MAX_P] or [MAX_P]
        for p in ps:
            field, solved = instance_for(run, p, definitions, 4), _solution(p)
            # The formula's value is a sum of the numbers 2 cos(jπ/p). These and the solver's
            # entries are put in one number field, where a difference is tested for zero exactly.
            twice_cosine = 2 * sp.cos(sp.pi / p, evaluate=False)
            numbers = Compositum([*solved, twice_cosine])
            cosines = [2 * numbers.field.one, numbers.value(twice_cosine)]
            while len(cosines) < p:
                cosines.append(numbers.field.reduce(cosines[1] * cosines[-1]) - cosines[-2])
            for row, column in product(range(p // 2), repeat=2):
                point = {k: fmpq(row), l: fmpq(column)}
                if not field.contains(domain, point):
                    raise UndecidedError("the conditions must allow every entry")
                stated = field.value(relation.right, point)
                if _conjugate(field, stated) - stated:
                    raise UndecidedError("the formula is not real")
                terms = zip(fmpq_poly(stated).coeffs(), cosines, strict=False)
                gap = numbers.value(solved[row, column]) - sum(c * x / 2 for c, x in terms)
                if not gap.is_zero():
                    residual = ball_text(acb(numbers.field.narrow_ball(gap)))
                    raise RefutedError(residual, str(p), entry_at((row, column)))
        return Evidence(Strength.SOME_P, ps=tuple(ps))


def _solution(p: int) -> sp.Matrix:
    chain = IntegratorChain(p // 2 - 1, flux=UNIT_FLUX, kappa=1)
    return solve_riccati(chain.A, chain.E * chain.E.T, chain.C.T * chain.C, digits=None)


def _conjugate(field: Instance, x: Element) -> Element:
    return sum(c * field.root(fmpq(-j, field.p)) for j, c in enumerate(fmpq_poly(x).coeffs()))
