"""Matrices of any size, sequences and unknown functions, as they are stated in Python."""

import pytest
import sympy as sp
from sympy import Derivative, Eq, I, Integral, KroneckerDelta, Product, Sum, cos, exp, pi, sin, tan
from sympy.matrices.expressions.matexpr import MatrixElement

from phasetrack.derivations import Claim, Derivation, verify
from phasetrack.derivations.evidence import Evidence, Strength
from phasetrack.derivations.running import two_routes
from phasetrack.symbolic import IntegratorChain

m, n, r, s = sp.symbols("m n r s", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
x, t = sp.symbols("x t", real=True)
A, B = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
u, v = sp.MatrixSymbol("u", n, 1), sp.MatrixSymbol("v", n, 1)
y, f, g = sp.IndexedBase("y"), sp.Function("f", real=True), sp.Function("g", real=True)
SHIFT = sp.FunctionMatrix(n, n, sp.Lambda((j, k), KroneckerDelta(j, k + 1)))
V = IntegratorChain(n, flux=sp.Rational(1, 4), kappa=1).filter_covariance()
p, INSIDE = 2 * n + 2, [r <= n, s <= n]
slow = pytest.mark.slow


def verdict(statement, *assumptions, **options):
    """Each assumption is a relation, followed by any variables for all of which it holds."""
    d = Derivation("d")
    for relation, *variables in assumptions:
        d.assume(relation, **({"for_all": variables} if variables else {}))
    [found] = verify(d.check("c", statement, **options))
    return found


#: A true statement, the same with a slip in its right side, and the assumptions of both.
PAIRS = {
    "the inverse of a product": ((A * B).I, B.I * A.I, A.I * B.I, []),
    "an entry of a product": (
        MatrixElement(A * B, j, k),
        Sum(A[j, r - 1] * B[r - 1, k], (r, 1, n)),
        Sum(A[j, r - 1] * B[k, r - 1], (r, 1, n)),
        [],
    ),
    "a shift": (
        MatrixElement(SHIFT**2, j, k),
        KroneckerDelta(j, k + 2),
        KroneckerDelta(j + 2, k),
        [],
    ),
    "a symmetric matrix": ((A * B).T, B.T * A, A * B.T, [[Eq(A.T, A)]]),
    "a sum that telescopes": (Sum(y[k + 1] - y[k], (k, 0, n)), y[n + 1] - y[0], y[n] - y[0], []),
    "a recurrence": (y[k], 3**k * y[0], 3 ** (k + 1) * y[0], [[Eq(y[k + 1], 3 * y[k]), k]]),
    "the product rule": (
        Derivative(f(x) * g(x), x),
        f(x).diff(x) * g(x) + f(x) * g(x).diff(x),
        f(x).diff(x) * g(x).diff(x),
        [],
    ),
    "an even function": (f(x) + f(-x), 2 * f(x), 2 * f(0), [[Eq(f(-t), f(t)), t]]),
    "an equation of motion": (
        Derivative(f(t) ** 2, t),
        -4 * f(t) ** 2,
        -2 * f(t) ** 2,
        [[Eq(f(t).diff(t), -2 * f(t)), t]],
    ),
}


@slow
@pytest.mark.parametrize(("left", "right", "slip", "given"), PAIRS.values(), ids=PAIRS)
def test_a_statement_is_proved_and_its_slip_is_refuted(left, right, slip, given):
    found = verdict((left, right), *given)
    assert found.passed, found
    assert "proved" in str(found)
    assert "not cross-checked" not in str(found)
    assert verdict((left, slip), *given).failures[0].residual is not None


@pytest.mark.parametrize(("left", "right", "slip", "given"), PAIRS.values(), ids=PAIRS)
def test_the_cross_check_stops_a_prover_that_passes_the_slip(left, right, slip, given, monkeypatch):
    monkeypatch.setattr(two_routes, "decide", lambda problem, budget: Evidence(Strength.PROVED))
    assert "the independent cross-check disagrees" in str(verdict((left, slip), *given))


@pytest.mark.parametrize(
    ("statement", "where"),
    [
        ((V[r - 1, s] + V[r, s - 1], V[r, n] * V[n, s]), INSIDE),
        ((V[n, n], 1 / sin(pi / p)), None),
        (
            (
                (tan(r * pi / p) + tan(s * pi / p)) / sin((r + s) * pi / p),
                1 / (sin((r + n + 1) * pi / p) * sin((s + n + 1) * pi / p)),
            ),
            INSIDE,
        ),
        ((Sum(exp(2 * pi * I * m * s / n), (s, 1, n)), 0), m < n),
        (((I * exp(I * pi * (2 * r - 1) / p)) ** p, (-1) ** n), None),
    ],
)
def test_the_papers_formulas_are_proved_for_every_size(statement, where):
    assert str(Claim("c", statement, where=where).check()).startswith("c: proved")


def test_a_counterexample_gives_the_size_the_entry_and_both_values():
    said = str(verdict((SHIFT**3, sp.ZeroMatrix(n, n))))
    assert "entry [3,0], n = 4" in said
    assert "the left side is 1.00000 and the right side is 0" in said


def test_digits_names_the_sizes_that_were_tried():
    statement = sp.Determinant(sp.Identity(n) + u * v.T), 1 + sp.Trace(v.T * u)
    assert verdict(statement).failures[0].residual is None
    found = verdict(statement, digits=15)
    assert found.passed
    assert "n = 1, 2, 3" in str(found)


@slow
def test_a_recurrence_of_two_steps_is_proved_by_induction():
    rule = Eq(y[k + 2], 2 * cos(x) * y[k + 1] - y[k])
    assert verdict((y[k], cos(k * x)), [Eq(y[0], 1)], [Eq(y[1], cos(x))], [rule, k]).passed


def test_minus_one_is_the_last_index():
    assert verdict((A[-1, -1], A[n - 1, n - 1])).passed
    assert verdict((A[-1, -1], A[0, 0])).failures[0].residual is not None


def test_the_indices_of_a_matrix_formula_do_not_capture_the_users():
    entry = MatrixElement(sp.FunctionMatrix(n, n, sp.Lambda((j, k), j - 2 * k)), k, j)
    assert verdict((entry, k - 2 * j)).passed
    assert verdict((entry, j - 2 * k)).failures[0].residual is not None


def test_the_index_of_a_product_does_not_capture_an_argument():
    given = [Eq(f(x), Product(1 + x - r, (r, 1, n))), x]
    assert verdict((Sum(f(r), (r, 1, n)), n), given).failures[0].residual is not None


@slow
def test_an_induction_does_not_step_over_a_value_that_an_index_never_takes():
    whole, nonzero = sp.Symbol("j", integer=True), sp.Symbol("k", integer=True, nonzero=True)
    given = [Eq(whole * f(whole), whole * f(whole - 1)), whole]
    found = verdict((f(nonzero), f(-1)), given, where=nonzero >= -1)
    assert "too special to be evidence" in str(found)


def test_an_assumption_keeps_its_range_within_an_integral():
    d = Derivation("d")
    d.assume(Eq(g(t), 1), for_all=t, where=t < 1)
    d.check("inside", (Integral(g(t), (t, 0, 1)), 1))
    d.check("beyond", (Integral(g(t), (t, 0, 2)), 2))
    inside, beyond = verify(d)
    assert inside.passed
    assert beyond.failures[0].residual is not None


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ((y[sp.Idx("i", n)], y[sp.Idx("i", m)]), "have the same label"),
        ((Derivative(y[j], y[k]), 0), "a derivative by one entry is not read"),
    ],
)
def test_what_would_be_misread_is_undecided(statement, cause):
    assert cause in str(verdict(statement))
