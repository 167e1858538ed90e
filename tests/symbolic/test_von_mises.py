import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from phasetrack.symbolic import InputError, OrnsteinUhlenbeck, PowerLaw, filter_mse, von_mises_mse

WIENER = PowerLaw(2, kappa=1)


@pytest.mark.parametrize(("x", "ratio"), [(1, 1.5289238), (10, 1.0264769), (100, 1.0025137)])
def test_known_ratios_to_the_linear_error(x, ratio):
    found = von_mises_mse(WIENER, x**2) / filter_mse(WIENER, x**2)
    assert float(found) == pytest.approx(ratio, abs=5e-8)


@given(st.fractions("1/1000", 150, max_denominator=1000))
def test_the_integral_agrees_with_the_bessel_series(x):
    value = von_mises_mse(WIENER, x**2).evalf(40)
    with mpmath.workdps(60):
        alpha = 2 * mpmath.mpf(x.numerator) / x.denominator
        series = sum((-1) ** k * mpmath.besseli(k, alpha) / k**2 for k in range(1, 300))
        expected = mpmath.pi**2 / 3 + 4 * series / mpmath.besseli(0, alpha)
        assert abs(mpmath.mpf(value) / expected - 1) < 1e-38


def test_the_printed_series_has_the_same_value():
    error = von_mises_mse(PowerLaw(2, kappa=4), 9)
    series = error.rewrite(sp.Sum)
    cut = series.replace(sp.Sum, lambda term, limits: sp.Sum(term, (*limits[:2], 40)).doit())
    assert abs(cut.evalf(30) - error.evalf(30)) < 1e-28
    assert sp.latex(error**2) == rf"\left({sp.latex(series)}\right)^{{2}}"


@pytest.mark.parametrize("flux", ["1e15", "1e100", "1e900"])
def test_a_bright_beam_gives_the_linear_error_and_its_first_correction(flux):
    linear = filter_mse(WIENER, flux)
    ratio = von_mises_mse(WIENER, flux).evalf(60) / linear.evalf(60)
    assert abs(ratio - 1 - linear / 2) < max(linear**2, 1e-58)


def test_no_light_leaves_a_uniform_error():
    assert abs(von_mises_mse(WIENER, "1e-200").evalf(30) - sp.pi**2 / 3) < 1e-28


def test_symbols_can_be_filled_in_later():
    N, kappa = sp.symbols("N kappa", positive=True)
    general = von_mises_mse(PowerLaw(2, kappa), N)
    assert general.evalf().free_symbols == {N, kappa}
    assert general.subs({N: 8, kappa: 2}).evalf(20) == von_mises_mse(WIENER, 4).evalf(20)


@pytest.mark.parametrize(
    ("spectrum", "flux"),
    [(PowerLaw(4, 1), 1), (OrnsteinUhlenbeck(1, 1), 1), (2, 1), (WIENER, 0), (WIENER, "nan")],
)
def test_bad_input_is_refused(spectrum, flux):
    with pytest.raises(InputError):
        von_mises_mse(spectrum, flux)
