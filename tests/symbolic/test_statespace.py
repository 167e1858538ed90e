import pytest
import sympy as sp

from phasetrack.symbolic import InputError, IntegratorChain, PowerLaw, Spectrum
from phasetrack.symbolic.statespace import state_space

w = sp.Symbol("w")


def test_a_power_law_gives_the_chain_of_integrators():
    A, E, C = state_space(PowerLaw(6, 4))
    chain = IntegratorChain(2)
    assert (sp.Matrix(chain.A), sp.Matrix(chain.E), sp.Matrix([[0, 0, 32]])) == (A, E, C)


@pytest.mark.parametrize(
    "expr",
    [
        3 / (w**2 + 2),
        (w**2 - 1) ** 2 / (w**6 + 2),
        (w**2 + 5) / (w**2 * (w**2 - 2) ** 2),
        1 / (w**6 - w**4 + 3) + 1 / (w**2 + 1) ** 2,
    ],
    ids=str,
)
def test_the_model_has_the_spectrum_and_no_unstable_pole(expr):
    A, E, C = (matrix.evalf(30) for matrix in state_space(Spectrum(expr, w)))
    for omega in (sp.Rational(1, 3), 7):
        response = (C * (sp.I * omega * sp.eye(A.rows) - A).LUsolve(E))[0].evalf(30)
        assert abs(abs(response) ** 2 / expr.subs(w, omega) - 1) < 1e-20
    assert max(sp.re(z) for z in A.charpoly().nroots(maxsteps=200)) < 1e-12


@pytest.mark.parametrize("expr", [w**-3, sp.exp(-w), sp.Symbol("a") / w**2], ids=str)
def test_other_spectra_are_refused(expr):
    with pytest.raises(InputError):
        state_space(Spectrum(expr, w))
