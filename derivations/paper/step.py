"""A step of a derivation: some prose, a formula, and the way in which the formula is checked.

A `PaperClaim` is a list of steps. Each step has a method from `checks`, which names the earlier
steps that it may use, so a failure spreads to every claim that rests on the step. A method uses
an earlier equation as a rule that rewrites its left side to its right, for any arguments and
indices. `Step.at`, `Step.part` and `Step.times` change how it is used.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import sympy as sp

from ...support.caching import cached_property
from ..evidence import Evidence, Run, UndecidedError
from ..prover.signs.calculus import certain
from ..prover.signs.rebuilding import put_in
from .language.formula import Formula, Relation, expression
from .language.matrices import Entry, is_matrix
from .language.notation import NAMES, n
from .scope import Model


class Method:
    """A way to check a relation, using the earlier steps ``given``."""

    #: What ``verify --explain`` calls it.
    rule: ClassVar[str] = ""
    #: Statistical methods run only on request.
    statistical: ClassVar[bool] = False

    def __init__(self, *given: Step | Use) -> None:
        self.given = tuple(use if isinstance(use, Use) else Use(use) for use in given)

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        """Return the evidence, or raise `RefutedError` or `UndecidedError`."""
        raise NotImplementedError


class Step:
    """A ``formula`` that holds under the conditions ``where``, and the ``text`` that leads into it.

    The formula ``a == b == c`` has the two links a == b and b == c, and the ends a == c. ``by`` is
    one method for all the links, or one for each. ``also`` is a second method, independent of the
    first, which checks the ends. ``text`` is LaTeX. In another step's text, ``f"{STEP}"`` gives a
    reference to this step's equation.

    The formula is said to hold in ``model``, and is evaluated there whatever its method. A step
    that names no model takes that of its `PaperClaim`, or else of its `Topic`, which refuses a step
    that has none. ``imports`` names quantities of the model, such as "V_F", that are compared with
    what the public functions return: see `Model.imported`. ``sharp`` requires a bound to be
    attained at some point of the model.
    """

    def __init__(
        self,
        text: str,
        formula: str | Formula,
        by: Method | tuple[Method, ...],
        *,
        where: str = "",
        also: Method | None = None,
        label: str = "",
        model: type[Model] | None = None,
        imports: str = "",
        sharp: bool = False,
    ) -> None:
        self.text = " ".join(text.split())
        self.formula = Formula(" ".join(formula.split())) if isinstance(formula, str) else formula
        self.where = Formula(where) if where else None
        self.by, self.also = by, also
        self.model, self.imports, self.sharp = model, tuple(imports.split()), sharp
        #: A LaTeX label that is the same in every run.
        digest = hashlib.sha256((label or f"{self.text}{self.formula}").encode())
        self.label = "step:" + digest.hexdigest()[:10]

    def __format__(self, _: str) -> str:
        return rf"\eqref{{{self.label}}}"

    def __repr__(self) -> str:
        return f"Step({self.formula.text!r})"

    @property
    def methods(self) -> tuple[Method, ...]:
        """``by`` as a tuple, even if it is one method."""
        return self.by if isinstance(self.by, tuple) else (self.by,)

    @property
    def domain(self) -> list[Relation]:
        """The conditions under which the formula holds."""
        return self.where.links if self.where else []

    def checks(self) -> Iterator[tuple[Method, Relation]]:
        """Each relation, with the method that checks it."""
        links = self.formula.links
        methods = self.by if isinstance(self.by, tuple) else [self.by] * len(links)
        if len(methods) != len(links):
            raise UndecidedError("it needs one method for all of its links, or one for each")
        yield from zip(methods, links, strict=True)
        if self.also:
            yield from ((self.also, relation) for relation in self.formula.ends)

    @cached_property
    def rests_on(self) -> tuple[Step, ...]:
        """Every step that ``by`` uses, directly or not, the deepest first."""
        direct = [use.step for method in self.methods for use in method.given]
        return tuple(dict.fromkeys(x for step in direct for x in (*step.rests_on, step)))

    @cached_property
    def is_discrete(self) -> bool:
        """Whether it is about the chain of integrators, so that p = 2n + 2."""
        sides = [x for r in (*self.formula.links, *self.domain) for x in (r.left, r.right)]
        uses_chain = any(side.has(n, Entry) or is_matrix(side) for side in sides)
        return uses_chain or any(step.is_discrete for step in self.rests_on)

    def at(self, **values: str) -> Use:
        """This step with values for some symbols, as in ``STEP.at(nu="1")``.

        The result rewrites only that one left side, and no longer stands for all arguments. The
        values must meet the step's conditions. A parameter of the model, such as N or p, can be
        set only if the ``where`` of the step being proved says that it has that value.
        """
        return Use(self, values)

    def part(self, index: int) -> Use:
        """One of the equations between this step's commas, counted from 0."""
        return Use(self, index=index)

    def times(self, left: str = "1", right: str = "1") -> Use:
        """This equation times ``left`` and ``right``, to be subtracted from the one being proved.

        Use it when neither side of the equation appears as it stands, so that it cannot rewrite.
        """
        return Use(self).times(left, right)


@dataclass(frozen=True)
class Use:
    """An earlier step as a method uses it. Without ``factors`` it rewrites left side to right."""

    step: Step
    values: Mapping[str, str] | None = None
    factors: tuple[str, str] | None = None
    index: int | None = None

    def times(self, left: str = "1", right: str = "1") -> Use:
        """As `Step.times`."""
        return replace(self, factors=(left, right))

    @property
    def equations(self) -> list[Relation]:
        """The step's equations, with the values put in. A chain a == b == c gives a == c."""
        ends = self.step.formula.ends
        chosen = ends if self.index is None else [ends[self.index]]
        return [r.map(self._substitute) for r in chosen if r.op == "=="]

    @property
    def domain(self) -> list[Relation]:
        """The conditions under which the `equations` hold.

        A value that is put for a positive symbol, for example, adds the condition that it is
        positive.
        """
        conditions = [r.map(self._substitute) for r in self.step.domain]
        for symbol in (NAMES[name].value for name in self.values or ()):
            value = self._substitute(symbol)
            known = certain(value)
            if (symbol.is_integer and not known.is_integer) or (
                symbol.is_real and not known.is_real
            ):
                raise UndecidedError(f"{symbol} cannot take the value {value}")
            if symbol.is_nonnegative:
                conditions.append(Relation(value, ">" if symbol.is_positive else ">=", sp.S.Zero))
        return conditions

    def _substitute(self, expr: sp.Expr) -> sp.Expr:
        values = (self.values or {}).items()
        return put_in(expr, {NAMES[name].value: expression(text) for name, text in values})
