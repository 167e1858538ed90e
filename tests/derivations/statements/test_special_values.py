"""Values at which a statement fails, although it holds all around them, and high-flux limits."""

import pytest
import sympy as sp
from small_derivations import N, a, b, c, g, j, k, kappa, less, m, n, outcome, rate, t, w, x, y, z
from sympy import (
    I,
    Integral,
    KroneckerDelta,
    Limit,
    Ne,
    O,
    Rational,
    Sum,
    cos,
    exp,
    oo,
    pi,
    sin,
    sqrt,
)

from phasetrack.symbolic import LinearModel

LINE, TURN = x - 777 * y - 13, (x, 0, 2 * pi)


@pytest.mark.parametrize("digits", [None, 12])
@pytest.mark.parametrize(
    ("statement", "where"),
    [
        ((Sum(LINE**2 / (1 + LINE**2) ** n, (n, 1, oo)), 1), None),
        ((Integral(LINE**2 * exp(-(LINE**2) * t), (t, 0, oo)), 1), None),
        ((Limit((a * t - 2 * b * t + 1) / (a * t - 2 * b * t + 2), t, oo), 1), None),
        ((Integral(exp(I * (j - k + 2) * x), TURN), 0), None),
        ((Integral(exp(I * (3 * j - 7 * k + 1000) * x), TURN), 0), None),
        ((Integral(cos(n * x) ** 5 * cos(m * x), TURN), 0), [Ne(n, m), Ne(3 * n, m)]),
        ((Sum(exp(2 * pi * I * m * k / n), (k, 0, n - 1)), 0), Ne(m, n)),
        ((Integral(cos(n * x) * cos((17 * m + 100) * x), (x, 0, pi)), 0), None),
        ((Integral(cos(x ** (n - 1) * t), (t, 0, 1)), 1), sp.Eq(x, 0)),
        ((Sum(exp(2 * pi * I * k * n / 37), (k, 0, 36)), 0), None),
        (abs(z) <= abs(w), sp.Eq((g**2 - 7) * z, (g**2 - 7) * w)),
        (less(b, 2 * a), sp.Eq(2 * a * sin(x), n * b)),
        (less(y, 1), y <= sin(x)),
        ((y**2, 1), sp.Eq(y, sp.sign(x - 3 * g))),
        (less(1 / (1 + a * sin(b * c / 2) ** 2), 1), None),
        (less(0, (x - 37 * y - 5) ** 2 + (exp(g) - 7) ** 2), None),
        (less(0, sp.gamma(a) * (j**2 - 2 * j * k - k**3 + 27) ** 2), [j > 5, k > 2]),
    ],
)
def test_a_special_value_is_solved_for(statement, where, digits):
    assert outcome([], statement, where=where, digits=digits).startswith("false")


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        (Integral(exp(I * (j - k) * x), TURN), 2 * pi * KroneckerDelta(j, k), None),
        (
            Integral(sin(n * pi * x / a) * sin(m * pi * x / a), (x, 0, a)),
            a * KroneckerDelta(n, m) / 2,
            None,
        ),
        (Integral(cos(n * x) * cos(m * x) * cos(k * x), TURN), 0, k > n + m),
        (Integral(x * sin(n * x), (x, -pi, pi)), 2 * pi * (-1) ** (n + 1) / n, None),
        (
            Integral(exp(-a * x) * cos(y * x), (x, 0, b)),
            (a + exp(-a * b) * (y * sin(b * y) - a * cos(b * y))) / (a**2 + y**2),
            None,
        ),
        (Sum(exp(2 * pi * I * m * k / n), (k, 0, n - 1)), 0, m < n),
        (Sum(cos(2 * pi * k / n) ** 2, (k, 0, n - 1)), n / 2, n > 2),
        (Sum(exp(I * k * x), (k, 0, n - 1)), (1 - exp(I * n * x)) / (1 - exp(I * x)), None),
    ],
)
def test_a_trigonometric_polynomial_has_an_exact_rule(left, right, where):
    assert outcome([], (left, right), where=where).startswith("proved")
    assert outcome([], (left, right + Rational(1, 10**30)), where=where).startswith("false")


def test_an_equation_that_has_no_formula_for_its_slope_is_passed_over():
    said = outcome([], (a, 1), where=sp.Eq(sp.fibonacci(7 * a), sp.pi))
    assert said == "undecided: found no point that meets the hypotheses"


@pytest.mark.slow
def test_a_pole_in_one_term_is_left_out_and_samples_are_called_generic():
    said = outcome([], (Sum(1 / ((k + z) * (k + z + 1)), (k, 0, oo)), 1 / z), digits=12)
    assert said.startswith("to 12 digits at")
    assert said.endswith(", for generic values")


def errors(*drift):
    model = LinearModel([[0, 1, 0], [*drift, 1], [0, 0, -2]], [0, 0, 1], [2 * sqrt(N), 0, 0])
    return model.filter_covariance()[0, 0], model.smoother_covariance()[0, 0]


@pytest.mark.parametrize("drift", [(-1, -1), (-a, -b)])
def test_a_high_flux_limit_of_our_own_result_is_proved(drift):
    filtered, smoothed = errors(*drift)
    assert outcome([], (Limit(filtered / smoothed, N, oo), 6)) == "proved"
    assert outcome([], (Limit(filtered / smoothed, N, oo), 5)).startswith("false")


@pytest.mark.parametrize(
    ("function", "series", "right", "wrong", "remark"),
    [
        (
            (sqrt(rate**2 + 4 * N * kappa) - rate) / (4 * N),
            lambda c: sqrt(kappa / N) / 2 + c / N + O(N ** Rational(-3, 2), (N, oo)),
            -rate / 4,
            -rate / 2,
            "the coefficient of 1/N should be -lambda/4, and not -lambda/2",
        ),
        (
            errors(-1, -1)[0],
            lambda c: 2 * (4 * N) ** Rational(-5, 6) + c / N + O(N ** Rational(-7, 6), (N, oo)),
            Rational(-3, 4),
            0,
            "the coefficient of 1/N should be -3/4, and not 0",
        ),
        (
            sin(x),
            lambda c: x + c * x**3 + O(x**5),
            Rational(-1, 6),
            Rational(1, 6),
            "of x**3 should be -1/6",
        ),
        (
            sp.log(a) + exp(a),
            lambda c: sp.log(a) + 1 + c * a + O(a**2),
            1,
            2,
            "the coefficient of a should be 1, and not 2",
        ),
        (1 / a, lambda c: c - a + O((a - 1) ** 2, (a, 1)), 2, 3, "the constant term should be 1"),
    ],
)
def test_a_wrong_coefficient_is_false_and_the_right_one_is_given(
    function, series, right, wrong, remark
):
    assert outcome([], (function, series(right))) == "proved"
    said = outcome([], (function, series(wrong)))
    assert said.startswith("false")
    assert remark in said
