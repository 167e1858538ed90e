"""Verifying many claims, and the result as text, JSON and JUnit XML."""

from __future__ import annotations

import json
import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias
from xml.etree import ElementTree

from ...support.progress import Progress
from ...support.tables import html_table
from ..evidence import Failure, Run
from ..statements.check import Check
from ..statements.claim import Claim
from ..statements.outline import Outline
from .judging import begin, judge
from .pool import Pool
from .screening import require_meaningful
from .verdict import Verdict

#: A way to give the pool other work on the claims. The function that it returns is called before
#: each claim is judged, to collect that work, and returns the seconds that the work took.
Sharing: TypeAlias = Callable[[Sequence[Claim], Run, Pool], Callable[[Claim], float]]
FORMAT_VERSION = 1
#: The searches for this many claims are started before the first of them is judged.
_LOOK_AHEAD = 12
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True, repr=False)
class Verification:
    """The verdicts, one for each claim. It is true only if all have passed."""

    verdicts: tuple[Verdict, ...]
    p: tuple[int, ...]

    @property
    def passed(self) -> bool:
        """Whether every claim holds."""
        return all(self.verdicts)

    @property
    def unchecked(self) -> int | None:
        """How many displays of the manuscripts have no mark. Without a manuscript it is None."""
        counts = [x.unchecked for x in _outlines(verdict.claim for verdict in self)]
        known = [count for count in counts if count is not None]
        return sum(known) if known else None

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __repr__(self) -> str:
        """A count by kind, after any failures."""
        failed = [verdict for verdict in self if not verdict]
        kinds = Counter(verdict.claim.kind for verdict in self if verdict)
        names = {
            "claim": ("claim holds", "claims hold"),
            "erratum": ("erratum confirmed", "errata confirmed"),
            "statistical": ("statistical verdict stands", "statistical verdicts stand"),
            "definition": ("definition", "definitions"),
            "premise": ("premise (cited)", "premises (cited)"),
            "approximation": ("approximation", "approximations"),
        }
        counts = [f"{kinds[x]} {name[kinds[x] > 1]}" for x, name in names.items() if kinds[x]]
        summary = ", ".join([*counts, f"{len(failed)} failed"])
        if (count := self.unchecked) is not None:
            summary += f", {count} display{' has' if count == 1 else 's have'} no mark"
        return "\n".join([*map(str, failed), summary])

    def to_json(self) -> str:
        """The verdicts as JSON. docs/verifying.md describes the fields."""
        records = [
            describe_claim(verdict.claim)
            | {
                "passed": verdict.passed,
                "evidence": verdict.evidence,
                "basis": verdict.basis or None,
                "conditions": verdict.conditions,
                "uses": verdict.uses,
                "scope": verdict.scope,
                "points": verdict.points,
                "premises": verdict.premises,
                "counterexample": verdict.counterexample,
                "failures": list(map(_describe_failure, verdict.failures)),
            }
            for verdict in self
        ]
        head = {"format_version": FORMAT_VERSION, "passed": self.passed, "p": self.p}
        if self.unchecked is not None:
            head["unchecked"] = self.unchecked
        return json.dumps(head | {"claims": records}, indent=2)

    def to_junit(self) -> str:
        """The verdicts as JUnit XML, with one test case for each claim.

        A definition, premise or approximation is assumed and only evaluated, so it is skipped.
        """
        assumed = ("definition", "premise", "approximation")
        skipped = [v for v in self if v and v.claim.kind in assumed]
        totals = {
            "tests": str(len(self.verdicts)),
            "failures": str(sum(not verdict for verdict in self)),
            "errors": "0",
            "time": f"{sum(verdict.seconds for verdict in self):.3f}",
        }
        root = ElementTree.Element("testsuites", totals)
        suite = ElementTree.SubElement(root, "testsuite", totals, name="phasetrack")
        suite.set("skipped", str(len(skipped)))  # the schema does not allow this on the root
        for verdict in self:
            names = {"classname": f"phasetrack.{verdict.claim.topic}", "name": verdict.claim.id}
            names |= {key: str(value) for key, value in _place(verdict.claim).items()}
            names = {key: _NOT_IN_XML.sub("\ufffd", value) for key, value in names.items()}
            case = ElementTree.SubElement(suite, "testcase", names, time=f"{verdict.seconds:.3f}")
            text = _NOT_IN_XML.sub("\ufffd", str(verdict))
            if verdict in skipped:
                ElementTree.SubElement(case, "skipped", message=text)
            elif verdict:
                ElementTree.SubElement(case, "system-out").text = text
            else:
                ElementTree.SubElement(case, "failure", message=text.split("\n")[0]).text = text
        ElementTree.indent(root)
        return str(ElementTree.tostring(root, "us-ascii", xml_declaration=True).decode())

    def _repr_html_(self) -> str:
        rows = (
            (v.claim.id, v.claim.equation, v.evidence if v else f"FAILED: {v.failures[0]}")
            for v in self
        )
        return html_table(rows, ("Claim", "Equations", "Evidence"))


def run_claims(
    claims: Sequence[Claim],
    run: Run,
    progress: Progress,
    meanwhile: Callable[[], object] = lambda: None,
    share: Sharing | None = None,
) -> Verification:
    """Judge each claim in turn, while the pool's workers search for proofs of the next ones.

    ``meanwhile`` is other work, which is done first, so that the workers can get ahead.
    """
    for outline in _outlines(claims):
        require_meaningful(outline)
    verdicts, waiting, spent = [], iter(claims), dict.fromkeys(claims, 0.0)
    with Pool() as pool:
        collect = share(claims, run, pool) if share else lambda claim: 0.0
        meanwhile()
        for done, claim in enumerate(claims):
            progress(claim.id, done, len(claims))
            for coming in islice(waiting, 1 if done else _LOOK_AHEAD):
                start = time.perf_counter()
                begin(coming, run, pool)
                spent[coming] = time.perf_counter() - start
            seconds = spent[claim] + collect(claim)
            verdict = judge(claim, run)
            verdicts.append(replace(verdict, seconds=verdict.seconds + seconds))
    return Verification(tuple(verdicts), run.ps)


def _outlines(claims: Iterable[Claim]) -> list[Outline]:
    """The derivations that these claims are checks of."""
    return list(dict.fromkeys(claim.outline for claim in claims if isinstance(claim, Check)))


def _place(claim: Claim) -> dict[str, object]:
    """Where a manuscript has the claim. One that was written in Python has no place."""
    return {"file": claim.place.file, "line": claim.place.line} if claim.place else {}


def _describe_failure(failure: Failure) -> dict[str, object]:
    return {name: value for name, value in vars(failure).items() if not name.startswith("_")}


def describe_claim(claim: Claim) -> dict[str, object]:
    """What JSON says of a claim, checked or not."""
    return {
        "id": claim.id,
        "title": claim.title,
        "topic": claim.topic,
        "kind": claim.kind,
        "equations": claim.equations,
        "statement": str(claim.statement),
    } | _place(claim)
