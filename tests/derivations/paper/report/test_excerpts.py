"""A report on one result stands by itself, whichever result it is."""

import ast
import os
import re
import subprocess
import sys
from functools import partial

import pytest
import sympy as sp

from phasetrack.derivations import CLAIMS, Claim, write_report
from phasetrack.derivations.evidence import Evidence, Run, Strength
from phasetrack.derivations.paper.claims import filtering, wiener
from phasetrack.derivations.paper.figures.export import column_pdf
from phasetrack.derivations.paper.language.formula import Formula
from phasetrack.derivations.paper.language.notation import NAMES
from phasetrack.derivations.paper.outcomes import Outcome
from phasetrack.derivations.paper.report import contents, document
from phasetrack.derivations.paper.report.narration import Narrator, Section
from phasetrack.derivations.running.verification import run_claims
from phasetrack.symbolic import InputError

#: Letters and commands of mathematics that stand for no quantity.
NOT_QUANTITIES = set(
    r"""d e \pi \delta \infty \int \sum \prod \lim \to \frac \tfrac \sqrt \sin \cos \tan \cot \ln
    \arg \max \min \arctan \left \right \bigl \bigr \biggl \biggr \lvert \rvert \langle \rangle \le
    \ge \gg \ll \pm \mp \approx \succ \cdot \times \dots \quad \qquad \relax \tilde \breve \hat
    \widehat \bar \mathcal \ptfit \ptshrink \ptmark""".split()  # noqa: SIM905
)
WORDS = r"\\(text|begin|end|operatorname|label|ptmark|mathrm)\{.*?\}|\\tag\{.*?\}\}|\\mathsf.T"


@pytest.fixture(scope="module")
def sources():
    """The files of each claim's report. The checks, which other tests run, are taken as passed."""
    run, found = Run((4,)), {}
    for step in contents.OWNERS:
        run.once(step, lambda: Outcome((Evidence(Strength.PROVED),), ()))
    sections = {"spectrum": Section()}
    for claim in CLAIMS:
        verification = run_claims([claim], run, lambda *_: None)
        shown = contents.excerpt([claim], [])
        text = document.excerpt_text([claim], shown, verification, Narrator(run), sections)
        found[claim] = {name: x.decode() for name, x in document.source_files(text).items()}
    return found


def body(files):
    return files["report.tex"].partition(r"\begin{document}")[2].partition(r"\begin{thebib")[0]


def symbols(text):
    """The letters in all the mathematics of some LaTeX, without their subscripts."""
    displays = r"\$(.*?)\$|\\\[(.*?)\\\]|\\begin\{equation\*?\}(.*?)\\end\{equation"
    mathematics = " ".join(map("".join, re.findall(displays, text, re.DOTALL)))
    mathematics = re.sub(r"_[A-Za-z]|\\\\", " ", re.sub(WORDS, " ", mathematics))
    return set(re.findall(r"\\[a-zA-Z]+|[a-zA-Z]", mathematics)) - NOT_QUANTITIES


def test_every_name_in_a_formula_has_a_meaning():
    steps = [*contents.OWNERS, *(claim.printed for claim in CLAIMS if claim.printed)]
    parts = [part for step in steps for part in step.formula.parts]
    names = {x.id for part in parts for x in ast.walk(part) if isinstance(x, ast.Name)}
    assert names & set(NAMES) - set(contents.SYMBOLS) == {"pi", "oo"}


def test_no_symbol_has_two_meanings():
    everything = contents.Contents(names=set(contents.SYMBOLS))
    printed = [symbol for symbols, _ in everything.notation() for symbol in symbols.split(r",\ ")]
    assert {x for x in printed if printed.count(x) > 1} <= {"r_A"}  # with and without a length


def test_every_symbol_is_defined(sources):
    undefined = {}
    for claim, files in sources.items():
        listed = re.findall(r"\\ptsymbol\{(\$.*?\$)", body(files))
        if missing := symbols(body(files)) - symbols(" ".join(listed)):
            undefined[claim.id] = missing
    assert not undefined, str(undefined)


def test_the_flux_and_the_scaling_are_defined_wherever_they_matter(sources):
    for claim, files in sources.items():
        listed = " ".join(re.findall(r"\\ptsymbol\{\$(.*?)\$", body(files)))
        if re.search(r"\\tilde V|c_[FSQ]", listed):
            assert r"\mathcal{N}" in listed, claim.id
            assert r"\kappa" in listed, claim.id
        assert r"\tilde V" not in listed or r"\mu" in listed, claim.id


def test_nothing_refers_to_what_is_left_out(sources):
    for claim, files in sources.items():
        for text in (files["report.tex"], files["derivation.tex"]):
            labels = re.findall(r"\\label\{([^}#]*)\}", text)
            assert len(labels) == len(set(labels))
            assert set(re.findall(r"\\(?:eq)?ref\{(.*?)\}", text)) <= set(labels), claim.id
            assert text.isascii(), claim.id
        cited = set(re.findall(r"\\cite(?:\[.*?\])?\{(.*?)\}", body(files)))
        assert cited == set(re.findall(r"@misc\{(.*),", files["references.bib"]))
        pointers = r"\b(?:this|next|last|previous) (?:sub)?section|\b(?:above|below)[,.]|\bTheorem~"
        assert re.findall(pointers, body(files)) == [], claim.id


def test_no_step_continues_a_sentence_that_is_left_out():
    stranded = set()
    for claim in CLAIMS:
        shown = contents.excerpt([claim], []).shown
        for step in shown:
            steps = contents.OWNERS[step].steps
            if re.match(r"[a-z]|(This|These|That|It|Its|They|So|Again|Together)\b", step.text):
                before = steps[: steps.index(step)][-1:]
                stranded |= set() if shown & set(before) else {step.text}
    assert not stranded, str(stranded)


def test_nothing_is_shown_that_comes_after_the_result():
    order = list(dict.fromkeys(step for claim in CLAIMS for step in claim.steps))
    strays = {
        (claim.id, step.formula.text)
        for claim in CLAIMS
        for step in contents.excerpt([claim], []).shown
        if order.index(step) > order.index(claim.steps[-1])
    }
    assert not strays, str(strays)


def test_each_cited_step_names_its_source():
    for step in contents.OWNERS:
        is_cited = [type(x).__name__ == "Premise" and not x.given for x in step.methods]
        assert r"\cite" in step.text or not any(is_cited), step


def test_the_statement_is_printed_as_it_was_checked(sources):
    def tokens(text):
        layout = r"\\(begin|end)\{(aligned|gathered)\}|\\relax|\\q?quad|\\\\|[\s&]"
        return re.sub(layout, "", text)

    for claim, files in sources.items():
        statement = tokens(claim.statement.latex)
        assert statement in tokens(body(files)) or len(statement) > 150, claim.id


def test_the_command_checks_and_loads_only_what_it_needs(tmp_path):
    program = "import sys; from phasetrack.cli import main; main(['report', 'top-row', '-o', '.'])"
    program += "; assert not {'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    command, environment = [sys.executable, "-c", program], {**os.environ, "PATH": ""}
    out = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert out.splitlines()[-1] == "1 claim holds, 0 failed"
    assert r"\label{pt-top-row:top-row}" in (tmp_path / "derivation.tex").read_text()
    assert "QCRB" not in (tmp_path / "report.tex").read_text()


@pytest.mark.parametrize(
    ("claim", "step", "wrong"),
    [
        ("top-row", filtering.DOWNWARD, "q(n - k) == 2*q(n - k + 1)*cot(k*pi/p)"),
        ("linearisation", wiener.PHOTOCURRENT, "I(t) == sin(phi(t) - theta(t)) + zeta(t)"),
    ],
    ids=["a step that is not displayed", "a step that only the prose needs"],
)
def test_a_false_step_fails_the_report(tmp_path, monkeypatch, claim, step, wrong):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(step, "formula", Formula(wrong))
    report = write_report(tmp_path, claims=claim, p=4)
    assert any(x.residual is not None for v in report.verification for x in v.failures)
    for path in (report.tex, report.derivation):
        assert r"\ptfailed: these claims are not established" in path.read_text()


def test_a_file_of_claims_gets_a_report_of_its_own(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    (tmp_path / "mine.py").write_text(
        "import sympy as sp\nfrom phasetrack.derivations import Claim\n"
        "a = sp.Symbol('a', positive=True)\n"
        "CLAIMS = [Claim('square', ((a + 1)**2, a**2 + 2*a + 1), title='A square')]\n"
    )
    done = cli("report", "--claims", tmp_path / "mine.py", "-o", tmp_path)
    assert (done.status, done.out.splitlines()[-1]) == (0, "1 claim holds, 0 failed")
    text = (tmp_path / "report.tex").read_text()
    assert "A square" in text
    assert "$a$ is real and positive" in text
    assert "Laverick" not in text


def test_own_claims_are_described_without_python_syntax(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    a, b = sp.symbols("a b", positive=True)
    F, R = sp.MatrixSymbol("F", 2, 2), sp.MatrixSymbol("R", 2, 2)
    claims = [
        Claim("sum", (a * (1 + b), a + a * b)),
        Claim("two", ((F.I + R.I).I, F * (F + R).I * R)),
    ]
    text = write_report(tmp_path, claims=claims).tex.read_text()
    assert "$a$ and $b$ are real and positive" in text
    assert "proved, where each inverse in it exists." in text


@pytest.mark.parametrize("options", [{"claims": "top-rows"}, {"claims": []}, {"brief": "yes"}])
def test_a_bad_choice_is_refused_before_anything_is_written(tmp_path, options):
    with pytest.raises(InputError):
        write_report(tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def written(sources, tmp_path_factory):
    """A folder of each claim's report, beside the whole one."""
    root = tmp_path_factory.mktemp("excerpts")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", "")
        write_report(root / "whole", p=4)
    for claim, files in sources.items():
        (root / claim.id).mkdir()
        for name, text in files.items():
            (root / claim.id / name).write_text(text)
        for figure in contents.figures_of([claim]):
            drawn = root / "whole" / figure.file
            # Empty axes of the same size stand in for a figure that takes a long simulation.
            empty = partial(column_pdf, lambda blank: blank.subplots(), figure.height)
            content = drawn.read_bytes() if drawn.exists() else empty()
            (root / claim.id / figure.file).write_bytes(content)
    return root


@pytest.mark.slow
@pytest.mark.tex
@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_each_report_compiles_to_a_few_pages(written, claim):
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "report.tex"]
    for _ in range(3):
        log = subprocess.check_output(command, cwd=written / claim.id).decode(errors="replace")
        if "Rerun" not in log:
            break
    assert re.findall(r"Overfull.*|.*Warning.*|.*shrank.*", log) == []
    assert int(re.search(r"\((\d+) pages?,", log.replace("\n", ""))[1]) <= 6


@pytest.mark.slow
@pytest.mark.tex
def test_all_of_them_fit_one_manuscript_together(written, manuscript):
    assert "shrank" not in manuscript(written, ["whole", *(claim.id for claim in CLAIMS)])


@pytest.mark.slow
@pytest.mark.tex
def test_own_claims_join_the_papers_and_their_long_formulas_are_broken(tmp_path, manuscript):
    x, y = sp.symbols("x y", real=True)
    mine = Claim("binomial", ((x + y) ** 24, sp.expand((x + y) ** 24)), title="100% of a_b")
    report = write_report(tmp_path / "my_folder", claims=["17", mine])
    assert [verdict.claim.id for verdict in report.verification] == ["filter-prefactor", "binomial"]
    assert "shrank" not in manuscript(tmp_path, ["my_folder"])
