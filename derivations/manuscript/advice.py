"""What to tell an author about a name that is not declared.

Authors paste the declaration that they are offered, so it must not make a false formula pass. It is
offered only for what the whole manuscript uses as a number, and says `real` only if nothing there
suggests that the number is complex.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .formulas.kinds import is_average, is_dressed, is_indexed
from .formulas.names import Names
from .tokens import quoted

_IF_NUMBER = "if it is a plain number, declare it with the word `number` after its range"
_CONSTANTS = {"e": r"\mathrm{e}", "i": r"\mathrm{i}", r"\pi": r"4\arctan 1"}
_PROSE = re.compile(r"\\mathrm\{([A-Z]?[a-z]{3,}|dB[cm]?)\}")
WHY_COMPLEX = "it stands with i or a conjugate; say `real` or `positive` if that is what it is"


class Advice(NamedTuple):
    """Either the ``word`` with which to declare a name, or the ``reason`` why none is offered."""

    word: str = ""
    reason: str = ""


def advice_on(name: str, scope: Names) -> Advice:
    """How to declare a name, to judge by how the manuscript uses it."""
    usage, own = scope.usage, name if is_average(name) else name.split()[-1]
    own = own if own in usage.as_factor or own in usage.brackets else own.partition("^")[0]
    if name == "d":
        return Advice(reason="is read as a differential only in an integral or a derivative")
    if name in _CONSTANTS:
        remedy = (
            f"declare it, or for the constant add the mark `define {name} = {_CONSTANTS[name]}`"
        )
        return Advice(reason=f"is used elsewhere as if it were no constant; {remedy}")
    if name in scope.called or own in usage.calls or usage.may_be_function(own):
        call = usage.calls.get(own)
        seen = f", as in {quoted(call)} at {call.place}" if call else ""
        remedy = f"a function needs a definition, as in `define {name}(x) = …`"
        return Advice(reason=f"is written as a function{seen}; {remedy}; {_IF_NUMBER}")
    if seen_as := usage.as_operator.get(own):
        kind = f"a matrix or an operator, as in {quoted(seen_as)} at {seen_as.place}"
        return Advice(reason=f"is written as {kind}; define a matrix by its entries; {_IF_NUMBER}")
    for is_so, kind in (
        (is_dressed(name), "an operator or a vector"),
        (is_average(name), "an average"),
        (name.startswith(r"\bar") and _may_be_complex(name[5:-1], scope), "a conjugate"),
        (is_indexed(name), "a symbol with indices"),
        (_PROSE.fullmatch(name), "a word or a unit"),
    ):
        if is_so:
            return Advice(reason=f"looks like {kind}; `define` it, or {_IF_NUMBER}")
    if name == "j":
        return Advice(reason=f"may be the imaginary unit, which `define j = i` says; {_IF_NUMBER}")
    return Advice("complex" if own in usage.may_be_complex else "real")


def _may_be_complex(name: str, scope: Names) -> bool:
    symbol = scope.symbol(name)
    return name in scope.usage.may_be_complex if symbol is None else not symbol.is_real


def undeclared_reason(name: str, scope: Names) -> str:
    """The refusal of a marked formula that has this name."""
    word, reason = advice_on(name, scope)
    if not word:
        return f"{quoted(name)} is not declared, and {reason}"
    why = f" ({WHY_COMPLEX})" if word == "complex" else ""
    remedy = f"declare it, as in `% phasetrack: {word} {name}`{why}, or define it"
    return f"{quoted(name)} is not declared; {remedy}"
