"""A claim: an id, a statement, and the steps that check it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..symbolic import inputs
from ..symbolic.errors import refuse
from .checks.stated import Statement, stated
from .checks.unchecked import Definition, Premise
from .formula import Formula
from .ranges import Exponents, even_exponents
from .step import Run, Step
from .verdicts import Verdict, judge

DEFAULT_P = "2..40"


class Claim:
    """A statement of your own, for `verify`, for pytest, and for `write_report`.

    ``statement`` is a SymPy equation or inequality, or a pair of sides that should be equal
    (numbers, expressions or matrices). With symbols in it, it must be proved for all their values.
    It may also be a function that returns one of those for an even p; then it is checked at each p.
    The check is exact unless ``digits`` is given, which allows floats and integrals.

    >>> from phasetrack.symbolic import filter_covariance
    >>> claim = Claim("unit-determinant", lambda p: (filter_covariance(p).det(), 1))
    >>> print(claim.check(p="2..6"))
    unit-determinant: exact for p = 2, 4, 6
    """

    #: The paper's equations that the claim covers, such as ("42", "A4").
    equations: tuple[str, ...] = ()
    topic = "yours"
    #: For an erratum: the form in the paper, which must be refuted.
    printed: Step | None = None

    def __init__(
        self, id: str, statement: Statement, *, title: str = "", digits: int | None = None
    ) -> None:
        if not isinstance(id, str) or not re.fullmatch(r"[^\W\d][\w.-]{0,79}", id):
            raise refuse("id", id, "a name of up to 80 letters, digits, '-', '_' and '.'")
        if not isinstance(title, str):
            raise refuse("title", title, "text")
        self.id, self.title = id, title or id
        self.steps: tuple[Step, ...] = (
            stated(
                id, statement, None if digits is None else inputs.integer("digits", digits, 1, 300)
            ),
        )

    @property
    def equation(self) -> str:
        """The paper's equation numbers, as text."""
        return ", ".join(self.equations)

    @property
    def statement(self) -> Formula:
        """What is claimed. ``str`` gives it as text, and ``sympy.latex`` typesets it."""
        return self.steps[-1].formula

    @property
    def kind(self) -> str:
        """One of: claim, definition, premise, erratum, statistical."""
        method = self.steps[-1].methods[0]
        if any(m.statistical for step in self.steps for m in step.methods):
            return "statistical"
        if self.printed is not None:
            return "erratum"
        if isinstance(method, Premise) and not method.given:
            return "premise"
        return "definition" if isinstance(method, Definition) else "claim"

    def check(self, p: Exponents = DEFAULT_P) -> Verdict:
        """Check the claim, and raise AssertionError with the counterexample if it fails."""
        __tracebackhide__ = True  # pytest then shows the caller's line
        verdict = judge(self, Run(even_exponents(p)))
        if not verdict.passed:
            raise AssertionError(str(verdict))
        return verdict

    def __repr__(self) -> str:
        return f"<Claim {self.id}>"

    def _repr_latex_(self) -> str:
        return self.statement._repr_latex_()


class Derivation(Claim):
    """An entry of the registry. Its last step is its statement.

    An erratum also has the ``printed`` form, and a ``note`` that says what to change. ``closing``
    follows the last step. Both are LaTeX prose.
    """

    def __init__(
        self,
        id: str,
        title: str,
        *steps: Step,
        equations: str = "",
        printed: Step | None = None,
        note: str = "",
        closing: str = "",
    ) -> None:
        self.id, self.title, self.steps, self.printed = id, title, steps, printed
        self.equations = tuple(equations.split())
        self.note, self.closing = " ".join(note.split()), " ".join(closing.split())


def topic(name: str, *claims: Derivation) -> Sequence[Derivation]:
    """The claims of one section of the report, in the order in which it prints them."""
    for claim in claims:
        claim.topic = name
    return claims
