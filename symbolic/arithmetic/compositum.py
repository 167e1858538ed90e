"""One number field that grows to hold the real algebraic numbers in SymPy expressions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import sympy as sp
from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz_poly

from ...support.errors import ZeroDivisorError, show
from . import ring_matrices, stable_factor
from .algebraic import Algebraic
from .balls import working_precision
from .cyclotomic import RECIPROCAL, half_turns
from .number_field import (
    MAX_CONJUGATES,
    Conjugates,
    NumberField,
    TooLargeError,
    all_roots,
    field_of,
    precisions,
)
from .powers import HeldPower
from .ring_matrices import Polynomial
from .roots import FactorCoefficient, RootSum


class NotAlgebraicError(Exception):
    """A number is not one of the kinds of real algebraic number that are understood."""


class Compositum:
    """A field that holds some expressions, and the numbers that have been added to it since.

    The field's generator changes as it grows. Only what is in ``held`` is carried along, so any
    other element must be fetched again after a call that may extend the field.

    >>> x = sp.sqrt(5 + 2 * sp.sqrt(6)) - sp.sqrt(2) - sp.sqrt(3)
    >>> numbers = Compositum([x])
    >>> numbers.field.degree, numbers.value(x)
    (4, 0)
    """

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        self.field = NumberField()
        self.held: dict[Hashable, list[fmpq_poly]] = {}
        #: The radicals of the expressions, each after those inside it.
        self.radicals: list[sp.Expr] = []
        self._values: dict[sp.Expr, fmpq_poly] = {}
        nodes = list(dict.fromkeys(node for expr in expressions for node in _nodes(expr)))
        for node in nodes:
            if isinstance(node, Algebraic):
                self._add_field(node.field)
        angles = [half_turns(node) for node in nodes if node.func in RECIPROCAL]
        self._order = math.lcm(4, *(2 * angle.q for angle in angles))
        if angles:
            self._add_cosine()
        for node in nodes:
            if isinstance(node, sp.Pow | HeldPower) and node.args[1].q > 1:
                self._add_radical(node.args[0], node.args[1].q)
            elif isinstance(node, FactorCoefficient | RootSum):
                self._add_spectral_factor(_spectrum(node))

    def value(self, expr: sp.Expr) -> fmpq_poly:
        """The element that one of the expressions, or a part of one, stands for."""
        if expr not in self._values:
            self._values[expr] = self._evaluate(expr)
        return self._values[expr]

    def add_stable_factor(self, name: Hashable, p: Polynomial) -> bool:
        """Hold the stable factor of p(s²) under ``name``, or return False if there is none.

        The stable factor of each piece of p is held too, under (name, 0), (name, 1) and so on.
        """
        pieces = stable_factor.simple_factors(self.field, p)
        if any(stable_factor.has_root_on_axis(self.field, piece) for piece in pieces):
            return False
        self.held |= {(name, "even", k): piece for k, piece in enumerate(pieces)}
        for k, piece in enumerate(pieces):
            same = self.held.get((name, pieces.index(piece)))
            self.held[name, k] = same or self._factor((name, "even", k))
        factors = [self.held[name, k] for k in range(len(pieces))]
        self.held[name] = ring_matrices.multiply(self.field, factors)
        return True

    def _factor(self, name: Hashable) -> Polynomial:
        p = self.held[name]
        scale, count = stable_factor.root_scale(self.field, p), 2 ** (len(p) - 1)
        if count * self.field.degree > MAX_CONJUGATES // 2 and all(c.degree() < 1 for c in p):
            try:
                return self._searched_factor(name, scale)
            except TooLargeError:
                if count * self.field.degree > MAX_CONJUGATES:
                    raise
        values = self._extend(stable_factor.sign_choices(p, scale), count)
        return stable_factor.unscaled(values, scale)

    def _searched_factor(self, name: Hashable, scale: int) -> Polynomial:
        field, a = stable_factor.search(self.held[name], scale)
        image = self._add_field(field)
        return self.field.substitute(a, image)

    def _extend(self, conjugates: Conjugates, count: int) -> list[fmpq_poly]:
        field, (image, *values) = self.field.extend(conjugates, count)
        if field is not self.field:
            self.field, self._values = field, {}
            moved = iter(field.substitute([x for xs in self.held.values() for x in xs], image))
            self.held = {name: [next(moved) for _ in xs] for name, xs in self.held.items()}
        return values

    def _add_field(self, field: NumberField) -> fmpq_poly:
        """Hold another field's generator, and return it."""
        name = field.coefficients, field.index
        if name not in self.held and self.field.degree == 1:
            self.field, self.held[name] = field, [field.generator]
        elif name not in self.held:
            values = self._extend(lambda *_: [[z] for z in field.conjugates()], field.degree)
            self.held[name] = values
        return self.held[name][0]

    def _add_cosine(self) -> None:
        """Hold 2 cos(2π/order), of which every sine and cosine here is a polynomial."""
        if self._order > 4 * MAX_CONJUGATES:
            raise TooLargeError(f"its angles are multiples of 2π/{show(self._order)}")
        for bits in precisions():
            with working_precision(bits):
                root = 2 * arb.cos_pi_fmpq(fmpq(2, self._order))
                if field := field_of(fmpz_poly.cos_minpoly(self._order), root):
                    cosine = self._add_field(field)
                    self.held["cosine"] = [cosine]
                    return

    def _add_radical(self, base: sp.Expr, index: int) -> None:
        if (base, index) in self.held:
            return
        x = self.value(base)
        if self.field.sign(x) < 0:
            raise NotAlgebraicError(base)
        if index > MAX_CONJUGATES:
            raise TooLargeError(f"it has a root of order {show(index)}")
        scale = self.field.denominator(x)  # which serves for every root of x too
        # One prime at a time lists fewer conjugates, since many steps do not extend the field.
        for prime in () if x.is_zero() else sp.factorint(index, multiple=True):
            x = self._root(x, prime, scale)
        self.held[base, index] = [x]
        self.radicals.append(sp.Pow(base, sp.Rational(1, index), evaluate=False))

    def _root(self, x: fmpq_poly, index: int, scale: int) -> fmpq_poly:
        def conjugates(generator: acb, is_first: bool) -> list[list[acb]]:
            z = acb_poly(x)(generator)
            return [] if z.contains(0) else [[scale * root] for root in all_roots(z, index)]

        return self._extend(conjugates, index)[0] / scale

    def _add_spectral_factor(self, spectrum: tuple[sp.Expr, ...]) -> None:
        """Hold the a(s) for which |a(iω)|² is the polynomial in ω² with these coefficients."""
        if spectrum not in self.held:
            scale = self._reciprocal(self.value(spectrum[0]))
            p = [
                self.field.reduce((-1) ** k * scale * self.value(c)) for k, c in enumerate(spectrum)
            ]
            if not self.add_stable_factor(spectrum, p[::-1]):
                raise NotAlgebraicError(spectrum)

    def _evaluate(self, node: sp.Expr) -> fmpq_poly:
        field = self.field
        if node.is_Rational:
            return fmpq_poly([fmpq(node.p, node.q)])
        if isinstance(node, Algebraic):
            image = self.held[node.field.coefficients, node.field.index][0]
            is_own = node.field.coefficients == field.coefficients and image == field.generator
            return node.element if is_own else field.substitute([node.element], image)[0]
        if node.is_Add:
            return sum(map(self.value, node.args), field.zero)
        if node.is_Mul:
            return ring_matrices.multiply(field, [[self.value(x)] for x in node.args])[0]
        if isinstance(node, sp.Pow | HeldPower):
            base, exponent = node.args
            x = self.value(base) if exponent.q == 1 else self.held[base, exponent.q][0]
            return field.power(self._reciprocal(x) if exponent < 0 else x, abs(exponent.p))
        if isinstance(node, FactorCoefficient):
            return self.held[_spectrum(node)][int(node.args[0])]
        if isinstance(node, RootSum):
            return self._root_sum(node)
        cosine, sine = (self._cosine(half_turns(node) - shift) for shift in (0, sp.S.Half))
        top = {sp.sin: sine, sp.tan: sine, sp.cos: cosine, sp.cot: cosine}.get(node.func, field.one)
        below = {sp.csc: sine, sp.cot: sine, sp.sec: cosine, sp.tan: cosine}
        return field.reduce(top * self._reciprocal(below.get(node.func, field.one)))

    def _cosine(self, angle: sp.Rational) -> fmpq_poly:
        """cos(π · angle), by Chebyshev's polynomial."""
        steps = int(angle * self._order / 2) % self._order
        chebyshev = fmpq_poly(fmpz_poly.chebyshev_t(min(steps, self._order - steps)))
        return self.field.substitute([chebyshev], self.held["cosine"][0] / 2)[0]

    def _root_sum(self, node: RootSum) -> fmpq_poly:
        """The sum as a trace: its term is taken at the matrix whose eigenvalues are the √(−x)."""
        field, a = self.field, self.held[_spectrum(node)]
        unit = ring_matrices.identity(field, len(a) - 1)
        companion = [*([-x for x in row] for row in unit[1:]), a[:-1]]
        top, bottom = (
            ring_matrices.polynomial_at(field, list(map(self.value, part)), companion, unit)
            for part in _term(node)
        )
        numerator, denominator = ring_matrices.inverse(field, bottom)
        whole = ring_matrices.product(field, top, numerator)
        trace = sum((row[k] for k, row in enumerate(whole)), field.zero)
        return field.reduce(trace * self._reciprocal(denominator))

    def _reciprocal(self, x: fmpq_poly) -> fmpq_poly:
        if x.is_zero():
            raise ZeroDivisorError("the expression divides by zero")
        return self.field.invert(x)


def _spectrum(node: FactorCoefficient | RootSum) -> tuple[sp.Expr, ...]:
    """The coefficients of the polynomial in ω² that a number is built from, highest first."""
    return tuple(node.poly.all_coeffs() if isinstance(node, RootSum) else node.args[1:])


def _term(node: RootSum) -> list[list[sp.Expr]]:
    """The numerator and denominator of a sum's term, as polynomials in u = √(−x)."""
    u = sp.Dummy(positive=True)
    parts = node.fun(-(u**2)).as_numer_denom()
    if node.fun.has(sp.re) or not all(part.is_polynomial(u) for part in parts):
        raise NotAlgebraicError(node)
    return [sp.Poly(part, u).all_coeffs()[::-1] for part in parts]


def _nodes(expr: sp.Expr) -> list[sp.Expr]:
    """The distinct parts of an expression, each after the parts inside it."""
    found: dict[sp.Expr, None] = {}

    def visit(node: sp.Expr) -> None:
        if node in found:
            return
        if node.is_Add or node.is_Mul or isinstance(node, FactorCoefficient):
            inner = node.args
        elif isinstance(node, sp.Pow | HeldPower) and node.args[1].is_Rational:
            inner = node.args[:1]
        elif isinstance(node, RootSum):
            inner = (*_spectrum(node), *(c for part in _term(node) for c in part))
        elif (
            node.is_Rational
            or isinstance(node, Algebraic)
            or (node.func in RECIPROCAL and half_turns(node).is_Rational)
        ):
            inner = ()
        else:
            raise NotAlgebraicError(node)
        for part in inner:
            visit(part)
        found[node] = None

    visit(expr)
    return list(found)
