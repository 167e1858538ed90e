"""Giving each bound variable a symbol of its own, and writing out short sums.

SymPy simplifies by what a symbol is declared to be. So the variable of an integral, a sum or a
limit gets a new symbol that is declared to be just what its range allows, whatever the user's was.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from ...support.errors import show
from ..evidence import UndecidedError
from ..statements.unevaluated import substitution
from ..statements.variables import BINDERS, variables_of
from .signs.calculus import certain

_MAX_TERMS = 1000
_Names = Mapping[sp.Basic, sp.Expr]


def with_own_variables(expr: sp.Basic, names: _Names | None = None) -> sp.Basic:
    """The expression with its bound variables renamed. ``names`` has those of outer operations."""
    names = names or {}
    if not expr.has(*BINDERS, sp.Subs, sp.Derivative):
        return expr.xreplace(names)
    if isinstance(expr, sp.Limit):
        return _limit(expr, names)
    if isinstance(expr, BINDERS) and len(expr.limits[-1]) == 3:
        return _over_range(expr, names)
    if isinstance(expr, sp.Subs):
        point = [with_own_variables(value, names) for value in expr.point]
        new = [
            _variable(str(x) + "′" * index, _depth(expr), *["real"] * bool(value.is_real))
            for index, (x, value) in enumerate(zip(expr.variables, point, strict=True))
        ]
        inside = {**names, **dict(zip(expr.variables, new, strict=True))}
        return substitution(with_own_variables(expr.expr, inside), new, point)
    if isinstance(expr, sp.Derivative):
        for x in (x for x, _ in expr.variable_count if x in names and not names[x].is_Symbol):
            y = sp.Dummy(x.name, real=True)
            return sp.Subs(with_own_variables(expr, {**names, x: y}), y, names[x])
    parts = [with_own_variables(part, names) for part in expr.args]
    return expr if tuple(parts) == expr.args else expr.func(*parts)


def with_new_variables(expr: sp.Basic) -> sp.Basic:
    """The expression with bound variables that nothing else has, so that it may be put anywhere.

    No symbol may be both bound and free in it, which `with_own_variables` sees to.
    """
    nodes = expr.atoms(*BINDERS, sp.Subs)
    bound = {x for node in nodes for x in variables_of(node)} - expr.free_symbols
    return expr.xreplace({x: sp.Dummy(x.name, **x.assumptions0) for x in sp.ordered(bound)})


@lru_cache(maxsize=1024)
def _variable(name: str, depth: int, *facts: str) -> sp.Dummy:
    """The same symbol for the same use, so that equal integrals stay equal.

    It has a store of its own, so that it never gives a symbol that settling has already put in.
    """
    return sp.Dummy(name, **dict.fromkeys(facts, True))


def _depth(expr: sp.Basic) -> int:
    own = len(getattr(expr, "limits", [0])) if isinstance(expr, (*BINDERS, sp.Subs)) else 0
    return own + max(map(_depth, expr.args), default=0)


def _limit(node: sp.Limit, names: _Names) -> sp.Expr:
    body, x, end, side = node.args
    end = with_own_variables(end, names)
    if end in (sp.oo, -sp.oo) and x.is_integer:
        new = _variable(str(x), _depth(node), "positive", "integer")
        value = sp.sign(end) * (2 * new + 1 if x.is_odd else 2 * new if x.is_even else new)
        return node.func(with_own_variables(body, {**names, x: value}), new, sp.oo)
    facts = ["real"] if end.is_extended_real else []
    if (
        end is sp.oo
        or certain(end).is_positive
        or (certain(end).is_nonnegative and str(side) == "+")
    ):
        facts = ["positive"]
    new = _variable(str(x), _depth(node), *facts)
    return node.func(with_own_variables(body, {**names, x: new}), new, end, side)


def _over_range(node: sp.Expr, names: _Names) -> sp.Expr:
    *inner, (x, *ends) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    low, high = (with_own_variables(end, names) for end in ends)
    shift = sp.S.Zero
    if isinstance(node, sp.Integral):
        facts = ["real"] if low.is_extended_real and high.is_extended_real else []
        # The single point 0 adds nothing to an integral, unless a delta function sits there.
        if all(end is sp.oo or certain(end).is_nonnegative for end in (low, high)):
            has_jump = body.has(sp.Derivative) and body.has(sp.Heaviside, sp.sign)
            facts = ["real" if has_jump or body.has(sp.DiracDelta) else "positive"]
    else:
        span, anchor = high - low, high if low.is_infinite else low
        if span.is_finite and (span.is_integer is False or (span + 1).is_negative):
            fault = "are reversed" if span.is_integer else "do not differ by a whole number"
            raise UndecidedError(f"the limits of {show(node)} {fault}, so it has no one meaning")
        if not (anchor.is_integer or anchor.is_infinite):  # it may run over half-integers
            shift, low, high = anchor, low - anchor, high - anchor
        facts = ["integer"]
        if certain(low).is_nonnegative and (high is sp.oo or certain(high + 1).is_positive):
            facts += ["positive" if certain(low).is_positive else "nonnegative"]
    new = _variable(str(x), _depth(node), *facts)
    return node.func(with_own_variables(body, {**names, x: new + shift}), (new, low, high))


def term_count(node: sp.Basic) -> int | None:
    """The number of terms of a sum or a product that is short enough to write out."""
    if not isinstance(node, sp.Sum | sp.Product):
        return None
    _, low, high = node.limits[-1]
    is_short = low.is_Integer and high.is_Integer and -1 <= high - low < _MAX_TERMS
    return int(high - low + 1) if is_short else None


def with_short_sums_written(expr: sp.Basic) -> sp.Basic:
    """The expression with each short sum or product written out, term by term."""
    if not expr.has(sp.Sum, sp.Product):
        return expr
    if term_count(expr) is None:
        return expr.func(*map(with_short_sums_written, expr.args))
    *inner, (k, low, high) = expr.limits
    body = expr.func(expr.function, *inner) if inner else expr.function
    indices = [sp.Integer(index) for index in range(low, high + 1)]
    if any(divides_by_zero(body, {k: index}) for index in indices):
        return sp.nan
    terms = (with_short_sums_written(body.subs(k, index)) for index in indices)
    return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)


def divides_by_zero(expr: sp.Basic, values: _Names) -> bool:
    """Whether a divisor is plainly zero there. SymPy would hide it, and take 1/(1 + 1/0) for 0."""
    if isinstance(expr, (sp.Piecewise, sp.Derivative, sp.Subs, *BINDERS)):
        return False
    is_quotient = expr.is_Pow and expr.exp.is_negative and not expr.has(sp.Derivative, *BINDERS)
    if is_quotient and expr.base.xreplace(values) == 0:
        return True
    return any(divides_by_zero(part, values) for part in expr.args)


class LostValueError(ValueError):
    """Putting values into an expression would make it undefined, although it is not."""


def substituted(expr: sp.Basic, values: _Names) -> sp.Basic:
    """The expression at these values. Raises `LostValueError` if it would lose its value.

    An empty sum is 0 even if its term is undefined, but SymPy makes the whole sum undefined.
    """
    for node in filter(may_be_empty, expr.atoms(sp.Sum, sp.Product)):
        if node.has(*values) and node.function.xreplace(values) is sp.nan:
            raise LostValueError("the term of a sum that may be empty is undefined there")
    return expr.xreplace(values)


def may_be_empty(node: sp.Basic) -> bool:
    """Whether it is a sum or a product that is not known to have a term."""
    return isinstance(node, sp.Sum | sp.Product) and not all(
        high is sp.oo or low is -sp.oo or certain(high - low).is_nonnegative
        for _, low, high in node.limits
    )


def is_undefined(expr: sp.Basic) -> bool:
    """True only if it has no value at all. A piece of a `Piecewise` might never be chosen."""
    if isinstance(expr, sp.Piecewise) or (expr.is_Pow and not expr.exp.is_Number):
        return False
    if may_be_empty(expr):
        return False
    return expr in (sp.nan, sp.zoo) or any(map(is_undefined, expr.args))
