"""The enclosures by themselves, on integrals, sums and limits that tempt a wrong answer."""

import math

import pytest
import sympy as sp
from sympy import I, Integral, Limit, Min, Sum, besselj, cos, exp, floor, log, oo, pi, sin, sqrt

from phasetrack.derivations.evidence import UndecidedError
from phasetrack.derivations.prover.enclosures.evaluation import DivergentError, TooHardError
from phasetrack.derivations.prover.enclosures.limits import Bounded
from phasetrack.derivations.prover.enclosures.values import EFFORT, scope_at
from phasetrack.symbolic.arithmetic.balls import working_precision

x, t = sp.Dummy("x", real=True), sp.Dummy("t", positive=True)
k, n = sp.Dummy("k", integer=True), sp.Dummy("n", integer=True, positive=True)
RAY, HALF = (t, 0, oo), sp.S.Half


def far(expr):
    return Limit(expr, n if expr.has(n) else t, oo)


def gap(node, value=0, effort=4 * EFFORT):
    """The ball around the difference, and whether it rests on an estimate."""
    with working_precision(200):
        scope = scope_at({}, 44, math.inf, effort, False)
        return scope.value(node) - scope.value(sp.S(value)), bool(scope.work.estimated)


@pytest.mark.parametrize(
    ("node", "value", "is_estimate"),
    [
        (Integral(sp.zeta(-HALF, x), (x, 0, 1)), 0, None),
        (Integral((1 - besselj(0, t)) / t**2, RAY), 1, True),
        (Integral((cos(t**2) - cos(t)) / t, RAY), sp.EulerGamma / 2, False),
        (Integral(log(-1 + I * x), (x, -1, 1)), log(2) - 2 + pi / 2, False),
        (Integral(sqrt(exp(I * x)), (x, 0, 2 * pi)), 4, False),
        (Integral(sp.acot(x), (x, -1, 1)), 0, None),
        (Integral(sp.atan2(sin(x), cos(x)), (x, 0, 4)), (2 * pi - 4) ** 2 / 2, None),
        (Integral(sp.im(sp.loggamma(x)), (x, -HALF, -HALF / 2)), -pi / 4, None),
        (sp.hyper([1, 1], [2], 3), -log(-2) / 3, False),
        (Sum(sp.Mod(k, 2) / 2**k, (k, 0, oo)), sp.Rational(2, 3), True),
        (far((t + sin(t)) / (t + cos(t))), 1, False),
        (far(pi + (-1) ** n / n), pi, False),
        (far(floor(t) / t), 1, True),
        (far(cos(sqrt(t + 1)) - cos(sqrt(t))), 0, True),
        (far(sp.zeta(t)), 1, True),
        (far(Sum(Min(k, 100), (k, 1, n)) / n), 100, True),
        (Bounded(sqrt(t) * besselj(0, t), t, oo), 0, True),
    ],
    ids=str,
)
def test_the_value_is_found(node, value, is_estimate):
    ball, estimated = gap(node, value)
    assert abs(ball) < 1e-9
    assert is_estimate in (None, estimated)


UNSETTLED, UNSAMPLED = "do not settle", "may change beyond the points"
UNBOUNDED = "not seen to stay bounded"


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (far(exp(-t * sin(t) ** 2)), UNSETTLED),
        (far(exp(-1000 - t * (sin(t) - HALF / 3) ** 2)), UNSETTLED),
        (far(exp(-(10**4) - sin(t))), UNSETTLED),
        (far(exp(-t * sp.frac(t))), UNSETTLED),
        (far(exp(-(t**2) * besselj(0, t) ** 2)), UNSETTLED),
        (far(sin(t) / 10**102), UNSETTLED),
        (far(1 + t**I / 10**60), UNSETTLED),
        (far(1 + (-1) ** n / 10**40), UNSETTLED),
        (far(sp.zeta(t) + sin(t) / 10**500), UNSETTLED),
        (far(sp.ceiling(t) - floor(t)), UNSETTLED),
        (far(sp.tan(t) / t), UNSETTLED),
        (far(sp.gamma(-t)), UNSETTLED),
        (far(Min(log(log(t)), 100) / log(log(t))), UNSAMPLED),
        (far(sp.Si(t) + sp.Heaviside(log(log(t)) - 50)), UNSAMPLED),
        (far(Sum(Min(sqrt(k), 30) ** 2, (k, 1, n)) / n**2), UNSAMPLED),
        (far(Sum(1 / (1 + exp(sqrt(k) - 40)), (k, 1, n)) / n), UNSETTLED),
        (far(Sum(cos(2 * pi * t) / k**2, (k, 1, 2)) + 1 / t), UNSETTLED),
        (Bounded(sp.tan(t), t, oo), UNBOUNDED),
        (Bounded(sp.zeta(t) + log(t) / 10**30, t, oo), UNSAMPLED),
        (Bounded(sqrt(t) / (1 + t * sin(t) ** 2), t, oo), UNBOUNDED),
        (Sum(sp.KroneckerDelta(sp.Mod(k, 50), 7) / k**2, (k, 1, oo)), "cannot bound its tail"),
        (Sum(x * sin(pi * x), (x, HALF, 7 * HALF)), "must be whole numbers"),
        (Integral(sp.DiracDelta(x) * exp(-x), (x, 0, oo)), "inside the range"),
        (Sum(k, (k, oo, oo)), "both of its limits are infinite"),
    ],
    ids=str,
)
def test_no_value_is_guessed(node, cause):
    with pytest.raises(UndecidedError, match=cause):
        gap(node)


@pytest.mark.slow
def test_a_late_saturation_is_seen():
    assert abs(gap(far(Sum(Min(k, 1000), (k, 1, n)) / n**2))[0]) < 1e-9


@pytest.mark.parametrize(
    ("convergent", "cause"),
    [
        (besselj(0, t) + 1 / (t + 1) - 1 / (t + 2), "may or may not cancel"),
        ((2 * cos(t) * cos(t + 1 / (t + 1)) - 1) / (t + 1), "cannot prove that it converges"),
    ],
    ids=str,
)
def test_terms_that_diverge_and_cancel_do_not_make_the_whole_diverge(convergent, cause):
    with pytest.raises(UndecidedError, match=cause):
        gap(Integral(convergent, RAY))


@pytest.mark.parametrize("divergent", [besselj(0, t) + 1 / (t + 1), sin(t) ** 2 / (t + 1)], ids=str)
def test_one_divergent_term_beside_convergent_ones_does(divergent):
    with pytest.raises(DivergentError):
        gap(Integral(divergent, RAY))


def test_a_pole_of_a_power_law_on_the_path_is_found():
    with pytest.raises(DivergentError):
        gap(Integral(1 / (abs(x) ** (5 * HALF) / 3 - 4), (x, -oo, oo)))


def test_the_work_is_limited_without_a_clock():
    with pytest.raises(TooHardError, match="too many steps"):
        gap(Sum(1 / (k + n), (k, 1, 300), (n, 1, 300)), effort=100)
