"""What is true: models, closed forms, and exact and arbitrary-precision solvers."""

from .errors import ComputationError, InputError
from .prefactors import filter_prefactor, qcrb_prefactor, smoother_prefactor
from .spectra import OrnsteinUhlenbeck, PowerLaw, Spectrum
from .wiener import filter_mse, qcrb, smoother_mse

__all__ = [
    "ComputationError",
    "InputError",
    "OrnsteinUhlenbeck",
    "PowerLaw",
    "Spectrum",
    "filter_mse",
    "filter_prefactor",
    "qcrb",
    "qcrb_prefactor",
    "smoother_mse",
    "smoother_prefactor",
]
