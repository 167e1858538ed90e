"""A determined symbol is a function of the others, wherever it stands."""

import math
from concurrent.futures import Future

import pytest
import sympy as sp
from small_derivations import (
    RELAXING,
    WIENER,
    E,
    N,
    P,
    V,
    a,
    b,
    c,
    derivation,
    f,
    kappa,
    less,
    outcome,
    r,
    rate,
    t,
    u,
    w,
    x,
    y,
)
from sympy import (
    Derivative,
    Eq,
    Integral,
    Limit,
    O,
    Rational,
    Subs,
    conjugate,
    cos,
    oo,
    pi,
    sin,
    sqrt,
)

from phasetrack.derivations import Claim
from phasetrack.derivations.prover.problem import Budget
from phasetrack.derivations.prover.solving import explicit, implicit
from phasetrack.derivations.running.pool import Pool
from phasetrack.symbolic import InputError

COST = N * V + a / N
OPTIMUM = Eq(Derivative(COST, N), 0)
BOWL = x**2 + x * y + y**2 - a * x
FLAT = [[Eq(Derivative(BOWL, x), 0), x], [Eq(Derivative(BOWL, y), 0), y]]
TAIL = O(N ** Rational(-3, 2), (N, oo))
#: The steps, a left side, its value, and what it would be with a slip or with V held fixed.
TWINS = {
    "slope": ([WIENER], Derivative(V, N), -V / (2 * N), 0),
    "curvature": ([WIENER], Derivative(V, N, 2), 3 * V / (4 * N**2), V / (4 * N**2)),
    "mixed": ([WIENER], Derivative(V, N, kappa), -V / (4 * N * kappa), 0),
    "root": ([RELAXING], Derivative(sqrt(V), N), -(V ** Rational(3, 2)) / (rate + 4 * N * V), 0),
    "group velocity": (
        [[Eq(E**2, P**2 * c**2 + a**2 * c**4), E]],
        Derivative(E, P),
        P * c**2 / E,
        P / E,
    ),
    "chain": ([WIENER, [Eq(b, 2 * V**2), b]], Derivative(b, N), -b / N, -b / (2 * N)),
    "Kepler": ([[Eq(y - r * sin(y), t), y], [r < 1]], Derivative(y, t), 1 / (1 - r * cos(y)), 1),
    "system": ([[Eq(x + y**2, a), x], [Eq(y - x, b), y]], Derivative(y, a), 1 / (1 + 2 * y), 0),
    "conjugates": ([[Eq(2 * u - sp.I * conjugate(u), b * w), u]], Derivative(u, b), u / b, w / 2),
    "stationary": ([WIENER, [OPTIMUM]], V, 2 * a / N**2, a / N**2),
    "stationary first": ([[OPTIMUM], WIENER], V, 2 * a / N**2, a / N**2),
    "envelope": ([WIENER, [OPTIMUM, N]], Derivative(COST, a), 1 / N, 2 / N),
    "at a minimum": (
        [[Eq(Derivative(a * N + b / N, N), 0)]],
        Derivative(a * N + b / N, N, 2),
        2 * a / N,
        0,
    ),
    "two stationary": (FLAT, Derivative(x, a), Rational(2, 3), Rational(1, 2)),
    "two moving in one formula": (
        [[Eq(2 * b, N), b], [Eq(a + b, 1), a]],
        Derivative(a * sp.log(a) + b * sp.log(b), N),
        (sp.log(b) - sp.log(a)) / 2,
        sp.log(b) / 2,
    ),
    "an argument that only moves": (
        [[Eq(y, a * x), y], (f(x), y), [Eq(u, f(t) - f(0)), u]],
        Derivative(u, t),
        a,
        0,
    ),
    "a multiplier": (
        [[Eq(a * x, t), x], [Eq(b * y, t), y], [Eq(x + y, c), t]],
        Derivative(x, c),
        b / (a + b),
        1,
    ),
    "an integral equation": (
        [[Eq(N, Integral(sqrt(E), (E, 0, V))), V]],
        Derivative(V, N),
        2 * V / (3 * N),
        V / N,
    ),
    "a limit with no formula": ([[Eq(V**5 + V, N), V]], Limit(V**5 / N, N, oo), 1, 0),
    "Kepler's series": (
        [[Eq(y - r * sin(y), t), y], [r < 1]],
        y,
        t + r * sin(t) + r**2 * sin(2 * t) / 2 + O(r**3),
        t + r * sin(t) + r**2 * sin(2 * t) + O(r**3),
    ),
    "a bar over two": (
        [[Eq((1 - sp.I * x) * u, a), u], [Eq(w, 2 * u - a), w]],
        Subs(Derivative(w, x), x, 0),
        2 * sp.I * a,
        sp.I * a,
    ),
    "passed as an argument": (
        [[Eq(V, N**2), V], (f(N, V), N * V)],
        f(2 * N, V),
        2 * N * V,
        8 * N * V,
    ),
    "Lagrange": (
        [
            [
                sp.And(*(Eq(Derivative(x * y - t * (x + y), z), 0) for z in (x, y)), Eq(x + y, c)),
                x,
                y,
                t,
            ]
        ],
        Derivative(x * y, c),
        t,
        0,
    ),
    "a laser": (
        [[sp.And(Eq(P, (a + b * V) * E), Eq(b * E * (V + 1), kappa * V)), V, E]],
        Limit(V / P, P, oo),
        1 / kappa,
        1 / (kappa + a),
    ),
    "limit": ([RELAXING], Limit(V, N, 0), kappa / (2 * rate), V),
    "high flux": ([RELAXING], Limit(V * sqrt(N), N, oo), sqrt(kappa) / 2, sqrt(kappa)),
    "assumed branch": ([[Eq(y**2, N), y], [y > 0]], Limit(y, N, 1), 1, -1),
    "integral": ([WIENER], Integral(V, (N, 0, 1)), sqrt(kappa), V),
    "circle": ([[Eq(V**2, 1 - x**2), V]], Integral(V, (x, -1, 1)), pi / 2, 2 * V),
    "call": ([WIENER, (f(N), N * V)], f(4 * N), 2 * f(N), 4 * f(N)),
    "call defined first": ([(f(N), N * V), WIENER], f(4 * N), 2 * f(N), 4 * f(N)),
    "bar": ([WIENER], Subs(Derivative(V, N), N, 1), -sqrt(kappa) / 4, -V / 2),
    "expansion": (
        [RELAXING],
        V,
        sqrt(kappa / N) / 2 - rate / (4 * N) + TAIL,
        sqrt(kappa / N) / 2 + TAIL,
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_it_moves_with_the_symbols_that_determine_it(name):
    steps, left, right, wrong = TWINS[name]
    assert outcome(steps, (left, right)) == "proved"
    assert outcome(steps, (left, wrong)).startswith("false")


def test_it_moves_on_both_sides_of_an_antiderivative():
    assert outcome([WIENER], (Integral(V, N), 2 * N * V)) == "proved, up to a constant"
    assert outcome([WIENER], (Integral(V, N), N * V)).startswith("false")


def test_a_slope_that_may_be_zero_over_zero_is_given_with_that_condition():
    said = outcome([[Eq(y**3, x**9), y]], (Derivative(y, x), 3 * x**2))
    assert said == "proved, where y**2 is not zero"
    for left in (Derivative(y, x), Limit(y, x, 1)):
        said = outcome([[Eq((t - 3) * y, (t - 3) * x), y]], (left, 1))
        assert said == "proved, where t - 3 is not zero"
    assert outcome([[Eq(y, x**3), y]], less(0, Derivative(y, x))).startswith("false at x = 0")


def test_another_symbol_of_the_same_name_moves_nothing():
    assert outcome([WIENER], (Integral(V, (sp.Dummy("N"), 1, 4)), 3 * V)) == "proved"


def test_a_call_in_a_piece_says_nothing_of_the_points_of_other_pieces():
    s = x - 3 * y - 7
    pieces = sp.Piecewise((4 * s**2 * f(s**2) ** 2, s**2 > 0), (0, True))
    assert outcome([WIENER, (f(N), V)], (pieces, kappa)).startswith("false")


def test_a_stationary_point_is_told_to_be_a_minimum_or_a_maximum():
    steps = [WIENER, [OPTIMUM, N]]
    assert outcome(steps, less(0, Derivative(COST, N, 2))) == "proved"
    assert outcome(steps, less(Derivative(COST, N, 2), 0)).startswith("false")


@pytest.mark.parametrize(
    ("steps", "statement", "reason"),
    [
        ([[Eq(y**2, N), y]], (Limit(y, N, 1), 1), "not shown to have only one solution"),
        ([[Eq(y**2, N), y], (f(N), y)], (f(4 * N), 2 * y), "not shown to have only one solution"),
        ([[Eq(V**2, 1 - x**2), V]], (Integral(V, (x, 0, 2)), pi / 4), "at all of those values"),
        ([[Eq(V, 1 - N), V]], (Limit(V / N, N, oo), -1), "at all of those values"),
        ([[Eq(y**2, x), y], [Eq(x, 0)]], (y * Derivative(y, x), Rational(1, 2)), "found no point"),
        ([[Eq((x - t) * y, 0), y]], (Integral(y, (t, 0, 1)), 0), "only one solution"),
        ([[Eq(V, x + 10**15 / N), V]], (sp.exp(-x * N), O(1, (N, oo))), "without some assumptions"),
        ([[Eq(Derivative(x**4 - y * x, x), 0), x]], (Derivative(y, x), 0), "two readings"),
        ([[Eq(Derivative(P * V - sp.log(V), V), 0)]], (Integral(P, (V, 1, 2)), P), "two readings"),
        ([[Eq(y**3, sqrt(2) * x**9), y]], less(0, Derivative(y, x)), "are singular"),
        ([[Eq(y**3, x), y]], less(0, Derivative(y**5, x)), "are singular"),
        ([[Eq(y, abs(x)), y]], less(0, Derivative(y**2, x) ** 2), "are singular"),
        ([[Eq(y**3, x**9), y]], less(0, Derivative(y, x)), "are singular where y**2 is zero"),
        (
            [
                [Eq(Derivative(x * (1 - x - y), x), 0), x],
                [Eq(Derivative(y * (1 - x - y), y), 0), y],
            ],
            (y, Rational(1, 2)),
            "this stationary point has two readings",
        ),
        (
            [[Eq(V, N - x), V]],
            (Limit(Integral(abs(V), (x, 0, 2 * N)) / N**2, N, oo), 0),
            "at all of those values",
        ),
        (
            [[Eq(V**2, 1 - x**2), V]],
            (Integral(abs(1 - x**2), x), x - x**3 / 3),
            "without some assumptions",
        ),
        ([[Eq(V**2, x), V]], (abs(x), x + O(x**2)), "without some assumptions"),
        ([[Eq(x + y, a), x, y]], (Derivative(x, a), 1), "is 1, and not 2"),
        ([[Eq(Derivative(y * t, t), y**2), y]], (y, 1), "the very symbol that it determines"),
        ([[Eq(Derivative(y, t), -a * y)]], (y, 0), "nothing says how y depends on t"),
        (FLAT, (Derivative(BOWL, x, 2), 2), "two readings"),
        ([WIENER], (Derivative(kappa, V), 0), "two readings"),
    ],
)
def test_it_gets_no_verdict_where_it_is_no_function(steps, statement, reason):
    said = outcome(steps, statement)
    assert said.startswith(("refused", "undecided"))
    assert reason in said


@pytest.mark.parametrize(
    ("steps", "statement"),
    [
        ([(f(N), N * V)], (f(4 * N), 4 * f(N))),
        ([(b, Derivative(N * V, N))], (b, V)),
        ([[OPTIMUM]], (V, a / N**2)),
        ([[Eq(b, Integral(V, (N, 0, 1)))]], (b, V)),
        ([], (Integral(N, N), kappa / (8 * V**2) * N)),
    ],
)
def test_a_tie_without_determines_is_refused_in_every_place(steps, statement):
    for ordered in ([WIENER[:1], *steps], [*steps, WIENER[:1]]):
        assert "two readings" in outcome(ordered, statement)


def test_a_tie_is_refused_in_where_too():
    with pytest.raises(InputError, match="two readings"):
        Claim("c", (V, a / N**2), where=[WIENER[0], OPTIMUM])
    assert "two readings" in outcome([], (V, a / N**2), where=[WIENER[0], OPTIMUM])


@pytest.mark.parametrize(
    ("owner", "name", "fault", "statement"),
    [
        (
            implicit,
            "slopes_of",
            lambda system, _: dict.fromkeys(system.unknowns, 0),
            (Derivative(V, N), 0),
        ),
        (explicit.Equations, "formulas", lambda *_: [sqrt(kappa)], (Limit(V, N, 1), sqrt(kappa))),
    ],
)
def test_the_cross_check_follows_the_solution_by_itself(monkeypatch, owner, name, fault, statement):
    monkeypatch.setattr(owner, name, fault)
    monkeypatch.setattr(Pool, "submit", _in_this_process)
    assert "the independent cross-check disagrees" in outcome([WIENER], statement)


def _in_this_process(pool, task, subject, seconds, listen=None, watch=None):
    done = Future()
    done.set_result(task(subject, Budget(math.inf, may_search=True)))
    return done


def test_expand_gives_what_sympy_can_compute_with():
    M = sp.MatrixSymbol("M", 2, 2)
    d = derivation(WIENER, (r, 2 * sqrt(N * kappa)), (f(N), N * V), (M, sp.diag(r, 0.5)))
    assert sp.limit(r / sqrt(N), N, oo) == 0  # SymPy takes the name for a constant
    assert sp.limit(d.expand(r / sqrt(N)), N, oo) == 2 * sqrt(kappa)
    assert d.expand(M * M) == sp.diag(4 * N * kappa, Rational(1, 4))
    assert d.expand(r > V) == (2 * sqrt(N * kappa) > V)
    assert d.expand(Derivative(V, N)) == -V / (2 * N)
    assert d.expand(f(4 * N)) == sqrt(N * kappa)
    assert d.expand(Limit(V * r, N, oo)).doit() == kappa
    with pytest.raises(InputError, match="is not the r that was defined"):
        d.expand(sp.Symbol("r"))
    assert d.expand(b) == b
    assert d.expand(d.define(b, 3)) == 3
