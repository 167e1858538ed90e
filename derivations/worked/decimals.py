"""A model's solution in certified decimals, and how closely such numbers must meet its equations.

Each bound comes from the rounding alone: the equation is evaluated on balls as wide as the last
digit, and the bound is the radius of the result. So a wrong digit further up fails the check.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import sympy as sp
from flint import arb, arb_mat, arb_poly

from ...support.errors import ComputationError
from ...symbolic import LinearModel
from ...symbolic.arithmetic.ball_matrices import ball_matrix, is_hurwitz
from ...symbolic.arithmetic.balls import working_precision
from ...symbolic.riccati import certified
from ..statements.statement import Numeral

#: More digits are shown only if fewer would lose the poles, as for a resonance of high Q.
_DIGITS = (8, 16, 32, 64)
_POLE_ERROR = 1e-4
#: Bounds within this many decades of each other are given as one number.
_ALIKE = 3


class Decimals:
    """The stable factor's coefficients, and V_F, K, Λ and V_S, each correctly rounded.

    ``bounds`` has, for each equation, the most by which the rounded numbers can miss it. For the
    two polynomials in s > 0, that is relative to a(s)² and to a(s).
    """

    def __init__(self, model: LinearModel) -> None:
        problem = model._problem()
        for self.digits in _DIGITS:
            found = [
                certified.stable_factor(problem, self.digits),
                model.filter_covariance(self.digits),
                model.filter_gain(self.digits),
                certified.adjoint(problem, self.digits),
                model.smoother_covariance(self.digits),
            ]
            with working_precision(1024):
                a, V, K, adjoint, smoothed = map(self._balls, found)
                A, C, S, R = map(ball_matrix, (model.A, model.C, model.correlation, model.noise))
                drift, Q, G = map(ball_matrix, problem)
                F, coefficients = A - K * C, a.entries()
                poles = (F.charpoly() - arb_poly([*coefficients, 1])).coeffs()
                shift = max(
                    (x.rad() / y).upper() for x, y in zip(poles, coefficients, strict=False)
                )
                if not (shift < _POLE_ERROR and is_hurwitz([*coefficients, arb(1)])):
                    continue
                self.bounds = {
                    "factorisation": _power_of_ten(2 - self.digits),
                    "stabilising": _power_of_ten(_decade(shift)),
                    "riccati": _bound(drift * V + V * drift.transpose() + Q - V * G * V),
                    "gain": _bound(K * R - V * C.transpose() - S),
                    "lyapunov": _bound(F.transpose() * adjoint + adjoint * F + G),
                    "smoother": _bound(smoothed - V + V * adjoint * V),
                }
            self.factor, *self.matrices = (x.applyfunc(_numeral) for x in found)
            return
        raise ComputationError(f"the model's poles need more than {self.digits} digits to be shown")

    def _balls(self, matrix: sp.Matrix) -> arb_mat:
        error = 1 + arb(0, (5 * arb(10) ** -self.digits).upper())
        return ball_matrix(matrix.applyfunc(lambda x: sp.Rational(str(x)))) * error


def as_typed(matrix: sp.Matrix) -> sp.Matrix:
    """The same numbers, with a fraction such as 123/1000 shown as the decimal that it was."""

    def entry(x: sp.Expr) -> sp.Expr:
        is_decimal = x.is_Rational and x.q > 8 and 10 ** x.q.bit_length() % x.q == 0
        if is_decimal or (x.is_Integer and abs(x) >= 10**7):
            places = x.q.bit_length()
            return _numeral(f"{x.p * 10**places // x.q}e-{places}")
        return x

    return matrix.applyfunc(entry)


def hurwitz_minors(a: Sequence[sp.Expr]) -> list[sp.Expr]:
    """What must be positive, besides the coefficients, for every root to lie to the left.

    By Liénard and Chipart's form of Hurwitz's test, every other leading minor is enough. The monic
    polynomial is given from its constant term up.
    """
    m = len(a) - 1
    matrix = sp.ImmutableMatrix(m, m, lambda k, l: dict(enumerate(a)).get(m - 1 + k - 2 * l, 0))
    minors = (matrix[:size, :size] for size in range(m - 1, 1, -2))
    return [
        sp.expand(x.det(method="berkowitz")) if x.rows < 6 else sp.Determinant(x) for x in minors
    ]


def _numeral(value: object) -> sp.Expr:
    """A decimal that prints as it is, without the zeros at its end."""
    number = Decimal(str(value))
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
    if not digits:
        return sp.S.Zero
    short = Decimal(f"{digits}e{number.adjusted() + 1 - len(digits)}")
    text = format(short, "f" if -3 <= number.adjusted() < 6 else "e").replace("+", "")
    return Numeral(text) if number > 0 else -Numeral(text)


def _decade(radius: arb) -> int:
    return math.ceil(float(radius.log_base(10)) + 0.01)


def _power_of_ten(exponent: int) -> sp.Expr:
    return Numeral(f"1e{exponent}")


def _bound(residual: arb_mat) -> sp.Expr:
    """A power of ten for each entry. One with no rounding in it takes the least of the others."""
    decades = [_decade(x.rad()) if x.rad() > 0 else -math.inf for x in residual.entries()]
    rounded = [int(x) for x in decades if x > max(decades) - 200] or [-200]
    shape = residual.nrows(), residual.ncols()
    if max(rounded) - min(rounded) <= _ALIKE:
        return _power_of_ten(max(rounded)) * sp.OneMatrix(*shape)
    return sp.ImmutableMatrix(*shape, [_power_of_ten(int(max(x, min(rounded)))) for x in decades])
