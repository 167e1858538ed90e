"""`Derivation.of`: it passes for many kinds of model, and fails if any one result is wrong."""

import math
import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp

from phasetrack.derivations import Derivation, verify, write_report
from phasetrack.derivations.evidence import UndecidedError
from phasetrack.derivations.prover.algebra.relations import reduces_to_zero
from phasetrack.derivations.prover.decision import decide
from phasetrack.derivations.prover.points import points
from phasetrack.derivations.prover.problem import Budget, Problem
from phasetrack.derivations.report.names import name_latex
from phasetrack.derivations.statements.statement import Numeral
from phasetrack.derivations.worked.solution import _WorkedModel
from phasetrack.symbolic import InputError, IntegratorChain, LinearModel

W, g, k, r, N = sp.symbols("Omega gamma kappa r N", positive=True)
c = sp.Symbol("c", real=True)
MIRROR, DRIVEN = [[0, 1], [-(W**2), -g]], [[0, 1, 0], [-1, -1, 1], [0, 0, -2]]
CLASHING = sp.symbols(r"A s a V_{F} \Lambda a_0", positive=True)
random = np.random.default_rng(0).normal
MODELS = {
    "numbers": LinearModel([[0, 1], [-4, -1]], [0, 3], [1, 0], noise="1/4"),
    "mirror": LinearModel(MIRROR, [0, k], [1, 0], noise=r),
    "correlated": LinearModel(MIRROR, [0, k], [1, 0], noise=r, correlation=[0, c]),
    "all shared": LinearModel(-1, k, 1, correlation=k),
    "two signals": LinearModel([[0, 1], [-1, -g]], [0, 1], sp.eye(2), noise=sp.diag(r, 1)),
    "an angle": LinearModel([[0, 1], [-1, -g]], [0, 1], [sp.cos(c), sp.sin(c)]),
    "undeclared": LinearModel([[sp.Symbol("u"), 1], [0, -1]], [0, 1], [1, 0]),
    "clashing": LinearModel(
        [[-CLASHING[0], 0], [CLASHING[1], -CLASHING[2]]],
        [CLASHING[3], 0],
        [0, CLASHING[4]],
        noise=CLASHING[5],
    ),
    "three states": LinearModel(DRIVEN, [0, 0, 1], [2 * sp.sqrt(N), 0, 0]),
    "chain": IntegratorChain(3),
    "decimals": LinearModel(DRIVEN, [0, 0, 1], [20, 0, 0]),
    "high Q": LinearModel([[0, 1, 0], [-(10**12), -1, 1], [0, 0, -2]], [0, 0, 1], [10**9, 0, 0]),
    "floats": LinearModel(
        random(size=(4, 4)),
        np.eye(4),
        random(size=(2, 4)),
        noise=[[2, 0.3], [0.3, 1]],
        correlation=0.2 * random(size=(4, 2)),
    ),
}


@pytest.mark.parametrize(
    "name", [x if x == "numbers" else pytest.param(x, marks=pytest.mark.slow) for x in MODELS]
)
def test_every_equation_is_proved(name):
    verdicts = list(verify(Derivation.of(MODELS[name])))
    assert [str(x) for x in verdicts if x.basis not in ("proved", "exact")] == []
    assert len(verdicts) >= 6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mirror", "decimals"])
@pytest.mark.parametrize(
    ("place", "check"), [(0, "riccati"), (1, "gain"), (2, "lyapunov"), (3, "smoother")]
)
def test_a_wrong_fifth_digit_in_any_result_fails(name, place, check, monkeypatch):
    write = _WorkedModel.write

    def spoiled(self, solution):
        solution.matrices[place][0, 0] *= 1 + sp.Rational(1, 10**4)
        write(self, solution)

    monkeypatch.setattr(_WorkedModel, "write", spoiled)
    with pytest.raises(AssertionError, match=r": false.*residual"):
        next(x for x in Derivation.of(MODELS[name]) if x.id == check).check()


@pytest.mark.slow
def test_the_other_solution_of_the_riccati_equation_is_not_passed(monkeypatch):
    write = _WorkedModel.write

    def spoiled(self, solution):
        solution.matrices[:2] = -solution.matrices[0], -solution.matrices[1]
        write(self, solution)

    monkeypatch.setattr(_WorkedModel, "write", spoiled)
    passed = {x.claim.id: x.passed for x in verify(Derivation.of(LinearModel(0, 3, 1)))}
    assert (passed["riccati"], passed["gain"], passed["stabilising"]) == (True, True, False)


def test_a_long_exact_answer_is_given_in_decimals_and_a_short_one_is_not():
    def entry(name):
        return Derivation.of(MODELS[name])._outline.glossary.entries["V_F"].value[0, 0]

    assert entry("decimals") == Numeral("0.0069163739")
    assert not entry("numbers").has(Numeral)


def test_no_abbreviation_looks_like_one_of_the_users_symbols():
    names = Derivation.of(MODELS["clashing"])._outline.glossary.entries
    assert not set(map(name_latex, names)) & {name_latex(x.name) for x in CLASHING}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (sp.eye(2), "a LinearModel"),
        (IntegratorChain(8), "up to 8 states"),
        (IntegratorChain(sp.Symbol("n", integer=True, positive=True)), "up to 8 states"),
        (LinearModel(0, 0, 1), "no steady state"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(InputError, match=message):
        Derivation.of(model)


def test_an_identity_under_equations_needs_them_to_have_a_solution():
    a, b = sp.symbols("a b", positive=True)
    squares = sp.Eq(a**2, 2 * b + 3), sp.Eq(b**2, 4 * a * sp.sqrt(N + 1) - 3)
    true = Problem(a**3 / b, "==", 2 * a + 3 * a / b, (*squares, a * b > 2))
    assert reduces_to_zero(true)
    assert decide(true, Budget(math.inf, False)).rules == ("polynomial reduction",)
    assert not reduces_to_zero(Problem(a**3 / b, "==", 2 * a + 3 * b / a, squares))
    for hypotheses in [(*squares, a**2 < 3), (sp.Eq(a**2, a - 1),)]:
        assert not list(points(Problem(a, "==", a, hypotheses), thorough=False))
    nowhere = 1 / (a**2 - 2 * b - 3)
    with pytest.raises(UndecidedError, match="a side is not finite"):
        decide(
            Problem(a**2 * nowhere, "==", (2 * b + 3) * nowhere, squares), Budget(math.inf, True)
        )


def test_roots_are_combined_only_where_that_holds_on_every_branch():
    x, y = sp.symbols("x y")
    for left, right in [
        (sp.sqrt(x**2), x),
        (sp.sqrt(x * y), sp.sqrt(x) * sp.sqrt(y)),
        (sp.sqrt(1 / x), 1 / sp.sqrt(x)),
        (sp.sqrt(-2 * x - 2), sp.sqrt(-2) * sp.sqrt(x + 1)),
        (sp.sqrt(sp.exp(2 * x)), sp.exp(x)),
    ]:
        assert not reduces_to_zero(Problem(left, "==", right))
    root = sp.sqrt(x + 1)
    assert reduces_to_zero(Problem(x / (root - 1), "==", sp.sqrt(4 * x + 4) / 2 + 1))


@pytest.mark.slow
@pytest.mark.tex
@pytest.mark.skipif(not shutil.which("pdfinfo"), reason="the pages are counted with pdfinfo")
def test_two_states_with_symbols_fit_on_two_pages(tmp_path):
    write_report(tmp_path / "report", claims=[Derivation.of(MODELS["correlated"])])
    info = subprocess.check_output(["pdfinfo", tmp_path / "report/report.pdf"], text=True)
    assert int(info.split("Pages:")[1].split()[0]) <= 2
