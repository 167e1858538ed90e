"""Statements that SymPy's own rules get wrong, checked as a user would, through a worker."""

import pytest
import sympy as sp
from hostile_cases import Case
from hostile_statements import judge
from sympy import Eq, Mod, Subs, acot, atan, binomial

from phasetrack.derivations import Claim, verify
from phasetrack.derivations.prover.sympy_faults import has_faulty_function

x, y, t = sp.symbols("x y t", real=True)
k, (n, m) = sp.Symbol("k", integer=True), sp.symbols("n m", integer=True, positive=True)
#: It is zero only at points that random samples miss.
RARE = n - 777 * m - 13


def failure_of(statement, where=None):
    [verdict] = verify(Claim("c", statement, where=where))
    [failure] = verdict.failures
    return failure


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "where"),
    [
        (sp.Ne(binomial(RARE, 3), 0, evaluate=False), None),
        (sp.Ne(atan(RARE), 0, evaluate=False), None),
        (sp.Gt(atan(RARE**2), 0, evaluate=False), None),
        ((acot(t), -acot(777 * y + 13 - x)), Eq(t, x - 777 * y - 13)),
    ],
)
def test_a_statement_that_is_false_at_rare_points_is_refuted(statement, where):
    assert failure_of(statement, where).residual is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "where"),
    [
        ((sp.Abs(binomial(k, 3), evaluate=False), binomial(k, 3)), k**3 > 0),
        ((Subs(Mod(2 * t, 5), t, Mod(k, 3)), 2 * Mod(k, 3)), Eq(k, 2)),
        ((Mod(2 * t, 5), Mod(2 * Mod(k, 3), 5, evaluate=False)), Eq(t, Mod(k, 3))),
        ((acot(t), -acot(x)), [Eq(t, -x), sp.Ne(x, 0)]),
        (sp.Ne(atan(n), 1, evaluate=False), None),
    ],
)
def test_a_true_statement_is_proved(statement, where):
    verdict = Claim("c", statement, where=where).check()
    assert verdict.basis == "proved"
    assert len(verdict.conditions) == len(verdict.claim.statement.hypotheses)


def test_only_calls_that_may_meet_a_faulty_rule_need_a_worker():
    risky = [atan(k), binomial(k, 3), acot(x), sp.rf(x, k), Mod(x, 5) + Mod(k, 3)]
    assert all(map(has_faulty_function, risky))
    assert not any(map(has_faulty_function, [atan(x), binomial(n, k), acot(2) + x, Mod(k, 3)]))


#: These are zero, and one, only on a line that random samples miss.
LINE = x - 777 * y - 13
ON_LINE = sp.Piecewise((1, Eq(LINE, 0)), (0, True))
q = sp.Symbol("q", integer=True, nonnegative=True)
a = sp.Symbol("a", positive=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "where"),
    [
        (sp.Le(binomial(1 - RARE**2, 2 * n - 1), 0, evaluate=False), None),
        ((sp.legendre(RARE**2 - 1, t), (-1) ** (RARE**2 - 1)), Eq(t, -1)),
        ((ON_LINE * sp.Product(1 / LINE, (k, 1, q)), 0), None),
        ((sp.KroneckerDelta(n, m, (0, 777)), sp.KroneckerDelta(n, m)), None),
    ],
)
def test_a_statement_is_not_proved_though_no_sample_meets_its_rare_point(statement, where):
    failure = failure_of(statement, where)
    assert failure.residual is None
    assert "no proof was found" in failure.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    "factor",
    [
        1 + sp.Sum(sp.sin(LINE) / LINE, (k, 1, q)),
        sp.Derivative(LINE**n, x),
        1 + sp.Derivative(abs(LINE) ** a, a),
    ],
)
def test_a_rare_point_stops_the_proof_and_is_then_solved_for(factor):
    alone = judge(Case(ON_LINE * factor, "==", sp.S.Zero), "alone", work=20_000_000)
    assert alone[:2] == ("undecided", "no proof was found")
    assert failure_of((ON_LINE * factor, 0), None).residual == "1.00000"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "where"),
    [
        ((sp.legendre(k, t), (-1) ** k * sp.legendre(k, x)), [Eq(t, -x), k >= 0]),
        ((sp.chebyshevt(k, t), (-1) ** k * sp.chebyshevt(k, x)), Eq(t, -x)),
        ((Subs(sp.assoc_laguerre(q, -n, t), t, 0), binomial(q - n, q)), None),
        ((Subs(sp.Derivative(y**x, x), x, 0), sp.log(y)), None),
    ],
)
def test_a_sound_substitution_still_gives_a_proof(statement, where):
    assert str(Claim("c", statement, where=where).check()).startswith("c: proved")
