"""Building expressions without letting SymPy act on a sign that it may have got wrong.

SymPy simplifies as it builds. It turns |x| and √(x²) into x if it holds x to be positive, and a
Kronecker delta or a comparison into its value. Afterwards nothing shows that it did so. So a
function, a root or a comparison is built here only from arguments in which SymPy's rules for signs
are sound. The test looks at their form, and so gives the same answer whether or not a worker has
mended those rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from ....support.errors import show
from ...evidence import UndecidedError
from .calculus import certain

#: These are whole numbers even where their arguments are not.
_STEPS = (sp.KroneckerDelta, sp.sign, sp.Piecewise)
#: SymPy never takes these to be rational, unless it knows their value.
_TRANSCENDENTAL = (sp.exp, sp.sin, sp.cos, sp.tan, sp.cot)
#: The functions whose rules for signs are sound, apart from the forms in `_FAULTS`.
_EXAMINED = (
    *(*_STEPS, *_TRANSCENDENTAL, sp.log, sp.atan, sp.sinh, sp.cosh),
    *(sp.Abs, sp.re, sp.im, sp.conjugate),
)
_COMPARISONS = (sp.KroneckerDelta, sp.Rel)
_OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Limit)


def put_in(expr: sp.Basic, values: Mapping[Any, sp.Expr]) -> Any:
    """As ``xreplace``, but each part that changes is `rebuilt`.

    >>> t, (a, b) = sp.Symbol("t", real=True), sp.symbols("a b", integer=True, positive=True)
    >>> put_in(abs(t - 2), {t: 1 / a})
    2 - 1/a
    >>> put_in(abs(2 * t - 1), {t: 1 / (a * b)})
    Traceback (most recent call last):
    ...
    phasetrack.derivations.evidence.UndecidedError: SymPy may misjudge the sign of -1 + 2/(a*b), ...
    """
    if expr in values:
        return values[expr]
    parts = tuple(put_in(part, values) for part in expr.args)
    return expr if parts == expr.args else rebuilt(expr.func, *parts)


def rebuilt(function: Any, *args: sp.Basic) -> Any:
    """``function(*args)``, or `UndecidedError` if SymPy might simplify that wrongly."""
    require_sound_signs(function, *args)
    return function(*args)


def require_sound_signs(function: Any, *args: sp.Basic) -> None:
    """Raise `UndecidedError` if SymPy might simplify ``function(*args)`` by a wrong sign."""
    if not _looks_at_signs(function, args):
        return
    judged = [args[0] - args[1]] if issubclass(function, _COMPARISONS) else []
    for expr in (*args, *judged):
        if cause := _doubt(expr):
            raise UndecidedError(
                f"SymPy may misjudge the sign of {show(expr, 200)}, because {cause}; "
                "state the step without a function, a root or a comparison of it"
            )


def _looks_at_signs(function: Any, args: tuple[sp.Basic, ...]) -> bool:
    if function is sp.Pow:
        return not args[1].is_Integer
    is_call = issubclass(function, sp.Function) and function is not sp.Piecewise
    return (is_call and _is_sympys(function)) or issubclass(function, sp.Rel)


@lru_cache(maxsize=8192)
def _doubt(expr: sp.Basic) -> str | None:
    """Why SymPy's sign for the expression, or for a part of it, cannot be relied on."""
    parts = list(_parts(expr))
    return next((cause for is_met, cause in _FAULTS if is_met(parts)), None)


def _parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """All that the sign may depend on. That of an unknown function is simply declared."""
    yield expr
    for part in () if _is_unknown(expr) else expr.args:
        yield from _parts(part)


def _is_unknown(expr: sp.Basic) -> bool:
    return bool(expr.is_Function) and not _is_sympys(expr.func)


def _is_sympys(function: type) -> bool:
    """Whether SymPy has rules for it. An unknown function belongs to no module."""
    return (function.__module__ or "").startswith("sympy.")


def _whole_names(expr: sp.Basic) -> set[sp.Basic]:
    """The symbols through which SymPy may take the expression to be a rational number."""
    if isinstance(expr, _STEPS):
        return set(expr.free_symbols)
    if expr.is_Symbol or _is_unknown(expr):
        return {expr} if expr.is_rational else set()
    return (
        set() if isinstance(expr, _TRANSCENDENTAL) else set().union(*map(_whole_names, expr.args))
    )


def _divides_by_integers(parts: list[sp.Basic]) -> bool:
    """SymPy takes 1/(ab) to be least where a and b are least."""
    divisors = (x.base for x in parts if x.is_Pow and not certain(x.exp).is_nonnegative)
    return len(set().union(*map(_whole_names, divisors))) > 1


def _has_corner_in_integers(parts: list[sp.Basic]) -> bool:
    """It does the same for a·(|b − 5| + 1), which does not grow with b either."""
    has_corner = any(isinstance(x, (sp.Abs, *_STEPS)) and _whole_names(x) for x in parts)
    return has_corner and len(_whole_names(parts[0])) > 1


def _has_angle_of_an_integer(parts: list[sp.Basic]) -> bool:
    """SymPy takes atan k to be irrational, and hence not zero, even for k = 0."""
    slopes = (x.args[0] for x in parts if isinstance(x, sp.atan))
    return any(_whole_names(x) and not certain(x).is_nonzero for x in slopes)


def _has_root_times_imaginary(parts: list[sp.Basic]) -> bool:
    """SymPy takes i·t^(1/3) not to be real, and hence not zero, even for t = 0."""
    roots = {x for x in parts if x.is_Pow and not x.exp.is_Integer and not certain(x).is_real}
    has_factor = sp.I in parts or len(roots) > 1 or any(isinstance(x, sp.log) for x in parts)
    return has_factor and not all((2 * x.exp).is_Integer or certain(x).is_nonzero for x in roots)


def _has_other_function(parts: list[sp.Basic]) -> bool:
    """SymPy writes atan(in) as i atanh n, for example, and takes that to be nonzero at n = 0."""
    return any(x.is_Function and not (_is_unknown(x) or isinstance(x, _EXAMINED)) for x in parts)


def _has_misjudged_number(parts: list[sp.Basic]) -> bool:
    """SymPy takes a number's sign from a float, and so finds sin(sin²1 + cos²1 − 1) negative."""
    constants = (sp.Add(*(y for y in x.args if y.is_number)) for x in parts if x.is_Add)
    numbers = (x for x in (*parts, *constants) if x.args and x.is_number)
    return any(x.has(*_OPERATORS) or not _is_judged_rightly(x) for x in numbers)


def _is_judged_rightly(number: sp.Expr) -> bool:
    known = certain(number)
    return (
        known.is_nonzero
        and (known.is_positive or not number.is_extended_nonnegative)
        and (known.is_negative or not number.is_extended_nonpositive)
    )


#: The forms in which SymPy's signs are not sound, each with the words for it.
_FAULTS: tuple[tuple[Callable[[list[sp.Basic]], bool], str], ...] = (
    (_divides_by_integers, "it divides by several whole numbers"),
    (_has_corner_in_integers, "it has a corner or a jump, and several whole numbers"),
    (_has_angle_of_an_integer, "it holds the arctangent of a rational number that may be zero"),
    (_has_root_times_imaginary, "it is complex, and holds a root that may be zero"),
    (_has_other_function, "it holds a function for which its rules are not known to be sound"),
    (_has_misjudged_number, "the sign of a number in it rests on a rough estimate"),
)
