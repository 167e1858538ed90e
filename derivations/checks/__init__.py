"""The methods by which a step is checked."""

from .algebra import Algebra, Induction
from .digits import Digits
from .exact import Exact
from .sums import FiniteSums
from .unchecked import Argued, Definition, Premise
from .words import MatrixAlgebra

__all__ = [
    "Algebra",
    "Argued",
    "Definition",
    "Digits",
    "Exact",
    "FiniteSums",
    "Induction",
    "MatrixAlgebra",
    "Premise",
]
