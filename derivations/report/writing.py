"""Writing a report that holds only the user's own claims and derivations."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...support import latex
from ...support.files import reserve
from ...support.progress import Progress
from ..evidence import Run
from ..running.verification import run_claims
from ..statements.claim import Claim
from .files import MACROS, NAMES, Document, Report, write_out
from .macros import Rounded, macro_file
from .page import Pages


def write_own_report(
    folder: Path, claims: Sequence[Claim], run: Run, digits: int, progress: Progress, *, force: bool
) -> Report:
    """Check the claims and typeset them. ``digits`` is for the numbers in macros.tex."""
    reserve(folder, NAMES, force=force)
    verification = run_claims(claims, run, progress)
    pages = Pages(verification, run)
    document = Document(
        pages.title, latex.escape(pages.title), pages.tex(has_title=True), pages.tex()
    )
    macros = macro_file([Rounded(p, digits) for p in run.ps])
    return write_out(
        folder, document.files() | {MACROS: macros.encode()}, verification, force=force
    )
