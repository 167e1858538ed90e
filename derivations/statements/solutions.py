"""The value of a determined symbol while the symbols on which it depends are being varied.

Given κ = 4NV² that determines V, the V in dV/dN is no longer a plain symbol. It is "the solution
of that equation at this N". Each of the two routes works out what that is in its own way.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

#: In a sample point, the starts of a `Solution` are right to at least this many bits.
START_BITS = 200


class EquationSystem(sp.Atom):  # type: ignore[misc]
    """Equations that fix the ``unknowns`` as functions of the ``inputs``.

    The ``conditions`` are inequalities that may choose among several solutions. It is an atom, so
    that nothing that is done to a formula reaches the symbols inside it.
    """

    equations: tuple[sp.Eq, ...]
    unknowns: tuple[sp.Symbol, ...]
    inputs: tuple[sp.Symbol, ...]
    conditions: tuple[sp.Basic, ...]

    def __new__(
        cls,
        equations: tuple[sp.Eq, ...],
        unknowns: tuple[sp.Symbol, ...],
        inputs: tuple[sp.Symbol, ...],
        conditions: tuple[sp.Basic, ...] = (),
    ) -> EquationSystem:
        system: EquationSystem = super().__new__(cls)
        system.equations, system.unknowns = equations, unknowns
        system.inputs, system.conditions = inputs, conditions
        return system

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.equations, self.unknowns, self.inputs, self.conditions

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EquationSystem) and self.__getnewargs__() == other.__getnewargs__()

    def __hash__(self) -> int:
        return hash(self.__getnewargs__())

    def _sympystr(self, printer: Any) -> str:
        return ", ".join(map(printer._print, self.equations))


class Solution(sp.Expr):  # type: ignore[misc]
    """Solution(system, index, starts, values): one unknown, with these values for the inputs.

    If there are several solutions, it is the one on the branch through the ``starts``. Those are
    the unknowns themselves in a user's statement, and close approximations in a sample point. There
    are none once it is proved that the only unknown is real and has at most one allowed value.
    """

    is_commutative = True

    @property
    def system(self) -> EquationSystem:
        """The equations that it solves."""
        return self.args[0]  # type: ignore[no-any-return]

    @property
    def index(self) -> int:
        """Which of their unknowns it is."""
        return int(self.args[1])

    @property
    def unknown(self) -> sp.Symbol:
        """That unknown."""
        return self.system.unknowns[self.index]

    @property
    def starts(self) -> sp.Tuple:
        """Where to begin the search for each unknown."""
        return self.args[2]

    @property
    def values(self) -> sp.Tuple:
        """The value of each input."""
        return self.args[3]

    @property
    def siblings(self) -> list[Solution]:
        """Every unknown of the same solution, with itself among them."""
        count = len(self.system.unknowns)
        return [Solution(self.system, sp.Integer(k), *self.args[2:]) for k in range(count)]

    def _eval_evalf(self, bits: int) -> sp.Expr | None:
        start = self.starts[self.index] if self.starts else self.unknown
        return start.evalf(bits // 3) if start.is_number and bits <= START_BITS else None

    def _sympystr(self, printer: Any) -> str:
        """SymPy tells two ``Subs`` apart by how their points print, so this must give them all."""
        return f"{self.unknown.name}({', '.join(map(printer._print, self.values))})"
