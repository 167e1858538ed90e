"""The cross-check against a prover that lies, and against right verdicts that are hard to see."""

import ast
import math
import runpy
import threading
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from sympy import (
    Abs,
    Derivative,
    Eq,
    I,
    Integral,
    Limit,
    O,
    Piecewise,
    Rational,
    Subs,
    Sum,
    conjugate,
    cos,
    exp,
    log,
    oo,
    pi,
    sin,
    sqrt,
)

from phasetrack.derivations import Claim, crosscheck, verify
from phasetrack.derivations.crosscheck import veto
from phasetrack.derivations.crosscheck.comparison import Assertion
from phasetrack.derivations.evidence import Evidence, RefutedError, Strength
from phasetrack.derivations.running import two_routes
from phasetrack.derivations.statements.statement import read_statement

CORPUS = runpy.run_path(Path(__file__).parents[1] / "prover/corpus.py")["CORPUS"]
z, w = sp.symbols("z w")
x, y = sp.symbols("x y", real=True)
a, b, c, t = sp.symbols("a b c t", positive=True)
k, n = sp.Symbol("k", integer=True), sp.Symbol("n", integer=True, positive=True)
odd = sp.Symbol("n", odd=True, positive=True)
f, A, B = sp.Function("f"), sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
LINE, RAY, HALF = (x, -oo, oo), (t, 0, oo), sp.S.Half
REMOVABLE = Piecewise(((exp(x) - 1) / x, sp.Ne(x, 0)), (1, True))
RANK_ONE = sp.ImmutableMatrix([[0.1, 0.3], [0.3, 0.9]])
#: The steady Riccati equation of a mirror with the frequency 1, the damping 2 and the noise t.
V, DRIFT = sp.ImmutableMatrix([[a, b], [b, c]]), sp.ImmutableMatrix([[0, 1], [-1, -2]])
RICCATI = Eq(DRIFT * V + V * DRIFT.T + sp.diag(0, t), V * sp.diag(3, 0) * V, evaluate=False)
slow = pytest.mark.slow


def ge(left, right):
    return sp.Ge(left, right, evaluate=False)


def gt(left, right):
    return sp.Gt(left, right, evaluate=False)


def peak(x, centre):
    return exp(-((x - centre) ** 2))


def assertion(statement, digits=None, where=None, order="entrywise"):
    read = read_statement(statement, digits, where, order, 20)
    return Assertion(*read.links[0], read.hypotheses, digits, read.is_definite)


def opinion(statement, **options):
    return veto.on_pass(assertion(statement, **options))


@pytest.fixture
def told(monkeypatch):
    """The verdict on a statement if the prover gives this answer, whatever the truth."""

    def verdict(answer, statement, **options):
        def decide(problem, budget):
            if isinstance(answer, Exception):
                raise answer
            return answer

        monkeypatch.setattr(two_routes, "decide", decide)
        [found] = verify(Claim("mine", statement, **options))
        return found

    return verdict


def test_a_false_pass_becomes_undecided_and_the_point_is_given(told):
    found = told(Evidence(Strength.PROVED), (Abs(z) ** 2, z**2), where=z * conjugate(z) <= 1)
    assert found.failures[0].residual is None
    assert found.failures[0].reason == (
        "undecided: the prover would pass it, but the independent cross-check disagrees: at "
        "z = 0.5i, it finds 0.25 for the left side and -0.25 for the right"
    )


def test_a_right_verdict_keeps_its_words(told):
    assert told(Evidence(Strength.PROVED), (sin(2 * x), 2 * sin(x) * cos(x))).evidence == "proved"
    found = told(RefutedError("4", point="x = -2", magnitude=3, values={x: sp.S(-2)}), (Abs(x), x))
    assert found.failures[0].reason == "false at x = -2: residual 4"


def test_a_verdict_says_so_if_nothing_could_be_evaluated(told):
    class Mine(sp.Function):
        pass

    found = told(Evidence(Strength.PROVED), (Mine(x) + 1, 1 + Mine(x)))
    assert found.evidence == "proved, not cross-checked (the cross-check cannot evaluate Mine)"
    found = told(RefutedError("infinite"), (Integral(1 / t, RAY), 1))
    assert found.failures[0].reason == "false: residual infinite; not cross-checked"


def magnitude(residual):
    """What the prover tells the cross-check of a residual, which may be words and no number."""
    return math.inf if residual[0].isalpha() else float(mpmath.mag(mpmath.mpf(residual)))


def test_a_function_with_an_argument_that_no_rule_takes_is_named():
    assert opinion((sp.fibonacci(n, x), x)).unknown == "a Fibonacci polynomial"


@pytest.mark.parametrize(
    ("statement", "options", "residual", "values", "reason"),
    [
        ((sqrt(x**2 + 2 * x + 1), Abs(x + 1)), {}, "1", {x: -3}, "at x = -3, .* sides agree"),
        ((sin(x) ** 2, 1 - cos(x) ** 2), {}, "1e-300", {x: sqrt(2)}, "sides agree"),
        (gt(exp(x), x), {}, "-1", {x: 2}, "the relation holds"),
        ((Abs(x), x), {"where": x > 1}, "4", {x: -2}, "a hypothesis does not hold"),
        ((Abs(x), y), {"where": Eq(x**2, y**2)}, "1", {x: 2, y: 1}, "a hypothesis does not"),
        ((sp.Mod(odd**2, 8), 1), {}, "3", {odd: 2}, "n is not what it was"),
        ((Integral(1 / (1 + t**2), RAY), pi / 2), {}, "infinite, as it diverges", {}, "agree"),
        ((Abs(x), -x + O(x**2)), {"where": x < 0}, "unbounded", {x: 1}, "sides agree"),
        (ge(RANK_ONE, 0), {"order": "definite", "digits": 8}, "-1e-18", {}, "relation holds"),
    ],
)
def test_a_counterexample_that_is_none_is_withdrawn(
    told, statement, options, residual, values, reason
):
    point = {x: sp.S(value) for x, value in values.items()}
    error = RefutedError(residual, values=point, magnitude=magnitude(residual))
    with pytest.raises(AssertionError, match=f"undecided: .*{reason}") as caught:
        raise AssertionError(told(error, statement, **options))
    assert ": false" not in str(caught.value)
    assert "contradict" not in str(caught.value)


@pytest.mark.parametrize(
    ("statement", "residual", "values"),
    [
        ((exp(Rational(1, 10**900)), 1), "1.00000e-900", {}),
        ((Integral(peak(x, 0), LINE), sqrt(pi) + Rational(1, 10**40)), "-1.00000e-40", {}),
        (gt((x**2 - 2) ** 2, 0), "0", {x: sqrt(2)}),
        ((Sum((-1) ** k, (k, 0, oo)), HALF), "infinite", {}),
        ((Sum(2**k, (k, 0, oo)), -1), "infinite", {}),
        pytest.param((Integral(sin(t), RAY), 1), "infinite", {}, marks=slow),
        ((Integral(x / (1 + x**2), LINE), 0), "infinite", {}),
        pytest.param((Integral(sp.tan(x), (x, 0, pi)), 0), "infinite", {}, marks=slow),
        ((Integral(exp(-t) + 1 / (10**20 * (t + 1)), RAY), 1), "infinite", {}),
        ((Limit(t * sp.frac(t), t, oo), oo), "infinite", {}),
        pytest.param((Integral(peak(x, 0) + peak(x, 1000), LINE), sqrt(pi)), "1.8", {}, marks=slow),
    ],
)
def test_a_right_counterexample_stands_however_hard_it_is_to_see(statement, residual, values):
    assert not veto.on_counterexample(assertion(statement), values, magnitude(residual)).objection


@pytest.mark.parametrize(
    ("statement", "options"),
    [
        ((Abs(z) ** 2, z**2), {"where": 1 / Abs(z) < 1}),
        ((sp.Dummy("u"), sp.Dummy("u")), {}),
        (gt(x, 0), {"where": x**n > 1}),
        (ge(Sum((-1) ** k * k, (k, 1, odd)), -5), {}),
        ((sp.Min(a, 10**8), a), {}),
        (gt(x**2, 1), {"where": x >= 1}),
        (gt(5, x), {"where": exp(x) < 150}),
        ((sp.im(sp.loggamma(x)), 0), {}),
        (ge(sqrt(x), 0), {}),
        ((sp.Max(0, 1 - (700 * x - 10**6) ** 2), 0), {}),
        ((Subs(Derivative(REMOVABLE, x), x, 0), 0), {}),
        ((Derivative(f(x) ** 2, x), f(x) * Derivative(f(x), x)), {}),
        ((Integral(exp(-Abs(x)), x), Piecewise((exp(x), x < 0), (-exp(-x), True))), {}),
        ((Integral(peak(x, 0), LINE), sqrt(pi) + Rational(1, 10**6)), {}),
        ((Sum(sin(pi * y) * y, (y, HALF, n - HALF)), 0), {}),
        ((Sum((-1) ** k / (2 * k + 1), (k, 0, oo)), pi / 4 + Rational(1, 10**8)), {}),
        ((Integral(sp.DiracDelta(2 * x - 2) * exp(x), LINE), sp.E), {}),
        ((sp.Product(1 + 1 / k, (k, 1, n)), n), {}),
        ((Limit(x * sin(x) ** 2, x, oo), oo), {}),
        ((Limit(sin(x) / 10**102, x, oo), 0), {}),
        ((Limit(t / (t + 10**40), t, oo), 0), {}),
        ((cos(x), 1 + O(x**3)), {}),
        ((0.1 * a, a / 10 + a / 10**7), {"digits": 10}),
        (gt(RANK_ONE, 0), {"order": "definite", "digits": 8}),
        (((A * B).I, A.I * B.I), {}),
        ((A.adjoint(), A.T), {}),
        ((b, a**2), {"where": RICCATI}),
        pytest.param((Limit(Sum(sp.Min(k, 1000), (k, 1, n)) / n**2, n, oo), HALF), {}, marks=slow),
        pytest.param(
            (Derivative(Integral(Piecewise((1, t < a), (0, True)), RAY), a), 0), {}, marks=slow
        ),
    ],
)
def test_a_false_statement_is_caught_without_the_prover(statement, options):
    assert opinion(statement, **options).objection


@pytest.mark.parametrize(
    ("statement", "options"),
    [
        ((1 - sp.erf(30 * a), sp.erfc(30 * a)), {}),
        (gt(1, sp.tanh(1000 * a)), {}),
        ((Derivative(x + sin(10**50 * x) / 10**50, x), 1 + cos(10**50 * x)), {}),
        ((Derivative(Abs(x), x), sp.sign(x)), {}),
        ((0.1 * a, a / 10 + a / 10**12), {"digits": 10}),
        ((Integral(1 / sqrt(Abs(x)), x), 2 * sp.sign(x) * sqrt(Abs(x)) + sp.sign(x)), {}),
        ((Integral(peak(x, 0) + peak(x, 1000), LINE), 2 * sqrt(pi)), {}),
        ((Integral(t ** Rational(-99, 100), (t, 0, 1)), 100), {}),
        ((Integral(sp.besselj(0, t), RAY), 1), {}),
        ((Integral(sp.DiracDelta(x**2 - a**2) * exp(x), LINE), sp.cosh(a) / a), {}),
        ((Integral(sp.DiracDelta(x) * cos(x + y), LINE), cos(y)), {}),
        ((Integral(exp(z), (z, 1, I)), exp(I) - sp.E), {}),
        ((sp.BlockDiagMatrix(A, B)[1:, 1:].T, sp.BlockDiagMatrix(A.T, B.T)[1:, 1:]), {}),
        ((sp.jn(0, z), sin(z) / z), {}),
        ((Sum(sin(k) / k, (k, 1, oo)), (pi - 1) / 2), {}),
        ((Sum(1 / k, (k, 1, 10**9)), sp.harmonic(10**9, evaluate=False)), {}),
        ((Limit(t + sin(t), t, oo), oo), {}),
        ((x**2 * sin(1 / x), O(x**2)), {}),
        ((b, 3 * a**2 / 2), {"where": RICCATI}),
        ((z * conjugate(z), 1), {"where": Eq(Abs(z), 1)}),
        (gt(x, 1000), {"where": [x > 1000, x < 1000 + Rational(1, 10**7)]}),
        ((A.I, A.T), {"where": Eq(A * A.T, sp.Identity(n))}),
        ((sp.Determinant(A * B), sp.Determinant(A) * sp.Determinant(B)), {}),
        ((sp.Add(x, x, evaluate=False), sp.Mul(2, sp.Pow(x, 1, evaluate=False))), {}),
    ],
)
def test_a_true_statement_is_evaluated_and_not_vetoed(statement, options):
    found = opinion(statement, **options)
    assert (found.is_informed, found.objection) == (True, "")


@pytest.mark.parametrize(
    "statement",
    [
        (sp.Heaviside(sin(x) ** 2 + cos(x) ** 2 - 1), HALF),
        (sp.floor(exp(log(n, evaluate=False), evaluate=False), evaluate=False), n),
        (Sum(1 / k**2 + sp.KroneckerDelta(k, 5000), (k, 1, oo)), pi**2 / 6 + 1),
        (log(-b * (cos(a) + I * sin(a)) * exp(-I * a)), log(b) + I * pi),
        (Limit(sp.tanh(log(t) - 1000), t, oo), 1),
        (Limit(t ** Rational(1, 1000), t, 0), 0),
        (Integral(sp.DiracDelta(x) * exp(x), (x, 0, oo)), HALF),
        *(
            pytest.param(statement, marks=slow)
            for statement in [
                (Integral(1 + 10**30 * exp(-(10**30) * t), (t, 0, 1)), 2 - exp(-(10**30))),
                (Integral(sin(t) / t + peak(t, 10**5), RAY), pi / 2 + sqrt(pi)),
                (
                    Integral(1 / (1 + t**2) + t**400 * exp(-t) / math.factorial(400), RAY),
                    pi / 2 + 1,
                ),
                (Integral(exp(-t) + exp(-(t**2) + 2000 * t - 10**6), RAY), 1 + sqrt(pi)),
                (Integral(sin(1000 * x) ** 2, (x, 0, pi)), pi / 2),
                (Integral(sp.frac(t) * exp(-t), RAY), (sp.E - 2) / (sp.E - 1)),
                (Sum(sp.Mod(k, 3), (k, 1, 30000)), 30000),
            ]
        ),
    ],
)
def test_what_is_hard_to_evaluate_is_never_vetoed(statement):
    assert not opinion(statement).objection


@slow
def test_every_true_statement_of_the_corpus_is_evaluated_and_none_is_vetoed():
    found = {id: opinion(true, **options) for id, _, true, _, options in CORPUS}
    assert {id: x for id, x in found.items() if x.objection or not x.is_informed} == {}


@pytest.mark.parametrize(
    "side",
    [
        exp(exp(exp(exp(exp(n + 5))))),
        sp.factorial(sp.factorial(n + 100)),
        sp.besselj(10**9 * n, 10**9 * x),
        sp.zeta(HALF + I * 10**12 * a),
        sp.polygamma(3, -(10**9) * a),
        (x + 2) ** (10**30 * n),
        Derivative(sin(x), (x, 10**6)),
        sp.Trace(sp.MatrixSymbol("M", 10**6, 10**6)),
        pytest.param(Sum(sin(k**2), (k, 1, 10**12)), marks=slow),
        pytest.param(Integral(sin(x * y * t * a), (x, 0, 9), (y, 0, 9), (t, 0, 9)), marks=slow),
    ],
)
def test_its_work_is_bounded(side):
    with mpmath.workprec(53):
        inspection = veto._Inspection(Assertion(side, "==", side))
        assert not inspection.survey(True).objection
    assert inspection.spent < veto.MAX_WORK / 4


def test_it_asks_sympy_for_no_value_and_no_rewriting():
    banned = {"subs", "xreplace", "replace", "diff", "doit", "evalf", "n", "N", "lambdify"}
    banned |= {"simplify", "expand", "rewrite", "series", "limit", "solve", "as_real_imag"}
    banned |= {"_eval_evalf", "_enclose", "removeO", "as_explicit", "inv", "det", "equals"}
    for path in Path(crosscheck.__file__).parent.glob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        used = {x.attr for x in ast.walk(tree) if isinstance(x, ast.Attribute)}
        assert used & banned == set(), path.name


@slow
def test_it_works_with_sympys_methods_taken_away(monkeypatch):
    statement = assertion((Derivative(Integral(sin(x * t), (t, 0, 1)), x), Sum(x**k, (k, 0, n))))
    for kind in (sp.Basic, sp.Expr, sp.Derivative, sp.Integral, sp.Sum):
        for name in ("subs", "xreplace", "diff", "doit", "evalf", "_eval_evalf", "simplify"):
            monkeypatch.setattr(kind, name, lambda *_, **__: pytest.fail("SymPy was asked"), False)
    assert veto.on_pass(statement, False).objection


def test_it_gives_one_opinion_in_any_thread_and_leaves_mpmath_alone():
    statement, found = assertion((sqrt(z * w), sqrt(z) * sqrt(w))), []
    threads = [threading.Thread(target=lambda: found.append(veto.on_pass(statement))) for _ in "ab"]
    with mpmath.workprec(30):
        for action in ("start", "join"):
            for thread in threads:
                getattr(thread, action)()
        assert mpmath.mp.prec == 30
    assert found[0].objection
    assert found == [veto.on_pass(statement)] * 2
