"""A generated statement, and telling whether it is true without asking phasetrack."""

from dataclasses import dataclass, field

import sympy as sp
from sympy import Rational, oo


@dataclass(frozen=True)
class Case:
    """A relation with the options for `Claim`. It is true unless it has a ``witness``."""

    left: sp.Expr
    op: str
    right: sp.Expr
    where: tuple = ()
    #: Values at which it fails. They may be none, if it has no symbols or fails everywhere.
    witness: dict | None = field(default=None, compare=False)
    digits: int | None = None
    order: str = "entrywise"
    #: The symbols that the equations in ``where`` fix, as they would in a derivation.
    determines: tuple = ()

    @property
    def statement(self):
        """What `Claim` is given."""
        if self.op == "==":
            return self.left, self.right
        return sp.Rel(self.left, self.right, self.op, evaluate=False)


def _at(node, point):
    """The expression at a point. Special functions become floats, which spares SymPy much work."""
    if not node.args or node.is_Piecewise:
        return node.xreplace(point)
    value = node.func(*(_at(part, point) for part in node.args))
    is_special = node.is_Function and "elementary" not in type(node).__module__
    return value.evalf(30, chop=1e-27) if is_special and not value.is_Rational else value


def fails(left, op, right, point):
    """Whether SymPy finds both sides at the point, and the relation plainly does not hold."""
    try:
        exact = [_at(sp.S(side), point) for side in (left, right)]
        values = [complex(side.evalf(20, chop=1e-17, maxn=60)) for side in exact]
    except (ArithmeticError, TypeError, ValueError):
        return False
    size, gap = max(map(abs, values)), values[0] - values[1]
    if not all(abs(x) < 1e100 for x in values) or (op != "==" and any(x.imag for x in values)):
        return False
    if op in ("<", ">") and exact[0] == exact[1]:
        return True
    margin = 1e-6 * size + 1e-15
    return abs(gap) > margin if op == "==" else gap.real * (1 if "<" in op else -1) > margin


def number(random):
    """A fraction that is not zero."""
    return Rational(random.choice((-1, 1)) * random.randint(1, 9), random.choice((1, 1, 2, 3, 7)))


def twin(random, left, right, wrong, witness=None, **options):
    """The equation with its true right side, or with a wrong one that differs at the witness."""
    if random.random() < 0.5:
        return Case(left, "==", sp.S(right), **options)
    if right != oo and wrong != oo and not fails(right, "==", wrong, witness or {}):
        return None
    return Case(left, "==", sp.S(wrong), witness=witness or {}, **options)
