"""Whole manuscripts: displays, macros, inputs, marks and limits."""

from pathlib import Path

import pytest

from phasetrack.derivations import read_manuscript, verify
from phasetrack.support.errors import InputError

MIRROR = (Path(__file__).parents[3] / "docs/examples/mirror.tex").read_text(encoding="utf-8")
NAMES = "% phasetrack: positive a, b, c, x\n"
CHECK = "% phasetrack: check\n"


@pytest.fixture(autouse=True)
def _in_a_project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


def read(text):
    """The text starts on line 2. CHECK in it stands for a mark on a line of its own."""
    Path("paper.tex").write_text(NAMES + text.replace("CHECK ", "\n" + CHECK), encoding="utf-8")
    return read_manuscript("paper.tex")


def stated(text):
    return [str(check.statement) for check in read(text)]


def environment(name, body):
    return rf"CHECK \begin{{{name}}} {body} \end{{{name}}}"


@pytest.mark.parametrize(
    "text",
    [
        r"CHECK \[ a = b + c. \]",
        r"$x$$x$ CHECK $$ a = b + c \eqno(3) $$",
        environment("equation*", r"a \equiv b + c \,, \tag*{A}"),
        environment("multline", r"a = b \\[2pt] + c"),
        environment("eqnarray", r"a &=& b + \nonumber \\ && + c \quad ."),
        environment("align", r"& a \notag \\ &\quad = b + c \\"),
        environment("alignat", r"{2} a &:= b + c"),
        environment("equation", r"\begin{split} a ={}& b \\ & {} + c \end{split}"),
        environment("subequations", r"\label{all} \begin{gather} a = b + c \end{gather}"),
        environment("widetext", r"\[ \boxed{a = b + c} \]"),
        "CHECK \\[ a = b % - x \\]\n + c \\]",
        r"50\% of it CHECK \[ a = b \iffalse - \else + \fi c \]",
        r"\def\be{\begin{equation}} \def\ee{\end{equation}} CHECK \be a = b + c \ee",
        r"\def\ba#1\ea{\begin{align}#1\end{align}} CHECK \ba a &= b + c \ea",
        r"\newcommand{\eq}[2][align]{\begin{#1}#2\end{#1}} CHECK \eq{a = b + c}",
        r"\newenvironment{eq}{\[}{\]} CHECK \begin{eq} a = b + c \end{eq}",
        r"\newcommand\s[2][b]{#1 + #2} CHECK \[ a = \s{c} \]",
        r"\newcommand\s[2][x]{#1 + #2} CHECK \[ a = \s[b]c \]",
        r"\def\s{x} \renewcommand{\s}{c} \providecommand{\s}{x} CHECK \[ a = b + \s \]",
        r"\def\s{c} {\def\s{x}} \begin{proof}\def\s{x}\end{proof} CHECK \[ a = b + \s \]",
        r"\def\s{x} {\gdef\s{c}} CHECK \[ a = b + \s \]",
        r"\def\s{c} \let\t=\s \def\s{x} CHECK \[ a = b + \t \]",
        r"\let\old\quad \def\quad{\old} CHECK \[ a = b + c \quad \]",
        r"\def\one{\ensuremath{\mathit{c}}\xspace} CHECK \[ a = b + \one \]",
        r"\newif\iflong \longtrue \iflong\def\s{c}\else\def\s{x}\fi CHECK \[ a = b + \s \]",
        r"\def\[{\left[} \def\]{\right]} CHECK $$ a = \[ b + c \] $$",
        r"\iffalse CHECK \[ 1 = 2 \] \ifx\a\b \fi \fi CHECK \[ a = b + c \]",
        r"\if0 CHECK \[ 1 = 2 \] \fi CHECK \[ a = b + c \]",
        r"\newcommand{\hide}[1]{} \hide{ CHECK \[ 1 = 2 \] } CHECK \[ a = b + c \]",
        r"\begin{comment} CHECK \[ 1 = 2 \] \end{comment} CHECK \[ a = b + c \]",
        r"CHECK \verb|\[ % $$| \url{a%20b} \begin{verbatim} \[ \end{verbatim} \[ a = b + c \]",
        "% phase tracking: check this\n% phasetrack checks this\nCHECK \\[ a = b + c \\]",
        r"\def\loop{\[\loop\loop} \loop \[ \nonsense{ \] CHECK \[ a = b + c \]",
        "%phasetrack:check $a = b + c$ % as the text says",
    ],
)
def test_ways_to_write_one_equation(text):
    assert stated(text) == ["a == b + c"]


@pytest.mark.parametrize(
    ("name", "body", "wanted"),
    [
        ("align", r"a &= b \\ &< c", ["a == b", "b < c"]),
        ("align", r"a &= b \nonumber \\ &\le c", ["a == b <= c"]),
        ("align*", r"a &= b, \\ &\ne c \\ x &> 0", ["a == b != c, x > 0"]),
        ("align", r"a &= b & c &= x", ["a == b, c == x"]),
        ("align", r"a &= b \\ -c &= x", ["a == b", "-c == x"]),
        ("align", r"a &= b \nonumber \\ &\quad - c = x", ["a == b - c == x"]),
        ("align", r"a &= b \\ &\times c", ["a == b*c"]),
        (
            "align",
            r"a &= x\left(b \right. \\ &\left. + c\right) \\ &= 1",
            ["a == x*(b + c)", "x*(b + c) == 1"],
        ),
        ("equation", r"a = b \quad\text{and}\quad c = x", ["a == b, c == x"]),
        ("equation", r"a > b, \qquad \text{for } x > 1, c < 2", ["a > b where x > 1, c < 2"]),
        ("equation", r"a > b \quad \forall x \in (1, 2)", ["a > b where 1 < x, x < 2"]),
        ("equation", r"a > b \text{ for all } x \in [1, 2]", ["a > b where 1 <= x, x <= 2"]),
        ("align*", r"a &= b && \text{by (3)} \\ &\overset{(a)}{\le} c", ["a == b <= c"]),
        (
            "equation",
            r"\left\{ \begin{aligned} a &= -b/2 \\ c &= x \end{aligned} \right.",
            ["a == -b/2, c == x"],
        ),
        ("equation", r"\begin{array}{rcl} a &=& b \\ &<& x \end{array}", ["a == b < x"]),
        ("equation", r"a > b \qquad (x > 1, c < 2).", ["a > b where x > 1, c < 2"]),
        ("equation", r"\pi \approx -3.10 \times 10^{-2}", ["pi ≈ -3.10e-2"]),
    ],
)
def test_lines_and_statements(name, body, wanted):
    assert stated(environment(name, body)) == wanted


def test_ids_and_lines():
    derivation = read(
        CHECK + "\\begin{align}\\label{eq:first one}\n"
        "a &= b \\nonumber \\\\\n"
        "  &= c \\\\\n"
        "  &= x \\\\\n"
        "a &= (b \\label{sum} \\\\\n"
        "  &+ c) \\nonumber\n"
        "\\end{align}\n\\[ 1 \\] $$ 2 $$"
    )
    found = [(check.id, check.place.line) for check in derivation]
    assert found == [("eq:first one", 4), ("line-6", 6), ("sum", 7)]
    assert derivation._outline.unchecked == 2


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        ("% phasetrack: chek\n\\[ a = a \\]", 2, "did you mean `check`"),
        ("% phasetrak: check\n\\[ a = a \\]", 2, "must begin with"),
        ("% phasetrack check\n\\[ a = a \\]", 2, "must begin with"),
        ("% Phase track: chek\n\\[ a = a \\]", 2, "must begin with"),
        ("% phasetrack:\n\\[ a = a \\]", 2, "not a mark"),
        ("% phasetrack: check digit=3\n\\[ a = a \\]", 2, "digits=12"),
        ("% phasetrack: check digits=0\n\\[ a = a \\]", 2, "from 1 to 300"),
        ("% phasetrack: check determines a\n\\[ a = a \\]", 2, "takes"),
        ("% phasetrack: check where\n\\[ a = a \\]", 2, "nothing after it"),
        ("% phasetrack: positive intger n", 2, "did you mean `integer`"),
        ("% phasetrack: positive negative n", 2, "no number is"),
        ("% phasetrack: real a", 2, "already declared"),
        ("% phasetrack: check\nThe end.", 2, "no display after it"),
        (CHECK + CHECK + r"\[ a = a \]", 2, "no display after it"),
        ("\\[\n" + CHECK + r"a = a \]", 3, "inside the display"),
        (r"\[ a = b \] " + CHECK + r"\[ a = a \]", 2, "its own line"),
        ("\\end{document}\n" + CHECK + r"\[ a = a \]", 3, "nothing is printed"),
        (CHECK + r"\beq a = b \eeq \[ a = a \]", 3, "no known display"),
        (CHECK + r"\[ a = a", 3, "not closed"),
        (CHECK + r"\[ a + b \]", 3, "no relation"),
        (CHECK + r"\[ = b \]", 3, "nothing where"),
        (CHECK + r"\[ \]", 3, "no formula"),
        (CHECK + r"\[ a = b \qquad x > 1 \]", 3, "condition"),
        (CHECK + r"\begin{align} a &= b && x > 1 \end{align}", 3, "condition"),
        (CHECK + r"\begin{gather} a = b \\ -c = x \end{gather}", 3, "new statement"),
        (CHECK + r"\begin{align} a &= b - \\ &- c \end{align}", 3, "once or twice"),
        (CHECK + r"\begin{align} a &= (b - \\ &- c) \end{align}", 3, "once or twice"),
        (CHECK + r"\begin{align} a &= b & c &= x \\ &= 1 \end{align}", 3, "either"),
        (CHECK + r"\[ \sin x \approx x \]", 3, "only before a decimal"),
        (CHECK + r"\[ \cos x \approx 1 \]", 3, "only before a decimal"),
        (CHECK + r"\[ a \propto b \]", 3, "nothing exact"),
        ("% phasetrack: define y = 1\n% phasetrack: define y = 2", 3, "defined twice"),
        ("% phasetrack: define y = y + 1", 2, "both sides"),
        ("% phasetrack: define a + b = 1", 2, "assume"),
        ("% phasetrack: check a = a\n% phasetrack: define a = 1", 3, "after it has been used"),
        ("% phasetrack: assume a = x^2\n% phasetrack: check \\frac{d}{dx}(a x) = a", 3, "ties"),
        ("% phasetrack: assume a = b determines c", 2, "cannot determine"),
        (
            r"\ifx\a\b \def\s{a} \else \def\s{b} \fi" + "\n" + CHECK + r"\[ \s = a \]",
            4,
            "condition",
        ),
        ("\\iffalse\n" + CHECK + r"\[ a = a \]", 2, "hides all the rest"),
        ("\\def\\s{\\s}\n" + CHECK + r"\[ \s = a \]", 4, "loops"),
        ("\\def\\s#1{\\s{#1#1}}\n% phasetrack: check \\s{a} = a", 3, "loops"),
        (CHECK + r"\[ a = " + "a + " * 20_000 + r"a \]", 3, "at most"),
        (r"\input{paper}", 2, "circle"),
        (r"\input{missing}", 2, "no such"),
        (r"\input{../outside}", 2, "outside"),
        (r"\input{notes.txt}", 2, "only .tex"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_are_refused_at_their_line(text, line, reason):
    Path("../outside.tex").write_text("% phasetrack: check a = a")
    Path("notes.txt").write_text("% phasetrack: check a = a")
    with pytest.raises(InputError, match=rf"paper\.tex:{line}: .*{reason}"):
        read(text)


def test_every_fault_is_reported_once_and_a_refused_definition_causes_no_more():
    with pytest.raises(InputError) as caught:
        read(
            "% phasetrack: define y = a/b/c\n"
            "% phasetrack: check y = 1\n"
            "% phasetrack: check p + q + p = \\sin x\\,a\n"
        )
    heading, *lines = str(caught.value).splitlines()
    assert "4 places" in heading
    assert [line.split(":")[1] for line in lines] == ["2", "4", "4", "4"]


def test_inputs_keep_their_own_places():
    Path("parts").mkdir()
    Path("parts/macros.tex").write_text("\\def\\s{b}\\def\\dir{parts}\n\\endinput\n\\def\\s{c}")
    Path("parts/one.tex").write_text("\n" + CHECK + r"\[ a = \s \]")
    Path("value.tex").write_text("2")
    derivation = read(
        "\\input parts/macros \\include{\\dir/one} \\input{figure.pdf_tex}\n"
        "% phasetrack: check a = a\n" + CHECK + r"\[ c = \input{value.tex} x \]"
    )
    assert [(x.id, str(x.place), str(x.statement)) for x in derivation] == [
        ("line-3", f"{Path('parts/one.tex')}:3", "a == b"),
        ("line-3-2", "paper.tex:3", "a == a"),
        ("line-5", "paper.tex:5", "c == 2*x"),
    ]


def test_a_missing_input_in_the_preamble_is_only_a_warning():
    with pytest.warns(UserWarning, match="glyphtounicode"):
        assert stated(r"\documentclass{article} \input glyphtounicode CHECK \[ a = b \]")


@pytest.mark.posix
def test_a_link_does_not_lead_out_of_the_project():
    Path("../outside.tex").write_text("% phasetrack: check a = a")
    Path("link.tex").symlink_to("../outside.tex")
    with pytest.raises(InputError, match="outside"):
        read(r"\input{link}")


def test_inputs_that_multiply_are_refused():
    for n in range(30):
        Path(f"f{n}.tex").write_text(rf"\input{{f{n + 1}}}" * 2 * (n < 29))
    with pytest.raises(InputError, match="1000 files"):
        read(r"\input{f0}")


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("latin-1", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r")],
)
def test_encodings_and_line_endings(encoding, newline):
    text = NAMES + "Cramér\x85\x0c\n" + CHECK + r"\[ a = b \]"
    Path("paper.tex").write_bytes(text.replace("\n", newline).encode(encoding))
    assert [(x.place.line, str(x.statement)) for x in read_manuscript("paper.tex")] == [
        (4, "a == b")
    ]


def test_a_mark_may_give_the_search_more_time():
    [check] = read("% phasetrack: check timeout=90 a = b")
    assert check.statement.timeout == 90


def test_options_reach_the_verdict():
    derivation = read(
        "% phasetrack: check a^2 > a where a > 1\n"
        "% phasetrack: check a^2 > a\n"
        "% phasetrack: check 1 - e^{-1} \\approx 0.632\n"
        "% phasetrack: check 1 - e^{-1} \\approx 0.6320\n"
        "% phasetrack: check digits=3 \\pi = 3.1416\n"
        "% phasetrack: check \\pi = 3.1416\n"
        "% phasetrack: define A = \\begin{pmatrix} 2 & -1 \\\\ -1 & 2 \\end{pmatrix}\n"
        "% phasetrack: check definite A > 0\n"
        "% phasetrack: check A > 0\n"
    )
    assert [verdict.passed for verdict in verify([derivation])] == [True, False] * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("printed", "changed", "id"),
    [
        (r"\tfrac12 M", r"\tfrac13 M", "eq:vqp"),
        (r"= \Omega^4 + MD .", r"= \Omega^4 - MD .", "eq:square"),
        (r"\frac{\Gamma - \gamma}{M}", r"\frac{\Gamma + \gamma}{M}", "eq:root"),
        (r"{2\Gamma\Omega_c^2}", r"{2\Gamma\Omega_c^3}", "eq:smoother"),
        ("< 4", "< 3", "eq:gain"),
        ("= 4 .", "= 2 .", "eq:limit"),
    ],
)
def test_a_slip_in_the_example_fails_at_its_line(printed, changed, id):
    Path("mirror.tex").write_text(MIRROR.replace(printed, changed), encoding="utf-8")
    line = MIRROR[: MIRROR.index(printed)].count("\n") + 1
    [failed] = (verdict for verdict in verify([read_manuscript("mirror.tex")]) if not verdict)
    assert str(failed).startswith(f"mirror.tex:{line}: {id} is false")


def test_a_line_after_a_condition_is_not_taken_for_another_condition():
    with pytest.raises(InputError, match="`c=2` could be a statement or one more condition"):
        read(environment("align*", r"a = b \text{ for } x > 1, \\ c = 2"))


def test_a_reading_shows_the_base_of_log_and_counts_rows_from_one():
    matrix = r"% phasetrack: define A = \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}"
    [check] = read(matrix + r"CHECK \[ \log x = A_{12} \]")
    assert str(check.statement) == "ln(x) == A_{12}"
    assert check.statement.latex.endswith("= A_{12}")


@pytest.mark.parametrize("name", ["align*", "multline"])
def test_an_indented_line_with_a_relation_may_be_a_factor_or_a_statement(name):
    with pytest.raises(InputError, match="could go on from the line above"):
        read(environment(name, r"a &= b \\ &\quad (c + 1) = x"))


def test_the_word_and_in_a_mark_is_no_product():
    text = "% phasetrack: positive n and d\n% phasetrack: check a > c where a > b and b > c"
    assert stated(text) == ["a > c where a > b, b > c"]


def test_calculus_on_a_matrix_acts_on_each_entry():
    text = r"""% phasetrack: define F = \begin{pmatrix} 1 & x \\ 0 & 1 \end{pmatrix}
    CHECK \[ \int_0^a F F^T\,dx = \begin{pmatrix} a + a^3/3 & a^2/2 \\ a^2/2 & a \end{pmatrix} \]
    CHECK \[ x \frac{dF}{dx} = F - \lim_{x \to 0} F \]
    CHECK \[ \frac{dF}{dx} = 0 \]"""
    assert [verdict.passed for verdict in verify(read(text))] == [True, True, False]
