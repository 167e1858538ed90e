"""A claim, which is an id and a statement."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ...support.errors import refuse
from ...support.exponents import Exponents, even_exponents
from ..evidence import Run
from .background import Background
from .glossary import Glossary
from .hypotheses import Where
from .statement import Place, Stated, Statement, read_statement

if TYPE_CHECKING:
    from ..running.verdict import Verdict

DEFAULT_P = "2..40"


def read_id(id: object) -> str:
    """An id that is safe in a LaTeX label, on a command line and in XML."""
    if not isinstance(id, str) or not re.fullmatch(r"[^\W\d][\w.:-]{0,79}", id):
        raise refuse("id", id, "a name of up to 80 letters, digits, '-', '_', ':' and '.'")
    return id


def read_title(title: object) -> str:
    """A title, which is always printed as plain text."""
    if not isinstance(title, str):
        raise refuse("title", title, "text")
    return title


class Claim:
    """A statement of your own, for `verify`, for pytest, and for `write_report`.

    ``statement`` is a SymPy equation or inequality, an ``And`` of them, or two or more sides that
    should be equal (numbers, expressions or matrices). It must hold for all values of its symbols
    that meet the hypotheses ``where``, a SymPy relation or a list of them. It may also be a
    function that returns a statement for an even p; then it is checked at each p.

    It needs a proof, or an answer from SymPy that is confirmed numerically. With ``digits``, which
    floats require, numerical agreement is enough. ``order="definite"`` reads A ≥ B as saying that
    A − B is positive semidefinite. The search for a proof ends after ``timeout`` seconds.

    >>> from phasetrack.symbolic import filter_covariance
    >>> claim = Claim("unit-determinant", lambda p: (filter_covariance(p).det(), 1))
    >>> print(claim.check(p="2..6"))
    unit-determinant: exact for p = 2, 4, 6
    """

    #: The paper's equations that the claim covers, such as ("42", "A4").
    equations: tuple[str, ...] = ()
    topic = "yours"
    #: Where the claim stands, if it was read from a manuscript.
    place: Place | None = None

    def __init__(
        self,
        id: str,
        statement: Stated,
        *,
        title: str = "",
        digits: int | None = None,
        where: Where = None,
        order: str = "entrywise",
        timeout: float = 20,
    ) -> None:
        from ..running.questions import require_consistent

        self.id, self.title = read_id(id), read_title(title) or id
        self._statement = read_statement(statement, digits, where, order, timeout)
        self._require_one_reading(self._statement)
        require_consistent(self._statement.hypotheses, self._statement.timeout)

    @property
    def equation(self) -> str:
        """The paper's equation numbers, as text."""
        return ", ".join(self.equations)

    @property
    def statement(self) -> Statement:
        """What is claimed. ``str`` gives it as text, and ``sympy.latex`` typesets it."""
        return self._statement

    @property
    def kind(self) -> str:
        """One of: claim, definition, premise, approximation, erratum, statistical."""
        return "claim"

    def check(self, p: Exponents = DEFAULT_P) -> Verdict:
        """Check the claim, and raise AssertionError with the counterexample if it fails."""
        from ..running.judging import judge

        __tracebackhide__ = True  # pytest then shows the caller's line
        verdict = judge(self, Run(even_exponents(p)))
        if not verdict.passed:
            raise AssertionError(str(verdict))
        return verdict

    def __repr__(self) -> str:
        return f"<Claim {self.id}>"

    def _repr_latex_(self) -> str:
        return self.statement._repr_latex_()

    def _require_one_reading(self, statement: Statement) -> None:
        """Refuse a derivative or the like in a symbol that a hypothesis ties to another."""
        if statement.hypotheses:
            Background(Glossary(), 0, []).where(statement.hypotheses).require_one_reading(
                statement.links
            )
