"""Steps that are not derived. Each is labelled as what it is, and is only evaluated."""

from __future__ import annotations

import sympy as sp

from ...evidence import Evidence, Run, Strength, UndecidedError
from ..language.formula import Relation
from ..step import Method, Step, Use


class Definition(Method):
    """The formula introduces a symbol, or states the model."""

    rule = "a definition"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        return Evidence(Strength.DEFINITION)


class Premise(Method):
    """A named classical result: as it stands, or applied to the steps ``given``.

    If it says that a matrix is stable or definite, that matrix must occur in the steps given.
    Otherwise a typo that named another stable matrix would pass the evaluation.
    """

    rule = "a cited result"

    def __init__(self, name: str, *given: Step | Use) -> None:
        super().__init__(*given)
        self.name = name

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        if self.given and relation.op in ("stable", "definite"):
            links = (link for use in self.given for link in use.step.formula.links)
            sides = sp.Tuple(*(side for link in links for side in (link.left, link.right)))
            if relation.left not in sp.preorder_traversal(sides):
                raise UndecidedError(f"no step given to {self.name} speaks of this matrix")
        return Evidence(Strength.THEOREM if self.given else Strength.CITED, name=self.name)


class Approximation(Method):
    """An approximation of our own. Its name goes into the verdict on all that rests on it."""

    rule = "an approximation of ours"

    def __init__(self, name: str, *given: Step | Use) -> None:
        super().__init__(*given)
        self.name = name

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        return Evidence(Strength.APPROXIMATION, name=self.name)


class Argued(Method):
    """The step's prose is its only support."""

    rule = "the report's prose"

    def check(self, relation: Relation, step: Step, run: Run) -> Evidence:
        return Evidence(Strength.ARGUED)
