"""Filling in the paper's templates, and the tables and plain text that they set."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import zip_longest

import jinja2

from ....support import latex
from ...evidence import Reproduction
from ...report.page import in_notation, label
from ...report.passage import Passage
from ...report.rendering import environment, typeset
from ...running.verdict import Verdict
from ...wording import simulated
from ...wording import verdict as verdict_words
from ..entry import PaperClaim
from ..exposition import aside
from ..language.notation import NAMES
from ..sources import PAPER
from .narration import figure, inline, shown

_ROWS_TO_A_PAGE = 25


def render(template: str, **values: object) -> str:
    """Fill in one of the paper's templates."""
    return _environment().get_template(template).render(values)


def table(label: str, caption: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A numbered table that needs no package, set where it stands.

    A long one is cut into pieces that fit a page. In a narrow column, a wide one is cut into
    groups of columns, each of which repeats the first.
    """
    pieces, across = [], 2 if len(head) > 3 else 1
    for start in range(0, len(rows), _ROWS_TO_A_PAGE):
        lines = [head, *rows[start : start + _ROWS_TO_A_PAGE]]
        groups = [
            _tabular([[line[0], *line[column : column + across]] for line in lines])
            for column in range(1, len(head), across)
        ]
        body = r"\ptshrink{\begin{gathered}" + "\\\\[1ex]\n".join(groups) + r"\end{gathered}}"
        body = f"\\ptfit{{{_tabular(lines)}}}%\n{{{body}}}" if groups[1:] else body
        title = "" if start else rf"\caption{{{caption}}}\label{{{label}}}"
        pieces.append(f"\\pttable{{{title}}}{{%\n{body}}}")
    return "\n".join(pieces)


def _tabular(lines: Sequence[Sequence[str]]) -> str:
    head, *rows = (" & ".join(line) for line in lines)
    body = "".join(f"\\relax {row} \\\\\n" for row in rows)
    columns = r"@{\quad}".join("l" * len(lines[0]))
    body = f"\\hline\n{head} \\\\ \\hline\n{body}\\hline"
    return rf"\begin{{tabular}}{{{columns}}}{body}\end{{tabular}}"


def words(message: str) -> str:
    """A verdict or a counterexample, with the registry's symbols set as mathematics."""
    return typeset(message, lambda x: NAMES[x].latex if x in NAMES else x, inline)


def evidence(verdict: Verdict) -> str:
    """The evidence for a claim that has passed, whether it is the registry's or a user's."""
    assert verdict._found is not None
    message = verdict_words(verdict._found)
    if isinstance(verdict.claim, PaperClaim):
        return words(message)
    return in_notation(message, Passage([verdict.claim]))


def reproduction(verdict: Verdict) -> str:
    """What a simulation made of a number of the paper, in bold if that was not reproduced."""
    assert verdict._found is not None
    text = words(simulated(verdict._found, route=""))
    is_bold = verdict._found.reproduction is Reproduction.NOT_REPRODUCED
    return rf"\bfseries {text}" if is_bold else text


def mathematics(text: str) -> str:
    """The title of a claim or of a model, with its names and numbers set as mathematics."""
    text = text.replace(" - ", " − ")
    parts = re.split(r"(\b[a-zA-Z]+(?:_\w)?(?= = )|\bV_[FRS]\b|(?<= )[np]\b|(?<= )-(?=\d))", text)
    names = (f"${NAMES[x].latex if x in NAMES else x}$" for x in parts[1::2])
    pieces = zip_longest(map(latex.escape, parts[::2]), names, fillvalue="")
    return "".join(map("".join, pieces)).replace("$ = ", "$~=~")


@cache
def _environment() -> jinja2.Environment:
    found = environment(__package__)
    found.filters.update(mathematics=mathematics, shown=shown, aside=aside, label=label)
    found.filters.update(words=words, evidence=evidence, reproduction=reproduction)
    found.globals.update(table=table, floating=figure, paper=f"{PAPER}")
    return found
