"""Which symbols move when one is varied, because an assumed equation ties them together.

Given κ − 2λP = 4NP², is d(NP)/dN equal to P? SymPy holds P fixed and says yes. A physicist lets P
move with N and says no. If the equation is said to determine P, then P is a function of the others
and moves. Otherwise neither reading is wrong, and the statement gets no verdict.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from .definitions import Defined, names_in
from .kinds.notation import ForAll


class Tie(NamedTuple):
    """The symbols of an equation, and those that it is said to determine."""

    symbols: frozenset[sp.Basic]
    determined: frozenset[sp.Basic]
    #: Each symbol by which the equation itself differentiates, with what it differentiates.
    derivatives: tuple[tuple[sp.Basic, sp.Basic], ...]
    #: Which of its assumption's hypotheses it is. This is None for a mere part of one, as of an Or.
    position: int | None

    @property
    def is_stationary(self) -> bool:
        """Whether it finds the point at which it takes a derivative, as dF/dx = 0 does for x."""
        return any(x in self.determined for x, _ in self.derivatives)


class Motion(NamedTuple):
    """What follows from varying one symbol."""

    #: The determined symbols that move with it.
    driven: frozenset[sp.Basic]
    #: The symbols that might move with it, or might be held fixed.
    doubtful: frozenset[sp.Basic]


def ties_in(hypotheses: Sequence[sp.Basic], determined: Collection[sp.Basic]) -> list[Tie]:
    """The ties that the equations among these hypotheses make."""
    # A constraint fixes its Lagrange multiplier by way of other equations, without holding it.
    found, absent = [], frozenset(determined) - sp.Tuple(*hypotheses).free_symbols
    for position, hypothesis in enumerate(hypotheses):
        for equation in sp.ordered(hypothesis.atoms(sp.Eq)):
            calls = equation.atoms(AppliedUndef, sp.Indexed)
            if calls or isinstance(hypothesis, ForAll):
                # An unknown function follows its own arguments, and may depend on every other name.
                own = {
                    x
                    for call in calls
                    for y in Defined(call, call).parameters
                    for x in y.free_symbols
                }
                names = names_in(equation) - set(getattr(hypothesis, "variables", own))
                found.append(Tie(frozenset(names), frozenset(), (), None))
            if isinstance(hypothesis, ForAll):
                continue
            sequences = {x.label for x in equation.atoms(sp.IndexedBase)}
            symbols = frozenset(equation.free_symbols - calls - sequences)
            derivatives = tuple(
                (x, node.expr)
                for node in equation.atoms(sp.Derivative)
                for x, _ in node.variable_count
            )
            place = position if equation == hypothesis else None
            found.append(Tie(symbols, symbols & frozenset(determined) | absent, derivatives, place))
    return found


class Variation(NamedTuple):
    """A symbol that is varied, and how."""

    symbol: sp.Basic
    is_argument: bool = False
    #: Whether it is varied in the very function that an assumption differentiates.
    is_in_assumed_function: bool = False
    #: Whether it is varied in an assumption.
    is_assumed: bool = False


def motion_of(variation: Variation, ties: Iterable[Tie]) -> Motion:
    """What moves with a symbol."""
    x, is_argument, is_in_assumed_function, is_assumed = variation
    ties = [tie for tie in ties if len(tie.symbols | tie.determined) > 1]
    # Whoever assumes dF/dx = 0 has shown that the other symbols do not move with x in F. They
    # may in any other formula, as h does with x after d(x⁴ − hx)/dx = 0.
    derivatives = {pair for tie in ties for pair in tie.derivatives}
    bodies = {body for by, body in derivatives if by == x and is_in_assumed_function}
    held = {y for body in bodies for y in body.free_symbols}
    # With ∂F/∂y = 0 beside it, not even a constraint on x and y makes them move together.
    is_partial = is_assumed and any(by != x and body in bodies for by, body in derivatives)
    is_stationary = any(tie.is_stationary and x in tie.determined for tie in ties)
    driven, doubtful, count = set[sp.Basic](), set[sp.Basic](), -1
    while len(driven) + len(doubtful) > count:
        count, moving = len(driven) + len(doubtful), {x, *driven, *doubtful}
        for tie in (tie for tie in ties if (tie.symbols | tie.determined) & moving):
            if tie.determined and x not in tie.determined:
                # After two stationary conditions, ∂²F/∂x² may or may not follow the other one.
                (doubtful if is_stationary and tie.is_stationary else driven).update(tie.determined)
            elif tie.derivatives or is_partial:
                doubtful |= tie.symbols - held
            else:  # a determined symbol can move only if free ones do, unless it is just replaced
                doubtful |= tie.determined if is_argument and tie.determined else tie.symbols
    return Motion(frozenset(driven - {x}), frozenset(doubtful - {x}))
