"""A typo in any equation of the section on a given spectrum fails its check."""

import re

import pytest
import sympy as sp
from typo_kinds import typos

from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper.language.formula import Formula, Relation
from phasetrack.derivations.paper.outcomes import outcome
from phasetrack.derivations.paper.report.given_spectrum import section
from phasetrack.derivations.paper.step import Step
from phasetrack.symbolic import PowerLaw, SqueezedLight
from phasetrack.symbolic.spectrum_parser import parse_spectrum

CASES = [
    (PowerLaw(6, 3), "0.7", False, SqueezedLight(3, 5)),
    (PowerLaw(sp.sqrt(7), 3), "0.7", False, None),
    (parse_spectrum("(3*w^2+7)/((w^2-5)^2+2*w^2)"), "0.7", True, None),
]
#: Some typos leave a formula with no value, so that it cannot be refuted.
NO_VALUE = re.compile(
    "the poles are numbered from 1|has a closed form for an even p|too few digits"
    "|differ in shape|is not square"
)


def variants(formula):
    """A formula that SymPy found has no text to mistype, so its terms are spoiled instead."""
    if formula.relations is None:
        return [typo for _, typo in typos(formula)]
    [found] = formula.relations
    terms = [x for total in found.right.atoms(sp.Add) for x in total.args]
    sides = [-found.right, 2 * found.right, *(found.right.xreplace({x: 2 * x}) for x in terms)]
    return [Formula(str(x), (Relation(found.left, "==", x),)) for x in sides]


@pytest.mark.slow
@pytest.mark.parametrize(("spectrum", "efficiency", "heterodyne", "light"), CASES)
def test_no_typo_survives(spectrum, efficiency, heterodyne, light):
    request = section.read_request(spectrum, 130, efficiency, heterodyne, "0.11", light)
    steps = [step for claim in section.study(request, 8, None).claims for step in claim.steps]
    survivors = []
    for step in steps:
        assert not outcome(step, Run((2,))).failures
        for typo in variants(step.formula):
            failures = outcome(Step("", typo, step.by), Run((2,))).failures
            if not any(x.residual is not None or NO_VALUE.search(x.reason) for x in failures):
                survivors.append((str(typo), [x.reason for x in failures]))
    assert survivors == []
