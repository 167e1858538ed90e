"""Every check can fail: each printed formula is given every typo, and must then be rejected.

The typos, and what counts as catching one, are in benchmarks/typos.py.
"""

import copy
import random

import pytest
from typos import CAUGHT, MISSED, SURVIVED, fate, methods_accept, mistyped, printed_steps, typos_of

from phasetrack.derivations import CLAIMS, verify
from phasetrack.derivations.evidence import RefutedError, Run, UndecidedError, failure_from
from phasetrack.derivations.paper.language.formula import Formula
from phasetrack.derivations.paper.outcomes import evaluated
from phasetrack.derivations.running.judging import judge
from phasetrack.symbolic import InputError

#: The only typos that pass without a proof that they are true: (claim, the changed piece).
NOTATION = {
    # The sign convention of a Fourier transform, written in two ways. Σ is even.
    ("phase-spectrum", "Sigma(t) * exp(i * omega * t)"),
    ("phase-spectrum", "Sigma(t) / exp(-i * omega * t)"),
    # One more term of a series that has already converged.
    ("von-mises-terms", "k, 1, 51)"),
}
STEPS = printed_steps()
IDS = [f"{claim.id}-{(*claim.steps, step).index(step)}" for claim, step in STEPS]
BY_ID = {claim.id: claim for claim in CLAIMS}


@pytest.fixture(scope="module")
def run():
    return Run((6,))


def is_notation(typo):
    return any(typo.claim.id == id and piece in typo.text.text for id, piece in NOTATION)


def escapes(typo, run):
    """Whether a typo passes, or one that is surely false is caught by a proof alone."""
    found = fate(typo, run)
    if found == MISSED:
        return typo.kind in ("sign", "number", "index")
    return found == SURVIVED and not is_notation(typo)


def test_at_most_four_typos_are_excused_and_each_is_still_needed(run):
    assert len(NOTATION) <= 4
    steps = printed_steps([BY_ID[id] for id, _ in NOTATION])
    excused = [typo for pair in steps for typo in typos_of(*pair) if is_notation(typo)]
    assert [fate(typo, run) for typo in excused] == [SURVIVED] * len(NOTATION)


def test_a_sample_of_typos_from_every_formula_is_caught(run):
    choose = random.Random(1).choice
    sample = [choose(typos) for pair in STEPS if (typos := typos_of(*pair))]
    assert len(sample) > 200
    assert [str(typo) for typo in sample if escapes(typo, run)] == []


@pytest.mark.slow
@pytest.mark.parametrize(("claim", "step"), STEPS, ids=IDS)
def test_every_typo_is_caught(claim, step, run):
    assert judge(claim, run), "the formula must pass as it stands"
    typos = typos_of(claim, step)
    assert [str(typo) for typo in typos if escapes(typo, run)] == []
    # The evaluation is a part of `verify`, and its failure must reach the verdict.
    for typo in [typo for typo in typos if fate(typo, run) == CAUGHT][:1]:
        with mistyped(typo, run) as trial:
            reasons = [x.reason for x in judge(claim, trial).failures]
            if step is claim.printed:
                assert any(x.startswith("the printed form ") for x in reasons), str(typo)
            else:
                with pytest.raises((RefutedError, UndecidedError, InputError)) as caught:
                    evaluated(step, trial)
                assert failure_from(caught.value, "").reason in reasons, str(typo)


@pytest.mark.slow
@pytest.mark.parametrize(("claim", "step"), STEPS, ids=IDS)
def test_no_method_accepts_a_typo_that_the_evaluation_rejects(claim, step, run):
    """So a false formula that is called proved needs both to go wrong."""
    typos = [] if step is claim.printed else typos_of(claim, step)
    false = [typo for typo in typos if typo.field == "formula" and fate(typo, run) == CAUGHT]
    assert [str(typo) for typo in false if methods_accept(typo, run)] == []


@pytest.mark.parametrize(
    ("id", "right", "wrong"),
    [
        ("filter-covariance", "q(k)*q(l)", "q(k)/q(l)"),
        ("kalman-filter", "(A - V_F", "(-A - V_F"),
        ("retrofilter-equations", "(A + V_R", "(-A + V_R"),
        ("two-filter-smoother", "x_F + inv", "x_F - inv"),
    ],
)
def test_a_typo_in_an_estimator_fails_verify(id, right, wrong, monkeypatch):
    [step] = [step for step in BY_ID[id].steps if right in step.formula.text]
    monkeypatch.setattr(step, "formula", Formula(step.formula.text.replace(right, wrong)))
    [verdict] = verify(id, p=2)
    assert any("evaluated for the chain of integrators" in x.reason for x in verdict.failures)


@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.printed], ids=lambda claim: claim.id)
def test_an_erratum_fails_if_the_printed_form_is_true(claim, run):
    mutant = copy.copy(claim)
    mutant.printed, mutant.mend = claim.steps[-1], {}
    [failure] = judge(mutant, run).failures
    assert failure.reason == "the printed form was not refuted: it holds"


def test_a_failure_spreads_to_all_that_rests_on_it(run):
    claim = BY_ID["cotangent-products"]
    typo = next(x for x in typos_of(claim, claim.steps[-1]) if x.kind == "number")
    with mistyped(typo, run) as trial:
        assert judge(BY_ID["filter-error"], trial).failures[0].residual is not None
        assert judge(BY_ID["filter-prefactor"], trial).passed
