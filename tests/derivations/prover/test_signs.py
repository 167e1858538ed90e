"""What `certain` says of an expression holds at every point, and SymPy is not left to guess."""

import math
from fractions import Fraction

import pytest
import sympy as sp
from flint import acb, fmpq
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from phasetrack.derivations import Claim
from phasetrack.derivations.evidence import UndecidedError
from phasetrack.derivations.prover.signs.calculus import certain
from phasetrack.derivations.prover.signs.rebuilding import put_in, rebuilt
from phasetrack.symbolic.arithmetic.balls import working_precision

x, w, z = sp.Symbol("x", real=True), sp.Symbol("w", positive=True), sp.Symbol("z")
k, n = sp.Symbol("k", integer=True), sp.Symbol("n", integer=True, nonnegative=True)
a, b = sp.symbols("a b", integer=True, positive=True)
HALF = sp.S.Half
HIDDEN_ZERO = sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1
FACTS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "real", "integer", "even")


@pytest.mark.parametrize(
    ("expr", "facts"),
    [
        (sp.atan((k - 77) ** 2), "nonnegative real"),
        (sp.atan((2 * k - 77) ** 2), "positive nonnegative nonzero real"),
        (1 / (a * b) - HALF, "real"),
        (1 / (a * b) - 1, "nonpositive real"),
        (a * (abs(b - 5) + 1) - 2, "real integer"),
        (sp.binomial(k, 3), ""),
        (sp.binomial(n, k), "nonnegative real integer"),
        (sp.sin(HIDDEN_ZERO), "real"),
        (sp.erf(HIDDEN_ZERO), "real"),
        (sp.cot(sp.Rational(355, 226)), "negative nonpositive nonzero real"),
        (sp.Integral(sp.sin(1 / w), (w, 0, 1)), ""),
        (1 / x**2, ""),
        (x / w, "real"),
        (sp.sqrt(x), ""),
        (sp.exp(z), "nonzero"),
        (sp.log(1 + w), "positive nonnegative nonzero real"),
        (1 - sp.exp(-w), "positive nonnegative nonzero real"),
        (sp.log(a), "nonnegative real"),
        (2 * k + 4 * n, "real integer even"),
        (k + HALF, "nonzero real"),
        ((-1) ** k, "nonzero real integer"),
        (x + sp.I * w, "nonzero"),
        (sp.sqrt(2) * a - k, "nonzero real"),
        (sp.sqrt(2) * n - k, "real"),
        (sp.atan(a) - 1, "nonzero real"),
        (sp.exp(n) - 1 - k, "real"),
        (1 - w / (1 + w), "positive nonnegative nonzero real"),
        (1 - 2 * w / (1 + w), "real"),
        (sp.Sum(1 / a**2, (a, 1, b)), "positive nonnegative nonzero real"),
        (sp.Sum(1 / a**2, (a, 1, n)), "nonnegative real"),
        (sp.Sum(a, (a, -3, n)), ""),
        (sp.Sum(w, (k, 1, n - 3)), ""),
        (sp.Product(1 + w * k**2, (k, 1, n)), "positive nonnegative nonzero real"),
        (sp.Product(k, (k, -1, n)), "real integer"),
        (sp.oo, ""),
        (sp.Symbol("M", commutative=False), ""),
        (sp.exp(sp.Integer(10) ** 12), "positive nonnegative nonzero real"),
        ((w + 2) ** (10**9), "positive nonnegative nonzero real"),
    ],
    ids=str,
)
def test_just_these_facts_are_certain(expr, facts):
    assert [fact for fact in FACTS if getattr(certain(expr), f"is_{fact}")] == facts.split()


#: Each symbol's values include the edges of its range, where a wrong rule would show.
VALUES = {
    x: [0, 1, -1, Fraction(1, 2), Fraction(-7, 4), 9],
    w: [1, Fraction(1, 1024), Fraction(1, 2), 2, 30],
    z: [0, 1, -2, 1j, -1 + 2j],
    k: [0, 1, -1, 2, -3, 5],
    n: [0, 1, 2, 5],
    a: [1, 2, 3, 7],
    b: [1, 2, 5],
}
#: Arb's own functions give the values, so that SymPy has no part in them.
UNARY = {
    **{getattr(sp, f): getattr(acb, f) for f in ("exp", "log", "sin", "cos", "sinc", "atan")},
    **{getattr(sp, f): getattr(acb, f) for f in ("sinh", "cosh", "tanh", "sech", "asinh")},
    **{getattr(sp, f): getattr(acb, f) for f in ("erf", "erfc", "gamma", "conjugate")},
    **{getattr(sp, f): getattr(acb, f) for f in ("coth", "csch", "asin", "acos", "atanh", "acosh")},
    sp.LambertW: acb.lambertw,
    sp.acot: lambda v: acb.pi() / 2 if v.is_zero() else (1 / v).atan(),
    sp.arg: lambda v: acb(v.arg()),
    sp.frac: lambda v: v - acb(v.real.floor(), v.imag.floor()),
    sp.factorial: lambda v: (v + 1).gamma(),
    sp.Abs: lambda v: acb(abs(v)),
    sp.re: lambda v: acb(v.real),
    sp.im: lambda v: acb(v.imag),
    sp.sign: acb.sgn,
    sp.floor: lambda v: acb(v.real.floor(), v.imag.floor()),
    sp.ceiling: lambda v: acb(v.real.ceil(), v.imag.ceil()),
}
CONSTANTS = [*map(sp.Rational, ["-2", "-1", "-1/2", "1/3", "1/2", "1", "2", "3"]), sp.pi, sp.I]


def held(function, *args):
    return function(*args, evaluate=False)


def grown(parts):
    exponents = st.sampled_from([*map(sp.S, (-2, -1, 2, 3)), HALF, -HALF]) | parts
    return st.one_of(
        st.builds(held, st.sampled_from([sp.Add, sp.Mul]), parts, parts),
        st.builds(held, st.just(sp.Pow), parts, exponents),
        st.builds(held, st.sampled_from(list(UNARY)), parts),
    )


def value_of(expr, point):
    if expr.is_Symbol or expr.is_Rational:
        v = point.get(expr, expr)
        return acb(v) if isinstance(v, complex) else acb(fmpq(v.numerator, v.denominator))
    if not expr.args:
        return acb.pi() if expr is sp.pi else acb(0, 1)
    parts = [value_of(part, point) for part in expr.args]
    if expr.is_Pow:
        return parts[0] ** parts[1]
    if expr.is_Add or expr.is_Mul:
        return sum(parts) if expr.is_Add else math.prod(parts)
    return UNARY[expr.func](*parts)


def require_possible(known, value):
    """Fail if the ball shows that one of the facts is false."""
    assert not (known.is_nonzero and value.is_zero())
    assert not known.is_real or value.imag.contains(0)
    for (end, side), way in ((known.low, 1), (known.high, -1)):
        if not isinstance(end, float):
            room = way * (value.real - fmpq(end.numerator, end.denominator))
            assert not (room <= 0 if side else room < 0)
    assert not known.is_integer or value.real.contains_integer()
    assert not known.is_even or (value.real / 2).contains_integer()


POINTS = st.fixed_dictionaries({name: st.sampled_from(values) for name, values in VALUES.items()})


@seed(27)
@settings(max_examples=400, deadline=None, database=None)
@given(
    st.recursive(st.sampled_from([*VALUES, *CONSTANTS]), grown, max_leaves=6),
    st.lists(POINTS, min_size=4, max_size=4),
)
def test_what_is_certain_holds_at_every_point(expr, points):
    for part in sp.preorder_traversal(expr):
        known = certain(part)
        for point in points:
            with working_precision(200):
                value = value_of(part, point)
                is_pole = part.is_Pow and value_of(part.base, point).is_zero()
                if is_pole and value_of(part.exp, point).real < 0:
                    assert not known.is_finite
                elif value.is_finite():
                    require_possible(known, value)


@pytest.mark.parametrize(
    ("expr", "low", "high"),
    [
        (sp.Max(x, 2, -w), (2, 0), (math.inf, -1)),
        (sp.Min(w, 2), (0, 1), (2, 0)),
        (sp.Piecewise((a, x > 0), (-1, True)), (-1, 0), (math.inf, -1)),
        (sp.Mod(k, 3), (0, 0), (2, 0)),
        (sp.Heaviside(x, 2), (0, 0), (2, 0)),
        (sp.KroneckerDelta(k, n), (0, 0), (1, 0)),
    ],
    ids=str,
)
def test_a_choice_lies_between_its_options(expr, low, high):
    assert (certain(expr).low, certain(expr).high) == (low, high)


def test_cases_that_leave_a_gap_may_have_no_value():
    assert not certain(sp.Piecewise((1, x > 0))).is_finite


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (1 / (a * b), "divides by several"),
        (a * (abs(b - 5) + 1) / 4, "a corner or a jump"),
        (sp.atan(k), "arctangent"),
        (sp.atanh(n), "not known to be sound"),
        (sp.sin(HIDDEN_ZERO), "rough estimate"),
        (sp.Integral(sp.sin(1 / w), (w, 0, 1)), "rough estimate"),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "expr", [abs(x - HALF), sp.sqrt(x - HALF), sp.sign(x), sp.KroneckerDelta(x, 0), x > HALF]
)
def test_a_value_that_sympy_may_misjudge_is_not_put_where_its_sign_counts(expr, value, cause):
    with pytest.raises(UndecidedError, match=cause):
        put_in(expr, {x: value})


@pytest.mark.slow
@pytest.mark.parametrize("function", [sp.atanh, sp.cbrt])
def test_a_users_claim_keeps_the_zero_of_an_imaginary_multiple(function):
    # It is zero only on a line that random samples miss.
    value = sp.I * function(x - 777 * w - 13)
    with pytest.raises(AssertionError, match=r": false at|no proof was found"):
        Claim("c", (sp.KroneckerDelta(value, 0, evaluate=False), 0)).check()


def test_other_values_and_other_places_are_as_in_sympy():
    f = sp.Function("f")
    assert put_in(f(x) + x**2, {x: 1 / (a * b)}) == f(1 / (a * b)) + (a * b) ** -2
    assert rebuilt(sp.Abs, sp.atan(a) + b / a) == sp.atan(a) + b / a
    assert rebuilt(sp.Abs, 3 - sp.pi) == sp.pi - 3
