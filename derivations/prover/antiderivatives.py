"""Deciding whether F is an antiderivative of f: F′ = f, and F has no jump where f is defined."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ..evidence import Condition, Evidence, Proviso, RefutedError, Strength, UndecidedError
from .algebra.prover import follows
from .algebra.singularities import (
    certain_poles,
    corners,
    is_nonzero,
    may_cross_a_cut,
    possible_poles,
)
from .enclosures.values import plain
from .hypotheses import with_real
from .known_functions import is_real
from .preparation import prepared
from .problem import Problem, Slope
from .sampling import symbols_of
from .signs.calculus import certain


def decide_antiderivative(
    problem: Problem, decide: Callable[[Problem], Evidence]
) -> Evidence | None:
    """The evidence that one side is an antiderivative, or None if that is not what is stated."""
    for integral, result in (problem.sides, problem.sides[::-1]):
        is_single = isinstance(integral, sp.Integral) and [*map(len, integral.limits)] == [1]
        is_solved = all(len(ends) == 3 for x in result.atoms(sp.Integral) for ends in x.limits)
        if problem.op == "==" and is_single and is_solved:
            break
    else:
        return None
    f, [x] = integral.function, integral.variables
    hypotheses = tuple(_on_an_interval(h, x) for h in problem.hypotheses)
    if x.is_integer:
        raise UndecidedError(f"an antiderivative needs an interval, but {x} is a whole number")
    problem = replace(problem, hypotheses=hypotheses)
    try:
        found = decide(problem.about(f, "==", sp.Derivative(result, x)))
    except RefutedError as error:
        if any(g.xreplace(error.values or {}).is_zero for _, g in corners(f) if g.has(x)):
            raise UndecidedError(
                f"the slopes differ at {error.point}, but one point adds nothing to an integral"
            ) from None
        sides = error.sides and (f"of slope {error.sides[0]}", f"of slope {error.sides[1]}")
        raise replace(error, sides=sides) from None
    if found.strength is Strength.DIGITS and result.has(sp.Piecewise, sp.sign, sp.Heaviside):
        slope = prepared(problem.about(sp.Derivative(result, x), "==")).left
        if slope.has(Slope):  # numbers pass over a point where it does not exist, as at a jump
            raise UndecidedError("the slopes agree, but it is not shown continuous at its joins")
    if not f.has(sp.DiracDelta):
        _require_continuous(problem.about(f, "==", result), x)
    return found.by("differentiating the antiderivative").provided(
        Condition(Proviso.UP_TO_A_CONSTANT)
    )


def _on_an_interval(hypothesis: sp.Basic, x: sp.Symbol) -> sp.Basic:
    """The hypothesis without the edge of its region, so that each point lies in an interval."""
    if x not in hypothesis.free_symbols or isinstance(hypothesis, sp.Ne):
        return hypothesis
    if isinstance(hypothesis, sp.And | sp.Or):
        return hypothesis.func(*(_on_an_interval(part, x) for part in hypothesis.args))
    if isinstance(hypothesis, sp.Eq):
        raise UndecidedError(f"an antiderivative needs an interval, but an equation fixes {x}")
    return sp.Lt(hypothesis.lts, hypothesis.gts, evaluate=False)


def _require_continuous(problem: Problem, x: sp.Symbol) -> None:
    """Raise unless the right side is continuous in x wherever the left is defined.

    Steps and the joins of a `Piecewise` have been dealt with when its derivative was taken.
    """
    problem = with_real(problem, [y for y in symbols_of(problem.whole) if y.is_real is None])
    x = next((new for new, old in problem.origins if old == x), x)
    problem = prepared(problem)
    f, result = problem.sides
    outside = certain_poles(f)
    facts = (*problem.hypotheses, *(sp.Or(sp.Ne(g, 0), ~when) for g, when in sp.ordered(outside)))
    for piece, where in _pieces(result, ()):
        risks = possible_poles(piece) - outside
        for call in sp.ordered(piece.atoms(sp.acot, sp.acoth)):
            # These jump at zero, which does no harm if a factor vanishes there, as in x acot x.
            before, after = (piece.xreplace({call: sp.Dummy()}) for _ in range(2))
            if not follows(before, "==", after, (*facts, sp.Eq(call.args[0], 0))):
                risks.add((call.args[0], sp.true))
        for g, when in sp.ordered(risks):
            if g.has(x) and not is_nonzero(g, (*facts, *where, when)):
                raise UndecidedError(
                    f"the slopes agree, but an antiderivative must be continuous, and this one may "
                    f"not be where {plain(g)} = 0; restrict {x.name} with where="
                )
        for part in may_cross_a_cut(piece, {x}):
            if not _keeps_to_one_side(part, x, (*facts, *where)):
                raise UndecidedError(
                    f"the slopes agree, but an antiderivative must be continuous, and "
                    f"{plain(part)} may jump across its branch cut"
                )


def _keeps_to_one_side(part: sp.Expr, x: sp.Symbol, facts: tuple[sp.Basic, ...]) -> bool:
    """True only if its argument, made of roots of real numbers, never crosses the branch cut."""
    z = part.args[0] if part.is_Pow else part.args[-1]
    if isinstance(part, sp.arg | sp.atan2) or part.has(sp.I):
        return False
    roots = {p for p in z.atoms(sp.Pow, sp.Function) if _is_cut(p) and not p.is_extended_real}
    if len(bases := {p.args[0] for p in roots}) != 1:
        return not bases
    [base] = bases
    if not is_real(base):
        return False
    if follows(base, ">=", sp.S.Zero, facts):
        return True
    if any(p.is_Pow and p.exp.has(x) for p in roots) or not (found := _linear(z, roots, base)):
        return False
    # Now z = a + br, where r is real for a positive base, and has a fixed angle for a negative one.
    a, b, r = found
    below = (*facts, base <= 0)
    if a == 0:
        return True
    if isinstance(part, sp.atan | sp.acot | sp.asinh):  # their cuts lie on the imaginary axis
        return r.is_Pow and r.exp == sp.S.Half and is_nonzero(a, below)
    if not (part.is_Pow or part.func is sp.log):
        return is_nonzero(b * base, below)
    # The cut of a logarithm or of a power belongs to the upper half plane.
    is_above = r.func is sp.log or all(certain(y).is_positive for y in (r.exp, 1 - r.exp))
    if is_above and follows(b, ">=", sp.S.Zero, (*facts, base < 0)):
        return True
    return is_nonzero(b * base, (*below, a <= 0))


def _linear(z: sp.Expr, roots: set[sp.Expr], base: sp.Expr) -> tuple[sp.Expr, ...] | None:
    """Real a and b, and one root or logarithm r of the base, such that z = a + br."""
    y, r = sp.Dummy(), min(roots, key=sp.default_sort_key)
    if all(p.is_Pow and (2 * p.exp).is_Integer for p in roots):
        r, square = sp.Pow(base, sp.S.Half, evaluate=False), sp.Dummy()
        top, bottom = z.xreplace({p: y ** (2 * p.exp) for p in roots}).as_numer_denom()
        if not (top.is_polynomial(y) and bottom.is_polynomial(y)):
            return None
        mirror = bottom.xreplace({y: -y})
        top, bottom = (sp.rem(g * mirror, y**2 - square, y) for g in (top, bottom))
        z = (top / bottom).xreplace({square: base})
    else:
        z = z.xreplace({r: y})
    a, b = z.xreplace({y: sp.S.Zero}), z.diff(y)
    return (a, b, r) if not b.has(y) and is_real(a) and is_real(b) else None


def _is_cut(part: sp.Expr) -> bool:
    return not part.exp.is_integer if part.is_Pow else isinstance(part, sp.log)


def _pieces(
    expr: sp.Expr, where: tuple[sp.Basic, ...]
) -> list[tuple[sp.Expr, tuple[sp.Basic, ...]]]:
    """Each form of the expression, with conditions that hold in its region and on its edge."""
    if (choice := next(iter(sp.ordered(expr.atoms(sp.Piecewise))), None)) is None:
        return [(expr, where)]
    found, earlier = [], list[sp.Basic]()
    for piece, test in choice.args:
        closed = sp.And(test, *earlier).to_nnf(False)
        for strict, loose in ((sp.Lt, sp.Le), (sp.Gt, sp.Ge)):
            closed = closed.replace(strict, loose)
        found += _pieces(expr.xreplace({choice: piece}), (*where, closed))
        earlier.append(~test)
    return found
