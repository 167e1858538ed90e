"""Verifying a long derivation with many assumptions, beside a bare import of SymPy.

    python benchmarks/assumptions.py [ROUNDS]

Each section of the manuscript assumes one Riccati equation, which shares κ and N with all the
others. It then defines a rate, and has four true checks. A typo in the first section's result
follows the last section. Each time is that of the whole command, in a new process.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import best_time, print_table

HEAD = "% phasetrack: positive \\kappa, N\n% phasetrack: real \\omega\n"
SECTION = r"""% phasetrack: positive V_{#}, \lambda_{#}
% phasetrack: assume determines V_{#}
\[ \kappa - 2\lambda_{#} V_{#} = 4 N V_{#}^2 \]
% phasetrack: define
\[ \Gamma_{#} = \sqrt{\lambda_{#}^2+4N\kappa} \]
% phasetrack: check
\[ V_{#} = \frac{\Gamma_{#}-\lambda_{#}}{4N} \]
% phasetrack: check
\[ V_{#} < \kappa/\Gamma_{#} \]
% phasetrack: check
\[ \int_{-\infty}^\infty \frac{d\omega}{2\pi} \frac{\kappa}{\omega^2+\Gamma_{#}^2}
   = \frac{\kappa}{2\Gamma_{#}} \]
% phasetrack: check
\[ (\Gamma_{#}-\lambda_{#})(\Gamma_{#}+\lambda_{#}) = 4N\kappa \]
"""
TYPO = r"""% phasetrack: check
\begin{equation}\label{typo} V_{1} = \frac{\Gamma_{1}-\lambda_{1}}{2N} \end{equation}
"""


def manuscript(sections, has_typo=False):
    """The LaTeX of so many sections."""
    text = HEAD + "".join(SECTION.replace("#", str(k + 1)) for k in range(sections))
    return text + TYPO if has_typo else text


def rows(rounds, path):
    def timed(command, status, says):
        def run():
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            assert (done.returncode, says in done.stdout) == (status, True), done

        return best_time(run, rounds)

    bare = timed([sys.executable, "-c", "import sympy"], 0, "")
    yield '`python -c "import sympy"`', bare, bare
    verify = [Path(sys.executable).with_name("phasetrack"), "verify", path]
    for sections in (5, 50):
        path.write_text(manuscript(sections))
        seconds = timed(verify, 0, f"{4 * sections} claims hold")
        yield f"Proving all {4 * sections} checks of {sections} sections", seconds, bare
    path.write_text(manuscript(50, has_typo=True))
    yield "Refuting one typo after 50 sections", timed([*verify, "typo"], 1, "is false"), bare


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        measured = rows(int(sys.argv[1]) if sys.argv[1:] else 3, Path(folder, "long.tex"))
        table = ((label, f"{x:.3g}", f"{x / bare:.1f}") for label, x, bare in measured)
        print_table(("Work", "Seconds", "Imports of SymPy"), table)
