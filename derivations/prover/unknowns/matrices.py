"""Particular matrices to put in place of the unknown ones, once their sizes are chosen."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.matrices.exceptions import NonInvertibleMatrixError

from ....symbolic.arithmetic.balls import working_precision
from ...statements.kinds.matrices import written_out
from ...statements.kinds.notation import facts_of_entries
from ..enclosures.matrices import IN_BALLS, Eliminated
from ..enclosures.values import quick_scope
from ..problem import Problem, compares_matrices
from ..sampling import fits
from ..signs.calculus import certain
from .solved import with_matrices_solved

_FAMILIES = ("general", "definite", "symmetric", "orthogonal", "skew", "diagonal", "projector")
_FAMILIES += ("reflected", "triangular")  # type: ignore[assignment]
#: Tried first among the unusual examples: P² = P without symmetry, and PᵀP = 0 without P = 0.
_UNUSUAL_FAMILIES = ("oblique", "isotropic", "general")
_SCALES, _UNUSUAL_SCALES = (1, 1, sp.Rational(2, 7)), (10**6, 1, sp.Rational(1, 53))
#: The most entries that are left as symbols, for the hypotheses to be solved for.
_MAX_SYMBOLS = 40
#: A matrix of numbers may happen to be singular, so several are offered.
_MAX_DRAWS = 5
Matrices = dict[sp.Basic, sp.ImmutableMatrix]


def matrices_for(
    problem: Problem, variant: int, is_unusual: bool
) -> Iterator[tuple[Problem, Matrices, bool]]:
    """The problem that is left, and values for its matrices. Later ones serve if others fail.

    The flag says that they were drawn from a family, such as the diagonal ones, that happens to
    meet the hypotheses. It may be a small part of all that do.
    """
    reduced, stated = with_matrices_solved(problem)
    others = sp.Tuple(*stated.values()).atoms(sp.MatrixSymbol)
    for values, is_drawn in _values(reduced, others, variant, is_unusual) if stated else ():
        with suppress(NonInvertibleMatrixError):
            found = {x: y.xreplace(values) for x, y in stated.items()}
            facts = ((x, fact) for x in found for fact in facts_of_entries(x) if fact != "complex")
            written = {x: written_out(y, IN_BALLS) for x, y in found.items()}
            # An inverse that is known only in balls might not exist, and then nothing was solved.
            is_exact = not sp.Tuple(*written.values()).has(Eliminated) or _have_values(written)
            if is_exact and all(
                getattr(certain(y), f"is_{fact}") for x, fact in facts for y in written[x]
            ):
                yield reduced, values | found, is_drawn
    yield from ((problem, *x) for x in _values(problem, set(), variant, is_unusual))


def _values(
    problem: Problem, others: set[sp.Basic], variant: int, is_unusual: bool
) -> Iterator[tuple[Matrices, bool]]:
    """Matrices of numbers come first, if some meet the hypotheses.

    Then those in the hypotheses get a symbol for each entry, so that the hypotheses can be solved
    as any others are.
    """
    whole, generator = problem.whole, random.Random(variant)
    unknowns = sorted(whole.atoms(sp.MatrixSymbol) | others, key=str)
    given = [x for x in problem.hypotheses if x.has(sp.MatrixSymbol)]
    tied = [x for x in unknowns if any(h.has(x) for h in given)]
    is_complex = variant % 2 == 1 and (
        is_unusual or whole.has(sp.Adjoint, sp.conjugate, sp.Abs, sp.re, sp.im)
    )
    families = _UNUSUAL_FAMILIES if is_unusual else _FAMILIES
    # Whole entries alone would make ‖x‖ ≤ ‖x‖² seem to be true.
    scale = (_UNUSUAL_SCALES if is_unusual else _SCALES)[variant % 3]

    def drawn(x: sp.MatrixSymbol, attempt: int) -> sp.ImmutableMatrix:
        family = families[attempt] if attempt < len(families) else generator.choice(families)
        family = family if x in tied and x.is_square else "general"
        sample = sp.Dummy(**facts_of_entries(x))
        matrix = _matrix(x.shape, family, is_complex and not sample.is_real, generator)
        matrix *= scale if family == "general" else 1
        return matrix.applyfunc(partial(_fitting, sample))

    is_plain = all(compares_matrices(h) and not h.has(sp.FunctionMatrix) for h in given)
    found = 0
    attempts = ({x: drawn(x, k) for x in unknowns} for k in range(40))
    for values in attempts if is_plain and unknowns else ():
        if all(_meets(h, values, problem.is_definite) for h in given):
            yield values, bool(given)
            if (found := found + 1) == _MAX_DRAWS:
                break
    if not unknowns:
        yield {}, False
    elif 0 < sum(x.rows * x.cols for x in tied) <= _MAX_SYMBOLS:
        values = {x: drawn(x, 0) for x in unknowns}
        for is_real in [False] if is_complex else [True, False]:
            yield values | {x: _symbols(x, is_real) for x in tied}, False
            if all(sp.Dummy(**facts_of_entries(x)).is_real for x in tied):
                break


def _have_values(matrices: Matrices) -> bool:
    """Whether their entries are numbers, each of which is seen to be finite."""
    entries = [y for x in matrices.values() for y in x]
    with working_precision(128):
        scope = quick_scope({})
        return not sp.Tuple(*entries).free_symbols and all(
            scope.value(x).is_finite() for x in entries
        )


def _fitting(sample: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """The value, or one near it that is what the entries were declared to be."""
    near = sp.floor(abs(value)) + 1 if sample.is_real else value
    return next((x for x in (value, near, -near) if fits(sample, x)), value)


def _symbols(x: sp.MatrixSymbol, is_real: bool) -> sp.ImmutableMatrix:
    facts = facts_of_entries(x) | ({"real": True} if is_real else {})
    return sp.ImmutableMatrix(*x.shape, lambda i, j: sp.Dummy(f"{x.name}[{i},{j}]", **facts))


def _matrix(
    shape: tuple[int, int], family: str, is_complex: bool, generator: random.Random
) -> sp.ImmutableMatrix:
    def entry(*_: int) -> sp.Expr:
        return generator.randint(-4, 7) + (sp.I * generator.randint(-3, 3) if is_complex else 0)

    m, one = sp.ImmutableMatrix(*shape, entry), sp.eye(shape[0]).as_immutable()
    if family == "general":
        return m
    if family in ("orthogonal", "reflected"):  # Cayley's transform, whose determinant is 1
        mirror = one - 2 * one[:, 0] * one[0, :] if family == "reflected" else one
        return (mirror * (one - m + m.H) * (one + m - m.H).inv()).expand()
    if family == "triangular":
        return m.upper_triangular(1)
    if family == "projector":
        column = m[:, 0] + one[:, 0] * 5
        return (column * column.H / (column.H * column)[0].expand()).expand()
    if family == "oblique":
        return (one[:, 0] + (one - one[:, 0] * one[0, :]) * m[:, 0]) * one[0, :]
    if family == "isotropic":
        return ((one[:, 0] + sp.I * one[:, -1]) * m[0, :]).expand()
    forms = {"definite": m * m.H + one, "symmetric": m + m.H, "skew": m - m.H}
    return forms.get(family, sp.diag(*m.diagonal()).as_immutable()).expand()


def _meets(hypothesis: sp.Rel, values: Matrices, is_definite: bool) -> bool:
    """Whether these matrices meet a hypothesis, whatever its other symbols are."""
    with suppress(NonInvertibleMatrixError, ZeroDivisionError):
        sides = [written_out(x.xreplace(values)) for x in hypothesis.args]
        shape = next(x.shape for x in sides if x.is_Matrix)
        left, right = (x if x.is_Matrix else x * sp.ones(*shape) for x in sides)
        gap, is_strict = (left - right).expand(), "=" not in hypothesis.rel_op
        gap = -gap if "<" in hypothesis.rel_op else gap
        if isinstance(hypothesis, sp.Eq | sp.Ne):
            return gap.is_zero_matrix is isinstance(hypothesis, sp.Eq)
        if not is_definite:
            return all(x.is_positive if is_strict else x.is_nonnegative for x in gap)
        if gap.is_hermitian:
            return bool(gap.is_positive_definite if is_strict else gap.is_positive_semidefinite)
    return False
