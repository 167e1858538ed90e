"""The derivative on a seam, where the usual formula may fail, and the refusal of a jump."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...evidence import UndecidedError
from ...statements.variables import BINDERS
from ..algebra.prover import follows
from ..algebra.singularities import corners, divisors, is_nonzero, may_cross_a_cut, standard
from ..enclosures.values import plain
from ..known_functions import is_real
from ..problem import Slope
from ..variables import is_undefined

Facts = tuple[sp.Basic, ...]
#: These have corners, but are continuous.
KINKS = (sp.Abs, sp.Max, sp.Min)
STEPS = (sp.sign, sp.Heaviside)


def refusal(f: sp.Expr, x: sp.Symbol, cause: str) -> UndecidedError:
    """The error that says why the derivative of f is not taken."""
    return UndecidedError(f"the derivative of {plain(f)} in {x.name} is refused, because {cause}")


def on_a_cut(f: sp.Expr, x: sp.Symbol, facts: Facts) -> Iterator[sp.Expr]:
    """The parts for which the facts fix x at a point where it takes them across a branch cut."""
    for part in sp.ordered(f.atoms(sp.acot, sp.acoth)):
        if part.has(x) and follows(part.args[0], "==", sp.S.Zero, facts):
            yield part
    for part in may_cross_a_cut(f, {x}):
        if part.is_Pow or isinstance(part, sp.log | sp.arg | sp.atan2):
            is_pair = isinstance(part, sp.atan2)
            along, across = part.args[::-1] if is_pair else part.args[0].as_real_imag()
            is_moving = across.has(x) and follows(across, "==", sp.S.Zero, facts)
            if is_moving and follows(along, "<", sp.S.Zero, facts):
                yield part


def on_seam(
    f: sp.Expr,
    x: sp.Symbol,
    g: sp.Expr,
    parts: list[sp.Basic],
    others: list[sp.Expr],
    facts: Facts,
    nearby: Facts,
) -> tuple[sp.Expr, sp.Basic]:
    """The derivative where g = 0, and the condition on which it exists there.

    Two expressions count as equal only if that follows from the facts in ``nearby``.
    """
    h = sp.Dummy("h", real=True)
    by_definition = Slope((f.xreplace({x: x + h}) - f) / h, h, 0, "+-"), sp.true
    jump = (
        f"it may jump where {plain(g)} = 0, and readers would differ on a delta function there; "
        "exclude that point with where=, or write the DiracDelta"
    )
    if any(not isinstance(part, (*KINKS, *STEPS, sp.Piecewise, *BINDERS)) for part in parts):
        raise refusal(f, x, jump)
    if not parts and (along := along_seam(f, x, g)):
        return along
    if not parts or f.has(*BINDERS) or g.is_extended_real is False or g.has(sp.I):
        return by_definition
    above, on, below = (with_sign(f, g, sign) for sign in (1, 0, -1))
    slopes = [side.diff(x).replace(sp.DiracDelta, lambda *_: sp.S.Zero) for side in (above, below)]
    risks = divisors(sp.Tuple(above, below, *slopes))
    risks = {risk for risk in risks if risk.has(x)} | set(others)
    if not all(is_nonzero(risk, facts) for risk in sp.ordered(risks)):
        return by_definition
    if not all(isinstance(part, KINKS) for part in parts):
        on = above if is_undefined(on) else on
        if not all(follows(side, "==", on, nearby) for side in (above, below)):
            raise refusal(f, x, jump)
        if not is_nonzero(g.diff(x), facts):  # g may touch zero without changing its sign
            return by_definition
    elif not is_real(g):
        return by_definition
    is_smooth = follows(slopes[0], "==", slopes[1], nearby)
    return slopes[0], sp.true if is_smooth else sp.Eq(*slopes)


def along_seam(f: sp.Expr, x: sp.Symbol, g: sp.Expr) -> tuple[sp.Expr, sp.Basic] | None:
    """The derivative where a parameter g is zero, and when it exists, if f is smooth there."""
    if g.has(x) or not g.free_symbols or f.has(*BINDERS):
        return None
    on = f.subs(g, 0)
    zeros = [p for p in on.atoms(sp.Pow) if p.base.is_zero and p.exp.has(x) and p.exp.is_real]
    on = on.xreplace(dict.fromkeys(zeros, sp.S.Zero))
    rough = (*divisors(on, roots=True), *(seam for _, seam in corners(on)))
    if on.has(sp.nan, sp.zoo) or any(seam.has(x) for seam in rough):
        return None
    if (slope := on.diff(x)).has(sp.nan, sp.zoo):
        return None
    return slope, sp.And(*(p.exp > 0 for p in zeros))


def with_sign(node: sp.Basic, g: sp.Expr, sign: int) -> sp.Basic:
    """The expression where g has this sign, without the corners that g makes."""

    def sign_of(u: sp.Expr) -> int | None:
        if standard(u) != g:
            return None
        return sign if u.as_content_primitive()[1] == g else -sign

    if not node.has(*g.free_symbols) or not node.args:
        return node
    args = [with_sign(arg, g, sign) for arg in node.args]
    if isinstance(node, sp.Rel) and (s := sign_of(node.lhs - node.rhs)) is not None:
        return node.func(s, 0)
    if isinstance(node, (sp.Abs, *STEPS)) and (s := sign_of(node.args[0])) is not None:
        return s * args[0] if isinstance(node, sp.Abs) else node.func(s, *args[1:])
    if isinstance(node, sp.Max | sp.Min):
        losing = -1 if isinstance(node, sp.Max) else 1
        loses = [any(sign_of(a - b) == losing for b in node.args) for a in node.args]
        args = [arg for arg, is_out in zip(args, loses, strict=True) if not is_out]
    return node.func(*args)
