r"""The commands that define a macro, such as \newcommand, and the meaning that each gives it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..tokens import Token, token, tokens_of
from .arguments import Arguments

_COMMANDS = (
    *(
        rf"\{x}{y}"
        for x in ("new", "renew", "provide")
        for y in ("command", "@command", "robustcmd")
    ),
    r"\DeclareRobustCommand",
)
DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
_ENVIRONMENTS = (r"\newenvironment", r"\renewenvironment")
#: The body of such an environment is a macro's argument, under the name \BODY.
_COLLECTING = (r"\NewEnviron", r"\RenewEnviron")
_DOCUMENT_COMMANDS = tuple(rf"\{x}DocumentCommand" for x in ("New", "Renew", "Declare"))
FOLLOWED = frozenset(
    (*_COMMANDS, *DEFS, *_ENVIRONMENTS, *_COLLECTING, *_DOCUMENT_COMMANDS, r"\let", r"\global")
) | {r"\DeclareMathOperator", r"\DeclarePairedDelimiter"}
#: To judge by its name, such a command gives its first argument a new meaning, in a way of its own.
_MAY_DEFINE = re.compile(
    r"\\(?!if)(.*([dD]ef|let|cmd|[cC]ommand(x|Copy)?|[mM]acro|ppto|preto|Operator|DelimiterX|XPP|"
    r"ew(Document)?Environment)|read)"
)
PLAINLY = "; define it once, with a plain \\newcommand"


def is_definer(command: str) -> bool:
    """Whether the command defines a macro, or may do so."""
    return command in FOLLOWED or _MAY_DEFINE.fullmatch(command) is not None


@dataclass(frozen=True)
class Macro:
    """A definition. ``doubt`` says why it cannot be used, if it cannot."""

    body: tuple[Token, ...] = ()
    #: For each parameter, the tokens that end it. Most have none, and take one token or group.
    endings: tuple[tuple[str, ...], ...] = ()
    #: The value of the first parameter, if that is optional.
    default: tuple[Token, ...] | None = None
    may_have_star: bool = False
    doubt: str = ""


def meanings(
    command: Token, name: str, after: Arguments, table: Mapping[str, Macro]
) -> dict[str, Macro]:
    """Each command that a definition of this name gives a meaning to, with that meaning."""
    if command in _ENVIRONMENTS:
        # What the code of an environment defines ends with the environment.
        opening, closing = (token(x, command.place) for x in (r"\begingroup", r"\endgroup"))
        begin, end = _command(after), Macro((*after.argument(), closing))
        begin = replace(begin, body=(opening, *begin.body))
        return {rf"\begin{{{name}}}": begin, rf"\end{{{name}}}": end}
    if command in _COLLECTING:
        macro = _command(after)
        body = tokens_of(f"#{len(macro.endings) + 1}", command.place)
        whole = tuple(y for x in macro.body for y in (body if x == r"\BODY" else [x]))
        endings = (*macro.endings, (rf"\end{{{name}}}",))
        return {rf"\begin{{{name}}}": replace(macro, body=whole, endings=endings)}
    return {name: _definition(command, after, table)} if name.startswith("\\") else {}


def _definition(command: Token, after: Arguments, table: Mapping[str, Macro]) -> Macro:
    place = command.place
    if command in _COMMANDS:
        return _command(after)
    if command in DEFS:
        macro = _def(after)
        if command in (r"\edef", r"\xdef") and any(x in table for x in macro.body):
            return Macro(doubt=f"is made with {command}, which is not followed{PLAINLY}")
        return macro
    if command == r"\let":
        after.take_if("=")
        meaning = token(after.take() or " ", place)
        meaning.is_primitive = True
        return table.get(meaning, Macro((meaning,)))
    if command == r"\DeclareMathOperator":
        return Macro((*tokens_of(r"\operatorname{", place), *after.argument(), token("}", place)))
    if command == r"\DeclarePairedDelimiter":
        left, right = "".join(after.argument()), "".join(after.argument())
        body = tuple(tokens_of(rf"\left{left} #2\right{right} ", place))
        return Macro(body, ((), ()), (), may_have_star=True)
    kinds, macro = after.text().replace(" ", ""), Macro(tuple(after.argument()))
    if set(kinds) - {"m"}:
        return Macro(doubt=f"has kinds of argument that are not followed{PLAINLY}")
    return replace(macro, endings=((),) * len(kinds))


def _command(after: Arguments) -> Macro:
    count, default = "".join(after.optional() or "0").strip(), after.optional()
    endings = ((),) * (int(count) if count in tuple("123456789") else 0)
    return Macro(tuple(after.argument()), endings, None if default is None else tuple(default))


def _def(after: Arguments) -> Macro:
    pattern = []
    while (x := after.stream.take()) is not None and x not in ("{", r"\par") and x[0] != "%":
        pattern.append(x)
    after.stream.put_back([x] if x else [])
    start, *parameters = "\0".join(x for x in pattern if x != " ").split("#")
    endings = tuple(tuple(filter(None, x.split("\0")))[1:] for x in parameters)
    doubt = f"must be followed by a fixed text, which is not supported{PLAINLY}"
    return Macro(tuple(after.argument()), endings, doubt=doubt if start else "")
