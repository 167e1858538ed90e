"""The report's section on simulation: tables of theory against simulation, and the figures."""

from __future__ import annotations

import sympy as sp

from ....support.progress import Progress
from ...evidence import Run
from ...running.verification import Verification
from ..checks.simulated.statistics import SEED, SIGMAS, estimate
from ..claims import simulated, squeezed
from ..figures import squeezing
from ..figures.export import column_pdf
from ..figures.figure_data import Runs
from ..figures.writing import FILE_NAMES, figure_files, figure_tables
from ..language.formula import expression
from .narration import Narrator, Section
from .rendering import render

_COHERENT_FILES = tuple(name for name in FILE_NAMES if not name.endswith(".png"))
#: The figures that the section includes, and their data.
SECTION_FILES = (*_COHERENT_FILES, squeezed.FIGURE.file, squeezing.CSV)

_FIGURE_ERROR = 0.01


def simulation_section(
    verification: Verification, narrator: Narrator, progress: Progress
) -> Section:
    """The section, for a verification that included the statistical claims."""
    runs = Runs(_FIGURE_ERROR, SEED, progress)
    files = figure_files(figure_tables(runs), _COHERENT_FILES)
    files[squeezed.FIGURE.file] = column_pdf(squeezed.FIGURE.draw, squeezed.FIGURE.height)
    files[squeezing.CSV] = squeezing.csv()
    linear = ("c_F(#)", "hat_c_F(#)", "c_Q(#)", "hat_c_S(#)", "hat_c_F(#)/hat_c_S(#)")
    tex = render(
        "simulation.tex.j2",
        tell=narrator.tell,
        claims=simulated,
        squeezed=squeezed,
        sigmas=SIGMAS,
        verdicts={verdict.claim.id: verdict for verdict in verification},
        linear=_rows(simulated.EXPONENTS, linear, narrator.run),
        nonlinear=_rows(simulated.BRIGHTNESS, ("2*#*von_mises(2*#)", "r_F(2, #)"), narrator.run),
    )
    return Section(tex, files)


def _rows(points: str, columns: tuple[str, ...], run: Run) -> list[list[str]]:
    """Each point, and each column's formula there. The claims have done the simulations."""

    def cell(formula: sp.Expr) -> str:
        found = estimate(formula, simulated.FINE, run)
        return str(found) if found.stderr else f"{found.mean:.4f}"

    return [
        [point, *(cell(expression(column.replace("#", f"({point})"))) for column in columns)]
        for point in points.split(", ")
    ]
