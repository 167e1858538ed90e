"""The author's macros: reading their definitions, and expanding them within limits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..statements.statement import Place
from .source import TokenStream, tokens_of
from .tokens import Token, UnreadableError, quoted, token
from .vocabulary import is_standard

#: The most tokens that one use of a macro may expand to, and that all uses together may.
MAX_EXPANSION = 20_000
MAX_TOTAL_EXPANSION = 1_000_000
_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
_ENVIRONMENTS = (r"\newenvironment", r"\renewenvironment")
_DOCUMENT_COMMANDS = tuple(rf"\{x}DocumentCommand" for x in ("New", "Renew", "Declare"))
DEFINERS = frozenset(
    (*_COMMANDS, *_DEFS, *_ENVIRONMENTS, *_DOCUMENT_COMMANDS, r"\let", r"\global")
) | {r"\DeclareMathOperator", r"\DeclarePairedDelimiter"}
_PLAINLY = "; define it once, with a plain \\newcommand"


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
        #: How many groups are open, and the meanings that come back when one closes.
        self.depth = 0
        self._saved: list[tuple[int, str, Macro | None]] = []
        self._stream, self._outermost, self._spent, self._total = stream, "", 0, 0

    def close_group(self, is_certain: bool) -> None:
        """Undo the definitions of a group. Braces may also be an argument, and then undo none."""
        self.depth = max(self.depth - 1, 0)
        while self._saved and self._saved[-1][0] > self.depth:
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

    def define(self, command: Token, is_conditional: bool) -> None:
        """Read the definition that this command begins."""
        is_global = command in (r"\gdef", r"\xdef", r"\global")
        if command == r"\global":
            if (following := self.take_if(*_DEFS, r"\let")) is None:
                return
            command = following
        self.take_if("*")
        name = self.text()
        if command in _ENVIRONMENTS:
            found = {rf"\begin{{{name}}}": self._command(), rf"\end{{{name}}}": self._macro()}
        elif not name.startswith("\\") or name == r"\csname":
            return
        else:
            found = {name: self._definition(command)}
        for name, macro in found.items():
            is_new = name not in self.table and not is_standard(name)
            if command == r"\providecommand" and not is_new:
                continue
            if is_conditional and not is_new and macro != self.table.get(name):
                doubt = "is redefined under a condition that only TeX can decide"
                macro = Macro(doubt=doubt + _PLAINLY)
            if is_global:
                self._saved = [x for x in self._saved if x[1] != name]
            else:
                self._saved.append((self.depth, name, self.table.get(name)))
            self.table[name] = macro
        self.version += 1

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
                arguments.append(_placed(macro.default, use.place) if given is None else given)
            else:
                arguments.append(self._until(ending) if ending else self.argument())
        value: list[Token] = []
        body = iter(_placed(macro.body, use.place))
        for x in body:
            following = next(body, x) if x == "#" else x
            is_parameter = x == "#" and following in tuple("123456789")[: len(arguments)]
            value += arguments[int(following) - 1] if is_parameter else [following]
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

    @property
    def is_exhausted(self) -> bool:
        """Whether all the expansions together have gone past their limit."""
        return self._total > MAX_TOTAL_EXPANSION


def _placed(tokens: tuple[Token, ...], place: Place) -> list[Token]:
    """Copies that stand where the macro is used, since that is where a message should point."""
    copies = [token(x, place) for x in tokens]
    for copy, x in zip(copies, tokens, strict=True):
        if x.is_primitive:
            copy.is_primitive = True
    return copies
