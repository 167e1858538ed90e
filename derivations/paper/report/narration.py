"""Steps, theorems and figures as running text, each equation with the result of its check."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ....support import latex
from ...evidence import Run
from ...report.line_breaking import fitted
from ...wording import mark
from ..entry import PaperClaim
from ..exposition import Figure, Item, Theorem
from ..language import typeset
from ..language.formula import Formula
from ..outcomes import evidence_for, outcome
from ..step import Step


@dataclass(frozen=True)
class Section:
    """A part of a report that depends on its options, and what it adds to the other parts."""

    #: LaTeX that begins with the section's heading.
    tex: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)
    #: The paragraphs that open the results, and the sentences that open the abstract.
    results: str = ""
    abstract: str = ""
    #: Lines for the end of macros.tex.
    macros: str = ""


@dataclass
class Narrator:
    """Sets steps as prose and numbered equations, each once and with the result of its check."""

    run: Run
    printed: set[Step] = field(default_factory=set)

    def tell(self, claims: Iterable[PaperClaim]) -> str:
        """Every step of the claims, as running text."""
        return self.narrate(claims, lambda claim: claim.steps)

    def narrate(
        self, items: Iterable[Item | PaperClaim], steps: Callable[[PaperClaim], Iterable[Step]]
    ) -> str:
        """A section's content. ``steps`` gives those of a claim that are to be told."""
        pieces = [piece for piece in self._pieces(items, steps, "\n") if piece]
        lines = []
        for piece, following in zip(pieces, [*pieces[1:], ""], strict=False):
            if isinstance(piece, Step):
                runs_on = isinstance(following, Step) or following[:1].islower()
                lines.append(self._numbered(piece, "," if runs_on else "."))
            else:
                lines.append(piece)
        return "\n".join(lines)

    def quote(self, step: Step, stop: str = ".") -> str:
        """An equation that is derived elsewhere in the report, under its own number."""
        head = rf"\begin{{equation*}}\tag{{\ref{{{step.label}}}}}{self._mark(step)}"
        return f"{head}\n{shown(step, stop)}\n\\end{{equation*}}"

    def _pieces(
        self,
        items: Iterable[Item | PaperClaim],
        steps: Callable[[PaperClaim], Iterable[Step]],
        gap: str,
    ) -> Iterator[str | Step]:
        """Prose, and the steps to display within it. ``gap`` goes before each new paragraph."""
        for item in items:
            if isinstance(item, str):
                yield _tidy(item) if item[:1].islower() else gap + _tidy(item)
            elif isinstance(item, Step) and item not in self.printed:
                self.printed.add(item)
                yield from (item.text, item)
            elif isinstance(item, PaperClaim):
                yield from self._pieces(told := list(steps(item)), steps, gap)
                if item.steps[-1] in told:
                    yield getattr(item, "closing", "")
            elif isinstance(item, Theorem):
                self.printed.update(item.steps)
                yield rf"\pttheorem{{{item.title}}}\label{{{item.label}}}%"
                yield from (_tidy(x) if isinstance(x, str) else x for x in item.statement)
                yield r"\ptproof"
                yield from self._pieces(item.proof, steps, "")
                yield "\\ptqed\n"
            elif isinstance(item, Figure):
                yield figure(item.name, _tidy(item.caption))

    def _numbered(self, step: Step, stop: str) -> str:
        head = rf"\begin{{equation}}\label{{{step.label}}}{self._mark(step)}"
        reasons = [failure.reason[:600] for failure in outcome(step, self.run).failures]
        if not reasons and self._has_failed(step):
            reasons = ["it rests on a step that failed"]
        failures = "".join(f"\n\\ptfailure{{{latex.escape(reason)}}}" for reason in reasons)
        return f"{head}\n{shown(step, stop)}\n\\end{{equation}}{failures}"

    def _has_failed(self, step: Step) -> bool:
        return any(outcome(s, self.run).failures for s in (step, *step.rests_on))

    def _mark(self, step: Step) -> str:
        if self._has_failed(step):
            return r"\ptmark{\ptfailed}"
        return rf"\ptmark{{{mark(evidence_for(step, self.run)).word}}}"


def shown(step: Step, stop: str) -> str:
    """A step's formula with its conditions, and the punctuation that follows them."""
    return fitted(step.formula.latex, inline(step.where) if step.where else "", stop)


def inline(conditions: Formula) -> str:
    """A step's conditions, for running text."""
    return conditions.latex if conditions.typeset else typeset.inline(conditions.parts)


def figure(name: str, caption: str) -> str:
    """A floating figure, one column wide, from the file ``name``.pdf."""
    return rf"\ptfigure{{{name}}}{{\caption{{{caption}}}\label{{fig:{name}}}}}%"


def _tidy(text: str) -> str:
    return " ".join(text.split())
