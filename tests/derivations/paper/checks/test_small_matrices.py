"""The methods of the claims on other Riccati equations must refuse false steps by themselves."""

import pytest
import sympy as sp

from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper.checks.exact import solved
from phasetrack.derivations.paper.checks.proofs.written_out import WrittenOut
from phasetrack.derivations.paper.claims import two_states
from phasetrack.derivations.paper.claims.spectra import RESONANCE_LOOP
from phasetrack.derivations.paper.outcomes import by_methods
from phasetrack.derivations.paper.step import Step

METHOD = WrittenOut(two_states.MATRICES, two_states.FILTER, two_states.RATES, RESONANCE_LOOP)


@pytest.mark.parametrize(
    "formula", ["stable(-mA - mV_F*mC.T*mC)", "stable(table([[-2, 0], [0, 1]]))", "mA == mA.T"]
)
def test_false_steps_are_refuted(formula):
    [failure] = by_methods(Step("", formula, METHOD), Run((2,))).failures
    assert failure.residual is not None


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("stable(mA)", "leaves the residual omega_0**2"),  # not without a spring
        ("stable(table([[-1, 0, 0], [0, 1, 0], [0, 0, -1]]))", "only for equality"),
        ("definite(mA)", "only for equality"),
        ("mE*mE.T == mE.T*mE", "do not fit"),
        ("mE*mE.T == Id", "only with another"),
        ("mE*mC == mC*mE", "do not fit"),
        ("mV_R == mV_F", "the entries of mV_R are not known"),
        ("mA*inv(mA) == Id", "has an inverse"),
        ("mA[0, 1]/omega_0**2 == -1", "may vanish"),
        ("mA[2, 0] == 0", "may leave the matrix"),
        ("mA[k, l] == 0", "may leave the matrix"),
    ],
)
def test_unsupported_or_meaningless_steps_are_refused(formula, cause):
    [failure] = by_methods(Step("", formula, METHOD), Run((2,))).failures
    assert failure.residual is None
    assert cause in failure.reason


@pytest.mark.parametrize("formula", ["mC*mE == 0", "mV_F.T == mV_F", "mA[0, 0] == -damping"])
def test_true_steps_are_proved(formula):
    assert not by_methods(Step("", formula, METHOD), Run((2,))).failures


def test_the_closed_form_is_compared_with_the_solver(monkeypatch):
    def spoiled(A, *others, digits):
        return solve(A, *others, digits=digits) + sp.eye(A.rows) / 10**40

    solve = solved.solve_riccati
    monkeypatch.setattr(solved, "solve_riccati", spoiled)
    [failure] = by_methods(two_states.SOLVED, Run((14,))).failures
    assert (failure.p, failure.entry) == ("14", "[0,0]")
