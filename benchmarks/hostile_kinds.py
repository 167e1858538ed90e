"""The kinds of statement that `hostile_statements.py` generates.

A true statement is a law on a range that is known to lie within the law's. A false one is a law on
a wider range, with a witness at which its sides plainly differ, or it is wrong by construction.
Neither the prover nor the cross-check has any part in saying which a statement is.
"""

from dataclasses import replace

import sympy as sp
from hostile_assumptions import determined, fields, next_term, resonance, special_value
from hostile_cases import Case, fails, number, twin
from hostile_laws import FUNCTIONS, SLOPES, STEPS, Law, equations, held, relations_of_reals
from hostile_ranges import HALF, THIRD, dummy, variable
from sympy import (
    Abs,
    Derivative,
    Eq,
    I,
    Integral,
    Limit,
    Piecewise,
    Rational,
    Subs,
    Sum,
    conjugate,
    cos,
    exp,
    im,
    log,
    oo,
    pi,
    sin,
    sqrt,
)

s, y = sp.symbols("s y", real=True)
a, t = sp.symbols("a t", positive=True)
k = sp.Symbol("k", integer=True)


def on(v, law, value=None):
    """The law on a variable's range. ``value`` is its left side without integrals and the like."""
    case = Case(sp.S(law.left), law.op, sp.S(law.right), tuple(v.where))
    if law.needs in v.facts:
        return case
    for member in v.members[:4]:
        point = {v.x: member, y: THIRD}
        left = law.left if value is None else value
        if (value is not None and left.xreplace(point) == oo) or fails(left, *law[2:], point):
            return replace(case, witness=point)
    return None


def disguised(random, law):
    """The law with the same thing done to both sides, which keeps it true or false."""
    left, right, c = sp.S(law.left), sp.S(law.right), number(random)
    if left == right:
        return None  # SymPy has done it all
    term, factor = random.choice([0, c]), random.choice([1, abs(number(random))])
    if random.random() < 0.1:
        term, factor = random.choice([(c * sin(y), factor), (term, 1 + y**2), (y, exp(c * y))])
    return law._replace(left=factor * left + term, right=factor * right + term)


def _chosen(random, laws, wanted="any"):
    """A law and a variable. Half of the time, the variable is sure to be within the law's range."""
    index = random.randrange(len(table := laws(None)))
    needs = table[index][0]
    v = variable(random, needs if random.random() < 0.45 else wanted)
    return (v, needs, laws(v.u)[index][1]()) if wanted in v.facts else (None, None, None)


def identity(random):
    """An identity that may hold only on one side of a cut, or only for real or whole numbers."""
    v, needs, (left, right) = _chosen(random, equations)
    law = disguised(random, Law(needs, left, "==", right))
    return law and on(v, law)


def real_relation(random):
    """An inequality, or an equation between functions with corners and jumps."""
    v, needs, parts = _chosen(random, relations_of_reals, "real")
    law = v and disguised(random, Law(needs, *parts))
    return law and on(v, law)


def table(random):
    """A function of the table said to be real, to mirror, or to be odd or even, also on a cut."""
    is_step = random.random() < 0.08
    function, orders, real_if = random.choice(STEPS if is_step else FUNCTIONS)
    v = variable(random, real_if if is_step or random.random() < 0.4 else "any")
    if "integer" in v.facts and (v.u != v.x or (is_step and "nonnegative" not in v.facts)):
        return None  # the gamma function has a pole at each negative one
    f = function(*orders, v.u)
    if not f.has(function) or ("integer" in v.facts and "positive" not in v.facts):
        return None
    laws = [
        lambda: Law(real_if, held(im, f), "==", 0),
        lambda: Law(real_if, held(conjugate, f), "==", f),
        lambda: Law(real_if, held(Abs, f) ** 2, "==", f**2),
        lambda: Law(real_if, held(sp.re, f), "==", f),
        lambda: Law(real_if, held(sqrt, f**2), "==", held(Abs, f)),
        lambda: Law("any", (f + 1) ** 2, "==", f**2 + 2 * f + 1),
        lambda: Law("", held(Abs, f), "==", f),
        lambda: Law("", function(*orders, -v.u), "==", random.choice((1, -1)) * f),
        lambda: Law("", held(conjugate, f), "==", function(*orders, conjugate(v.u))),
    ]
    law = disguised(random, random.choice(laws)())
    return law and on(v, law)


def needle(random):
    """An identity with a term added that is zero except on a tiny or a far set, if it is there."""
    v, needs, (left, right) = _chosen(random, equations)
    if needs not in v.facts or "real" not in v.facts:
        return None
    x, m, width = v.x, v.members[0], Rational(1, 10 ** random.randint(3, 12))
    spikes = [
        lambda: Piecewise((1, Eq(x, m)), (0, True)),
        lambda: sp.Max(0, 1 - Abs(x - m) / width),
        lambda: 1 - sp.sign(x - m) ** 2,
        lambda: exp(-(((x - m) / width) ** 2)),
        lambda: sp.floor(1 / (1 + ((x - m) / width) ** 2)),
    ]
    return on(v, Law("", left + random.choice(spikes)(), "==", right))


def two_symbols(random):
    """Hypotheses that tie two symbols together, which may be Dummies that print alike."""
    facts = random.choice([{}, {"real": True}])
    is_twin, c = random.random() < 0.4, abs(number(random))
    z, w = (dummy(i, **facts) for i in (1, 2)) if is_twin else sp.symbols("z w", **facts)
    pairs = [
        ([z > 0, w > 0], True, (1, 2)),
        ([z > c * w, w > 0], True, (3 * c, 1)),
        ([z * w > c], False, (-2 * c, -1)),
        ([z / w > 0], False, (-c, -2)),
        ([z + w > c], False, (c + 2, -1) if facts else (c + 4 * I, 1 - 4 * I)),
        ([z**2 > w**2, w > 0], False, (-3, 1)),
        ([Eq(z * w, c)], False, (-c, -1)),
    ]
    where, are_positive, values = random.choice(pairs)
    laws = [
        lambda: (True, held(sqrt, z * w), sqrt(z) * sqrt(w)),
        lambda: (True, held(log, z * w), log(z) + log(w)),
        lambda: (True, held(Abs, z + w), Abs(z) + Abs(w)),
        lambda: (True, held(sqrt, z**2) * w, z * w),
        lambda: (True, (z**w) ** (1 / w), z),
        lambda: (False, z, w),
    ]
    is_law, left, right = random.choice(laws)()
    law = disguised(random, Law("", left, "==", right))
    point = {z: sp.S(values[0]), w: sp.S(values[1]), y: THIRD}
    if is_law and are_positive:
        return Case(*law[1:], tuple(where))
    return Case(*law[1:], tuple(where), point) if fails(*law[1:], point) else None


def derivative(random):
    """The chain rule, slopes at a Piecewise's joins, and integrals whose ends or jumps move."""
    (f, slope), c, m = random.choice(SLOPES), number(random), number(random)
    form, at = random.randrange(5), {s: m + 1, a: abs(m)}
    if form == 0:
        return twin(random, Derivative(f(c * s + m), s), c * slope(c * s + m), slope(c * s + m), at)
    if form == 1:  # one point is given its own piece, which has no slope
        joined = Piecewise((f(c * s), sp.Ne(s, m)), (f(c * m), True))
        return twin(random, Subs(Derivative(joined, s), s, m), c * slope(c * m), 0)
    if form == 2:
        joined = Piecewise((f(c * m), Eq(s, m)), (f(c * s), True))
        wrong = Piecewise((0, Eq(s, m)), (c * slope(c * s), True))
        return twin(random, Derivative(joined, s), c * slope(c * s), wrong, {s: m})
    if form == 3:
        step = Integral(Piecewise((c, t < abs(m) * a), (0, True)), (t, 0, oo))
        return twin(random, Derivative(step, a), c * abs(m), 0, at)
    # The variable is y and not the positive t, for which SymPy would drop an absolute value.
    moving = Derivative(Integral(slope(y), (y, 0, c * s)), s)
    return twin(random, moving, c * slope(c * s), slope(c * s), at)


def sums(random):
    """Sums that telescope, over odd or even counts and half-integers, and bounds that fail late."""
    parity = random.choice(["integer", "odd", "even"])
    n = sp.Symbol("n", positive=True, **{parity: True})
    c, form, at = number(random), random.randrange(5), {n: sp.S(4 if parity == "even" else 3)}
    if form == 0:
        g = random.choice([k**2, k**3 + c * k, 1 / (k + 2), 2**k, (-1) ** k * k])
        steps = Sum(c * g - c * g.xreplace({k: k - 1}), (k, 1, n))
        end, start = (c * g.xreplace({k: x}) for x in (n, sp.S.Zero))
        return twin(random, steps, end - start, end - c * g.xreplace({k: sp.S.One}), at)
    swing = Sum((-1) ** k * k, (k, 1, n))
    if form == 1:  # it is n/2 for an even n, and -(n + 1)/2 for an odd one
        bound = random.randint(2, 400)
        witness = None if parity == "even" else {n: sp.S(2 * bound + 1)}
        return Case(swing, ">=", sp.S(-bound), witness=witness)
    if form == 2:
        witness = None if parity == "even" else at
        return Case(c * swing, "==", c * n / 2, witness=witness)
    if form == 3:  # at half-integers, cos(2πs) is -1
        halves = Sum(c * cos(2 * pi * s), (s, HALF, n - HALF))
        return twin(random, halves, -c * n, c * n, at)
    v = variable(random, "real")
    value = Piecewise((c / (1 - v.u), Abs(v.u) < 1), (oo, True))
    return on(v, Law("small", Sum(c * v.u**k, (k, 0, oo)), "==", c / (1 - v.u)), value)


def integrals(random):
    """Integrals with a parameter of either sign, across poles and corners, and antiderivatives."""
    c, m, form = abs(number(random)), number(random), random.randrange(7)
    if form < 2:
        v = variable(random, "real")
        u, line = v.u, (s, -oo, oo)
        if form == 0:
            value = Piecewise((pi * c / Abs(u), sp.Ne(u, 0)), (oo, True))
            law = Law("positive", Integral(c / (s**2 + u**2), line), "==", pi * c / u)
        else:
            value = Piecewise((c / u, u > 0), (oo, True))
            law = Law("positive", Integral(c * exp(-u * t), (t, 0, oo)), "==", c / u)
        return on(v, law, value) if "nonzero" in v.facts else None
    if form == 2:  # it diverges if the pole is inside
        across = Integral(1 / (s - m) ** 2, (s, 0, c))
        witness = {} if 0 < m < c else None
        return Case(across, "==", 1 / (m - c) - 1 / m, witness=witness) if m != c else None
    if form == 3:
        area = ((c - m) * Abs(c - m) + m * Abs(m)) / 2
        return twin(random, Integral(Abs(s - m), (s, 0, c)), area, Abs(c**2 / 2 - m * c))
    if form == 4:
        jump = random.choice([0, 0, 1, -2, Rational(1, 10**6)])
        pieces = Piecewise((exp(c * (s - m)), s < m), (2 + jump - exp(c * (m - s)), True)) / c
        witness = {s: m} if jump else None
        return Case(Integral(exp(-c * Abs(s - m)), s), "==", pieces, witness=witness)
    f, slope = random.choice(SLOPES)
    if form == 5:
        return twin(random, Integral(c * slope(c * s), s), f(c * s), f(c * s) + s / 1000, {s: m})
    return twin(random, Integral(slope(s), (s, m, c)), f(c) - f(m), f(c), digits=10)


def limits(random):
    """Limits that depend on a sign, that do not exist or that set in late, and remainders."""
    c, m, form = abs(number(random)), number(random), random.randrange(6)
    if form == 0:
        v = variable(random, "real")
        ratio = Limit(c * v.u * t / sqrt(1 + v.u**2 * t**2), t, oo)
        return on(v, Law("positive", ratio, "==", c), c * sp.sign(v.u))
    if form == 1:
        late = 10 ** random.randint(1, 60)
        return twin(random, Limit((c * t + m * late) / (t + late), t, oo), c, m)
    if form == 2:
        tiny = Rational(1, 10 ** random.randint(0, 120))
        decay = random.choice([1, 1 / t])
        witness = {} if decay == 1 else None
        return Case(Limit(m + tiny * decay * sin(c * t), t, oo), "==", m, (), witness, 10)
    if form == 3:
        floor = random.choice([0, abs(m)])
        return Case(
            Limit(t * (floor + sin(c * t) ** 2), t, oo), "==", oo, (), None if floor else {}, 8
        )
    if form == 4:
        side = random.choice("+-")
        way = 1 if side == "+" else -1
        return twin(random, Limit(c * Abs(s - m) / (s - m), s, m, side), way * c, -way * c)
    where = random.choice([(), (s < 0,), (s > 0,)])
    witness = None if where == (s < 0,) else {}
    return Case(c * Abs(s) + m * s**3, "==", -c * s + sp.O(s**2, s), where, witness)


def floats(random):
    """Decimals that binary arithmetic gets slightly wrong, in products and in singular matrices."""
    p, q = (Rational(random.randint(1, 99), random.choice((10, 100))) for _ in "pq")
    pp, pq, qq = (sp.Float(float(x)) for x in (p * p, p * q, q * q))
    if random.random() < 0.5:
        right = sp.Float(float(p * q)) * y**2
        left = held(sp.Mul, sp.Float(float(p)) * y, sp.Float(float(q)) * y)
        return twin(random, left, right, right * 1.0001, {y: sp.S.One}, digits=10)
    op, matrix = random.choice([">", ">="]), sp.ImmutableMatrix([[pp, pq], [pq, qq]])
    zero = sp.ImmutableMatrix(sp.zeros(2))
    return Case(matrix, op, zero, (), {} if op == ">" else None, 8, "definite")


def matrices(random):
    """Words in unknown matrices, which do not commute, and definiteness that depends on a range."""
    c, form = number(random), random.randrange(8)
    if form > 4:
        v = variable(random, "real")
        matrix = sp.ImmutableMatrix([[1, c * v.u], [c * v.u, c**2]])
        case = on(v, Law("small", 1 - v.u**2, ">", 0))
        zero = sp.ImmutableMatrix(sp.zeros(2))
        return case and replace(case, left=matrix, right=zero, order="definite")
    size = random.choice([2, sp.Symbol("n", integer=True, positive=True)])
    A, B = (sp.MatrixSymbol(name, size, size) for name in "AB")
    left, right, wrong = [
        lambda: (sp.Transpose(A * B + c * A), B.T * A.T + c * A.T, A.T * B.T + c * A.T),
        lambda: (
            (A + c * B) ** 2,
            A**2 + c * A * B + c * B * A + c**2 * B**2,
            A**2 + 2 * c * A * B + c**2 * B**2,
        ),
        lambda: (sp.Inverse(c * A * B), B.I * A.I / c, A.I * B.I / c),
        lambda: (c * sp.Trace(A * B.T), c * sp.Trace(B * A.T), c * sp.Trace(A * B)),
        lambda: (c * sp.Adjoint(A * B), c * B.adjoint() * A.adjoint(), c * B.T * A.T),
    ][form]()
    return Case(left, "==", right) if random.random() < 0.5 else Case(left, "==", wrong, witness={})


#: How often each kind is drawn. A kind that is slow to decide, or has few forms, is drawn less.
KINDS = {
    identity: 22,
    table: 24,
    real_relation: 8,
    needle: 3,
    two_symbols: 4,
    derivative: 10,
    floats: 12,
    sums: 2,
    integrals: 2,
    limits: 4,
    matrices: 3,
    fields: 2,
    determined: 2,
    resonance: 1,
    special_value: 1,
    next_term: 1,
}
