"""Proving that an equation follows from others, by eliminating one unknown after another.

This is Wu's method, which for linear equations is Gauss's. Everything becomes a polynomial, with
conjugates and exponentials as variables of their own. An equation c·xᵈ + … = 0 removes x from the
rest wherever c is not zero, and the case c = 0 is then followed in its turn. The result is a proof,
except in the special cases that are returned.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...statements.variables import BINDERS
from ..known_functions import has_safe_conjugate, is_real
from ..problem import Problem
from ..signs.calculus import certain
from .identities import elementary
from .normal_form import Fractions, as_fractions

#: Expressions that are all zero in a case that is left open.
SpecialCase: TypeAlias = tuple[sp.Expr, ...]
#: The most products of two terms in all, the most terms to factor, and the most cases.
_MAX_WORK, _MAX_TERMS, _MAX_CASES = 3 * 10**6, 3000, 400
_NOT_PLAIN = (*BINDERS, sp.MatrixExpr, sp.Derivative, sp.Subs, sp.oo, -sp.oo, sp.zoo, sp.nan)


class _NotProvedError(Exception):
    """The equation does not follow in general, or the polynomials have grown too large."""


def special_cases(problem: Problem) -> list[SpecialCase] | None:
    """The cases outside which the problem is proved, or None if it is not.

    >>> a, x, y = sp.symbols("a x y")
    >>> given = sp.Eq(x + a * y, 1), sp.Eq(a * x + y, 1)
    >>> special_cases(Problem(x + y, "==", 2 / (1 + a), given))
    []
    >>> special_cases(Problem(x, "==", y, given, determined=frozenset([x, y])))
    [(a - 1,)]
    """
    problem = _with_angles_put_in(problem)
    relations = [x for x in problem.conditions if isinstance(x, sp.Rel) and not x.has(*_NOT_PLAIN)]
    zeros = [elementary(x.lhs - x.rhs) for x in relations if x.rel_op == "=="]
    if problem.op != "==" or problem.sides.has(*_NOT_PLAIN) or not zeros:
        return None
    sides = [elementary(side) for side in problem.sides]
    others = [elementary(x.lhs - x.rhs) for x in relations if x.rel_op in ("!=", "<", ">")]
    zeros += _laws(sp.Tuple(*sides, *zeros))
    mirrors = [sp.conjugate(x) for x in zeros if has_safe_conjugate(x) and not is_real(x)]
    # Complex amplitudes are more likely to be the unknowns than real rates are.
    unknowns = problem.determined or frozenset(
        x for x in problem.whole.free_symbols if not x.is_real
    )
    is_mirrored = sp.Tuple(*sides, *zeros).has(sp.conjugate)
    for given in [zeros + mirrors] if is_mirrored or not mirrors else [zeros, zeros + mirrors]:
        if (form := as_fractions([*sides, *given, *others])) is not None:
            try:
                return _Elimination(form, unknowns).special_cases(len(given))
            except _NotProvedError:
                continue
    return None


def _with_angles_put_in(problem: Problem) -> Problem:
    """An equation such as δ = π/2 says nothing of the variable for exp(iδ), until it is put in."""
    for number in range(len(problem.hypotheses)):
        given = problem.hypotheses[number]
        if isinstance(given, sp.Eq) and given.lhs.is_Symbol and not given.rhs.has(given.lhs):
            at = {given.lhs: given.rhs}
            calls = problem.whole.atoms(sp.exp, sp.sin, sp.cos, sp.tan)
            if given.rhs.is_real and not problem.whole.has(*_NOT_PLAIN):
                changed = {x: x.xreplace(at) for x in calls if x.has(given.lhs)}
                problem = problem.map(partial(_changed, changed))
    return problem


def _changed(changes: dict[sp.Basic, sp.Basic], expr: sp.Basic) -> sp.Basic:
    if isinstance(expr, sp.Rel):
        return expr.func(*(side.xreplace(changes) for side in expr.args), evaluate=False)
    return expr.xreplace(changes) if isinstance(expr, sp.Expr) else expr


def _laws(whole: sp.Basic) -> list[sp.Expr]:
    """What is zero because of what a root or a modulus is."""
    # A root in a piece that is not chosen need have no value.
    whole = whole.xreplace({x: sp.Dummy() for x in whole.atoms(sp.Piecewise)})
    roots = (x for x in whole.atoms(sp.Pow) if x.exp.is_Rational and not x.exp.is_Integer)
    powers = {x: (x.exp.q, x.base**x.exp.p) for x in roots if not certain(x.base).is_positive}
    moduli = (x for x in whole.atoms(sp.Abs) if has_safe_conjugate(x))
    powers |= {x: (2, x.args[0] * sp.conjugate(x.args[0])) for x in moduli}
    return [
        sp.Add(sp.Pow(x, powers[x][0], evaluate=False), -powers[x][1], evaluate=False)
        for x in sp.ordered(powers)
    ]


@dataclass(frozen=True)
class _Branch:
    """The ``goal`` must be zero wherever the ``zeros`` are, and none of the ``nonzeros`` is."""

    goal: fmpq_mpoly
    zeros: tuple[fmpq_mpoly, ...]
    nonzeros: tuple[fmpq_mpoly, ...]
    #: What was taken to be zero on the way here.
    special: tuple[fmpq_mpoly, ...] = ()


class _Elimination:
    def __init__(self, form: Fractions, determined: frozenset[sp.Basic]) -> None:
        self._form, self._meanings = form, form.meanings() or [sp.S.One]
        self._context = fmpq_mpoly_ctx.get(("v", len(self._meanings)), "lex")
        self._variables = [k for k, x in enumerate(self._meanings) if x.free_symbols]
        self._unknowns = {k for k in self._variables if self._meanings[k].has(*determined)}
        relations = [self._converted(x) for x in form.relations]
        #: Laws of constants, such as i² + 1 = 0, are applied at once. The rest are equations.
        self._rules = [x for x in relations if not self._degrees(x)]
        self._laws = [x for x in relations if self._degrees(x)]
        self._work = self._count = 0

    def special_cases(self, count: int) -> list[SpecialCase]:
        """The fractions are the two sides, then so many that are zero, and then the nonzero."""
        fractions = [tuple(map(self._converted, pair)) for pair in self._form.fractions]
        (a, b), (c, d), *rest = fractions
        zeros = (*(top for top, _ in rest[:count]), *self._laws)
        nonzeros = (*(bottom for _, bottom in fractions), *(top for top, _ in rest[count:]))
        found = self._open(_Branch(self._times(a, d) - self._times(c, b), zeros, nonzeros))
        return list(dict.fromkeys(tuple(map(self._meaning, case)) for case in found))

    def _open(self, case: _Branch) -> Iterator[tuple[fmpq_mpoly, ...]]:
        """The special cases within this one in which the goal was not shown to be zero."""
        self._count += 1
        if self._count > _MAX_CASES:
            raise _NotProvedError
        if any(self._reduced(x).is_zero() for x in (case.goal, *case.nonzeros)):
            return
        nonzeros = [y for x in case.nonzeros for y in self._factors(x, [])]
        nonzeros = [x for k, x in enumerate(nonzeros) if x not in nonzeros[:k]]
        products = [
            self._factors(x, nonzeros) for x in case.zeros if not self._reduced(x).is_zero()
        ]
        if not all(products):  # what is zero would be a product of things that are not
            return
        products = [x for x in products if all(map(self._degrees, x))]
        if not products:
            if not case.special:
                raise _NotProvedError
            yield case.special
            return
        single = [x[0] for x in products if len(x) == 1]
        case = replace(case, zeros=tuple(map(math.prod, products)), nonzeros=tuple(nonzeros))
        for part in self._eliminated(case, single) if single else self._split(case, products[0]):
            yield from self._open(part)

    def _split(self, case: _Branch, factors: list[fmpq_mpoly]) -> Iterator[_Branch]:
        """One case for each factor of the first equation. Those without an unknown are special."""
        general = [x for x in factors if self._unknowns & self._degrees(x).keys()]
        general = general or [max(factors, key=lambda x: len(self._degrees(x)))]
        for x in sorted(factors, key=lambda x: x not in general):
            special = case.special if x in general else (*case.special, x)
            yield replace(case, zeros=(x, *case.zeros[1:]), special=special)

    def _eliminated(self, case: _Branch, equations: list[fmpq_mpoly]) -> Iterator[_Branch]:
        """The case in which one equation removes a variable, and that in which it cannot."""
        options = (
            (d, k not in self._unknowns, len(self._leading(x, k)), len(x), k, number)
            for number, x in enumerate(equations)
            for k, d in self._degrees(x).items()
        )
        degree, *_, k, number = min(options)
        equation = equations[number]
        leading, others = self._leading(equation, k), [x for x in case.zeros if x != equation]
        zeros = [self._remainder(x, equation, k) for x in others]
        if any(k in self._degrees(x) for x in zeros):  # Euclid's algorithm goes on
            zeros.append(equation)
        nonzeros = [self._remainder(x, equation, k) for x in case.nonzeros]
        goal = self._remainder(case.goal, equation, k)
        yield _Branch(goal, tuple(zeros), (*nonzeros, leading), case.special)
        rest = equation - leading * self._context.gen(k) ** degree
        for x in self._factors(leading, list(case.nonzeros)):
            yield replace(case, zeros=(x, rest, *others), special=(*case.special, x))

    def _remainder(self, x: fmpq_mpoly, equation: fmpq_mpoly, k: int) -> fmpq_mpoly:
        """What is left of x, times a power of the equation's leading coefficient in variable k."""
        degree, leading = equation.degrees()[k], self._leading(equation, k)
        while not x.is_zero() and (excess := x.degrees()[k] - degree) >= 0:
            top = self._leading(x, k)
            common, shift = top.gcd(leading), self._context.gen(k) ** excess
            x = self._times(x, leading / common) - self._times(top / common * shift, equation)
        return x

    def _leading(self, x: fmpq_mpoly, k: int) -> fmpq_mpoly:
        return x // self._context.gen(k) ** x.degrees()[k]

    def _degrees(self, x: fmpq_mpoly) -> dict[int, int]:
        """Its degree in each variable that it has, and that is no constant."""
        degrees = x.degrees()
        return {k: degrees[k] for k in self._variables if degrees[k] > 0}

    def _factors(self, x: fmpq_mpoly, nonzeros: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """The factors that may be zero."""
        if len(x := self._reduced(x)) > _MAX_TERMS:
            raise _NotProvedError
        self._work += 100 * len(x)
        factors = (y / y.leading_coefficient() for y, _ in x.factor()[1])
        return [y for y in factors if y not in nonzeros and not self._is_nonzero(y)]

    def _is_nonzero(self, x: fmpq_mpoly) -> bool:
        if len(x) > 12:
            return False
        whole = self._meaning(x)
        real, imaginary = whole.as_independent(sp.I, as_Add=True)
        parts = [certain(real), certain(sp.expand_mul(imaginary / sp.I))]
        is_split = all(y.is_real for y in parts) and any(y.is_nonzero for y in parts)
        return is_split or certain(whole).is_nonzero

    def _times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        self._work += len(a) * len(b)
        if self._work > _MAX_WORK:
            raise _NotProvedError
        return self._reduced(a * b)

    def _reduced(self, x: fmpq_mpoly) -> fmpq_mpoly:
        for rule in self._rules:
            x %= rule
        return x

    def _converted(self, polynomial: Any) -> fmpq_mpoly:
        terms = {
            powers: fmpq(int(c.numerator), int(c.denominator)) for powers, c in polynomial.items()
        }
        return self._context.from_dict(terms)

    def _meaning(self, x: fmpq_mpoly) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(sp.Rational(int(c.p), int(c.q)), *map(sp.Pow, self._meanings, map(int, k)))
                for k, c in x.terms()
            )
        )
