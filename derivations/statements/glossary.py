"""The definitions of a derivation, and the rules that keep them from going in a circle."""

from __future__ import annotations

import sys

import sympy as sp
from sympy.core.function import AppliedUndef

from ...support.errors import InputError, refuse, show
from .definitions import Defined, names_in
from .settling import Settler
from .statement import are_alike
from .variables import variables_of

_NAMED = (AppliedUndef, sp.Symbol, sp.MatrixSymbol)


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
        self._numbers: dict[str, int] = {}
        #: Whether any definition holds Dirac's delta.
        self.has_delta = False
        #: Whether symbols of the same name are the same, as they are in a manuscript.
        self.has_unique_names = False
        self.settler = Settler(self)

    def copy(self) -> Glossary:
        """A glossary with the same definitions, to which others can be added apart from these."""
        other = Glossary()
        other.entries, other._used = dict(self.entries), set(self._used)
        other._varied, other._numbers = dict(self._varied), dict(self._numbers)
        other.has_delta, other.has_unique_names = self.has_delta, self.has_unique_names
        return other

    def add(self, entry: Defined) -> None:
        """Take a definition, or refuse it with the reason."""
        name, value, word = entry.name, entry.value, str(entry.head.name)
        parameters = set(entry.parameters)
        if len(parameters) < len(entry.parameters) or not all(x.is_Symbol for x in parameters):
            role = (
                "arguments of a defined function" if name.is_Function else "indices of a definition"
            )
            raise refuse(f"the {role}", name, "distinct symbols")
        sizes = sp.Tuple(*entry.head.shape if isinstance(entry.head, sp.MatrixSymbol) else ())
        if {*map(str, parameters)} & {*map(str, sizes.free_symbols)}:
            raise InputError(
                f"an index of {show(name)} is also in the size of {word}, so it could mean every "
                "entry or just one; assume that one, or use another letter"
            )
        shapes = [x.shape if x.is_Matrix else "a scalar" for x in (name, value)]
        if not are_alike(*shapes):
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
        self.use(sp.Tuple(value, *sizes), parameters)
        self._varied[word] = self.varied_in(value) | {x.name for x in parameters}
        self.has_delta |= value.has(sp.DiracDelta)
        self._numbers[word] = len(self.entries)
        self.entries[word] = entry

    def use(self, expr: sp.Basic, parameters: set[sp.Basic] | None = None) -> None:
        """Note the names in a formula, and refuse one that is not used as it was defined."""
        names, has_variables, nodes = set(), False, [expr]
        for node in nodes:
            nodes += node.args
            for variable in variables_of(node) if node.args else ():
                self._require_free(variable, "the variable of a derivative, integral, sum or limit")
                has_variables = True
            if not isinstance(node, (*_NAMED, sp.Indexed)):
                continue
            head, count = (own := Defined(node, node)).head, len(own.parameters)
            names.add(head)
            if (entry := self.entries.get(str(head.name))) is None:
                continue
            if head != entry.head or (head is not node and count != len(entry.parameters)):
                raise InputError(
                    f"{show(node)} is not the {show(entry.name)} that was defined: they differ in "
                    "their assumptions, their shape or their number of arguments"
                )
        if has_variables:
            # A variable of integration means nothing outside its integral.
            names = {x for x in names if not isinstance(x, sp.Basic)} | (names & names_in(expr))
        self._used |= {str(x.name) for x in names - (parameters or set())}

    def varied_in(self, expr: sp.Basic) -> set[str]:
        """The name of each variable of its derivatives, integrals and the like.

        That includes those in the definitions that it uses, and the parameters of what it calls.
        """
        varied, nodes = set[str](), [expr]
        for node in nodes:
            nodes += node.args
            if isinstance(node, _NAMED):
                varied |= self._varied.get(str(node.name), set())
            elif node.args:
                varied |= {str(x.name) for y in variables_of(node) for x in y.free_symbols}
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

    def number(self, name: object) -> int:
        """How many definitions come before that of a name. It is huge if there is none."""
        return self._numbers.get(str(name), sys.maxsize)

    def written_out(
        self, expr: sp.Basic, count: int | None = None, *, verbatim: bool = False
    ) -> sp.Basic:
        """The expression as `settling` leaves it, where nothing is assumed.

        With ``count``, only that many definitions are used, from the first one on.
        """
        known = len(self.entries) if count is None else count
        return self.settler.settled(expr, known, verbatim=verbatim)
