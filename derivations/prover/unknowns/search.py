"""Looking for a counterexample among the examples, and keeping count of those that agree."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from ....support.messages import equals, joined
from ...evidence import Condition, Evidence, Proviso, RefutedError, UndecidedError, weakest
from ..effort import attempt
from ..entrywise import scalars_of, with_certainty
from ..points import points
from ..preparation import prepared
from ..problem import Budget, Problem
from ..trial import Trial
from ..variables import is_undefined
from .examples import Example, examples, huge_examples
from .lowering import CALLS
from .sizes import Values, large_sizes, rows_at, usual_sizes

_MAX_ENTRIES = 64
#: How many guesses may be made for a point that meets the hypotheses of one example.
_TRIES = 16
_NO_EXAMPLE = (
    "found no example{} that meets the hypotheses and at which both sides have a value; "
    "unless they contradict each other, try with fewer, or with a formula for an unknown"
)


@dataclass
class Search:
    """The examples tried so far. A counterexample is raised as soon as it is met."""

    problem: Problem
    budget: Budget
    found: list[Evidence] = field(default_factory=list)
    #: The sizes at which some example agreed.
    sizes: list[Values] = field(default_factory=list)
    #: Whether any of them was typical of what the hypotheses allow.
    is_typical: bool = False
    #: The first reason why a usual example could be neither accepted nor passed over.
    doubt: UndecidedError | None = None

    def __post_init__(self) -> None:
        self._usual = sizes = usual_sizes(self.problem)
        #: Whether matrices or functions must be solved for, which may take any amount of work.
        self._is_hard = any(x.has(sp.MatrixSymbol, AppliedUndef) for x in self.problem.hypotheses)
        if self._is_hard:  # two rows are enough for most typos, and one row is the easiest
            sizes.sort(key=lambda x: abs(max(rows_at(self.problem, x), default=0) - 1.9))
        is_fixed = self.problem.whole.has(sp.MatrixSymbol) and sizes == [{}]
        count = max(len(sizes), 8 if is_fixed else 3) if sizes else 0
        self._planned = [(sizes[k % len(sizes)], k) for k in range(count)]
        self._waiting = list(self._planned)

    def advance(self, count: int | None = None, depth: int = 12, share: float = 0.06) -> None:
        """Try so many more of the usual examples, each at up to ``depth`` points."""
        for sizes, variant in self._waiting[:count]:
            del self._waiting[0]
            self._within(
                share if self._is_hard else None, partial(self._try, sizes, variant, depth, True)
            )

    def until_one_agrees(self) -> None:
        """Go on to an example that meets the hypotheses, which shows that they can be met."""
        self._waiting = list(self._planned)  # those that ran out of work get more of it
        while self._waiting and not self.found:
            self.advance(1, depth=1, share=0.3)
        if not self.found:
            raise self.doubt or UndecidedError(_NO_EXAMPLE.format(""))

    def go_far(self) -> None:
        """Try sizes past the numbers in the statement, as far as a share of the work allows."""
        for sizes in large_sizes(self.problem):
            self._within(0.03 if self._is_hard else 0.3, partial(self._try, sizes, 0, 1, False))

    def _within(self, share: float | None, search: Callable[[], object]) -> None:
        """Run a search, and stop it if it needs more than this share of the work."""

        def refutation() -> RefutedError | None:
            try:
                search()
            except RefutedError as error:
                return error
            return None

        is_sympys = not self._is_hard
        if (
            error := attempt(refutation, self.budget, share, is_sympys=is_sympys)
            if share
            else refutation()
        ):
            raise error

    def try_unusual(self) -> None:
        """Try large, complex and small entries, distant places, and functions of other shapes."""
        whole = self.problem.whole
        for variant in range(4 if whole.has(*CALLS) else 3 if whole.has(sp.MatrixSymbol) else 1):
            for sizes in self._usual[3 * variant % max(len(self._usual), 1) :][:1]:
                search = partial(self._try, sizes, variant, 12, is_usual=False, is_unusual=True)
                self._within(0.03 if self._is_hard else 0.15 if variant else None, search)
        for example in huge_examples(self.problem):
            self._agreement(example, 12, is_usual=False)

    def evidence(self) -> Evidence:
        """What the examples have shown. Raises `UndecidedError` if that is no support."""
        if self.doubt or not self.found:
            raise self.doubt or UndecidedError(_NO_EXAMPLE.format(""))
        if not self.is_typical:
            raise UndecidedError(
                "no proof was found, and the functions that were found to meet the hypotheses are "
                "too special to be evidence"
            )
        seen = replace(weakest(self.found), points=sum(x.points for x in self.found))
        if not seen.points:
            raise UndecidedError("both sides are zero in every example that meets the hypotheses")
        seen = seen.by("examples in place of the unknown matrices or functions")
        rows = [max(rows_at(self.problem, x), default=2) for x in self.sizes]
        if max(rows) < 2 and any(max(rows_at(self.problem, x)) > 1 for x in self._usual):
            raise UndecidedError(_NO_EXAMPLE.format(" with more than one row"))
        return (
            seen.provided(Condition(Proviso.SIZES_TRIED, _listed(self.sizes)))
            if self.sizes[0]
            else seen
        )

    def _try(
        self, sizes: Values, variant: int, depth: int, is_usual: bool, is_unusual: bool = False
    ) -> None:
        """Try choices of matrices and functions until one says something.

        If the examples are to be the evidence, special choices do not end the search.
        """
        try:
            for choice in examples(self.problem, sizes, variant, is_unusual, self.budget):
                seen = list(self._each_place(choice.examples, depth, is_usual))
                if seen and not is_unusual:
                    self.found += seen
                    self.sizes += [sizes] * (sizes not in self.sizes)
                    self.is_typical |= choice.is_typical
                if any(x.points for x in seen) and (choice.is_enough or depth <= 2 or variant > 1):
                    break
        except UndecidedError as error:
            self.doubt = self.doubt or (error if is_usual else None)

    def _each_place(
        self, choice: Iterator[Example], depth: int, is_usual: bool
    ) -> Iterator[Evidence]:
        is_met: dict[tuple[sp.Basic, ...], bool] = {}
        for number, example in enumerate(choice):
            given = example.problem.hypotheses
            if given not in is_met:
                if len(is_met) > 4 and not any(is_met.values()):
                    return
                is_met[given] = self._has_a_point(example.problem)
            if is_met[given]:
                yield from self._agreement(example, depth if number < 2 else 1, is_usual)

    def _has_a_point(self, problem: Problem) -> bool:
        if sp.false in problem.hypotheses or is_undefined(sp.Tuple(*problem.hypotheses)):
            return False
        given = prepared(problem.about(sp.S.Zero, "=="))
        is_solved = sp.Tuple(*given.hypotheses).has(sp.Eq)
        found = points(
            given, thorough=False, tries=_TRIES if is_solved else 400, budget=self.budget
        )
        return next(found, None) is not None

    def _agreement(self, example: Example, depth: int, is_usual: bool) -> list[Evidence]:
        """The evidence from each entry of one example."""
        found = []
        for number, (entry, part) in enumerate(self._parts(example.problem)):
            trial = Trial(prepared(part), self.budget)
            try:
                with with_certainty(trial.problem):
                    wanted = min(depth, 4) if trial.is_costly or part.hypotheses else depth
                    trial.advance(wanted if number < 4 else min(wanted, 2))
                if trial.doubt or (trial.skipped and not trial.agreed):
                    trial.require_support()
            except RefutedError as error:
                if is_usual or (
                    error.sides and not any(error.diverges)
                ):  # convergence is taken as given
                    raise example.refuted(replace(error, entry=entry), self.problem) from None
            except UndecidedError as error:
                self.doubt = self.doubt or (error if is_usual else None)
            else:
                seen = replace(trial.agreement(), points=len(trial.agreed) - trial.empty)
                found += [seen] * bool(trial.agreed)
        return found

    def _parts(self, problem: Problem) -> list[tuple[str | None, Problem]]:
        """The distinct relations between scalars. Of very many, the most telling are kept."""
        distinct: dict[tuple[sp.Expr, sp.Expr], tuple[str | None, Problem]] = {}
        for entry, part in scalars_of(problem, self.budget):
            if is_undefined(part.sides):
                return []
            distinct.setdefault((part.left, part.right), (entry, part))
        parts = list(distinct.values())
        if problem.op == "==":
            parts = [x for x in parts if x[1].left != x[1].right] or parts[:1]
        if len(parts) <= _MAX_ENTRIES:
            return parts
        inner = parts[1:-1]
        random.Random(0).shuffle(inner)
        inner.sort(key=lambda x: not x[1].gap.is_Rational)
        return [parts[0], parts[-1], *inner[: _MAX_ENTRIES - 2]]


def _listed(tried: list[Values]) -> tuple[str, ...]:
    """The sizes as text, such as "n = 1, 2, 3" or "(m, n) = (1, 2), (2, 3)"."""
    names = [x.name for x in tried[0]]
    rows = [", ".join(map(str, x)) for x in sorted(tuple(x.values()) for x in tried)]
    if not names[1:]:
        return (equals(names[0], ", ".join(rows)),)
    return (f"({', '.join(names)}) = {joined(f'({x})' for x in rows)}",)
