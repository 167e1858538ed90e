"""Hypotheses that say no more than that an unknown is symmetric, antisymmetric or periodic."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from ...statements.kinds.notation import MatrixEntry
from ..signs.calculus import certain
from .lowering import CALLS, arguments_of, head_of


class Symmetry(NamedTuple):
    """f(``image``) = ``sign``·f(``variables``), where ``call`` is f(``variables``)."""

    call: sp.Expr
    variables: tuple[sp.Symbol, ...]
    image: tuple[sp.Expr, ...]
    sign: int

    def mirrored(self, expr: sp.Expr) -> sp.Expr:
        """A formula in the variables, at their image and times the sign."""
        return self.sign * expr.xreplace(dict(zip(self.variables, self.image, strict=True)))

    @property
    def is_reflection(self) -> bool:
        """Whether it leads back when it is applied twice."""
        at = dict(zip(self.variables, self.image, strict=True))
        return all(sp.expand(y.xreplace(at) - x) == 0 for x, y in at.items())

    @property
    def period(self) -> sp.Expr | None:
        """The step, if it shifts one variable by a real constant that is not zero."""
        step = self.image[0] - self.variables[0]
        is_shift = len(self.variables) == 1 and not step.has(*self.variables)
        return step if is_shift and certain(step).is_real and certain(step).is_nonzero else None


def symmetry_in(left: sp.Expr, right: sp.Expr, variables: tuple[sp.Symbol, ...]) -> Symmetry | None:
    """The symmetry that an equation for all of these variables states, if it states one."""
    gap = sp.expand_mul(left - right)
    calls = list(sp.ordered(gap.atoms(*CALLS, MatrixEntry)))
    if len(calls) != 2 or _owner(calls[0]) != _owner(calls[1]):
        return None
    for call, other in (calls, calls[::-1]):
        own = _places(call)
        sign = next((x for x in (1, -1) if gap in (other - x * call, x * call - other)), None)
        if sign and len(own) == len(variables) and set(own) == set(variables):
            return Symmetry(call, own, _places(other), sign)
    return None


def _owner(call: sp.Expr) -> object:
    return call.args[0] if isinstance(call, MatrixEntry) else head_of(call)


def _places(call: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(call.args[1:]) if isinstance(call, MatrixEntry) else arguments_of(call)
