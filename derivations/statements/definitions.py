"""The names that a derivation defines, and putting their values in their place."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from ...support import inputs
from ...support.errors import InputError, refuse, show
from .statement import Numeral, Place
from .unevaluated import unevaluated

#: The most parts that a formula may have once every definition in it is written out.
MAX_PARTS = 200_000
_LARGEST_WORKED_OUT = 2000
_WITH_VARIABLES = (sp.Integral, sp.Sum, sp.Product, sp.Subs, sp.Order)
_NAMED = (AppliedUndef, sp.Symbol, sp.MatrixSymbol)


@dataclass(frozen=True, eq=False)
class Defined:
    """A ``name``, which is a Symbol, a MatrixSymbol or a call such as f(x), and its value."""

    name: sp.Expr
    value: sp.Expr
    id: str | None = None
    place: Place | None = None
    #: Other readings of the value in a manuscript, each with the words that describe it.
    rivals: tuple[tuple[sp.Expr, str], ...] = ()

    @property
    def head(self) -> sp.Basic:
        """The symbol, or the function without its arguments."""
        return self.name.func if isinstance(self.name, AppliedUndef) else self.name

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The arguments of a function."""
        return tuple(self.name.args) if isinstance(self.name, AppliedUndef) else ()


def names_in(expr: sp.Basic) -> set[sp.Basic]:
    """The free symbols and the unknown functions of an expression."""
    return {*expr.free_symbols, *(call.func for call in expr.atoms(AppliedUndef))}


def variables_of(node: sp.Basic) -> tuple[sp.Basic, ...]:
    """The symbols that this very node varies, if it is an integral, a derivative or the like."""
    if isinstance(node, sp.Limit):
        return (node.args[1],)
    if isinstance(node, sp.Derivative):
        return tuple(x for x, _ in node.variable_count)
    return tuple(node.variables) if isinstance(node, _WITH_VARIABLES) else ()


class Glossary:
    """The definitions of one derivation.

    A name cannot be defined after it has been used, so no definition can lead back to itself. It
    may have served as a variable of integration, though. That is why a formula is written out with
    only the definitions that came before it.
    """

    def __init__(self) -> None:
        self.entries: dict[str, Defined] = {}
        self._used: set[str] = set()
        self._varied: dict[str, set[str]] = {}
        self._written: dict[tuple[sp.Basic, int, bool], tuple[sp.Basic, int]] = {}
        self._numbers: dict[str, int] = {}

    def copy(self) -> Glossary:
        """A glossary with the same definitions, to which others can be added apart from these."""
        other = Glossary()
        other.entries, other._used = dict(self.entries), set(self._used)
        other._varied, other._numbers = dict(self._varied), dict(self._numbers)
        return other

    def add(self, entry: Defined) -> None:
        """Take a definition, or refuse it with the reason."""
        name, value, word = entry.name, entry.value, str(entry.head.name)
        parameters = set(entry.parameters)
        if len(parameters) < len(entry.parameters) or not all(x.is_Symbol for x in parameters):
            raise refuse("the arguments of a defined function", name, "distinct symbols")
        shapes = [x.shape if x.is_Matrix else "a scalar" for x in (name, value)]
        if shapes[0] != shapes[1]:
            raise InputError(
                f"{word} and its value differ in shape: {shapes[0]} and {shapes[1]}; the name of a "
                "matrix must be a MatrixSymbol of the same shape"
            )
        names = names_in(value) - parameters
        if word in self.entries:
            raise InputError(f"{word} is defined twice")
        if word in {str(x.name) for x in names if hasattr(x, "name")}:
            raise InputError(f"{word} is defined in a circle, because its value holds {word}")
        if word in self._used:
            in_circle = word in {str(x) for x in self.needed_for(value)}
            raise InputError(
                f"{word} is defined in a circle, through the definitions that its value uses"
                if in_circle
                else f"{word} is defined after it has been used; move its definition up"
            )
        for x in parameters:
            self._require_free(x, f"an argument of {word}")
        self._varied[word] = self.use(value, parameters)
        self._numbers[word] = len(self.entries)
        self.entries[word] = entry

    def use(self, expr: sp.Basic, parameters: set[sp.Basic] | None = None) -> set[str]:
        """Note the names in a formula, and refuse one that is not used as it was defined.

        The result names each variable of its derivatives, integrals and the like, including those
        in the definitions that it uses.
        """
        names, varied, nodes = set(), set[str](), [expr]
        for node in nodes:
            nodes += node.args
            for variable in variables_of(node) if node.args else ():
                self._require_free(variable, "the variable of a derivative, integral, sum or limit")
                varied |= {str(x.name) for x in variable.free_symbols}
            if not isinstance(node, _NAMED):
                continue
            head = node.func if isinstance(node, AppliedUndef) else node
            names.add(head)
            if (entry := self.entries.get(str(head.name))) is None:
                continue
            varied |= self._varied[str(head.name)]
            if head != entry.head or (head is not node and len(node.args) != len(entry.parameters)):
                raise InputError(
                    f"{show(node)} is not the {show(entry.name)} that was defined: they differ in "
                    "their assumptions, their shape or their number of arguments"
                )
        if varied:
            # A variable of integration means nothing outside its integral.
            names = {x for x in names if not isinstance(x, sp.Basic)} | (names & expr.free_symbols)
        self._used |= {str(x.name) for x in names - (parameters or set())}
        return varied

    def _require_free(self, x: sp.Basic, role: str) -> None:
        if str(getattr(x, "name", "")) in self.entries:
            raise InputError(f"{show(x)} is a defined name, so it cannot be {role}")

    def needed_for(self, expr: sp.Basic) -> set[sp.Basic]:
        """The names that a formula holds, directly or through definitions."""
        found, waiting = set(), names_in(expr)
        while waiting:
            found.add(name := waiting.pop())
            if entry := self.entries.get(str(getattr(name, "name", ""))):
                waiting |= names_in(entry.value) - set(entry.parameters) - found
        return found

    def written_out(
        self, expr: sp.Basic, count: int | None = None, *, verbatim: bool = False
    ) -> sp.Basic:
        """The expression with each `Numeral` and each definition replaced by its value.

        With ``count``, only that many definitions are used, from the first one on. SymPy does
        its usual arithmetic on the result, unless it is wanted ``verbatim``.
        """
        return self._write(expr, len(self.entries) if count is None else count, verbatim)[0]

    def value_of(self, entry: Defined) -> sp.Basic:
        """The value of a definition, written out."""
        return self.written_out(entry.value, self._numbers.get(str(entry.head.name)))

    def _write(self, node: sp.Basic, count: int, verbatim: bool) -> tuple[sp.Basic, int]:
        """The node written out, and how many parts it then has."""
        if (node, count, verbatim) not in self._written:
            self._written[node, count, verbatim] = self._rewrite(node, count, verbatim)
        return self._written[node, count, verbatim]

    def _rewrite(self, node: sp.Basic, count: int, verbatim: bool) -> tuple[sp.Basic, int]:
        if isinstance(node, Numeral):
            return node.value, 1
        is_name = isinstance(node, sp.Symbol | sp.MatrixSymbol | AppliedUndef)
        number = self._numbers.get(str(node.name), count) if is_name else count
        entry = self.entries[str(node.name)] if number < count else None
        if isinstance(node, sp.Symbol | sp.MatrixSymbol):
            return (
                self._write(entry.value, number, verbatim)
                if entry and entry.name == node
                else (node, 1)
            )
        parts = [self._write(arg, count, verbatim) for arg in node.args]
        args, size = [arg for arg, _ in parts], 1 + sum(length for _, length in parts)
        if entry:
            body, length = self._write(entry.value, number, verbatim)
            size = length * size
        if size > MAX_PARTS:
            raise InputError(
                f"with its definitions written out, a formula has over {MAX_PARTS} parts"
            )
        if not entry:
            return _built(node, args, verbatim) if args else node, size
        values = dict(zip(entry.parameters, args, strict=True))
        if verbatim or not any(
            sp.failing_assumptions(y, **x.assumptions0) for x, y in values.items()
        ):
            return substituted(body, values, verbatim), size
        # For a positive x, SymPy has made |x| into x in the body, which would be wrong at x = −1.
        body = self._write(entry.value, number, verbatim=True)[0]
        return self._write(substituted(body, values, verbatim=True), 0, verbatim=False)[0], size


def _built(node: sp.Basic, args: list[sp.Basic], verbatim: bool) -> sp.Basic:
    """The same operation on new arguments. SymPy does its usual arithmetic, if that is small."""
    if verbatim or isinstance(node, sp.Rel):
        return unevaluated(node.func, args)
    if isinstance(node, ExprCondPair):  # SymPy's Piecewise raises on an undecided 2 > 0
        numeric = (x for x in args[1].atoms(sp.Rel) if not x.free_symbols)
        args = [args[0], args[1].xreplace({x: x.func(*x.args) for x in numeric})]
    if isinstance(node, sp.Pow):
        inputs.require_modest_powers("each number in a formula", sp.Pow(*args, evaluate=False))
    is_large = any(arg.is_Rational and abs(arg) > _LARGEST_WORKED_OUT for arg in args)
    if is_large and isinstance(node, sp.Function) and not isinstance(node, AppliedUndef):
        return node.func(*args, evaluate=False)  # such as the factorial of a million
    return node.func(*args)


def substituted(
    body: sp.Basic, values: dict[sp.Basic, sp.Basic], verbatim: bool = False
) -> sp.Basic:
    """A function's body at these values, kept apart from its own variables of integration."""
    free = body.free_symbols
    values = {x: value for x, value in values.items() if x != value and x in free}
    if not values:
        return body
    if body in values:
        return values[body]
    variables = set(variables_of(body))
    clashing = variables & {*values, *sp.Tuple(*values.values()).free_symbols}
    if not clashing:
        return _built(body, [substituted(arg, values, verbatim) for arg in body.args], verbatim)
    # Differentiate or integrate first, in fresh symbols, and put the values in afterwards.
    fresh = {x: sp.Dummy(x.name, **x.assumptions0) for x in values}
    if isinstance(body, sp.Derivative) or clashing & free & set(values):
        return sp.Subs(body.xreplace(fresh), tuple(fresh.values()), tuple(values.values()))
    if clashing & free:
        raise InputError(f"{show(body)} uses one symbol both as its variable and outside it")
    renamed = body.xreplace({x: sp.Dummy(x.name, **x.assumptions0) for x in clashing})
    return _built(renamed, [substituted(arg, values, verbatim) for arg in renamed.args], verbatim)
