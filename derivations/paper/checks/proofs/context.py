"""What a proof may assume, and the check that all it writes down has a value.

An identity between expressions says nothing where a divisor is zero, a matrix is singular or an
integral diverges, and SymPy cancels x/x and inv(A)*A as it reads them. So each method first reads
the conditions below from the text of the step, and of its ``.times`` and ``.at``. It fails unless
they follow from the declared signs, the step's ``where`` and the steps given.

- A divisor, a negative power, tan, cot or log never divides by zero. A step may divide by what a
  step that it uses divides by, unless that depends on an index.
- A matrix under ``inv`` has an inverse, for one of the reasons that `inverses.Inverses` lists.
- The indices of ``A[k, l]`` are whole numbers within the matrix. Where rows count from 0, the
  index −1 is allowed and gives zero.
- The shapes in sums and products of matrices fit. An equation between whole matrices may not
  mention k or l, which number its entries.
- A limit is finite, the same from both sides, and the same for all values of the other symbols.
  Write a one-sided limit as a limit at infinity.
- Every integral converges, except for one whose value the equation gives.
- Where a derivative, integral, sum or limit varies a parameter, the expression is smooth, and has
  no symbol such as μ that depends on that parameter without showing it.
- No function, root or comparison has an argument whose sign SymPy may misjudge, such as
  1/(kl) − 1/2. `prover.signs.rebuilding` lists these forms.
- Both sides of an inequality are real. In an `Induction`, the earlier case gives only an
  inequality, and so cannot rewrite one side to the other.

benchmarks/false_steps.py tests each of these with generated false steps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from .....support.errors import show
from ....evidence import UndecidedError
from ....prover.algebra.normal_form import vanishes
from ....prover.regions.calculus import coefficient, outermost_integrals
from ....prover.regions.cases import Case
from ....prover.regions.limits import converges, is_nonzero_near
from ....prover.regions.region import Bound, Region
from ....prover.regions.rules import Divisor, Rule
from ....prover.regions.signs import factors, is_nonzero
from ....prover.signs.calculus import certain
from ....prover.signs.rebuilding import put_in
from ...language.formula import Relation, expression
from ...language.matrices import Entry, is_matrix
from ...language.notation import NAMES, n, p
from ...scope import Model
from ...step import Step, Use
from . import given
from .handover import bounds, cases_of
from .inverses import Inverses
from .written import Need, needs_of, needs_of_text, require_read_soundly

#: Symbols that stand for functions of the model's parameters, whichever steps a proof cites.
_DERIVED = frozenset(NAMES[name].value for name in ("mu", "S_n", "MSE_F", "MSE_S", "QCRB"))
_PARAMETERS = frozenset(NAMES[name].value for name in ("N", "kappa", "rate", "p", "n"))


@dataclass(frozen=True)
class Context:
    """The ``region`` where ``step`` is to be proved, and the earlier steps that it ``uses``."""

    step: Step
    uses: tuple[Use, ...]
    region: Region
    #: The equations that rewrite, and those that `Step.times` subtracts.
    rules: tuple[Rule, ...]
    subtracted: tuple[tuple[Use, Rule], ...]

    @staticmethod
    def of(step: Step, uses: Sequence[Use]) -> Context:
        """The context of a whole step."""
        for stated in (step, *(use.step for use in uses)):
            require_read_soundly(stated.where)
        pairs = [(use, rule) for use in uses for rule in given.rules(use)]
        rules = tuple(rule for use, rule in pairs if not use.factors)
        subtracted = tuple((use, rule) for use, rule in pairs if use.factors)
        return Context(step, tuple(uses), Region(tuple(bounds(step.domain))), rules, subtracted)

    def cases(self, expr: sp.Expr, *limits: Bound) -> Iterator[Case]:
        """``expr`` rewritten by the rules, case by case, where ``limits`` hold too."""
        return cases_of(expr, self.region.within(*limits), self.rules, self.step.is_discrete)

    def implies(self, *goals: Bound, within: Iterable[Bound] = ()) -> bool:
        """True only if all the ``goals`` hold throughout."""
        region = self.region.within(*within)
        if self.step.is_discrete:
            region = region.within(Bound(p - 2 * n - 2), Bound(2 * n + 2 - p))
        return all(map(region.implies, goals))

    @property
    def derived(self) -> frozenset[sp.Symbol]:
        """The symbols that stand for expressions in other symbols."""
        lefts = (r.left for s in self.step.rests_on for r in s.formula.ends)
        return _DERIVED.union(left for left in lefts if left.is_Symbol)

    def require_defined(self, relation: Relation) -> None:
        """Raise `UndecidedError` unless the relation, and each use of a step, has a meaning."""
        if self.implies(Bound(sp.S.NegativeOne)):
            raise UndecidedError("the step's conditions never hold")
        own = needs_of(self.step.formula, relation)
        needs: list[Need] = []
        for use in self.uses:
            for symbol, value in given.settings(use):
                if not self.implies(Bound(symbol - value), Bound(value - symbol)):
                    raise UndecidedError(
                        f"{symbol} is a parameter of the model, so an earlier step holds at "
                        f"{symbol} = {value} only where this step's conditions say so"
                    )
            for text in (*(use.factors or ()), *(use.values or {}).values()):
                needs += needs_of_text(text)
            # Defining G = inv(M) does not show that M has an inverse, so a step that uses the
            # definition must show it.
            for equation in given.originals(use) if given.is_definition(use.step) else ():
                found = needs_of(use.step.formula, equation)
                needs += [x for x in found if x.kind == "inverse"]
        self._require_consistent()
        inverses = Inverses(self.step)
        divided = {need.expr for need in own if need.kind == "divisor"}
        for need in dict.fromkeys((*own, *needs)):
            if need.kind == "divisor":
                self._require_nonzero(need, may_inherit=need.expr in divided)
            elif need.kind == "index":
                self.require_inside(need)
            elif need.kind == "varied":
                self._require_explicit(need)
            else:
                for scalar in inverses.require(need.expr, need.text):
                    self._require_nonzero(Need("divisor", scalar, str(scalar)), may_inherit=False)

    def require_applicable(self, rule: Rule, *limits: Bound) -> None:
        """Raise unless an equation holds throughout, or wherever ``limits`` do."""
        if not self.implies(*rule.domain, within=limits):
            raise UndecidedError("an earlier equation is used outside its range")
        for divisor in rule.divisors:
            for case in self.cases(divisor.expr, *limits):
                divisor.require(case.expr, case.region)

    def require_inside(self, need: Need) -> None:
        """Raise unless an index is a whole number within its matrix."""
        if not any(certain(x).is_integer for x in (need.expr, put_in(need.expr, {p: 2 * n + 2}))):
            raise UndecidedError(f"an index of {need.text} may not be a whole number")
        if not self.implies(Bound(need.expr), within=need.limits):
            raise UndecidedError(f"an index of {need.text} may leave the matrix")

    def require_convergent(self, relation: Relation) -> None:
        """Raise unless the integrals converge, so that they may be added and rescaled.

        One integral need not be shown to converge if the relation is linear in it, because the
        proof then finds its value.
        """
        texts = [text for use in self.uses for text in use.factors or ()]
        extra = outermost_integrals(sp.Tuple(*map(expression, texts)))
        own = outermost_integrals(sp.Tuple(relation.left, relation.right))
        if len(own) == 1 and not extra and self._is_solved_for(own[0], relation):
            return
        doubtful = [x for x in (*own, *extra) if not self._converges(x)]
        if doubtful and (len(doubtful) > 1 or not self._is_solved_for(doubtful[0], relation)):
            raise UndecidedError(f"the integral {show(doubtful[0], 200)} may diverge")

    def _require_consistent(self) -> None:
        """Raise if the equations that are subtracted could hide a division by zero.

        For example, one of them may say that a symbol is zero, while another divides by it.
        """
        subtracted = [rule for _, rule in self.subtracted]
        if not subtracted or not any(rule.divisors for rule in (*self.rules, *subtracted)):
            return
        # Rewriting a factor of ``.times`` by a definition can bring in a divisor. That must be
        # shown not to vanish, just as if it had been written in the factor.
        wary = [
            replace(rule, divisors=tuple(Divisor(x.expr, False) for x in rule.divisors))
            for rule in self.rules
        ]
        texts = [text for use in self.uses for text in use.factors or ()]
        list(replace(self, rules=tuple(wary)).cases(sp.Tuple(*map(expression, texts))))
        named = tuple(
            rule for rule in subtracted if rule.left.is_Symbol and not is_matrix(rule.left)
        )
        for rule in subtracted if named else ():
            replace(self, rules=(*self.rules, *named)).require_applicable(replace(rule, domain=()))

    def _converges(self, integral: sp.Integral) -> bool:
        sides = [x for use in self.uses for r in use.equations for x in (r.left, r.right)]
        if integral.as_dummy() in (x.as_dummy() for x in outermost_integrals(sp.Tuple(*sides))):
            return True
        return all(
            converges(x, case.region)
            for case in self.cases(integral)
            for x in outermost_integrals(case.expr)
        )

    def _is_solved_for(self, integral: sp.Integral, relation: Relation) -> bool:
        place = sp.Dummy()
        factor = coefficient(relation.residual.xreplace({integral: place}), place)
        return not factor.has(place) and all(
            is_nonzero(case.expr, case.region) for case in self.cases(factor)
        )

    def _require_nonzero(self, need: Need, *, may_inherit: bool) -> None:
        if is_nonzero(need.expr, self.region.within(*need.limits)):
            return
        # The step may divide by what an equation that it uses divides by.
        rules = (*self.rules, *(rule for _, rule in self.subtracted)) if may_inherit else ()
        inherited = [
            divisor.expr
            for rule in rules
            for divisor in rule.divisors
            if divisor.is_assumed and self.implies(*rule.domain)
        ]
        for case in self.cases(sp.Tuple(need.expr, *inherited), *need.limits):
            value, *others = case.expr
            if need.near and value.has(need.near[0]):
                x, end = need.near
                if is_nonzero_near(value, x, end.xreplace(case.fixed), case.region):
                    continue
            known = [x for other in others for x in factors(other)]
            for factor in factors(value):
                is_known = any(vanishes(factor - x) or vanishes(factor + x) for x in known)
                Divisor(need.expr, is_known).require(factor, case.region, need.text)

    def _require_explicit(self, need: Need) -> None:
        """Raise if a parameter is varied in an expression that depends on it without saying so."""
        x, body = need.expr
        definitions = (r for s in self.step.rests_on for r in s.formula.ends if r.left.is_Symbol)
        tied = {y for r in definitions for y in r.right.free_symbols if y.is_positive}
        chosen, computed = _roles(self.step.model)
        bodies = [case.expr for case in self.cases(body)] if need.text == "diff" else [body]
        # An entry such as x[k] may depend on the time or the frequency without showing it.
        hidden = {y for value in bodies for y in value.atoms(Entry) if need.text == "diff"}
        # A model's points also give values to symbols that are only arguments of its functions,
        # such as a delay. Nothing else depends on those, so they may be varied.
        arguments = {y.name for call in body.atoms(AppliedUndef) for y in call.free_symbols}
        if x in _PARAMETERS | self.derived | tied or (x in chosen and x.name not in arguments):
            partners = {n, p} if x in (n, p) and self.step.is_discrete else set()
            for value in bodies:
                hidden |= value.free_symbols & (self.derived | computed | partners) - {x}
                hidden |= value.atoms(AppliedUndef, Entry)
        if hidden:
            name = min(map(str, hidden))
            raise UndecidedError(f"{name} may depend on {x}, which {need.text}() varies")


def _roles(model: type[Model] | None) -> tuple[set[sp.Symbol], set[sp.Symbol]]:
    """The symbols that a model's points choose, and those that it computes from them.

    With no model, these are the symbols of all models.
    """
    models = [model or Model]
    for known in models if model is None else ():
        models += known.__subclasses__()
    symbols = {name: x.value for name, x in NAMES.items() if isinstance(x.value, sp.Symbol)}
    chosen = {symbols[name] for known in models for name in known.points[0] if name in symbols}
    return chosen, {x for name, x in symbols.items() if any(hasattr(y, name) for y in models)}
