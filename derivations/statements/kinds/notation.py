"""The notation that SymPy lacks for matrices of any size, and for relations that hold "for all".

These classes only hold their parts. Each of the two routes gives them a meaning by itself.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

UNSHOWN = ("·row", "·column")


class DeclaredMatrix(sp.MatrixSymbol):  # type: ignore[misc]
    """DeclaredMatrix(name, rows, columns, first, facts): a matrix as a manuscript declares it."""

    def __new__(cls, name: object, *parts: Any) -> Self:
        rows, columns, first, facts = parts
        numbers = map(sp.S, (rows, columns, first))
        matrix: Self = sp.Basic.__new__(cls, Str(str(name)), *numbers, Str(str(facts)))
        return matrix

    @property
    def first(self) -> int:
        """The number that a manuscript gives to its first row and its first column."""
        return int(self.args[3])

    @property
    def facts(self) -> dict[str, bool]:
        """What each entry is, in the form that SymPy takes for a symbol."""
        return dict.fromkeys(self.args[4].name.split(), True)


class MatrixEntry(sp.Function):  # type: ignore[misc]
    """MatrixEntry(matrix, row, column), counted from 0. Outside its matrix it has no value.

    SymPy's own entries take −1 for the last row, which A[k − 1, l] does not mean at k = 0.
    """

    is_commutative = True

    def _eval_derivative(self, x: sp.Symbol) -> None:
        return None  # SymPy's chain rule would differentiate by the matrix

    def _eval_conjugate(self) -> sp.Expr | None:
        return self if sp.Dummy(**facts_of_entries(self.args[0])).is_real else None

    @property
    def is_unshown(self) -> bool:
        """Whether it stands for its whole matrix, within an `Entrywise`."""
        return getattr(self.args[1], "name", "") in UNSHOWN

    def _sympystr(self, printer: Any) -> str:
        matrix, row, column = self.args
        if self.is_unshown:
            return str(printer._print(matrix))
        return f"{_operand(matrix, printer)}[{printer._print(row)}, {printer._print(column)}]"


class Subscripted(sp.Expr):  # type: ignore[misc]
    """Subscripted(matrix, first, *indices): an entry as a manuscript writes it.

    Its rows count from ``first``. A single row or column has one index.
    """

    is_commutative = True

    @property
    def indices(self) -> tuple[sp.Expr, ...]:
        """The subscripts."""
        return tuple(self.args[2:])

    @property
    def place(self) -> tuple[sp.Expr, ...]:
        """Its row and its column, counted as the manuscript does."""
        matrix, first, *indices = self.args
        if len(indices) == 2:
            return tuple(indices)
        return (indices[0], first) if matrix.cols == 1 else (first, indices[0])

    @property
    def ranges(self) -> list[tuple[sp.Expr, tuple[sp.Expr, sp.Expr]]]:
        """Each subscript, with the first and the last value that it may take."""
        matrix, first = self.args[:2]
        lengths = matrix.shape if self.indices[1:] else [matrix.rows * matrix.cols]
        return [(x, (first, first + y - 1)) for x, y in zip(self.indices, lengths, strict=True)]

    def _sympystr(self, printer: Any) -> str:
        indices = ", ".join(map(printer._print, self.indices))
        return f"{_operand(self.args[0], printer)}_{{{indices}}}"


class Entrywise(sp.FunctionMatrix):  # type: ignore[misc]
    """A sum, an integral, a derivative or a limit of a matrix, which SymPy takes for a scalar.

    The operation acts on the entry at two indices that are named `UNSHOWN`, and are not printed.
    """

    def doit(self, **hints: object) -> Entrywise:
        """It stays as it is, since SymPy calls this on the factors of every product of matrices."""
        return self

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.lamda.expr))


class ForAll(Boolean):  # type: ignore[misc]
    """ForAll(variables, relation, condition): the relation holds wherever the condition does.

    Each variable takes every value that its declaration allows, other than those at which an entry
    would lie outside its matrix.
    """

    def __new__(cls, variables: Iterable[sp.Basic], relation: sp.Basic, condition: sp.Basic) -> Any:
        return sp.Basic.__new__(cls, sp.Tuple(*variables), relation, condition)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """The symbols that take every value."""
        return tuple(self.args[0])

    @property
    def relation(self) -> sp.Basic:
        """What holds for them."""
        return self.args[1]

    @property
    def condition(self) -> sp.Basic:
        """Where it holds."""
        return self.args[2]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        """The names that keep one value throughout it."""
        inside = self.relation.free_symbols | self.condition.free_symbols
        return {x for x in inside - set(self.variables) if not isinstance(x, sp.Indexed)}

    def _sympystr(self, printer: Any) -> str:
        names = ", ".join(x.name for x in self.variables)
        where = "" if self.condition is sp.true else f" where {printer._print(self.condition)}"
        return f"{printer._print(self.relation)}{names and f' for all {names}'}{where}"


def _operand(matrix: sp.Expr, printer: Any) -> str:
    text = printer._print(matrix)
    return str(text) if isinstance(matrix, sp.MatrixSymbol) else f"({text})"


def facts_of_entries(matrix: sp.Basic) -> dict[str, bool]:
    """What the entries of a matrix were declared to be. In Python, nothing is declared."""
    return matrix.facts if isinstance(matrix, DeclaredMatrix) else {}


def first_indices(expr: sp.Basic) -> set[int]:
    """The numbers from which the declared matrices of a formula count their rows."""
    return {x.first for x in expr.atoms(DeclaredMatrix)}


def size_symbols(expr: sp.Basic) -> set[sp.Basic]:
    """The symbols in the shapes of its named matrices."""
    return set(sp.Tuple(*(x.shape for x in expr.atoms(sp.MatrixSymbol))).free_symbols)
