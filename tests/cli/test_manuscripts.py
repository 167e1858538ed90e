"""``phasetrack verify paper.tex``, as an author meets it."""

import json
import re
from pathlib import Path

import pytest

UNMARKED = r"""\begin{equation}\label{eq:square}
(\alpha + V^{\rm opt})^2 \ge 4\alpha V^{\rm opt}
\end{equation}
\[ a/b/c = S(\omega) \]
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := Path("paper.tex")).write_text(UNMARKED)
    return path


def test_a_file_with_no_marks_says_how_to_begin(cli, paper):
    result = cli("verify", paper)
    assert result.status == 2
    assert "% phasetrack: check" in result.err
    assert "--list" in result.err


def test_the_listed_declaration_can_be_pasted(cli, paper):
    listed = cli("verify", paper, "--list")
    first, declaration, second, *_ = listed.out.splitlines()
    assert listed.status == 0
    assert first.startswith("paper.tex:1: eq:square (no mark) can be read")
    assert second.startswith("paper.tex:4: no label (no mark) cannot be read")
    paper.write_text(f"{declaration}\n% phasetrack: check\n{UNMARKED}")
    result = cli("verify", paper)
    assert result.status == 0
    assert result.out.splitlines()[-1] == "1 claim holds, 0 failed, 1 display has no mark"


def test_the_list_as_json(cli, paper):
    displays = json.loads(cli("verify", paper, "--list", "--format", "json").out)["displays"]
    assert [(x["line"], x["readable"]) for x in displays] == [(1, True), (4, False)]
    assert displays[0]["declaration"] == r"% phasetrack: real \alpha, V^{\mathrm{opt}}"


@pytest.mark.parametrize(
    ("text", "offered", "reason"),
    [
        (r"\[ \hat q\hat p = \hat p\hat q \]", "", "an operator or a vector"),
        (r"\[ A^2 = A \] with $A^T = A$", "real matrix A", ""),
        (r"\[ f + x = 1 \] \[ 2 = f(0) \]", "real x", "as in `f(0)` at paper.tex:"),
        (r"\[ u + v = 1 \] and $u = e^{ix}$", "complex u\n% phasetrack: real v", ""),
        (r"\[ |z|^2 = z^2 \]", "complex z", ""),
        (r"\[ \Delta y/\Delta x = 1 \]", r"real \Delta y, \Delta x", ""),
        (r"\[ \langle x \rangle = \text{const} \]", "", "an average"),
    ],
)
def test_a_name_is_offered_as_the_whole_manuscript_uses_it(cli, paper, text, offered, reason):
    paper.write_text(text)
    first = json.loads(cli("verify", paper, "--list", "--format", "json").out)["displays"][0]
    assert first["declaration"] == (f"% phasetrack: {offered}" if offered else None)
    assert reason in " ".join(first["problems"])
    paper.write_text(f"% phasetrack: check\n{text}")
    refusal = cli("verify", paper).err
    assert reason in refusal
    assert set(re.findall(r"% phasetrack: (\w+) ([^`]*)`", refusal)) == {
        (line.split()[0], name)
        for line in filter(None, offered.split("\n% phasetrack: "))
        for name in line.split(" ", 1)[1].split(", ")
    }


@pytest.mark.parametrize(
    ("text", "named"),
    [(r"\beq a = b \eeq", r"`\beq` is not known"), (r"\loadpart{a}\myinput{part}", "`part.tex`")],
)
def test_the_list_names_what_it_cannot_see_into(cli, paper, text, named):
    Path("part.tex").write_text(r"\[ 1 = 1 \]")
    paper.write_text(text)
    result = cli("verify", paper, "--list")
    assert (result.status, result.out) == (2, "")
    assert named in result.err
    paper.write_text(rf"\[ 2 = 2 \] {text}")
    assert named in cli("verify", paper, "--list").out.partition("may be more displays")[2]


def test_a_report_says_where_a_stretch_ends_and_an_excerpt_leaves_it_out(cli, paper, monkeypatch):
    monkeypatch.setenv("PATH", "")
    marks = [
        "real x",
        "begin",
        "assume x > 7",
        "define V = 1",
        "check xV > 1",
        "end",
        "define V = 2",
    ]
    paper.write_text("".join(f"% phasetrack: {x}\n" for x in (*marks, "check Vx = 2x")))
    assert cli("report", paper, "-o", "whole").status == 0
    assert "ends here" in Path("whole/report.tex").read_text()
    assert cli("report", paper, "line-8", "-o", "part").status == 0
    excerpt = Path("part/report.tex").read_text()
    assert ("V = 2" in excerpt, "V = 1" in excerpt, "x > 7" in excerpt) == (True, False, False)


def test_each_refusal_has_a_line_of_its_own(cli, paper):
    paper.write_text("% phasetrack: chek\n% phasetrack: check 1/2/3 = y\n")
    result = cli("verify", paper, "--format", "json")
    assert (result.status, result.out) == (2, "")
    starts = [line.split(" ")[0] for line in result.err.splitlines()]
    assert starts == ["phasetrack:", "paper.tex:1:", "paper.tex:2:", "paper.tex:2:"]


def test_a_failure_reads_like_a_compilers(cli, paper):
    paper.write_text("% phasetrack: real x\n% phasetrack: check\n\\[ 2x = x \\label{eq:two} \\]")
    result = cli("verify", paper)
    assert result.status == 1
    assert "\npaper.tex:3: eq:two is false at x = " in result.out
    assert "read as: 2*x == x" in result.out


def test_marks_with_nothing_to_check_do_not_pass(cli, paper):
    paper.write_text("% phasetrack: define x = 1")
    result = cli("verify", paper)
    assert result.status == 2
    assert "nothing to check" in result.err


@pytest.mark.parametrize(
    ("formula", "offered"),
    [
        (r"(AB)^T = B^T A^T", "real matrix A, B"),
        (r"(AB + C)^T = (AB)^T + C^T", "real matrix A, B, C"),
        (r"\sum_{k=1}^n (y_{k+1} - y_k) = y_{n+1} - y_1", "real sequence y"),
        (r"\frac{d}{dt} f(t)^2 = 2 f(t) f'(t)", "real function f"),
        (r"\frac{d}{dt} x(t)^2 = 2 x(t) \dot x(t)", "real function x"),
    ],
)
def test_the_list_offers_each_kind_and_the_offer_can_be_pasted(cli, paper, formula, offered):
    display = rf"\begin{{equation}}\label{{eq:it is}} {formula} \end{{equation}}"
    paper.write_text(display)
    [listed] = json.loads(cli("verify", paper, "--list", "--format", "json").out)["displays"]
    assert f"% phasetrack: {offered}" in listed["declaration"]
    assert "complex" not in listed["declaration"]  # the letters of a label are no names
    paper.write_text(f"{listed['declaration']}\n% phasetrack: check\n{display}")
    assert cli("verify", paper).status == 0


def test_a_report_prints_each_kind_as_the_manuscript_has_it(cli, paper, monkeypatch):
    monkeypatch.setenv("PATH", "")
    marks = [
        "integer j, k",
        "real t",
        "real matrix P, Q",
        "real sequence z",
        "real function x(t)",
        r"define Q_{jk} = \delta_{j,k+1}",
        r"check [PP]_{jk} = \sum_\ell P_{j\ell} P_{\ell k}",
        r"assume z_{k+1} = 2 z_k for all k where k \ge 0",
        r"assume \dot x = -x for all t",
        r"check z_2 = 4 z_0",
    ]
    paper.write_text("".join(f"% phasetrack: {x}\n" for x in marks))
    assert cli("report", paper, "-o", "out").status == 0
    text = "".join(Path("out/derivation.tex").read_text(encoding="utf-8").split())
    for formula in (
        r"Q_{jk}=\delta_{j,k+1}",
        r"\left[PP\right]_{jk}=\sum_{\ell=1}",
        r"P_{j\ell}P_{\ellk}",
        r"z_{k+1}=2z_{k}",
        r"\frac{dx",
        r"\text{for}",
    ):
        assert formula in text
