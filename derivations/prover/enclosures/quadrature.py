"""Integrals over a finite range, and over a range whose end needs a bound of its own."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import sympy as sp
from flint import acb, arb
from sympy.core.function import Application

from ...evidence import UndecidedError
from ..known_functions import ELEMENTARY, row
from ..signs.calculus import certain
from .evaluation import DivergentError, Scope, TooHardError, is_enclosable
from .functions import NAN, disc
from .germs import Germ, H
from .operations import Function

#: The values of −ln h at which the quadrature may hand over to the bound on the rest.
_EDGES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 1024)
_FAR_EDGES = (2**12, 2**24)
_NOTHING = arb(2) ** -50_000


class UnboundedError(UndecidedError):
    """The integrand could not be bounded somewhere inside the range."""


def is_special(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether Arb may be unable to bound the expression on wide balls, though it is bounded."""
    functions = (f for f in expr.atoms(sp.Function) if f.has(x))
    return not is_enclosable(expr, x) or any(not isinstance(f, ELEMENTARY) for f in functions)


def suspects(body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The expressions at whose zeros the integrand may have a corner or a singularity."""
    found = [p.base for p in body.atoms(sp.Pow) if not (p.exp.is_integer and p.exp.is_positive)]
    found += [r.lhs - r.rhs for r in body.atoms(sp.Rel)]
    for call in body.atoms(Application):
        if (known := row(call)) is not None:
            places = (known.poles, known.gamma_poles, known.corners)
            found += [g for place in places for g in place(*call.args)]
            ends = {end for cut in known.cuts_at(call.args) for end in (cut.low, cut.high)}
            is_flat = not any(cut.is_imaginary for cut in known.cuts)
            found += [call.args[known.variable] - end for end in ends if is_flat and end.is_finite]
    here = [g for g in found if g.has(x) and g.free_symbols <= body.free_symbols]
    return sorted({g for g in here if not g.has(sp.Abs, sp.Integral)}, key=sp.default_sort_key)


def _is_regular(body: sp.Expr, x: sp.Symbol) -> bool:
    """True only if the table shows that the integrand has no singularity at any real x."""
    calls = [(call, row(call)) for call in body.atoms(Application) if call.has(x)]
    calls = [(call, known) for call, known in calls if isinstance(call, sp.Expr)]
    if body.has(sp.Sum) or not all(known or call.func is sp.Piecewise for call, known in calls):
        return False
    gammas = [g for call, known in calls if known for g in known.gamma_poles(*call.args)]
    return all(certain(g).is_positive for g in gammas) and all(
        certain(g).is_nonzero for g in suspects(body, x)
    )


class Quadrature:
    """Integrates one expression over ranges that add up to one integral."""

    def __init__(self, expr: sp.Expr, x: sp.Symbol, scope: Scope, *, logarithmic: bool) -> None:
        self.expr, self.x, self.scope, self.work = expr, x, scope, scope.work
        f = scope.function(expr, x)
        #: If logarithmic, the variable is u = −ln x.
        self.f: Function = (lambda u, flag: f(h := (-u).exp(), flag) * h) if logarithmic else f
        self.is_special, self.encloses = is_special(expr, x), is_enclosable(expr, x)
        #: The size of the largest part so far, against which errors are measured.
        self.scale = arb(0)
        self._calls_left = 0

    def over(self, low: acb, high: acb) -> acb:
        """The integral along a line, which is enclosed unless the work says otherwise."""
        part = self._enclosed(low, high) if self.encloses else NAN
        slack = part.rad() * arb(2) ** (self.work.goal // 2)
        is_tight = slack <= self.scale.max(part.abs_lower()).max(_NOTHING) or (
            part.is_finite() and slack <= self._height(low, high) * abs(high - low)
        )
        if self.is_special and not (part.is_finite() and is_tight):
            estimate = self._estimated(low, high)
            if estimate.rad() < part.rad() or not part.is_finite():
                self.work.estimated.add("a quadrature")
                part, self.encloses = estimate, False
        elif part.is_finite() and not is_tight and self.scope.point and self._calls_left <= 0:
            raise TooHardError("the quadrature takes too many steps")
        if not part.is_finite():
            if _is_regular(self.expr, self.x):
                raise TooHardError("the quadrature takes too many steps")
            raise UnboundedError("cannot bound the integrand throughout its range")
        self.scale = self.scale.max(part.abs_lower())
        return part

    def _height(self, low: acb, high: acb) -> arb:
        """Roughly the size of the integrand, for an integral that cancels."""
        values = (self.f((low + (high - low) * arb(k).sqrt() / 4).mid(), False) for k in (2, 7, 13))
        return max((x.abs_lower() for x in values if x.is_finite()), default=arb(0))

    def _enclosed(self, low: acb, high: acb) -> acb:
        work, stopped = self.work, list[BaseException]()

        def integrand(z: acb, analytic: bool) -> acb:
            try:
                if not stopped:
                    work.tick()
                    self._calls_left -= 1
                    return self.f(z, analytic)
            except BaseException as error:  # it cannot pass through Arb, so it is raised after
                stopped.append(error)
            return acb(0)

        tolerance = arb(2) ** -work.goal
        effort = self._calls_left = work.effort // 8 if self.is_special else work.effort
        part = acb.integral(
            integrand,
            low,
            high,
            rel_tol=tolerance,
            abs_tol=(self.scale * tolerance).max(arb(2) ** -100_000).mid(),
            deg_limit=work.goal // 2 + 20,
            eval_limit=effort,
            depth_limit=effort,
            use_heap=True,
        )
        if stopped:
            raise stopped[0]
        return part

    def _size_at(self, end: acb) -> arb:
        try:
            return abs(self.f(end.mid(), False))
        except (UndecidedError, DivergentError):
            return arb(0)

    def _estimated(self, low: acb, high: acb) -> acb:
        """Gauss–Legendre rules of two orders, on panels that are halved until they agree."""
        goal = self.work.goal
        rules = [_nodes(count) for count in (goal // 8 + 2, goal // 8 + 6)]

        def panel(a: acb, b: acb) -> tuple[acb, arb]:
            self.work.tick()
            middle, half = (a + b) / 2, (b - a) / 2
            rough, fine = (
                half * sum(w * self.f((middle + half * z).mid(), False) for z, w in rule)
                for rule in rules
            )
            # The range is cut at each peak, so one that the nodes miss shows at a panel's end.
            ends = [self._size_at(end) * abs(half) for end in (a, b)]
            missed = [size for size in ends if size > 1000 * abs(fine)]
            return fine, sum(missed, abs(fine - rough)).upper()

        panels = [(low, high, *panel(low, high))]
        for _ in range(self.work.effort // 200):
            if not all(value.is_finite() for *_, value, _ in panels):
                return NAN
            size = sum((value.abs_lower() for *_, value, _ in panels), self.scale)
            error = sum((error for *_, error in panels), arb(0))
            if error <= size * arb(2) ** (8 - goal):
                return sum(value for *_, value, _ in panels) + disc(error)
            panels.sort(key=lambda found: found[3])
            a, b, *_ = panels.pop()
            panels += [(*ends, *panel(*ends)) for ends in ((a, (a + b) / 2), ((a + b) / 2, b))]
        return NAN


def _nodes(count: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]


def from_zero(expr: sp.Expr, top: arb, scope: Scope) -> acb:
    """The integral of an expression in `H`, from 0, where it may be singular, up to ``top``."""
    germ, work, start = Germ(expr, scope), scope.work, -top.log()
    rest: Callable[[int], acb] = lambda edge: germ.integral((-start - edge).exp())  # noqa: E731
    if not any(rest(edge).is_finite() for edge in (64, *_FAR_EDGES)):
        if not germ.is_foreign:
            raise UndecidedError("cannot prove that it converges")
        work.estimated.add("the end of a range")
        rest = _sampled_rest(expr, start, scope)
    quadrature = Quadrature(germ.growth.balanced(expr), H, scope, logarithmic=True)
    total, done, beyond = acb(0), 0, NAN
    for edge in _EDGES:
        beyond = rest(edge)
        if beyond.is_finite():
            total += quadrature.over(acb(start + done), acb(start + edge))
            done = edge
            if beyond.rad() <= quadrature.scale.max(beyond.abs_lower()) * arb(2) ** -work.goal:
                break
    if not beyond.is_finite():
        error = UndecidedError if germ.is_foreign else TooHardError
        raise error("it converges too slowly, if at all")
    return total + beyond


def reach(expr: sp.Expr, scope: Scope) -> float:
    """The logarithm of a size beyond which, large or small, the expression has no constant."""
    constants = [x for x in sp.preorder_traversal(expr) if isinstance(x, sp.Expr)]
    constants = [x for x in constants if x.free_symbols <= scope.point.keys() and not x.is_infinite]
    sizes = [abs(scope.value(x)) for x in constants]
    return max((abs(float(size.log())) for size in sizes if size > 0), default=0.0)


def _sampled_rest(expr: sp.Expr, start: arb, scope: Scope) -> Callable[[int], acb]:
    """An estimate of the rest beyond an edge, from samples that must fall steadily.

    No edge is accepted that is nearer than the constants in the expression, where a peak may be.
    """
    f, nearest = scope.function(expr, H), reach(expr, scope) + 2

    def rest(edge: int) -> acb:
        if not start + edge > nearest:
            return NAN
        points = [(-start - edge * (1 + k / 7)).exp().mid() for k in range(4)]
        sizes = [(f(acb(h), False) * h).abs_upper() for h in points]
        is_falling = all(later <= (size / 2).max(_NOTHING) for size, later in pairwise(sizes))
        return disc(sizes[0] * edge) if is_falling and sizes[0].is_finite() else NAN

    return rest
