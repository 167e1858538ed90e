"""The registry's steps between whole matrices, stated as a user would state them."""

import pytest
import sympy as sp

from phasetrack.derivations import CLAIMS, Claim
from phasetrack.derivations.paper.checks import MatrixAlgebra
from phasetrack.derivations.paper.checks.proofs.handover import sides_in_sympy


def matrix_steps():
    for step in dict.fromkeys(x for claim in CLAIMS for x in claim.steps):
        for method, relation in step.checks():
            if isinstance(method, MatrixAlgebra):
                given = [x for use in method.given for x in use.equations]
                yield pytest.param(relation, given, id=f"{relation.left} = {relation.right}")


@pytest.mark.slow
@pytest.mark.parametrize(("relation", "given"), list(matrix_steps()))
def test_it_is_proved_and_an_example_of_its_hypotheses_is_found(relation, given):
    where = [sp.Eq(*sides_in_sympy(x.left, x.right), evaluate=False) for x in given]
    verdict = Claim("c", sides_in_sympy(relation.left, relation.right), where=where).check()
    assert verdict.basis == "proved"
