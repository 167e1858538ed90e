"""The one entry to this folder: a scope in which any expression can be evaluated."""

from __future__ import annotations

import math
from functools import cache

import sympy as sp
from flint import acb

from ....support.errors import show
from ....support.messages import Message, Piece, Role
from ...evidence import UndecidedError
from ...statements.solutions import Solution
from ...statements.variables import BINDERS
from ..known_functions import unknown_parts
from .evaluation import DivergentError, Point, Scope, TooHardError, Work
from .functions import NAN
from .germs import H
from .integrals import integral
from .limits import Bounded, limit
from .roots import solution_value
from .sums import total
from .waves import X

#: Evaluations of an integrand for one range, at 15 digits.
EFFORT = 12_000


def scope_at(point: Point, goal: int, deadline: float, effort: int, may_search: bool) -> Scope:
    """A scope that aims at ``goal`` bits. Use it at a working precision of `bits_to_work_at`."""
    return Scope(point, Work(goal, deadline, _bound, effort * max(1, goal // 50), may_search))


def quick_scope(point: Point, deadline: float = math.inf) -> Scope:
    """A scope that aims at 64 bits, and does nothing that would need a worker."""
    return scope_at(point, 64, deadline, EFFORT, False)


def bits_to_work_at(goal: int) -> int:
    """Enough precision for the cancellation near a singular end."""
    return 3 * goal + 64


def plain(node: sp.Basic) -> str:
    """An expression for a message, with its bound variables under their own names."""
    return show(node.xreplace({x: sp.Symbol(x.name) for x in node.atoms(sp.Dummy)}), 100)


def quoted(node: sp.Basic) -> Message:
    """The same as a piece of a message, which a page typesets if it is short and the user's own."""
    text = plain(node)
    is_own = not (node.has(sp.Dummy, Solution) or unknown_parts(node))
    return Message(Piece(text, Role.FORMULA, node) if is_own and len(text) < 90 else text)


@cache
def _outer(x: sp.Dummy, depth: int) -> sp.Dummy:
    return sp.Dummy(x.name, positive=True)


def _bound(node: sp.Expr, scope: Scope) -> acb:
    if isinstance(node, Solution):
        return solution_value(node, scope)
    if taken := {x: _outer(x, len(scope.point)) for x in (H, X) if x in scope.point}:
        # An inner integral needs these two variables for itself.
        node = node.xreplace(taken)
        scope = Scope({taken.get(x, x): value for x, value in scope.point.items()}, scope.work)
    try:
        special = _specialised(node, scope.point)
        if special.has(sp.nan, sp.zoo):
            return NAN
        if not isinstance(special, BINDERS):
            return scope.value(special)
        if isinstance(special, sp.Integral):
            return integral(special, scope)
        return limit(special, scope) if isinstance(special, sp.Limit) else total(special, scope)
    except DivergentError as error:
        if error.args:  # it is an inner one, and may diverge at one point only
            raise UndecidedError(f"in {plain(node)}, {error}") from None
        if isinstance(node, Bounded):
            raise DivergentError("of a larger order than the O() term") from None
        fault = "has no finite value" if isinstance(node, sp.Limit) else "diverges"
        raise DivergentError(f"undefined, as {plain(node)} {fault}") from None
    except UndecidedError as error:
        kind = TooHardError if _is_saturated(node, scope) else type(error)
        raise kind(f"{plain(node)}: {error}") from None


def _specialised(node: sp.Expr, point: Point) -> sp.Expr:
    """The node with zeros, ones and equal values put in, where its form may change."""
    first: dict[sp.Expr, sp.Expr] = {x: x for x in (sp.S.Zero, sp.S.One, sp.S.NegativeOne)}
    indefinite = {
        x for part in node.atoms(sp.Integral) for x, *ends in part.limits if len(ends) < 2
    }
    symbols = sorted(node.free_symbols - indefinite, key=sp.default_sort_key)
    return node.xreplace({x: first.setdefault(point[x], x) for x in symbols if x in point})


def _is_saturated(node: sp.Expr, scope: Scope) -> bool:
    """Whether a constant in it, such as tanh 100, is too close to 1 for the working precision."""
    constants = (f for f in node.atoms(sp.tanh, sp.coth, sp.erf) if f.free_symbols)
    known = (scope.value(f) for f in constants if f.free_symbols <= scope.point.keys())
    return any(abs(abs(value) - 1) < 1e-25 for value in known)
