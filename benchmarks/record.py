"""estimate_phase beside statsmodels' Kalman smoother, and on ten million samples."""

import math
import tracemalloc
from functools import partial

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother
from timing import best_time, print_table

from phasetrack.numeric import estimate_phase
from phasetrack.symbolic import PowerLaw

FLUX, DT = 2500, 0.05  # each spectrum meets the shot noise at 1 rad/s


def spectrum(p):
    return PowerLaw(p, (4 * FLUX) ** (-1 / (p - 1)))


def record(p, count):
    """The photocurrent, the wrapped oscillator phase, and the signal r of Eq. (11)."""
    rng, omega = np.random.default_rng(0), math.tau * np.fft.rfftfreq(count, DT)
    level = np.maximum(omega, 1e-2) ** (-p / 2) / math.sqrt(4 * FLUX * DT)
    phase = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * level, count)
    theta = phase - phase[0] + rng.normal(0, 0.01, count)
    current = 2 * math.sqrt(FLUX) * np.sin(phase - phase[0] - theta)
    current += rng.normal(0, DT**-0.5, count)
    return current, (theta + math.pi) % math.tau - math.pi, current / (2 * math.sqrt(FLUX)) + theta


def statsmodels_smoother(signal):
    """Its fastest route: the bare smoother, asked for the states alone."""
    peer = KalmanSmoother(1, 2, design=[[0, 1]], transition=[[1, 0], [DT, 1]], selection=np.eye(2))
    # In units of the shot noise, where its test for the steady state is safe to use.
    peer["state_cov"] = DT * np.array([[DT, DT**2 / 2], [DT**2 / 2, DT**3 / 3]])
    peer["obs_cov"], noise = [[1]], 1 / math.sqrt(4 * FLUX * DT)
    peer.bind(signal / noise)
    peer.initialize_approximate_diffuse(1e8)
    return noise * peer.smooth(smoother_output=SMOOTHER_STATE).smoothed_state[1]


def ours(p, count):
    """The call to time, and the signal for the peer."""
    current, theta, signal = record(p, count)
    return partial(estimate_phase, current, theta, DT, spectrum(p), FLUX), signal


def bytes_per_sample(work, count):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return round(peak / count)


def beside_statsmodels():
    for count in (10**5, 10**6, 3 * 10**6):
        work, signal = ours(4, count)
        result, theirs = work(), statsmodels_smoother(signal)
        gap = np.std((result.smoothed - theirs)[result.settled]) / math.sqrt(result.smoother_mse)
        fast, slow = best_time(work), best_time(partial(statsmodels_smoother, signal))
        yield f"{count:,}", f"{fast:.3f}", f"{slow:.2f}", f"{slow / fast:.0f}", f"{gap:.0e}"


def long_records():
    for p, count in ((4, 10**6), (4, 10**7), (3, 10**7), (7.5, 10**7)):
        work, _ = ours(p, count)
        yield "phasetrack", p, f"{count:,}", f"{best_time(work):.2f}", bytes_per_sample(work, count)
    work = partial(statsmodels_smoother, record(4, 10**5)[2])
    yield "statsmodels", 4, "100,000", f"{best_time(work):.2f}", bytes_per_sample(work, 10**5)


if __name__ == "__main__":
    print("Filter and smoother for p = 4. Our time includes checking, unwrapping and the design.")
    columns = "phasetrack (s)", "statsmodels (s)", "Ratio", "Difference / rms error"
    print_table(("Samples", *columns), beside_statsmodels())
    print_table(("Code", "p", "Samples", "Time (s)", "Peak bytes per sample"), long_records())
