"""Whatever the provers say of a random expression's limit or sign, mpmath must confirm."""

import random

import mpmath
import pytest
import sympy as sp

from phasetrack.derivations.evidence import UndecidedError
from phasetrack.derivations.prover.regions.limits import limit
from phasetrack.derivations.prover.regions.region import Bound, Region
from phasetrack.derivations.prover.regions.signs import is_nonzero, is_real, sign

X, T = sp.symbols("x t", real=True)
Z = sp.Symbol("z", positive=True)
REGION = Region((Bound(T + 1), Bound(2 - T)))
POINTS = [(t, z) for t in (-1, 0, 0.5, 1, 2) for z in (0.25, 1, 2)]
COUNTS = [100, pytest.param(1500, marks=pytest.mark.slow)]
UNARY = [sp.sin, sp.cos, sp.atan, sp.log, sp.sqrt, sp.Abs, sp.tan]
UNARY += [lambda x: 1 / x, lambda x: x**2, lambda x: -x, lambda x: 1 + x, lambda x: x**Z]


def expression(generator, leaves, depth):
    if depth == 0:
        return sp.S(generator.choice(leaves))
    a, b = (expression(generator, leaves, generator.randrange(x, depth)) for x in (depth - 1, 0))
    if generator.random() < 0.45:
        return generator.choice(UNARY)(a)
    return generator.choice([a + b, a - b, a * b, a / b])


def expressions(count, leaves):
    generator = random.Random(count)
    found = (expression(generator, leaves, generator.randint(2, 4)) for _ in range(count))
    return [x for x in found if not x.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)]


def logarithm(x):
    if x == 0:
        raise ZeroDivisionError
    return mpmath.log(x)


def values(expr, x=0):
    """The expression at each point where it has a value."""
    function = sp.lambdify((X, T, Z), expr, [{"log": logarithm}, "mpmath"])
    for point in POINTS:
        try:
            value = mpmath.mpmathify(function(*map(mpmath.mpf, (x, *point))))
        except ZeroDivisionError:
            value = mpmath.nan
        yield value


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("end", [sp.S.Zero, sp.oo])
def test_a_limit_is_approached_for_all_values_of_the_parameters(count, end):
    found = 0
    for expr in expressions(count, [X, X, X, T, Z, 1, 2, sp.exp(-(X**2) / (1 + abs(X)))]):
        try:
            value = limit(expr, X, end, REGION)
        except UndecidedError:
            continue
        found += expr.has(X)
        with mpmath.workdps(400):
            tiny = mpmath.mpf(10) ** -120
            for x in [1 / tiny] if end is sp.oo else [tiny, -tiny]:
                for near, there in zip(values(expr, x), values(value), strict=True):
                    slack = 0.6 if expr.has(sp.log) else 1e-3  # a logarithm is slow to arrive
                    assert not abs(near - there) > slack * (1 + abs(there)), (expr, value)
    assert found > count / 20  # most of these expressions diverge


@pytest.mark.parametrize("count", COUNTS)
def test_a_sign_holds_throughout_its_region(count):
    found = 0
    for expr in expressions(count, [T, T + 1, T + 2, Z, Z, 1, 2, sp.I, sp.pi * T / 4, sp.exp(T)]):
        way = sign(expr, REGION)
        found += bool(way)
        with mpmath.workdps(60):
            for value in filter(mpmath.isfinite, values(expr)):
                if way or is_real(expr, REGION):
                    assert abs(value.imag) < 1e-25 * (1 + abs(value)), expr
                assert not way or way * value.real > 0, expr
                assert not is_nonzero(expr, REGION) or value != 0, expr
    assert found > count / 10
