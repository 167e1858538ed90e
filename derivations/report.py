"""Writing the derivation report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from ..symbolic import InputError, inputs, latex
from ..symbolic.balls import to_digits
from ..symbolic.errors import refuse
from ..symbolic.files import PathLike, as_path, reserve, write_files
from .claim import Claim
from .claims import CLAIMS
from .macros import macro_file
from .pages import Narrator, Section, render
from .pdf import compile_pdf
from .ranges import Exponents, describe, even_exponents
from .selection import require_distinct_ids, select
from .step import Run
from .verdicts import Verdict
from .verification import Progress, Verification, run_claims
from .worked import PREFACTORS, Worked, worked_section

TEX, PDF, MACROS = "report.tex", "report.pdf", "macros.tex"
_MAX_EXTRA_CLAIMS = 1000


@dataclass(frozen=True)
class Report:
    """Where the files are, and what the checks found. ``pdf`` is None without pdflatex."""

    tex: Path
    macros: Path
    pdf: Path | None
    verification: Verification


def write_report(
    folder: PathLike = "report",
    *,
    p: Exponents = "2,4,6,8",
    digits: int = 8,
    extra_claims: Claim | Iterable[Claim] = (),
    simulate: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Check every claim, and write report.tex, macros.tex and, where TeX is installed, report.pdf.

    The worked matrices and the exact checks are for the even ``p`` given. ``extra_claims`` get a
    section of their own. A claim that fails is shown as failed; see ``.verification.passed``.
    ``force`` overwrites files that phasetrack did not write.
    """
    directory = as_path("folder", folder)
    run = Run(even_exponents(p))
    cases = [Worked(even, inputs.digit_count(digits)) for even in run.ps]
    claims = [*select(None, simulate=simulate), *_extra(extra_claims)]
    require_distinct_ids(claims)
    reserve(directory, (TEX, PDF, MACROS), force=force)
    if simulate:
        from .simulation_section import SECTION_FILES, simulation_section  # loads Numba

        reserve(directory, SECTION_FILES, force=force)
    verification = run_claims(claims, run, progress)
    narrator = Narrator(run)
    sections = {"simulation": Section(), "spectrum": Section()}
    if simulate:
        sections["simulation"] = simulation_section(verification, narrator, progress)
    files = {name: data for section in sections.values() for name, data in section.files.items()}
    files[TEX] = _source(verification, narrator, cases, sections).encode()
    _remove_old_pdf(directory)
    write_files(directory, files | {MACROS: macro_file(cases).encode()}, force=force)
    pdf = compile_pdf(files, TEX)
    if pdf is not None:
        write_files(directory, {PDF: pdf}, force=force)
    return Report(
        directory / TEX, directory / MACROS, directory / PDF if pdf else None, verification
    )


def _extra(claims: object) -> list[Claim]:
    found: list[Any] = (
        list(islice(claims, _MAX_EXTRA_CLAIMS + 1)) if inputs.is_many(claims) else [claims]
    )
    if len(found) > _MAX_EXTRA_CLAIMS or not all(isinstance(claim, Claim) for claim in found):
        raise refuse("extra_claims", claims, f"a list of up to {_MAX_EXTRA_CLAIMS} Claim objects")
    return [claim for claim in found if claim not in CLAIMS]


def _remove_old_pdf(directory: Path) -> None:
    """One that we wrote earlier must not be taken for this report's if TeX is missing or fails."""
    with suppress(InputError, OSError):
        reserve(directory, [PDF])
        (directory / PDF).unlink()


def _source(
    verification: Verification,
    narrator: Narrator,
    cases: list[Worked],
    sections: Mapping[str, Section],
) -> str:
    claims = [verdict.claim for verdict in verification]
    prefactors = [
        (case.p, [_prefactor(case, kind) for kind in ("qcrb", "filter")]) for case in cases
    ]
    return render(
        "report.tex.j2",
        version=version("phasetrack"),
        verification=verification,
        verdicts={verdict.claim.id: verdict for verdict in verification},
        ps=describe(verification.p),
        narrator=narrator,
        tell=lambda topic: narrator.tell(claim for claim in claims if claim.topic == topic),
        result=lambda id, stop=".": narrator.quote(select(id, simulate=False)[0].steps[-1], stop),
        prefactors=prefactors,
        worked=worked_section(cases),
        sections=sections,
        rows=sorted(verification, key=_place_in_paper),
        premises=list(dict.fromkeys(x for verdict in verification for x in verdict.premises)),
    )


def _prefactor(case: Worked, kind: str) -> tuple[str, str]:
    value = PREFACTORS[kind](case.p)
    return latex.exact(value), latex.decimal(to_digits(value, min(case.digits, 16)))


def _place_in_paper(verdict: Verdict) -> tuple[bool, str, int]:
    number = next(iter(verdict.claim.equations), "")
    return not number, number.rstrip("0123456789"), int(number.lstrip("AB") or 0)
