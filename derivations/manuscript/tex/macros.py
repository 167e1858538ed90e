"""The author's macros: which are in force at each place, and expanding them within limits."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ...statements.statement import Place
from ..tokens import Token, UnreadableError, quoted, token
from ..vocabulary import (
    DISPLAY_ENDINGS,
    OPERATOR_NAMES,
    SIZE,
    SYNONYMS,
    is_standard,
)
from .arguments import Arguments
from .definers import DEFS, FOLLOWED, PLAINLY, Macro, meanings
from .source import TokenStream
from .waiting import is_prose

#: The most tokens that one use of a macro may expand to. All uses together may expand to
#: `MAX_TOTAL_EXPANSION` tokens, and a few more for each byte of the manuscript.
MAX_EXPANSION = 20_000
MAX_TOTAL_EXPANSION, _EXPANSION_PER_BYTE = 1_000_000, 2


class Macros(Arguments):
    """The macros in force at the stream's current place."""

    def __init__(self, stream: TokenStream) -> None:
        super().__init__(stream)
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
        self._outermost, self._spent, self._total = "", 0, 0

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
                    self.table[name] = Macro(doubt=doubt + PLAINLY)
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
        if command not in FOLLOWED:
            if not is_in_formula:
                self._doubt_target(command)
            return False
        is_global = command in (r"\gdef", r"\xdef", r"\global")
        if command == r"\global":
            self.take_if(r"\long")  # as LyX writes its macros
            if (following := self.take_if(*DEFS, r"\let")) is None:
                return True
            command = following
        self.take_if("*")
        for name, macro in self._meanings(command).items():
            is_new = name not in self.table and not is_standard(name)
            if command.startswith(r"\provide") and not is_new:
                continue
            if self._package and self._is_internal(macro):
                macro = Macro(doubt=f"is defined in {self._package} with TeX's internals{PLAINLY}")
            if is_conditional and not is_new and macro != self.table.get(name):
                doubt = "is redefined under a condition that only TeX can decide"
                macro = Macro(doubt=doubt + PLAINLY)
            if (
                command.startswith(r"\new")
                and name in self._put_off
                and macro != self.table.get(name)
            ):
                macro = Macro(doubt=f"is defined twice, in an order that is not known{PLAINLY}")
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
        is_rearranged = self.take_if(r"\expandafter") is not None
        name = self.built_name() if self.take_if(r"\csname") else self.text()
        found = meanings(command, name, self, self.table)
        if is_rearranged:
            doubt = f"is set with \\expandafter, which is not followed{PLAINLY}"
            return dict.fromkeys(found, Macro(doubt=doubt))
        first = next(iter(found.values()), Macro())
        # If the beginning of an environment cannot be followed, then neither can its end.
        return dict.fromkeys(found, first) if self._package and self._is_internal(first) else found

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
            self.stream.put_back(argument)
        elif not self._only_restyles(name, is_followed=False):
            doubt = f"is changed by {quoted(command)}, which is not followed{PLAINLY}"
            self.table[name] = Macro(doubt=doubt)
            self.version += 1

    def built_name(self) -> str:
        r"""The command that stands between \csname, which has been taken, and \endcsname."""
        tokens = self.until((r"\endcsname",))
        with suppress(UnreadableError):  # with such a macro in it, the name is one that nobody uses
            tokens = self.expanded(tokens)
        return "\\" + "".join(tokens).strip()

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
                arguments.append(self.until(ending) if ending else self.argument())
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
            self.stream.expanded.clear()
            self.table[use] = Macro(doubt=doubt)
            raise UnreadableError(use.place, f"the macro {quoted(self._outermost or use)} {doubt}")
        self.stream.put_back(value)

    def expanded(self, tokens: list[Token]) -> list[Token]:
        """These tokens with their macros expanded, apart from the rest of the manuscript."""
        if not any(x in self.table for x in tokens):
            return tokens
        found, is_first = list[Token](), True
        with self.stream.apart(tokens):
            while (x := self.stream.take()) is not None:
                if x in self.table and not x.is_primitive:
                    self.expand(x, is_first)
                    is_first = False
                else:
                    found.append(x)
        return found

    @property
    def is_exhausted(self) -> bool:
        """Whether all the expansions together have gone past their limit."""
        return (
            self._total + self.wasted
            > MAX_TOTAL_EXPANSION + _EXPANSION_PER_BYTE * self.stream.bytes_read
        )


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
