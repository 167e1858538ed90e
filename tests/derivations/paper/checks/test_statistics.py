"""Statistical claims hold as stated, and are rejected when spoiled."""

import ast
import copy
import re
from itertools import pairwise

import pytest
from typos import mistyped, typos_of

from phasetrack.derivations import CLAIMS
from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper.checks.simulated import statistics
from phasetrack.derivations.paper.checks.simulated.statistics import (
    Estimate,
    Reported,
    SampleCovariance,
    Simulated,
    estimate,
)
from phasetrack.derivations.paper.claims import simulated
from phasetrack.derivations.paper.entry import PaperClaim
from phasetrack.derivations.paper.language.formula import Formula, expression
from phasetrack.derivations.paper.language.notation import NAMES
from phasetrack.derivations.paper.outcomes import outcome
from phasetrack.derivations.paper.report.simulation_section import SECTION_FILES
from phasetrack.derivations.paper.step import Step
from phasetrack.derivations.running.judging import judge

STATISTICAL = [claim for claim in CLAIMS if claim.kind == "statistical"]


def verdict_on(formula, method):
    return judge(PaperClaim("trial", "", Step("", formula, method)), Run((2,)))


@pytest.fixture
def known(monkeypatch):
    """Makes r_F(a, b) come out as a, with exactly the relative error that is asked for."""

    def measure(value, _, *, rel_error, seed):
        return Estimate(float(value), float(value) * rel_error)

    monkeypatch.setitem(statistics._MEASURES, NAMES["r_F"].value, measure)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("r_F(100, 1) == 103.9", None),
        ("r_F(100, 1) == 104.1", "false: residual -4.1(10)"),
        ("r_F(100, 1) > 99.4", None),  # after three halvings of the standard error
        ("r_F(100, 1) > 99.6", "undecided: the two sides differ by only 0.40(12)"),
        ("r_F(100, 1) < 98.9", "false: residual 1.10(25)"),
        ("c_F(2) == 1", "undecided: nothing in the formula is simulated"),
    ],
)
def test_the_margin_is_four_standard_errors(known, formula, reason):
    failures = verdict_on(formula, Simulated(rel_error=0.01)).failures
    assert [failure.reason for failure in failures] == [reason] * bool(reason)


def test_an_inequality_at_several_points_says_that_it_quotes_the_first(known):
    verdict = verdict_on("r_F(p, 1) > 1", Simulated(at={"p": "2, 4"}))
    assert verdict.evidence == "confirmed by simulation: 2 points, the first 2.000(10) against 1"


def test_standard_errors_add_in_squares_and_a_repeated_quantity_is_one(known):
    def stderr(formula):
        return estimate(expression(formula), 0.01, Run((2,))).stderr

    assert stderr("r_F(3, 1) - r_F(4, 1)") == pytest.approx(0.05)
    assert stderr("r_F(3, 1)*(1 + r_F(3, 1))") == pytest.approx(0.21, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "evidence"),
    [
        ("abs(r_F(3, 1) - 2.5) < 1", "reproduced by simulation: 3.000(15), 20.00(60)% above"),
        ("abs(2*r_F(3, 1) - 12) > 1", "not reproduced by simulation: 6.000(30), 50.00(25)% below"),
        ("abs(2*r_F(3, 1) - 12) < 1", "failed"),
    ],
)
def test_a_reported_number_gets_its_verdict_and_its_gap(known, formula, evidence):
    verdict = verdict_on(formula, Reported())
    assert verdict.evidence.startswith(evidence)
    assert all(failure.residual is not None for failure in verdict.failures)


@pytest.mark.parametrize(
    ("true", "false", "method"),
    [
        (
            "hat_c_S(p) == c_Q(p)",
            "hat_c_S(p) == 1.02*c_Q(p)",
            Simulated(at={"p": "4"}, rel_error=0.002),
        ),
        ("r_F(2, 10) == 20*von_mises(20)", "r_F(2, 10) == 1", Simulated(rel_error=0.003)),
        ("hat_V_R == tV_R", "hat_V_R == tV_F", SampleCovariance(4)),
    ],
)
def test_a_simulation_tells_a_true_formula_from_a_near_miss(true, false, method):
    assert verdict_on(true, method).passed
    [failure] = verdict_on(false, method).failures
    assert failure.reason.startswith("false")


@pytest.fixture(scope="module")
def run():
    return Run((2,))


@pytest.mark.slow
@pytest.mark.parametrize("claim", STATISTICAL, ids=lambda claim: claim.id)
def test_each_claim_holds_and_fails_when_spoiled(claim, run):
    """An inequality is reversed, and an equation is moved by ten times its relative error.

    An equation must also fail with each typo.
    """
    verdict = judge(claim, run)
    assert verdict.passed, str(verdict)
    for step in claim.steps:
        assert_fails_when_spoiled(claim, step, run)


def assert_fails_when_spoiled(claim, step, run):
    factor = 1 + 10 * getattr(step.by, "rel_error", 0.002)
    for part in step.formula.parts:
        sides = map(ast.unparse, [part.left, *part.comparators])
        for op, (left, right) in zip(part.ops, pairwise(sides), strict=True):
            sign = {ast.Eq: f"== {factor:g}*", ast.Lt: ">", ast.Gt: "<"}[type(op)]
            spoiled = copy.copy(step)
            spoiled.formula = Formula(f"{left} {sign} ({right})")
            [failure] = outcome(spoiled, run).failures
            assert failure.reason.startswith("false")
    # A typo inside a simulated quantity asks for another simulation, and is left out.
    for typo in typos_of(claim, step) if "==" in step.formula.text else ():
        if simulated_in(typo.text) <= simulated_in(step.formula):
            with mistyped(typo, run) as trial:
                failures = judge(claim, trial).failures
            assert any(failure.residual is not None for failure in failures), (str(typo), failures)


def simulated_in(formula):
    calls = (x for part in formula.parts for x in ast.walk(part) if isinstance(x, ast.Call))
    return {ast.unparse(x) for x in calls if x.func.id.startswith(("hat_", "r_", "white_"))}


@pytest.mark.slow
@pytest.mark.tex
def test_the_report_with_its_simulations(cli, tmp_path, compiles_cleanly):
    done = cli("report", "--simulate", "--p", "2,4", "-o", tmp_path)
    assert done.status == 0, done.out + done.err
    assert {*SECTION_FILES, "report.pdf"} <= {path.name for path in tmp_path.iterdir()}
    source = (tmp_path / "report.tex").read_text()
    for claim in STATISTICAL:
        assert rf"\label{{pt:{claim.id}}}\ptmark{{simulated}}" in source
    assert source.count(r"\bfseries not reproduced") == 2
    pair = r" & ([\d.]+) & ([\d.]+)\(\d+\)"
    rows = re.findall(rf"^\\relax [\d/]+{pair}{pair}", source, re.M)
    assert len(rows) == len(simulated.EXPONENTS.split(","))
    for row in rows:
        assert [*map(float, row[1::2])] == pytest.approx([*map(float, row[::2])], rel=0.01)
    compiles_cleanly(tmp_path)
