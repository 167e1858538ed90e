"""Finding the marks and the formulas of a manuscript, in the order in which TeX meets them."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...statements.statement import Place
from ..marks import Mark, is_mark, read_mark
from ..tokens import Token, UnreadableError, quoted, token
from ..vocabulary import DISPLAY_ENDINGS, has_relation
from .conditionals import Conditionals
from .definers import is_definer
from .inputs import Inputs, is_input
from .macros import Macros
from .neighbours import begins_condition, bound_after, ends_in_stop, is_second_half, may_go_on
from .source import Matters, TokenStream
from .waiting import Waiting, is_prose

MAX_DISPLAY_TOKENS = 20_000
#: How many tokens on each side of an inline formula are looked at.
_LOOK = 24
_INLINE_ENDINGS = {"$": "$", r"\(": r"\)", r"\begin{math}": r"\end{math}"}
#: An environment of the author's may be built from \equation and \endequation.
_INNER_NAMES = {
    start + x[7:-1]: whole
    for x, ending in DISPLAY_ENDINGS.items()
    for start, whole in (("\\", x), (r"\end", ending))
    if x[7:]
}
_VERBATIM = re.compile(r"\\begin\{([vV]erbatim|lstlisting|minted|comment|filecontents)\*?\}")
_OPEN_GROUP, _CLOSE_GROUP = ("{", r"\begingroup", r"\bgroup"), ("}", r"\endgroup", r"\egroup")
_STRUCTURE = {*_OPEN_GROUP, *_CLOSE_GROUP, r"\]", r"\else", r"\fi", r"\endinput"}
_NEED_THEIR_LINE = {*DISPLAY_ENDINGS, *_INLINE_ENDINGS, *_INNER_NAMES}
_NEED_THEIR_LINE |= {r"\newif", r"\begin", r"\end", r"\csname", r"\unless"}
_NEED_THEIR_LINE |= {r"\excludecomment", r"\includecomment"}


@dataclass
class Display:
    """A formula, with its macros expanded. ``opening`` is the command that began it."""

    opening: Token
    mark: Mark | None
    tokens: list[Token] = field(default_factory=list)
    problem: UnreadableError | None = None
    #: Whether the physics package is loaded, which changes what some standard commands print.
    has_physics: bool = False
    #: The text after it that may put a condition on it.
    aside: str = ""

    @property
    def is_inline(self) -> bool:
        """Whether it stands in the running text."""
        return self.opening in _INLINE_ENDINGS

    @property
    def is_displayed(self) -> bool:
        """Whether it is set apart on the page, and so stands neither in the text nor in a mark."""
        return self.opening in DISPLAY_ENDINGS


class Scanner:
    """One pass through a manuscript.

    It yields each mark that stands alone, each formula, and each fault. A mark that holds its own
    formula comes as a `Display`. With ``reads_prose`` no line is skimmed, and `unseen` is filled.
    """

    def __init__(self, path: Path, reads_prose: bool = False) -> None:
        self._stream = stream = TokenStream(path, is_mark)
        self._macros = macros = Macros(stream)
        self._conditionals, self._inputs = Conditionals(stream, macros), Inputs(stream, macros)
        self._reads_prose = reads_prose
        #: The unknown commands after which mathematics was met outside any known display.
        self.unseen: dict[str, Place] = {}
        self._found: list[Mark | Display | UnreadableError] = []
        self._formula: Display | None = None
        self._waiting = Waiting()
        #: A mark that holds for a whole ``subequations``.
        self._shared: Mark | None = None
        #: The latest display, if it has a mark and no prose has come after it.
        self._above: Display | None = None
        self._last_end: Place | None = None
        #: The latest unknown command of this paragraph, and whether its arguments may follow.
        self._unknown: Token | None = None
        self._may_be_argument = self._is_preamble = False
        self._braces = 0
        #: For each open group, whether it may be a branch of a command such as \iftoggle.
        self._branches: list[bool] = []
        #: The latest tokens of the text since a mark, with one $ for each inline formula.
        self._before: deque[str] = deque(maxlen=_LOOK)
        self._matters: Matters = cache(self._need)
        self._version = 0
        #: The beginnings of the environments that the comment package has been told to leave out.
        self._excluded: set[str] = set()

    def __iter__(self) -> Iterator[Mark | Display | UnreadableError]:
        stream, macros = self._stream, self._macros
        while True:
            if self._version != macros.version:
                self._matters, self._version = cache(self._need), macros.version
            formula, is_outermost = self._formula, not stream.expanded
            may_skim = not (formula or self._reads_prose or self._waiting or self._above)
            if (x := stream.take(self._matters if may_skim else None)) is None:
                break
            if x[0] not in "\\%${}" or not self._acts(x, is_outermost):
                if formula is None:
                    self._pass_text(x)
                elif len(formula.tokens) <= MAX_DISPLAY_TOKENS:
                    formula.tokens.append(x)
                    formula.tokens += stream.take_run(self._is_inert)
            elif macros.is_exhausted:
                yield UnreadableError(x.place, "the macros expand to more tokens than is allowed")
                return
            if self._found:
                yield from self._found
                self._found.clear()
                if stream.is_exhausted:
                    return
        self._abandon_formula()
        yield from [*self._found, *self._waiting.end_paragraph()]

    def _is_inert(self, x: Token) -> bool:
        """Whether a token of a formula needs nothing but to be kept."""
        return x[0] not in "\\%${}" or (
            self._matters(x) is None and x[0] == "\\" and x not in self._macros.table
        )

    def _need(self, command: str) -> bool | None:
        """What skimming must do about a command. `Matters` explains the three answers."""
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
            elif name[0] == "\\" and (is_definer(name) or is_input(name)):
                return True
            if name in _NEED_THEIR_LINE or name.startswith(r"\if"):
                return True
            if name.endswith(("true", "false")):
                return True
            if name in (r"\par", r"\)", *_STRUCTURE) or name.startswith((r"\begin{", r"\end{")):
                return name != command or macro is not None
        return None

    def _pass_text(self, x: Token) -> None:
        """Meet a token outside any formula."""
        if x.isalpha() and self._braces <= 0:
            self._above = None
        self._before.append(f"{x} " if x[0] == "\\" else x)
        if x == r"\footnote" and self._waiting:  # a mark is about the text, and not about a note
            note = self._macros.raw_argument()
            self._stream.put_back(note if any(y[0] == "%" for y in note) else [])
        elif x[0] == "\\":
            if self._waiting:
                self._found += self._waiting.pass_command(x)
            self._may_be_argument = not is_prose(x)
            if self._may_be_argument and not self._is_preamble:
                self._unknown = self._unknown if x.startswith(r"\end{") else x
        elif x == "=" and self._unknown and not self._unknown.startswith(r"\include"):
            self.unseen.setdefault(self._unknown, self._unknown.place)
        elif x.isalpha() and not self._macros.is_in_argument:
            self._may_be_argument = False

    def _acts(self, x: Token, is_outermost: bool) -> bool:
        """Carry out a command. False if it is only a part of the formula or of the text."""
        macros = self._macros
        try:
            if x in macros.table and not x.is_primitive:
                if self._formula or self._waiting or self._matters(x):
                    self._expand(x, is_outermost)
            elif x[0] == "%":
                self._mark(x)
            elif x in _OPEN_GROUP or x in _CLOSE_GROUP:
                self._group(x)
                return False
            elif x == r"\par":
                self._end_paragraph()
            elif self._matters(x) is None:
                return False
            elif is_definer(x):
                return macros.define(x, not self._conditionals.is_certain, bool(self._formula))
            elif is_input(x):
                self._is_preamble |= x == r"\documentclass"
                self._inputs.follow(x, self._is_preamble)
                return x in (r"\input", r"\include") or self._formula is None
            elif not self._opens_or_closes(x):
                return (
                    self._environment(x)
                    or self._conditionals.follow(x, self._formula is not None)
                    or self._other(x)
                )
        except UnreadableError as error:
            self._found.append(error)
        return True

    def _group(self, x: Token) -> None:
        """Braces in a preamble, or after an unknown command, may be an argument and no group."""
        if x in _OPEN_GROUP:
            is_argument = x == "{" and (self._is_preamble or self._may_be_argument)
            self._macros.open_group(is_certain=not is_argument or self._formula is not None)
            self._branches.append(is_argument and (self._unknown or "").lower().startswith(r"\if"))
            self._braces += 1
        else:
            self._may_be_argument = self._macros.is_in_argument
            self._macros.close_group()
            del self._branches[-1:]
            self._braces -= 1

    def _end_paragraph(self) -> None:
        if self._formula and self._formula.is_inline:
            self._abandon_formula()
        self._unknown, self._may_be_argument, self._above = None, False, None
        self._found += self._waiting.end_paragraph()

    def _expand(self, use: Token, is_outermost: bool) -> None:
        """A macro that cannot be expanded is a fault only if a mark depends on it."""
        try:
            self._macros.expand(use, is_outermost)
        except UnreadableError as error:
            if self._formula is not None:
                self._formula.problem = self._formula.problem or error
            else:
                self._pass_text(use)

    def _other(self, x: Token) -> bool:
        if x in (r"\begin", r"\end"):
            self._stream.put_back([token(f"{x}{{{self._macros.text()}}}", x.place)])
        elif x == r"\csname":
            name = self._macros.built_name()
            self._stream.put_back([token(name, x.place)])
        elif x in _INNER_NAMES:
            self._stream.put_back([token(_INNER_NAMES[x], x.place)])
        elif x == r"\excludecomment":
            self._excluded.add(rf"\begin{{{self._macros.text()}}}")
        elif x == r"\includecomment":
            self._excluded.discard(rf"\begin{{{self._macros.text()}}}")
        elif x == r"\endinput":
            self._leave_file(x)
        else:
            return False
        return True

    def _leave_file(self, x: Token) -> None:
        reason = f"this mark stands after {x}, where nothing is printed; move it or remove it"
        self._found += (UnreadableError(mark.place, reason) for mark in self._stream.leave_file())

    def _opens_or_closes(self, x: Token) -> bool:
        """Begin or end a formula, if that is what this token does."""
        formula = self._formula
        if formula is None or (x in DISPLAY_ENDINGS and x != "$$"):
            if x not in DISPLAY_ENDINGS and x not in _INLINE_ENDINGS:
                return False
            self._abandon_formula()
            self._open_formula(x)
        elif not formula.is_inline:
            if x != DISPLAY_ENDINGS[formula.opening]:
                return False
            self._close_formula(formula)
            self._last_end = x.place
        elif self._braces <= 0 and x in (_INLINE_ENDINGS[formula.opening], "$$"):
            self._close_formula(formula, is_followed=x == "$$")
            if x == "$$":  # $a$$b$ is two inline formulas
                self._open_formula(token("$", x.place))
        else:
            return False
        return True

    def _open_formula(self, x: Token) -> None:
        self._macros.open_group(is_certain=True)
        self._formula = Display(x, None, has_physics="physics" in self._inputs.packages)
        self._braces, self._unknown, self._may_be_argument = 0, None, False
        if not self._formula.is_inline:
            self._formula.mark = self._waiting.take_for_display() or self._shared

    def _close_formula(self, formula: Display, is_followed: bool = False) -> None:
        self._macros.close_group()
        if len(formula.tokens) > MAX_DISPLAY_TOKENS:
            reason = f"a display may have at most {MAX_DISPLAY_TOKENS} tokens"
            formula.problem = UnreadableError(formula.opening.place, reason)
        if not formula.is_inline:
            self._look_above(formula)
        if formula.is_inline and self._waiting:
            # A macro that cannot be followed might hold the relation.
            is_relation = has_relation(formula.tokens) or formula.problem
            if is_relation and self._waiting.for_inline:
                formula.mark = self._waiting.for_inline.popleft()
                self._look_around(formula, is_followed)
            elif is_relation:
                self._found += self._waiting.pass_relation(formula.opening)
        self._found.append(formula)
        self._before.append("$" if formula.is_inline else ". ")
        self._formula = None

    def _look_above(self, display: Display) -> None:
        """Refuse the marked display just above this one, if this one may go on with it."""
        above, self._above = self._above, display if display.mark else None
        if (
            above
            and not display.mark
            and is_second_half(display.tokens)
            and not ends_in_stop(above.tokens)
        ):
            reason = "the next display may go on with this one; join them, or end this with a comma"
            above.problem = above.problem or UnreadableError(above.opening.place, reason)
        if display.mark:
            display.aside = bound_after(self._stream.ahead(_LOOK))

    def _look_around(self, formula: Display, is_followed: bool) -> None:
        """Note what the text on each side of a marked inline formula may add to it."""
        ahead = self._stream.ahead(_LOOK)
        formula.aside = ahead if begins_condition(ahead) else ""
        if is_followed or may_go_on("".join(self._before), ahead):
            reason = "the text beside this inline formula may go on with it; join them in one $…$"
            formula.problem = formula.problem or UnreadableError(formula.opening.place, reason)

    def _abandon_formula(self) -> None:
        if (formula := self._formula) is not None:
            ending = (DISPLAY_ENDINGS | _INLINE_ENDINGS)[formula.opening]
            reason = f"{quoted(formula.opening)} is not closed by {ending}"
            formula.problem = formula.problem or UnreadableError(formula.opening.place, reason)
            self._close_formula(formula)

    def _environment(self, x: Token) -> bool:
        if _VERBATIM.match(x) or x in self._excluded:
            if not self._stream.skip_to(x.replace("begin", "end", 1)):
                raise UnreadableError(x.place, f"{quoted(x)} is never ended")
        elif x == r"\begin{document}":
            self._is_preamble = False
            self._conditionals.forget_unknown()
        elif x == r"\end{document}":
            self._leave_file(x)
        elif x.startswith(r"\begin{"):
            self._macros.open_group(is_certain=True)
            if x == r"\begin{subequations}":
                self._shared, self._last_end = self._waiting.take_for_display(), None
            return False
        elif x.startswith(r"\end{"):
            self._macros.close_group()
            if x == r"\end{subequations}":
                if self._shared and self._last_end is None:
                    reason = f"`{self._shared.action}` has no known display in its subequations"
                    self._found.append(UnreadableError(self._shared.place, reason))
                self._shared = None
            return False
        else:
            return False
        return True

    def _mark(self, comment: Token) -> None:
        formula = self._formula
        if formula and not formula.is_inline and formula.problem is None:
            reason = (
                f"this mark is inside the display that opens on line {formula.opening.place.line}"
            )
            raise UnreadableError(comment.place, f"{reason}; put it on a line before that")
        self._abandon_formula()
        if len(comment) > MAX_DISPLAY_TOKENS:
            reason = f"a mark may have at most {MAX_DISPLAY_TOKENS} characters"
            raise UnreadableError(comment.place, reason)
        mark = read_mark(comment)
        self._before.clear()
        if mark.action == "assume" and (any(self._branches) or not self._conditionals.is_certain):
            reason = "this assumption stands under an \\if that only TeX can decide; move it out"
            raise UnreadableError(comment.place, reason)
        mark.parts = {key: self._macros.expanded(tokens) for key, tokens in mark.parts.items()}
        if not mark.waits:
            tokens, has_physics = mark.parts.get("formula"), "physics" in self._inputs.packages
            opening = token("% phasetrack", mark.place)
            self._found.append(
                Display(opening, mark, tokens, None, has_physics) if tokens else mark
            )
        elif comment.place == self._last_end:
            reason = "this mark could mean the display before it or the next; give it its own line"
            raise UnreadableError(comment.place, reason)
        else:
            self._found += self._waiting.add(mark)
