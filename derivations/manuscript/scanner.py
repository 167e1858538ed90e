"""Finding the marks and the displays of a manuscript, in the order in which TeX meets them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ..statements.statement import Place
from .macros import DEFINERS, MAX_TOTAL_EXPANSION, Macros
from .marks import Mark, is_mark, read_mark
from .source import TokenStream
from .tokens import Token, UnreadableError, quoted, token

MAX_DISPLAY_TOKENS = 20_000
_NAMES = "equation align gather multline eqnarray flalign alignat displaymath dmath IEEEeqnarray"
_ENDINGS = {r"\[": r"\]", "$$": "$$"} | {
    rf"\begin{{{name}{star}}}": rf"\end{{{name}{star}}}"
    for name in _NAMES.split()
    for star in ("", "*")
}
_VERBATIM = re.compile(r"\\begin\{([vV]erbatim|lstlisting|minted|comment|filecontents)\*?\}")
#: A mark must not pass over one of these, and go to a later display.
_OTHER_DISPLAYS = re.compile(
    r"\\(be|beq|bea|beqa|beqn|ben|ba|bal|equation|align|eqnarray)"
    r"|\\begin\{(empheq|dgroup|dseries|darray|(sub)?numcases|subeqnarray|xx?alignat)\*?\}"
)
_INPUTS = (r"\input", r"\include", r"\subfile", r"\import", r"\subimport", r"\InputIfFileExists")
_TAKE_ARGUMENTS = DEFINERS | {*_INPUTS, r"\newif", r"\begin", r"\end", r"\IfFileExists"}
_OPEN_GROUP, _CLOSE_GROUP = ("{", r"\begingroup", r"\bgroup"), ("}", r"\endgroup", r"\egroup")
_STRUCTURE = {*_OPEN_GROUP, *_CLOSE_GROUP, r"\[", r"\]", "$", "$$", r"\else", r"\fi"}
_STRUCTURE |= {r"\endinput", r"\documentclass"}


@dataclass
class Display:
    """A displayed formula, with its macros expanded. ``opening`` is the command that began it."""

    opening: Token
    mark: Mark | None
    tokens: list[Token] = field(default_factory=list)
    problem: UnreadableError | None = None


class Scanner:
    """One pass through a manuscript.

    It yields each mark that stands alone, each display, and each fault. The tokens of a display
    with no mark are kept only if ``keeps_all`` is set.
    """

    def __init__(self, path: Path, keeps_all: bool) -> None:
        self._stream = TokenStream(path, is_mark)
        self._macros = Macros(self._stream)
        self._keeps_all = keeps_all
        self._found: list[Mark | Display | UnreadableError] = []
        self._display: Display | None = None
        #: A mark that waits for its display, and one that holds for a whole ``subequations``.
        self._waiting: Mark | None = None
        self._shared: Mark | None = None
        self._last_end: Place | None = None
        #: For each open conditional, whether its test is known; and the values of the \newif tests.
        self._conditionals: list[bool] = []
        self._switches = {r"\iftrue": True, r"\iffalse": False}
        self._optional_files: set[str] = set()
        self._is_inline = self._is_preamble = False
        self._matters: Callable[[str], bool | None] = cache(self._need)
        self._version = 0

    def __iter__(self) -> Iterator[Mark | Display | UnreadableError]:
        stream, macros = self._stream, self._macros
        while True:
            if self._version != macros.version:
                self._matters, self._version = cache(self._need), macros.version
            display = self._display
            is_kept = display is not None and (self._keeps_all or display.mark is not None)
            is_outermost = not stream.expanded
            may_skim = not (is_kept or self._keeps_all or self._waiting or self._shared)
            if (x := stream.take(self._matters if may_skim else None)) is None:
                break
            if x[0] not in "\\%${}" or not self._acts(x, is_kept, is_outermost):
                if display is not None and is_kept:
                    display.tokens.append(x)
                    display.tokens += stream.take_run(self._is_inert)
            elif macros.is_exhausted or stream.is_exhausted:
                reason = f"the macros expand to more than {MAX_TOTAL_EXPANSION} tokens in all"
                yield from [UnreadableError(x.place, reason)] * macros.is_exhausted or self._found
                return
            if self._found:
                yield from self._found
                self._found.clear()
        self._abandon_display()
        self._abandon_mark()
        yield from self._found

    def _is_inert(self, x: Token) -> bool:
        """Whether a token of a display needs nothing but to be kept."""
        return x[0] not in "\\%${}" or (
            self._matters(x) is None and x[0] == "\\" and x not in self._macros.table
        )

    def _need(self, command: str) -> bool | None:
        """What skimming must do about a command. `TokenStream.take` explains the three answers."""
        seen, waiting = {command}, [command]
        while waiting:
            name = waiting.pop()
            if macro := self._macros.table.get(name):
                body = "".join(macro.body)
                if any(f"#{n + 1}" not in body for n in range(len(macro.endings))):
                    return True  # it may swallow a display
                fresh = {x for x in macro.body if x[0] == "\\" or x == "$$"} - seen
                waiting += fresh
                seen |= fresh
            if (
                name in _TAKE_ARGUMENTS
                or name.startswith(r"\if")
                or name.endswith(("true", "false"))
            ):
                return True
            if name in _STRUCTURE or name.startswith((r"\begin{", r"\end{")):
                return name != command or macro is not None
        return None

    def _acts(self, x: Token, is_kept: bool, is_outermost: bool) -> bool:
        """Carry out a command. False if it is only a part of the formula or of the text."""
        macros = self._macros
        try:
            if x in macros.table and not x.is_primitive:
                if is_kept or self._matters(x):
                    self._expand(x, is_outermost)
            elif x[0] == "%":
                self._mark(x)
            elif x in _OPEN_GROUP or x in _CLOSE_GROUP:
                if x in _OPEN_GROUP:
                    macros.depth += 1
                else:
                    macros.close_group(x != "}" or not self._is_preamble)
                return False
            elif x == r"\par":
                self._is_inline = False
            elif self._waiting and _OTHER_DISPLAYS.fullmatch(x):
                self._waiting = None
                remedy = "use equation or align, or define it in a .tex file with \\newcommand"
                raise UnreadableError(x.place, f"{quoted(x)} opens no known display; {remedy}")
            elif self._matters(x) is None:
                return False
            elif x in DEFINERS:
                macros.define(x, not all(self._conditionals))
            elif x in _INPUTS:
                self._input(x)
            else:
                return self._environment(x) or self._conditional(x) or self._other(x)
        except UnreadableError as error:
            self._found.append(error)
        return True

    def _expand(self, use: Token, is_outermost: bool) -> None:
        """A macro that cannot be expanded is a fault only in a display that has a mark."""
        try:
            self._macros.expand(use, is_outermost)
        except UnreadableError as error:
            if self._display is not None:
                self._display.problem = self._display.problem or error

    def _other(self, x: Token) -> bool:
        if x in (r"\begin", r"\end"):
            self._stream.put_back([token(f"{x}{{{self._macros.text()}}}", x.place)])
        elif x == r"\IfFileExists":
            self._optional_files.add(self._macros.text().removesuffix(".tex"))
        elif x == r"\documentclass":
            self._is_preamble = True
        elif x == r"\endinput":
            self._leave_file(x)
        else:
            return False
        return True

    def _leave_file(self, x: Token) -> None:
        reason = f"this mark stands after {x}, where nothing is printed; move it or remove it"
        marks = self._stream.leave_file() if self._stream.files else []
        self._found += (UnreadableError(mark.place, reason) for mark in marks)

    def _input(self, x: Token) -> None:
        stream, macros = self._stream, self._macros
        if brace := macros.take_if("{"):
            stream.put_back([brace])
            name = self._expanded(macros.argument())
        else:
            name = []
            while (letter := stream.take()) and letter not in " }" and letter[0] not in "\\%":
                name.append(letter)
            stream.put_back([letter] if letter else [])
        text = "".join(name).strip(' "')
        text = str(Path(text, macros.text())) if x.endswith("import") else text
        later, stream.expanded = stream.expanded, []
        if stream.files:
            stream.files[-1].rest += later
        is_optional = x.endswith("Exists") or text.removesuffix(".tex") in self._optional_files
        if not stream.enter(text, x.place) and not is_optional:
            reason = f"cannot input {quoted(text)}: there is no such .tex file"
            if not self._is_preamble:
                raise UnreadableError(x.place, reason)
            # A preamble may name a file of the TeX distribution, such as epsf or glyphtounicode.
            warnings.warn(f"{x.place}: {reason}, so its macros are unknown", stacklevel=1)

    def _expanded(self, tokens: list[Token]) -> list[Token]:
        """These tokens with their macros expanded, apart from the rest of the manuscript."""
        stream, macros = self._stream, self._macros
        if not any(x in macros.table for x in tokens):
            return tokens
        saved, found = (stream.files, stream.expanded), list[Token]()
        stream.files, stream.expanded, is_first = [], tokens[::-1], True
        try:
            while (x := stream.take()) is not None:
                if x in macros.table and not x.is_primitive:
                    macros.expand(x, is_first)
                    is_first = False
                else:
                    found.append(x)
        finally:
            stream.files, stream.expanded = saved
        return found

    def _conditional(self, x: Token) -> bool:
        """Follow a conditional whose test is known. Of any other, both branches are read."""
        switch = "\\if" + x[1:].removesuffix("true").removesuffix("false")
        if x == r"\newif":
            self._switches[self._macros.text()] = False
        elif x.endswith(("true", "false")) and switch in self._switches:
            self._switches[switch] = x.endswith("true")
            if not all(self._conditionals):
                del self._switches[switch]
        elif x in (r"\else", r"\fi"):
            is_known = bool(self._conditionals) and self._conditionals[-1]
            if x == r"\fi" or is_known:
                del self._conditionals[-1:]
            if x == r"\else" and is_known:
                self._skip_branch(x)
            return is_known
        elif self._is_conditional(x):
            value = self._display is not None if x == r"\ifmmode" else self._switches.get(x)
            value = False if x == r"\if" and self._macros.take_if("0") else value
            if value is not False or self._skip_branch(x) == r"\else":
                self._conditionals.append(value is not None)
            return value is not None
        else:
            return False
        return True

    def _is_conditional(self, x: Token) -> bool:
        """Commands such as \\ifthenelse take arguments in braces, and have no \\fi."""
        if x in self._switches or x == r"\ifmmode":
            return True
        if not x.startswith(r"\if") or x == r"\iff" or x in self._macros.table:
            return False
        brace = self._macros.take_if("{")
        self._stream.put_back([brace] if brace else [])
        return brace is None

    def _skip_branch(self, start: Token) -> str:
        depth = 0
        while (x := self._stream.take()) is not None:
            if depth == 0 and x in (r"\else", r"\fi"):
                return x
            depth += self._is_conditional(x) - (x == r"\fi")
        raise UnreadableError(start.place, f"{quoted(start)} has no \\fi, so it hides all the rest")

    def _environment(self, x: Token) -> bool:
        display = self._display
        if display is not None and x == _ENDINGS[display.opening]:
            self._macros.close_group(True)
            self._close_display(display)
            self._last_end = x.place
        elif x in ("$", "$$") and (display is not None or self._is_inline or x == "$"):
            self._is_inline ^= x == "$" and display is None  # $a$$b$ is two inline formulas
            return False
        elif x in _ENDINGS:
            self._abandon_display()
            self._macros.depth += 1
            self._display, self._waiting = Display(x, self._waiting or self._shared), None
        elif _VERBATIM.match(x):
            if not self._stream.skip_to(x.replace("begin", "end", 1)):
                raise UnreadableError(x.place, f"{quoted(x)} is never ended")
        elif x == r"\begin{document}":
            self._is_preamble = False
            self._conditionals = [is_known for is_known in self._conditionals if is_known]
        elif x == r"\end{document}":
            self._leave_file(x)
        elif x.startswith(r"\begin{"):
            self._macros.depth += 1
            if x == r"\begin{subequations}":
                self._shared, self._waiting, self._last_end = self._waiting, None, None
            return False
        elif x.startswith(r"\end{"):
            self._macros.close_group(True)
            if x == r"\end{subequations}":
                is_unused = self._last_end is None
                self._waiting = self._waiting or (self._shared if is_unused else None)
                self._shared = None
            return False
        else:
            return False
        return True

    def _close_display(self, display: Display) -> None:
        if len(display.tokens) > MAX_DISPLAY_TOKENS:
            reason = f"a display may have at most {MAX_DISPLAY_TOKENS} tokens"
            display.problem = UnreadableError(display.opening.place, reason)
        self._found.append(display)
        self._display = None

    def _abandon_display(self) -> None:
        if (display := self._display) is not None:
            reason = f"{quoted(display.opening)} is not closed by {_ENDINGS[display.opening]}"
            display.problem = display.problem or UnreadableError(display.opening.place, reason)
            self._close_display(display)

    def _abandon_mark(self) -> None:
        if mark := self._waiting:
            reason = f"`{mark.action}` has no display after it, and no formula in the mark itself"
            self._found.append(UnreadableError(mark.place, reason))

    def _mark(self, comment: Token) -> None:
        if self._display is not None and self._display.problem is None:
            opening = self._display.opening
            reason = f"this mark is inside the display that opens on line {opening.place.line}"
            raise UnreadableError(comment.place, f"{reason}; put it on a line before that")
        self._abandon_display()
        self._is_inline = False
        if len(comment) > MAX_DISPLAY_TOKENS:
            reason = f"a mark may have at most {MAX_DISPLAY_TOKENS} characters"
            raise UnreadableError(comment.place, reason)
        mark = read_mark(comment)
        if mark.action == "assume" and not all(self._conditionals):
            reason = "this assumption stands under an \\if that only TeX can decide; move it out"
            raise UnreadableError(comment.place, reason)
        mark.parts = {key: self._expanded(tokens) for key, tokens in mark.parts.items()}
        if "formula" in mark.parts:
            self._found.append(mark)
        elif comment.place == self._last_end:
            reason = "this mark could mean the display before it or the next; give it its own line"
            raise UnreadableError(comment.place, reason)
        else:
            self._abandon_mark()
            self._waiting = mark
