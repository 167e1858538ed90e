"""The author's macros: reading their definitions, and expanding them within limits."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from ...statements.statement import Place
from ..tokens import Token, UnreadableError, quoted, token, tokens_of
from ..vocabulary import (
    DISPLAY_ENDINGS,
    OPERATOR_NAMES,
    SIZE,
    SYNONYMS,
    is_standard,
)
from .source import TokenStream
from .waiting import is_prose

#: The most tokens that one use of a macro may expand to. All uses together may expand to
#: `MAX_TOTAL_EXPANSION` tokens, and a few more for each byte of the manuscript.
MAX_EXPANSION = 20_000
MAX_TOTAL_EXPANSION, _EXPANSION_PER_BYTE = 1_000_000, 2
_COMMANDS = (
    *(
        rf"\{x}{y}"
        for x in ("new", "renew", "provide")
        for y in ("command", "@command", "robustcmd")
    ),
    r"\DeclareRobustCommand",
)
_DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
_ENVIRONMENTS = (r"\newenvironment", r"\renewenvironment")
#: The body of such an environment is a macro's argument, under the name \BODY.
_COLLECTING = (r"\NewEnviron", r"\RenewEnviron")
_DOCUMENT_COMMANDS = tuple(rf"\{x}DocumentCommand" for x in ("New", "Renew", "Declare"))
_FOLLOWED = frozenset(
    (*_COMMANDS, *_DEFS, *_ENVIRONMENTS, *_COLLECTING, *_DOCUMENT_COMMANDS, r"\let", r"\global")
) | {r"\DeclareMathOperator", r"\DeclarePairedDelimiter"}
#: To judge by its name, such a command gives its first argument a new meaning, in a way of its own.
_MAY_DEFINE = re.compile(
    r"\\(?!if)(.*([dD]ef|let|cmd|[cC]ommand(x|Copy)?|[mM]acro|ppto|preto|Operator|DelimiterX|XPP|"
    r"ew(Document)?Environment)|read)"
)
_PLAINLY = "; define it once, with a plain \\newcommand"


def is_definer(command: str) -> bool:
    """Whether the command defines a macro, or may do so."""
    return command in _FOLLOWED or _MAY_DEFINE.fullmatch(command) is not None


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


class Macros:
    """The macros in force at the stream's current place."""

    def __init__(self, stream: TokenStream) -> None:
        self.table: dict[str, Macro] = {}
        #: This counts the changes to the table, so that what is derived from it can be renewed.
        self.version = 0
        #: For each open group, whether it is certain to be one, and not a command's argument.
        self._groups: list[bool] = []
        #: The meanings that come back when a group closes, each with the depth of its group.
        self._saved: list[tuple[int, str, Macro | None]] = []
        #: The macros that were redefined in an argument before they had been defined at all.
        self._put_off: set[str] = set()
        self._package = ""
        self._stream, self._outermost, self._spent, self._total = stream, "", 0, 0

    def open_group(self, is_certain: bool) -> None:
        """Begin a group, whose definitions will end with it."""
        self._groups.append(is_certain)

    @property
    def is_in_argument(self) -> bool:
        """Whether the innermost open braces may be the argument of a command."""
        return self._groups[-1:] == [False]

    def close_group(self) -> None:
        """Undo the definitions of a group. Braces may also be an argument, and then undo none."""
        is_certain = not self.is_in_argument
        del self._groups[-1:]
        while self._saved and self._saved[-1][0] > len(self._groups):
            _, name, earlier = self._saved.pop()
            if not is_certain:
                if earlier is not None or is_standard(name):
                    doubt = "is redefined inside braces, which may or may not end that meaning"
                    self.table[name] = Macro(doubt=doubt + _PLAINLY)
            elif earlier is None:
                self.table.pop(name, None)
            else:
                self.table[name] = earlier
            self.version += 1

    @contextmanager
    def from_package(self, name: str) -> Iterator[None]:
        """Take definitions from a package, in which many are written with TeX's internals."""
        outer, self._package, depth = self._package, name, len(self._groups)
        try:
            yield
        finally:
            self._package = outer
            while len(self._groups) > depth:
                self.close_group()

    def define(self, command: Token, is_conditional: bool, is_in_formula: bool = False) -> bool:
        """Read the definition that this command begins. False if it turns out to begin none."""
        if command not in _FOLLOWED:
            if not is_in_formula:
                self._doubt_target(command)
            return False
        is_global = command in (r"\gdef", r"\xdef", r"\global")
        if command == r"\global":
            self.take_if(r"\long")  # as LyX writes its macros
            if (following := self.take_if(*_DEFS, r"\let")) is None:
                return True
            command = following
        self.take_if("*")
        for name, macro in self._meanings(command).items():
            is_new = name not in self.table and not is_standard(name)
            if command.startswith(r"\provide") and not is_new:
                continue
            if self._package and self._is_internal(macro):
                macro = Macro(doubt=f"is defined in {self._package} with TeX's internals{_PLAINLY}")
            if is_conditional and not is_new and macro != self.table.get(name):
                doubt = "is redefined under a condition that only TeX can decide"
                macro = Macro(doubt=doubt + _PLAINLY)
            if (
                command.startswith(r"\new")
                and name in self._put_off
                and macro != self.table.get(name)
            ):
                macro = Macro(doubt=f"is defined twice, in an order that is not known{_PLAINLY}")
            if self.is_in_argument and command.startswith(r"\renew") and is_new:
                self._put_off.add(name)
            if self._only_restyles(name, is_followed=not (macro.doubt or self.is_in_argument)):
                continue
            if is_global:
                self._saved = [x for x in self._saved if x[1] != name]
            else:
                self._saved.append((len(self._groups), name, self.table.get(name)))
            self.table[name] = macro
        self.version += 1
        return True

    def _meanings(self, command: Token) -> dict[str, Macro]:
        """Each name that a definition gives a meaning to, with that meaning."""
        is_rearranged = self.take_if(r"\expandafter") is not None
        name = self.built_name() if self.take_if(r"\csname") else self.text()
        if command in _ENVIRONMENTS:
            begin, end = self._command(), self._macro()
            if self._package and self._is_internal(begin):
                end = begin
            else:  # what its code defines ends with the environment
                opening, closing = (token(x, command.place) for x in (r"\begingroup", r"\endgroup"))
                begin = replace(begin, body=(opening, *begin.body))
                end = replace(end, body=(*end.body, closing))
            return {rf"\begin{{{name}}}": begin, rf"\end{{{name}}}": end}
        if command in _COLLECTING:
            macro = self._command()
            body = tokens_of(f"#{len(macro.endings) + 1}", command.place)
            whole = tuple(y for x in macro.body for y in (body if x == r"\BODY" else [x]))
            endings = (*macro.endings, (rf"\end{{{name}}}",))
            return {rf"\begin{{{name}}}": replace(macro, body=whole, endings=endings)}
        if not name.startswith("\\"):
            return {}
        macro = self._definition(command)
        if is_rearranged:
            macro = Macro(doubt=f"is set with \\expandafter, which is not followed{_PLAINLY}")
        return {name: macro}

    def _only_restyles(self, name: str, is_followed: bool) -> bool:
        """Whether a package's definition of this command can be taken to change only its look.

        Journals' classes redefine the environments, the fonts and the letters, in ways that cannot
        be followed. A function such as \\log is another matter, since its meaning may change.
        """
        if not self._package or name in OPERATOR_NAMES:
            return False
        if name in SYNONYMS and SYNONYMS[name] in (r"\\", r"\rm", r"\quad", "{", "}"):
            return True
        return not is_followed if is_standard(name) else _is_layout(name)

    def _is_internal(self, macro: Macro) -> bool:
        """Whether it needs a command with @ in its name, of which nothing is known."""
        unknown = (x for x in macro.body if x not in self.table or self.table[x].doubt)
        return any("@" in x[1:] and x not in SYNONYMS for x in unknown)

    def _doubt_target(self, command: Token) -> None:
        """A command that is not followed may change the macro that is its first argument."""
        self.take_if("*")
        argument = self.raw_argument()
        name = "".join(argument).removeprefix("{").removesuffix("}").strip()
        if command.startswith((r"\cs", r"\@name")):
            name = f"\\{name}"
        elif command.lower().endswith("environment"):
            name = rf"\begin{{{name}}}"
        if name not in self.table and not is_standard(name):
            self._stream.put_back(argument)
        elif not self._only_restyles(name, is_followed=False):
            doubt = f"is changed by {quoted(command)}, which is not followed{_PLAINLY}"
            self.table[name] = Macro(doubt=doubt)
            self.version += 1

    def built_name(self) -> str:
        r"""The command that stands between \csname, which has been taken, and \endcsname."""
        tokens = self._until((r"\endcsname",))
        with suppress(UnreadableError):  # with such a macro in it, the name is one that nobody uses
            tokens = self.expanded(tokens)
        return "\\" + "".join(tokens).strip()

    def _definition(self, command: Token) -> Macro:
        place = command.place
        if command in _COMMANDS:
            return self._command()
        if command in _DEFS:
            macro = self._def()
            if command in (r"\edef", r"\xdef") and any(x in self.table for x in macro.body):
                return Macro(doubt=f"is made with {command}, which is not followed{_PLAINLY}")
            return macro
        if command == r"\let":
            self.take_if("=")
            meaning = token(self._next() or " ", place)
            meaning.is_primitive = True
            return self.table.get(meaning, Macro((meaning,)))
        if command == r"\DeclareMathOperator":
            return Macro(
                (*tokens_of(r"\operatorname{", place), *self.argument(), token("}", place))
            )
        if command == r"\DeclarePairedDelimiter":
            left, right = "".join(self.argument()), "".join(self.argument())
            body = tuple(tokens_of(rf"\left{left} #2\right{right} ", place))
            return Macro(body, ((), ()), (), may_have_star=True)
        kinds, macro = self.text().replace(" ", ""), self._macro()
        if set(kinds) - {"m"}:
            return Macro(doubt=f"has kinds of argument that are not followed{_PLAINLY}")
        return replace(macro, endings=((),) * len(kinds))

    def _macro(self) -> Macro:
        return Macro(tuple(self.argument()))

    def _command(self) -> Macro:
        count, default = "".join(self.optional() or "0").strip(), self.optional()
        endings = ((),) * (int(count) if count in tuple("123456789") else 0)
        return Macro(tuple(self.argument()), endings, None if default is None else tuple(default))

    def _def(self) -> Macro:
        pattern = []
        while (x := self._stream.take()) is not None and x not in ("{", r"\par") and x[0] != "%":
            pattern.append(x)
        self._stream.put_back([x] if x else [])
        start, *parameters = "\0".join(x for x in pattern if x != " ").split("#")
        endings = tuple(tuple(filter(None, x.split("\0")))[1:] for x in parameters)
        doubt = f"must be followed by a fixed text, which is not supported{_PLAINLY}"
        return Macro(tuple(self.argument()), endings, doubt=doubt if start else "")

    def _next(self) -> Token | None:
        while (x := self._stream.take()) == " ":
            pass
        return x

    def take_if(self, *wanted: str) -> Token | None:
        """The next token, if it is one of these."""
        if (x := self._next()) is None or x in wanted:
            return x
        self._stream.put_back([x])
        return None

    def peek(self) -> Token | None:
        """The next token, which is left in the stream."""
        x = self._next()
        self._stream.put_back([x] if x else [])
        return x

    def raw_argument(self) -> list[Token]:
        """One token, or a group with its braces."""
        x = self.peek()
        inside = self.argument()
        return [x, *inside, token("}", x.place)] if x is not None and x == "{" else inside

    def argument(self) -> list[Token]:
        """One token, or the content of a group in braces."""
        if (x := self._next()) is None or x in ("}", r"\par") or x[0] == "%":
            self._stream.put_back([x] if x else [])
            return []
        return self._until(("}",)) if x == "{" else [x]

    def optional(self) -> list[Token] | None:
        """The content of square brackets, if they come next."""
        return self._until(("]",)) if self.take_if("[") else None

    def text(self) -> str:
        """An argument as text."""
        return "".join(self.argument()).strip()

    def _until(self, ending: tuple[str, ...]) -> list[Token]:
        """The tokens up to an ending outside braces. If it never comes, nothing is taken."""
        found: list[Token] = []
        depth = 0
        while depth >= 0 and (x := self._stream.take()) is not None:
            found.append(x)
            if depth == 0 and x == ending[-1] and tuple(found[-len(ending) :]) == ending:
                return found[: -len(ending)]
            depth += (x == "{") - (x == "}")
        self._total += len(found)
        self._stream.put_back(found)
        return []

    def expand(self, use: Token, is_outermost: bool) -> None:
        """Put a macro's value in front of the stream, or raise `UnreadableError`."""
        macro = self.table[use]
        if macro.doubt:
            raise UnreadableError(use.place, f"the macro {quoted(use)} {macro.doubt}")
        if is_outermost:
            self._outermost, self._spent = use, 0
        if macro.may_have_star:
            self.take_if("*")
        arguments: list[list[Token]] = []
        for ending in macro.endings:
            if macro.default is not None and not arguments:
                given = self.optional()
                arguments.append(_copies(macro.default, use.place) if given is None else given)
            else:
                arguments.append(self._until(ending) if ending else self.argument())
        value: list[Token] = []
        body = iter(_copies(macro.body, use.place))
        for x in body:
            following = next(body, x) if x == "#" else x
            is_parameter = x == "#" and following in tuple("123456789")[: len(arguments)]
            value += _copies(arguments[int(following) - 1]) if is_parameter else [following]
            if len(value) > MAX_EXPANSION:
                break
        self._spent += len(value) + 1
        self._total += len(value) + 1
        if self._spent > MAX_EXPANSION or self.is_exhausted:
            doubt = f"loops, or expands to more than {MAX_EXPANSION} tokens"
            self._stream.expanded.clear()
            self.table[use] = Macro(doubt=doubt)
            raise UnreadableError(use.place, f"the macro {quoted(self._outermost or use)} {doubt}")
        self._stream.put_back(value)

    def expanded(self, tokens: list[Token]) -> list[Token]:
        """These tokens with their macros expanded, apart from the rest of the manuscript."""
        if not any(x in self.table for x in tokens):
            return tokens
        found, is_first = list[Token](), True
        with self._stream.apart(tokens):
            while (x := self._stream.take()) is not None:
                if x in self.table and not x.is_primitive:
                    self.expand(x, is_first)
                    is_first = False
                else:
                    found.append(x)
        return found

    @property
    def is_exhausted(self) -> bool:
        """Whether all the expansions together have gone past their limit."""
        return self._total > MAX_TOTAL_EXPANSION + _EXPANSION_PER_BYTE * self._stream.bytes_read


def _is_layout(name: str) -> bool:
    """Whether a command only arranges the page, however a package may restyle it."""
    if re.fullmatch(r"\\[a-zA-Z]", name):  # authors often take the accents \\H or \\v for names
        return False
    is_display = name in DISPLAY_ENDINGS or name in DISPLAY_ENDINGS.values()
    is_numbering = name in (r"\\", r"\tag", r"\nonumber", r"\notag", r"\begin", r"\end")
    return is_display or is_numbering or is_prose(name) or SIZE.fullmatch(name) is not None


def _copies(tokens: Sequence[Token], place: Place | None = None) -> list[Token]:
    """A macro's own tokens stand at the ``place`` of its use, where a message should point."""
    copies = [token(x, place or x.place) for x in tokens]
    for copy, x in zip(copies, tokens, strict=True):
        if x.is_primitive:
            copy.is_primitive = True
    return copies
