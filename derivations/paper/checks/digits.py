"""Numerical checks at particular points, in the ball arithmetic that users' claims get too.

They share nothing with the registry's proofs but the formula and the rewriting by earlier steps.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from ....support.messages import equals, joined
from ....symbolic.arithmetic.balls import working_precision
from ...evidence import Evidence, RefutedError, Run, Strength, UndecidedError
from ...prover.algebra.normal_form import vanishes
from ...prover.comparison import Comparison, Seen
from ...prover.enclosures.evaluation import rational
from ...prover.problem import Budget, NeedsSearchError, Problem
from ...prover.regions.region import Region
from ..language.formula import Relation
from ..language.notation import n, p
from ..step import Method, Step, Use
from .exact.instance import Instance, instance_for
from .points import sample_points
from .proofs.given import require_no_settings
from .proofs.handover import bounds, cases_of, rules_of
from .proofs.written import needs_of

_DIGITS = 15
#: The terms of a finite sum are rounded to this many bits, far more than can cancel between them.
_TERM_BITS = 320


class Digits(Method):
    """Evaluate both sides, after rewriting by the steps ``given``, at each choice from ``at``.

    ``at`` lists the values of each symbol, as in ``{"p": "3/2, 4", "N": "5"}``.
    """

    rule = "numerical comparison"

    def __init__(self, *given: Step | Use, at: Mapping[str, str], digits: int = _DIGITS) -> None:
        super().__init__(*given)
        self.at, self.digits = at, digits

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        require_no_settings(self.given)
        rules = tuple(rules_of(self.given))
        needs = needs_of(step.formula, relation)
        divisors = [x.expr for x in needs if x.kind == "divisor" and not (x.limits or x.near)]
        for named, point in sample_points(self.at):
            sides = sp.Tuple(relation.left, relation.right, *divisors)
            region = Region(tuple(bounds(Relation(x, "==", v) for x, v in point.items())))
            [case] = cases_of(sides, region, rules, is_discrete=False)
            for divisor, value in zip(divisors, case.expr[2:], strict=True):
                if vanishes(value.xreplace(point)):  # SymPy may have cancelled it from the sides
                    raise UndecidedError(f"the divisor {divisor} vanishes at a sample point")
            _compare(Relation(case.expr[0], relation.op, case.expr[1]), self.digits, point, named)
        ps = tuple(x.strip() for x in self.at["p"].split(",")) if "p" in self.at else ()
        return Evidence(Strength.DIGITS, digits=self.digits, ps=ps)


class FiniteSums(Method):
    """Write the sums out at each even ``p``, and compare both sides at each choice from ``at``.

    The functions of an index are evaluated exactly, from their definitions in the steps ``given``.
    """

    rule = "numerical comparison, with the sums written out"

    def __init__(self, *given: Step | Use, p: Sequence[int], at: Mapping[str, str]) -> None:
        super().__init__(*given)
        self.ps, self.at = p, at

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        require_no_settings(self.given)
        rules = rules_of(self.given, general=True)
        for even, (named, point) in product(self.ps, sample_points(self.at)):
            field = instance_for(run, even, rules)
            known = point | {p: sp.Integer(even), n: sp.Integer(even // 2 - 1)}
            sides = _written_out(sp.Tuple(relation.left, relation.right).xreplace(known))
            # Each call becomes a symbol with a value, so that SymPy does no arithmetic on them.
            symbols = {call: sp.Dummy() for call in sides.atoms(AppliedUndef)}
            values = {symbol: _value(field, call) for call, symbol in symbols.items()}
            left, right = sides.xreplace(symbols)
            _compare(Relation(left, relation.op, right), _DIGITS, values, named | {"p": str(even)})
        return Evidence(Strength.DIGITS, digits=_DIGITS, ps=tuple(self.ps))


def _compare(
    relation: Relation, digits: int, point: Mapping[sp.Expr, sp.Expr], named: Mapping[str, str]
) -> None:
    """Raise unless a relation holds at ``point``. A message gives that point as ``named``."""
    sides = sp.Tuple(relation.left, relation.right)
    left, right = _written_out(sides).replace(
        sp.Function("arg"), lambda z: sp.arg(z, evaluate=False)
    )
    problem = Problem(left, relation.op, right, digits=digits)
    comparison = Comparison(problem, point, Budget(math.inf, may_search=False))
    try:
        seen = comparison.run()
    except RefutedError as error:
        place = joined(equals(name, text) for name, text in named.items() if name != "p")
        residual = re.sub(r"(\.\d+?)0+\b", r"\1", error.residual)  # 3.85000 is shown as 3.85
        raise RefutedError(residual, named.get("p"), point=place or None) from None
    except NeedsSearchError:
        raise UndecidedError("the two sides seem to differ, but one is only estimated") from None
    if seen is not Seen.AGREES:
        raise UndecidedError(
            "a side has no value" if seen is Seen.UNDEFINED else comparison.obstacle
        )
    if comparison.zero_within:
        raise UndecidedError("both sides are too near zero to have digits that can be compared")


def _written_out(expr: sp.Basic) -> sp.Basic:
    """The expression with each sum between two whole numbers replaced by its terms."""

    def is_finite(node: sp.Basic) -> bool:
        return isinstance(node, sp.Sum) and all(end.is_Integer for end in node.limits[-1][1:])

    def terms(node: sp.Sum) -> sp.Expr:
        *inner, (x, low, high) = node.limits
        body = sp.Sum(node.function, *inner) if inner else node.function
        return sp.Add(*(_written_out(body.xreplace({x: sp.S(k)})) for k in range(low, high + 1)))

    return expr.replace(is_finite, terms)


def _value(field: Instance, call: sp.Expr) -> sp.Expr:
    with working_precision(_TERM_BITS):
        ball = field.ball(field.value(call, {}))
        return rational(ball.real) + sp.I * rational(ball.imag)
