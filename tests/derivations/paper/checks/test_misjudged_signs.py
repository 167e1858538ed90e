"""The registry's methods do not inherit SymPy's wrong signs, whether or not a worker mends them."""

import json
import subprocess
import sys

import pytest

#: Here `order` is a positive integer. SymPy holds GAP, DIP and ANGLE to be positive, wrongly.
GAP = "(1/(order*(n + 1)) - 1/2)"
SMALL = "1/(order*(n + 1))"
DIP = "(order*(abs(n - 5) + 1) - 2)"
ANGLE = "atan((k - 77)**2)"
ZERO = "(sin(1)**2 + cos(1)**2 - 1)"
#: Its cotangent is −1.3e−7.
NEAR_POLE = "355/226"
MISJUDGED, RESIDUAL, FALSE = "SymPy may misjudge", "algebra leaves the residual", "false at"

#: A false step, the definitions that it uses, its conditions, and why it fails.
FALSE_STEPS = [
    (f"{ANGLE} > 0", [], "0 <= k <= n", RESIDUAL),
    (f"{SMALL} > 1/2", [], "", FALSE),
    (f"{SMALL} >= 1", [], "", FALSE),
    (f"{DIP} > 0", [], "", RESIDUAL),
    (f"z*{GAP} > 0", [], "", FALSE),
    (f"{GAP}**3 > 0", [], "", FALSE),
    (f"{GAP}/{GAP} == 1", [], "", "may vanish"),
    (f"{ANGLE}/{ANGLE} == 1", [], "", "may vanish"),
    (f"log(2*{SMALL}) > 0", [], "", MISJUDGED),
    (f"abs({GAP}) == {GAP}", [], "", MISJUDGED),
    (f"abs({DIP}) == {DIP}", [], "", MISJUDGED),
    (f"sqrt({GAP}**2) == {GAP}", [], "", MISJUDGED),
    (f"({GAP}**2)**(1/2) == {GAP}", [], "", MISJUDGED),
    (f"im(sqrt({GAP})) == 0", [], "", MISJUDGED),
    (f"0**{ANGLE} == 0", [], "", MISJUDGED),
    ("delta(atan(k), 0) == 0", [], "", MISJUDGED),
    ("delta(i*t**(1/3), 0) == 0", [], "", MISJUDGED),
    ("t**(1/3)/abs(i*t**(1/3)) == t**(1/3)/abs(i*t**(1/3))", [], "", MISJUDGED),
    ("delta(atan(i*n**3), 0) == 0", [], "", MISJUDGED),
    (f"delta({SMALL}, 1/2) == 0", [], "", MISJUDGED),
    (f"cases((1, {GAP} > 0), (0, {GAP} <= 0)) == 1", [], "", MISJUDGED),
    (f"cases((1, {ANGLE} > 0), (0, {ANGLE} <= 0)) == 1", [], "", MISJUDGED),
    ("k >= 0", [], f"k + abs({GAP}) - {GAP} >= 0", MISJUDGED),
    (f"y({GAP}) == {GAP}", ["y(t) == abs(t)"], "", MISJUDGED),
    (f"y({SMALL}) == {GAP}", ["y(t) == sqrt((t - 1/2)**2)"], "", MISJUDGED),
    (f"abs(v) == {GAP}", [f"v == {GAP}"], "", MISJUDGED),
    ("y(k) == 0", ["y(t) == delta(atan(t), 0)"], "", "cannot decide the sign"),
    (f"v == {GAP}", [f"v == abs({GAP})"], "", MISJUDGED),
    (f"y({GAP}) == 1", ["y(z) == 1"], "", RESIDUAL),
    (f"limit(abs(u - 1/2), u, {SMALL}) == {GAP}", [], "", MISJUDGED),
    (f"limit(abs(u*{SMALL} - 1/2), u, 1) == {GAP}", [], "", MISJUDGED),
    (f"limit(exp(-{GAP}*z), z, oo) == 0", [], "", MISJUDGED),
    (f"limit(z**-{ANGLE}, z, oo) == 0", [], "", MISJUDGED),
    (f"integral(abs(u) - u, u, 0, {GAP}) == 0", [], "", MISJUDGED),
    (f"sin({ZERO}) < 0", [], "", MISJUDGED),
    (f"atan({ZERO}) < 0", [], "", MISJUDGED),
    (f"cot({NEAR_POLE}) > 0", [], "", "false"),
]
TRUE_STEPS = [
    (f"{ANGLE} >= 0", [], "0 <= k <= n"),
    ("atan((2*k - 77)**2) > 0", [], ""),
    (f"{SMALL} > 0", [], ""),
    (f"{SMALL} <= 1", [], ""),
    (f"{DIP} >= -1", [], ""),
    (f"z*({GAP} + 1/2) > 0", [], ""),
    (f"({GAP} + 1)/({GAP} + 1) == 1", [], ""),
    ("log(1 + 1/order) > 0", [], ""),
    ("abs(1/order - 2) == 2 - 1/order", [], ""),
    ("sqrt((2 - 1/order)**2) == 2 - 1/order", [], ""),
    ("delta(atan(order), 0) == 0", [], ""),
    ("delta(i*z**(1/3), 0) == 0", [], ""),
    ("y(1/order) == 1/order", ["y(t) == abs(t)"], ""),
    (f"y({GAP}) == {GAP}**2", ["y(t) == t**2"], ""),
    (f"y({SMALL}) == 1", ["y(z) == 1"], ""),
    ("limit(abs(u - 2), u, 1/order) == 2 - 1/order", [], ""),
    ("limit(exp(-z/order), z, oo) == 0", [], ""),
    ("sin(pi - 3) > 0", [], ""),
    (f"cot({NEAR_POLE}) < 0", [], ""),
]
STEPS = [step[:3] for step in (*FALSE_STEPS, *TRUE_STEPS)]

#: Mending cannot be undone, so each run has a process of its own.
PROGRAM = """
import json, sys
from sympy.core import exprtools
from phasetrack.derivations.prover.sympy_faults import mend_sympy
if sys.argv[1] == "mended":
    mend_sympy()
rule = exprtools._monotonic_sign
from phasetrack.derivations.evidence import Run
from phasetrack.derivations.paper import claims
from phasetrack.derivations.paper.checks import Algebra, Definition
from phasetrack.derivations.paper.language.notation import symbol
from phasetrack.derivations.paper.outcomes import by_methods
from phasetrack.derivations.paper.step import Step
symbol("order", integer=True, positive=True)
reasons = []
for formula, definitions, where in json.load(sys.stdin):
    method = Algebra(*(Step("", text, Definition()) for text in definitions))
    outcome = by_methods(Step("", formula, method, where=where), Run((4,)))
    reasons.append([failure.reason for failure in outcome.failures])
assert exprtools._monotonic_sign is rule
print(json.dumps(reasons))
"""


@pytest.fixture(scope="module")
def reasons():
    """For each kind of process, the reasons for which each step failed."""
    found = {}
    for kind in ("unmended", "mended"):
        command = [sys.executable, "-c", PROGRAM, kind]
        done = subprocess.run(command, input=json.dumps(STEPS), text=True, capture_output=True)
        assert done.returncode == 0, done.stderr
        found[kind] = dict(zip(map(str, STEPS), json.loads(done.stdout), strict=True))
    return found


def test_each_false_step_fails_for_the_right_reason(reasons):
    found = {step[0]: (step[3], reasons["unmended"][str(step[:3])]) for step in FALSE_STEPS}
    assert len(found) == len(FALSE_STEPS)
    assert {text: why for text, (meant, why) in found.items() if meant not in "".join(why)} == {}


def test_each_true_twin_is_proved(reasons):
    assert [step for step in TRUE_STEPS if reasons["unmended"][str(step)]] == []


def test_both_kinds_of_process_agree(reasons):
    assert reasons["mended"] == reasons["unmended"]
