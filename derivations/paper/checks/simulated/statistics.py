"""Statistical checks: a formula's simulated quantities are measured, with their standard errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, ClassVar

import sympy as sp

from .....support.messages import Message, equals, joined
from .....symbolic.covariance import COVARIANCES
from ....evidence import Evidence, RefutedError, Reproduction, Run, Strength, UndecidedError
from ....wording import exponents
from ...language.formula import Relation
from ...language.notation import NAMES, Name, declare
from ...step import Method, Step
from ..points import sample_points

if TYPE_CHECKING:
    from .....support.arrays import Floats

#: Two sides differ once they are this many standard errors apart: a false alarm in 16 000.
SIGMAS = 4
#: Every check is seeded from this and from the name of what it measures.
SEED = 1

_REFINEMENTS = 3  # halvings of the standard error, before an inequality is called undecided
_COVARIANCE_BATCHES = 16
_KINDS = {"V_F": "filter", "V_R": "retrofilter", "V_S": "smoother"}


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error."""

    mean: float
    stderr: float

    def __str__(self) -> str:
        from .....support.number_format import with_error

        return with_error(self.mean, self.stderr)


_MEASURES: dict[sp.Basic, Callable[..., Estimate]] = {}


def measured(name: str, latex: str, measure: Callable[..., Estimate]) -> None:
    """Declare a function whose value is ``measure(*arguments, rel_error=..., seed=...)``."""
    _MEASURES[declare(name, Name(sp.Function(name, real=True), latex))] = measure


class Simulated(Method):
    """Measure the simulated quantities of a relation, at each choice from ``at``.

    An equation passes if its sides agree within `SIGMAS` standard errors, each about ``rel_error``
    of the value. An inequality must hold by that margin, and is measured more finely until it does
    or fails by it. ``verdict`` says what it means that the relation holds.
    """

    rule = "simulation"
    statistical: ClassVar[bool] = True

    def __init__(
        self,
        verdict: Reproduction = Reproduction.CONFIRMED,
        *,
        at: Mapping[str, str] = {},
        rel_error: float = 0.005,
    ) -> None:
        super().__init__()
        self.verdict, self.at, self.rel_error = verdict, at, rel_error

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        found = []
        for named, point in sample_points(self.at):
            case = relation.map(lambda side, point=point: side.xreplace(point))  # type: ignore[misc]
            found.append((case, self._decide(case, named, run)))
        if len(found) == 1:
            return self._at_one_point(*found[0], run)
        if relation.op != "==":
            detail = f"{len(found)} points, the first {_compared(*found[0], run)}"
            return _statistical(self.verdict, detail)
        gaps = [estimate(case.residual, error, run) for case, error in found]
        worst = max(abs(gap.mean) / gap.stderr for gap in gaps)
        detail = f"{len(found)} points, all within {math.ceil(10 * worst) / 10} standard errors"
        return _statistical(self.verdict, detail)

    def _decide(self, relation: Relation, named: dict[str, str], run: Run) -> float:
        """Halve the standard error until the relation is decided, and return the error used."""
        for level in range(_REFINEMENTS + 1):
            error = math.ldexp(self.rel_error, -level)
            gap = estimate(relation.residual, error, run)
            if not gap.stderr > 0:
                raise UndecidedError("nothing in the formula is simulated")
            is_clear = abs(gap.mean) > SIGMAS * gap.stderr
            if is_clear and (relation.op == "==" or gap.mean < 0):
                p = named.pop("p", None)
                place = joined(equals(name, text) for name, text in named.items())
                difference = estimate(relation.left - relation.right, error, run)
                raise RefutedError(str(difference), p, point=place or None)
            if is_clear or relation.op == "==":
                return error
        raise UndecidedError(f"the two sides differ by only {gap}")

    def _at_one_point(self, relation: Relation, error: float, run: Run) -> Evidence:
        return _statistical(self.verdict, _compared(relation, error, run))


def _statistical(verdict: Reproduction, numbers: str) -> Evidence:
    return Evidence(Strength.STATISTICAL, reproduction=verdict, measured=numbers)


def _compared(relation: Relation, error: float, run: Run) -> str:
    left, right = (estimate(side, error, run) for side in (relation.left, relation.right))
    return f"{left} against {right}"


class Reported(Simulated):
    """A number of the paper, as |simulated − number| < tolerance, or > if it does not reproduce."""

    def __init__(
        self, verdict: Reproduction = Reproduction.REPRODUCED, *, rel_error: float = 0.005
    ) -> None:
        super().__init__(verdict, rel_error=rel_error)

    def _at_one_point(self, relation: Relation, error: float, run: Run) -> Evidence:
        if not isinstance(relation.left, sp.Abs):
            raise UndecidedError("a reported number is compared as abs(simulated - number)")
        constant, varying = relation.left.args[0].as_coeff_Add()
        number, ours = float(abs(constant)), estimate(-sp.sign(constant) * varying, error, run)
        verdict = self.verdict if relation.op in ("<", "<=") else Reproduction.NOT_REPRODUCED
        change = 100 * (ours.mean / number - 1)
        gap = Estimate(abs(change), 100 * ours.stderr / number)
        side = "above" if change > 0 else "below"
        return _statistical(verdict, f"{ours}, {gap}% {side} the paper's {number:g}")


class SampleCovariance(Method):
    """Compare every entry of the sample covariances ``hat_V_F``, ... with the exact ones."""

    rule = "simulated sample covariances"
    statistical: ClassVar[bool] = True

    def __init__(self, *ps: int) -> None:
        super().__init__()
        self.ps = ps

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        for p in self.ps:
            samples = run.once((SampleCovariance, p), lambda p=p: _sample(p))  # type: ignore[misc]
            for k, l in product(range(p // 2), repeat=2):
                entries = {name: matrices[:, k, l] for name, matrices in samples.items()}
                gaps = _linear_combination(relation.residual, entries)
                gap = Estimate(gaps.mean(), gaps.std(ddof=1) / math.sqrt(len(gaps)))
                if not abs(gap.mean) < SIGMAS * gap.stderr:
                    raise RefutedError(str(gap), str(p), f"[{k}, {l}]")
        return _statistical(
            Reproduction.CONFIRMED, Message("every entry, for ", exponents(self.ps))
        )


def _sample(p: int) -> dict[sp.Basic, Floats]:
    """For each sample matrix and each exact one, its value on every trajectory."""
    import numpy as np

    from .....numeric.montecarlo.histories import sample_covariances
    from .....numeric.montecarlo.simulation import derived_seed

    samples = sample_covariances(p, _COVARIANCE_BATCHES, derived_seed(SEED, f"covariance {p}"))
    values = {}
    for name, kind in _KINDS.items():
        values[NAMES[f"hat_{name}"].value] = samples[kind]
        matrix = np.array(COVARIANCES[kind](p, digits=15), dtype=float)
        values[NAMES[f"t{name}"].value] = np.broadcast_to(matrix, samples[kind].shape)
    return values


def _linear_combination(expr: sp.Expr, values: Mapping[sp.Basic, Floats]) -> Floats:
    terms = sp.expand(expr).as_coefficients_dict()
    if not terms.keys() <= values.keys():
        raise UndecidedError(f"{expr} is not a linear combination of covariances")
    total: Floats = sum(float(factor) * values[name] for name, factor in terms.items())  # type: ignore[assignment]
    return total


def estimate(expr: sp.Expr, rel_error: float, run: Run) -> Estimate:
    """The value of a formula. Each quantity has its own noise, so their errors add in squares."""
    from .....numeric.montecarlo.simulation import derived_seed

    def measure(call: sp.Expr) -> Estimate:
        options = {"rel_error": rel_error, "seed": derived_seed(SEED, call)}
        return run.once((call, rel_error), lambda: _MEASURES[call.func](*call.args, **options))

    found = {call: measure(call) for call in expr.atoms(sp.Function) if call.func in _MEASURES}
    means = {call: sp.Float(each.mean) for call, each in found.items()}
    # A small shift, since a whole standard error could straddle the corner of an absolute value.
    value, shift = float(expr.xreplace(means)), 1e-4
    moved = (means | {call: means[call] + shift * each.stderr} for call, each in found.items())
    return Estimate(value, math.hypot(*(float(expr.xreplace(m)) - value for m in moved)) / shift)
