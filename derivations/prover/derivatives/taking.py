"""Finding each derivative in a statement, and the facts that hold where it stands."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from ..algebra.singularities import corners
from ..hypotheses import absorbed
from ..problem import Problem
from ..variables import divides_by_zero
from .seams import KINKS, Facts
from .stages import Setting, derivative
from .under_integrals import ranges


def differentiated(problem: Problem) -> Problem:
    """The problem with each derivative taken, and each `Subs` carried out."""
    facts = tuple(h for h in problem.hypotheses if not h.has(sp.Derivative, sp.Subs))
    # A formula may be 0/0 at a point where the derivative exists, as that of sinc x is at 0. By
    # Darboux's theorem the derivative there is a limit of its values nearby, so the point needs no
    # check of its own if the statement is one that passes to such limits.
    is_delicate = problem.is_strict or problem.whole.has(sp.Subs, sp.Eq)
    is_delicate = is_delicate or any(not isinstance(x, KINKS) for x, _ in corners(problem.sides))
    is_delicate = is_delicate or any(x.base.is_zero for x in problem.sides.atoms(sp.Pow))
    is_delicate = is_delicate or _may_isolate_a_point(problem, facts)
    setting = Setting(problem.sides.has(sp.DiracDelta), is_delicate)
    found = problem.map(lambda expr: _done(expr, facts, frozenset(), setting))
    return replace(found, trusted=found.trusted | setting.trusted)


def _may_isolate_a_point(problem: Problem, facts: Facts) -> bool:
    """Whether a derivative may be asked for at a point, but at none of the points near it."""
    moving = {x for node in problem.sides.atoms(sp.Derivative) for x, _ in node.variable_count}
    if any(x.is_integer for x in moving):
        return True
    about = tuple(h for h in facts if h.has(*moving))
    curved = absorbed(Problem(sp.S.Zero, "==", sp.S.Zero, about))[0]
    return bool(curved.whole.has(sp.Le, sp.Ge))


def _done(
    node: sp.Basic, facts: Facts, integrated: frozenset[sp.Basic], setting: Setting
) -> sp.Basic:
    """The node without derivatives. ``integrated`` has the variables of outer integrals."""
    if not node.has(sp.Derivative, sp.Subs):
        return node
    if isinstance(node, sp.Subs):
        at = dict(zip(node.variables, node.point, strict=True))
        point = [_done(value, facts, integrated, setting) for value in node.point]
        moving = {x for x, value in at.items() if value.free_symbols & integrated}
        pins = (sp.Eq(x, value) for x, value in zip(at, point, strict=True))
        body = _done(node.expr, (*facts, *pins), integrated | moving, setting)
        if divides_by_zero(node.expr, dict(zip(at, point, strict=True))):
            return sp.nan
        if body.has(sp.Derivative, sp.Integral):
            return body.subs(list(zip(at, point, strict=True)))
        return body.xreplace(dict(zip(at, point, strict=True)))
    if isinstance(node, sp.Integral):
        facts, integrated = (*facts, *ranges(node, sp.Lt)), integrated | {*node.variables}
    elif isinstance(node, sp.Limit):  # hypotheses say nothing of the values that it runs over
        facts = (*facts, sp.Ne(*node.args[1:3])) if node.args[2].is_finite else facts
    if not isinstance(node, sp.Derivative):
        return node.func(*(_done(part, facts, integrated, setting) for part in node.args))
    setting.pending += [x for x, _ in reversed(node.variable_count)]
    f = _done(node.expr, facts, integrated, setting)
    for x, count in node.variable_count:
        setting.pending.pop()
        if not (x.is_Symbol and count.is_Integer):
            setting.trusted.add("diff")
            f = sp.Derivative(f, (x, count)).doit(deep=False)
            continue
        # SymPy would put sin πn = 0 into a first derivative, and so spoil the second.
        is_sparse = x.is_rational or x.is_irrational or x.is_algebraic
        signs = {k: True for k in ("real", "positive", "negative") if getattr(x, f"is_{k}")}
        y = sp.Dummy(x.name, **signs) if is_sparse else x
        f, inside = f.xreplace({x: y}), (*facts, sp.Eq(y, x)) if is_sparse else facts
        setting.pending += [y] * count
        for _ in range(count):
            setting.pending.pop()
            f = derivative(f, y, inside, integrated, setting)
        f = f.xreplace({y: x})
    return f
