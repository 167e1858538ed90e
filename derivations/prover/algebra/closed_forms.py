"""SymPy's answers for integrals, sums and limits, and its simplifier.

Nothing here is believed on its own. A statement that needs it passes only if it also agrees
numerically, and its verdict names the function that was used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

import sympy as sp

from ...statements.variables import BINDERS
from ..effort import attempt
from ..enclosures.germs import H
from ..enclosures.limits import Bounded, approaches
from ..problem import Budget, Problem, Slope
from ..signs.calculus import certain
from ..variables import may_be_empty
from .exact_values import integral_value
from .premises import NotShownError, Premises
from .singularities import certain_poles, divisors

_TOOLS = {sp.Integral: "integrate", sp.Sum: "summation", sp.Product: "product", sp.Limit: "limit"}


def closed_forms(expr: sp.Expr, budget: Budget) -> Iterator[tuple[sp.Expr, frozenset[str]]]:
    """Forms of the expression without integrals, sums or limits, and the tools that gave them."""
    tools = frozenset(name for kind, name in _TOOLS.items() if expr.has(kind))
    if not tools:
        yield expr, tools
        return
    seen = {expr}
    if expr.has(sp.Integral):
        _build_tables()
    transformed: Callable[[sp.Expr], sp.Expr] = partial(_transformed, premises=Premises((), budget))
    ways = [transformed, _by_tables] if expr.has(sp.Integral) else []
    for way in (*ways, _directly, *[_by_series] * expr.has(sp.Limit)):

        def evaluate(way: Callable[[sp.Expr], sp.Expr] = way) -> sp.Expr:
            return expr.replace(lambda x: isinstance(x, BINDERS), lambda x: _evaluated(x, way))

        form = attempt(evaluate, budget, 0.4 if way is _directly else 0.25, is_sympys=True)
        if form is not None and form not in seen and not form.has(sp.nan, sp.zoo, sp.AccumBounds):
            seen.add(form)
            yield form.replace(_is_half_plane, lambda x: sp.re(x.lhs.args[0].args[0]) > 0), tools


@cache
def _build_tables() -> None:
    """SymPy builds its tables of integrals on first use, which must not count as one's work."""
    t = sp.Dummy("t", positive=True)
    sp.integrate(sp.exp(-t) * sp.cos(t), (t, 0, sp.oo), meijerg=True)


def _is_half_plane(node: sp.Basic) -> bool:
    """Whether it is |arg z| < π/2, which is how SymPy says that Re z > 0."""
    is_bound = isinstance(node, sp.Lt) and node.rhs == sp.pi / 2 and node.lhs.func is sp.Abs
    return bool(is_bound and node.lhs.args[0].func is sp.arg)


def _evaluated(node: sp.Expr, way: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    if isinstance(node, Bounded):
        limits = [sp.limit(side, H, 0) for side in approaches(node)]
        is_finite = not any(x.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit) for x in limits)
        return sp.S.Zero if is_finite else node
    if _is_slope_in_doubt(node):
        return node
    if isinstance(node, sp.Limit):
        found = _by_series(node) if way is _by_series else _directly(node)
        # A slope is needed just where the usual formula has no value, so that is no answer.
        is_usual = isinstance(node, Slope) and any(g.free_symbols for g in _new_poles(node, found))
        return node if is_usual else found
    if may_be_empty(node) and len(node.limits) == 1:
        return _with_empty_case(node)
    if way is _by_series:
        return _directly(node)
    if isinstance(node, sp.Integral) and len(node.limits) == 1 and len(node.limits[0]) == 3:
        return way(node)
    return _directly(node)


def _with_empty_case(node: sp.Sum | sp.Product) -> sp.Expr:
    """An empty sum has a value even where its term has none, but SymPy's formula may not."""
    (k, low, high), found = node.limits[0], _directly(node)
    if found == node or all(g.has(k) for g in divisors(node.function)):
        return found
    return sp.Piecewise((int(isinstance(node, sp.Product)), sp.Eq(high, low - 1)), (found, True))


def _new_poles(slope: Slope, found: sp.Expr) -> set[sp.Expr]:
    """Where SymPy's value for a difference quotient may be undefined though the quotient is not."""
    return divisors(found) - {g for g, when in certain_poles(slope.args[0]) if when is sp.true}


def _is_slope_in_doubt(node: sp.Basic) -> bool:
    """Whether it is the derivative of an integral or a sum where the usual rule may fail.

    SymPy would take the limit under the integral sign, which is the very step that is in doubt.
    """
    return isinstance(node, Slope) and node.has(sp.Integral, sp.Sum)


def _directly(node: sp.Expr) -> sp.Expr:
    found = node.doit(deep=False)
    if isinstance(node, sp.Sum) and found.has(sp.Sum):
        return _as_power_series(node, found)
    return found


def _as_power_series(node: sp.Sum, otherwise: sp.Expr) -> sp.Expr:
    """SymPy sums a series in qᵏ where it does not see one in exp(−ak) or cos(ak)."""
    k, ratios = node.limits[0][0], dict[sp.Expr, sp.Dummy]()

    def power(factor: sp.Expr) -> sp.Expr:
        base, exponent = factor.as_base_exp()
        slope = exponent.diff(k)
        if base.has(k) or slope == 0 or slope.has(k):
            return factor
        return base ** exponent.subs(k, 0) * ratios.setdefault(base**slope, sp.Dummy()) ** k

    term = node.function.rewrite(sp.sin, sp.cos, sp.exp)
    total = sp.S.Zero
    for part in sp.Add.make_args(sp.expand_mul(term)):
        factors = map(power, sp.Mul.make_args(sp.powsimp(part, combine="exp")))
        total += sp.Sum(sp.Mul(*factors), *node.limits).doit()
    if not ratios or (total.has(sp.Sum) and not total.has(sp.Piecewise)):
        return otherwise
    return total.xreplace({q: ratio for ratio, q in ratios.items()})


def _by_series(node: sp.Limit) -> sp.Expr:
    values = {sp.limit(sp.series(side, H, 0, 1).removeO(), H, 0) for side in approaches(node)}
    return values.pop() if len(values) == 1 else node


def _by_tables(node: sp.Integral) -> sp.Expr:
    return node.doit(deep=False, meijerg=True)


def _transformed(node: sp.Integral, premises: Premises) -> sp.Expr:
    """The integral after a classical step that SymPy does not take by itself, if one applies."""
    f, (x, low, high) = node.function, node.limits[0]
    corners = [g.args[0] for g in f.atoms(sp.Abs, sp.sign) if g.has(x)]
    if corners:
        zeros = sp.Union(*(sp.solveset(g, x, sp.Interval(low, high)) for g in corners))
        if isinstance(zeros, sp.FiniteSet):
            cuts = sorted({low, high, *zeros})
            return sp.Add(*(_without_corners(f, x, a, b) for a, b in pairwise(cuts)))
    if high - low in (sp.pi, 2 * sp.pi) and (turned := _half_angle(f, x, low, high)) is not None:
        return _rational(*turned, premises)
    if f.is_rational_function(x) and high == sp.oo and low in (0, -sp.oo):
        return _rational(f, x, low, premises)
    if (low, high) == (0, sp.oo) and (series := _geometric(f, x)) is not None:
        return series
    for factor in sp.Mul.make_args(f):
        if isinstance(factor, sp.log | sp.atan) and (f / factor).is_polynomial(x):
            rest = sp.integrate(f / factor, x)
            ends = sp.limit(rest * factor, x, high, "-") - sp.limit(rest * factor, x, low, "+")
            inner = sp.factor(sp.simplify(rest * factor.diff(x)))
            if inner.is_rational_function(x) and high == sp.oo and low in (0, -sp.oo):
                return ends - _rational(inner, x, low, premises)
            return ends - sp.integrate(inner, (x, low, high))
    return node


def _geometric(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A Bose or Fermi integral, as a series of Laplace transforms."""
    j = sp.Dummy("j", integer=True, positive=True)
    for growing in f.atoms(sp.exp):
        for sign in (1, -1):
            if 1 / (growing - sign) in sp.Mul.make_args(f):
                transform = sp.integrate(f * (growing - sign) / growing**j, (x, 0, sp.oo))
                factor, shape = sp.expand_power_base(sp.simplify(transform)).as_independent(j)
                base, exponent = sp.powsimp(shape).as_base_exp()
                if base == j:
                    return factor * (sp.zeta if sign > 0 else sp.dirichlet_eta)(-exponent)
    return None


def _without_corners(f: sp.Expr, x: sp.Symbol, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    inside = b - 1 if a == -sp.oo else a + 1 if b == sp.oo else (a + b) / 2
    for g in f.atoms(sp.Abs, sp.sign):
        sign = sp.sign(g.args[0].subs(x, inside))
        f = f.xreplace({g: sign * g.args[0] if g.func is sp.Abs else sign}) if g.has(x) else f
    return sp.integrate(sp.powsimp(f), (x, a, b))


def _half_angle(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
    """With t = tan(x/2), over a period or from 0 to π: the new integrand, t and its lower end."""
    t = sp.Dummy("t", real=True)
    g = sp.expand_trig(f).subs({sp.sin(x): 2 * t / (1 + t**2), sp.cos(x): (1 - t**2) / (1 + t**2)})
    if g.has(x) or not g.is_rational_function(t) or (high - low == sp.pi and low != 0):
        return None
    return sp.cancel(2 * g / (1 + t**2)), t, sp.S.Zero if high - low == sp.pi else -sp.oo


def _rational(f: sp.Expr, x: sp.Symbol, low: sp.Expr, premises: Premises) -> sp.Expr:
    """A rational function out to infinity, by its stable factor or by partial fractions."""
    with suppress(NotShownError):
        return integral_value(f, x, low, sp.oo, premises)
    y = sp.Dummy("y", positive=True)
    f = f.subs(x, y) + (f.subs(x, -y) if low == -sp.oo else 0)
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.apart(sp.cancel(f), y)):
        top, bottom = sp.factor(term).as_numer_denom()
        bottom = bottom.replace(lambda e: e.is_Add, lambda e: sp.collect(e, y))
        for part in sp.Add.make_args(sp.expand(top)):
            total += sp.integrate(part / bottom, (y, 0, sp.oo), meijerg=True)
    return total


def simplifies(problem: Problem, budget: Budget) -> bool:
    """Whether SymPy's simplifier says that the problem holds."""
    gap = problem.gap
    if any(map(_is_slope_in_doubt, gap.atoms(Slope))):
        return False
    ways: list[Callable[[], sp.Expr]] = [lambda: sp.simplify(gap, doit=False)]
    if gap.atoms(sp.Function):
        ways.append(lambda: sp.simplify(sp.expand_func(sp.hyperexpand(gap)), doit=False))
        ways.append(
            lambda: sp.simplify(sp.gammasimp(sp.unpolarify(gap)).rewrite(sp.exp), doit=False)
        )
    for way in ways:
        simpler = attempt(way, budget, 1 / 3, is_sympys=True)
        if simpler is None:
            continue
        if simpler == 0 and not problem.is_strict:
            return True
        known = certain(simpler)
        if problem.op != "==" and (
            known.is_positive if problem.is_strict else known.is_nonnegative
        ):
            return True
    return False
