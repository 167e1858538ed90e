"""What a formula needs in order to have a value, read from its text.

SymPy cancels x/x, and turns inv(A)*A into 1, while it builds an expression. So divisors, inverses
and indices are collected from the syntax tree, where nothing has cancelled yet. For the same reason
it is here that |x| is refused if SymPy may have misjudged the sign of x, and dropped the bars.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, TypeAlias

import sympy as sp
from sympy.core.function import UndefinedFunction

from ....evidence import UndecidedError
from ....prover.regions.region import Bound
from ....prover.regions.signs import divisors, factors
from ....prover.signs.calculus import certain
from ....prover.signs.rebuilding import require_sound_signs
from ...language.formula import Formula, Relation
from ...language.formula import _read as read
from ...language.matrices import ExplicitMatrix, shape
from ...language.notation import NAMES, n
from .handover import bounds

#: The numbers of rows and columns, or None for a scalar.
_Shape: TypeAlias = tuple[sp.Expr, sp.Expr] | None
_Kind: TypeAlias = Literal["divisor", "inverse", "index", "varied"]
_COMPARISONS = {ast.Eq: "==", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ZERO_AT = {"tan": sp.cos, "cot": sp.sin, "log": lambda x: x, "atan": lambda x: 1 + x**2}


@dataclass(frozen=True)
class Need:
    """One condition on ``expr``, which must hold wherever ``limits`` do.

    A "divisor" is not zero, an "inverse" is a matrix that has one, and an "index" is an integer
    that is not negative. For "varied", ``expr`` holds a symbol and an expression in which that
    symbol is varied by a derivative, an integral, a sum or a limit.
    """

    kind: _Kind
    expr: sp.Expr
    #: The words by which a message names it.
    text: str
    limits: tuple[Bound, ...] = ()
    #: Inside a limit: its variable, and where that goes.
    near: tuple[sp.Symbol, sp.Expr] | None = None


def needs_of_text(text: str) -> tuple[Need, ...]:
    """The needs of one expression. Raises `UndecidedError` if its shapes do not fit."""
    return _side(_parse(text))[0]


def needs_of(formula: Formula, relation: Relation) -> list[Need]:
    """The needs of the two sides of ``relation``, which is a link of the formula or its ends."""
    sides = _sides(formula, relation)
    if sides is None:
        found = divisors(relation.left) + divisors(relation.right)
        # The relation is not in the text, as when `Inversion` has changed its integrands. The needs
        # of the whole formula are then taken for it.
        links = formula.links if formula.relations is None else []
        written = [need for link in links for need in needs_of(formula, link)]
        return written or [Need("divisor", x, str(x)) for x in found]
    # A table has a fixed size, such as 2 × 2, while a named matrix has n + 1 rows. Whether the two
    # fit depends on p, so that is left to the exact check.
    if not sp.Tuple(relation.left, relation.right).has(ExplicitMatrix):
        _common_shape(*((side, _side(side)[1]) for side in dict.fromkeys(sides)))
    return [need for side in sides for need in _side(side)[0]]


def require_read_soundly(conditions: Formula | None) -> None:
    """Raise `UndecidedError` if SymPy may have changed a step's conditions by a wrong sign."""
    if conditions:
        for link in conditions.links:
            needs_of(conditions, link)


def _sides(formula: Formula, relation: Relation) -> list[ast.expr] | None:
    if formula.relations is not None:
        return None
    for part, chain, ends in zip(formula.parts, formula.chains, formula.ends, strict=True):
        if relation not in chain and relation != ends:
            continue
        if not isinstance(part, ast.Compare):
            return list(part.args) if isinstance(part, ast.Call) else None
        sides = [part.left, *part.comparators]
        if any(isinstance(side, ast.Tuple) for side in sides):
            return [x for side in sides for x in getattr(side, "elts", [side])]
        # In 1 == 1 == t/t, SymPy turns both links into 1 == 1, so every link that matches is taken.
        places = [x + y for x, link in enumerate(chain) if link == relation for y in (0, 1)]
        return [sides[x] for x in places + ([0, -1] if relation == ends else [])]
    return None


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    return ast.parse(f"({text})", mode="eval").body


@lru_cache(maxsize=2048)
def _side(node: ast.expr) -> tuple[tuple[Need, ...], _Shape]:
    reader = _Reader()
    size = reader.visit(node)
    return tuple(dict.fromkeys(reader.found)), size


def _common_shape(*terms: tuple[ast.expr, _Shape]) -> _Shape:
    """The shape of a sum. A scalar other than 0 stands for a square matrix."""
    sizes = {size for _, size in terms if size}
    has_unit = any(not size and getattr(node, "value", None) != 0 for node, size in terms)
    if len(sizes) > 1 or (has_unit and any(rows != columns for rows, columns in sizes)):
        names = " and ".join(ast.unparse(node) for node, _ in terms)
        raise UndecidedError(f"the shapes of {names} do not fit")
    return sizes.pop() if sizes else None


@dataclass(frozen=True)
class _Reader:
    """Walks a tree, adds to ``found``, and returns the tree's shape."""

    found: list[Need] = field(default_factory=list)
    bound: Mapping[str, sp.Expr] = field(default_factory=dict)
    limits: tuple[Bound, ...] = ()
    near: tuple[sp.Symbol, sp.Expr] | None = None

    def visit(self, node: ast.expr) -> _Shape:
        match node:
            case ast.Name("oo"):
                raise UndecidedError("infinity can only be the end of an integral, sum or limit")
            case ast.Name(name):
                return None if name in self.bound else NAMES[name].shape
            case ast.UnaryOp(_, operand):
                return self.visit(operand)
            case ast.Attribute(matrix):
                size = self.visit(matrix)
                return size and size[::-1]
            case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                return _common_shape((left, self.visit(left)), (right, self.visit(right)))
            case ast.BinOp(base, ast.Pow(), exponent):
                return self._power(base, exponent)
            case ast.BinOp(left, op, right):
                a = self.visit(left)
                b = self._invert(right) if isinstance(op, ast.Div) else self.visit(right)
                if a and b and a[1] != b[0]:
                    raise UndecidedError(f"the shapes in {ast.unparse(node)} do not fit")
                return (a[0], b[1]) if a and b else a or b
            case ast.List(rows) | ast.Call(ast.Name("table"), [ast.List(rows)]):
                sizes = {self.visit(x) for row in rows for x in getattr(row, "elts", ())}
                if sizes - {None, (n + 1, n + 1) if isinstance(node, ast.List) else None}:
                    raise UndecidedError(f"the blocks of {ast.unparse(node)} do not fit")
                return shape(self._read(node))
            case ast.Subscript(matrix, index):
                self._entry(node, matrix, index)
            case ast.Call(ast.Name("inv"), [operand]):
                return self._invert(operand)
            case ast.Call(ast.Name("integral" | "sum" | "limit" as name), [body, ast.Name(x), *_]):
                self._binding(node, name, body, x)
            case ast.Call(ast.Name("cases"), pairs):
                self._cases(pairs)
            case ast.Call(ast.Name(name), arguments):
                self._call(node, name, arguments)
        return None

    def _read(self, node: ast.expr) -> sp.Expr:
        return read(node, self.bound)

    def _add(self, kind: _Kind, expr: sp.Expr, text: str) -> None:
        # Inside an integral from 0 to t, 0 < u < t would imply t > 0, although t may be 0. So a
        # bound on the variable u is kept only for an expression that holds u.
        def is_relevant(bound: Bound) -> bool:
            return all(x.is_integer or expr.has(x) for x in bound.expr.atoms(sp.Dummy))

        self.found.append(
            Need(kind, expr, text, tuple(filter(is_relevant, self.limits)), self.near)
        )

    def _divide(self, divisor: sp.Expr, node: ast.expr) -> None:
        for factor in factors(divisor):
            self._add("divisor", factor, ast.unparse(node))

    def _scalar(self, node: ast.expr) -> None:
        if self.visit(node):
            raise UndecidedError(f"the matrix {ast.unparse(node)} stands where a number must")

    def _invert(self, node: ast.expr) -> _Shape:
        size = self.visit(node)
        if size is None:
            self._divide(self._read(node), node)
        elif size[0] != size[1]:
            raise UndecidedError(f"{ast.unparse(node)} is not square, so it has no inverse")
        else:
            self._add("inverse", self._read(node), ast.unparse(node))
        return size

    def _power(self, base: ast.expr, exponent: ast.expr) -> _Shape:
        self._scalar(exponent)
        size, power = self.visit(base), self._read(exponent)
        require_sound_signs(sp.Pow, self._read(base), power)
        if size and size[0] != size[1]:
            raise UndecidedError(f"{ast.unparse(base)} is not square, so it has no powers")
        if certain(power).is_nonnegative:
            return size
        # A power divides by its base only where the exponent is negative.
        negative = Bound(sp.expand(-power), strict=True)
        is_known = negative.is_linear and not power.is_number
        limits = (*self.limits, negative) if is_known else self.limits
        return replace(self, limits=limits)._invert(base)

    def _entry(self, node: ast.expr, matrix: ast.expr, index: ast.expr) -> None:
        size = self.visit(matrix)
        names = (NAMES.get(x.id) for x in ast.walk(matrix) if isinstance(x, ast.Name))
        leader = next((name for name in names if name and name.shape), None)
        if size is None or leader is None:
            raise UndecidedError(f"{ast.unparse(matrix)} is no matrix, so it has no entries")
        is_row = isinstance(matrix, ast.Name) and size[0] == 1
        lengths = size if isinstance(index, ast.Tuple) else [size[is_row]]
        if len(lengths) == 1 and size[not is_row] != 1:
            raise UndecidedError(f"{ast.unparse(node)} needs both a row and a column")
        for place, length in zip(getattr(index, "elts", [index]), lengths, strict=True):
            self._scalar(place)
            x = self._read(place) - leader.first
            # Where rows are numbered from 0, an entry with the index −1 is zero.
            for margin in (x + int(leader.first == 0), length - 1 - x):
                self._add("index", sp.expand(margin), ast.unparse(node))

    def _binding(self, node: ast.Call, name: str, body: ast.expr, variable: str) -> None:
        for end in node.args[2:]:
            if ast.unparse(end) not in ("oo", "-oo"):
                self._scalar(end)
                require_sound_signs(sp.Abs, self._read(end))  # its sign is given to the variable
        probe = self._read(ast.Call(node.func, [node.args[1], *node.args[1:]], []))
        if name == "limit":
            inside = [replace(self, near=probe.args[1:3])]
            x = probe.args[1]
        else:
            [(x, low, high)] = probe.limits
            # The upper end of an integral may lie below the lower one, so both orders are read.
            ranges = [(low, high)] if name == "sum" else [(low, high), (high, low)]
            inside = [self._between(x, a, b) for a, b in ranges if a != sp.oo and b != -sp.oo]
        for reader in inside or [self]:
            replace(reader, bound={**self.bound, variable: x})._scalar(body)
        if variable in NAMES:
            varied = sp.Tuple(NAMES[variable].value, read(body, {**self.bound, variable: x}))
            self._add("varied", varied, name)

    def _between(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> _Reader:
        ends = (Bound(sp.expand(gap), not x.is_integer) for gap in (x - low, high - x))
        return replace(self, limits=(*self.limits, *(end for end in ends if end.is_linear)))

    def _cases(self, pairs: list[ast.expr]) -> None:
        for pair in pairs:
            value, condition = getattr(pair, "elts", [])
            tests = [x for x in bounds(self._relations(condition)) if x.is_linear]
            replace(self, limits=(*self.limits, *tests))._scalar(value)

    def _relations(self, condition: ast.Compare) -> Iterator[Relation]:
        sides = [getattr(x, "elts", [x]) for x in (condition.left, *condition.comparators)]
        for side in (x for group in sides for x in group):
            self._scalar(side)
        for lefts, op, rights in zip(sides, condition.ops, sides[1:], strict=False):
            for left, right in ((a, b) for a in lefts for b in rights):
                relation = Relation(self._read(left), _COMPARISONS[type(op)], self._read(right))
                require_sound_signs(sp.Rel, relation.left, relation.right)
                yield relation

    def _call(self, node: ast.expr, name: str, arguments: list[ast.expr]) -> None:
        for argument in arguments:
            self._scalar(argument)
        is_unknown = name in NAMES and isinstance(NAMES[name].value, UndefinedFunction)
        if name != "diff" and not is_unknown:
            # A delta compares its two arguments. Any other call is checked as |x| would be.
            kind = sp.KroneckerDelta if name == "delta" else sp.Abs
            require_sound_signs(kind, *map(self._read, arguments))
        if name in _ZERO_AT:
            self._divide(_ZERO_AT[name](self._read(arguments[0])), node)
        elif name == "diff":
            for variable in arguments[1:]:
                self._add("varied", sp.Tuple(self._read(variable), self._read(arguments[0])), name)
        elif name in NAMES and not is_unknown:
            value = self._read(node)  # a function of the library, such as c_F, may divide
            for divisor in [sp.S.Zero] if value.has(sp.zoo, sp.nan, sp.oo) else divisors(value):
                self._divide(divisor, node)
