"""One definition of a derivation."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from .kinds.notation import Subscripted
from .statement import Place


@dataclass(frozen=True, eq=False)
class Defined:
    """A ``name`` and its value. The name may also be a call f(x), or an entry y[k] or V[k, l]."""

    name: sp.Expr
    value: sp.Expr
    id: str | None = None
    place: Place | None = None
    #: Other readings of the value in a manuscript, each with the words that describe it.
    rivals: tuple[tuple[sp.Expr, str], ...] = ()

    @property
    def head(self) -> sp.Basic:
        """The name without its arguments or its indices."""
        if isinstance(self.name, MatrixElement | Subscripted):
            return self.name.args[0]
        if isinstance(self.name, sp.Indexed):
            return self.name.base.label
        return self.name.func if isinstance(self.name, AppliedUndef) else self.name

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The arguments of a function, or the indices of an entry."""
        name = self.name
        if isinstance(name, MatrixElement):  # the 0 of x[k, 0] is no parameter of a column
            pairs = zip(name.args[1:], name.parent.shape, strict=True)
            return tuple(x for x, length in pairs if (x, length) != (0, 1))
        if isinstance(name, sp.Indexed | Subscripted):
            return tuple(x.label if isinstance(x, sp.Idx) else x for x in name.indices)
        return tuple(name.args) if isinstance(name, AppliedUndef) else ()


def names_in(expr: sp.Basic) -> set[sp.Basic]:
    """The free symbols, those in the sizes of matrices, and the unknown functions and sequences."""
    sizes = sp.Tuple(*(x.shape for x in expr.atoms(sp.MatrixSymbol)))
    calls = expr.atoms(AppliedUndef, sp.Indexed)
    heads = (x.base.label if isinstance(x, sp.Indexed) else x.func for x in calls)
    return {*(expr.free_symbols - calls), *sizes.free_symbols, *heads}
