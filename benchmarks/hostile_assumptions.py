"""The kinds of generated statement that are about assumed equations and special values.

Each truth is known by construction. A system is built around its solution, an implicit function
around its inverse, and a special value around the point at which it is met.
"""

import sympy as sp
from hostile_cases import Case, number, twin
from sympy import Derivative, Eq, I, Integral, Limit, Ne, Rational, Sum, conjugate, cos, exp, oo, pi

a, N, V, t = sp.symbols("a N V t", positive=True)
x, y, s = sp.symbols("x y s", real=True)
j, k, m = sp.symbols("j k m", integer=True)
n = sp.Symbol("n", integer=True, positive=True)
drive, FIELDS = sp.Symbol("b"), sp.symbols("u v w z")


def _unrelated(random):
    """Up to three Riccati equations that share a symbol with the statement, and what they fix."""
    names = [sp.symbols(f"P{i} r{i}", positive=True) for i in range(random.randrange(4))]
    return [Eq(a, 2 * r * P + abs(number(random)) * P**2) for P, r in names], [P for P, _ in names]


def fields(random):
    """A ring of complex amplitudes, each driven by the last. The zero solution is always near."""
    own = FIELDS[: random.randint(2, 4)]
    gains = [number(random) * random.choice([1, I, exp(I * x), a, 1 / (a + I * x)]) for _ in own]
    is_mirrored = random.random() < 0.3
    closing = gains[0] * (conjugate(own[-1]) if is_mirrored else own[-1])
    where = [
        Eq(own[0], drive + closing),
        *(Eq(own[i], gains[i] * own[i - 1]) for i in range(1, len(own))),
    ]
    forward = sp.Mul(*gains[1:])
    loop = gains[0] * (conjugate(forward) if is_mirrored else forward)
    if is_mirrored:
        right = (drive + loop * conjugate(drive)) / (1 - loop * conjugate(loop))
        wrong = drive * (1 + loop) / (1 - loop * conjugate(loop))
    else:
        right, wrong = drive / (1 - loop), random.choice([-7, 2]) * drive / (1 - loop)
    others, fixed = _unrelated(random)
    options = {
        "where": (*where, *others),
        "determines": (*own, *fixed) if random.random() < 0.7 else (),
        "digits": random.choice([None, 12]),
    }
    witness = {drive: 1 + I, x: Rational(1, 3), a: Rational(2, 7)}
    if right.xreplace(witness).simplify().has(sp.zoo, sp.nan):
        return None
    return twin(random, own[-1], forward * right, forward * wrong, witness, **options)


def determined(random):
    """V is fixed by N = φ(V), for an increasing φ. Each wrong twin holds V fixed as N moves."""
    c, power, form = abs(number(random)), random.randint(1, 3), random.randrange(6)
    rest = random.choice([V, V**3, exp(V) - 1, sp.log(1 + V)]) if form < 3 else 0
    phi, others, fixed = c * V**power + a * rest, *_unrelated(random)
    slope, half = 1 / phi.diff(V), Rational(1, power)
    left, right, wrong = [
        (Derivative(N * V, N), V + N * slope, V),
        (Derivative(V, N, 2), slope.diff(V) * slope, 0),
        (Derivative(sp.sqrt(V), a), -rest * slope / (2 * sp.sqrt(V)), 0),
        (Limit(V / (1 + N) ** half, N, oo), c**-half, 0),
        (Integral(V, (N, 0, a)), a * (a / c) ** half / (1 + half), a * V),
        (sp.Subs(N * V, N, 8 * N), 8 * 8**half * N * V, 8 * N * V),
    ][form]
    witness = {V: sp.S(2), a: sp.S(3), N: phi.xreplace({V: 2, a: 3})}
    options = {"where": (Eq(N, phi), *others), "determines": (V, *fixed)}
    return twin(random, left, right, wrong, witness, **options)


def resonance(random):
    """An integral or a sum of waves is zero, except where whole numbers make a frequency vanish."""
    p, q, at = random.randint(1, 4), random.randint(1, 5), {j: random.randint(-40, 40), k: 3}
    frequency = p * (j - at[j]) - q * (k - at[k])
    is_excluded, digits = random.random() < 0.5, random.choice([None, 10])
    wave = random.choice([exp(I * frequency * s), cos(frequency * s), cos(frequency * s) ** 3])
    where = [Ne(frequency, 0)] if is_excluded else []
    if random.random() < 0.3:
        left = Sum(exp(2 * pi * I * frequency * m / n), (m, 0, n - 1))
        where, at[n] = [*where, frequency < n, frequency > -n], 5
    else:
        left = Integral(wave, (s, 0, 2 * pi))
    return Case(left, "==", sp.S.Zero, tuple(where), None if is_excluded else at, digits)


def special_value(random):
    """A statement that is true except on a line or a curve, which no guess would land on."""
    slope, shift = random.randint(2, 900), random.randint(-30, 30)
    r = random.choice([x - slope * y - shift, x * y - slope, exp(y) - slope * x])
    on_it = {y: sp.S.One, x: sp.solve(r.subs(y, 1), x)[0]}
    left, op, right = random.choice(
        [
            (Sum(r**2 / (1 + r**2) ** n, (n, 1, oo)), "==", 1),
            (Integral(r**2 * exp(-(r**2) * t), (t, 0, oo)), "==", 1),
            (Limit((sp.expand(r * t) + 1) / (sp.expand(r * t) + 2), t, oo), "==", 1),
            (1 / (1 + a * r**2), "<", 1),
            (sp.cosh(r), ">", 1),
        ]
    )
    where = (Ne(r, 0),) if random.random() < 0.4 else ()
    return Case(left, op, sp.S(right), where, None if where else on_it, random.choice([None, 10]))


def next_term(random):
    """The expansion of a Riccati equation's root at high flux, with a right or a wrong term."""
    c, error = abs(number(random)), random.choice([1, 1, 2, -1, Rational(999, 1000)])
    series = sp.sqrt(a / N) / 2 - error * c / (4 * N) + sp.O(N ** Rational(-3, 2), (N, oo))
    witness = None if error == 1 else {a: 1}
    if random.random() < 0.5:
        return Case((sp.sqrt(c**2 + 4 * N * a) - c) / (4 * N), "==", series, (), witness)
    return Case(V, "==", series, (Eq(a, 2 * c * V + 4 * N * V**2),), witness, determines=(V,))
