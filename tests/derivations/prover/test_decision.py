"""What a counterexample carries, points on nonlinear hypotheses, and limits on work."""

import math
import re
import sys
import time
from contextlib import suppress
from dataclasses import replace

import pytest
import sympy as sp
from sympy import Eq, sqrt

from phasetrack.derivations.evidence import RefutedError, Strength, UndecidedError
from phasetrack.derivations.prover.algebra import solver
from phasetrack.derivations.prover.decision import contradicts, decide
from phasetrack.derivations.prover.effort import attempt, with_enough_work
from phasetrack.derivations.prover.problem import Allowance, Budget, Problem

x, y = sp.symbols("x y", real=True)
W, g, D, M, q, c, p = sp.symbols("Omega gamma D M V_qq V_qp V_pp", positive=True)
#: The steady state of the filter for a damped mirror.
RICCATI = (
    Eq(2 * c, M * q**2),
    Eq(p - W**2 * q - g * c, M * q * c),
    Eq(D - 2 * W**2 * c - 2 * g * p, M * c**2),
)
SQUARE = sqrt(W**4 + M * D)
DAMPING = sqrt(g**2 + 2 * (SQUARE - W**2))
GAIN = 4 * DAMPING * SQUARE / ((DAMPING + g) * (SQUARE + W**2))


def budget(may_search=True, **work):
    return Budget(time.monotonic() + 600, may_search, work=Allowance(**work))


def refuted(left, op, right, *where):
    with pytest.raises(RefutedError) as caught:
        decide(Problem(sp.S(left), op, sp.S(right), where), budget())
    return caught.value


def test_a_counterexample_has_both_sides_and_the_users_own_symbols():
    one, other = sp.Dummy("u"), sp.Dummy("u")
    error = refuted(one, "==", other + sp.Derivative(x + y, y) - 1, one > 0, other > 0)
    assert set(error.values) == {one, other, x, y}
    assert [float(side) for side in error.sides] == [float(error.values[u]) for u in (one, other)]
    assert refuted(sqrt(2), "==", sp.Rational("1.414214")).sides == ("1.4142136", "1.4142140")


def test_a_counterexample_has_the_unknown_matrices_and_functions():
    f, A = sp.Function("f"), sp.MatrixSymbol("A", 2, 2)
    values = refuted(f(x), "==", f(2 * x)).values
    assert values[f](values[x]) != values[f](2 * values[x])
    assert not refuted(A.T, "==", A).values[A].is_symmetric()


def test_false_numbers_are_false_only_at_a_point_of_the_hypotheses():
    assert refuted(1, "==", 2, x > 5).values[x] > 5
    with pytest.raises(UndecidedError, match="no point"):
        decide(Problem(sp.S(1), "==", sp.S(2), (sp.gamma(g) < sp.S.Half,)), budget())


def test_no_verdict_prints_hundreds_of_digits():
    for error in (refuted(x, "<", 10**300, x > 10**299), refuted(sp.exp(sp.exp(500)), "<", x)):
        assert not re.search(r"\d{41}", str(error))


@pytest.mark.parametrize(
    ("left", "op", "right", "wrong"),
    [
        (q, "==", (DAMPING - g) / M, (DAMPING + g) / M),
        pytest.param(GAIN, "<", 4, sp.Rational(39, 10), marks=pytest.mark.slow),
    ],
)
def test_a_root_of_the_riccati_equations(left, op, right, wrong):
    assert decide(Problem(left, op, sp.S(right), RICCATI), budget()).strength is Strength.PROVED
    values = refuted(left, op, wrong, *RICCATI).values
    assert all(equation.xreplace(values) is sp.true for equation in RICCATI)


def test_a_counterexample_may_need_the_root_of_a_cubic():
    values = refuted(x**3, "==", y, Eq(x**3 + x + y**3 + y, 5)).values
    assert abs((x**3 + x + y**3 + y - 5).evalf(40, subs=values)) < 1e-30


@pytest.mark.parametrize(
    ("extra", "expected"), [((), False), ((q * M > DAMPING,), True), ((Eq(D, M * c**2),), True)]
)
def test_nonlinear_contradictions_are_found_without_a_worker(extra, expected):
    problem = Problem(sp.S.Zero, "==", sp.S.Zero, RICCATI + extra)
    assert contradicts(problem, budget(may_search=False)) is expected


def test_a_search_ends_by_its_count_of_calls():
    def search(steps):
        for _ in range(steps):
            (lambda: None)()
        return steps

    tracer = sys.gettrace()
    assert attempt(lambda: search(400), budget(left=1000), 0.5) == 400
    assert attempt(lambda: search(600), budget(left=1000), 0.5) is None
    shared = budget(left=1000)
    inner = lambda: attempt(lambda: search(10**9), shared, 0.5)  # noqa: E731
    assert attempt(lambda: (inner(), search(300)), shared, 1) == (None, 300)
    assert sys.gettrace() is tracer


@pytest.mark.parametrize("kind", ["expression", "sparse", "dense"])
def test_sympys_own_loops_are_stopped_without_watching_every_call(kind):
    _, u, v = sp.ring("u v", sp.QQ)
    sparse, dense = (u + v + 1) ** 5, sp.Poly((x + y + 1) ** 5).rep.to_list()
    step = {
        "expression": lambda: GAIN.free_symbols,
        "sparse": lambda: (sparse * sparse).div(sparse),
        "dense": lambda: sp.polys.densearith.dmp_mul(dense, dense, 1, sp.ZZ),
    }[kind]

    def steps_within(work):
        tracers = []

        def search():
            for _ in range(100_000):
                step()
                tracers.append(sys.gettrace())
            return "not stopped"

        assert attempt(search, budget(left=work), 1, is_sympys=True) is None
        assert set(tracers) == {None}
        return len(tracers)

    before = sp.Basic.args, type(u).__mul__, sp.polys.densearith.dup_strip
    assert steps_within(20_000) == steps_within(20_000) < steps_within(60_000) / 2
    assert (sp.Basic.args, type(u).__mul__, sp.polys.densearith.dup_strip) == before


@pytest.mark.parametrize(
    ("timeout", "steps", "rounds", "is_found"),
    [
        (20, 900, [1000], True),
        (20, 2500, [1000], False),
        (10, 900, [500], False),
        (60, 900, [1000], True),
        (60, 2500, [1000, 3000], True),
        (60, 3500, [1000, 3000], False),
        (60, 0, [1000], False),  # more work would not help a search that ended by itself
    ],
)
def test_work_grows_with_the_timeout_but_only_if_it_is_needed(timeout, steps, rounds, is_found):
    allowed, found = [], None

    def search(given):
        allowed.append(given.work.left)
        if not attempt(lambda: [(lambda: None)() for _ in range(steps)], given, 1):
            raise UndecidedError("nothing was found")
        return True

    with suppress(UndecidedError):
        found = with_enough_work(search, replace(budget(left=1000), timeout=timeout))
    assert (allowed, bool(found)) == (rounds, is_found)


def test_z3_does_the_same_work_whatever_it_was_asked_before():
    def work(problem, limit=solver.LARGE):
        spent = budget()
        return solver.ask(problem, spent, limit)[0], spent.work.solver

    means = Problem(g + D + M, ">=", 3 * sp.cbrt(g * D * M))
    first = work(means)
    work(Problem(GAIN, "<", sp.S(4)))
    assert first[0]
    assert work(means) == first
    assert not work(means, 100)[0]


@pytest.mark.parametrize(
    ("left", "op", "right", "magnitude"),
    [
        (sqrt(2), "==", 1, -1),
        (1 + sp.I / 10**400, "==", 1, -1328),
        (sp.exp(sp.Rational(1, 10**400)) + sp.Symbol("u"), "==", 1 + sp.Symbol("u"), -1328),
        (sp.S.One, ">", 1, -math.inf),
        (sp.Sum(1 / sp.Symbol("j"), (sp.Symbol("j"), 1, sp.oo)), "==", 1, math.inf),
    ],
)
def test_a_counterexample_gives_the_size_of_its_residual_as_a_number(left, op, right, magnitude):
    assert refuted(left, op, sp.S(right)).magnitude == magnitude
