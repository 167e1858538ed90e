"""``phasetrack report``."""

from __future__ import annotations

import shlex
import sys
from typing import Annotated

import typer

from ...derivations import write_report
from ...symbolic import inputs
from ..output import ForceOption, progress


def command(
    p: Annotated[str, typer.Option("--p", help="The even p to work out and check.")] = "2,4,6,8",
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")
    ] = "report",
    digits: Annotated[str, typer.Option("--digits", help="Significant digits.")] = "8",
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Add figures and a table of simulations.")
    ] = False,
    force: ForceOption = False,
) -> None:
    """Write the derivation as report.tex and report.pdf, with macros.tex for your own papers.

    \b
    Examples:
      phasetrack report
      phasetrack report --p 2,8,20 --digits 30 -o supplement
    """
    with progress() as update:
        report = write_report(
            output,
            p=p,
            digits=inputs.digit_count(digits),
            simulate=simulate,
            force=force,
            progress=update,
        )
    for path in filter(None, (report.tex, report.macros, report.pdf)):
        print("wrote", path)
    print(report.verification)
    if report.pdf is None:
        print(
            "There is no PDF, because pdflatex was not found. Install TeX Live (on Debian, "
            "texlive-latex-base) and run this again, or in "
            f"{shlex.quote(str(report.tex.parent))} run `pdflatex report.tex` three times.",
            file=sys.stderr,
        )
    raise typer.Exit(0 if report.verification.passed else 1)
