"""Integrals over the positive half-line that the substitution x → c/x makes elementary."""

from __future__ import annotations

import sympy as sp

from ....evidence import Evidence, Run, UndecidedError
from ....prover.regions.limits import converges
from ....prover.regions.region import Region
from ....prover.signs.calculus import certain
from ....prover.signs.rebuilding import put_in
from ...language.formula import Relation, expression
from ...step import Step, Use
from .algebra import Algebra


class Inversion(Algebra):
    """As `Algebra`, once each integrand is averaged with its image under x → ``about``/x.

    That map takes the half-line onto itself, so the average has the same integral. That integral
    must be seen to converge, since the average could converge where it does not.
    """

    rule = "algebra after the substitution x → c/x"

    def __init__(self, *given: Step | Use, about: str, antiderivative: tuple[str, str]) -> None:
        super().__init__(*given, antiderivative=antiderivative)
        self.about = about

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        averaged = relation.map(
            lambda side: side.xreplace({x: self._averaged(x) for x in side.atoms(sp.Integral)})
        )
        return super().check(averaged, step, run)

    def _averaged(self, integral: sp.Integral) -> sp.Integral:
        about, body = expression(self.about), integral.function
        [(x, low, high), *others] = integral.limits
        if others or (low, high) != (0, sp.oo) or not certain(about).is_positive:
            raise UndecidedError("an inversion needs the positive half-line, and a positive centre")
        if not converges(integral, Region(())):
            raise UndecidedError(f"the integral {integral} may diverge")
        image = put_in(body, {x: about / x}) * about / x**2
        return sp.Integral((body + image) / 2, (x, low, high))
