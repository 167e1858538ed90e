"""The methods alone refuse each kind of false step, for the right reason, and accept its twin."""

import pytest
from false_step_kinds import KINDS
from false_steps import Tally, try_kind

from phasetrack.derivations.evidence import RefutedError, Run, Strength, UndecidedError
from phasetrack.derivations.paper.checks import (
    Algebra,
    Definition,
    Digits,
    Exact,
    Induction,
    MatrixAlgebra,
)
from phasetrack.derivations.paper.checks.proofs.written_out import WrittenOut
from phasetrack.derivations.paper.claims import eigenvectors, filtering, model, power_law
from phasetrack.derivations.paper.language.notation import NAMES
from phasetrack.derivations.paper.step import Step
from phasetrack.derivations.wording import verdict

ALL = "0 <= (k, l) <= n"
MU, MATRICES = power_law.MU, model.MATRICES
ZERO = "(mu - 4*N*kappa**(p - 1))"


def define(formula, where=""):
    return Step("", formula, Definition(), where=where)


START = define("y(0) == 5")
FLIPS = define("y(k) == 1 - y(k - 1)", "k >= 1").at()
DOUBLES = define("y(k) == 2*y(k - 1)", "k >= 1").at()
SLOPE = Step("", "diff(z*t, t) == z", Algebra())
VANDERMONDE = Step("", "Y == Y", Algebra(eigenvectors.POWERS, eigenvectors.ROOTS))
REPEATED = Step("", "Y == Y", Algebra(eigenvectors.POWERS, define("lam(k) == exp(i*pi*k)")))


def check(formula, method, where):
    step = Step("", formula, method, where=where)
    return [method.check(relation, step, Run((4, 6))) for _, relation in step.checks()]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.slow)])
def test_generated_steps_are_judged_rightly(kind, count):
    tally = try_kind(kind, count, count // 5, seed=count, tally=Tally())
    assert (tally.false[kind], tally.true[kind]) == (count, count // 5)
    assert (tally.accepted, tally.refused) == ([], [])


@pytest.mark.parametrize(
    ("formula", "method", "where", "reason"),
    [
        ("1 == 0", Algebra(MU.times(f"1/{ZERO}")), "", "may vanish"),
        (f"1/{ZERO} == 0", Algebra(MU.times(f"1/{ZERO}**2")), "", "may vanish"),
        (f"{ZERO}/{ZERO} == 1", Algebra(), "", "may vanish"),
        ("y(1) == 1", Algebra(define("y(t) == 1").at(t="k/k")), "", "may vanish"),
        ("tan(t)*cot(t) == 1", Algebra(), "", "may vanish"),
        ("t**k*t**-k == 1", Algebra(), "", "may vanish"),
        ("log(t) == log(t)", Algebra(), "", "may vanish"),
        ("c_F(p) == p*c_S(p)", Algebra(), "", "may vanish"),
        ("(k - 2)*y(k) == 1", Algebra(define("y(k) == 1/(k - 2)")), "k >= 0", "may vanish"),
        ("1/S(0) == 0", Algebra(power_law.POWER_LAW), "", "may vanish"),
        ("A == 0", MatrixAlgebra(define("j*A == 0")), "", "residual"),
        ("mu == 8*N*kappa**(p - 1)", Algebra(MU.at(N="2*N")), "", "parameter"),
        ("q(k) == 1", Algebra(filtering.LAST.at(n="k")), "k >= 0", "parameter"),
        ("phi(t) == phi(0)", Algebra(model.CHAIN.part(1)), "0 <= k <= n", "residual"),
        ("z == k", Induction(define("z == k")), "k >= 0", "one value of k"),
        ("y(k) >= 0", Induction(START, FLIPS), "k >= 0", "residual"),
        ("limit(abs(u)/u, u, 0) == 1", Algebra(), "", "from below"),
        ("limit(z**p/(z**p + z**2), z, oo) == 1", Algebra(), "", "cannot tell"),
        ("limit(y(u), u, 0) == y(0)", Algebra(), "", "cannot tell"),
        ("limit(sin(u), u, oo) == 0", Algebra(), "", "no finite limit"),
        ("limit(mu/N, N, oo) == 0", Algebra(), "", "may depend on N"),
        ("diff(z**2, z) == z", Algebra(SLOPE.at(t="z").times()), "", "variable of a derivative"),
        ("y(z) == 2*z", Algebra(define("y(t) == diff(z*t, t)")), "", "residual"),
        ("sum(1/k, j, 1, k) == 1", Algebra(), "k >= 0", "false at"),
        ("integral(1/t, u, 0, t) == 1", Algebra(integrate=True), "t >= 0", "may vanish"),
        ("1 == 0", Algebra(MU.times("z"), define(f"z == 1/{ZERO}")), "", "may vanish"),
        ("1 == 0", Algebra(MU.times("-z"), define(f"z == 1/{ZERO}").times(ZERO)), "", "may vanish"),
        ("integral(y(u), u, -2, 0) > 0", Algebra(define("y(t) == (1 + t)**-2")), "", "may vanish"),
        ("(t - 1)/(t - 1) == 1", Digits(at={"t": "1"}), "", "vanishes"),
        ("mu == 8", Digits(MU.at(N="2*N"), at={"N": "1", "kappa": "1"}), "", "parameter"),
        ("diff(loop_rate, rate) == 0", Algebra(), "", "may depend on rate"),
        ("diff(g[0], z) == 0", Algebra(), "", "may depend on z"),
        ("diff(mu, N) == 0", Algebra(), "", "may depend on N"),
        ("t*diff(abs(t), t) == abs(t)", Algebra(), "", "no derivative"),
        ("A[k, l - 1] == delta(k, l)", Algebra(MATRICES), "", "leave the matrix"),
        ("A[k, l - 1] == delta(k, l)", Algebra(MATRICES), ALL, "false at k = 0, l = 0"),
        (
            "A[k, l] == delta(k, l + 1)",
            Algebra(MATRICES.part(0).times()),
            "-1 <= (k, l) <= n",
            "range",
        ),
        ("A[k/2, 0] == A[k/2, 0]", Algebra(), ALL, "whole number"),
        ("Y[0, 1] == 0", Algebra(), "", "leave the matrix"),
        ("Y[0, 1] == 0", Exact(), "", "leave the matrix"),
        ("A == 0", Algebra(MATRICES), "k <= l", "number the entries"),
        ("E == Id", Algebra(MATRICES), "", "do not fit"),
        ("exp(A)[1, 0] == 0", Algebra(), "n >= 1", "where a number must"),
        ("inv(A)*A == Id", MatrixAlgebra(), "", "has an inverse"),
        ("inv(A)*A == Id", Algebra(MATRICES), "", "has an inverse"),
        ("inv(A)*A == Id", Exact(MATRICES), "", "singular"),
        ("P*A == Id", MatrixAlgebra(define("P == inv(A)")), "", "has an inverse"),
        ("P == 0", MatrixAlgebra(define("A*P == 0").times("inv(A)")), "", "has an inverse"),
        ("inv(E*C)*E*C == Id", MatrixAlgebra(define("C*E == 1")), "", "has an inverse"),
        ("inv(Y)*Y == Id", MatrixAlgebra(REPEATED), "", "has an inverse"),
        (
            "integral(1, u, 0, oo) == 2*integral(1, t, 0, oo)",
            Algebra(scale={"u": "2"}),
            "",
            "diverge",
        ),
        ("integral(1/u, u, 0, t**2) == integral(1/u, u, 0, t**2)", Algebra(), "", "diverge"),
        ("integral(exp(-u**2), u, 0, 1) > 0.7", Algebra(), "", "residual"),
        ("i + 1 > i", Algebra(), "", "may not be real"),
        ("sum(sum(delta(j, 0), k, 0, j), j, 0, n) == 0", Algebra(), "", "residual"),
        ("mu == 4**p", Exact(), "", "false at p = 4"),
        ("k*delta(k, -2) == 0", Exact(), "-2 <= k <= n", "false at p = 4"),
    ],
)
def test_a_false_step_is_refused_for_its_own_fault(formula, method, where, reason):
    is_false = reason.startswith("false")
    with pytest.raises(RefutedError if is_false else UndecidedError, match=reason):
        check(formula, method, where)


@pytest.mark.parametrize(
    ("formula", "method", "where"),
    [
        ("mu/N == 4*kappa**(p - 1)", Algebra(MU.times("1/N")), ""),
        ("(t**2 - 1)/(t - 1) == t + 1", Algebra(), "t > 1"),
        ("c_F(p) == p*c_S(p)", Algebra(), "p > 1"),
        ("(z + i*t)/(z + i*t) == 1", Algebra(), ""),
        ("mu == 4*N*kappa", Algebra(MU.at(p="2").times()), "p == 2"),
        ("y(k) > 0", Induction(START, DOUBLES), "k >= 0"),
        ("y(k) >= 5", Induction(START, DOUBLES), "k >= 0"),
        ("limit(z**p/(z**p + z**2), z, oo) == 1", Algebra(), "p > 2"),
        ("limit((1 - cos(z*u))/u**2, u, 0) == z**2/2", Algebra(), ""),
        ("limit((1 + z/u)**u, u, oo) == exp(z)", Algebra(), ""),
        ("limit(sqrt(u**2 + z*u) - u, u, oo) == z/2", Algebra(), ""),
        ("limit(u*sin(1/u), u, 0) == 0", Algebra(), ""),
        ("limit(log(u)/u**z, u, oo) == 0", Algebra(), ""),
        ("sum(1/k, j, 1, k) == 1", Algebra(), "k >= 1"),
        ("sum(z, j, 1, k) == k*z", Algebra(), "k >= 0"),
        ("diff(mu, N) == 4*kappa**(p - 1)", Algebra(MU), ""),
        ("A[k, l - 1] == delta(k, l)", Algebra(MATRICES), "0 <= k <= n, 1 <= l <= n + 1"),
        ("A[k, l - 1] == delta(k, l) - delta(k, 0)*delta(l, 0)", Algebra(MATRICES), ALL),
        ("inv(tV_F)*tV_F == Id", MatrixAlgebra(filtering.DEFINITE), ""),
        ("inv(Y)*Y == Id", MatrixAlgebra(VANDERMONDE), ""),
        ("integral(1/(1 + u**2), u, -oo, oo) == 2*integral(1/(1 + t**2), t, 0, oo)", Algebra(), ""),
    ],
)
def test_its_true_neighbour_is_proved(formula, method, where):
    assert [x.strength for x in check(formula, method, where)] == [Strength.PROVED]


def test_an_exact_check_says_when_it_tried_only_some_indices():
    [evidence] = check("(k + 1)**2 == k**2 + 2*k + 1", Exact(), "")
    assert verdict(evidence) == "exact for p = 4, 6, with indices from −p to p"


def test_a_table_is_used_only_within_its_range_even_through_another():
    a, b = sorted(name for name, meaning in NAMES.items() if meaning.shape == (2, 2))[:2]
    method = WrittenOut(define(f"{a} == {b}"), define(f"{b} == table([[1, 0], [0, 1]])", "t > 0"))
    assert check(f"{a} == table([[1, 0], [0, 1]])", method, "t > 1")
    with pytest.raises(UndecidedError, match="outside its range"):
        check(f"{a} == table([[1, 0], [0, 1]])", method, "")
