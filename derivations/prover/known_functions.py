"""The table of the functions that the prover and the enclosures know.

"Proved" and "false" are said only of statements that are built from these functions and from
arithmetic. Each row gives a function's domain, its branch cuts, its singular points and its
corners, and its value in Arb's ball arithmetic. Values on a cut are those of SymPy and mpmath.

One rule says where a function is real: at real arguments, away from its cuts on the real axis.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, arb
from sympy.core.function import Application, AppliedUndef

from ...symbolic.arithmetic.powers import HeldPower
from ...symbolic.arithmetic.roots import FactorCoefficient, RootSum
from ..statements.kinds.notation import MatrixEntry
from ..statements.solutions import Solution
from .enclosures import functions as balls
from .enclosures.functions import by_order
from .enclosures.matrices import Eliminated
from .signs.calculus import certain

#: From a function's arguments to some expressions in them.
Places: TypeAlias = Callable[..., list[sp.Expr]]


@dataclass(frozen=True)
class Cut:
    """The numbers from ``low`` to ``high`` on the real axis, or i times those numbers."""

    low: sp.Expr
    high: sp.Expr
    is_imaginary: bool = False

    def misses(self, z: acb) -> bool:
        """Whether the ball certainly has no point on the cut."""
        along, across = (z.imag, z.real) if self.is_imaginary else (z.real, z.imag)
        return bool(not across.contains(0) or along < _end(self.low) or along > _end(self.high))


def _end(number: sp.Expr) -> arb:
    return arb(float(number)) if number.is_Integer or number.is_infinite else -arb(-1).exp()


def _nowhere(*_: sp.Expr) -> list[sp.Expr]:
    return []


@dataclass(frozen=True)
class Known:
    """One row of the table."""

    #: The value on balls. It is not finite where the function may have no value.
    ball: Callable[..., acb]
    #: The numbers of arguments that it may have. None allows any number.
    counts: tuple[int, ...] | None = (1,)
    #: The branch cuts, in the argument with the index ``variable``.
    cuts: tuple[Cut, ...] = ()
    variable: int = -1
    #: The cuts close if the other argument, the order, is a whole number that is at least this.
    uncut_from: float | None = None
    #: It may be infinite, or have a branch point, only where one of these is zero,
    poles: Places = _nowhere
    #: or where one of these is 0, −1, −2 and so on, as for the gamma function.
    gamma_poles: Places = _nowhere
    #: At real arguments, it may have a jump or a corner only where one of these is zero.
    corners: Places = _nowhere
    #: "analytic", or "step" for a function of real numbers that is analytic between its corners
    #: (its ``ball`` takes Arb's analytic flag first), or "part" for |z|, Re z and their like.
    kind: str = "analytic"
    #: Whether Arb bounds it closely even on a wide ball, and SymPy is quick with it.
    is_elementary: bool = False
    #: Whether it may oscillate for ever as its argument grows along the positive real axis.
    is_wavy: bool = False

    def cuts_at(self, args: tuple[sp.Expr, ...]) -> tuple[Cut, ...]:
        """The cuts that it may have with these arguments."""
        if self.uncut_from is None:
            return self.cuts
        order = args[self.variable + 1] if len(args) > 1 else sp.S.One
        is_whole = order.is_integer and (self.uncut_from < 0 or certain(order).is_nonnegative)
        return () if is_whole else self.cuts

    def is_analytic(self, *args: acb) -> bool:
        """Whether these balls are clear of the cuts. At a pole the value is infinite anyway."""
        if self.uncut_from is not None:
            order = args[self.variable + 1] if len(args) > 1 else acb(1)
            if balls.is_whole(order) and order.real >= self.uncut_from:
                return True
        return all(cut.misses(args[self.variable]) for cut in self.cuts)


_ZERO, _ONE, _ANY = sp.S.Zero, sp.S.One, -float("inf")
_LEFT, _RIGHT, _FAR_LEFT = (Cut(-sp.oo, _ZERO),), (Cut(_ONE, sp.oo),), (Cut(-sp.oo, -_ONE),)
_OUTER, _INNER = _FAR_LEFT + _RIGHT, (Cut(-_ONE, _ONE),)
_VERTICAL = (Cut(-sp.oo, -_ONE, True), Cut(_ONE, sp.oo, True))


def _last(*args: sp.Expr) -> list[sp.Expr]:
    return [args[-1]]


def _units(z: sp.Expr) -> list[sp.Expr]:
    return [z - 1, z + 1]


def _rows(names: str, **facts: Any) -> dict[Any, Known]:
    """Rows for functions that Arb and SymPy call by the same name."""
    return {getattr(sp, name): Known(getattr(acb, name.lower()), **facts) for name in names.split()}


def _elementary(names: str, **facts: Any) -> dict[Any, Known]:
    return _rows(names, is_elementary=True, **facts)


def _ordered(name: str, **facts: Any) -> Known:
    return Known(by_order(name), (2,), **facts)


def _step(ball: Callable[..., acb], corners: Places, **facts: Any) -> Known:
    return Known(ball, corners=corners, kind="step", **facts)


def _staircase(ball: Callable[..., acb], **facts: Any) -> Known:
    """A row for a function that jumps wherever a, or a/b, is a whole number."""
    return _step(ball, lambda a, b=1: [sp.sin(sp.pi * a / b)], is_wavy=True, **facts)


def _part(ball: Callable[[acb], acb], corners: Places = _nowhere) -> Known:
    return Known(ball, corners=corners, kind="part", is_elementary=True)


def _ties(*args: sp.Expr) -> list[sp.Expr]:
    return [a - b for a, b in combinations(args, 2)]


KNOWN: dict[Any, Known] = {
    **_elementary("exp sinh cosh"),
    **_elementary("sin cos sinc", is_wavy=True),
    **_elementary("tan sec", poles=lambda z: [sp.cos(z)], is_wavy=True),
    **_elementary("cot csc", poles=lambda z: [sp.sin(z)], is_wavy=True),
    **_elementary("tanh sech", poles=lambda z: [sp.cosh(z)]),
    **_elementary("coth csch", poles=lambda z: [sp.sinh(z)]),
    **_elementary("log", cuts=_LEFT, poles=_last),
    **_elementary("asin acos atanh", cuts=_OUTER, poles=_units),
    **_elementary("atan asinh", cuts=_VERTICAL, poles=lambda z: [z**2 + 1]),
    **_elementary("acosh", cuts=(Cut(-sp.oo, _ONE),), poles=_units),
    sp.acot: Known(
        balls.acot, cuts=(Cut(-_ONE, _ONE, True),), poles=lambda z: [z**2 + 1], corners=_last
    ),
    sp.acoth: Known(balls.acoth, cuts=_INNER, poles=_units),
    sp.asec: Known(lambda z: (1 / z).acos(), cuts=_INNER, poles=lambda z: [z, *_units(z)]),
    sp.acsc: Known(lambda z: (1 / z).asin(), cuts=_INNER, poles=lambda z: [z, *_units(z)]),
    sp.LambertW: Known(
        acb.lambertw, cuts=(Cut(-sp.oo, -1 / sp.E),), poles=lambda z: [z + 1 / sp.E]
    ),
    # The gamma function and its relatives.
    **_rows("gamma", gamma_poles=_last),
    sp.loggamma: Known(acb.lgamma, cuts=_LEFT, gamma_poles=_last),
    sp.factorial: Known(lambda z: (z + 1).gamma(), gamma_poles=lambda z: [z + 1]),
    sp.factorial2: Known(balls.double_factorial, gamma_poles=lambda z: [z / 2 + 1], is_wavy=True),
    sp.binomial: Known(balls.binomial, (2,), gamma_poles=lambda n, k: [n + 1]),
    sp.beta: Known(balls.beta, (1, 2), gamma_poles=lambda *args: list(args)),
    sp.RisingFactorial: Known(acb.rising, (2,), gamma_poles=lambda x, k: [x + k]),
    sp.FallingFactorial: Known(
        lambda x, k: (x - k + 1).rising(k), (2,), gamma_poles=lambda x, k: [x + 1]
    ),
    sp.catalan: Known(balls.catalan, gamma_poles=lambda n: [n + sp.S.Half]),
    sp.fibonacci: Known(balls.fibonacci),
    sp.polygamma: Known(balls.polygamma, (2,), cuts=_LEFT, uncut_from=0, gamma_poles=_last),
    sp.uppergamma: _ordered("gamma_upper", cuts=_LEFT, poles=_last),
    sp.lowergamma: _ordered("gamma_lower", cuts=_LEFT, poles=_last, gamma_poles=lambda s, z: [s]),
    # Hurwitz's zeta function has a cut in its second argument, as each (a + k)^(−s) has.
    sp.zeta: Known(acb.zeta, (1, 2), _LEFT, -1, _ANY, lambda s, *a: [s - 1], lambda s, *a: list(a)),
    sp.harmonic: Known(
        balls.harmonic, (1, 2), _FAR_LEFT, 0, _ANY, gamma_poles=lambda n, *m: [n + 1]
    ),
    **_rows("dirichlet_eta"),
    sp.polylog: _ordered("polylog", cuts=_RIGHT, poles=lambda s, z: [z - 1]),
    # Functions that are defined by integrals.
    **_rows("erf erfc erfi Shi"),
    **_rows("Si", is_wavy=True),
    **_rows("Ci", cuts=_LEFT, poles=_last, is_wavy=True),
    **_rows("Chi", cuts=_LEFT, poles=_last),
    sp.Ei: Known(balls.ei, cuts=_LEFT, poles=_last),
    sp.expint: _ordered("expint", cuts=_LEFT, poles=_last),
    sp.fresnels: Known(acb.fresnel_s, is_wavy=True),
    sp.fresnelc: Known(acb.fresnel_c, is_wavy=True),
    **_rows("elliptic_k elliptic_e", cuts=_RIGHT, poles=lambda m: [m - 1]),
    # Solutions of differential equations.
    sp.airyai: Known(acb.airy_ai),
    sp.airybi: Known(acb.airy_bi),
    sp.airyaiprime: Known(lambda z: z.airy_ai(derivative=1)),
    sp.airybiprime: Known(lambda z: z.airy_bi(derivative=1)),
    sp.besselj: _ordered("bessel_j", cuts=_LEFT, uncut_from=_ANY, is_wavy=True),
    sp.besseli: _ordered("bessel_i", cuts=_LEFT, uncut_from=_ANY),
    sp.bessely: _ordered("bessel_y", cuts=_LEFT, poles=_last, is_wavy=True),
    sp.besselk: _ordered("bessel_k", cuts=_LEFT, poles=_last),
    sp.legendre: _ordered("legendre_p", cuts=_FAR_LEFT, uncut_from=_ANY),
    sp.chebyshevt: _ordered("chebyshev_t", cuts=_FAR_LEFT, uncut_from=_ANY),
    sp.chebyshevu: _ordered("chebyshev_u", cuts=_FAR_LEFT, uncut_from=_ANY),
    sp.hermite: _ordered("hermite_h"),
    sp.laguerre: _ordered("laguerre_l"),
    sp.assoc_laguerre: Known(by_order("laguerre_l"), (3,), gamma_poles=lambda n, a, z: [n + a + 1]),
    # Parts of a complex number.
    sp.Abs: _part(lambda z: acb(abs(z)), _last),
    sp.re: _part(lambda z: acb(z.real)),
    sp.im: _part(lambda z: acb(z.imag)),
    sp.conjugate: _part(acb.conjugate),
    sp.sign: _part(balls.sign, _last),
    sp.arg: Known(balls.argument, poles=_last, corners=lambda z: [abs(z) + z], kind="part"),
    # Functions of real numbers, with jumps or corners.
    sp.floor: _staircase(lambda flag, z: z.real_floor(flag), is_elementary=True),
    sp.ceiling: _staircase(lambda flag, z: z.real_ceil(flag)),
    sp.frac: _staircase(lambda flag, z: z - z.real_floor(flag), is_elementary=True),
    sp.Mod: _staircase(balls.remainder, counts=(2,), poles=_last),
    sp.Heaviside: _step(balls.step, lambda z, _: [z], counts=(2,), is_elementary=True),
    sp.KroneckerDelta: _step(balls.kronecker, _ties, counts=(2,)),
    sp.Max: _step(balls.largest, _ties, counts=None, is_elementary=True),
    sp.Min: _step(balls.smallest, _ties, counts=None, is_elementary=True),
    sp.atan2: _step(balls.atan2, lambda y, x: [sp.sqrt(x**2 + y**2) + x], counts=(2,)),
}
ELEMENTARY = (sp.Piecewise, *(name for name, known in KNOWN.items() if known.is_elementary))

#: Our own functions of the roots of a polynomial, which bring their own bounds and series.
OF_ROOTS = (FactorCoefficient, RootSum)
#: What else a statement may be built from. Each has rules of its own in the prover.
_GRAMMAR = (
    *(sp.Add, sp.Mul, sp.Pow, HeldPower, sp.UnevaluatedExpr, sp.Piecewise, sp.DiracDelta),
    *(sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs, sp.Order, sp.CRootOf),
    *(sp.MatrixExpr, sp.MatrixBase, sp.Trace, sp.Determinant, sp.Indexed, sp.IndexedBase, sp.Idx),
    *(AppliedUndef, sp.matrices.expressions.matexpr.MatrixElement, sp.hyper),
    *(*OF_ROOTS, Solution, MatrixEntry, Eliminated, sp.Lambda),
)
#: SymPy takes conj f(x) to be f(conj x) for these even on the cut, where that is false.
_WRONGLY_MIRRORED: tuple[type, ...] = (sp.loggamma, sp.uppergamma, sp.lowergamma)
_WRONGLY_MIRRORED += (sp.legendre, sp.chebyshevt, sp.chebyshevu)


def row(node: sp.Basic) -> Known | None:
    """The row for a call of a function, if the table has one for so many arguments."""
    known = KNOWN.get(node.func)
    if known is None or (known.counts is not None and len(node.args) not in known.counts):
        return None
    is_riemanns = node.func is sp.zeta and len(node.args) == 1
    return _RIEMANN if is_riemanns else known


_RIEMANN = Known(balls.zeta, poles=lambda s: [s - 1])


def unknown_parts(expr: sp.Basic) -> list[sp.Basic]:
    """The parts of an expression that are outside the table, from the outside in.

    >>> x = sp.Symbol("x")
    >>> unknown_parts(sp.Integral(sp.sin(x) * sp.erfinv(x), (x, 0, 1)) + sp.LambertW(x, -1))
    [LambertW(x, -1), erfinv(x)]
    """

    def found(node: sp.Basic) -> Iterator[sp.Basic]:
        is_value = isinstance(node, sp.Expr) and not node.is_Atom
        if is_value and not isinstance(node, _GRAMMAR) and row(node) is None:
            yield node
        elif not isinstance(node, sp.CRootOf | RootSum):
            for part in node.args:
                yield from found(part)

    return sorted(set(found(expr)), key=sp.default_sort_key)


def real_conditions(call: sp.Basic) -> list[sp.Basic] | None:
    """Relations under which a call with real arguments is real, if it has a value.

    >>> x = sp.Symbol("x", real=True)
    >>> [real_conditions(f(x)) for f in (sp.erf, sp.asin, sp.loggamma, sp.erfinv)]
    [[], [x >= -1, x <= 1], [x >= 0], None]
    """
    if call.func is sp.Ei:  # on its cut it is the mean of the two sides
        return []
    return _off_the_cuts(call, sp.Le)


def smooth_conditions(call: sp.Basic) -> list[sp.Basic] | None:
    """Relations under which a call with real arguments is finite, real and analytic.

    >>> x = sp.Symbol("x", real=True)
    >>> [smooth_conditions(f(x)) for f in (sp.tan, sp.Abs, sp.Ci)]
    [[Ne(cos(x), 0)], [Ne(x, 0)], [x > 0, Ne(x, 0)]]
    """
    known, found = row(call), _off_the_cuts(call, sp.Lt)
    if known is None or found is None:
        return None
    found += [sp.Ne(g, 0) for g in (*known.poles(*call.args), *known.corners(*call.args))]
    found += [
        sp.Or(sp.Gt(g, 0, evaluate=False), sp.Ne(sp.sin(sp.pi * g), 0))
        for g in known.gamma_poles(*call.args)
        if not certain(g).is_positive
    ]
    return [condition for condition in found if condition is not sp.true]


def _off_the_cuts(call: sp.Basic, less: type[sp.Rel]) -> list[sp.Basic] | None:
    if (known := row(call)) is None:
        return None
    z, found = call.args[known.variable], []
    for cut in known.cuts_at(call.args):
        if not cut.is_imaginary:
            sides = [less(z, cut.low, evaluate=False)] * bool(cut.low.is_finite)
            sides += [less(cut.high, z, evaluate=False).reversed] * bool(cut.high.is_finite)
            found.append(sp.Or(*sides))
    return found


def is_real(expr: sp.Basic) -> bool:
    """True only if the table shows that the expression is real wherever it has a value.

    >>> x, a = sp.Symbol("x", real=True), sp.Symbol("a", positive=True)
    >>> [is_real(f) for f in (sp.gamma(x) / x, sp.loggamma(a), sp.loggamma(x), sp.sqrt(x))]
    [True, True, False, False]
    """
    if isinstance(expr, sp.Abs | sp.re | sp.im | sp.arg | HeldPower):
        return True
    if isinstance(expr, Solution):
        return bool(expr.unknown.is_real)
    if isinstance(expr, sp.Piecewise):
        return all(is_real(piece) for piece, _ in expr.args)
    if expr.is_Atom or isinstance(expr, AppliedUndef | sp.Indexed | sp.CRootOf):
        return bool(expr.is_extended_real)
    if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, Application):
        if all(map(is_real, expr.args)):
            if expr.is_Pow:
                return bool(expr.exp.is_integer or certain(expr.base).is_nonnegative)
            conditions = real_conditions(expr) if isinstance(expr, Application) else []
            return conditions is not None and all(map(_is_evident, conditions))
        # Such as exp(iπn), or the square of an imaginary number.
        is_plain = all(f.func is sp.exp or is_real(f) for f in expr.atoms(Application) - {expr})
        is_plain = is_plain and (expr.func is sp.exp or not isinstance(expr, Application))
        return is_plain and not expr.has(sp.Integral, sp.Sum) and bool(expr.is_extended_real)
    return False


def _is_evident(condition: sp.Basic) -> bool:
    if isinstance(condition, sp.Or):
        return any(map(_is_evident, condition.args))
    if not isinstance(condition, sp.Rel):
        return condition is sp.true
    return certain(condition.gts - condition.lts).is_nonnegative


def has_safe_conjugate(expr: sp.Basic) -> bool:
    """Whether SymPy's ``conjugate`` of the expression can be believed.

    >>> x, a = sp.Symbol("x", real=True), sp.Symbol("a", positive=True)
    >>> has_safe_conjugate(sp.loggamma(a)), has_safe_conjugate(sp.loggamma(x))
    (True, False)
    """
    calls = expr.atoms(*_WRONGLY_MIRRORED)
    return all(is_real(call) or call.args[-1].is_extended_real is False for call in calls)
