"""The three mean-square errors of a spectrum in closed form: Eqs. (8), (14) and (19)."""

from __future__ import annotations

import sympy as sp

from . import inputs
from .errors import refuse
from .inputs import Number
from .prefactors import error_unit, filter_prefactor, qcrb_prefactor
from .spectra import PowerLaw, Spectrum


def qcrb(spectrum: Spectrum, flux: Number) -> sp.Expr:
    """The quantum Cramér–Rao bound on the mean-square error, in rad²: Eq. (8).

    >>> qcrb(PowerLaw(2, kappa=1), flux=100)
    1/40
    """
    law = _power_law(spectrum)
    return qcrb_prefactor(law.p) * error_unit(law.p, law.kappa, _flux(flux))


def filter_mse(spectrum: Spectrum, flux: Number) -> sp.Expr:
    """The mean-square error of the optimal causal filter, in rad²: Eq. (14)."""
    law = _power_law(spectrum)
    return filter_prefactor(law.p) * error_unit(law.p, law.kappa, _flux(flux))


def smoother_mse(spectrum: Spectrum, flux: Number) -> sp.Expr:
    """The mean-square error of the optimal smoother, in rad²: Eq. (19)."""
    return qcrb(spectrum, flux)


def _flux(flux: Number) -> sp.Expr:
    return inputs.positive("flux", flux, symbols=True)


def _power_law(spectrum: Spectrum) -> PowerLaw:
    if not isinstance(spectrum, PowerLaw):
        raise refuse("spectrum", spectrum, "a PowerLaw")
    return spectrum
