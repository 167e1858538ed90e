"""Putting particular matrices and functions in place of a statement's unknown ones."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import sympy as sp
from sympy.core.assumptions import assumptions
from sympy.core.function import AppliedUndef
from sympy.matrices.exceptions import NonInvertibleMatrixError

from ...support.errors import show
from ...support.messages import equals, joined
from ..statements.kinds.matrices import written_out
from .problem import Problem, compares_matrices
from .sampling import any_value, fits, symbols_of

_SIZES = ((2, 3, 1), (1, 2, 3), (3, 2, 2), (2, 2, 2), (3, 1, 4), (4, 3, 2), (1, 1, 1), (5, 4, 3))
_FAMILIES = ("general", "definite", "symmetric", "orthogonal", "skew", "diagonal", "projector")
#: Tried first among the unusual examples: P² = P without symmetry, and PᵀP = 0 without P = 0.
_UNUSUAL_FAMILIES = ("oblique", "isotropic", "general")


def is_abstract(expr: sp.Basic) -> bool:
    """Whether it has unknowns that are not numbers."""
    sized = (x for x in expr.atoms(sp.MatrixExpr) if sp.Tuple(*x.shape).free_symbols)
    return bool(expr.has(sp.MatrixSymbol, AppliedUndef, sp.Indexed) or any(sized))


def instances(
    problem: Problem, *, unusual: bool = False
) -> Iterator[tuple[str, dict[object, sp.Basic], Problem]]:
    """Problems without unknown matrices or functions, after what was put for those.

    That is given both as text and as SymPy's objects. The usual examples are small matrices and
    bumps that die away. The ``unusual`` ones have large and complex entries, and do not die away.
    """
    whole = problem.whole
    if sp.Tuple(*problem.hypotheses).has(AppliedUndef, sp.Indexed):
        return  # such a hypothesis is meant for all arguments, which no sample can check
    shapes = sp.Tuple(*(size for x in whole.atoms(sp.MatrixExpr) for size in x.shape))
    generator = random.Random(0)
    count = (2 if unusual else None) if whole.has(sp.MatrixExpr) else (1 if unusual else 3)
    for index, sizes in enumerate(_SIZES[::3][:count] if unusual else _SIZES[:count]):
        chosen = {x: sp.Integer(sizes[i % 3]) for i, x in enumerate(symbols_of(shapes))}
        if not all(fits(x, size) for x, size in chosen.items()):
            continue
        sized, functions = _with_functions(_put(problem, chosen), index, unusual)
        matrices = sorted(sized.whole.atoms(sp.MatrixSymbol), key=str)
        is_complex = index % 2 == 1 and (unusual or whole.has(sp.Adjoint, sp.conjugate))
        for attempt in range(40 if problem.hypotheses else 3):
            values = {}
            for x in matrices:
                family = _family(x, sized, attempt, generator, unusual)
                scale = 10**6 if unusual and family == "general" and not is_complex else 1
                values[x] = scale * _matrix(x.shape, family, is_complex, generator)
            try:
                found = _put(sized, values).map(written_out)
            except (NonInvertibleMatrixError, ZeroDivisionError):
                continue
            if (met := _meeting_hypotheses(found)) is not None:
                shown: list[str] = [
                    equals(x.name, show(value.tolist(), 200)) for x, value in values.items()
                ]
                shown += [
                    f"{head}({', '.join(map(str, f.variables))}) = {f.expr}"
                    for head, f in functions.items()
                ]
                text = joined([*(equals(x.name, str(v)) for x, v in chosen.items()), *shown])
                own = {x: values.get(x.xreplace(chosen)) for x in whole.atoms(sp.MatrixSymbol)}
                yield text, {**chosen, **own, **functions}, met
                break


def large_instances(problem: Problem) -> Iterator[tuple[str, dict[object, sp.Basic], Problem]]:
    """Examples with one size past every number in the statement, as for `instances`.

    They are too large to write out, so each matrix is the identity, or zero if it is not square.
    """
    whole = problem.whole
    sizes = symbols_of(sp.Tuple(*(size for x in whole.atoms(sp.MatrixExpr) for size in x.shape)))
    far = min(2 * max((max(abs(x.p), x.q) for x in whole.atoms(sp.Rational)), default=0), 10**4)
    for large, size in product(sizes, (far + 6, far + 7)):
        chosen = {x: sp.Integer(size) if x == large else any_value(x) for x in sizes}
        for x in whole.atoms(sp.MatrixSymbol):
            rows, columns = x.xreplace(chosen).shape
            chosen[x] = sp.Identity(rows) if rows == columns else sp.ZeroMatrix(rows, columns)
        with suppress(NonInvertibleMatrixError):
            found = _put(problem, chosen).map(lambda x: x.replace(sp.Trace, _trace))
            is_scalar = not (found.whole.has(sp.MatrixExpr) or is_abstract(found.whole))
            if is_scalar and fits(large, chosen[large]):
                yield ", ".join(sorted(f"{x} = {v}" for x, v in chosen.items())), chosen, found


def _trace(matrix: sp.MatrixExpr) -> sp.Expr:
    return sp.Trace(matrix.doit()).doit()


def undeclared_functions(expr: sp.Basic) -> list[str]:
    """The names of the unknown functions and sequences that may be complex."""
    applied = expr.atoms(AppliedUndef, sp.Indexed)
    return sorted({str(_head(x)[0]) for x in applied if x.is_real is None})


def _put(problem: Problem, values: Mapping[sp.Basic, sp.Basic]) -> Problem:
    return problem.map(lambda expr: expr.xreplace(values))


def _with_functions(
    problem: Problem, variant: int, is_step: bool
) -> tuple[Problem, dict[object, sp.Lambda]]:
    """Each unknown function or sequence becomes a bump or a step, of one sign if it must be."""
    applied = problem.whole.atoms(AppliedUndef, sp.Indexed)
    heads = sorted({_head(x) for x in applied}, key=str)
    chosen = {}
    for rank, (head, count) in enumerate(heads):
        z = sp.symbols(f"z1:{count + 1}") if count > 1 else (sp.Symbol("z"),)
        example = next(x for x in applied if _head(x) == (head, count))
        bump = sp.exp(-sp.Add(*((x - i - variant) ** 2 / (rank + i + 7) for i, x in enumerate(z))))
        if is_step:  # it is large, has no symmetry, and is no product of functions of one variable
            bump = 10**6 * (2 + sp.erf(sp.Add(*(x / (i + 1) for i, x in enumerate(z))) - rank - 1))
        formula = (rank + 2) * bump * (-1 if example.is_nonpositive else 1)
        if variant and not (example.is_nonnegative or example.is_nonpositive):
            is_complex = variant == 2 and problem.op == "==" and not example.is_real
            formula *= sp.Add(*z) - rank - sp.Rational(3, 2) + (sp.I if is_complex else 0)
        if example.is_integer:
            formula = sp.Integer(rank + variant + 2)
        is_signed = example.is_nonnegative or example.is_nonpositive
        is_special = example.is_rational or example.is_irrational or example.is_imaginary
        if is_special or (example.is_nonzero and not is_signed):  # only a constant is sure to fit
            declared = sp.Dummy(**assumptions(example))
            formula = formula if fits(declared, formula) and is_special else any_value(declared)
        stand_in = sp.Lambda(tuple(z), formula)
        problem = problem.map(partial(_applied, (head, count), stand_in))
        chosen[head] = stand_in
    return problem, chosen


def _applied(head: tuple[object, int], function: sp.Lambda, expr: sp.Basic) -> sp.Basic:
    return expr.replace(
        lambda x: isinstance(x, AppliedUndef | sp.Indexed) and _head(x) == head,
        lambda x: function(*(x.indices if isinstance(x, sp.Indexed) else x.args)),
    )


def _head(node: sp.Expr) -> tuple[object, int]:
    if isinstance(node, sp.Indexed):
        return node.base, len(node.indices)
    return node.func, len(node.args)


def _family(
    x: sp.MatrixSymbol, problem: Problem, attempt: int, generator: random.Random, unusual: bool
) -> str:
    if not x.is_square or not any(hypothesis.has(x) for hypothesis in problem.hypotheses):
        return "general"
    families = _UNUSUAL_FAMILIES if unusual else _FAMILIES
    return families[attempt] if attempt < len(families) else generator.choice(families)


def _matrix(
    shape: tuple[int, int], family: str, is_complex: bool, generator: random.Random
) -> sp.ImmutableMatrix:
    def entry(*_: int) -> sp.Expr:
        return generator.randint(-4, 7) + (sp.I * generator.randint(-3, 3) if is_complex else 0)

    m, one = sp.ImmutableMatrix(*shape, entry), sp.eye(shape[0]).as_immutable()
    if family == "general":
        return m
    if family == "orthogonal":  # Cayley's transform
        return ((one - m + m.H) * (one + m - m.H).inv()).expand()
    if family == "projector":
        column = m[:, 0] + one[:, 0] * 5
        return (column * column.H / (column.H * column)[0].expand()).expand()
    if family == "oblique":
        return (one[:, 0] + (one - one[:, 0] * one[0, :]) * m[:, 0]) * one[0, :]
    if family == "isotropic":
        return ((one[:, 0] + sp.I * one[:, -1]) * m[0, :]).expand()
    forms = {"definite": m * m.H + one, "symmetric": m + m.H, "skew": m - m.H}
    return forms.get(family, sp.diag(*m.diagonal()).as_immutable()).expand()


def _meeting_hypotheses(problem: Problem) -> Problem | None:
    """The problem with only its scalar hypotheses, or None if one about matrices fails."""
    kept = []
    for hypothesis in problem.hypotheses:
        if not compares_matrices(hypothesis):
            kept.append(hypothesis)
            continue
        shape = next(x.shape for x in hypothesis.args if x.is_Matrix)
        left, right = (x if x.is_Matrix else x * sp.ones(*shape) for x in hypothesis.args)
        gap = (left - right).expand()
        gap = -gap if "<" in hypothesis.rel_op else gap
        if isinstance(hypothesis, sp.Eq | sp.Ne):
            holds = gap.is_zero_matrix is isinstance(hypothesis, sp.Eq)
        elif problem.is_definite:
            holds = gap.is_hermitian and (
                gap.is_positive_semidefinite
                if "=" in hypothesis.rel_op
                else gap.is_positive_definite
            )
        else:
            holds = all(
                x.is_nonnegative if "=" in hypothesis.rel_op else x.is_positive for x in gap
            )
        if not holds:
            return None
    return None if sp.false in kept else replace(problem, hypotheses=tuple(kept))
