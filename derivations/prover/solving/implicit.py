"""Replacing each `Solution` in a statement, so that only plain symbols and formulas are left.

A derivative needs no formula for a determined symbol, since differentiating its equations gives its
slope. A call at another argument gives it a new name, and the same equations for that. A limit or
an integral needs it over a whole range, and so needs a formula that is proved to be the only one.
A real root that is proved to be the only one, but has no formula, stays as it is.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from ....support.caching import cached_property
from ....support.errors import show
from ...evidence import UndecidedError
from ...statements.solutions import EquationSystem, Solution
from ...statements.unevaluated import evaluated, substitution
from ...statements.variables import BINDERS, running_variables, variables_of
from ..algebra import solver
from ..algebra.elimination import special_cases
from ..algebra.exact_values import near_the_end, with_exact_values
from ..algebra.normal_form import vanishes
from ..algebra.premises import NotShownError, Premises
from ..derivatives.under_integrals import ranges
from ..preparation import prepared
from ..problem import Budget, NeedsSearchError, Problem, denominators
from ..signs.calculus import certain
from .explicit import Equations, NoFormulaError, Range
from .slopes import along, doubtful_slope, slopes_of

_MIRRORS = (sp.conjugate, sp.Abs, sp.re, sp.im, sp.arg)


def with_solutions_resolved(problem: Problem, budget: Budget, *, may_name: bool = True) -> Problem:
    """The same problem without any `Solution`. New names bring their equations as hypotheses."""
    if not problem.whole.has(Solution):
        return problem
    if not budget.may_search:
        raise NeedsSearchError
    resolver = _Resolver(problem, budget, may_name)
    found = problem.map(resolver.resolved)
    names = (y for values in resolver.names.values() for y in values if y.is_Dummy)
    hypotheses = (*found.hypotheses, *resolver.added)
    divisors = (*found.divisors, *resolver.divisors)
    return replace(
        found, hypotheses=hypotheses, determined=found.determined | set(names), divisors=divisors
    )


@dataclass
class _Resolver:
    problem: Problem
    budget: Budget
    may_name: bool
    #: What stands for the unknowns of a system at some values, and the hypotheses for new names.
    names: dict[tuple[EquationSystem, sp.Tuple], list[sp.Expr]] = field(default_factory=dict)
    added: list[sp.Basic] = field(default_factory=list)
    #: Each Jacobian that may be zero at a point where a slope exists all the same.
    divisors: list[sp.Expr] = field(default_factory=list)
    _stand_ins: set[sp.Dummy] = field(default_factory=set)
    #: For a solution that was differentiated: what is zero where its slope comes out as 0/0.
    _flat: dict[Solution, sp.Tuple] = field(default_factory=dict)

    def resolved(self, expr: sp.Basic) -> sp.Basic:
        found = self._named(self._differentiated(self._with_formulas(expr, self._whole)), {})
        for solution in list(self._flat):  # it has cancelled, as in a slope of 1
            if solution.starts and solution.free_symbols <= expr.free_symbols:
                self._named(solution, {})
        return found

    @cached_property
    def _whole(self) -> Range:
        """What holds everywhere. A slope needs an interval, so nothing may pin its variable."""
        whole, running = self.problem.whole, running_variables(self.problem.sides)
        varied = [x for node in whole.atoms(sp.Derivative) for x, _ in node.variable_count]
        unknowns = [x for node in whole.atoms(Solution) for x in node.system.unknowns]
        facts = tuple(
            x
            for x in self.problem.hypotheses
            if not x.has(Solution, sp.Derivative, *BINDERS)
            and not (x.has(sp.Eq) and x.has(*unknowns, *running, *varied))
            and not (x.has(sp.Le, sp.Ge) and x.has(*varied))
        )
        found = Range(Premises(facts, self.budget), frozenset(running))
        for order in sp.ordered(self.problem.sides.atoms(sp.Order)):
            x, end = order.variables[0], order.point[0]
            above = (x.is_nonnegative and end == 0) or sp.Gt(x, end, evaluate=False) in facts
            found = _towards(found, sp.Limit(x, x, end, "+" if above else "+-"))
        return found

    def _with_formulas(self, node: sp.Basic, where: Range, is_piece: bool = False) -> sp.Basic:
        """The node with a formula for each solution that is needed over a whole range.

        So is one in a piece that may not be chosen, since a name for it would need it to exist.
        """
        if not node.has(Solution):
            return node
        inside = where
        if isinstance(node, sp.Limit):
            inside = _towards(where, node)
        elif isinstance(node, BINDERS):
            inside = where.over(node.variables, *_between_the_ends(node))
        elif isinstance(node, sp.Subs):
            pins = [sp.Eq(*x, evaluate=False) for x in zip(node.variables, node.point, strict=True)]
            moving = [x.lhs for x in pins if x.rhs.free_symbols & where.variables]
            inside = where.over(moving, *(x for x in pins if not x.has(Solution)))
        elif isinstance(node, ExprCondPair) and not node.cond.has(Solution, sp.Eq, sp.Le, sp.Ge):
            inside = where.over([], node.cond)
        is_piece = is_piece or isinstance(node, (sp.Piecewise, *BINDERS))
        first, *rest = node.args
        parts = [self._with_formulas(first, inside, is_piece)]
        node = evaluated(node.func, parts + [self._with_formulas(x, where, is_piece) for x in rest])
        if not isinstance(node, Solution):
            return node
        gaps = self._gaps(node.system)
        mirrored = (f for f in sp.Tuple(*gaps).atoms(*_MIRRORS) if not f.args[0].is_real)
        is_analytic = not any(f.has(*node.system.unknowns) for f in mirrored)
        is_running = bool(node.values.free_symbols & where.variables)
        is_optional = is_piece and tuple(node.values) != node.system.inputs
        if is_analytic and not is_running and not is_optional:
            return node
        return self._formulas(node, where, may_stay=is_running and self.may_name)[node.index]

    def _formulas(self, node: Solution, where: Range, may_stay: bool = False) -> list[sp.Expr]:
        """A formula for each unknown. One real root that has none ``may_stay`` a `Solution`."""
        equations, system = self._equations(node), node.system
        try:
            try:
                formulas = equations.formulas(where)
                self._note_divisors(equations.singular)
                return formulas
            except NoFormulaError:
                facts = equations.with_one_solution(where.premises)
                if not (may_stay and len(facts) == 1 and node.unknown.is_real):
                    raise
        except NotShownError as error:
            raise _no_function(node, str(error)) from None
        plain = [sp.Eq(gap, 0, evaluate=False) for gap in self._gaps(system)]
        own = EquationSystem(tuple(plain), system.unknowns, system.inputs)
        return [Solution(own, node.args[1], sp.Tuple(), node.values)]

    def _equations(self, node: Solution) -> Equations:
        """The equations of a solution at its values, in new symbols for the unknowns."""
        system = node.system
        own = [sp.Dummy(x.name, **x.assumptions0) for x in system.unknowns]
        at = dict(zip((*system.inputs, *system.unknowns), (*node.values, *own), strict=True))
        conditions = (
            x.func(*(y.xreplace(at) for y in x.args), evaluate=False) for x in system.conditions
        )
        return Equations([x.xreplace(at) for x in self._gaps(system)], own, [*conditions])

    def _gaps(self, system: EquationSystem) -> list[sp.Expr]:
        """What its equations say is zero, with their own derivatives taken."""
        found = []
        for equation in system.equations:
            stated = Problem(equation.lhs, "==", equation.rhs)
            plain = prepared(with_solutions_resolved(stated, self.budget, may_name=False))
            if plain.sides.has(*BINDERS):
                plain = with_exact_values(plain, self.budget)
            if plain.trusted or plain.sides.has(sp.Derivative):
                raise UndecidedError(f"{show(equation)} is not known to define a smooth function")
            found.append(plain.gap)
        return found

    def _differentiated(self, node: sp.Basic) -> sp.Basic:
        """The node with the chain rule applied to each derivative that moves a solution."""
        if not (node.has(Solution) and node.has(sp.Derivative)):
            return node
        node = evaluated(node.func, [self._differentiated(part) for part in node.args])
        if not isinstance(node, sp.Derivative):
            return node
        variables = [x for x, _ in node.variable_count]
        moving = {x.siblings[0] for x in node.expr.atoms(Solution) if x.values.has(*variables)}
        if not moving:
            return node
        if not all(count.is_Integer for _, count in node.variable_count):
            raise UndecidedError("a determined symbol has derivatives only of a given order")
        bound = {x for part in node.expr.atoms(*BINDERS, sp.Subs) for x in variables_of(part)}
        for inner in (x for x in sp.ordered(moving) if x.values.has(*bound) and not x.starts):
            raise _no_function(inner, "no formula was found for it")
        stand_ins, systems = dict[sp.Basic, sp.Expr](), []
        for first in sorted(sp.ordered(moving), key=lambda x: len(x.atoms(Solution))):
            systems.append(
                self._equations(first.func(*first.args[:3], first.values.xreplace(stand_ins)))
            )
            stand_ins |= zip(first.siblings, systems[-1].unknowns, strict=True)
        body = node.expr.xreplace(stand_ins)
        for x in node.variables:
            slopes = {x: sp.S.One}
            for system in systems:
                flat = self._taken(doubtful_slope(system, slopes, isinstance(node.expr, Solution)))
                solutions = {y: solution for solution, y in stand_ins.items()}
                self._flat[solutions[system.unknowns[0]]] = flat.xreplace(solutions)
                slopes |= slopes_of(system, slopes)
            body = along(body, slopes)
        self._stand_ins.update(stand_ins.values())
        for solution, y in stand_ins.items():
            is_plain = not any(part.has(y) for part in body.atoms(sp.Derivative))
            body = body.xreplace({y: solution}) if is_plain else substitution(body, [y], [solution])
        return body

    def _taken(self, parts: list[sp.Expr]) -> sp.Tuple:
        """The expressions with their derivatives taken."""
        return sp.Tuple(*(prepared(Problem(x, "==", sp.S.Zero)).left for x in parts))

    def _named(self, node: sp.Basic, places: dict[sp.Basic, sp.Basic]) -> sp.Basic:
        """The node with a name for each solution. ``places`` has the points of outer `Subs`."""
        if not node.has(Solution):
            return node
        if isinstance(node, Solution) and not node.starts:
            return node.func(*node.args[:3], self._named(node.values, places))
        if isinstance(node, Solution):
            values = self._named(node.values, places).xreplace(places)
            found = self._names_for(node.func(*node.args[:3], values))[node.index]
            if (flat := self._flat.pop(node.siblings[0], None)) is not None:
                self._note_if_singular(self._named(flat, places).xreplace(places))
            return found
        if not isinstance(node, sp.Subs):
            return evaluated(node.func, [self._named(part, places) for part in node.args])
        at = {x: self._named(y, places) for x, y in zip(node.variables, node.point, strict=True)}
        body = self._named(node.expr, places | {x: y.xreplace(places) for x, y in at.items()})
        for x, y in list(at.items()):
            if x in self._stand_ins and y.is_Symbol and not body.has(y):
                body = body.xreplace({x: at.pop(x)})
        return substitution(body, [*at], [*at.values()]) if at else body

    def _is_never_zero(self, z: sp.Expr) -> bool:
        """True only if a complex number is not zero, as 1 − r·exp(iφ) is not for r < 1."""
        is_plain = z.has(sp.I) and all(x.is_real for x in z.free_symbols)
        return is_plain and self._whole.premises.is_positive(sum(x**2 for x in z.as_real_imag()))

    def _note_divisors(self, singular: list[sp.Expr]) -> None:
        """Note those that may be zero, unless the statement itself divides by them."""
        stated = denominators(self.problem.sides)
        for x in singular:
            is_stated = any(vanishes(x - way * y) for y in stated for way in (1, -1))
            if not (is_stated or self._whole.premises.is_nonzero(x) or self._is_never_zero(x)):
                self.divisors.append(x)

    def _note_if_singular(self, flat: sp.Tuple) -> None:
        """Note a Jacobian unless it is shown that no allowed point makes the slope 0/0."""
        if certain(flat[0]).is_nonzero:
            return
        stated = self.problem.sides.atoms(sp.Pow)
        defined = (sp.Ne(x.base, 0, evaluate=False) for x in stated if x.exp.is_negative)
        named = (x for x in self.added if not isinstance(x, sp.Ne))
        facts = (*self.problem.hypotheses, *named, *defined)
        plain = tuple(
            x for x in facts if not x.has(Solution, sp.Derivative, sp.MatrixExpr, *BINDERS)
        )
        zeros = (sp.Eq(x, 0, evaluate=False) for x in flat)
        singular = Problem(sp.S.One, "==", sp.S.Zero, (*plain, *zeros))
        self.added.append(sp.Ne(flat[0], 0, evaluate=False))  # it may cancel, as in y dy/dx
        if any(certain(x).is_nonzero for x in flat) or special_cases(singular) == []:
            return
        if not solver.is_contradictory(singular, self.budget, solver.MEDIUM):
            self.divisors.append(sp.factor_terms(flat[0]).as_coeff_Mul()[1])

    def _names_for(self, node: Solution) -> list[sp.Expr]:
        system, key = node.system, (node.system, node.values)
        if tuple(node.values) == system.inputs:
            return list(system.unknowns)
        if key not in self.names and not self.may_name:
            self.names[key] = self._formulas(node, self._whole)
        elif key not in self.names:
            equations = self._equations(node)
            try:
                facts = equations.with_one_solution(self._whole.premises)
            except NotShownError as error:
                raise _no_function(node, str(error)) from None
            pairs = zip(system.inputs, node.values, strict=True)
            place = ", ".join(f"{x} = {show(y)}" for x, y in pairs if x != y)
            names = {
                x: sp.Dummy(f"{x.name}({place})", **x.assumptions0) for x in equations.unknowns
            }
            self.added += (x.xreplace(names) for x in facts)
            self._note_divisors(equations.singular)
            self.names[key] = list(names.values())
        return self.names[key]


def _towards(where: Range, limit: sp.Limit) -> Range:
    return replace(where.over([limit.args[1]], *near_the_end(limit)), limit=limit)


def _between_the_ends(node: sp.Expr) -> list[sp.Basic]:
    if isinstance(node, sp.Integral):
        return [x for x in ranges(node, sp.Lt) if not x.has(Solution)]
    ends = [(k, *ends) for k, *ends in node.limits if not sp.Tuple(*ends).has(Solution)]
    return [x for k, low, high in ends if k.is_real for x in (k >= low, k <= high)]


def _no_function(node: Solution, reason: str) -> UndecidedError:
    return UndecidedError(
        f"{node.unknown.name} is needed at other values of the symbols that determine it, "
        f"but {reason}"
    )
