"""Which matrices are known to have inverses, from the steps beneath a proof."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from .....support.caching import cached_property
from ....evidence import UndecidedError
from ....prover.regions.patterns import Pattern
from ....prover.regions.region import Region
from ....prover.regions.rules import Rule
from ....prover.regions.signs import is_nonzero
from ...language.matrices import Entry, Transposed, is_matrix, shape
from ...language.notation import n, p
from ...step import Step, Use
from . import given
from .handover import cases_of, in_sympy
from .written import needs_of


class Inverses:
    """A square matrix has an inverse if, by the steps that ``step`` rests on:

    - it is stable or positive definite;
    - one of them inverts it, other than on the right side of a definition;
    - it is a factor of a product of square matrices that equals an invertible one;
    - its entries make it triangular with no zero on the diagonal, or a Vandermonde matrix whose
      nodes are distinct.
    """

    def __init__(self, step: Step) -> None:
        self.steps = step.rests_on
        self._by_entries: dict[sp.Expr, bool] = {}

    def require(self, matrix: sp.Expr, text: str) -> list[sp.Expr]:
        """Raise unless the matrix has an inverse wherever the scalars returned are not zero."""
        # Reading a matrix's entries is slow, so the equations are tried alone first.
        tests = (self._stated.__contains__, lambda x: x in self._stated or self._has_pattern(x))
        if matrix == 0 or not any(self._follows(matrix, test, frozenset()) for test in tests):
            raise UndecidedError(f"no step beneath this one shows that {text} has an inverse")
        return [x for x in sp.Mul.make_args(matrix) if not is_matrix(x)]

    def _follows(
        self, matrix: sp.Expr, is_known: Callable[[sp.Expr], bool], visited: frozenset[sp.Expr]
    ) -> bool:
        """Whether each factor ``is_known`` to be invertible, or is so by an equation."""

        def by_equation(letter: sp.Expr) -> bool:
            others = (other for letters, other in self._products if letter in letters)
            return any(self._follows(x, is_known, visited | {letter}) for x in others)

        letters = _letters(matrix)
        return letters is not None and all(
            x not in visited and (is_known(x) or by_equation(x)) for x in letters
        )

    @cached_property
    def _stated(self) -> set[sp.Expr]:
        matrices = []
        for step in (step for step in self.steps if not step.domain):
            for link in step.formula.links:
                if link.op in ("stable", "definite"):
                    matrices.append(link.left)
                elif given.is_definition(step):
                    matrices += [link.left] if link.left.is_Pow and link.left.exp == -1 else []
                elif "inv(" in step.formula.text:
                    needs = needs_of(step.formula, link)
                    matrices += [need.expr for need in needs if need.kind == "inverse"]
        return {x for matrix in matrices for x in _letters(matrix) or ()}

    @cached_property
    def _products(self) -> list[tuple[list[sp.Expr], sp.Expr]]:
        """The factors of one side of an equation, with its other side."""
        equations = (r for step in self.steps if not step.domain for r in Use(step).equations)
        pairs = [pair for r in equations for pair in ((r.left, r.right), (r.right, r.left))]
        return [
            (letters, other)
            for side, other in pairs
            if is_matrix(side) and (letters := _letters(side))
            if all(is_matrix(x) or is_nonzero(x, Region()) for x in sp.Mul.make_args(other))
        ]

    @cached_property
    def _definitions(self) -> tuple[Rule, ...]:
        steps = filter(given.is_definition, self.steps)
        rules = (rule for step in steps for rule in given.rules(Use(step)))
        return tuple(rule for rule in rules if rule.variables)

    def _has_pattern(self, matrix: sp.Expr) -> bool:
        if matrix not in self._by_entries:
            rules = [
                x
                for x in self._definitions
                if isinstance(x.left, Entry) and x.left.args[0] == matrix
            ]
            rules = [x for x in rules if not x.right.has(Entry)]
            is_sparse = any(x.right.has(sp.KroneckerDelta, sp.Piecewise) for x in rules)
            exponents = (x.exp for rule in rules for x in rule.right.atoms(sp.Pow))
            is_powers = any(x.free_symbols - {n, p} for x in exponents)
            unfolded = partial(cases_of, rules=self._definitions, is_discrete=True)
            pattern = Pattern(in_sympy(matrix), unfolded)
            try:
                found = (is_sparse and pattern.is_triangular()) or (
                    is_powers and pattern.is_vandermonde()
                )
            except UndecidedError:
                found = False
            self._by_entries[matrix] = found
        return self._by_entries[matrix]


def _letters(matrix: sp.Expr) -> list[sp.Expr] | None:
    """The factors of a product, without powers or transposes; None unless all are square."""
    found = []
    for factor in filter(is_matrix, sp.Mul.make_args(matrix)):
        if factor.is_Pow or isinstance(factor, Transposed):
            inner = _letters(factor.args[0])
        else:
            rows, columns = shape(factor)
            inner = [sp.expand(factor)] if rows == columns else None
        if inner is None:
            return None
        found += inner
    return found
