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
from ...support.messages import Message, joined, listed
from ...symbolic.arithmetic.balls import working_precision
from ..evidence import (
    Condition,
    Evidence,
    Proviso,
    RefutedError,
    Strength,
    UndecidedError,
    entry_at,
    weakest,
)
from ..statements.kinds.matrices import determinant, written_out
from ..statements.solutions import Solution
from ..statements.variables import BINDERS
from ..wording import advice
from .algebra import solver
from .algebra.closed_forms import simplifies
from .algebra.prover import Prover, is_evident
from .algebra.words import is_matrix_identity
from .antiderivatives import decide_antiderivative
from .cost import is_modest, is_plain_number
from .effort import attempt
from .enclosures.values import quick_scope
from .hypotheses import absorbed
from .instances import (
    instances,
    is_abstract,
    large_instances,
    undeclared_functions,
)
from .known_functions import has_safe_conjugate, unknown_parts
from .points import points
from .preparation import prepared, without_floats
from .problem import Budget, NeedsSearchError, Problem, Stage, compares_matrices, denominators
from .sampling import any_value, symbols_of
from .scalars.rules import decide_scalar, needs_convergence
from .scalars.wrong_term import refute_by_series
from .solving.implicit import with_solutions_resolved
from .solving.slopes import where_slopes_exist
from .sympy_faults import has_faulty_function, may_mislead_sympy, mend_sympy
from .trial import Trial


def decide(problem: Problem, budget: Budget) -> Evidence:
    """The evidence for a statement. Raises `RefutedError` or `UndecidedError` if it has none."""
    if budget.may_search:
        mend_sympy()
    elif has_faulty_function(problem.whole) or (
        (problem.op != "==" or problem.hypotheses) and may_mislead_sympy(problem.whole)
    ):
        raise NeedsSearchError
    try:
        exact = without_floats(problem).map(_without_unsafe_conjugates)
        resolved = with_solutions_resolved(exact, budget)
        found = where_slopes_exist(_decide(_by_entries(resolved, budget), budget), resolved)
    except RefutedError as error:
        sides = error.sides and (_brief(error.sides[0]), _brief(error.sides[1]))
        values = _whole_point(problem, error.values or {})
        raise replace(error, residual=_brief(error.residual), sides=sides, values=values) from None
    except UndecidedError as error:
        raise UndecidedError(Message(str(error)).changed(_brief)) from None
    is_sampled = not found.is_proof and found.points
    return found.provided(Condition(Proviso.GENERIC)) if is_sampled else found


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


def _decide(problem: Problem, budget: Budget) -> Evidence:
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
    found = _each(_scalars(problem, budget), partial(_scalar, budget=budget))
    if not problem.left.is_Matrix or problem.op == "==":
        return found
    if not problem.is_definite:
        return found.provided(Condition(Proviso.ENTRYWISE))
    order = Proviso.DEFINITE if problem.is_strict else Proviso.SEMIDEFINITE
    return found.by("Sylvester's criterion").provided(Condition(order))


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
    slow = (*BINDERS, sp.MatrixExpr, sp.Derivative, sp.Subs, Solution)
    kept = (h for h in problem.hypotheses if not h.has(*slow) and is_modest(h))
    if not budget.may_search and has_faulty_function(sp.Tuple(*problem.hypotheses)):
        kept = (h for h in kept if not h.has(sp.Function))
    problem = prepared(replace(problem, hypotheses=tuple(kept)))
    guesses = points(problem, thorough=False, tries=12, budget=budget)
    if not is_abstract(problem.whole) and any(True for _ in guesses):
        return False
    forms = [problem] if may_mislead_sympy(problem.whole) else [problem, absorbed(problem)[0]]
    return any(solver.is_contradictory(x, budget, solver.SMALL) for x in dict.fromkeys(forms))


def _require_search(budget: Budget) -> None:
    if not budget.may_search:
        raise NeedsSearchError


def _scalar(problem: Problem, budget: Budget) -> Evidence:
    if not budget.may_search:
        if not problem.hypotheses and is_plain_number(problem.sides):
            budget = replace(budget, deadline=float("inf"))  # its cost has a bound of its own
        elif budget.seconds < 0 or not is_modest(problem.whole):
            raise NeedsSearchError
    stated, problem = problem, prepared(problem)
    with _with_certainty(problem):
        refute_by_series(stated, problem, budget)
        found = decide_scalar(problem, budget)
        if not problem.trusted or found.strength is Strength.DIGITS:
            return found
        if found.is_proof:
            trial = Trial(problem, budget)
            trial.advance(8 if trial.is_costly else 24)
            seen = trial.agreement()
            found = replace(found, digits=seen.digits, points=seen.points, estimated=seen.estimated)
            found = replace(found, skipped=int(not trial.agreed))
    return found.on_sympys_word(problem.trusted)


@contextmanager
def _with_certainty(problem: Problem) -> Iterator[None]:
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


def _each(parts: Iterable[tuple[str | None, Problem]], check: partial[Evidence]) -> Evidence:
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
                yield entry_at((r, c)), problem.about(left[r, c], problem.op, right[r, c])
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
        scope = quick_scope({})
        rows: list[list[acb]] = [[scope.value(x) for x in row] for row in matrix.tolist()]
        while rows and rows[0][0].real > 0:
            (pivot, *top), *rest = rows
            rows = [
                [x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)] for row in rest
            ]
    return not rows and not scope.work.estimated


def _with_unknowns(problem: Problem, budget: Budget) -> Evidence:
    """A statement about all matrices of some shapes, or about all functions."""
    has_matrices = problem.whole.has(sp.MatrixExpr)
    if not budget.may_search:
        if has_matrices or problem.hypotheses or not is_modest(problem.whole):
            raise NeedsSearchError
        simple = prepared(problem)
        has_divisor = bool(denominators(simple.sides))
        is_hard = has_divisor or simple.trusted or simple.sides.has(*BINDERS)
        if is_hard or not is_evident(simple, thorough=False):
            raise NeedsSearchError
        return Evidence(Strength.PROVED).by("algebra with the unknown functions left as they are")
    inverted = {x.base for x in problem.sides.atoms(sp.MatPow) if x.exp.is_negative}
    names = sorted((show(x, 200) for x in inverted), key=lambda name: (len(name), name))
    conditions = [Condition(Proviso.INVERTIBLE, tuple(names))] if names else []
    if needs_convergence(problem.sides):
        conditions.append(Condition(Proviso.CONVERGENT))
    trusted = frozenset(f"rules for {type(x).__name__}" for x in unknown_parts(problem.whole))
    trusted |= frozenset() if has_matrices else prepared(problem).trusted
    search = partial(_is_proved_for_all, problem, budget)
    is_proved = budget.stage is not Stage.NUMBERS and attempt(search, budget, 0.5)
    rule = (
        f"algebra with the unknown {'matrices' if has_matrices else 'functions'} left as they are"
    )
    if is_proved and trusted:
        seen = _try_instances(problem, budget, 1)
        return seen.on_sympys_word(trusted).by(rule).provided(*conditions)
    if is_proved:
        # An example is needed only to show that the proof is not about nothing.
        if problem.hypotheses or inverted or denominators(problem.sides):
            _try_instances(problem, budget, 1)
        elif needs_convergence(problem.sides):
            with suppress(UndecidedError):
                _try_instances(problem, budget, 1)
        return Evidence(Strength.PROVED).by(rule).provided(*conditions)
    if budget.stage is Stage.PROOF:
        raise UndecidedError("no proof was found")
    seen = _try_instances(problem, budget, None)
    if problem.op != "==" and (names := undeclared_functions(problem.sides)):
        conditions.append(Condition(Proviso.REAL, tuple(names)))  # complex examples have no order
    if problem.digits:
        return seen.provided(*conditions)
    reason = advice(seen, is_equation=False)
    budget.tell(reason)
    generic = _generic(problem)
    if generic is not None and not is_abstract(generic.whole):
        return _decide(generic, budget).by("a symbol for each entry").provided(*conditions)
    if generic is not None:
        entries = (prepared(part) for _, part in _scalars(generic, budget))
        if all(simplifies(entry, budget) for entry in entries):
            return seen.on_sympys_word({"simplify"}).provided(*conditions)
    raise UndecidedError(reason)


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


def _try_instances(problem: Problem, budget: Budget, enough: int | None) -> Evidence:
    def check(part: Problem) -> Evidence:
        trial = Trial(prepared(part), budget)
        with _with_certainty(trial.problem):
            trial.advance(1 if enough else 4 if trial.is_costly else 12)
        trial.require_support()
        return replace(trial.agreement(), points=len(trial.agreed))

    found = []
    for description, chosen, instance in instances(problem):
        try:
            found.append(_each(_scalars(instance, budget), partial(check)))
        except RefutedError as error:
            raise _at_instance(error, description, chosen) from None
        if len(found) == enough:
            break
    others = () if enough else chain(instances(problem, unusual=True), large_instances(problem))
    for description, chosen, instance in others:
        try:
            _each(_scalars(instance, budget), partial(check))
        except UndecidedError:
            continue
        except RefutedError as error:
            if error.sides and not any(error.diverges):  # convergence is taken as given
                raise _at_instance(error, description, chosen) from None
    if not found:
        raise UndecidedError("found no example that meets the hypotheses and has every inverse")
    seen = replace(weakest(found), points=sum(x.points for x in found))
    return seen.by("examples in place of the unknown matrices or functions")


def _at_instance(error: RefutedError, description: str, chosen: Mapping[Any, Any]) -> RefutedError:
    point = joined([description, error.point])
    return replace(error, point=point, values={**chosen, **(error.values or {})})
