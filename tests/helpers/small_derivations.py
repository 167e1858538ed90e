"""Small derivations with assumptions, and the outcome of each."""

import sympy as sp

from phasetrack.derivations import Derivation, verify
from phasetrack.symbolic import InputError

a, b, c, r, E, N, P, V, kappa, rate = sp.symbols("a b c r E N P V kappa lambda", positive=True)
x, y, t, g, h, q = sp.symbols("x y t g h q", real=True)
u, v, w, z, A, B = sp.symbols("u v w z A B")
m, n = sp.symbols("m n", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True)
f = sp.Function("f")
WIENER = [sp.Eq(kappa, 4 * N * V**2), V]
RELAXING = [sp.Eq(kappa, 2 * rate * V + 4 * N * V**2), V]


def derivation(*steps):
    """A step is (name, value) to define, or [relation, determined symbols...] to assume."""
    d = Derivation("d")
    for step in steps:
        d.assume(step[0], determines=step[1:]) if isinstance(step, list) else d.define(*step)
    return d


def outcome(steps, statement, **options):
    """The evidence for a pass, and otherwise the failure, which begins with its kind."""
    try:
        [verdict] = verify([derivation(*steps).check("c", statement, **options)])
    except InputError as error:
        return f"refused: {error}"
    return verdict.evidence if verdict else verdict.failures[0].reason


def less(left, right):
    return sp.Lt(left, right, evaluate=False)
