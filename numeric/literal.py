"""The paper's estimators taken word for word: Euler steps, in absolute coordinates.

This shares no step with `simulate`, so it is a second route to the nonlinear errors. It also runs
readings of the paper that `simulate` does not offer. Its bias is of first order in the step.
Time is in units of μ^(−1/p), the phase is in radians, and x = (N/κ)^((p−1)/p).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..symbolic import filter_covariance, retrofilter_covariance
from .compiled import compiled
from .kernel import Array

_MARGIN = 20  # scaled time left unscored at each end


def two_filter_errors(
    p: int, x: float, *, step: float, duration: float, count: int, seed: int, late: bool = False
) -> Array:
    """The wrapped errors of the filter and of Eq. (48), in rad², for each of ``count`` records.

    With ``late``, the retrofilter runs one sample out of line with the filter: it steps back from
    time k + 1 with the sample k, where the filter steps on from time k with the sample k.
    """
    V_F, V_R = (
        np.array(covariance(p, digits=17), dtype=float)
        for covariance in (filter_covariance, retrofilter_covariance)
    )
    forward, backward = np.linalg.inv(V_F), np.linalg.inv(V_R)
    V_S = np.linalg.inv(forward + backward)
    errors = []
    for noise in _noise(p, x, step, duration, count, seed):
        phase, y, filtered = _feedback(V_F[-1], step, noise)
        retrofiltered = _retrofilter(V_R[-1], step, np.roll(y, 1) if late else y, filtered[-1])
        smoothed = filtered @ (V_S @ forward)[-1] + retrofiltered @ (V_S @ backward)[-1]
        errors.append([_mean_square(each - phase, step) for each in (filtered[:, -1], smoothed)])
    return np.array(errors).T


def abc_errors(
    x: float, *, printed: bool, step: float, duration: float, count: int, seed: int
) -> Array:
    """The wrapped error of Eqs. (59)–(61) for p = 2 and χ = √μ, in rad², for each record.

    As ``printed``, arg c is both the estimate and the oscillator's phase. Otherwise the estimate
    is arg(ic), and the oscillator's phase is arg(ia).
    """
    records = _noise(2, x, step, duration, count, seed)
    return np.array([_mean_square(_abc(printed, step, noise), step) for noise in records])


def _noise(
    p: int, x: float, step: float, duration: float, count: int, seed: int
) -> Iterator[Array]:
    """The increments of the phase's drive and of the shot noise, which have the same size."""
    random = np.random.default_rng(seed)
    size = math.sqrt(step * 4 ** (1 / p - 1) / x)
    for _ in range(count):
        yield size * random.standard_normal((round((duration + 2 * _MARGIN) / step), 2))


def _mean_square(errors: Array, step: float) -> float:
    margin = round(_MARGIN / step)
    kept = errors[margin:-margin]
    return float(np.mean((kept - math.tau * np.rint(kept / math.tau)) ** 2))


@compiled
def _feedback(gain: Array, step: float, noise: Array) -> tuple[Array, Array, Array]:
    """Eqs. (30), (32) and (58): the phase, the record y/2√N and the filter's state."""
    state, estimate = np.zeros((2, len(gain)))
    phase, y = np.empty((2, len(noise)))
    filtered = np.empty((len(noise), len(gain)))
    for k in range(len(noise)):
        current = math.sin(state[-1] - estimate[-1]) + noise[k, 1] / step
        phase[k], y[k] = state[-1], current + estimate[-1]
        for i in range(len(gain) - 1, -1, -1):
            filtered[k, i] = estimate[i]
            state[i] += state[i - 1] * step if i else noise[k, 0]
            estimate[i] += ((estimate[i - 1] if i else 0.0) + gain[i] * current) * step
    return phase, y, filtered


@compiled
def _retrofilter(gain: Array, step: float, y: Array, last: Array) -> Array:
    """Eq. (47), with its sign corrected, run back from the filter's ``last`` state."""
    estimate = last.copy()
    retrofiltered = np.empty((len(y), len(gain)))
    for k in range(len(y) - 1, -1, -1):
        residual = y[k] - estimate[-1]
        for i in range(len(gain) - 1, -1, -1):
            retrofiltered[k, i] = estimate[i]
            estimate[i] += (gain[i] * residual - (estimate[i - 1] if i else 0.0)) * step
    return retrofiltered


@compiled
def _abc(printed: bool, step: float, noise: Array) -> Array:
    """The estimate's error at each step. Scaled, χ is 1, and the size of a has no effect."""
    a, b, phase = 0j, 0j, 0.0
    errors = np.empty(len(noise))
    for k in range(len(noise)):
        c = a + b * a.conjugate()
        estimate = np.angle(c if printed else 1j * c)
        theta = estimate if printed else np.angle(1j * a)
        errors[k] = estimate - phase
        turn = complex(math.cos(theta), math.sin(theta))
        a += turn * (math.sin(phase - theta) * step + noise[k, 1]) - a * step
        b -= (turn * turn + b) * step
        phase += noise[k, 0]
    return errors
