"""The value of a formula at one even p, exactly, in the field of the 2p-th roots of unity.

The three scaled covariances are the ones that users import. Every other name takes its value from
a step that defines it. Powers of μ stay rational because μ is taken to be the p-th power of
a square, by default 4^p.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import sympy as sp
from flint import acb, fmpq
from sympy.core.function import AppliedUndef

from .....symbolic import filter_covariance, retrofilter_covariance, smoother_covariance
from .....symbolic.arithmetic.cyclotomic import CyclotomicField, Element, Values
from ....evidence import Run, UndecidedError
from ....prover.regions.region import Bound
from ....prover.regions.rules import Rule
from ...language.matrices import Blocks, Entry, ExplicitMatrix, Transposed, is_matrix, shape
from ...language.notation import mu, n, p
from .field_matrices import ONE, ZERO, diagonal, invert, multiply, square_root
from .modular import Rows
from .tabulation import tabulated

_LIBRARY = {"tV_F": filter_covariance, "tV_R": retrofilter_covariance, "tV_S": smoother_covariance}


class Instance(CyclotomicField):
    """The field for one p. Call `define` before evaluating a step's formula."""

    def __init__(self, even: int, root: int = 4) -> None:
        super().__init__(2 * even)
        self.p = even
        self.constants = {p: fmpq(even), n: fmpq(even // 2 - 1), mu: fmpq(root) ** even}
        self.definitions: Sequence[Rule] = ()
        self._known: dict[object, Element] = {}
        self._meanings: dict[object, set[Rule]] = {}
        self.rules |= {
            sp.Symbol: self._symbol,
            sp.Dummy: self._symbol,
            sp.KroneckerDelta: self._delta,
            sp.Sum: self._sum,
            sp.Piecewise: self._piecewise,
            Entry: self._entry,
        }

    def define(self, definitions: Sequence[Rule]) -> None:
        """Take these as the definitions of names.

        Values that earlier steps computed are kept, unless some name now has another definition.
        """
        meanings = sp.sift(definitions, lambda rule: rule.subject)
        meanings = {name: set(rules) for name, rules in meanings.items()}
        if any(self._meanings.get(name, rules) != rules for name, rules in meanings.items()):
            self._known, self._meanings = {}, {}
        self._meanings |= meanings
        self.definitions = definitions

    def value(self, expr: sp.Expr, values: Values) -> Element:
        if isinstance(expr, AppliedUndef):
            return self._application(expr, values)[0]
        rule = self.rules.get(type(expr))
        return rule(expr, values) if rule else super().value(expr, values)

    def angle(self, expr: sp.Expr, values: Values) -> fmpq | None:
        if isinstance(expr, AppliedUndef):
            return self._application(expr, values)[1]
        return super().angle(expr, values)

    def contains(self, domain: Sequence[Bound], values: Values) -> bool:
        """Whether the point ``values`` meets the conditions."""
        gaps = ((self.value(bound.expr, values), bound.strict) for bound in domain)
        return all(gap > 0 or (gap == 0 and not strict) for gap, strict in gaps)

    def matrix(self, expr: sp.Expr, size: tuple[int, int] | None = None) -> Rows:
        """A matrix expression. A scalar stands for that multiple of the identity of ``size``."""
        if not is_matrix(expr):
            return diagonal(self.value(expr, {}), *(size or (self.p // 2, self.p // 2)))
        if expr.is_Symbol:
            return self._named(expr)
        if isinstance(expr, Transposed):
            return list(map(list, zip(*self.matrix(expr.args[0]), strict=True)))
        if isinstance(expr, ExplicitMatrix):
            return [[self.value(x, {}) for x in row] for row in expr.args]
        if isinstance(expr, Blocks):
            bands = (zip(*map(self.matrix, row), strict=True) for row in expr.args)
            return [[x for part in row for x in part] for band in bands for row in band]
        if expr.is_Add:
            terms = [self.matrix(term, self.size(expr)) for term in expr.args]
            rows = (zip(*row, strict=True) for row in zip(*terms, strict=True))
            return [[sum(cell[1:], cell[0]) for cell in row] for row in rows]
        if expr.is_Pow:
            base = self.matrix(expr.base)
            factors = [invert(self, base) if expr.exp < 0 else base] * abs(int(expr.exp))
            return self._chain_product(factors)
        matrices, scalars = sp.sift(expr.args, is_matrix, binary=True)
        product = self._chain_product(list(map(self.matrix, matrices)))
        scalar = self.value(sp.Mul(*scalars), {})
        return [[self.multiply(scalar, x) for x in row] for row in product] if scalars else product

    def size(self, expr: sp.Expr) -> tuple[int, int]:
        """A matrix's numbers of rows and columns."""
        rows, columns = (int(self.value(x, {})) for x in shape(expr))
        return rows, columns

    def balls(self, rows: Rows) -> list[list[acb]]:
        """A matrix's entries as balls. An entry that is there twice is evaluated once."""
        distinct = {id(x): x for row in rows for x in row}
        balls = {key: self.ball(x) for key, x in distinct.items()}
        return [[balls[id(x)] for x in row] for row in rows]

    def _chain_product(self, factors: list[Rows]) -> Rows:
        # In V Cᵀ C V, the factor C is one row. It is far cheaper to find the column V Cᵀ and the
        # row C V first, so the product is cut before the first factor that has one row.
        cut = next((c for c in range(1, len(factors)) if len(factors[c]) == 1), None)
        if cut is not None:
            factors = [self._chain_product(factors[:cut]), self._chain_product(factors[cut:])]
        return reduce(lambda a, b: multiply(self, a, b), factors)

    def _named(self, name: sp.Symbol) -> Rows:
        rule = None if name.name in _LIBRARY else self._definition(name)
        if (name, rule) not in self._known:
            self._known[name, rule] = self._build(name, rule)
        rows: Rows = self._known[name, rule]
        return rows

    def _definition(self, name: sp.Symbol) -> Rule:
        for rule in self.definitions:
            is_entry = isinstance(rule.left, Entry) and rule.left.args[0] == name and rule.variables
            if is_entry or rule.left in (name, name**-1):
                return rule
        raise UndecidedError(f"no step defines {name}")

    def _build(self, name: sp.Symbol, rule: Rule | None) -> Rows:
        if rule is None:
            return [list(map(self._number, row)) for row in _LIBRARY[name.name](self.p).tolist()]
        if not isinstance(rule.left, Entry):
            rows = self.matrix(rule.right)
            return rows if rule.left == name else invert(self, rows)
        (top, row), (side, column) = (x.as_coeff_Add() for x in rule.left.args[1:])
        height, width = self.size(name)
        entry = tabulated(self, rule.right, (row, column))
        down, across = range(-int(top), height - int(top)), range(-int(side), width - int(side))
        return [[entry((r, c)) for c in across] for r in down]

    def _number(self, expr: sp.Expr) -> Element:
        """An entry of a matrix that users import, as an element of the field.

        The entries are products of cotangents that share most of their factors, so each partial
        product is converted only once.
        """
        return self._factors(sp.Mul.make_args(expr))

    def _factors(self, factors: tuple[sp.Expr, ...]) -> Element:
        if factors not in self._known:
            if len(factors) == 1:
                value = self.value(factors[0], {})
            else:
                # A sign or a sine differs from entry to entry, so it is split off first. What is
                # left is a product of cotangents that other entries have too.
                cut = 1 if factors[0].is_Rational or factors[0].has(sp.sin) else len(factors) - 1
                value = self.multiply(self._factors(factors[:cut]), self._factors(factors[cut:]))
            self._known[factors] = value
        return self._known[factors]

    def _symbol(self, node: sp.Symbol, values: Values) -> Element:
        found = values.get(node)
        found = self.constants.get(node) if found is None else found
        return self.value(self._definition(node).right, {}) if found is None else found

    def _application(self, node: sp.Expr, values: Values) -> tuple[Element, fmpq | None]:
        """A defined function's value and, if that is a root of unity, its `angle`.

        A power of a root of unity is then found by multiplying the angle.
        """
        arguments = [self.value(x, values) for x in node.args]
        key = node.name, *map(str, arguments)
        if key not in self._known:
            for rule in (rule for rule in self.definitions if rule.subject == node.name):
                point = dict(zip(rule.left.args, arguments, strict=True))
                fits = all(
                    x in rule.variables or (x.is_Integer and x.p == v) for x, v in point.items()
                )
                fits = fits and all(v == int(v) for x, v in point.items() if x.is_integer)
                if fits and self.contains(rule.domain, point):
                    self._known[key] = self.value(rule.right, point), self.angle(rule.right, point)
                    break
            else:
                raise UndecidedError(f"no step defines {node.func}{tuple(arguments)}")
        found: tuple[Element, fmpq | None] = self._known[key]
        return found

    def _entry(self, node: Entry, values: Values) -> Element:
        row, column = (self._whole(x, values) for x in node.args[1:])
        key = node.args[0], id(self.definitions)
        if key not in self._known:
            self._known[key] = self.definitions, self.matrix(node.args[0])
        if min(row, column) < -1:
            raise UndecidedError(f"{node.args[0]} has no entry [{row}, {column}]")
        return ZERO if -1 in (row, column) else self._known[key][1][row][column]

    def _whole(self, node: sp.Expr, values: Values) -> int:
        value = self.value(node, values)
        if value != int(value):
            raise UndecidedError(f"{node} is not a whole number")
        return int(value)

    def _delta(self, node: sp.Expr, values: Values) -> Element:
        return ONE if self.value(node.args[0], values) == self.value(node.args[1], values) else ZERO

    def _sum(self, node: sp.Sum, values: Values) -> Element:
        [(x, low, high)] = node.limits
        indices = range(self._whole(low, values), self._whole(high, values) + 1)
        if indices.stop < indices.start:
            raise UndecidedError(f"the range of {node} runs backwards")
        return sum((self.value(node.function, {**values, x: fmpq(a)}) for a in indices), ZERO)

    def _piecewise(self, node: sp.Piecewise, values: Values) -> Element:
        point = {x: sp.Integer(int(v)) for x, v in {**self.constants, **values}.items()}
        return self.value(next(v for v, test in node.args if test.xreplace(point)), values)

    def _fractional_power(self, base: Element, exponent: fmpq) -> Element:
        is_plain = type(base) is fmpq and (base < 0 or (base.p * base.q).is_square())
        if exponent.q != 2 or is_plain:
            return super()._fractional_power(base, exponent)
        root = square_root(self, base)
        return self._repeat(root if exponent > 0 else self.invert(root), abs(int(exponent.p)))


def instance_for(run: Run, even: int, definitions: Sequence[Rule], root: int = 4) -> Instance:
    """The run's one field for this p and μ = ``root``^p, with ``definitions`` in force."""
    field = run.once((Instance, even, root), lambda: Instance(even, root))
    field.define(definitions)
    return field
