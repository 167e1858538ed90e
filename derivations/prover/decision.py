"""Deciding a user's statement, by reducing matrices and unknown functions to scalars."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain, combinations
from typing import Any

import sympy as sp
from flint import acb
from sympy.matrices.exceptions import NonInvertibleMatrixError

from ...support.errors import show
from ...symbolic.arithmetic.balls import working_precision
from ..evidence import RefutedError, UndecidedError
from ..statements.matrices import determinant, written_out
from .algebra import solver
from .algebra.closed_forms import simplifies
from .algebra.prover import Prover, is_evident
from .algebra.words import is_matrix_identity
from .antiderivatives import decide_antiderivative
from .comparison import CONFIRMING_DIGITS
from .cost import is_modest, is_plain_number
from .effort import attempt
from .enclosures.evaluation import BINDERS
from .enclosures.values import EFFORT, scope_at
from .hypotheses import absorbed
from .instances import (
    instances,
    is_abstract,
    large_instances,
    undeclared_functions,
)
from .known_functions import has_safe_conjugate, unknown_parts
from .preparation import prepared, without_floats
from .problem import Budget, Finding, NeedsSearchError, Problem, compares_matrices, listed, weakest
from .sampling import any_value, points, symbols_of
from .scalars import decide_scalar, needs_convergence
from .sympy_faults import has_faulty_function, may_mislead_sympy, mend_sympy
from .trial import Trial


def decide(problem: Problem, budget: Budget) -> Finding:
    """The evidence for a statement. Raises `RefutedError` or `UndecidedError` if it has none."""
    if budget.may_search:
        mend_sympy()
    elif has_faulty_function(problem.whole) or (
        (problem.op != "==" or problem.hypotheses) and may_mislead_sympy(problem.whole)
    ):
        raise NeedsSearchError
    try:
        exact = without_floats(problem).map(_without_unsafe_conjugates)
        return _decide(_by_entries(exact, budget), budget)
    except RefutedError as error:
        sides = error.sides and (_brief(error.sides[0]), _brief(error.sides[1]))
        values = _whole_point(problem, error.values or {})
        raise replace(error, residual=_brief(error.residual), sides=sides, values=values) from None
    except UndecidedError as error:
        raise UndecidedError(_brief(str(error))) from None


def _without_unsafe_conjugates(expr: sp.Basic) -> sp.Basic:
    """Write Re − i Im for a conjugate that SymPy would get wrong as soon as it was rebuilt."""
    unsafe = (x.args[0] for x in expr.atoms(sp.conjugate) if not has_safe_conjugate(x.args[0]))
    parts = {sp.conjugate(z, evaluate=False): sp.re(z) - sp.I * sp.im(z) for z in unsafe}
    return expr.xreplace(parts) if parts else expr


def _brief(text: str) -> str:
    """The text with the middle left out of any very long run of digits."""
    return re.sub(r"\d{41,}", lambda run: f"{run[0][:6]}...({len(run[0])} digits)", text)


def _whole_point(problem: Problem, found: Mapping[Any, Any]) -> dict[Any, Any]:
    """A counterexample with a value for each symbol, including those that had no part in it."""
    values = {x: any_value(x) for x in symbols_of(problem.whole)} | dict(found)
    for matrix in problem.whole.atoms(sp.MatrixSymbol):
        if values.get(matrix) is None:
            entries = written_out(matrix.xreplace(values))
            values[matrix] = entries.applyfunc(lambda x: values.pop(x, sp.S.One))
    return values


def _decide(problem: Problem, budget: Budget) -> Finding:
    if found := decide_antiderivative(problem, partial(decide, budget=budget)):
        return found
    if is_abstract(problem.whole):
        return _with_unknowns(problem, budget)
    if any(not isinstance(x, sp.MatrixBase) for x in problem.whole.atoms(sp.MatrixExpr)) or (
        problem.whole.has(sp.Trace, sp.Determinant)
    ):
        _require_search(budget)
        try:
            problem = _by_entries(problem.map(written_out), budget)
        except NonInvertibleMatrixError:
            raise UndecidedError("a matrix in it has no inverse") from None
    finding = _each(_scalars(problem, budget), partial(_scalar, budget=budget))
    if problem.left.is_Matrix and problem.op != "==":
        order = f"positive {'' if problem.is_strict else 'semi'}definite"
        return finding.noting(f"as {order}" if problem.is_definite else "entry by entry")
    return finding


def _by_entries(problem: Problem, budget: Budget) -> Problem:
    """The problem with each hypothesis between explicit matrices stated for scalars."""
    found = []
    for h in problem.hypotheses:
        if compares_matrices(h) and all(isinstance(x, sp.MatrixBase) or x == 0 for x in h.args):
            op = "==" if h.rel_op == "!=" else h.rel_op
            parts = (part for _, part in _scalars(problem.about(h.lhs, op, h.rhs), budget))
            entries = [sp.Rel(x.left, x.right, x.op, evaluate=False) for x in parts]
            found += entries if op == h.rel_op else [sp.Or(*(sp.Ne(*x.args) for x in entries))]
        else:
            found.append(h)
    return replace(problem, hypotheses=tuple(found))


def contradicts(problem: Problem, budget: Budget) -> bool:
    """True only if no point meets the hypotheses. It is brief, as building a claim calls it."""
    problem = _by_entries(without_floats(problem), budget)
    # Fewer hypotheses are easier to meet, so those that would take long are just left out.
    slow = (*BINDERS, sp.MatrixExpr, sp.Derivative, sp.Subs)
    kept = (h for h in problem.hypotheses if not h.has(*slow) and is_modest(h))
    if not budget.may_search and has_faulty_function(sp.Tuple(*problem.hypotheses)):
        kept = (h for h in kept if not h.has(sp.Function))
    problem = prepared(Problem(sp.S.Zero, "==", sp.S.Zero, tuple(kept)))
    guesses = () if is_abstract(problem.whole) else points(problem, thorough=False, tries=12)
    if any(True for _ in guesses):
        return False
    forms = [problem] if may_mislead_sympy(problem.whole) else [problem, absorbed(problem)[0]]
    return any(solver.is_contradictory(x, budget, solver.SMALL) for x in dict.fromkeys(forms))


def _require_search(budget: Budget) -> None:
    if not budget.may_search:
        raise NeedsSearchError


def _scalar(problem: Problem, budget: Budget) -> Finding:
    if not budget.may_search:
        if not problem.hypotheses and is_plain_number(problem.sides):
            budget = replace(budget, deadline=float("inf"))  # its cost has a bound of its own
        elif budget.seconds < 0 or not is_modest(problem.whole):
            raise NeedsSearchError
    problem = prepared(problem)
    with _with_certainty(problem):
        found = decide_scalar(problem, budget)
        if not problem.trusted or found.kind == "digits":
            return found
        if found.kind != "confirmed":
            trial = Trial(problem, budget)
            trial.advance(8 if trial.is_costly else 24)
            count = len(trial.agreed) if trial.agreed != [{}] else 0
            found = replace(found, points=count, skipped=int(not trial.agreed))
            found = replace(found, estimated=frozenset(trial.estimated))
    return replace(found, kind="confirmed", tools=found.tools | problem.trusted)


@contextmanager
def _with_certainty(problem: Problem) -> Iterator[None]:
    """Turn a counterexample that rests on something unchecked into a reason for being undecided."""
    try:
        yield
    except RefutedError as error:
        if not (problem.trusted or problem.caveat):
            raise
        cause = problem.caveat or f"that rests on SymPy's {listed(sorted(problem.trusted))}"
        place = ", ".join(filter(None, [error.p and f"p = {error.p}", error.point]))
        raise UndecidedError(
            f"{place and f'at {place}, '}the residual seems to be {error.residual}, but {cause}"
        ) from None


def _each(parts: Iterable[tuple[str | None, Problem]], check: partial[Finding]) -> Finding:
    """The weakest evidence for several parts. A false part says more than an undecided one."""
    findings, doubts = [], []
    for entry, part in parts:
        try:
            findings.append(check(part))
        except RefutedError as error:
            raise replace(error, entry=entry) from None
        except UndecidedError as error:
            doubts.append(UndecidedError(f"in entry {entry}, {error}") if entry else error)
    if doubts:
        raise doubts[0]
    return weakest(findings)


def _scalars(problem: Problem, budget: Budget) -> Iterator[tuple[str | None, Problem]]:
    """The relations between scalars that together say the same, each with its entry."""
    if not (problem.left.is_Matrix or problem.right.is_Matrix):
        yield None, problem
        return
    shape = (problem.left if problem.left.is_Matrix else problem.right).shape
    left, right = (x if x.is_Matrix else sp.zeros(*shape) for x in (problem.left, problem.right))
    if not problem.is_definite or problem.op == "==":
        for r in range(left.rows):
            for c in range(left.cols):
                yield f"[{r},{c}]", problem.about(left[r, c], problem.op, right[r, c])
        return
    gap, size = right - left if "<" in problem.op else left - right, left.rows
    for r in range(size):
        for c in range(r, size):
            mirror = sp.conjugate(gap[c, r], evaluate=has_safe_conjugate(gap[c, r]))
            yield f"[{r},{c}], against its mirror image", problem.about(gap[r, c], "==", mirror)
    if is_plain_number(gap) and _is_plainly_definite(gap):
        return
    if size > 3:
        _require_search(budget)
    # Sylvester's criterion: the leading minors for >, and all principal minors for ≥.
    for count in range(1, size + 1):
        for rows in [range(count)] if problem.is_strict else combinations(range(size), count):
            minor = determinant(gap.extract(list(rows), list(rows)))
            minor = sp.re(minor) if gap.has(sp.I, sp.conjugate) else minor
            name = f"{list(rows)} × {list(rows)}, as a minor".replace(", ", ",", 2 * count - 2)
            yield name, problem.about(minor, problem.op.replace("<", ">"))


def _is_plainly_definite(matrix: sp.MatrixBase) -> bool:
    """Whether Gaussian elimination in ball arithmetic meets only positive pivots."""
    with working_precision(256 + 32 * matrix.rows):
        scope = scope_at({}, 64, float("inf"), EFFORT, False)
        rows: list[list[acb]] = [[scope.value(x) for x in row] for row in matrix.tolist()]
        while rows and rows[0][0].real > 0:
            (pivot, *top), *rest = rows
            rows = [
                [x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)] for row in rest
            ]
    return not rows and not scope.work.estimated


def _with_unknowns(problem: Problem, budget: Budget) -> Finding:
    """A statement about all matrices of some shapes, or about all functions."""
    has_matrices = problem.whole.has(sp.MatrixExpr)
    if not budget.may_search:
        if has_matrices or problem.hypotheses or not is_modest(problem.whole):
            raise NeedsSearchError
        simple = prepared(problem)
        has_divisor = any(x.exp.is_negative for x in simple.sides.atoms(sp.Pow))
        is_hard = has_divisor or simple.trusted or simple.sides.has(*BINDERS)
        if is_hard or not is_evident(simple, thorough=False):
            raise NeedsSearchError
        return Finding("proved")
    inverted = {x.base for x in problem.sides.atoms(sp.MatPow) if x.exp.is_negative}
    names = sorted((show(x, 200) for x in inverted), key=lambda name: (len(name), name))
    verb = "is" if len(names) == 1 else "are"
    notes = [f"where {listed(names)} {verb} invertible"] if names else []
    if needs_convergence(problem.sides):
        notes.append("given convergence")
    trusted = frozenset(f"rules for {type(x).__name__}" for x in unknown_parts(problem.whole))
    trusted |= frozenset() if has_matrices else prepared(problem).trusted
    is_proved = attempt(partial(_is_proved_for_all, problem, budget), budget, 0.5)
    if is_proved and trusted:
        seen = _try_instances(problem, budget, 1)
        return replace(seen, kind="confirmed", tools=trusted).noting(*notes)
    if is_proved:
        # An example is needed only to show that the proof is not about nothing.
        divisors = [x for x in problem.sides.atoms(sp.Pow) if x.exp.is_negative]
        if problem.hypotheses or inverted or divisors:
            _try_instances(problem, budget, 1)
        elif needs_convergence(problem.sides):
            with suppress(UndecidedError):
                _try_instances(problem, budget, 1)
        return Finding("proved").noting(*notes)
    seen = _try_instances(problem, budget, None)
    if problem.op != "==" and (names := undeclared_functions(problem.sides)):
        notes.append(f"for real {listed(names)}")  # complex examples would have no order
    if problem.digits:
        return seen.noting(*notes)
    advice = (
        f"it holds {seen.agreement(CONFIRMING_DIGITS)}, but no proof was found; to accept that "
        f"as evidence, pass digits={CONFIRMING_DIGITS}"
    )
    budget.tell(advice)
    generic = _generic(problem)
    if generic is not None and not is_abstract(generic.whole):
        return _decide(generic, budget).noting(*notes)
    if generic is not None:
        entries = (prepared(part) for _, part in _scalars(generic, budget))
        if all(simplifies(entry, budget) for entry in entries):
            return replace(seen, kind="confirmed", tools=frozenset({"simplify"})).noting(*notes)
    raise UndecidedError(advice)


def _generic(problem: Problem) -> Problem | None:
    """The problem with a symbol for each entry of each matrix, if their sizes are known."""
    shapes = [x.shape for x in problem.whole.atoms(sp.MatrixExpr)]
    if sp.Tuple(*shapes).free_symbols or any(h.has(sp.MatrixExpr) for h in problem.hypotheses):
        return None
    return problem.map(written_out)


def _is_proved_for_all(problem: Problem, budget: Budget) -> bool:
    is_about_words = problem.op == "==" and problem.sides.has(sp.MatrixSymbol, sp.Identity)
    if is_about_words and attempt(partial(is_matrix_identity, problem), budget, 0.7):
        return True
    if (generic := _generic(problem)) is None:
        return False
    entries = (prepared(part) for _, part in _scalars(generic, budget))
    if problem.whole.has(sp.MatrixSymbol):
        return all(is_evident(entry, thorough=False) for entry in entries)
    return all(Prover(budget).proves(entry) for entry in entries)


def _try_instances(problem: Problem, budget: Budget, enough: int | None) -> Finding:
    def check(part: Problem) -> Finding:
        trial = Trial(prepared(part), budget)
        with _with_certainty(trial.problem):
            trial.advance(1 if enough else 4 if trial.is_costly else 12)
        trial.require_support()
        return Finding("digits", len(trial.agreed), estimated=frozenset(trial.estimated))

    findings = []
    for description, chosen, instance in instances(problem):
        try:
            findings.append(_each(_scalars(instance, budget), partial(check)))
        except RefutedError as error:
            raise _at_instance(error, description, chosen) from None
        if len(findings) == enough:
            break
    others = () if enough else chain(instances(problem, unusual=True), large_instances(problem))
    for description, chosen, instance in others:
        try:
            _each(_scalars(instance, budget), partial(check))
        except UndecidedError:
            continue
        except RefutedError as error:
            if error.sides and "undefined" not in error.sides:  # convergence is taken as given
                raise _at_instance(error, description, chosen) from None
    if not findings:
        raise UndecidedError("found no example that meets the hypotheses and has every inverse")
    return replace(weakest(findings), points=sum(finding.points for finding in findings))


def _at_instance(error: RefutedError, description: str, chosen: Mapping[Any, Any]) -> RefutedError:
    point = ", ".join(filter(None, [description, error.point]))
    return replace(error, point=point, values={**chosen, **(error.values or {})})
