"""What ``verify --explain`` says of the formula and the names of one of the paper's claims."""

from __future__ import annotations

import ast

import sympy as sp

from ..report.declarations import kind_of
from ..report.explanation import Understanding
from ..statements.claim import Claim
from .entry import PaperClaim
from .language.notation import NAMES


def as_stated(claim: Claim) -> Understanding:
    """The claim's last step, with its conditions and its model."""
    assert isinstance(claim, PaperClaim)
    step = claim.steps[-1]
    formula = [f"{step.formula} where {step.where}" if step.where else str(step.formula)]
    if step.model:
        formula.append(f"for {step.model.title}")
    parts = [x for y in (step.formula, step.where) if y and y.relations is None for x in y.parts]
    names = {x.id for part in parts for x in ast.walk(part) if isinstance(x, ast.Name)}
    return Understanding(formula, [(x, _kind(x)) for x in sorted(names & NAMES.keys())])


def _kind(name: str) -> str:
    value, shape = NAMES[name].value, NAMES[name].shape
    if shape:
        return kind_of(sp.MatrixSymbol(name, *shape), sp.Tuple())
    if isinstance(value, sp.Symbol):
        return kind_of(value, sp.Tuple())
    if callable(value):
        return "function"
    return "constant" if sp.S(value).is_number else f"stands for {value}"
