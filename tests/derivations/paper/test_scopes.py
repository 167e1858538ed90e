"""A step holds in one model, and what users import is compared with that model's values."""

import json
from xml.etree import ElementTree

import pytest
import sympy as sp
from numpy.linalg import LinAlgError

from phasetrack import symbolic
from phasetrack.derivations import CLAIMS, verify
from phasetrack.derivations.evidence import RefutedError, Run, UndecidedError
from phasetrack.derivations.paper import models
from phasetrack.derivations.paper.checks import Algebra, Premise
from phasetrack.derivations.paper.checks.proofs.inversion import Inversion
from phasetrack.derivations.paper.claims import filtering, power_law, spectra, wiener
from phasetrack.derivations.paper.evaluation.comparison import evaluate
from phasetrack.derivations.paper.models.mirror import Mirror
from phasetrack.derivations.paper.outcomes import by_methods, evaluated, outcome
from phasetrack.derivations.paper.step import Step
from phasetrack.symbolic import covariance

STEPS = list(dict.fromkeys(step for claim in CLAIMS for step in claim.steps))
RUN = Run((4,))


def reasons(step):
    return " ".join(failure.reason for failure in outcome(step, RUN).failures)


@pytest.mark.parametrize(
    ("formula", "method"),
    [
        (
            "1 == 0",
            Algebra(wiener.FLOOR.part(1).times("4*N"), spectra.HETERODYNE_NOISE.times("-4*N")),
        ),
        (
            "kappa**(p - 1)/abs(omega)**p == kappa/(omega**2 + rate**2)",
            Algebra(power_law.POWER_LAW.times("-1"), spectra.OU.times()),
        ),
        ("1 == 1", Algebra(wiener.PHOTOCURRENT, wiener.LINEAR)),
        ("1 == 1", Algebra(*filtering.SMALL_CASES[:2])),
    ],
)
def test_steps_from_models_that_contradict_cannot_be_combined(formula, method):
    assert "assume both" in reasons(Step("", formula, method))


def test_a_step_cannot_claim_more_than_the_steps_that_it_uses():
    step = Step("", "MSE_F > 0", Algebra(spectra.OU_FILTER), model=models.AnyPhase)
    assert "stated for any Gaussian phase in white noise, but uses a step for" in reasons(step)


def test_a_scope_that_is_too_wide_fails_the_evaluation():
    step = Step("", "S_n == 1/(4*N)", Premise("shot noise"), model=models.AnyPhase)
    assert reasons(step).startswith("false")


def test_a_model_cannot_assume_two_detectors():
    with pytest.raises(TypeError, match="both homodyne detection and heterodyne"):
        type("Both", (models.Homodyne, models.Heterodyne), {})


def test_a_theorem_outside_the_registry_is_evaluated_in_the_model_of_its_steps():
    assert reasons(Step("", "q(n) == 2", Premise("wishing", filtering.LAST))).startswith("false")
    assert not reasons(Step("", "q(n)**2 == 1", Premise("squaring", filtering.LAST)))


def test_every_step_has_a_scope_and_a_point():
    for step in STEPS:
        assert step.model.title
        assert step.methods[0].statistical or evaluated(step, RUN) > 0, step


#: The only reasons for which a step of a base may have no value in a model that is built on it.
NO_VALUE = (
    "a power law has no state space",
    "is not stationary",
    "Singular matrix",  # a drifting phase has no autocorrelation
    "meets the conditions",  # such as n ≥ 1, in the chain with n = 0
    "not positive definite",  # a drifting phase's model gives no covariance with the estimate
    # Some points of the chain are beyond this floating-point method.
    "an integral does not converge",
)


def evaluate_inherited_steps(model):
    """Raise if one is false. Return the number of steps, and the reason for each without value."""
    # Rounding is worse than in a step's own model: at p = 14 the prior's kernel reaches 1e8.
    points = [{"p": 2.6, "nu": 0.8} | point for point in model.points]
    coarse = type("Coarse", (model,), {"digits": 4, "points": points})
    steps = [x for x in STEPS if x.model in model.__mro__[1:] and not x.methods[0].statistical]
    skipped = []
    for step in steps:
        try:
            assert evaluate(step.formula, step.where, coarse, RUN) > 0
        except (UndecidedError, LinAlgError) as error:
            skipped.append(str(error))
    return len(steps), skipped


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    dict.fromkeys(step.model for step in STEPS if step.model is not models.Mathematics),
    ids=lambda model: model.title,
)
def test_a_model_obeys_the_steps_of_its_bases(model):
    """A model's own steps may use those of its bases, so these must be true in it too."""
    count, skipped = evaluate_inherited_steps(model)
    assert [x for x in skipped if not any(reason in x for reason in NO_VALUE)] == []
    # Without a state space, only the steps about the two errors and the spectrum have values.
    is_rational = not any("state space" in x or "stationary" in x for x in skipped)
    assert count - len(skipped) > (0.85 if is_rational else 0.4) * count


@pytest.mark.parametrize("name", ["MSE_F", "MSE_S", "QCRB", "S_n"])
def test_a_model_that_disobeys_its_bases_is_found_out(name):
    right = models.RelaxingPhase
    wrong = property(lambda point: 1.01 * getattr(right(point.number), name))
    with pytest.raises(RefutedError):
        evaluate_inherited_steps(type("Wrong", (right,), {name: wrong}))


def test_the_mirrors_smoother_is_not_found_from_the_two_filters_that_it_checks():
    point = Mirror(0)
    point.mV_F = point.mV_R = None
    assert point.system.variance(point.mV_S) == pytest.approx(point.MSE_S, rel=1e-9)


def test_an_inversion_proves_only_what_converges_and_is_true():
    def reasons(formula, antiderivative):
        method = Inversion(about="1", antiderivative=("z", antiderivative))
        return [x.reason for x in by_methods(Step("", formula, method), RUN).failures]

    arctangent = "atan((z**2 - 1)/(2*z))/4"
    assert not reasons("integral(1/((1 - z**2)**2 + 4*z**2), z, 0, oo) == pi/4", arctangent)
    [wrong] = reasons("integral(1/((1 - z**2)**2 + 4*z**2), z, 0, oo) == pi/2", arctangent)
    assert wrong.startswith("undecided: algebra leaves the residual -pi/2 + Integral")
    [divergent] = reasons("integral((z**2 - 1)/(z*(z**2 + 1)), z, 0, oo) == 0", "0")
    assert divergent.endswith("may diverge")


def test_some_step_reads_each_matrix_and_error_that_users_import():
    read = {(step.model, name) for step in STEPS for name in step.imports}
    for model in (models.Chain, models.RelaxingPhase, models.Resonance, models.PhaseLockedLoop):
        names = {branch.name for branch in model(0).imported()}
        assert names
        for name in names:
            assert any(issubclass(model, other) and x == name for other, x in read), (model, name)


def doubled(function, when=lambda *arguments, **options: True):
    return lambda *a, **o: function(*a, **o) * (2 if when(*a, **o) else 1)


@pytest.mark.parametrize("kind", ["filter", "retrofilter", "smoother"])
@pytest.mark.parametrize(
    ("name", "when", "call"),
    [
        ("matrix", lambda p, digits, unit: digits and not unit, "(p, digits=)"),
        ("matrix", lambda p, digits, unit: digits and unit, "(digits=)"),
        ("matrix", lambda p, digits, unit: unit and not digits, "()"),
        ("entry", lambda p, k, l: True, "() for a symbol n"),
    ],
)
def test_a_wrong_branch_of_a_covariance_fails_a_step(kind, name, when, call, monkeypatch):
    function = f"{kind}_{name}"
    monkeypatch.setattr(covariance, function, doubled(getattr(covariance, function), when))
    matrix = "t" * ("p," in call) + f"V_{kind[0].upper()}"
    step = next(step for step in STEPS if matrix in step.imports)
    with pytest.raises((RefutedError, UndecidedError), match=r"digits= gives|in Integrator"):
        evaluated(step, Run(()))


def test_a_wrong_fifteenth_digit_fails_a_step(monkeypatch):
    right = symbolic.filter_covariance

    def wrong(p, digits=None):
        return right(p, digits=digits) * (1 + sp.Rational(bool(digits), 10**15))

    monkeypatch.setattr(symbolic, "filter_covariance", wrong)
    with pytest.raises(UndecidedError, match="digits= gives"):
        evaluated(next(step for step in STEPS if "tV_F" in step.imports), Run(()))


def test_text_json_and_junit_say_only_what_was_checked():
    ids = ["wiener-filter", "phase-spectrum", "shot-noise-floor", "smoother-attains-bound"]
    verification = verify(ids, p=2)
    cited, defined, applied, proved = json.loads(verification.to_json())["claims"]
    assert [x["basis"] for x in (cited, defined, applied, proved)] == [
        "cited",
        "definition",
        "theorem",
        "proved",
    ]
    assert applied["evidence"].startswith("applies ")
    assert "proved" not in cited["evidence"] + defined["evidence"] + applied["evidence"]
    assert (proved["scope"], proved["points"]) == ("the linearised photocurrent", 3)
    suite = ElementTree.fromstring(verification.to_junit())[0]
    assert [case.get("name") for case in suite if case.find("skipped") is not None] == ids[:2]
    assert suite.get("skipped") == "2"
