"""``phasetrack verify``."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from itertools import islice
from typing import Annotated

import typer

from ...derivations import chosen_claims, verify
from ...derivations.claims_file import is_manuscript
from ...derivations.running.verdict import Verdict
from ...derivations.running.verification import Verification, describe_claim
from ...derivations.selection import Selector, are_own
from ...derivations.statements.claim import DEFAULT_P
from ...support.errors import InputError
from ...support.tables import text_table
from .. import own_claims
from ..output import print_json, print_table, progress


class VerdictFormat(StrEnum):
    text = "text"
    json = "json"
    junit = "junit"


def command(
    claims: own_claims.ClaimsArgument = None,
    claims_file: own_claims.FileOption = None,
    p: Annotated[
        str, typer.Option("--p", metavar="P", help="The even p for the exact checks.")
    ] = DEFAULT_P,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Add the statistical claims.")
    ] = False,
    list_only: Annotated[
        bool, typer.Option("--list", help="List the claims, or a manuscript's displays.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show how each claim was read, and what it used.")
    ] = False,
    format: Annotated[
        VerdictFormat, typer.Option("--format", help="How to print.")
    ] = VerdictFormat.text,
) -> None:
    """Check your manuscript, your claims in Python, or the paper's claims.

    The exit status is 0 only if all of them hold.

    \b
    Examples:
      phasetrack verify
      phasetrack verify 42 bisymmetry errata --p 2,4,100
      phasetrack verify my_claims.py
      phasetrack verify paper.tex --explain
      phasetrack verify --format junit > phasetrack.xml
    """
    file, names = own_claims.split_file(claims, claims_file)
    if list_only and format is VerdictFormat.junit:
        raise InputError("--list checks nothing, so its --format is text or json, not junit")
    if explain and list_only:
        raise InputError("--list checks nothing, so there is no verdict for --explain to explain")
    if explain and format is not VerdictFormat.text:
        raise InputError(
            "--explain prints text; --format json always has each claim's conditions and uses"
        )
    if list_only and file is not None and is_manuscript(file) and not names:
        from ..displays import print_displays  # loads the reader of manuscripts

        print_displays(file, is_json=format is VerdictFormat.json)
        return
    wanted = own_claims.wanted_claims(file, names)
    if list_only:
        _list(wanted, format)
        return
    with progress() as update, own_claims.output_on_stderr():
        verification = verify(wanted, p=p, simulate=simulate, progress=update)
    if format is VerdictFormat.text:
        _print(verification, explain)
    else:
        print(verification.to_json() if format is VerdictFormat.json else verification.to_junit())
    raise typer.Exit(0 if verification.passed else 1)


def _list(wanted: Sequence[Selector] | None, format: VerdictFormat) -> None:
    claims = chosen_claims(wanted, simulate=True)
    if format is VerdictFormat.json:
        print_json({"claims": list(map(describe_claim, claims))})
    else:
        rows = [(c.id, c.topic, c.kind, c.equation, c.title) for c in claims]
        print_table([("id", "topic", "kind", "equations", "title"), *rows])


def _print(verification: Verification, explain: bool) -> None:
    groups = [_rows(verdict) for verdict in verification]
    lines = text_table([row for rows in groups for row in rows])
    for verdict, rows in zip(verification, groups, strict=True):
        print(*islice(lines, len(rows)), sep="\n")
        if explain:
            _explain(verdict)
    print(f"\n{verification!r}")


def _rows(verdict: Verdict) -> list[tuple[str, ...]]:
    marks = {"definition": "-", "premise": "-", "approximation": "-", "erratum": "erratum"}
    claim = verdict.claim
    mark = marks.get(claim.kind, "ok") if verdict.passed else "FAILED"
    head = mark, claim.id, f"({claim.equation})" if claim.equations else ""
    if verdict.counterexample and verdict.passed:
        corrected = "", "", "", f"corrected: {verdict.evidence}"
        return [(*head, f"as printed, {verdict.counterexample}"), corrected]
    return [(*head, verdict.evidence)]


def _explain(verdict: Verdict) -> None:
    from ...derivations.report.explanation import as_read, explanation

    if are_own([verdict.claim]):
        read = as_read(verdict)
    else:
        from ...derivations.paper.explanation import as_stated  # loads the registry

        read = as_stated(verdict.claim)
    for heading, lines in explanation(verdict, read):
        for number, line in enumerate(lines):
            print(f"    {'' if number else f'{heading}:':9}{line}")
