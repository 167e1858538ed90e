"""``verify --explain``."""

import pytest

CLAIMS = """
import sympy as sp
from phasetrack.derivations import Claim, Derivation

a, b = sp.symbols("a b", positive=True)
x, n, z = sp.Symbol("x", real=True), sp.Symbol("n", odd=True), sp.Symbol("z")
M, f = sp.MatrixSymbol("M", 2, 3), sp.Function("f", real=True)
d = Derivation("mine")
g = d.define(sp.Symbol("g"), a * x)
d.assume(x > 0, id="sign")
d.assume(b > 1)
d.check("size", (sp.Abs(g), a * x), where=a > 2)
d.check("slip", (g, x))
CLAIMS = [
    d,
    Claim("kinds", (f(n) + z, z + f(n))),
    Claim("matrix", (M, M)),
    Claim("each", lambda p: (p * x, x * p)),
]
"""


@pytest.fixture
def explained(cli, tmp_path):
    def run(*ids):
        (tmp_path / "mine.py").write_text(CLAIMS, encoding="utf-8")
        out = cli("verify", tmp_path / "mine.py", *ids, "--explain").out
        return [" ".join(line.split()) for line in out.splitlines()]

    return run


def test_a_pass_shows_its_reading_its_names_and_only_the_assumptions_that_it_was_given(explained):
    assert explained("size")[:7] == [
        "ok size proved, for a > 2",
        "read as: Abs(g) == a*x where a > 2",
        "names: a: positive number",
        "x: real number",
        "g: defined as a*x",
        "uses: assumption sign: x > 0 (perhaps not needed)",
        "rule: rewriting to a normal form",
    ]


def test_a_failure_shows_every_assumption_in_force(explained):
    lines = explained("slip")
    assert lines[:2] == ["FAILED slip failed", "read as: g == x"]
    assert lines[5:8] == ["assumed: x > 0", "b > 1", "rule: a counterexample"]


def test_each_kind_of_name_is_told(explained):
    assert {
        "names: f: function, whose value is any real number",
        "n: odd integer",
        "z: complex number",
        "names: M: 2×3 matrix",
        "read as: 4*x == 4*x (shown at p = 4)",
    } <= set(explained("kinds", "matrix", "each"))


def test_a_claim_of_the_paper_is_explained_too(cli):
    out = cli("verify", "top-row", "--p", 4, "--explain").out
    for text in ("where 0 <= k <= n - 1", "(n + 1)×(n + 1) matrix", "algebra from earlier steps"):
        assert text in out


@pytest.mark.parametrize("options", ["--list", "--format json", "--format junit"])
def test_it_is_refused_where_it_would_print_nothing(cli, options):
    result = cli("verify", "--explain", *options.split())
    assert (result.status, result.out) == (2, "")
    assert "--explain" in result.err
