"""A formula of the registry: one text, from which both the LaTeX and the SymPy are read.

The text is in Python's syntax, and is never run. SymPy would reorder terms and collapse a true
equation to ``True``; a syntax tree keeps the form in which a person wrote it.

    a == b == c, d > 0                    chains of relations, with commas between them
    0 <= (k, l) <= n                      the same relation for each of several names
    A.T, inv(A), A[k, l], Id              transpose, inverse, entry, identity
    [[A, 0], [0, A]], table([[1, 2]])     blocks, and a matrix written out
    integral(f, u, a, b), sum(f, k, a, b), limit(f, u, a), diff(f, u)
    cases((a, k < n), (b, k >= n)), delta(k, l), mean(f)
    stable(A), definite(A)                eigenvalues in the left half-plane; positive definite
"""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import sympy as sp

from ....support.caching import cached_property
from ....support.errors import InputError
from . import typeset
from .matrices import Blocks, Entry, ExplicitMatrix, Transposed, is_matrix
from .notation import NAMES

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_COMPARISONS = {ast.Eq: "==", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in ("sin", "cos", "tan", "cot", "atan", "exp", "log")},
    **{name: getattr(sp, name) for name in ("sqrt", "re", "im")},
    "arg": sp.Function("arg"),  # SymPy's own would try to evaluate integrals in its argument
    "abs": sp.Abs,
    "conj": lambda z: sp.conjugate(z, evaluate=False),
    "delta": sp.KroneckerDelta,
    "diff": sp.Derivative,
    "inv": lambda matrix: matrix**-1,
    "mean": sp.Function("mean"),
}


@dataclass(frozen=True)
class Relation:
    """``left op right``. The op may also be "stable" or "definite", which concern ``left``."""

    left: sp.Expr
    op: str
    right: sp.Expr

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Relation:
        """The same relation between changed sides."""
        return Relation(change(self.left), self.op, change(self.right))

    @property
    def residual(self) -> sp.Expr:
        """What must be zero, or for an inequality, positive."""
        return self.right - self.left if self.op in ("<", "<=") else self.left - self.right


@dataclass(frozen=True)
class Formula:
    """What a step states. By default, ``text`` holds relations in the notation above.

    A formula that SymPy has computed, as for a user's spectrum, is not written in that notation.
    It gives its ``relations`` instead, and a function to ``typeset`` it.

    >>> formula = Formula("c_F(p) == 1/sin(pi/p)")
    >>> print(formula.latex)
    c_F(p) = \\frac{1}{\\sin(\\pi/p)}
    >>> formula.links[0].residual
    0
    """

    text: str
    relations: tuple[Relation, ...] | None = None
    typeset: Callable[[], str] | None = None

    def __str__(self) -> str:
        return self.text

    @cached_property
    def parts(self) -> list[ast.expr]:
        """The syntax trees between the commas."""
        tree = ast.parse(f"({self.text})", mode="eval").body
        return tree.elts if isinstance(tree, ast.Tuple) else [tree]

    @property
    def latex(self) -> str:
        """The formula as a display, broken into lines where it is long."""
        return self.typeset() if self.typeset else typeset.display(self.parts)

    @cached_property
    def chains(self) -> list[list[Relation]]:
        """For each part, the relations between neighbouring sides."""
        if self.relations is not None:
            return [[relation] for relation in self.relations]
        return [_chain(part, {}) for part in self.parts]

    @property
    def links(self) -> list[Relation]:
        """Every relation between neighbouring sides."""
        return [link for chain in self.chains for link in chain]

    @property
    def ends(self) -> list[Relation]:
        """For each part, the relation between its first side and its last."""
        return [
            Relation(c[0].left, next((r.op for r in c if r.op != "=="), "=="), c[-1].right)
            for c in self.chains
        ]

    def replaced(self, pieces: Mapping[str, str]) -> Formula:
        """The formula with each of these whole subexpressions changed. Each must occur.

        >>> print(Formula("z == 2*u + 2").replaced({"2*u": "u - 1"}))
        z == u - 1 + 2
        """
        new = {ast.unparse(ast.parse(old)): text for old, text in pieces.items()}
        unused = set(new)

        class Replace(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                if not isinstance(node, ast.expr) or (old := ast.unparse(node)) not in new:
                    return self.generic_visit(node)
                unused.discard(old)
                return ast.parse(new[old], mode="eval").body

        parts = [ast.unparse(Replace().visit(part)) for part in Formula(self.text).parts]
        if unused:
            raise InputError(f"{min(unused)} is not in the formula")
        return Formula(", ".join(parts))

    def _latex(self, printer: object) -> str:
        return self.latex

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex}$"


def expression(text: str) -> sp.Expr:
    """One side of a formula."""
    return _read(ast.parse(f"({text})", mode="eval").body, {})


def _chain(node: ast.expr, bound: Mapping[str, sp.Expr]) -> list[Relation]:
    match node:
        case ast.Call(ast.Name("stable" | "definite" as name), [matrix]):
            return [Relation(_read(matrix, bound), name, sp.S.Zero)]
        case ast.Compare(first, ops, rest):
            sides = [
                [_read(x, bound) for x in (side.elts if isinstance(side, ast.Tuple) else [side])]
                for side in (first, *rest)
            ]
            return [
                Relation(left, _COMPARISONS[type(op)], right)
                for op, pair in zip(ops, pairwise(sides), strict=True)
                for left, right in product(*pair)
            ]
    raise InputError(f"{ast.unparse(node)} is not a relation")


def _read(node: ast.expr, bound: Mapping[str, sp.Expr]) -> sp.Expr:
    def read(child: ast.expr) -> sp.Expr:
        return _read(child, bound)

    match node:
        case ast.Constant(int() | float() as number):
            return sp.Rational(repr(number))
        case ast.Name(name):
            return bound[name] if name in bound else _meaning(name)
        case ast.UnaryOp(ast.USub(), operand):
            return -read(operand)
        case ast.BinOp(left, ast.Pow(), right):
            base, exponent = read(left), read(right)
            if is_matrix(exponent) or (is_matrix(base) and not exponent.is_Integer):
                raise InputError(f"{ast.unparse(node)} is no whole power of a matrix")
            return base**exponent
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](read(left), read(right))
        case ast.Attribute(ast.Name() as matrix, "T"):
            return Transposed(read(matrix))
        case ast.List(rows):
            return Blocks(*_rows(rows, read))
        case ast.Call(ast.Name("table"), [ast.List(rows)]):
            return ExplicitMatrix(*_rows(rows, read))
        case ast.Subscript(matrix, index):
            return _entry(matrix, index, read)
        case ast.Call(ast.Name("integral" | "sum" | "limit" as name), [body, ast.Name(x), *ends]):
            return _binding(name, body, x, list(map(read, ends)), bound)
        case ast.Call(ast.Name("cases"), pairs):
            # SymPy takes the first case that applies, but printed cases have no order. Averaging
            # over both orders makes the step fail where two cases overlap and disagree.
            cases = [_case(pair, bound) for pair in pairs]
            return (sp.Piecewise(*cases) + sp.Piecewise(*cases[::-1])) / 2
        case ast.Call(ast.Name(name), arguments):
            return (_FUNCTIONS.get(name) or _meaning(name))(*map(read, arguments))
    raise InputError(f"cannot read {ast.unparse(node)}")


def _meaning(name: str) -> Any:
    if name not in NAMES:
        raise InputError(f"the name {name} has no meaning")
    return NAMES[name].value


def _rows(rows: list[Any], read: Callable[[ast.expr], sp.Expr]) -> list[sp.Tuple]:
    return [sp.Tuple(*map(read, row.elts)) for row in rows]


def _entry(matrix: ast.expr, index: ast.expr, read: Callable[[ast.expr], sp.Expr]) -> sp.Expr:
    names = (NAMES.get(x.id) for x in ast.walk(matrix) if isinstance(x, ast.Name))
    leader = next(name for name in names if name and name.shape)
    if isinstance(index, ast.Tuple):
        return Entry(read(matrix), *(read(x) - leader.first for x in index.elts))
    place = read(index) - leader.first
    is_row = isinstance(matrix, ast.Name) and leader.shape is not None and leader.shape[0] == 1
    return Entry(read(matrix), *((0, place) if is_row else (place, 0)))


def _binding(
    name: str, body: ast.expr, variable: str, ends: list[sp.Expr], bound: Mapping[str, sp.Expr]
) -> sp.Expr:
    """An integral, a sum or a limit.

    Its variable is a new symbol, so that it cannot be confused with one of the same name outside.
    """
    if name == "sum":
        x = sp.Dummy(variable, integer=True)
    else:
        # A limit is taken from both sides, so near 0 its variable has either sign.
        fact = "is_extended_positive" if name == "limit" else "is_extended_nonnegative"
        is_positive = all(getattr(end, fact) for end in ends)
        x = sp.Dummy(variable, positive=True) if is_positive else sp.Dummy(variable, real=True)
    inside = _read(body, {**bound, variable: x})
    if name == "limit":
        return sp.Limit(inside, x, *ends, dir="+-")
    return (sp.Sum if name == "sum" else sp.Integral)(inside, (x, *ends))


def _case(pair: Any, bound: Mapping[str, sp.Expr]) -> tuple[sp.Expr, sp.Basic]:
    value, condition = pair.elts
    tests = (sp.Rel(r.left, r.right, r.op) for r in _chain(condition, bound))
    return _read(value, bound), sp.And(*tests)
