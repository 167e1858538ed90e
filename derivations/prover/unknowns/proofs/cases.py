"""Proofs for all sizes, indices and arguments.

The statement is unfolded case by case. Where a case is not settled, instances of the hypotheses are
added that share its unknowns. If that fails too, an induction is tried.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.symbol import Str

from ....evidence import UndecidedError
from ....statements.kinds.notation import ForAll
from ...algebra.prover import follows, is_always_defined
from ...problem import Budget, Problem
from ...regions.cases import Case, unfold
from ...regions.induction import stages
from ...regions.region import Bound, Region
from ...regions.rules import Rule, arguments, head
from ...regions.sums import with_standard_sums
from ...sampling import symbols_of
from ..lowering import bounds_needed, sizes_in
from ..slopes import Slopes
from .closing import is_settled
from .laws import Law, choices, is_plain, law_of, split, unknowns_in
from .restating import in_calls, restated
from .uniqueness import initial_value_problems

#: How often instances are added to one case, and how many of each hypothesis at a time.
_ROUNDS, _AT_A_TIME = 3, 3
#: A recurrence takes more rounds to lead from a term such as a₂₀ back to its first.
_ROUNDS_FOR_A_NUMERAL = 12


def is_proved_by_cases(problem: Problem, budget: Budget) -> bool:
    """True only if the problem holds wherever its sides are defined."""
    if problem.is_definite and problem.op != "==" and any(x.is_Matrix for x in problem.sides):
        return False
    if any(x.args[2:] for x in problem.whole.atoms(sp.KroneckerDelta)):
        return False  # the cases know nothing of a delta that has a range of its own
    return all(_is_proved(x, budget) for x in restated(problem))


def _is_proved(problem: Problem, budget: Budget) -> bool:
    proof = _Proof(problem, budget)
    if proof.succeeds():
        return True
    ways = initial_value_problems(problem, proof.laws)
    return any(all(_Proof(x, budget).succeeds() for x in way) for way in ways)


@dataclass
class _Proof:
    """In each `Case` here, the expression holds the two sides and then each fact about them."""

    problem: Problem
    budget: Budget
    slopes: Slopes = field(default_factory=Slopes)

    def __post_init__(self) -> None:
        problem = self.problem
        limits, others = split([y for x in problem.conditions for y in _without_remainder(x)])
        limits += bounds_needed(problem.sides)
        limits += (
            Bound(sp.S(y) - 1)
            for x in problem.whole.atoms(sp.MatrixSymbol, sp.FunctionMatrix)
            for y in x.shape
        )
        self.region = Region(tuple(x for x in dict.fromkeys(limits) if x.is_linear))
        self.others = others
        #: The hypotheses with "or", which are handed on as they are.
        self.alternatives = [x for x in others if isinstance(x, sp.Or)]
        self.rules: list[Rule] = []
        self.laws: list[Law] = []
        self.facts: list[sp.Tuple] = []
        laws = list(filter(None, (law_of(x, problem.is_definite) for x in others)))
        for make in (Law.rule, Law.as_average):
            for law in sorted(laws, key=lambda x: not x.variables):
                if (rule := make(law)) and self._may_add(rule, is_average=make is Law.as_average):
                    self.rules.append(rule)
                    laws.remove(law)
        for law in laws:
            if law.variables or law.domain or law.conditions:
                self.laws.append(law)
            else:
                self.facts.append(_fact(law))
        self.laws += self._derived_laws()
        self._patterns: dict[Law, list[sp.Expr]] = {}

    def _may_add(self, rule: Rule, is_average: bool) -> bool:
        """Whether a rule leads in no circle, and no earlier one would keep it from being used."""
        if any(x.subject == rule.subject and (x.variables or is_average) for x in self.rules):
            return False
        reached = [head(x) for x in unknowns_in(rule.right)]
        for name in reached:  # the list grows
            rights = (x.right for x in self.rules if x.subject == name)
            reached += [y for y in map(head, unknowns_in(*rights)) if y not in reached]
        return rule.subject not in reached

    def _derived_laws(self) -> list[Law]:
        """The derivatives of the laws, up to the order of those in the statement."""
        order = max(
            (x.derivative_count for x in self.problem.sides.atoms(sp.Derivative)), default=0
        )
        order += sum(x.expr.has(sp.Derivative) for x in self.problem.sides.atoms(sp.Derivative))
        found, latest = list[Law](), self.laws
        for _ in range(min(int(order), 3)):
            found += (latest := [y for x in latest for y in x.slopes()][:6])
        return found

    def succeeds(self) -> bool:
        goal = sp.Tuple(*self.problem.sides, *self.facts)
        if self._holds(goal, self.region):
            return True
        return any(self._holds_by_induction(goal, *x) for x in self._inductions())

    def _holds(self, goal: sp.Tuple, region: Region) -> bool:
        case = Case(goal, region, tuple(self.rules), {}).substitute(_shifts(self.problem, region))
        with suppress(UndecidedError):
            return self._follows(case, 0)
        return False

    def _inductions(self) -> Iterator[tuple[sp.Symbol, sp.Expr, int]]:
        """Each whole number that counts steps, with its least value, and how far to look back."""
        sides, stated = self.problem.sides, sp.Tuple(*self.others)
        counting = [y for x in unknowns_in(sides) for y in arguments(x)]
        counting += [y[1:] for x in sides.atoms(sp.Sum, sp.Product) for y in x.limits]
        fixed = {*stated.free_symbols, *sizes_in(self.problem.whole)}
        for k in symbols_of(sp.Tuple(*counting)):
            if k.is_integer and k in sides.free_symbols and k not in fixed and is_plain(k):
                least = (
                    sp.Integer(x) for x in range(4, -2, -1) if self.region.implies(Bound(k - x))
                )
                if (start := next(least, None)) is not None:
                    yield from ((k, start, steps) for steps in ((1, 2) if self.laws else (1,)))

    def _holds_by_induction(self, goal: sp.Tuple, k: sp.Symbol, start: sp.Expr, steps: int) -> bool:
        # A value of k at which the statement has no value would break the chain.
        j, sides = sp.Dummy(integer=True, nonnegative=True), self.problem.sides
        matrices = sides.atoms(sp.MatrixExpr)
        if any(x.has(k) for x in matrices) or not all(
            is_always_defined(in_calls(x.lamda.expr), set(x.lamda.variables))
            for x in matrices
            if isinstance(x, sp.FunctionMatrix)
        ):
            return False
        if not is_always_defined(in_calls(sides).xreplace({k: start + j}), {j}):
            return False
        try:
            first, later = stages(self.region, k, start, steps)
        except UndecidedError:
            return False
        earlier = (
            Law(*(sides[0], self.problem.op, sides[1])).at({k: k - x - 1}) for x in range(steps)
        )
        starts = (first.within(Bound(k - start - x), Bound(start + x - k)) for x in range(steps))
        return all(self._holds(goal, x) for x in starts) and self._holds(
            goal + sp.Tuple(*map(_fact, earlier)), later
        )

    def _unfolded(self, case: Case) -> Iterator[Case]:
        return unfold(
            case, lambda expr, region: with_standard_sums(self.slopes.taken(expr), region)
        )

    def _follows(self, whole: Case, rounds: int) -> bool:
        for case in self._unfolded(whole):
            left, right, *facts = case.expr
            given = [sp.Rel(x[0], x[1], x[2].name, evaluate=False) for x in facts]
            given += (x.xreplace(case.fixed) for x in self.alternatives)
            problem = Problem(left, self.problem.op, right, tuple(given))
            if is_settled(problem, case.region, self.budget, thorough=False):
                continue
            is_counted = any(x.is_number for y in unknowns_in(left, right) for x in arguments(y))
            most = _ROUNDS_FOR_A_NUMERAL if is_counted else _ROUNDS
            further = self._extended(case) if rounds < most else []
            is_thorough = not further or 0 < rounds <= _ROUNDS or not self.laws
            if is_thorough and is_settled(problem, case.region, self.budget, thorough=True):
                continue
            if not (further and all(self._follows(x, rounds + 1) for x in further)):
                return False
        return True

    def _extended(self, case: Case) -> list[Case]:
        """The case with more instances of the laws, or its halves if one holds in only a part."""
        present = unknowns_in(*case.expr[:2], *(x[:2] for x in case.expr[2:]))
        free = {*case.expr.free_symbols, *sizes_in(case.expr), *self.problem.whole.free_symbols}
        free |= {y for x in case.region.limits for y in x.expr.free_symbols}
        used, added, border = {x[3] for x in case.expr[2:]}, list[sp.Tuple](), None
        for number, stated in enumerate(self.laws):
            law, patterns = (
                stated.at(case.fixed),
                [x.xreplace(case.fixed) for x in self._patterns_of(stated)],
            )
            count = len(added)
            for values in choices(law, patterns, present, free, case.region):
                tag = sp.Tuple(number, *values.values())
                if tag in used or not self._may_use(law, values, case):
                    continue
                instance = law.at(values)
                if open_ones := [x for x in instance.domain if not case.region.implies(x)]:
                    border = border or next((x for x in open_ones if x.is_linear), None)
                    continue
                added.append(_fact(instance, tag))
                if len(added) == count + _AT_A_TIME:
                    break
        if added:
            return [replace(case, expr=case.expr + sp.Tuple(*added))]
        return [
            replace(case, region=case.region.within(x))
            for x in ((border, ~border) if border else ())
        ]

    def _may_use(self, law: Law, values: dict[sp.Expr, sp.Expr], case: Case) -> bool:
        """Whether an instance meets the conditions that are not linear, and divides by no zero."""
        try:
            for divisor in (x.substitute(values) for x in law.divisors):
                divisor.require(divisor.expr, case.region)
        except UndecidedError:
            return False
        known = [
            x.xreplace(case.fixed)
            for x in self.others
            if not unknowns_in(x) and not isinstance(x, ForAll)
        ]
        known += (sp.Rel(x.expr, 0, ">" if x.strict else ">=") for x in case.region.limits)
        return all(_is_met(x.xreplace(values), tuple(known)) for x in law.conditions)

    def _patterns_of(self, law: Law) -> list[sp.Expr]:
        """The unknowns in a law, once its matrix products and derivatives are carried out."""
        if law not in self._patterns:
            region = self.region.within(*(x for x in law.domain if x.is_linear))
            found: list[sp.Expr] = []
            with suppress(UndecidedError):
                cases = list(self._unfolded(Case(law.sides, region, tuple(self.rules), {})))
                fewest = min((len(x.fixed) for x in cases), default=0)
                found = unknowns_in(*(x.expr for x in cases if len(x.fixed) == fewest))
            self._patterns[law] = found
        return self._patterns[law]


def _fact(law: Law, tag: sp.Tuple | None = None) -> sp.Tuple:
    """A relation in a form that SymPy does not try to decide, with the instance that it is."""
    return sp.Tuple(law.left, law.right, Str(law.op), tag or sp.Tuple())


def _is_met(condition: sp.Basic, known: tuple[sp.Basic, ...]) -> bool:
    if isinstance(condition, sp.Or):
        return any(_is_met(x, known) for x in condition.args)
    if not isinstance(condition, sp.Rel) or condition in known or unknowns_in(condition):
        return condition is sp.true or condition in known
    if isinstance(condition, sp.Ne):
        return follows(sp.Abs(condition.lhs - condition.rhs), ">", sp.S.Zero, known)
    return follows(condition.lhs, condition.rel_op, condition.rhs, known)


def _without_remainder(condition: sp.Basic) -> list[sp.Basic]:
    """That k mod 2 is 1, as k = 2h + 1 for a new whole number h."""
    if isinstance(condition, sp.Eq) and isinstance(condition.lhs, sp.Mod):
        (number, modulus), remainder = condition.lhs.args, condition.rhs
        if number.is_integer and modulus.is_Integer:
            return [
                sp.Eq(number, modulus * sp.Dummy("~", integer=True) + remainder, evaluate=False)
            ]
    return [condition]


def _shifts(problem: Problem, region: Region) -> dict[sp.Expr, sp.Expr]:
    """With m for n + 1, an angle such as (k + n + 1)π/(2n + 2) falls apart into kπ/2m + π/2."""
    counts = Counter[tuple[sp.Symbol, sp.Expr]]()
    for power in sp.ordered(problem.whole.atoms(sp.Pow)):
        if power.exp.is_negative and power.base.is_Add and len(power.base.free_symbols) == 1:
            [n] = power.base.free_symbols
            shift = (
                sp.expand(power.base / power.base.diff(n)) - n
                if power.base.diff(n).is_Rational
                else n
            )
            if (
                n.is_integer
                and n in problem.whole.free_symbols
                and shift.is_Integer
                and region.implies(Bound(n + shift - 1))
            ):
                counts[n, shift] += 1
    best = {n: shift for (n, shift), _ in reversed(counts.most_common())}
    return {n: sp.Dummy("m", integer=True, positive=True) - shift for n, shift in best.items()}
