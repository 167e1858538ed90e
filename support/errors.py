"""The two exceptions that phasetrack raises, and their special cases."""

from __future__ import annotations

import re
import sys
from typing import Any


class InputError(ValueError):
    """An argument, formula or file is not allowed. Commands exit with status 2."""


class PlacesError(InputError):
    """Faults at several places of a file. Commands print each on a line, as a compiler does."""

    def __str__(self) -> str:
        heading, lines = self.args
        return "\n".join([heading, *lines])


class ZeroDivisorError(InputError):
    """An exact number has a divisor that is zero."""


class ComputationError(ValueError):
    """The input is valid, but no answer could be certified. Commands exit with status 1."""


def show(value: object, width: int = 60, *, order: str | None = None) -> str:
    """Quote a user's value in a message, on one line and cut to a readable length.

    With ``order="none"``, the terms of a SymPy expression stay in the order in which it holds them.
    """
    try:
        is_text = isinstance(value, str | bytes)
        text = repr(value) if is_text else " ".join(_printed(value, order).split())
    except (ValueError, RecursionError):  # Python refuses to print very long integers
        return "a value too long to print"
    return text if len(text) <= width else text[: width - 3] + "..."


def _printed(value: object, order: str | None) -> str:
    """To sort the terms of 1 + Σ sin(k)/k, SymPy evaluates the sum, which can take minutes."""
    sympy: Any = sys.modules.get("sympy")
    if sympy is None or not isinstance(value, sympy.Basic | sympy.MatrixBase):
        return str(value)
    operations = value.atoms(sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit)
    if any(not operation.free_symbols for operation in operations):
        order = "none"
    text = str(sympy.sstr(value, order=order) if order else value)
    # SymPy puts two pairs of brackets round a divisor that it has not multiplied out.
    return re.sub(r"/\((\((?:[^()]|\([^()]*\))*\))\)", r"/\1", text) if order else text


def refuse(name: str, value: object, allowed: str) -> InputError:
    """The standard error: which argument, what is allowed, and what was given.

    >>> refuse("p", 3, "an even integer")
    InputError('p must be an even integer; got 3')
    """
    return InputError(f"{name} must be {allowed}; got {show(value)}")
