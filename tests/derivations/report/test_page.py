"""The page of a user's own derivation."""

import re
import runpy
import subprocess
from pathlib import Path

import pytest
import sympy as sp

from phasetrack.derivations import Claim, Derivation, write_report
from phasetrack.derivations.report.page import label
from phasetrack.derivations.report.passage import Passage
from phasetrack.derivations.statements.statement import Place, read_statement
from phasetrack.symbolic import ComputationError

a, b = sp.symbols("a b", positive=True)
x, y = sp.symbols("x y", real=True)
MIRROR = Path(__file__).parents[3] / "docs/examples/mirror.py"


@pytest.fixture
def page(tmp_path, monkeypatch):
    """The body of report.tex for some claims. No PDF is made."""

    def write(*claims, folder="report", **options):
        with monkeypatch.context() as patch:
            patch.setenv("PATH", "")
            report = write_report(tmp_path / folder, claims=claims, p=2, **options)
        assert all(x.exists() for x in (report.derivation, report.references, report.macros))
        return report.tex.read_text(encoding="utf-8").partition(r"\begin{document}")[2]

    return write


def squares(id="squares"):
    d = Derivation(id, title="100% of a_b & Ω²")
    d.latex(r"As in Eq.~(42) of \cite{theirs} ⟦, we call")
    s = d.define(sp.Symbol("s"), a + b, id=f"{id}:sum")
    unused = d.define(sp.Symbol("u"), a - b)
    d.latex("the sum and the difference. If")
    d.assume(a > b)
    d.latex(rf"holds, then \eqref{{pt:{id}:sum}} gives")
    d.check(f"{id}:chain", (s**2, (a + b) ** 2, a**2 + 2 * a * b + b**2))
    d.latex(". Also")
    d.check(f"{id}:sign", sp.Gt(unused, 0))
    return d


def test_the_parts_come_in_order_as_sentences(page):
    text = page(squares())
    pieces = [
        r"100\% of a\_b \& $\Omega$",
        "$a$ and $b$ are real and positive.",
        r"As in Eq.~(42) of \cite{theirs}",
        r"\label{pt:squares:sum}\ptmark{def.}" + "\n" + r"s = a + b,\qquad u = a - b,",
        "\\ptmark{assumed}\na > b\n",
        r"holds, then \eqref{pt:squares:sum} gives",
        r"\label{pt:squares:chain}\ptmark{proved}",
        "s^{2} &= (a + b)^{2} \\\\\n&= a^{2} + 2 a b + b^{2}.",
        "\nAlso\n",
        "u > 0.",
        r"\texttt{squares:sign}: proved",
    ]
    places = [text.index(piece) for piece in pieces]
    assert places == sorted(places)
    assert text.count("real and positive") == 1


def test_a_failure_names_the_link_the_point_and_both_values(page, tmp_path):
    hbar = sp.Symbol(r"\hbar", positive=True)
    d = Derivation("slip")
    d.check("wrong", (hbar * (hbar + 1), hbar**2 + hbar, hbar**2))
    for text in (page(d), (tmp_path / "report/derivation.tex").read_text()):
        assert r"did not establish \texttt{wrong}" in text
        assert re.search(r"link 2 is false at \$\\hbar\$~=~.*left side is.*right side is", text)
        assert "proved" not in text


def test_an_excerpt_has_what_its_checks_need_and_no_other_check(page):
    chain, _ = squares()
    text = page(chain)
    assert "s = a + b" in text
    assert "a > b" in text
    assert not re.search("u = |squares:sign|difference", text)


def declared(*formulas, where=None):
    return Passage([Claim("any", (sp.Add(*formulas), 0), where=where)]).declarations


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({}, "complex"),
        ({"odd": True, "positive": True}, "a positive odd integer"),
        ({"even": True, "nonzero": True}, "a nonzero even integer"),
        ({"integer": True, "nonnegative": True}, "a nonnegative integer"),
        ({"prime": True}, "prime"),
        ({"nonzero": True}, "real and nonzero"),
        ({"zero": False}, "nonzero"),
        ({"imaginary": True}, "imaginary"),
        ({"rational": True, "negative": True}, "rational and negative"),
        ({"positive": True, "integer": False}, "real, positive and not an integer"),
    ],
)
def test_every_declared_property_is_stated(facts, words):
    assert declared(sp.Symbol("z", **facts)) == f"$z$ is {words}"


def test_every_free_name_is_declared_and_no_bound_one():
    n, k = sp.symbols("n k", integer=True, positive=True)
    f, M = sp.Function("f", real=True), sp.MatrixSymbol("M", n, n)
    assert declared(sp.Sum(f(k), (k, 1, 3)), sp.Trace(M), x, where=x > b) == (
        r"$b$ is real and positive; $f$ is any function, whose values are real; $M$ is any "
        r"$n \times n$ matrix; $n$ is a positive integer; and $x$ is real"
    )
    assert re.fullmatch(r"\$a\$ is .*\$\{a\}_\{\[2\]\}\$ is .*", declared(a, sp.Symbol("a")))


def test_claims_that_give_one_name_two_meanings_each_say_their_own(page):
    text = page(Claim("one", (sp.sqrt(a**2), a)), Claim("two", (sp.Symbol("a"), sp.Symbol("a"))))
    assert re.findall(r"Here \$a\$ is (.*)\.", text) == ["real and positive", "complex"]


def test_a_proof_with_a_condition_is_marked_so(page):
    F, R = sp.MatrixSymbol("F", 2, 2), sp.MatrixSymbol("R", 2, 2)
    assert r"\ptmark{proved*}" in page(Claim("inverse", ((F.I + R.I).I, F * (F + R).I * R)))


def test_labels_are_distinct(page):
    ids = ["a,b", "a b", "a@20@b", "a%b", "a#b", "a\\b", "a{b}", "a~b"]
    assert len(set(map(label, ids))) == len(ids)
    assert all(re.fullmatch(r"pt:[\w@]+", label(id)) for id in ids)
    first, second = Derivation("first"), Derivation("second")
    for d in (first, second):
        d.check(
            f"{d.id}-check",
            (d.define(sp.Symbol("s"), a, id="second-check" if d is first else "s"), a),
        )
    labels = re.findall(r"\\label\{(.*?)\}", page(first, second))
    assert len(labels) == len(set(labels)) == 6
    assert labels[-1] == "pt:second-check"


def test_beside_the_papers_claims_the_users_prose_and_labels_are_untouched(page, tmp_path):
    page("filter-p2", squares())
    fragment = (tmp_path / "report/derivation.tex").read_text(encoding="utf-8")
    assert r"As in Eq.~(42) of \cite{theirs}" in fragment
    assert r"\label{pt:squares:sum}" in fragment
    assert r"\eqref{pt:squares:sum}" in fragment


def test_a_manuscript_shows_each_formula_as_it_was_read(page):
    d = Derivation("paper")
    d._outline.unchecked = 2
    statement = read_statement((sp.Add(-1, x, evaluate=False), x - 1), None, None, "entrywise", 20)
    d._add_check("eq:a%b", statement, place=Place("my_paper.tex", 42))
    text = page(d)
    assert r"\ptplace{\texttt{my\_paper.tex:42}, \texttt{eq:a\%b}}{proved}" in text
    assert "\n-1 + x = " in text
    assert "2 displays have no mark" in text


def test_a_derivation_displays_in_jupyter():
    shown = squares()._repr_markdown_()
    assert shown.startswith("### 100&#37; of a&#95;b")
    assert r"$$s = a + b,\qquad u = a - b, \qquad\qquad (1)$$" in shown
    assert "holds, then (1) gives" in shown
    assert shown.endswith(squares()._repr_latex_())


@pytest.mark.tex
def test_a_slip_in_the_prose_is_named(tmp_path):
    d = squares()
    d.latex(r"By \cref{pt:squares:sum}, Ω is \unheardof here.")
    with pytest.raises(ComputationError, match=r"line \d+: .*\\unheardof\)"):
        write_report(tmp_path, claims=d, p=2)


@pytest.mark.slow
@pytest.mark.tex
def test_two_derivations_and_a_theorem_fit_two_columns_and_cref_knows_them(page, tmp_path):
    long = Derivation("long", title=r'#1 ~ \input{x} "é" 光: [a] ' + "w" * 200)
    long.check("power", ((x + y) ** 12, sp.expand((x + y) ** 12)), where=[x > k for k in range(9)])
    long.check("steps", [sp.Add(x + k, -k, evaluate=False) for k in range(1, 70)])
    page(squares("one"), long, folder="one")
    page(squares("two"), folder="two")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", "")
        write_report(tmp_path / "paper", p=2, brief=True)
    (tmp_path / "main.tex").write_text(
        r"\documentclass[aps,pra,10pt,twocolumn]{revtex4-2}"
        r"\usepackage{amsmath,amssymb,graphicx,hyperref,cleveref}\begin{document}"
        r"See \cref{pt:one:chain}, \cref{pt:two:sum}, \cref{pt:sec:two} and"
        r" \cref{pt:theorem:filter-covariance}, \cref{pt:tab:prefactors}, \cref{pt:fig:loop}."
        r"\input{one/derivation}\input{two/derivation}\input{paper/derivation}\end{document}"
    )
    for _ in range(2):
        command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "main"]
        log = subprocess.check_output(command, cwd=tmp_path).decode("latin-1")
    assert not re.findall(r"Overfull.*|.*shrank.*|.*multiply.*|.*Reference.*undefined.*", log)
    text = " ".join(subprocess.getoutput(f"pdftotext -l 1 '{tmp_path}/main.pdf' -").split())
    assert re.search(r"See eq. \(3\), eq. \(\d+\), section III and theorem \d+, table I, fig", text)


@pytest.mark.slow
@pytest.mark.tex
def test_the_mirror_passes_and_takes_one_page(tmp_path, compiles_cleanly):
    assert write_report(tmp_path, claims=runpy.run_path(str(MIRROR))["CLAIMS"]).verification.passed
    compiles_cleanly(tmp_path)
    assert "(1 page" in (tmp_path / "report.log").read_text("latin-1")


@pytest.mark.slow
def test_an_excerpt_has_the_earlier_checks_that_were_used(page):
    (d,) = runpy.run_path(str(MIRROR))["CLAIMS"]
    labels = re.findall(r"\\label\{pt:(\w+)\}\\ptmark\{proved\}", page(list(d)[-2]))
    assert labels == ["smoother", "gain"]
