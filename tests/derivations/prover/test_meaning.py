"""Each rule of docs/meaning.md, on statements that a careless rewriting would get wrong.

They are decided in this process by the prover alone, without the cross-check.
"""

import time

import pytest
import sympy as sp
from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Heaviside,
    I,
    Integral,
    Limit,
    Ne,
    O,
    Piecewise,
    Subs,
    Sum,
    atan,
    cos,
    exp,
    log,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    tan,
)

from phasetrack.derivations.evidence import RefutedError, UndecidedError
from phasetrack.derivations.prover.decision import decide
from phasetrack.derivations.prover.problem import Budget, Problem
from phasetrack.derivations.prover.trial import Trial

z, w = sp.symbols("z w")
x, y, t, m = sp.symbols("x y t m", real=True)
a, b = sp.symbols("a b", positive=True)
k, (n, j) = sp.Symbol("k", integer=True), sp.symbols("n j", integer=True, positive=True)
odd, rate = sp.Symbol("n", odd=True, positive=True), sp.Symbol("r", nonnegative=True)
one, other = sp.Dummy("u"), sp.Dummy("u")
f = sp.Function("f", real=True)
g = sp.Function("g", positive=True)
A, P = sp.MatrixSymbol("A", 2, 2), sp.MatrixSymbol("P", n, n)
HALF, RAY = sp.S.Half, (t, 0, oo)
REMOVABLE = Piecewise(((exp(x) - 1) / x, Ne(x, 0)), (1, True))
RAMP = Piecewise((x**2, x > 0), (0, True))
MIXED = Derivative(Piecewise((0, Eq(x, 0)), (x * y, True)), x, y)


def case(name, left, op, right, *where, slow=False, **options):
    problem = Problem(sp.S(left), op, sp.S(right), where, **options)
    return pytest.param(problem, id=name, marks=[pytest.mark.slow] * slow)


def matrix(*rows):
    return sp.ImmutableMatrix(rows)


def outcome(problem):
    try:
        return decide(
            problem, Budget(time.monotonic() + 600, may_search=True)
        ).strength.name.lower()
    except RefutedError:
        return "false"
    except UndecidedError as error:
        return f"undecided: {error}"


def at(expr, point):
    return Subs(Derivative(expr, x), x, point)


def rate_of(integrand, limits=RAY, variable=a):
    return Derivative(Integral(integrand, limits), variable)


FALSE = [
    case("mixed derivative on a join", Subs(MIXED, (x, y), (0, 0)), "==", 0),
    case("unit disc", Abs(z) ** 2, "==", z**2, z * sp.conjugate(z) <= 1),
    case("outside the disc", Abs(z) ** 2, "==", z**2, 1 / Abs(z) < 1),
    case("small square", Abs(z) ** 2, "==", z**2, z**2 < 1),
    case("real sum", sp.im(z), "==", 0, z + w > 0),
    case("one way is real", sp.im(z), "==", 0, sp.Or(z > 0, Eq(z, I))),
    case("two dummies", one, "==", other, one > 0, other > 0),
    case("two of one name", z, "==", sp.Symbol("z", real=True), z > 0),
    case("even power", x, ">", 0, x**n > 1),
    case("two roots", x, ">=", 0, sqrt(x) * sqrt(y) < 1),
    case("two logarithms", x, ">", 0, log(x) - log(y) > 0),
    case("odd n", Sum((-1) ** k * k, (k, 1, odd)), ">=", -5),
    case("whole divisors", 1 / (n * j), ">", HALF),
    case("sum of whole divisors", 1 / (n + j), ">", sp.Rational(1, 3)),
    case("hidden zero", a, ">", a + sp.erf(cos(1) ** 2 + sin(1) ** 2 - 1)),
    case("imaginary constant", x, ">", exp(sqrt(1 - pi))),
    case("zero base", rate**a + 1, ">", 1),
    case("unchosen pole", Piecewise((1 / x, y > 0), (sign(x) ** 2, True)) ** 2, ">", 0),
    case("moving step", rate_of(Piecewise((1, t < a), (0, True))), "==", 0),
    case("moving Heaviside", rate_of(Heaviside(a - t) * exp(-t)), "==", 0),
    case("step outside", rate_of(Heaviside(x - t) * exp(-t), RAY, x), "==", exp(-x)),
    case("step backwards", rate_of(Heaviside(a - t), (t, 2 * a, 0)), "==", 1),
    case("falling step", rate_of(Heaviside(t - 2 * a) * exp(-t)), "==", 2 * exp(-2 * a)),
    case("vanishing factor", rate_of(x**3 * exp(-(x**2) * t), RAY, x), "==",
         Integral((3 * x**2 - 2 * x**4 * t) * exp(-(x**2) * t), RAY), slow=True),
    case("vanishing power", Subs(rate_of(x**3 / (1 + x**2 * t) ** 2, RAY, x), x, 0), "==", 0,
         slow=True),
    case("hidden step", rate_of(atan(1 / (t - a)), (t, 0, 9)), "==",
         Integral(1 / (1 + (t - a) ** 2), (t, 0, 9))),
    case("vanishing decay", Subs(rate_of(x**3 * exp(-(x**2) * t), RAY, x), x, 0), "==", 0),
    case("removable point", at(REMOVABLE, 0), "==", 0),
    case("slope of one point", at(Piecewise((0, Eq(x, 0)), (x, True)), 0), "==", 0),
    case("corner", at(Abs(x), 0), "==", 0),
    case("flat point", Derivative(x * Abs(x) ** sp.Rational(2, 3), x), ">", 0),
    case("nested corners", at(sp.Max(x, 0) + sp.Min(x, 0) + sp.Max(x, 2 * x), 0), "==", 2.5),
    case("second slope", Derivative(sin(pi * n / 2) ** 2, n, 2), "==", 0),
    case("swapped values", Subs(x - y, (x, y), (y, x)), "==", 0),
    case("jump at zero", Integral(exp(-Abs(x)), x), "==",
         Piecewise((exp(x), x < 0), (-exp(-x), True))),
    case("jump by a pole", Integral(1 / (1 + x**2), x), "==", -atan(1 / x)),
    case("jump by a tangent", Integral(1, x), "==", atan(tan(x))),
    case("jump by a cut", Integral(I, x), "==", log(exp(I * x), evaluate=False)),
    case("jump by a sign", Integral(x, x), "==", x**2 / 2 + sign(x - 1000)),
    case("jump beside 0/0", Integral(Piecewise((Derivative(sin(x) / x, x), x < 0), (1, True)), x),
         "==", Piecewise((sin(x) / x, x < 0), (x + 5, True)), digits=8),
    case("at one point", Integral(x, x), "==", x, Eq(x, 1)),
    case("pinched", Integral(x, x), "==", x, x >= 1, x <= 1),
    case("delta at the end", Integral(DiracDelta(t) * exp(-t), RAY), "==", 0),
    case("half-integers", Sum(m * sin(pi * m), (m, HALF, n - HALF)), "==",
         Sum(m * sin(2 * pi * m), (m, HALF, n - HALF))),
    case("shadowed", Integral(Limit(Abs(x) / x, x, 0, "-"), (x, 0, 1)), "==", 1),
    case("not definite", matrix([0.1, 0.3], [0.3, 0.9]), ">", 0, is_definite=True, digits=8),
    case("jump by acoth", Integral(1 / (1 - x**2), x), "==", sp.acoth(x)),
    case("root across a cut", Integral(3 * sqrt(x) / (x ** (3 * HALF) - 1), x), "==",
         2 * log(x ** (3 * HALF) - 1)),
    case("slope across a cut", Integral(sqrt(y) / (x * sqrt(y) - 1), x), "==",
         log(x * sqrt(y) - 1)),
    case("jump at no pole", Integral(x**k, x), "==", x ** (k + 1) / (k + 1) + Abs(x) / x, k > 1),
    case("power without a pole", Derivative(x**k, x) ** 2, ">", 0, k > 0),
    case("lone point", Derivative((x - 77) ** n, x), ">=", HALF, sp.Or(x > 78, (x - 77) ** 2 <= 0)),
    case("slope at acot's jump", at(sp.acot(x), 0), "==", -1),
    case("slope on a cut", at(log(I * x - 1), 0), "==", -I),
    case("hidden pole", Subs(1 / (1 + 1 / x), x, 0), "==", 0),
    case("hidden pole in a term", Sum(1 / (1 + 1 / k), (k, 0, 1)), "==", HALF),
    case("divisor outside Z3's domain", 1 / (1 - sign(x**n)), ">", 1),
    case("matrices of one name", A[0, 0], "==", sp.MatrixSymbol("A", 3, 3)[0, 0]),
    case("wrong side of O", Abs(x), "==", x + O(x**2, x), x < 0),
]  # fmt: skip
NO_PROOF = "no proof was found"
#: The cases in `FALSE` that get no counterexample, each with the cause of its being undecided.
CAUSES = {
    "real sum": NO_PROOF,
    "hidden zero": "the two sides agree",
    "imaginary constant": "a side is not real",
    "step outside": "may move with x",
    "step backwards": "may move with a",
    "vanishing factor": "do not settle",
    "vanishing power": "do not settle",
    "hidden step": "may move with a",
    "vanishing decay": "do not settle",
    "corner": "a side is not finite",
    "nested corners": "a side is not finite",
    "jump at zero": "may jump where x = 0",
    "jump by a pole": "may not be where x = 0",
    "jump by a tangent": "may not be where cos(x) = 0",
    "jump by a cut": "across its branch cut",
    "jump by a sign": "may jump where x - 1000 = 0",
    "jump beside 0/0": "not shown continuous at its joins",
    "at one point": "needs an interval",
    "pinched": "found no point",
    "delta at the end": "inside the range",
    "jump by acoth": "may not be where x = 0",
    "root across a cut": "across its branch cut",
    "slope across a cut": "across its branch cut",
    "jump at no pole": "may not be where x = 0",
    "slope at acot's jump": "across its branch cut",
    "slope on a cut": "across its branch cut",
    "hidden pole": "a side is not finite",
    "hidden pole in a term": "a side is not finite",
}
WITH_CAUSES = [pytest.param(*x.values, CAUSES.get(x.id), id=x.id, marks=x.marks) for x in FALSE]
TRUE = [
    case("mixed derivative where y is fixed", MIXED, "==", 1, y <= 0, y >= 0),
    case("real by order", Abs(z) ** 2, "==", z**2, 2 * z + 1 > 0),
    case("real by a product", z + w, ">", 2, z > 0, z * w > 1),
    case("real by a root", x, ">", 1, sqrt(x) > 1),
    case("real by two roots", x, "<", 1, sqrt(x) + sqrt(y) < 1),
    case("real factor", x, ">", 0, x * log(x) > 1),
    case("real by atanh", x, "<", 1, sp.atanh(x) > 0),
    case("plain hypothesis", a + 1, ">", 1, sp.Lt(1, 2, evaluate=False)),
    case("equal matrices", x, "==", 2 * y, Eq(matrix([x, y]), matrix([2, 1]), evaluate=False)),
    case("odd n", Sum((-1) ** k * k, (k, 1, odd)), "==", -(odd + 1) / 2),
    case("whole divisors", 1 / (n * j), "<=", 1),
    case("corner", Derivative(Abs(x), x), "==", sign(x)),
    case("corner left out", Derivative(Abs(x), x) ** 2, "==", 1),
    case("smooth corner", Derivative(x * Abs(x), x), "==", 2 * Abs(x)),
    case("many corners", Derivative(Abs(sin(x)), x), "==", cos(x) * sign(sin(x))),
    case("smooth join", Derivative(RAMP, x), "==", 2 * sp.Max(x, 0)),
    case("jump excluded", Derivative(Heaviside(x - 1), x), "==", 0, x > 1),
    case("root of a corner", Derivative(sqrt(Abs(x)), x), "==", sign(x) / (2 * sqrt(Abs(x)))),
    case("unknown function", Derivative(f(x**2), x), "==", 2 * x * Subs(f(y).diff(y), y, x**2)),
    case("moving end", rate_of(exp(-(t**2)), (t, 0, a)), "==", exp(-(a**2))),
    case("moving step", rate_of(Piecewise((a - t, t < a), (0, True))), "==", a),
    case("rising step", rate_of(Heaviside(t - 2 * a) * exp(-t)), "==", -2 * exp(-2 * a)),
    case("logarithm", Integral(1 / x, x), "==", log(Abs(x))),
    case("logarithm of a ratio", Integral(2 / (x**2 - 1), x), "==", log(Abs((x - 1) / (x + 1)))),
    case("on the right", x * log(x) - x, "==", Integral(log(x), x)),
    case("secant", Integral(1 / cos(x), x), "==", log(1 / cos(x) + tan(x))),
    case("no jump", Integral(exp(-Abs(x)), x), "==",
         Piecewise((exp(x), x < 0), (2 - exp(-x), True))),
    case("one branch", Integral(1 / (1 + x**2), x), "==", -atan(1 / x), x > 0),
    case("spin", Sum(m**2, (m, -3 * HALF, 3 * HALF)), "==", 5),
    case("any spin", Sum(m, (m, HALF, n - HALF)), "==", n**2 / 2),
    case("rank one", matrix([0.01, 0.07], [0.07, 0.49]), ">=", 0, is_definite=True, digits=8),
]  # fmt: skip
BY_SYMPY = [
    case("harmless jump", Integral(sp.acoth(x), x), "==", x * sp.acoth(x) + log(x**2 - 1) / 2),
    case("root in a quotient", Integral(1 / (x * sqrt(x + 1)), x), "==",
         log((sqrt(x + 1) - 1) / (sqrt(x + 1) + 1)), slow=True),
    case("real power", Integral(x**y, x), "==", x ** (y + 1) / (y + 1)),
    case("along a cut", Integral(2 * sqrt(x**2 - 1), x), "==",
         x * sqrt(x**2 - 1) - log(x + sqrt(x**2 - 1)), slow=True),
    case("plain symbols", Integral(1 / sqrt(z**2 - 1), z), "==", log(z + sqrt(z**2 - 1))),
    case("any power", Integral(z**w, z), "==", z ** (w + 1) / (w + 1)),
    case("order term", Abs(x), "==", -x + O(x**2, x), x < 0),
    case("removable point", at(REMOVABLE, 0), "==", HALF),
    case("Laplace", rate_of(exp(-a * t)), "==", -1 / a**2, slow=True),
    case("outer factor", rate_of(x / (1 + t**2), RAY, x), "==", pi / 2),
    case("inner factor", rate_of(1 / (1 + (1 + x**2) * t**2 + x**2 * t**2), RAY, x), "==",
         -pi * x / (1 + 2 * x**2) ** (3 * HALF), digits=8, slow=True),
    case("Fourier transform", rate_of(sp.cos(x * t) / (1 + t**2) ** 2, RAY, x), "==",
         -pi * x * exp(-Abs(x)) / 4, digits=8, slow=True),
    case("slow decay", rate_of(1 / (t**2 + a**2)), "==", -pi / (2 * a**2), slow=True),
    case("distribution", Derivative(Heaviside(x), x), "==", DiracDelta(x)),
    case("outside the table", (1 + x) * sp.erfinv(a / (1 + a)), "==",
         sp.erfinv(a / (1 + a)) + x * sp.erfinv(a / (1 + a))),
    case("odd limit", Limit(sin(pi * odd / 2) ** 2, odd, oo), "==", 1),
]  # fmt: skip


@pytest.mark.parametrize(("problem", "cause"), WITH_CAUSES)
def test_a_false_statement_is_refuted_or_refused(problem, cause):
    found = outcome(problem)
    assert cause in found if cause else found == "false"


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "cause"), WITH_CAUSES)
def test_a_false_statement_is_not_proved_even_if_every_point_agrees(problem, cause, monkeypatch):
    visit = Trial.visit

    def agree(trial, chosen):
        for point in chosen:
            trial.agreed.append(point) if point else visit(trial, [point])

    monkeypatch.setattr(Trial, "visit", agree)
    monkeypatch.setattr(Trial, "_descend", lambda trial: None)
    found = outcome(problem)
    assert NO_PROOF in found or (cause in found if cause else found == "false"), found


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        case("complex entries", sp.re(sp.Trace(P)), "==", sp.Trace(P), digits=10),
        case("large entries", Abs(sp.Trace(A)), "<", 1000, digits=10),
        case("oblique projector", P, "==", P.T, Eq(P * P, P), digits=10),
        case("no decay", Limit(f(x), x, oo), "==", 0, digits=10),
        case("no Gaussian", Derivative(log(g(x)), x, 3), "==", 0, digits=10),
        case("lost coefficient", Limit(1 / (1 + x * (y**2 - 2) ** 2), x, oo), "==", 0),
    ],
)
def test_the_examples_tried_include_unusual_ones(problem):
    assert outcome(problem) == "false"


@pytest.mark.parametrize("problem", TRUE)
def test_a_true_statement_is_proved(problem):
    assert outcome(problem) in ("proved", "exact", "digits" if problem.digits else "")


@pytest.mark.parametrize("problem", BY_SYMPY)
def test_a_true_statement_passes(problem):
    assert outcome(problem) in ("proved", "exact", "confirmed", problem.digits and "digits")


@pytest.mark.parametrize(
    ("left", "right", "cause"),
    [
        (Derivative(Heaviside(x), x), 0, "may jump where x = 0"),
        (Derivative(Abs(x), x, 2), 0, "may jump where x = 0"),
        (Integral(Derivative(sign(x), x), (x, -1, 1)), 0, "may jump"),
        (Derivative(Abs(z) ** 2, z), 2 * z, "no complex derivative"),
        (rate_of(1 / sqrt(a - t), (t, 0, a)), 1 / sqrt(a), "rests on SymPy's diff"),
        (rate_of(sin(a * t) / t), 0, "oscillates"),
        (rate_of(1 / (t**2 + a**2)), 0, "rests on SymPy's diff"),
        (Sum(k, (k, 5, 2)), 0, "reversed"),
        (Sum(1, (k, n, j)), sp.Max(j - n + 1, 0), "reversed"),
        (Sum(k, (k, 0, 5 * HALF)), 3, "whole number"),
        (sp.erfinv(HALF), 1, "erfinv"),
    ],
)
def test_a_statement_with_two_readings_or_no_certain_route_is_undecided(left, right, cause):
    found = outcome(Problem(left, "==", sp.S(right)))
    assert found.startswith("undecided")
    assert cause in found
    assert ": false" not in found
    assert "contradict" not in found
