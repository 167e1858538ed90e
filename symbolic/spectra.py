"""Phase spectra. S(ω) is two-sided, ω is in rad/s, and a variance is ∫ S dω/2π."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from . import inputs
from .inputs import Number
from .powers import power

OMEGA = sp.Symbol("omega", positive=True)


@dataclass(frozen=True, init=False)
class Spectrum:
    """A spectrum given by a formula ``expr`` in the symbol ``omega``, which stands for |ω|."""

    expr: sp.Expr
    omega: sp.Symbol

    def __init__(self, expr: sp.Expr, omega: sp.Symbol) -> None:
        object.__setattr__(self, "expr", expr.xreplace({omega: OMEGA}))
        object.__setattr__(self, "omega", OMEGA)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle S(\omega) = {sp.latex(self.expr)}$"


@dataclass(frozen=True, init=False)
class PowerLaw(Spectrum):
    """S(ω) = κ^(p−1)/|ω|^p, for p > 1.

    >>> PowerLaw(4, 2).expr
    8/omega**4
    """

    p: sp.Expr
    kappa: sp.Expr

    def __init__(self, p: Number, kappa: Number) -> None:
        object.__setattr__(self, "p", inputs.exponent(p, symbols=True))
        object.__setattr__(self, "kappa", inputs.positive("kappa", kappa, symbols=True))
        super().__init__(power(self.kappa, self.p - 1) / OMEGA**self.p, OMEGA)

    def __repr__(self) -> str:
        return f"PowerLaw(p={self.p}, kappa={self.kappa})"


@dataclass(frozen=True, init=False)
class OrnsteinUhlenbeck(Spectrum):
    """S(ω) = κ/(ω² + λ²), where λ is ``rate``."""

    kappa: sp.Expr
    rate: sp.Expr

    def __init__(self, kappa: Number, rate: Number) -> None:
        object.__setattr__(self, "kappa", inputs.positive("kappa", kappa, symbols=True))
        object.__setattr__(self, "rate", inputs.nonnegative("rate", rate, symbols=True))
        super().__init__(self.kappa / (OMEGA**2 + self.rate**2), OMEGA)

    def __repr__(self) -> str:
        return f"OrnsteinUhlenbeck(kappa={self.kappa}, rate={self.rate})"
