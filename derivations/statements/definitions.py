"""One definition of a derivation."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from .statement import Place


@dataclass(frozen=True, eq=False)
class Defined:
    """A ``name``, which is a Symbol, a MatrixSymbol or a call such as f(x), and its value."""

    name: sp.Expr
    value: sp.Expr
    id: str | None = None
    place: Place | None = None
    #: Other readings of the value in a manuscript, each with the words that describe it.
    rivals: tuple[tuple[sp.Expr, str], ...] = ()

    @property
    def head(self) -> sp.Basic:
        """The symbol, or the function without its arguments."""
        return self.name.func if isinstance(self.name, AppliedUndef) else self.name

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The arguments of a function."""
        return tuple(self.name.args) if isinstance(self.name, AppliedUndef) else ()


def names_in(expr: sp.Basic) -> set[sp.Basic]:
    """The free symbols, those in the sizes of matrices, and the unknown functions."""
    sizes = sp.Tuple(*(x.shape for x in expr.atoms(sp.MatrixSymbol)))
    return {
        *expr.free_symbols,
        *sizes.free_symbols,
        *(call.func for call in expr.atoms(AppliedUndef)),
    }
