"""Settling a statement, and the points that meet its assumptions."""

import pytest
import sympy as sp
from small_derivations import (
    A,
    B,
    N,
    P,
    V,
    a,
    b,
    c,
    derivation,
    f,
    g,
    h,
    j,
    kappa,
    less,
    m,
    n,
    outcome,
    q,
    r,
    t,
    u,
    v,
    w,
    x,
    y,
    z,
)
from sympy import Abs, Eq, I, Integral, Limit, Piecewise, Rational, Sum, conjugate, exp, sqrt

from phasetrack.derivations import verify
from phasetrack.derivations.evidence import UndecidedError
from phasetrack.derivations.prover.problem import Budget, Problem
from phasetrack.derivations.prover.trial import Trial

HALVED = (f(j), Piecewise((Rational(1, 2), Eq(j, 0)), (1, True)))
POSITIVE = [
    sp.Gt(sp.ImmutableMatrix([[x, g], [g, y]]), sp.ImmutableMatrix.zeros(2), evaluate=False)
]
DELAY = exp(-I * q * t)
RING = [
    [Eq(v, I * h * u + g * z), v],
    [Eq(w, v * DELAY), w],
    [Eq(A, x * w), A],
    [Eq(z, A * DELAY), z],
]
ROUND_TRIP = I * h * x * u * DELAY**2 / (1 - x * g * DELAY**2)
AMPLIFIER = [[Eq(A * u - a * conjugate(w), b), u], [Eq(B * w - a * conjugate(u), 0), w]]
INSIDE = [Eq(u, sqrt(1 - r**2) * z + r * exp(I * q) * u), u]
LEAK = sqrt(1 - r**2) * exp(I * q) * u
ONE_PORT = [[Eq(-I * q * u, sqrt(kappa) * z - kappa * u / 2)], [Eq(w, sqrt(kappa) * u - z)]]


@pytest.mark.parametrize(
    ("steps", "left", "right", "wrong"),
    [
        ([HALVED], Sum(f(n), (n, 0, 3)), Rational(7, 2), 4),
        ([(g, a), (h, Abs(g))], Integral(h, (a, -1, 1)), 1, 0),
        ([(g, a), (h, sp.sign(g))], Limit(h, a, 0, "-"), -1, 1),
        ([(g, m), (h, sp.sin(sp.pi * g))], Integral(h, (m, 0, 1)), 2 / sp.pi, 0),
        ([HALVED, [Eq(y, Sum(f(n), (n, 0, 3)))]], y, Rational(7, 2), 4),
        ([(A, 1e-20), (B, 1 + A), [Eq(y, B - 1)]], y, Rational(1, 10**20), 0),
    ],
)
def test_nothing_is_simplified_before_it_is_settled(steps, left, right, wrong):
    assert outcome(steps, (left, right), digits=8).startswith(("proved", "to 8 digits"))
    assert outcome(steps, (left, wrong), digits=8).startswith("false")


@pytest.mark.parametrize(
    ("name", "value", "statement", "fact"),
    [
        (c, sqrt(a**2 - b**2 / 4), (sp.im(c), 0), "real"),
        (c, a - b, (sp.sign(c), 1), "positive"),
        (m, n / 2, (sp.sin(sp.pi * m), 0), "integer"),
        (sp.Symbol("l", even=True), n, (1, 1), "even"),
        (sp.Symbol("s", nonzero=True), a - b, (1, 1), "nonzero"),
    ],
)
def test_a_declaration_is_tested_even_if_sympy_has_erased_its_name(name, value, statement, fact):
    assert f"{name} was declared to be {fact}" in outcome([(name, value)], statement)


@pytest.mark.parametrize(
    "left", [Integral(Abs(c), (x, 0, 2)), sp.Subs(Abs(c), x, 2), Limit(Abs(c) / x, x, sp.oo)]
)
def test_a_declaration_is_tested_wherever_an_operation_takes_its_name(left):
    assert "c was declared to be positive" in outcome([[x < 1], (c, 1 - x)], (left, -1))
    assert outcome([[x < 1], (c, 1 - x)], (Integral(c, (x, 0, 1)), Rational(1, 2))) == "proved"


def test_a_divisor_that_cancels_in_an_assumption_still_excludes_its_zero():
    assert outcome([(A, x), [Eq(y, x**2 / A), y]], x**2 > 0) == "proved"


def test_a_declaration_that_the_assumptions_make_true_is_no_obstacle():
    assert outcome([(c, a - b), [a > b]], (sp.sign(c), 1)) == "proved"
    assert outcome([(c, a - b)], (sp.sign(c), 1), where=a > b) == "proved, for a > b"
    assert "c was declared to be positive" in outcome([(c, a - b), [c > 0]], a > b)


def test_an_assumed_inequality_between_matrices_is_read_in_the_order_of_the_check():
    assert outcome([POSITIVE], g > 0) == "proved"
    assert outcome([POSITIVE], g > 0, order="definite").startswith("false")
    assert outcome([POSITIVE], x * y > g**2, order="definite") == "proved"
    assert outcome([POSITIVE], x * y > g**2).startswith("false")


@pytest.mark.parametrize(
    ("steps", "statement", "reason"),
    [
        ([[Eq(a, c)], [Eq(b, c)]], ((a**2 - b**2) / (a - b), a + b), "divides by a - b"),
        (
            [[Eq(a, c)], [Eq(b, c)]],
            (sp.log(a - b) * (x + 1), sp.log(a - b) * x + sp.log(a - b)),
            "has no value",
        ),
        (
            [[Eq(a, c)], [Eq(b, c)]],
            ((f(a) ** 2 - f(b) ** 2) / (f(a) - f(b)), f(a) + f(b)),
            "divides by f(a) - f(b)",
        ),
        ([(g, a - b), (h, 1 / g), [Eq(a * c, 1)], [Eq(b * c, 1)]], (g * h, 1), "divides by a - b"),
    ],
)
def test_a_statement_that_is_defined_at_no_allowed_point_is_refused(steps, statement, reason):
    assert reason in outcome(steps, statement)
    assert outcome(steps[:-1], statement) == "proved"


@pytest.mark.parametrize("digits", [None, 12])
@pytest.mark.parametrize(
    ("steps", "left", "right", "wrong"),
    [
        (RING, z, ROUND_TRIP, -7 * ROUND_TRIP),
        ([step[:1] for step in RING], z, ROUND_TRIP, -7 * ROUND_TRIP),
        (AMPLIFIER, u, conjugate(B) * b / (A * conjugate(B) - a**2), B * b / (A * B - a**2)),
        (ONE_PORT, w * conjugate(w), Abs(z) ** 2, z**2),
        ([[Eq(exp(I * q), x + I * y), x, y]], x**2 + y**2, 1, x + y),
        ([[Eq(V * exp(V), a), V], [Eq(P * exp(P), V), P]], P * exp(P + V), a, V),
    ],
)
def test_equations_are_solved_for_points_and_for_proofs(steps, left, right, wrong, digits):
    assert outcome(steps, (left, right), digits=digits) == "proved"
    assert outcome(steps, (left, wrong), digits=digits).startswith("false")


def test_a_lossless_cavity_reflects_everything():
    for sign, said in ((-1, "proved"), (1, "false")):
        steps = [INSIDE, [Eq(w, sign * r * z + LEAK), w], [r < 1]]
        assert outcome(steps, (Abs(w) ** 2, Abs(z) ** 2)).startswith(said)


def test_an_inequality_follows_from_complex_linear_equations():
    steps = [[Eq((a + b - I * q) * u, 2 * sqrt(a) * z)], [Eq(w, z - sqrt(a) * u)], [sp.Ne(z, 0)]]
    assert outcome(steps, less(Abs(w) ** 2, Abs(z) ** 2)) == "proved"
    assert outcome(steps[:2], less(Abs(w) ** 2, Abs(z) ** 2)).startswith("false")


def test_a_determinant_that_cancels_is_still_asked_about():
    steps = [[Eq((g**3 + g * h - 7 * h**2 - 5) * u, 0), u]]
    assert outcome(steps, less(Abs(u), 1)).startswith("false")


def test_a_root_in_a_piece_that_is_not_chosen_excludes_no_point():
    pieces = Piecewise((1 / sqrt(g**2 - 2), g**2 > 2), (0, True))
    assert outcome([[Eq((g**2 - 2) * y, 0)], [Eq(h, pieces)]], (y, 0)).startswith("false")


def test_the_bloch_equations_need_no_hint_of_what_they_determine():
    steps = [
        [Eq(0, (I * q - a / 2) * u + I * b / 2 * (1 - 2 * x))],
        [Eq(0, -a * x + I * b / 2 * (conjugate(u) - u))],
    ]
    assert outcome(steps, (x, b**2 / (4 * q**2 + a**2 + 2 * b**2))) == "proved"
    assert outcome(steps, (x, b**2 / (4 * q**2 + a**2 + b**2))).startswith("false")


def test_an_assumption_on_a_size_bears_on_its_matrices():
    F, R = (sp.MatrixSymbol(name, n, n) for name in "FR")
    assert not outcome([[n <= m], [m < 2]], (F * R, R * F)).startswith("false")
    assert outcome([[n <= m]], (F * R, R * F)).startswith("false")


def test_nothing_is_built_on_two_numbers_that_only_agree_to_some_digits():
    d = derivation((g, Integral(exp(-(t**2)), (t, 0, 12))))
    d.check("nearly", (g, sqrt(sp.pi) / 2), digits=15)
    d.check("exactly", (Limit(N * (g - sqrt(sp.pi) / 2), N, sp.oo), 0), timeout=2)
    nearly, exactly = verify(d)
    assert nearly.basis == "digits"
    assert exactly.failures[0].reason.startswith("undecided")


def test_a_derivative_that_the_assumptions_put_on_a_corner_has_no_value():
    statement = sp.Derivative(Abs(x), x), sp.sign(x)
    assert "has no value" in outcome([[x >= g], [x <= g], [Eq(g, 0)]], statement)


def test_a_singular_system_is_no_proof():
    steps = [[Eq(a * x + b * y, c), x], [Eq(b * x + a * y, c), y]]
    assert outcome(steps, (x + y, 2 * c / (a + b))) == "proved"
    assert outcome(steps, (x, y)).startswith("false")
    assert outcome(steps, (x, y), where=a > b) == "proved, for a > b"


def test_a_point_at_which_it_says_only_that_zero_is_zero_is_no_evidence():
    problem = Problem(z, "==", -7 * u, (Eq(z, u), Eq(z, 2 * u)), digits=12)
    with pytest.raises(UndecidedError, match="no evidence"):
        Trial(problem, Budget(float("inf"), False)).finish()


def test_an_assumption_that_shares_nothing_is_left_out():
    hard = [Eq(Abs(w) ** 2, 1 / Abs(1 - b * exp(I * c)) ** 2 + sp.zeta(2 + c) * sp.floor(b))]
    said = outcome([hard, [Eq(P, a * N)]], (P / N, 2 * a))
    assert said.startswith("false")
    assert "w" not in said


def test_a_counterexample_must_leave_room_for_the_other_assumptions():
    circle = [Eq(V**2, 1 - x**2), V]
    assert outcome([circle], less(x, 1)) == "proved"
    assert outcome([circle], less(x, Rational(1, 2))).startswith("false")
    assert outcome([[x < y], [y < 1]], less(x, 1)) == "proved"
    assert "y = " in outcome([[x < y], [y < 1]], less(x, 0))


def test_a_typo_among_many_riccati_equations_is_refuted_in_its_own_symbols():
    names = [sp.symbols(f"V{i} r{i}", positive=True) for i in range(12)]
    d = derivation(*([Eq(kappa - 2 * r * V, 4 * N * V**2), V] for V, r in names))
    first, rate = names[0]
    for id, divisor in (("right", 4), ("typo", 2)):
        d.check(id, (first, (sqrt(rate**2 + 4 * N * kappa) - rate) / (divisor * N)))
    right, typo = verify(d)
    assert (right.evidence, len(right.uses)) == ("proved", 1)
    assert typo.failures[0].residual is not None
    assert "V1" not in str(typo)
