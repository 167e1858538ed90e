"""Writing a function of h as exp(E)·rest, where E holds all that grows or decays as h → 0.

Powers of h are part of E, as multiples of ln h. Each sum gives up its largest exponential, and each
product merges its factors', so that e^x/(1 + e^x)² is seen to decay. Every step is an identity,
whichever term is taken to be the largest; a poor choice only makes the later bounds useless.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb, arb

from ....symbolic.arithmetic.balls import working_precision
from ...statements.variables import BINDERS
from ..known_functions import is_real
from .evaluation import Scope
from .operations import Between

_ZERO, _ONE = sp.S.Zero, sp.S.One
_QUOTIENTS: dict[Any, Any] = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.sinc: lambda z: sp.sin(z) / z,
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: (1 - sp.exp(-2 * z)) / (1 + sp.exp(-2 * z)),
    sp.coth: lambda z: (1 + sp.exp(-2 * z)) / (1 - sp.exp(-2 * z)),
    sp.sech: lambda z: 2 / (sp.exp(z) + sp.exp(-z)),
    sp.csch: lambda z: 2 / (sp.exp(z) - sp.exp(-z)),
    sp.asinh: lambda z: sp.log(z + sp.sqrt(z**2 + 1)),
    sp.atanh: lambda z: (sp.log(1 + z) - sp.log(1 - z)) / 2,
    sp.acot: lambda z: sp.atan(1 / z),
    sp.factorial: lambda z: sp.gamma(z + 1),
    sp.binomial: lambda n, k: sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)),
    sp.RisingFactorial: lambda x, k: sp.gamma(x + k) / sp.gamma(x),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.catalan: lambda n: sp.gamma(2 * n + 1) / (sp.gamma(n + 1) * sp.gamma(n + 2)),
}


class Growth:
    """Splits functions of ``h``. The splits hold wherever each of ``large`` is at least 1."""

    def __init__(self, h: sp.Symbol, scope: Scope) -> None:
        self.h, self.scope = h, scope
        self.large: list[sp.Expr] = []
        self._known: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}
        self._unknowns: dict[sp.Expr, sp.Integer] = {}

    def split(self, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """E and the rest."""
        if node not in self._known:
            self.scope.work.tick()
            self._known[node] = self._split(node) if node.has(self.h) else (_ZERO, node)
        return self._known[node]

    def balanced(self, node: sp.Expr) -> sp.Expr:
        """An equal expression that ball arithmetic encloses tightly over many decades of h."""
        exponent, rest = self.split(node)
        form = self._exp(exponent) * rest
        form = node if self.large or form.has(Between) else form
        versines = {1 - c: 2 * sp.sin(c.args[0] / 2) ** 2 for c in form.atoms(sp.cos)}
        return form.xreplace(versines | {-old: -new for old, new in versines.items()})

    def is_real(self, node: sp.Expr) -> bool:
        """True only if the form of the expression shows that it is real."""
        if not node.has(self.h):
            return bool(self.scope.value(node).imag.is_zero() or is_real(node))
        if isinstance(node, Between) or is_real(node):
            return True
        if node.is_Pow and node.base == self.h:
            return self.is_real(node.exp)
        is_closed = node.is_Add or node.is_Mul or node.func in (sp.exp, sp.sin, sp.cos)
        is_closed = is_closed or (node.is_Pow and node.exp.is_integer)
        return bool(is_closed and all(map(self.is_real, node.args)))

    def far(self, node: sp.Expr) -> acb:
        """The value at a tiny h, which only guides choices."""
        plain = node.replace(lambda x: isinstance(x, Between), lambda x: x.args[1])
        value = self.scope.function(plain, self.h)(acb(arb(2) ** -3000), False)
        if value.rel_one_accuracy_bits() > 10 or not value.is_finite():
            return value
        with working_precision(16_000):  # large terms have cancelled
            return self.scope.function(plain, self.h)(acb(arb(2) ** -3000), False)

    def _split(self, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        h, args = self.h, node.args
        if node == h:
            return sp.log(h), _ONE
        if isinstance(node, (Between, sp.Piecewise, *BINDERS)):
            return _ZERO, node
        if node.is_Mul:
            exponents, rests = zip(*map(self.split, args), strict=True)
            return sp.Add(*exponents), sp.Mul(*rests)
        if node.is_Add:
            return self._sum([self.split(term) for term in args])
        if node.func is sp.exp:
            return self._with_logarithms(args[0]), _ONE
        if node.is_Pow and node.exp.has(h):
            return self._with_logarithms(node.exp * sp.log(node.base)), _ONE
        if node.is_Pow:
            exponent, rest = self.split(node.base)
            if node.exp.is_integer or self._is_real_exponent(exponent):
                return sp.expand_mul(exponent * node.exp), rest**node.exp
            return _ZERO, node
        if node.func is sp.log:
            expanded = self._with_logarithms(node)
            return (_ZERO, node) if expanded == node else self.split(expanded)
        if node.func is sp.Abs:
            exponent, rest = self.split(args[0])
            if self._is_real_exponent(exponent):
                return exponent, sp.Abs(rest, evaluate=False) if rest.has(h) else abs(rest)
            return _ZERO, node
        if node.func in _QUOTIENTS:
            return self.split(_QUOTIENTS[node.func](*args))
        if isinstance(node, sp.Function) and all(isinstance(x, sp.Expr) for x in args):
            plainer = node.func(*map(sp.expand_mul, args))
            form = plainer if plainer != node else self._asymptotic(node)
            if form is not None:
                return self.split(form)
        return _ZERO, node

    def _is_real_exponent(self, exponent: sp.Expr) -> bool:
        """Whether it is real, once the logarithms in it are known to be of positive numbers."""
        logarithms = [x for x in exponent.atoms(sp.log) if x.has(self.h) and not is_real(x)]
        if not self.is_real(exponent.xreplace(dict.fromkeys(logarithms, sp.log(self.h)))):
            return False
        for logarithm in logarithms:
            size = self.far(logarithm.args[0]).real
            if not size > 2**-20:
                return False
            self._require_large(2**21 * logarithm.args[0])
        return True

    def _sum(self, terms: list[tuple[sp.Expr, sp.Expr]]) -> tuple[sp.Expr, sp.Expr]:
        lead = terms[0][0]
        for exponent, _ in terms[1:]:
            if exponent != lead and self.far(exponent - lead).real > 0:
                lead = exponent
        return lead, sp.Add(*(self._exp(exponent - lead) * rest for exponent, rest in terms))

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        slope, rest = self.powers(exponent)
        return self.h**slope * sp.exp(rest)

    def powers(self, exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The constant c and the rest, in exponent = c ln h + rest."""
        slope, rest, logarithm = _ZERO, _ZERO, sp.log(self.h)
        for term in sp.Add.make_args(sp.expand_mul(exponent)):
            factor, shape = term.as_independent(self.h, as_Add=False)
            if shape == logarithm:
                slope += factor
            else:
                rest += term
        return slope, rest

    def _with_logarithms(self, node: sp.Expr) -> sp.Expr:
        """The expression with each ln(exp(E)·rest) as E + ln(rest), so that the E can cancel."""

        def expanded(logarithm: sp.Expr) -> sp.Expr:
            exponent, rest = self.split(logarithm.args[0])
            return exponent + sp.log(rest) if self._is_real_exponent(exponent) else logarithm

        return node.replace(lambda x: x.func is sp.log and x.has(self.h), expanded)

    def _require_large(self, node: sp.Expr) -> None:
        if node not in self.large:
            self.large.append(node)

    def _asymptotic(self, node: sp.Expr) -> sp.Expr | None:
        """A form that shows how a special function behaves at a large or a small argument."""
        name, (*orders, z) = node.func, node.args
        if any(order.has(self.h) or not self.is_real(order) for order in orders):
            return None
        far = self.far(z)

        def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
            index = self._unknowns.setdefault(node, sp.Integer(len(self._unknowns)))
            return Between(low, high, self.h, index)

        if name is sp.gamma and abs(far) < 1e-100:
            return sp.gamma(z + 1) / z
        if far.real < -100 and name in (sp.erf, sp.erfc, sp.atan):
            mirrored = self._asymptotic(name(-z, evaluate=False))
            return None if mirrored is None else (2 if name is sp.erfc else 0) - mirrored
        if not far.real > 100:
            return None
        is_plain = all(self.scope.value(order).real >= 0 for order in orders)
        if name is sp.gamma:  # Stirling's series, with its remainder
            exponent = (z - sp.S.Half) * sp.log(z) - z + between(0, 1) / (12 * z)
            form = sp.sqrt(2 * sp.pi) * sp.exp(exponent)
        elif name is sp.loggamma:
            form = (z - sp.S.Half) * sp.log(z) - z + sp.log(2 * sp.pi) / 2 + between(0, 1) / z / 12
        elif name is sp.atan:
            form = sp.pi / 2 - sp.atan(1 / z)
        elif name in (sp.erf, sp.erfc):
            tail = sp.exp(-(z**2)) / (sp.sqrt(sp.pi) * z) * (1 - between(0, 1) / (2 * z**2))
            form = tail if name is sp.erfc else 1 - tail
        elif name is sp.polygamma and orders == [0]:
            form = sp.log(z) - between(0, 1) / z
        elif name is sp.harmonic and not orders:
            form = sp.log(z) + sp.EulerGamma + between(0, 1) / z
        elif name is sp.besselk:  # √z e^z K(z) is monotonic
            ends = sp.E * sp.besselk(*orders, 1), sp.sqrt(sp.pi / 2)
            form = sp.exp(-z) / sp.sqrt(z) * between(*ends)
        elif name is sp.besseli and is_plain:
            form = sp.exp(z) / sp.sqrt(z) * between(0, sp.S.Half)
        elif name is sp.besselj and is_plain:  # Landau's bound
            form = between(-1, 1) / sp.cbrt(z)
        else:
            return None
        self._require_large(z)
        return form
