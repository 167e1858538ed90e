"""Independent confirmation: quadrature, measured spectra, estimators and Monte Carlo.

Each name loads its module on first use, so that reading a file does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {
    "Bounds": "quadrature",
    "MeasuredSpectrum": "measured",
    "SimulationResult": "results",
    "bounds": "quadrature",
    "causal_filter": "causal",
    "estimate_phase": "record",
    "fixed_lag_mse": "lag",
    "read_spectrum": "spectrum_file",
    "simulate": "simulation",
    "sweep": "sweeps",
}

__all__ = [
    "Bounds",
    "MeasuredSpectrum",
    "SimulationResult",
    "bounds",
    "causal_filter",
    "estimate_phase",
    "fixed_lag_mse",
    "read_spectrum",
    "simulate",
    "sweep",
]

if TYPE_CHECKING:
    from .causal import causal_filter
    from .lag import fixed_lag_mse
    from .measured import MeasuredSpectrum
    from .quadrature import Bounds, bounds
    from .record import estimate_phase
    from .results import SimulationResult
    from .simulation import simulate
    from .spectrum_file import read_spectrum
    from .sweeps import sweep
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
