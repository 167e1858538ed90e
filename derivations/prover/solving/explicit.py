"""Formulas for determined symbols, each proved to be the only allowed solution over a range.

Where a formula comes from does not matter. It is used only once the prover has shown that every
allowed solution equals it, and that it is an allowed solution itself throughout the range.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.matrices.exceptions import NonInvertibleMatrixError
from sympy.solvers.solveset import NonlinearError

from ...statements.kinds.matrices import determinant, inverse
from ...statements.solutions import Solution
from ..algebra.premises import NotShownError, Premises
from ..algebra.prover import Prover
from ..algebra.series import is_positive_near
from ..effort import attempt
from ..known_functions import is_real
from ..problem import Problem, denominators
from ..signs.calculus import certain
from .formulas import formulas_for
from .ordering import blocks_of

_NOT_UNIQUE = (
    "its equation was not shown to have only one solution; declare the range of that symbol, as "
    "with positive, or assume an inequality that picks the solution"
)
_NO_FORMULA = "no formula was found for it; state the result with that symbol as the variable"
_NOT_THROUGHOUT = (
    "its equation was not shown to have a solution of the declared sign at all of those values"
)


class LinearSolution(NamedTuple):
    """The values of the unknowns, which are the only ones wherever the determinant is not zero."""

    values: list[sp.Expr]
    determinant: sp.Expr


class NoFormulaError(NotShownError):
    """No formula was found, or none was shown to be the only solution."""


@dataclass(frozen=True)
class Range:
    """Where a formula must hold: for all values of the ``variables`` that meet the premises."""

    premises: Premises
    variables: frozenset[sp.Basic]
    #: The innermost limit that it stands in. It need hold only close to the end of that.
    limit: sp.Limit | None = None

    def over(self, variables: Iterable[sp.Basic], *facts: sp.Basic) -> Range:
        """The range with more variables. What was known of those symbols no longer holds."""
        new = set(variables)
        kept = [x for x in self.premises.hypotheses if not x.free_symbols & (new - self.variables)]
        premises = Premises((*kept, *(x for x in facts if x is not sp.true)), self.premises.budget)
        return replace(self, premises=premises, variables=self.variables | new)

    def is_positive(self, expr: sp.Expr, *, or_zero: bool = False) -> bool:
        """True only if it is real and above zero throughout."""
        if self.premises.is_positive(expr, or_zero=or_zero):
            return True
        # How close is close enough could depend on the variable of an integral.
        if self.limit is None or not expr.free_symbols & self.variables <= {self.limit.args[1]}:
            return False
        return is_positive_near(self.limit.func(expr, *self.limit.args[1:]), self.premises)


@dataclass(frozen=True)
class Equations:
    """That the ``gaps`` are zero, for unknowns that are as declared and meet the ``conditions``."""

    gaps: list[sp.Expr]
    unknowns: list[sp.Symbol]
    conditions: list[sp.Basic]
    #: It is found on the way that they fix nothing where one of these is zero.
    singular: list[sp.Expr] = field(default_factory=list)

    def with_one_solution(self, premises: Premises) -> list[sp.Basic]:
        """The equations, with the conditions if those are needed to leave one solution at most."""
        if linear := linear_solution(self.gaps, self.unknowns):
            self.singular.extend(_factors(linear.determinant))
            return [*next(self._facts()), sp.Ne(linear.determinant, 0, evaluate=False)]
        if self._is_monotonic(premises):
            return next(self._facts())
        twins = {x: sp.Dummy(**x.assumptions0) for x in self.unknowns}
        for facts in self._facts():
            both = premises.also(*facts, *(x.xreplace(twins) for x in facts))
            if all(_proves(*pair, both) for pair in twins.items()):
                return facts
        raise NotShownError(_NOT_UNIQUE)

    def formulas(self, where: Range) -> list[sp.Expr]:
        """A formula for each unknown. Raises `NotShownError`, with the reason, if there is none."""
        equations = [sp.Eq(gap, 0, evaluate=False) for gap in self.gaps]
        known: dict[sp.Symbol, sp.Expr] = {}
        for block in blocks_of(equations, self.unknowns):
            later = set(self.unknowns) - {*known, *block.unknowns}
            conditions = [
                x for x in self.conditions if x.has(*block.unknowns) and not x.has(*later)
            ]
            part = Equations(
                [x.lhs.xreplace(known) for x in block.equations],
                list(block.unknowns),
                [x.xreplace(known) for x in conditions],
                self.singular,
            )
            known |= zip(block.unknowns, part._of_one_block(where), strict=True)
        if len(known) < len(self.unknowns):
            raise NotShownError(_NOT_UNIQUE)
        return [known[x] for x in self.unknowns]

    def _is_monotonic(self, premises: Premises) -> bool:
        """Whether there is one gap, which only rises or only falls over the declared range."""
        [gap, *others], x = self.gaps, self.unknowns[0]
        is_interval = x.is_real and (x.is_nonnegative or x.is_nonpositive or x.is_zero is None)
        if others or not is_interval or gap.has(Solution):
            return False
        problem = Problem(gap, "==", sp.S.Zero, premises.hypotheses)
        if not Prover(premises.budget).is_smooth(problem, gap, x):
            return False
        return any(premises.is_positive(way * gap.diff(x)) for way in (1, -1))

    def _facts(self) -> Iterator[list[sp.Basic]]:
        equations = [sp.Eq(gap, 0, evaluate=False) for gap in self.gaps]
        yield equations
        if self.conditions:
            yield [*equations, *self.conditions]

    def _of_one_block(self, where: Range) -> list[sp.Expr]:
        if linear := linear_solution(self.gaps, self.unknowns):
            # The determinant is a divisor of each value, unless it has cancelled, as in 0/D.
            divisors = denominators(*linear.values)
            for x in _factors(linear.determinant):
                if not x.has(*where.variables):
                    self.singular.append(x)
                elif not (
                    sp.Tuple(*divisors).has(*where.variables) or where.premises.is_nonzero(x)
                ):
                    raise NotShownError(_NOT_UNIQUE)
            if not all(map(partial(_is_as_declared, where), self.unknowns, linear.values)):
                raise NotShownError(_NOT_THROUGHOUT)
            return linear.values
        candidates = self._candidates(where.premises)
        for facts in self._facts():
            for found in candidates:
                given = where.premises.also(*facts)
                if all(_proves(x, y, given) for x, y in zip(self.unknowns, found, strict=True)):
                    if not self._is_solution(found, facts[len(self.gaps) :], where):
                        raise NotShownError(_NOT_THROUGHOUT)
                    return found
        raise NoFormulaError(_NO_FORMULA)

    def _candidates(self, premises: Premises) -> list[list[sp.Expr]]:
        if len(self.gaps) == 1 and (found := formulas_for(self.gaps[0], self.unknowns[0])):
            return [[value] for value in found]
        # SymPy's formulas for a system often divide by what may be zero, so it is asked last.
        for gap, x in product(self.gaps if self.gaps[1:] else (), self.unknowns):
            linear = linear_solution([gap], [x]) if gap.has(x) else None
            if linear and certain(linear.determinant).is_nonzero:
                gaps = [y.xreplace({x: linear.values[0]}) for y in self.gaps if y != gap]
                rest = Equations(gaps, [y for y in self.unknowns if y != x], [])
                solved = (
                    dict(zip(rest.unknowns, y, strict=True)) for y in rest._candidates(premises)
                )
                return [
                    [(linear.values[0] if y == x else y).xreplace(at) for y in self.unknowns]
                    for at in solved
                ]
        solve = partial(sp.solve, self.gaps, self.unknowns, dict=True, check=False, simplify=False)
        answers = attempt(solve, premises.budget, 0.2, is_sympys=True) or []
        return [[x[y] for y in self.unknowns] for x in answers if len(x) == len(self.unknowns)]

    def _is_solution(self, values: list[sp.Expr], conditions: list[sp.Basic], where: Range) -> bool:
        at = dict(zip(self.unknowns, values, strict=True))
        # Where a leading coefficient is zero, the formula has no value although the unknown has.
        factors = (y for x in denominators(*values) for y in sp.Mul.make_args(x))
        return (
            all(where.premises.is_nonzero(x) for x in factors if not x.has(*where.variables))
            and all(_is_as_declared(where, x, value) for x, value in at.items())
            and all(_proves(gap.xreplace(at), sp.S.Zero, where.premises) for gap in self.gaps)
            and all(
                isinstance(x, sp.Lt | sp.Le | sp.Gt | sp.Ge)
                and where.is_positive((x.gts - x.lts).xreplace(at), or_zero="=" in x.rel_op)
                for x in conditions
            )
        )


def _factors(product: sp.Expr) -> list[sp.Expr]:
    factors = sp.Mul.make_args(sp.factor_terms(product))
    return [x.base if x.is_Pow and x.exp.is_Integer else x for x in factors]


def _proves(left: sp.Expr, right: sp.Expr, premises: Premises) -> bool:
    problem, budget = Problem(left, "==", right, premises.hypotheses), premises.budget
    return bool(attempt(partial(Prover(budget).proves, problem), budget, 0.15))


def _is_as_declared(where: Range, x: sp.Symbol, value: sp.Expr) -> bool:
    if x.is_nonnegative or x.is_nonpositive:
        return where.is_positive(value if x.is_nonnegative else -value, or_zero=not x.is_nonzero)
    if not x.is_real or is_real(value):
        return True
    roots = (y for y in value.atoms(sp.Pow, sp.log) if not (y.is_Pow and y.exp.is_integer))
    stand_ins = {y: sp.Dummy(real=True) for y in roots}
    return is_real(value.xreplace(stand_ins)) and all(
        where.is_positive(y.args[0], or_zero=y.is_Pow) for y in stand_ins
    )


def linear_solution(gaps: list[sp.Expr], unknowns: list[sp.Symbol]) -> LinearSolution | None:
    """The solution of equations that are linear in the unknowns and their conjugates."""
    mirrors = {sp.conjugate(x): sp.Dummy() for x in unknowns if not x.is_real}
    tops = [gap.as_numer_denom()[0] for gap in gaps]
    if sp.Tuple(*tops).has(*mirrors):
        tops = [y.xreplace(mirrors) for y in (*tops, *map(sp.conjugate, tops))]
    symbols = [*unknowns, *(y for y in mirrors.values() if sp.Tuple(*tops).has(y))]
    with suppress(NonlinearError):
        matrix, sides = sp.linear_eq_to_matrix([sp.expand_mul(top) for top in tops], symbols)
        if matrix.is_square:
            found = solved_linearly(matrix, list(sides))
            return found._replace(values=found.values[: len(unknowns)])
    return None


def solved_linearly(matrix: sp.Matrix, sides: Sequence[sp.Expr]) -> LinearSolution:
    """Cramer's rule, so that the determinant is the only divisor."""
    names = {x: sp.Dummy() for x in matrix if not x.is_Atom}
    plain, meanings = matrix.xreplace(names), {y: x for x, y in names.items()}
    try:
        found = inverse(plain) * sp.Matrix(sides)
    except NonInvertibleMatrixError:
        raise NotShownError(_NOT_UNIQUE) from None
    return LinearSolution(list(found.xreplace(meanings)), determinant(plain).xreplace(meanings))
