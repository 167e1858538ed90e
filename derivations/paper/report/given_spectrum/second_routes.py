"""The errors of one spectrum again, by routes that share no algorithm with `numeric.bounds`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp
from flint import acb, acb_mat, acb_poly, arb

from .....numeric.spectra.density import SCAN, Density, log_of
from .....support.arrays import Floats
from .....support.errors import ComputationError, InputError
from .....symbolic import LinearModel, Spectrum
from .....symbolic.arithmetic.balls import certify, enclose
from .....symbolic.arithmetic.roots import ball_roots
from .....symbolic.rational import RationalSpectrum
from ....evidence import UndecidedError
from .agreement import Balls, within_rounding

MAX_STATES_SHOWN = 10

_DIGITS = 20
_MATRIX_DIGITS = 100  # enough to outlast the inverse of a badly scaled V_F
_CONVERGED = math.log(1e-10)
_BATCH = 2000


@dataclass(frozen=True)
class RationalFactor:
    """H(z) = Π (z − z_k)/(z − z_φk), from the poles of the filter and those of the phase.

    >>> from phasetrack.symbolic import OrnsteinUhlenbeck
    >>> from phasetrack.symbolic.rational import as_fraction
    >>> factor = RationalFactor(as_fraction(OrnsteinUhlenbeck(4, 3)), sp.Integer(1))
    >>> factor.points(3)
    ([(-5.00, 0)], [(-3.00, 0)])
    """

    fraction: RationalSpectrum
    flux: sp.Expr

    def points(self, digits: int) -> tuple[list[tuple[sp.Expr, sp.Expr]], ...]:
        """The real and imaginary parts of the z_k and of the z_φk, one of each conjugate pair."""

        def upper(which: int) -> list[tuple[sp.Expr, sp.Expr]]:
            def parts() -> list[arb]:
                kept = (z for z in self._roots()[which] if not z.imag < 0)
                return [part for z in kept for part in (z.real, z.imag)]

            values = certify(parts, digits)
            pairs = zip(values[::2], values[1::2], strict=True)
            return sorted(pairs, key=lambda pair: (pair[1], -pair[0]))

        return upper(0), upper(1)

    def scale(self) -> sp.Expr:
        """The size of the filter's slowest pole, near which H is far from 1 if it is anywhere."""
        real, imaginary = self.points(1)[0][0]
        return imaginary - real

    def filter_error(self) -> Balls:
        """MSE_F = S_n Σ (z_φk − z_k), to the working precision."""
        closed, free = self._roots()
        return {"MSE_F": (sum(free) - sum(closed)) / enclose(4 * self.flux)}

    def balls(self) -> Balls:
        """The poles, the polynomials and the factor, under the names that equations use."""
        closed, free = self._roots()
        top, bottom = self.fraction.numerator, self.fraction.denominator
        P, Q, D = (
            acb_poly([enclose(c) for c in reversed(polynomial.all_coeffs())])
            for polynomial in (top, bottom, self.fraction.closed_loop(self.flux))
        )
        residues = [
            -math.prod(z - x for x in free) / math.prod(z - x for x in closed if x is not z)
            for z in closed
        ]

        def factor(z: acb) -> acb:
            return math.prod((z - a) / (z - b) for a, b in zip(closed, free, strict=True))

        lists = {"filter_pole": closed, "phase_pole": free, "filter_residue": residues}
        numbered = {name: partial(_numbered, values) for name, values in lists.items()}
        polynomials = {"P_phi": P, "Q_phi": Q, "D_phi": D, "D_slope": D.derivative()}
        return {**numbered, **polynomials, "factor": factor}

    def _roots(self) -> tuple[list[acb], list[acb]]:
        return _stable(self.fraction.closed_loop(self.flux)), _stable(self.fraction.denominator)


@dataclass(frozen=True)
class StateSpace:
    """The exact A, E and C, and the covariances V_F and V_S in decimals, by name."""

    matrices: dict[str, sp.Matrix]

    def balls(self) -> Balls:
        """The same matrices, for the equations that they must solve."""

        def ball(entry: sp.Expr) -> acb:
            return within_rounding(entry, _MATRIX_DIGITS) if entry.is_Float else enclose(entry)

        return {name: acb_mat(*x.shape, list(map(ball, x))) for name, x in self.matrices.items()}


def state_space_of(
    spectrum: Spectrum, fraction: RationalSpectrum, flux: sp.Expr
) -> StateSpace | None:
    """The model at the detected flux, or None if it is too large or cannot be solved."""
    if fraction.denominator.degree() > MAX_STATES_SHOWN:
        return None
    try:
        model = LinearModel.from_spectrum(spectrum, flux)
        V_F, V_S = (
            model.filter_covariance(_MATRIX_DIGITS),
            model.smoother_covariance(_MATRIX_DIGITS),
        )
    except (InputError, ComputationError):
        return None
    return StateSpace({"A": model.A, "E": model.E, "C": model.C, "V_F": V_F, "V_S": V_S})


def _numbered(values: list[acb], index: acb) -> acb:
    """The value with this number, counted from 1."""
    number = index.unique_fmpz()
    if number is None or not 1 <= number <= len(values):
        raise UndecidedError(f"the poles are numbered from 1 to {len(values)}")
    return values[int(number) - 1]


def _stable(polynomial: sp.Poly) -> list[acb]:
    """−√(−x) for each root x. A double root at x > 0 gives one point on each side of the axis."""
    points = []
    for x, multiplicity in ball_roots(polynomial):
        if x.imag == 0 and x.real > 0:
            points += [acb(0, x.real.sqrt()), acb(0, -x.real.sqrt())] * (multiplicity // 2)
        else:
            points += [-(-x).sqrt()] * multiplicity
    return points


def by_tanh_sinh(density: Density, flux: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """MSE_F and MSE_S by SciPy's tanh-sinh rule in ln ω, or None where it does not converge.

    >>> from phasetrack.numeric.spectra.density import density_of
    >>> from phasetrack.symbolic import PowerLaw
    >>> [round(float(x), 9) for x in by_tanh_sinh(density_of(PowerLaw(2, 1)), sp.Integer(100))]
    [0.05, 0.025]
    """
    log_gain = log_of(4 * flux)

    def log_ratio(u: Floats) -> Floats:
        return np.asarray(np.clip(density.log(u) + log_gain, -1e300, 1e300))

    def filtered(u: Floats) -> Floats:
        log_y = log_ratio(u)
        level = np.logaddexp(0, log_y)
        return np.asarray(u + np.where(log_y < -40, log_y, np.log(np.maximum(level, 1e-300))))

    def smoothed(u: Floats) -> Floats:
        return np.asarray(u - np.logaddexp(0, -log_ratio(u)))

    edges, results = _edges(density, log_gain), []
    for log_integrand in (filtered, smoothed):
        if (total := _log_integral(log_integrand, edges)) is None:
            return None
        results.append(sp.exp(sp.Float(total - log_gain - math.log(math.pi), _DIGITS)))
    return results[0], results[1]


def _log_integral(log_integrand: Callable[[Floats], Floats], edges: Floats) -> float | None:
    """The logarithm of the integral over all pieces, or None if it has not converged."""
    from scipy.integrate import tanhsinh

    # A piece need only be accurate against the whole, for which the midpoint rule will do.
    middles = edges[1:] / 2 + edges[:-1] / 2
    rough = np.logaddexp.reduce(log_integrand(middles) + np.log(np.diff(edges)))

    def scaled(u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(log_integrand(u) - rough))

    total = error = -math.inf
    for first in range(0, len(edges) - 1, _BATCH):
        ends = edges[first : first + _BATCH + 1]
        found = tanhsinh(scaled, ends[:-1], ends[1:], atol=1e-16, rtol=1e-13, maxlevel=8)
        with np.errstate(all="ignore"):
            total = np.logaddexp(total, rough + np.log(found.integral.sum()))
            error = np.logaddexp(error, rough + np.log(found.error.sum()))
    return total if error < total + _CONVERGED else None


def _edges(density: Density, log_gain: float) -> Floats:
    """Pieces that end at every row, corner and crossing of the floor, and grow away from them."""
    scan = np.sort(np.concatenate([SCAN, density.knots]))
    above = density.log(scan) + log_gain > 0
    crossings = scan[:-1][above[:-1] != above[1:]][:100]
    steps = np.outer([-1, 1], 4.0 ** np.arange(-16, 1)).ravel()
    near = (np.append(density.knots, crossings)[:, None] + steps).ravel()
    far = np.outer([-1, 1], 64 * 1.25 ** np.arange(120)).ravel()
    edges = np.unique(np.concatenate([np.arange(-63, 64), far, near, density.knots, density.rows]))
    return np.asarray(edges[np.append(True, np.diff(edges) > 1e-12)])
