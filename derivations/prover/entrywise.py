"""A relation between explicit matrices as relations between scalars, and the evidence for all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import sympy as sp
from flint import acb

from ...support.messages import Message, joined, listed
from ...symbolic.arithmetic.balls import working_precision
from ..evidence import Evidence, RefutedError, UndecidedError, entry_at, weakest
from ..statements.kinds.matrices import determinant
from .cost import is_plain_number
from .enclosures.values import quick_scope
from .known_functions import has_safe_conjugate
from .problem import Budget, Problem, compares_matrices


def by_entries(problem: Problem, budget: Budget) -> Problem:
    """The problem with each hypothesis between explicit matrices stated for scalars."""
    found = []
    for h in problem.hypotheses:
        if compares_matrices(h) and all(isinstance(x, sp.MatrixBase) or x == 0 for x in h.args):
            op = "==" if h.rel_op == "!=" else h.rel_op
            parts = (part for _, part in scalars_of(problem.about(h.lhs, op, h.rhs), budget))
            entries = [sp.Rel(x.left, x.right, x.op, evaluate=False) for x in parts]
            found += entries if op == h.rel_op else [sp.Or(*(sp.Ne(*x.args) for x in entries))]
        else:
            found.append(h)
    return replace(problem, hypotheses=tuple(found))


@contextmanager
def with_certainty(problem: Problem) -> Iterator[None]:
    """Turn a counterexample that rests on something unchecked into a reason for being undecided."""
    try:
        yield
    except RefutedError as error:
        if not (problem.trusted or problem.caveat):
            raise
        cause = problem.caveat or f"that rests on SymPy's {listed(sorted(problem.trusted))}"
        reason = f"the residual seems to be {error.residual}, but {cause}"
        place = error.place and Message("at ", error.place)
        raise UndecidedError(joined([place, reason])) from None


def each(
    parts: Iterable[tuple[str | None, Problem]], check: Callable[[Problem], Evidence]
) -> Evidence:
    """The weakest evidence for several parts. A false part says more than an undecided one."""
    found, doubts = [], []
    for entry, part in parts:
        try:
            found.append(check(part))
        except RefutedError as error:
            raise replace(error, entry=entry) from None
        except UndecidedError as error:
            place = entry and Message("in entry ", entry)
            doubts.append(UndecidedError(joined([place, str(error)])) if place else error)
    if doubts:
        raise doubts[0]
    return weakest(found)


def scalars_of(problem: Problem, budget: Budget) -> Iterator[tuple[str | None, Problem]]:
    """The relations between scalars that together say the same, each with its entry."""
    if not (problem.left.is_Matrix or problem.right.is_Matrix):
        yield None, problem
        return
    shape = (problem.left if problem.left.is_Matrix else problem.right).shape
    left, right = (x if x.is_Matrix else sp.zeros(*shape) for x in (problem.left, problem.right))
    if not problem.is_definite or problem.op == "==":
        for r in range(left.rows):
            for c in range(left.cols):
                yield (
                    entry_at((r + problem.first, c + problem.first)),
                    problem.about(left[r, c], problem.op, right[r, c]),
                )
        return
    gap, size = right - left if "<" in problem.op else left - right, left.rows
    for r in range(size):
        for c in range(r, size):
            mirror = sp.conjugate(gap[c, r], evaluate=has_safe_conjugate(gap[c, r]))
            place = entry_at((r + problem.first, c + problem.first))
            yield f"{place}, against its mirror image", problem.about(gap[r, c], "==", mirror)
    if is_plain_number(gap) and _is_plainly_definite(gap):
        return
    if size > 3:
        budget.require_search()
    # Sylvester's criterion: the leading minors for >, and all principal minors for ≥.
    for count in range(1, size + 1):
        for rows in [range(count)] if problem.is_strict else combinations(range(size), count):
            minor = determinant(gap.extract(list(rows), list(rows)))
            minor = sp.re(minor) if gap.has(sp.I, sp.conjugate) else minor
            chosen = entry_at(tuple(x + problem.first for x in rows))
            name = f"{chosen} × {chosen}, as a minor"
            yield name, problem.about(minor, problem.op.replace("<", ">"))


def _is_plainly_definite(matrix: sp.MatrixBase) -> bool:
    """Whether Gaussian elimination in ball arithmetic meets only positive pivots."""
    with working_precision(256 + 32 * matrix.rows):
        scope = quick_scope({})
        rows: list[list[acb]] = [[scope.value(x) for x in row] for row in matrix.tolist()]
        while rows and rows[0][0].real > 0:
            (pivot, *top), *rest = rows
            rows = [
                [x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)] for row in rest
            ]
    return not rows and not scope.work.estimated
