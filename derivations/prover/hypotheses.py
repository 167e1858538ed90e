"""Turning hypotheses into declarations that SymPy understands."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.cache import cacheit

from ...support.faults import note_fault
from .problem import Problem, compares_matrices
from .signs.calculus import certain
from .variables import substituted

_MAX_GENERATION = 1


def must_be_real(hypotheses: Iterable[sp.Basic]) -> set[sp.Expr]:
    """Parts of the hypotheses that are real wherever those hold.

    >>> z, w = sp.symbols("z w")
    >>> [z in must_be_real([h]) for h in (2 * z + 1 > 0, z**2 > 1, z**2 < 1, z + w > 0)]
    [True, True, False, False]
    """
    relations = [part for h in hypotheses for part in sp.And.make_args(h)]
    found: set[sp.Expr] = set()
    for either in (h for h in relations if isinstance(h, sp.Or)):
        found |= set.intersection(*(must_be_real([way]) for way in either.args))
    relations = [h for h in relations if isinstance(h, sp.Rel) and not compares_matrices(h)]
    orders = [h for h in relations if h.rel_op not in ("==", "!=")]
    equal = [pair for h in relations if h.rel_op == "==" for pair in (h.args, h.args[::-1])]
    above_zero = {h.gts for h in orders if _exceeds(h.lts, h.rel_op)}
    while True:
        count = len(found)
        stand_ins = {
            x: sp.Dummy(**{"positive" if x in above_zero else "real": True})
            for x in found
            if x.is_Symbol and x.is_real is None
        }

        def known(part: sp.Expr, names: dict[sp.Expr, sp.Dummy] = stand_ins) -> sp.Expr:
            return part.xreplace(names) if not part.has(sp.Derivative, sp.Integral) else part

        sides = [side for h in orders for side in h.args]
        sides += [x.base for x in above_zero if x.is_Pow and x.exp == 2]
        for a, b in equal:
            sides += [a] if known(b).is_real or (b.func, b.args) == (sp.conjugate, (a,)) else ()
            sides += a.args if (a.func, b) == (sp.im, 0) else ()
        for side in sides:
            found.update(_real_parts(side, known, side in above_zero))
        if len(found) == count:
            return found


def _exceeds(bound: sp.Expr, op: str) -> bool:
    """Whether what is beyond this bound is positive."""
    return certain(bound).is_positive if "=" in op else certain(bound).is_nonnegative


def _real_parts(
    real: sp.Expr, known: Callable[[sp.Expr], sp.Expr], is_nonzero: bool = False
) -> Iterator[sp.Expr]:
    """A real quantity, and those of its parts that it shows to be real too."""
    yield real
    doubtful = [part for part in real.args if not known(part).is_real]
    if real.is_Mul:
        others = (known(part) for part in real.args if part not in doubtful)
        is_scaled = is_nonzero or all(certain(part).is_nonzero for part in others)
        doubtful = doubtful if is_scaled and len(doubtful) == 1 else []
    elif real.is_Add and len(doubtful) > 1:
        # The square roots and logarithms of negative numbers all lie above the real axis.
        terms = [part.as_coeff_Mul() for part in doubtful]
        is_above = all(
            (x.func is sp.log or (x.is_Pow and x.exp == sp.S.Half)) and known(x.args[0]).is_real
            for _, x in terms
        )
        doubtful = doubtful if is_above and len({sp.sign(c) for c, _ in terms}) == 1 else []
    elif real.is_Pow:
        doubtful = [real.base] if real.exp.is_Rational and abs(real.exp) <= 1 else []
    elif not (real.is_Add or real.func is sp.log):
        doubtful = []
    for part in doubtful:
        yield from _real_parts(part, known)


def with_real(problem: Problem, symbols: list[sp.Symbol]) -> Problem:
    """The problem with a real symbol for each of these. Distinct symbols stay distinct."""
    taken, real = problem.whole.atoms(sp.Symbol), {}
    for x in symbols:
        facts = x.assumptions0 | {"real": True}
        is_taken = x.is_Dummy or sp.Symbol(x.name, **facts) in taken
        real[x] = (sp.Dummy if is_taken else sp.Symbol)(x.name, **facts)
        taken.add(real[x])
    origins = (*problem.origins, *((new, old) for old, new in real.items()))
    determined = frozenset(real.get(x, x) for x in problem.determined)
    changed = problem.map(lambda expr: expr.xreplace(real))
    return replace(changed, origins=origins, determined=determined)


@cacheit  # type: ignore[untyped-decorator]
def absorbed(problem: Problem) -> tuple[Problem, dict[sp.Expr, sp.Expr]]:
    """The problem in new symbols whose declarations say what linear hypotheses did.

    p > 1 becomes p = 1 + s with s positive, and 0 < r < 1 becomes r = s/(1 + s). The new symbols
    reach every point that the old ones did, so a proof in them is a proof. The old symbols are also
    returned, in terms of the new.
    """
    old = {x: x for x in problem.whole.free_symbols if x.is_Symbol}
    waiting, kept = [part for h in problem.hypotheses for part in _parts(h)], list[sp.Basic]()
    left, right, generations = problem.left, problem.right, [0] * len(waiting)
    while waiting:
        hypothesis, generation = waiting.pop(0), generations.pop(0)
        found = _solved(hypothesis)
        # Absorbing one condition may leave another behind, and that could go on for ever.
        if found is None or (generation > _MAX_GENERATION and set(found[2]) - {sp.true}):
            kept += [] if hypothesis is sp.true else [hypothesis]
            continue
        x, value, conditions = found
        try:
            changed = substituted(
                sp.Tuple(left, right, sp.Tuple(*kept), sp.Tuple(*waiting)), {x: value}
            )
        except (TypeError, ValueError, ZeroDivisionError) as error:
            # A comparison is undefined there, or x is a variable.
            note_fault(error)
            kept.append(hypothesis)
            continue
        left, right = changed[:2]
        kept, waiting = list(changed[2]), [*changed[3], *conditions]
        generations += [generation + 1] * len(conditions)
        old = {name: expr.xreplace({x: value}) for name, expr in old.items()}
    hypotheses = tuple(h for h in (*kept, *waiting) if h is not sp.true)
    return replace(problem, left=left, right=right, hypotheses=hypotheses), old


def _parts(hypothesis: sp.Basic) -> list[sp.Basic]:
    if isinstance(hypothesis, sp.And):
        return [part for arg in hypothesis.args for part in _parts(arg)]
    if isinstance(hypothesis, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        small, relation = hypothesis.lts, sp.Lt if "=" not in hypothesis.rel_op else sp.Le
        if small.func is sp.Abs and small.args[0].is_real:
            return [relation(sign * small.args[0], hypothesis.gts) for sign in (-1, 1)]
    return [hypothesis]


def _solved(hypothesis: sp.Basic) -> tuple[sp.Symbol, sp.Expr, list[sp.Basic]] | None:
    """A symbol, what to put for it, and the hypotheses that are still needed then."""
    if not isinstance(hypothesis, sp.Rel) or isinstance(hypothesis, sp.Ne):
        return None
    if hypothesis.has(sp.MatrixExpr, sp.Indexed, sp.oo, -sp.oo, sp.Derivative, sp.nan, sp.zoo):
        return None
    is_equation, is_strict = isinstance(hypothesis, sp.Eq), hypothesis.rel_op in ("<", ">")
    gap = hypothesis.lhs - hypothesis.rhs if is_equation else hypothesis.gts - hypothesis.lts
    options = []
    for x in sorted(gap.free_symbols, key=sp.default_sort_key):
        if not gap.is_polynomial(x) or (slope := gap.diff(x)).has(x):
            continue
        if certain(slope).is_positive or certain(slope).is_negative:
            edge = -gap.xreplace({x: sp.S.Zero}) / slope
            if edge.is_integer if x.is_integer else is_equation or edge.is_real:
                # A choice that leaves a condition behind, on the sign of x, comes last.
                is_signed = certain(edge).is_positive or not x.is_nonnegative
                is_awkward = not is_signed if is_equation else certain(slope).is_negative
                options.append((bool(is_awkward), x, edge))
    if not options:
        return None
    is_awkward, x, edge = min(options, key=lambda option: option[0])
    is_upper = is_awkward and not is_equation
    facts = {"positive" if is_strict else "nonnegative": True}
    s = sp.Dummy("s", **facts, **({"integer": True} if x.is_integer else {}))
    if is_upper and x.is_nonnegative:
        if x.is_integer:
            return None
        u = sp.Dummy("s", **{"positive" if is_strict and x.is_positive else "nonnegative": True})
        share = u / (1 + u) if is_strict else 1 / (1 + u) if x.is_positive else 2 * u / (1 + u**2)
        return x, edge * share, [edge > 0 if is_strict or x.is_positive else edge >= 0]
    value = edge if is_equation else edge - s if is_upper else edge + s
    if not x.is_real or not value.is_real:
        return (x, value, []) if not x.is_real else None
    signs = [(x.is_positive, sp.Gt), (x.is_nonnegative, sp.Ge)]
    signs += [(x.is_negative, sp.Lt), (x.is_nonpositive, sp.Le)]
    return x, value, [relation(value, 0) for holds, relation in signs if holds][:1]
