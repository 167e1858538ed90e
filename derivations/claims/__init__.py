"""The registry. Each module is one section of the report, and lists its claims in that order."""

from ..claim import Claim
from . import (
    abc_method,
    bound,
    eigenvectors,
    filtering,
    fourier,
    lag,
    model,
    nonlinear,
    power_law,
    retrofilter,
    simulated,
    smoothing,
    spectra,
    wiener,
)

CLAIMS: tuple[Claim, ...] = (
    *bound.CLAIMS,
    *wiener.CLAIMS,
    *power_law.CLAIMS,
    *model.CLAIMS,
    *filtering.CLAIMS,
    *retrofilter.CLAIMS,
    *eigenvectors.CLAIMS,
    *fourier.CLAIMS,
    *smoothing.CLAIMS,
    *lag.CLAIMS,
    *spectra.CLAIMS,
    *nonlinear.CLAIMS,
    *abc_method.CLAIMS,
    *simulated.CLAIMS,
)
