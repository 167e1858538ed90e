"""Random formulas, printed in many spellings, must read back with their own value."""

import cmath
import random
import re

import sympy as sp

from phasetrack.derivations import read_manuscript
from phasetrack.support.errors import InputError

#: For each name, its value and the ways to write it.
NAMES = {
    "x": (0.83, ["x", "{x}"]),
    r"\kappa": (1.37, [r"\kappa ", r"\k "]),
    r"\mathcal{N}": (0.59, [r"{\cal N}", r"\mathcal N", r"\mathcal{N}"]),
    r"\mathrm{MSE}_{F}": (1.91, [r"{\rm MSE}_F", r"\text{MSE}_{F}", r"\mathrm{MSE}_F "]),
}
BRACKETS = ["(%s)", r"\left(%s\right)", r"\bigl[%s\bigr]", r"\left\{%s\right\}", r"\Big(%s\Big)"]
FUNCTIONS = {"sin": cmath.sin, "cos": cmath.cos, "tanh": cmath.tanh}
SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(5)
HEAD = f"\\def\\k{{\\kappa}}\n% phasetrack: positive number {', '.join(NAMES)}\n"


def generated(chance, depth, at_least=SUM):
    """The LaTeX and the value of a formula, in brackets if it binds more loosely than asked."""
    text, value, binding = _formula(chance, depth)
    return (chance.choice(BRACKETS) % text if binding < at_least else text), value


def _formula(chance, depth):
    pick = chance.choice
    if depth == 0:
        if chance.random() < 0.25:
            return (text := pick(["2", "3", "17", "0.25"])), float(text), POWER
        value, spellings = pick(list(NAMES.values()))
        return pick(spellings), value, ATOM

    def part(at_least=SUM):
        return generated(
            chance, chance.randrange(depth) if chance.random() < 0.3 else depth - 1, at_least
        )

    kind = pick(["+", "-", "*", "*", "/", "frac", "^", "sqrt", "abs", "minus", *FUNCTIONS])
    if kind in "+-":
        (a, u), (b, v) = part(), part(QUOTIENT)
        return f"{a} {kind} {b}", u + v if kind == "+" else u - v, SUM
    if kind == "*":
        (a, u), (b, v) = part(PRODUCT), part(PRODUCT)
        if (
            re.match(r"\d|\\.?frac|\{.*over", b)
            or re.search(r"\\(sin|cos|tanh)", a)
            or chance.random() < 0.3
        ):
            return a + pick([r"\cdot ", r" \times "]) + b, u * v, QUOTIENT
        return a + pick([" ", r"\,", r"\! "]) + b, u * v, PRODUCT
    if kind == "/":
        (a, u), (b, v) = part(PRODUCT), part(POWER)
        return f"{a}/{b}", u / v, QUOTIENT
    if kind == "frac":
        (a, u), (b, v) = part(), part()
        return pick([r"\frac{%s}{%s}", r"\tfrac{%s} {%s}", r"{%s \over %s}"]) % (a, b), u / v, POWER
    if kind == "^":
        (a, u), n = part(ATOM), pick([2, 3, -1, -2])
        return a + (f"^{n} " if n > 0 and chance.random() < 0.5 else f"^{{{n}}}"), u**n, POWER
    a, u = part(QUOTIENT if kind == "minus" else SUM)
    if kind == "minus":
        return f"-{a}", -u, SUM
    if kind in ("abs", "sqrt"):
        bars = pick([r"\left|%s\right|", r"\lvert %s\rvert "]) % a
        return (
            (bars, abs(u), ATOM) if kind == "abs" else (rf"\sqrt{{{bars}}}", abs(u) ** 0.5, POWER)
        )
    head, n = pick([rf"\{kind}", rf"\operatorname{{{kind}}}"]), pick([1, 2])
    return head + "^2" * (n - 1) + pick(BRACKETS) % a, FUNCTIONS[kind](u) ** n, POWER


def formulas(count, seed):
    chance, found = random.Random(seed), []
    while len(found) < count:
        try:
            text, value = generated(chance, chance.randint(1, 4))
        except (ZeroDivisionError, OverflowError):
            continue
        found += [(text, value)] * (1e-4 < abs(value) < 1e4)
    return found


def read(path, texts):
    path.write_text(HEAD + "".join(f"% phasetrack: check\n\\[ {x} = 0 \\]\n" for x in texts))
    return list(read_manuscript(path))


def value_of(check):
    side = check.glossary.written_out(check.statement.links[0].left)
    return complex(side.xreplace({x: sp.Float(NAMES[x.name][0]) for x in side.free_symbols}))


def test_formulas_read_back_with_their_value(tmp_path):
    cases = formulas(300, seed=1)
    checks = read(tmp_path / "paper.tex", [text for text, _ in cases])
    for (text, value), check in zip(cases, checks, strict=True):
        assert cmath.isclose(value_of(check), value, rel_tol=1e-8), text


def test_a_changed_token_never_reads_the_same(tmp_path):
    changes = {
        "+": "-",
        "-": "+",
        "2": "5",
        "3": "4",
        "x": r"\kappa ",
        "sin": "cos",
        "/": r"\cdot ",
    }
    path, compared = tmp_path / "paper.tex", 0
    for text, _ in formulas(60, seed=2):
        [original] = read(path, [text])
        for match in re.finditer(r"[-+23/]|(?<![a-z])x|sin", text):
            changed = text[: match.start()] + changes[match[0]] + text[match.end() :]
            try:
                [other] = read(path, [changed])
            except InputError:
                continue
            compared += 1
            assert other.statement.chains != original.statement.chains, (text, changed)
    assert compared > 100
