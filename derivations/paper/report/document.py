"""A report's text, whole or on chosen claims, as a document and as a fragment to include."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

from ....support.exponents import describe
from ...evidence import Run
from ...report import page
from ...report.files import Document
from ...report.rendering import plain
from ...running.verdict import Verdict
from ...running.verification import Verification
from ...selection import are_own
from ...statements.claim import Claim
from ..claims import CLAIMS, TOPICS
from ..entry import PaperClaim
from ..exposition import Appendix
from ..models.abc_method import DampedChain
from ..models.integrators import Integrators
from ..sources import PAPER, SOURCES
from ..step import Step
from .contents import OWNERS, Contents, figures_of, outline, told_by, whole
from .narration import Narrator, Section
from .rendering import mathematics, render
from .worked import Worked, prefactor_rows, worked_section

_TITLE = "Tracking an optical phase with a coherent beam: a checked derivation"
_STATEMENTS = {claim.id: claim.steps[-1] for claim in CLAIMS}
#: An excerpt says what the chain of integrators is, if a result is about one of these models.
_CHAINS = (Integrators, DampedChain)
_REFERENCE = re.compile(r"\\(label|ref|eqref)\{([^}]*)\}")
#: Holds the place of the user's own pages, whose labels and prose we must not rewrite.
_OWN = "\0"
_PAPERS_EQUATION = re.compile(r"(?<!\[)(?<!paper's )Eq\.~\([AB]?\d+\)")


@dataclass(frozen=True)
class Text:
    """The parts of a report. ``prefix`` keeps its labels apart from those of a manuscript."""

    title: str
    prefix: str
    abstract: str
    body: str
    appendices: str = ""
    #: The verdicts on the user's own claims, and the run that gave them.
    own: Sequence[Verdict] = ()
    run: Run = field(default_factory=lambda: Run(()))


def whole_text(
    verification: Verification,
    narrator: Narrator,
    cases: list[Worked],
    sections: Mapping[str, Section],
    *,
    brief: bool,
) -> Text:
    """The report on every claim. A ``brief`` one has no appendices."""
    contents = whole(text for x in sections.values() for text in (x.tex, x.results))
    values = _shared(verification, narrator, sections) | {"prefactors": prefactor_rows(cases)}
    body: list[str] = []
    appendices: list[str] = []
    for key, items in outline().items():
        if brief and isinstance(key, Appendix):
            continue
        name, heading = (key.name, key.heading) if isinstance(key, Appendix) else key
        text = narrator.narrate(items, lambda claim: told_by(claim, contents)).strip()
        heading = rf"\section{{{heading}}}\label{{sec:{name}}}"
        (appendices if isinstance(key, Appendix) else body).append(f"{heading}\n{text}\n")
    worked = worked_section(cases)  # an appendix, unless the report has none
    body += [worked if brief else "", sections["simulation"].tex]
    body += [_OWN, render("conclusion.tex.j2", **values)]
    if not brief:
        rows = sorted(verification, key=_place_in_paper)
        premises = list(dict.fromkeys(x for verdict in verification for x in verdict.premises))
        told = "".join([sections["spectrum"].tex, *body, *appendices])
        values["numbered"] = sorted(narrator.printed, key=lambda x: told.find(f"label{{{x.label}"))
        appendices.append(render("errata.tex.j2", **values))
        appendices.append(render("evidence.tex.j2", rows=rows, premises=premises, **values))
        appendices.append(worked)
    opening = [render("results.tex.j2", **values), sections["spectrum"].tex]
    abstract = render("abstract.tex.j2", **values)
    return Text(
        _TITLE,
        "pt",
        abstract,
        "\n".join(opening + body),
        "\n".join(appendices),
        _own(verification),
        narrator.run,
    )


def excerpt_text(
    claims: Sequence[Claim],
    contents: Contents,
    verification: Verification,
    narrator: Narrator,
    sections: Mapping[str, Section],
) -> Text:
    """The report on ``claims`` and what they rest on."""
    ours = [claim for claim in claims if isinstance(claim, PaperClaim) and claim in CLAIMS]
    items: list[PaperClaim | Step | str] = []
    topic = None
    for step in dict.fromkeys(step for claim in CLAIMS for step in claim.steps):
        if step in contents.shown:
            items += [r"\par"] if topic not in (None, OWNERS[step].topic) else []
            items += [step, *(claim for claim in ours if claim.steps[-1] is step)]
            topic = OWNERS[step].topic
    if len(claims) == len(ours) == 1:
        title, prefix = claims[0].title, f"pt-{claims[0].id}"
    else:
        title = "Results on tracking an optical phase" if ours else "Checked claims"
        headings = {x.heading for x in TOPICS for claim in claims if claim.topic == x.name}
        if len(claims) == len(ours) and len(headings) == 1:
            heading = x.heading if isinstance(x := headings.pop(), Appendix) else x
            title = f"Tracking an optical phase: {heading}" if heading else title
        ids = " ".join(claim.id for claim in claims)
        prefix = "pt-" + hashlib.sha256(ids.encode()).hexdigest()[:6]
    models = [claim.steps[-1].model for claim in ours]
    body = render(
        "excerpt.tex.j2",
        ours=[verdict for verdict in verification if verdict.claim in ours],
        has_chain=any(model and issubclass(model, _CHAINS) for model in models),
        notation=contents.notation(),
        derivation=narrator.narrate([*figures_of(ours), *items], lambda claim: claim.steps[-1:]),
        **_shared(verification, narrator, sections),
    )
    return Text(title, prefix, "", body + _OWN, own=_own(verification), run=narrator.run)


def source_files(text: Text) -> dict[str, bytes]:
    """report.tex, derivation.tex and references.bib."""
    abstract, body, appendices = _resolved([text.abstract, text.body, text.appendices], text.prefix)
    keys = re.findall(r"\\cite(?:\[[^]]*\])?\{([^}]*)\}", abstract + body + appendices)
    # A manuscript has its own appendices, so ours become sections there.
    fragment = f"{body}\n{appendices}".replace(r"Appendix~\ref", r"Section~\ref")
    # In a manuscript, a reader would take a bare "Eq. (42)" for one of its own equations.
    fragment = _PAPERS_EQUATION.sub(lambda found: f"{found[0]} of~{PAPER}", fragment)
    heading = mathematics(text.title)
    if not abstract:
        fragment = re.sub(r"\\((?:sub)?section)\b", r"\\sub\1", fragment)
        fragment = f"\\section{{\\texorpdfstring{{{heading}}}{{{plain(text.title)}}}}}\n{fragment}"
    labels = [name for kind, name in _REFERENCE.findall(body + appendices) if kind == "label"]
    own = page.Pages(text.own, text.run, labels).tex()
    return Document(
        text.title,
        heading,
        body.replace(_OWN, own),
        fragment.replace(_OWN, own),
        abstract,
        appendices,
        [SOURCES[key] for key in dict.fromkeys(keys)],
    ).files()


def _own(verification: Verification) -> list[Verdict]:
    return [verdict for verdict in verification if are_own([verdict.claim])]


def _shared(
    verification: Verification, narrator: Narrator, sections: Mapping[str, Section]
) -> dict[str, object]:
    """What the templates may use."""
    return {
        "version": version("phasetrack"),
        "verification": verification,
        "ps": describe(verification.p),
        "narrator": narrator,
        "sections": sections,
        "statement": _STATEMENTS,
    }


def _resolved(parts: list[str], prefix: str) -> list[str]:
    """Drop each aside whose target is missing, and give the labels their lasting names."""
    labels = {name for kind, name in _REFERENCE.findall("".join(parts)) if kind == "label"}
    ids = {step.label: id for id, step in reversed(_STATEMENTS.items())}

    def kept(aside: re.Match[str]) -> str:
        if aside[1].startswith("¬"):
            _, id, text = aside[1].split("¬")
            return "" if _STATEMENTS[id].label in labels else text
        is_complete = all(name in labels for _, name in _REFERENCE.findall(aside[1]))
        return aside[1] if is_complete else ""

    def renamed(reference: re.Match[str]) -> str:
        name = re.sub(r"step:\w+", lambda step: ids.get(step[0], step[0]), reference[2])
        return rf"\{reference[1]}{{{prefix}:{name}}}"

    # An aside on a line of its own must not leave an empty line, which would end the paragraph.
    parts = [re.sub("(?s)⟦(.*?)⟧", lambda aside: kept(aside) or "⟪⟫", part) for part in parts]
    parts = [re.sub("(?m)^(⟪⟫ *)+\n|⟪.*?⟫", "", part) for part in parts]
    return [_REFERENCE.sub(renamed, part) for part in parts]


def _place_in_paper(verdict: Verdict) -> tuple[bool, str, int]:
    number = next(iter(verdict.claim.equations), "")
    return not number, number.rstrip("0123456789"), int(number.lstrip("AB") or 0)
