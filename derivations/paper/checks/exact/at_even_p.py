"""Exact checks at particular even p, which confirm the matrix results without their proofs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import sympy as sp
from flint import acb_mat, arb_mat, fmpq

from .....support.number_format import ball_text
from .....symbolic.arithmetic.ball_matrices import is_positive_definite, is_stable
from .....symbolic.arithmetic.balls import working_precision
from .....symbolic.arithmetic.cyclotomic import Element, Values
from ....evidence import (
    Condition,
    Evidence,
    Proviso,
    RefutedError,
    Run,
    Strength,
    UndecidedError,
    entry_at,
)
from ....prover.regions.region import Bound, Region
from ....prover.regions.rules import Rule
from ....prover.regions.signs import factors, is_nonzero
from ...language.formula import Relation
from ...language.matrices import is_matrix
from ...language.notation import mu, n
from ...language.notation import p as EXPONENT
from ...step import Method, Step, Use
from ..proofs.context import Context
from ..proofs.given import require_no_settings
from ..proofs.handover import bounds, rules_of
from ..proofs.written import needs_of
from ..unchecked import Definition
from .field_matrices import invert
from .instance import Instance, instance_for
from .modular import Rows
from .tabulation import tabulated

_OTHER_ROOT = 1009**2


class Exact(Method):
    """Evaluate both sides for every index, at each p of the run or at the fixed ``p`` given.

    Names take their values from the steps ``given``, and then from the definitions that the step
    rests on. No other step is assumed.
    """

    rule = "exact arithmetic at each p"

    def __init__(self, *given: Step | Use, p: Sequence[int] = ()) -> None:
        super().__init__(*given)
        self.ps = tuple(p)

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        defining = [s for s in step.rests_on if isinstance(s.methods[0], Definition)]
        definitions = rules_of([*self.given, *map(Use, defining)], general=True)
        require_no_settings(self.given)
        divisors, inverses = _cancelled(relation, step)
        domain = bounds(step.domain)
        checked = []
        ps = self.ps or run.ps
        places = [(p, 4) for p in ps]
        # A formula could hold at μ = 4^p by accident, so two p are tried at another μ too.
        if _depends_on_mu(relation, definitions):
            places += [(p, _OTHER_ROOT) for p in sorted(ps)[:2]]
        for p, root in places:
            field = instance_for(run, p, definitions, root)
            for matrix in inverses:
                invert(field, field.matrix(matrix))
            indices = _indices(field, relation.left, relation.right, *divisors)
            points = list(_points(field, indices, domain))
            if not points:
                continue  # no index meets the conditions at this p
            for divisor, point in product(divisors, points):
                if not field.value(divisor, point):
                    raise UndecidedError(f"the divisor {divisor} vanishes at p = {p}")
            if relation.op in ("stable", "definite"):
                _certify(field, field.matrix(relation.left), relation.op)
            elif relation.op != "==":
                raise UndecidedError("an exact check compares only for equality")
            elif is_matrix(relation.left) or is_matrix(relation.right):
                _compare_matrices(field, relation)
            else:
                _compare_scalars(field, relation, points)
            checked += [p] if p not in checked else []
        found = Evidence(Strength.SOME_P, ps=tuple(checked))
        if checked and not _is_bounded(indices, domain):
            return found.provided(Condition(Proviso.INDICES_TRIED))
        return found


def _depends_on_mu(relation: Relation, definitions: Sequence[Rule]) -> bool:
    names = {mu} | {x for r in definitions if r.right.has(mu) for x in r.left.free_symbols}
    names = {x for x in names if not x.is_integer}
    return bool(relation.left.has(*names) or relation.right.has(*names))


def _cancelled(relation: Relation, step: Step) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The divisors and inverses that are written in the relation, but that SymPy has cancelled.

    Evaluating the relation would not notice if one of them were zero or singular, so the caller
    evaluates them apart. An index that leaves its matrix could go unnoticed too, and raises here.
    """
    context = Context.of(step, ())
    sides = sp.Tuple(relation.left, relation.right)
    inverted = [x.base for x in sides.atoms(sp.Pow) if x.exp.is_negative]
    # A sum's variable is a new symbol each time that it is read, so names are compared.
    evaluated = {str(x) for base in inverted for x in factors(base)}
    divisors, inverses = [], []
    for need in needs_of(step.formula, relation):
        if need.kind == "index":
            context.require_inside(need)
        elif need.kind == "inverse" and need.expr not in inverted:
            inverses.append(need.expr)
        elif need.kind == "divisor" and str(need.expr) not in evaluated:
            if is_nonzero(need.expr, context.region.within(*need.limits)):
                continue
            if need.expr.atoms(sp.Dummy):
                raise UndecidedError(f"the divisor {need.text} may vanish")
            divisors.append(need.expr)
    return list(dict.fromkeys(divisors)), list(dict.fromkeys(inverses))


def _compare_matrices(field: Instance, relation: Relation) -> None:
    size = field.size(relation.left if is_matrix(relation.left) else relation.right)
    left, right = field.matrix(relation.left, size), field.matrix(relation.right, size)
    for r, (ours, theirs) in enumerate(zip(left, right, strict=True)):
        for c, (x, y) in enumerate(zip(ours, theirs, strict=True)):
            if x - y:
                raise RefutedError(_text(field, x - y), str(field.p), entry_at((r, c)))


def _compare_scalars(field: Instance, relation: Relation, points: list[Values]) -> None:
    left, right = (tabulated(field, x, tuple(points[0])) for x in (relation.left, relation.right))
    for point in points:
        place = tuple(map(int, point.values()))
        if gap := left(place) - right(place):
            entry = entry_at(point.values(), point) if point else None
            raise RefutedError(_text(field, gap), str(field.p), entry)


def _indices(field: Instance, *parts: sp.Expr) -> list[sp.Symbol]:
    free = sp.Tuple(*parts).free_symbols - set(field.constants)
    return sorted((x for x in free if x.is_integer), key=lambda x: x.name)


def _is_bounded(indices: list[sp.Symbol], domain: list[Bound]) -> bool:
    """Whether the conditions keep every index between −p and p."""
    even = 2 * n + 2
    region = Region(tuple(x for x in domain if x.is_linear)).substitute({EXPONENT: even})
    return all(region.implies(Bound(even + way * x)) for x in indices for way in (1, -1))


def _points(field: Instance, indices: list[sp.Symbol], domain: list[Bound]) -> list[Values]:
    """Every choice of the indices from −p to p that meets the conditions."""
    span = [fmpq(x) for x in (*range(field.p + 1), *range(-field.p, 0))]
    points: list[Values] = [{}]
    for count in range(len(indices) + 1):
        waiting = set(indices[count:])
        ready = [b for b in domain if not b.expr.free_symbols & waiting]
        domain = [b for b in domain if b not in ready]
        if count:
            x = indices[count - 1]
            own = [b for b in ready if b.expr.free_symbols.intersection(indices) == {x}]
            ready = [b for b in ready if b not in own]
            allowed = [value for value in span if field.contains(own, {x: value})]
            points = [{**point, x: value} for point in points for value in allowed]
        points = [point for point in points if not ready or field.contains(ready, point)]
    return points


def _certify(field: Instance, rows: Rows, quality: str) -> None:
    """Require a matrix to be stable or positive definite, which ball arithmetic can prove."""
    is_symmetric = not any(x - rows[c][r] for r, row in enumerate(rows) for c, x in enumerate(row))
    if quality == "definite" and not is_symmetric:
        raise UndecidedError(f"the matrix is not symmetric at p = {field.p}")
    holds = is_stable if quality == "stable" else is_positive_definite
    for bits in (128 + 6 * field.p, 512 + 24 * field.p):
        with working_precision(bits):
            balls = acb_mat(field.balls(rows))
            is_real = all(x.imag.contains(0) for x in balls.entries())
            if is_real and holds(arb_mat(balls.real)):
                return
    with working_precision(bits):
        for value in balls.eig(nonstop=True, multiple=True):
            if value.real > 0 if quality == "stable" else value.real < 0:
                raise RefutedError(f"{ball_text(value)} (an eigenvalue)", str(field.p))
    raise UndecidedError(f"cannot show that the matrix is {quality} at p = {field.p}")


def _text(field: Instance, gap: Element) -> str:
    bits = 256
    while True:  # the gap is not zero, so this ends
        with working_precision(bits):
            ball = field.ball(gap)
            if ball.rel_accuracy_bits() > 64:
                return ball_text(ball)
        bits *= 4
