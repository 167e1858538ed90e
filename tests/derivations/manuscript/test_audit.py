"""No token of a marked formula may vanish, even if the parser has a fault."""

import random

import pytest

from phasetrack.derivations import read_manuscript
from phasetrack.derivations.manuscript import reading
from phasetrack.derivations.manuscript.formulas import reader
from phasetrack.derivations.manuscript.printed import lines, tidying
from phasetrack.derivations.manuscript.tokens import tokens_of
from phasetrack.support.errors import InputError

HEAD = "% phasetrack: positive a, b, x\n% phasetrack: positive integer n\n% phasetrack: check\n"
FORMULAS = [
    r"\frac{a}{b}\,\sqrt[3]{x} = \sin^2(a x)/b \quad \text{for } x > 1",
    r"\int_0^a \frac{du}{1 + u} \le \sum_{k=1}^{n} k! + \left. x^2 \right|_{x=1}",
    r"\underbrace{a + b}_{> 0} \overset{x > 1}{=} \lim_{x \to 0^+} |a - x| + \hspace{1em} b",
    r"\begin{cases} a & x > 1 \\[2pt] b & \text{otherwise} \end{cases} = \frac{d}{dx} \ln x",
]


@pytest.fixture
def read(tmp_path):
    def statements(formula):
        (path := tmp_path / "paper.tex").write_text(f"{HEAD}\\[ {formula} \\]")
        return [str(check.statement) for check in read_manuscript(path)]

    return statements


@pytest.mark.parametrize(
    ("module", "name", "spoil"),
    [
        (reader, "_terms", lambda terms: terms[:1]),
        (lines, "tidied", lambda tokens: tokens[:-2]),
        (tidying, "in_standard_latex", lambda tokens: [x for x in tokens if x != "!"]),
        (reading, "chains_in", lambda chains: chains[:1]),
    ],
)
def test_a_stage_that_drops_tokens_is_caught(read, monkeypatch, module, name, spoil):
    formula = r"n! = a + b, \quad 2a = x + 1"
    assert read(formula) == ["factorial(n) == a + b, 2*a == x + 1"]
    stage = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: spoil(stage(*arguments)))
    with pytest.raises(InputError, match="would be read without"):
        read(formula)


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_token_put_in_anywhere_changes_the_reading_or_is_refused(read, formula):
    original, tokens, chance = read(formula), tokens_of(formula, None), random.Random(1)
    for at in range(len(tokens) + 1):
        before = "".join(tokens[:at])
        if before.endswith((r"\hspace{", "{1", "1e", "1em", "[2", "2p", "2pt", r"\\[")):
            continue  # this is inside a length
        stray = chance.choice([" 7 ", " n ", r" \pi ", r" \alpha ", " - 7 "])
        try:
            assert read(before + stray + "".join(tokens[at:])) != original, (before, stray)
        except InputError:
            continue
