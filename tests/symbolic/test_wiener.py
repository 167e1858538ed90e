import mpmath
import pytest
import sympy as sp

from phasetrack.symbolic import (
    ComputationError,
    InputError,
    OrnsteinUhlenbeck,
    PowerLaw,
    Spectrum,
    filter_mse,
    qcrb,
    smoother_mse,
)

w = sp.Symbol("w")
N, kappa, rate, w0, gamma, L = sp.symbols("N kappa lambda w0 gamma L", positive=True)
VALUES = {N: 7, kappa: 3, rate: 2, w0: 5, gamma: sp.Rational(1, 2)}


def integrals(expr, flux):
    """Eqs. (14) and (19) with mpmath, for a spectrum that has no feature away from ω ~ 1."""
    with mpmath.workdps(30):
        density, points = sp.lambdify(w, expr, "mpmath"), [0, 1, 2, 4, 5, 6, 10, mpmath.inf]
        filtered = mpmath.quad(lambda x: mpmath.log1p(4 * flux * density(x)), points) / (4 * flux)
        smoothed = mpmath.quad(lambda x: density(x) / (1 + 4 * flux * density(x)), points)
        return sp.Float(filtered / mpmath.pi, 30), sp.Float(smoothed / mpmath.pi, 30)


@pytest.mark.parametrize(
    "expr",
    [
        kappa / (w**2 + rate**2),
        kappa**3 / (w**2 * (w**2 + rate**2)),
        kappa**5 / (w**4 * (w**2 + rate**2)),
        kappa / ((w**2 - w0**2) ** 2 + gamma**2 * w**2),
        kappa / abs(w0**2 - w**2 + sp.I * gamma * w) ** 2,
        (kappa + w**2) / (w**2 + rate**2) ** 2,
        kappa / (w**2 + rate**2) + 1 / (w**4 + 1) + w**-2,
        (w**2 - 1) ** 2 / (w**6 + kappa),
        sp.pi / (w**6 + sp.sqrt(2) * w**2 + 1),
    ],
    ids=str,
)
def test_closed_forms_agree_with_the_integrals(expr):
    numeric = Spectrum(expr.subs(VALUES), w)
    reference = integrals(numeric.expr.subs(numeric.omega, w), 7)
    for error, expected in zip((filter_mse, smoother_mse), reference, strict=True):
        general = error(Spectrum(expr, w), N).subs(VALUES)
        for value in (general, error(numeric, 7)):
            assert abs(value.evalf(30) / expected - 1) < 1e-20


def test_poles_that_coincide_are_exact_with_numbers_and_refused_after_substitution():
    expr = (3 * w**4 + 3 * w**2 + 1) / (28 * w**6)  # 1 + 4NS = (1 + ω²)³/ω⁶ at N = 7
    assert abs(qcrb(Spectrum(expr, w), 7).evalf(30) / integrals(expr, 7)[1] - 1) < 1e-20
    with pytest.raises(ComputationError, match="poles coincide"):
        qcrb(Spectrum(expr, w), N).subs(N, 7).evalf()


def test_ornstein_uhlenbeck_has_its_textbook_form():
    spectrum, root = OrnsteinUhlenbeck(kappa, rate), sp.sqrt(rate**2 + 4 * N * kappa)
    assert filter_mse(spectrum, N) == (root - rate) / (4 * N)
    assert qcrb(spectrum, N) == smoother_mse(spectrum, N) == kappa / (2 * root)


def test_an_undamped_resonance_is_the_limit_of_damped_ones():
    damped = Spectrum(1 / ((w**2 - 4) ** 2 + w**2 / 10**40), w)
    for error in (filter_mse, smoother_mse):
        assert abs(error(Spectrum((w**2 - 4) ** -2, w), 3) / error(damped, 3) - 1).evalf(30) < 1e-19


def test_an_exact_value_evaluates_to_any_precision():
    chain = Spectrum(1 / (w**10 + sp.Rational(1, 10**900)), w)
    assert abs(qcrb(chain, 0.25).evalf(500) - qcrb(PowerLaw(10, 1), 0.25).evalf(520)) < sp.Float(
        "1e-499"
    )


def test_an_odd_power_means_the_magnitude():
    assert qcrb(Spectrum(4 * w**-3, w), 9).equals(qcrb(PowerLaw(3, 2), 9))


def test_a_real_detector_sees_less_flux():
    spectrum = OrnsteinUhlenbeck(kappa, rate)
    for error in (filter_mse, smoother_mse):
        assert error(spectrum, N, efficiency="4/5", heterodyne=True) == error(spectrum, 2 * N / 5)
    wiener = PowerLaw(2, kappa)
    assert filter_mse(wiener, N, heterodyne=True) / smoother_mse(wiener, N) == 2 * sp.sqrt(2)


@pytest.mark.parametrize(
    ("expr", "reason"),
    [
        (sp.exp(-w), "use numeric.bounds"),
        (w**-3 + w**-2, "use numeric.bounds"),
        (1 / (w**1000 + 1), "use numeric.bounds"),
        ((w**2 - 4) / (w**4 + 1), "negative on one side of ω = 2"),
        (-1 / (w**2 + 1), "negative"),
        (-(w**-2), "negative"),
        (1 / w, "diverges"),
        (w**2 / (w**2 + 1), "diverges"),
    ],
    ids=str,
)
def test_a_spectrum_without_a_closed_form_is_refused(expr, reason):
    for error in (qcrb, filter_mse):
        with pytest.raises(InputError, match=reason):
            error(Spectrum(expr, w), 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qcrb("1/w**2", 1),
        lambda: qcrb(PowerLaw(2, 1), 0),
        lambda: filter_mse(PowerLaw(2, 1), 1, efficiency=1.5),
        lambda: filter_mse(PowerLaw(2, 1), 1, heterodyne="yes"),
        lambda: smoother_mse(PowerLaw(2, 1), 1, lag=-1),
        lambda: smoother_mse(PowerLaw(2, 1), 1, lag=float("nan")),
        lambda: PowerLaw(1, 1),
        lambda: OrnsteinUhlenbeck(1, -1),
        lambda: Spectrum("1/w**2", w),
        lambda: Spectrum(1 / w**2, "w"),
        lambda: Spectrum(kappa, w),
        lambda: Spectrum(sp.I / w**2, w),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize(
    ("p", "lag", "expected"),
    [(2, 1, 0.5676676416), (2, 2, 0.5091578194), (4, 1, 0.4539638120), (4, 2, 0.3690290076)],
)
def test_the_error_at_a_lag_has_its_reference_value(p, lag, expected):
    error = smoother_mse(PowerLaw(p, 1), "1/4", lag=L)
    assert float(error.subs(L, lag)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "spectrum",
    [*(PowerLaw(p, 3) for p in (2, 4, 6, 8, 22, 200)), OrnsteinUhlenbeck(3, 2)],
    ids=str,
)
def test_the_error_at_a_lag_runs_from_the_filter_to_the_bound(spectrum):
    error = smoother_mse(spectrum, 5, lag=L)
    for lag, limit in ((sp.Rational(1, 10**30), filter_mse), (10**4, qcrb)):
        assert abs(error.subs(L, lag).evalf(25) / limit(spectrum, 5).evalf(25) - 1) < 1e-20


@pytest.mark.parametrize("spectrum", [PowerLaw(3, 1), Spectrum(1 / (w**4 + 1), w)], ids=str)
def test_a_lag_without_a_closed_form_points_to_the_numeric_one(spectrum):
    with pytest.raises(InputError, match=r"numeric\.fixed_lag_mse"):
        smoother_mse(spectrum, 1, lag=1)


@pytest.mark.parametrize("power", [2, 4, 6])
def test_an_undamped_resonance_with_a_symbol_has_a_real_error(power):
    x, a = sp.symbols("x a", positive=True)
    general, special = (filter_mse(Spectrum((x**power - c) ** -2, x), 1) for c in (a, 2))
    assert complex(general.subs(a, 2).evalf()) == pytest.approx(float(special), rel=1e-12)
