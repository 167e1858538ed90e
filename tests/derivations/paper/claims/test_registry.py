import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from phasetrack.derivations import CLAIMS, verify
from phasetrack.derivations.evidence import Run, Strength
from phasetrack.derivations.paper.checks import Exact
from phasetrack.derivations.paper.checks.exact import instance
from phasetrack.derivations.paper.checks.proofs.given import ProofMethod
from phasetrack.symbolic import filter_covariance

MATRIX_CLAIMS = [
    "filter-riccati",
    "retrofilter-riccati",
    "positive-definite",
    "stabilising",
    "bisymmetry",
    "top-row",
    "retrofilter-inverse",
    "smoother-sum",
    "smoother-covariance",
    "filter-error",
    "smoother-error",
    "smoothing-gain",
]


@pytest.fixture(scope="module")
def verdicts():
    return {verdict.claim.id: verdict for verdict in verify()}


def test_every_claim_holds(verdicts):
    assert [str(verdict) for verdict in verdicts.values() if not verdict.passed] == []


def test_every_numbered_equation_is_covered():
    numbers = {"": 61, "A": 27, "B": 8}
    paper = {f"{part}{k}" for part, last in numbers.items() for k in range(1, last + 1)}
    covered = {x for claim in CLAIMS if claim.kind != "statistical" for x in claim.equations}
    assert covered == paper


def test_the_matrix_results_have_both_kinds_of_evidence(verdicts):
    for name in MATRIX_CLAIMS:
        proof, *_, exact = verdicts[name].evidence.split("; ")
        is_theorem = name in ("positive-definite", "stabilising")
        assert proof.startswith("applies " if is_theorem else "proved for every n"), name
        assert exact in ("exact for p = 2..40", "exact for p = 4..40")


def test_only_what_was_derived_is_called_proved(verdicts):
    for name, verdict in verdicts.items():
        is_derived = all(isinstance(x, ProofMethod) for x in verdict.claim.steps[-1].methods)
        assert is_derived or "proved" not in verdict.evidence, name
    derived = "filter-covariance retrofilter-inverse resonance-filter resonance-smoother heterodyne"
    assert {verdicts[name].basis for name in derived.split()} == {"proved"}


def test_premises_and_prose_are_named(verdicts):
    assert "Lyapunov's theorem" in verdicts["stabilising"].premises
    assert verdicts["filter-riccati"].premises == ()
    assert "argued in prose" in verdicts["damped-increments"].evidence
    assert verdicts["filter-p4"].evidence == "exact for p = 4"


def test_the_errata_have_their_known_counterexamples(verdicts):
    errata = {name: v.counterexample for name, v in verdicts.items() if v.claim.kind == "erratum"}
    assert len(errata) == 8
    assert f"{(6**0.5 - 2**0.5) / 2:.6f}" in errata["erratum-retrofilter-drift"]
    assert "residual 0.250000i" in errata["erratum-odd-entries"]
    assert "residual -1.5708" in errata["erratum-abc-quadrature"]


def test_each_step_is_printed_before_it_is_used():
    seen = set()
    for claim in CLAIMS:
        for step in claim.steps:
            assert set(step.rests_on) <= seen, claim.id
            seen.add(step)
    assert len({step.label for step in seen}) == len(seen)
    assert len({claim.id for claim in CLAIMS}) == len(CLAIMS)


@given(st.integers(1, 36).map(lambda m: 2 * m))
@settings(max_examples=5)
def test_the_matrix_identities_at_any_even_p(p):
    run = Run((p,))
    for step in ({claim.id: claim for claim in CLAIMS}[name].steps[-1] for name in MATRIX_CLAIMS):
        assert isinstance(step.also, Exact)
        for relation in step.formula.ends:
            assert step.also.check(relation, step, run).strength is Strength.SOME_P


def test_a_wrong_entry_in_the_library_is_caught_and_located(monkeypatch):
    def slightly_wrong(p):
        matrix = filter_covariance(p)
        if p == 14:
            matrix[2, 3] += sp.Rational(1, 10**100)
        return matrix

    monkeypatch.setitem(instance._LIBRARY, "tV_F", slightly_wrong)
    [verdict] = verify("filter-riccati", p="12..16")
    failure = verdict.failures[0]
    assert (failure.p, failure.entry, failure.residual) == ("14", "[k,l] = [2,3]", "1.00000e-100")
    assert str(verdict).startswith("filter-riccati FAILED")


#: Each of these was seen to render in a Jupyter page. Look at a new one there before you add it.
SEEN_IN_JUPYTER = """Gamma Lambda Pi Sigma alpha arg begin beta bigl bigr breve cdot chi cos delta
displaystyle ell end frac gamma ge hat infty int kappa lambda langle le left lim ln lvert mathbf
mathcal mathrm mathsf mu nu omega operatorname pi qquad quad rangle rho right rvert sigma sin sqrt
succ sum tau text theta tilde to varphi varsigma widehat xi zeta"""


def test_a_claim_uses_only_commands_that_jupyter_renders():
    used = {name for claim in CLAIMS for name in re.findall(r"\\([a-zA-Z]+)", claim._repr_latex_())}
    assert used <= set(SEEN_IN_JUPYTER.split())
