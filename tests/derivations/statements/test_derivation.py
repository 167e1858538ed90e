"""Definitions, assumptions, and checks that build on each other."""

import json
import pickle
import re
from collections.abc import Collection
from xml.etree import ElementTree

import pytest
import sympy as sp
from sympy import And, Derivative, Eq, Integral, Le, Limit, Lt, Symbol, oo

from phasetrack.derivations import Claim, Derivation, verify
from phasetrack.derivations.evidence import Evidence, Strength, UndecidedError
from phasetrack.derivations.prover.problem import Problem
from phasetrack.derivations.running import questions
from phasetrack.derivations.running.two_routes import Question, answer
from phasetrack.symbolic import InputError

x, y, t = sp.symbols("x y t", real=True)
a, b, N, P, kappa = sp.symbols("a b N P kappa", positive=True)
g, h, f = Symbol("g"), Symbol("h"), sp.Function("f")


@pytest.fixture
def d():
    return Derivation("mine")


def said(derivation):
    return {verdict.claim.id: str(verdict) for verdict in verify(derivation)}


def passed(derivation):
    """True for each check that holds, False for one that is refuted, and else why it is neither."""
    return [
        verdict.passed or (verdict.failures[0].residual is None and verdict.failures[0].reason)
        for verdict in verify([derivation])
    ]


def test_a_definition_is_put_in_before_anything_is_differentiated(d):
    assert d.define(g, a * x**2) is g
    d.define(h, g + x)
    d.check("slope", (Derivative(h, x), 2 * a * x + 1))
    d.check("frozen", (Derivative(h, x), 0))
    d.check("area", (Integral(g, (x, 0, 1)), a / 3), digits=10)
    assert passed(d) == [True, False, True]
    assert str(next(iter(d)).statement) == "Derivative(h, x) == 2*a*x + 1"


def test_a_functions_argument_is_not_captured_by_its_integral(d):
    d.define(f(x), Integral(x * t, (t, 0, 1)))
    d.check("right", (f(t), t / 2), digits=10)
    d.check("captured", (f(t), sp.Rational(1, 3)), digits=10)
    assert passed(d) == [True, False]


def test_a_function_that_is_a_derivative_is_differentiated_before_it_is_called(d):
    d.define(f(x), Derivative(x**3, x))
    d.check("number", (f(2), 12))
    d.check("scaled", (f(2 * x), 12 * x**2))
    assert passed(d) == [True, True]


def test_a_later_definition_does_not_reach_back_to_a_variable_or_an_argument(d):
    d.define(f(x), x**2)
    d.check("area", (Integral(t, (t, 0, 2)), 2), digits=10)
    d.define(x, 5)
    d.define(t, 7)
    d.check("call", (f(3), 9))
    d.check("named", (f(x), 25))
    assert passed(d) == [True] * 3


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (lambda d: (d.define(g, 1), d.define(g, 1)), "defined twice"),
        (lambda d: (d.define(g, 1), d.define(Symbol("g", real=True), 2)), "defined twice"),
        (lambda d: (d.check("c", (g, g)), d.define(g, 1)), "after it has been used"),
        (lambda d: (d.assume(a > b), d.define(a, 1)), "after it has been used"),
        (lambda d: d.define(g, g + 1), "circle"),
        (lambda d: d.define(f(x), f(x - 1)), "circle"),
        (lambda d: (d.define(g, h + 1), d.define(h, 2 * g)), "circle"),
        (lambda d: (d.define(g, 1), d.check("c", (Symbol("g", real=True), 1))), "not the g"),
        (lambda d: (d.define(f(x), x), d.check("c", (f(1, 2), 1))), "number of arguments"),
        (lambda d: (d.define(g, x), d.check("c", (Derivative(x, g), 0))), "is a defined name"),
        (lambda d: d.define(g, sp.eye(2)), "MatrixSymbol"),
        (lambda d: d.define(f(2 * x), x), "distinct symbols"),
        (lambda d: d.define("g", 1), "a Symbol"),
        (lambda d: d.define(g, Integral(1 / t, (t, 1, oo))), "does not converge"),
        (lambda d: (d.check("c", (1, 1)), d.assume(a > b, id="c")), "have the id 'c'"),
        (lambda d: d.assume(Eq(a, 2 * b), determines=N), "no such symbol"),
        (lambda d: (d.assume(x > 1), d.assume(x < 0)), "contradictory"),
        (lambda d: (d.define(g, -a), d.assume(sp.Gt(g, 0))), "contradictory"),
        (lambda d: (d.assume(x > 1), d.check("c", (x, 0), where=x < 0)), "contradictory"),
        (lambda d: verify(d), "has no check"),
        (lambda d: d.latex(1), "string of LaTeX"),
    ],
)
def test_a_derivation_that_makes_no_sense_is_refused(d, steps, message):
    with pytest.raises(InputError, match=message):
        steps(d)


def test_a_divergent_definition_cannot_cancel(d):
    d.define(g, Integral(a / t, (t, 1, oo)))
    d.check("collapsed", (g - g, 0))
    with pytest.raises(InputError, match="definition of g does not converge"):
        verify(d)
    d.define(h, g + 1)
    d.check("cancelled", (h - g, 1))
    assert "was not seen to converge" in said(d)["cancelled"]


def test_a_name_must_be_what_it_was_declared_to_be(d):
    d.define(a, x - 1)
    d.check("root", (sp.sqrt(a**2), x - 1))  # SymPy has already made this a == x - 1
    assert "a was declared to be positive" in said(d)["root"]


def test_definitions_that_blow_up_are_undecided_at_once(d):
    name = d.define(g, sp.Integer(10) ** 500)
    d.check("power", (name**name, 1))
    name = x
    for level in range(40):
        name = d.define(Symbol(f"s{level}"), sp.sin(name) + sp.cos(name))
    d.check("tree", (name, 1))
    power, tree = passed(d)
    assert "at most 1000 digits" in power
    assert "a formula has over 200000 parts" in tree


def test_an_assumption_is_in_force_only_from_its_place_on(d):
    d.check("before", (sp.Abs(x), x))
    d.assume(x > y)
    d.assume(y > 0)
    d.check("after", (sp.Abs(x), x))
    d.check("wrong", (sp.Abs(x), -x))
    assert passed(d) == [False, True, False]
    assert ": false at" in said(d)["wrong"]


@pytest.mark.slow
def test_the_root_of_a_matrix_riccati_equation_is_proved(d):
    W, rate, D, M, qq, qp, pp = sp.symbols("Omega gamma D M V_qq V_qp V_pp", positive=True)
    A = d.define(sp.MatrixSymbol("A", 2, 2), sp.Matrix([[0, 1], [-(W**2), -rate]]))
    V = d.define(sp.MatrixSymbol("V", 2, 2), sp.Matrix([[qq, qp], [qp, pp]]))
    Q, G = (sp.ImmutableMatrix(sp.diag(*entries)) for entries in ((0, D), (M, 0)))
    d.assume(Eq(A * V + V * A.T + Q, V * G * V), determines=V)
    width = d.define(g, sp.sqrt(rate**2 + 2 * (sp.sqrt(W**4 + M * D) - W**2)))
    d.check("root", (qq, (width - rate) / M))
    d.check("typo", (qq, (width + rate) / M))
    verdicts = said(d)
    assert verdicts["root"] == "root: proved"
    assert ": false at" in verdicts["typo"]


@pytest.mark.parametrize(
    "moving", [Derivative(N * P, N), Limit(P, N, oo), Integral(P, (N, 0, 1)), Derivative(N, P)]
)
def test_an_operation_in_a_tied_symbol_is_refused(d, moving):
    riccati = Eq(kappa - 2 * a * P, 4 * N * P**2)
    with pytest.raises(InputError, match="two readings"):
        Claim("c", (moving, 0), where=riccati)
    d.assume(riccati)
    with pytest.raises(InputError, match="`determines`"):
        d.check("c", (moving, 0))


def test_determines_frees_the_other_symbols_and_ties_pass_through_definitions(d):
    d.assume(Eq(kappa, 4 * N * P**2), determines=[P])
    d.assume(Eq(b, 2 * P), determines=b)
    d.check("free", (Derivative(N * kappa, N), kappa))
    d.define(g, N * b)
    d.check("moving", (Derivative(g, N), b / 2))
    d.check("frozen", (Derivative(g, N), b))
    assert passed(d) == [True, True, False]
    with pytest.raises(InputError, match="ties N to P"):
        d.check("backwards", (Derivative(N, P), 0))


def test_a_chain_is_checked_link_by_link(d):
    d.check("equal", ((x + 1) ** 2, x**2 + 2 * x + 2, x * (x + 2) + 2))
    d.check("ordered", And(Le(a + 1, a + b + 1, evaluate=False), Lt(a, a + 1, evaluate=False)))
    first, second = verify(d)
    [failure] = first.failures
    assert failure.formula.startswith("link 1, (x + 1)**2 ==")
    assert "false at x = " in failure.reason
    assert "the left side is" in failure.reason
    assert str(second.claim.statement) == "a < a + 1 <= a + b + 1"
    assert second.evidence == "proved"


AREA = Integral(sp.exp(-a * t), (t, 0, oo))


@pytest.fixture
def only_areas(monkeypatch):
    """A prover that knows a bare integral, with the evidence given, and nothing built on it."""

    def install(kind):
        def limited(question, budget):
            posed = question.posed
            if not posed.sides.has(Integral):
                return answer(Question(posed, posed), budget)
            if isinstance(posed.left, Integral) and kind:
                return Evidence(Strength[kind.upper()], digits=15)
            raise UndecidedError("too hard")

        monkeypatch.setattr(questions, "answer", limited)
        monkeypatch.setattr(
            "phasetrack.derivations.running.pool.Pool.submit", lambda *_: pytest.fail("too slow")
        )

    return install


@pytest.mark.parametrize(
    ("kind", "evidence", "basis"),
    [
        ("proved", "proved, using area", "proved"),
        ("digits", "follows from area, but area holds only to 15 digits", "digits"),
        (None, "failed", ""),
    ],
)
def test_a_check_is_no_stronger_than_those_that_it_uses(d, only_areas, kind, evidence, basis):
    only_areas(kind)
    d.check("area", (AREA, 1 / a))
    square = d.check("square", (AREA**2 + 1, (1 + a**2) / a**2))
    [verdict] = verify(square)
    assert (verdict.evidence, verdict.basis) == (evidence, basis)
    assert [x.reason for x in verdict.failures] == ([] if kind else ["undecided: too hard"])


@pytest.mark.parametrize(
    ("where", "later"),
    [
        (a > 1, (2 * AREA, 2 / a)),
        (a > 1, (Derivative(AREA, a), -1 / a**2)),
        (None, (2 * Integral(a * AREA, (a, -2, -1)), 2)),
    ],
)
def test_a_result_is_not_used_outside_the_range_for_which_it_holds(d, only_areas, where, later):
    only_areas("proved")
    d.check("area", (AREA, 1 / a), where=where)
    d.check("later", later)
    assert passed(d) == [True, "undecided: too hard"]


def test_a_mistake_that_sympy_makes_while_a_definition_is_put_in_is_not_proved(d):
    m, n = sp.symbols("m n", positive=True, integer=True)
    d.define(g, 1 / (m * n) - sp.S.Half)  # SymPy 1.14 takes this to be positive
    d.check("size", (sp.Abs(g), g))
    # It is refuted outright only if an earlier test has mended SymPy in this process.
    assert re.search(": false at m = |the independent cross-check disagrees", said(d)["size"])


def test_a_worker_gets_a_statement_as_it_was_written():
    side = sp.Add(sp.Abs(a, evaluate=False), sp.Mul(x, 1 / x, evaluate=False), a, evaluate=False)
    problem = Problem(Integral(side, (x, 1, 2)), "==", side, (Lt(0, a, evaluate=False),))
    assert pickle.loads(pickle.dumps(Question(problem, problem))).written == problem


def test_each_check_has_one_verdict_in_every_format(d):
    d.latex("Some prose.")
    d.define(g, 2 * a, id="eq:g")
    checks = [d.check("eq:good", (g, a + a)), d.check("eq:bad", (g, a))]
    assert list(d) == checks
    result = verify([d, Claim("other", (1, 1)), d])
    ids = ["eq:good", "eq:bad", "other"]
    assert [claim["id"] for claim in json.loads(result.to_json())["claims"]] == ids
    root = ElementTree.fromstring(result.to_junit())
    assert [case.get("name") for case in root.iter("testcase")] == ids
    assert set(root.attrib) <= {"name", "time", "tests", "failures", "errors"}
    assert checks[0].check().passed
    with pytest.raises(AssertionError, match=r"eq:bad FAILED.*: false at"):
        d.check()


def test_a_function_is_not_simplified_for_its_parameter_before_another_value_is_put_in(d):
    d.define(f(a), a)
    size = sp.Function("size")
    d.define(size(a), abs(f(a)))
    d.check("right", (size(-1), 1))
    d.check("wrong", (size(x), x))
    assert passed(d) == [True, False]
    assert "false at" in said(d)["wrong"]


def test_a_divisor_that_is_assumed_to_be_zero_does_not_cancel(d):
    d.define(g, 1 / (a - b))
    d.assume(Eq(a, b))
    d.check("one", (g * (a - b), 1))
    assert "divides by a - b" in said(d)["one"]


def test_it_is_the_collection_that_pytest_wants_for_parametrize(d):
    assert d
    assert isinstance(d, Collection)
    check = d.check("one", (a, a))
    assert len(d) == 1
    assert check in d


@pytest.mark.slow
def test_a_counterexample_that_rests_on_an_unproved_step_is_shown_but_is_no_verdict(d):
    k = Symbol("k", integer=True)
    d.define(g, sp.Sum(sp.exp(-a * k), (k, 0, oo)))
    d.check("closed", (g, 1 / (1 - sp.exp(-a))))
    d.check("right", (Limit(a * g, a, 0), 1))
    d.check("wrong", (Limit(a * g, a, 0), 2), timeout=5)
    verdicts = said(d)
    assert "FAILED" not in verdicts["right"]
    assert "closed" in verdicts["right"]
    assert "the left side is 1.00000" in verdicts["wrong"]


def test_a_defined_matrix_is_differentiated_and_integrated_entry_by_entry(d):
    F = d.define(sp.MatrixSymbol("F", 1, 2), sp.Matrix([[x, x**2]]))
    d.check("slope", (Derivative(F, x), sp.Matrix([[1, 2 * x]])))
    d.check("area", (Integral(6 * F, (x, 0, 1)), sp.Matrix([[3, 2]])))
    d.check("frozen", (Derivative(F, x), sp.zeros(1, 2)))
    assert passed(d) == [True, True, False]
