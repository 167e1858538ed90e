"""The files of a manuscript, as one stream of tokens.

Most lines are prose, and making a token of each letter would take most of the time. So a line is
only skimmed for braces, environments and dollar signs, unless something in it needs more.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from operator import indexOf
from pathlib import Path

from ...support.errors import InputError, show
from ...support.text import decoded
from ..statements.statement import Place
from .tokens import Token, UnreadableError, quoted, token

MAX_BYTES = 10**7
MAX_FILES = 1000
_COMMAND = (
    r"\\verb\*?(?P<end>[^a-zA-Z\s]).*?(?P=end)|\\(?:url|href|lstinline)\{[^{}]*\}"
    r"|\\(?:begin|end)\{[a-zA-Z*]+\}|\\[a-zA-Z@]+|\\.?|%.*|\$\$?"
)
_EVERY_TOKEN = re.compile(rf"({_COMMAND}|\s+|.)")
_OUTLINE = re.compile(rf"({_COMMAND}|[{{}}])")
#: Figures, bibliographies and packages are often brought in with \input, and hold no displays.
_NOT_TEXT = re.compile(r"\.(bbl|pgf|tikz|pdf_tex|eps_tex|pdf_t|pstex_t|pdftex_t|sty|cls|def|aux)$")


def tokens_of(text: str, place: Place) -> list[Token]:
    """Every token of one line. A comment is one token, and any white space is one blank."""
    found = []
    for piece, _ in _EVERY_TOKEN.findall(text):
        made = Token(" " if piece.isspace() else piece)
        made.place = place
        found.append(made)
    return found


def _skimmed(line: str, matters: Callable[[str], bool | None]) -> list[str] | None:
    """The pieces of a line that matter, or None if all of it is needed."""
    found: list[str] = []
    for piece, _ in _OUTLINE.findall(line):
        need = piece[0] != "%" and matters(piece)
        if need:
            return None
        if need is None:
            continue
        if found and (found[-1], piece) in (("{", "}"), ("$", "$")):
            found.pop()  # a group with nothing that matters in it changes nothing
        else:
            found.append(piece)
    return found


@dataclass
class OpenFile:
    """A file that is being read, and what is left of its current line, last token first."""

    path: Path
    name: str
    lines: list[str]
    rest: list[Token]
    number: int = 0


class TokenStream:
    """The tokens of a manuscript, with those of each ``\\input`` in their place."""

    def __init__(self, path: Path, keeps_comment: Callable[[str], bool]) -> None:
        #: What macros have put in front of the file's own tokens, last token first.
        self.expanded: list[Token] = []
        self.files: list[OpenFile] = []
        self._keeps_comment = keeps_comment
        self._folder, self._bytes, self._opened = path.parent, 0, 0
        try:
            self._open(path)
        except InputError as error:
            raise InputError(f"cannot read {show(str(path), 200)}: {error}") from None

    def take(self, matters: Callable[[str], bool | None] | None = None) -> Token | None:
        """The next token, or None at the end.

        If ``matters`` is given, new lines are skimmed. It says of each command whether it needs the
        whole of its line (True), matters by itself (False), or does not matter (None).
        """
        if self.expanded:
            return self.expanded.pop()
        while self.files:
            file = self.files[-1]
            if file.rest:
                return file.rest.pop()
            if file.number >= len(file.lines):
                self.files.pop()
                continue
            line = file.lines[file.number]
            file.number += 1
            if not line or line.isspace():
                return token(r"\par", Place(file.name, file.number))
            file.rest = self._tokens(line, Place(file.name, file.number), matters)[::-1]
        return None

    def _tokens(
        self, line: str, place: Place, matters: Callable[[str], bool | None] | None
    ) -> list[Token]:
        pieces = matters and _skimmed(line, matters)
        if pieces is None:
            found = tokens_of(line.strip() + " ", place)
        else:
            found = [token(piece, place) for piece in pieces]
        if found and found[-1][0] == "%" and not self._keeps_comment(found[-1]):
            found.pop()
        return found

    def take_run(self, is_wanted: Callable[[Token], bool]) -> list[Token]:
        """The next tokens of the current line, for as long as they are wanted."""
        rest = self.expanded or (self.files[-1].rest if self.files else [])
        found = list(takewhile(is_wanted, reversed(rest)))
        del rest[len(rest) - len(found) :]
        return found

    def put_back(self, tokens: list[Token]) -> None:
        """Make these the next tokens."""
        self.expanded += reversed(tokens)

    def skip_to(self, ending: str) -> bool:
        """Pass over verbatim text, in which even % means nothing. False if it never ends."""
        if ending in self.expanded:
            del self.expanded[len(self.expanded) - 1 - indexOf(self.expanded[::-1], ending) :]
            return True
        if not self.files:
            return False
        file = self.files[-1]
        for number in range(file.number, len(file.lines) + 1):
            if ending in (line := file.lines[number - 1]):
                rest = line.partition(ending)[2]
                file.rest = self._tokens(rest, Place(file.name, number), None)[::-1]
                file.number = number
                return True
        return False

    def leave_file(self) -> list[Token]:
        """Stop reading the current file, and return the marks in what is left of it."""
        file = self.files[-1]
        left = enumerate(file.lines[file.number :], file.number + 1)
        lines = [self._tokens(x, Place(file.name, n), lambda _: None) for n, x in left if "%" in x]
        file.number = len(file.lines)
        return [x for line in lines for x in line]

    def enter(self, name: str, place: Place) -> bool:
        """Go on in the file that an ``\\input`` names. False if there is no such file."""
        if _NOT_TEXT.search(name):
            return True
        try:
            roots = self._folder.resolve(), Path.cwd().resolve()
            folders = [self._folder, Path(), *(x.path.parent for x in self.files[-1:])]
            choices = [x / (name if name.endswith(".tex") else f"{name}.tex") for x in folders]
            inside = [x for x in choices if any(map(x.resolve().is_relative_to, roots))]
            path = next((x for x in inside if x.is_file()), None)
            if path is None and choices[0] not in inside:
                raise InputError("it is outside both the current folder and the manuscript's")
            if path is None and Path(name).suffix in ("", ".tex"):
                return False
            if path is None or path.resolve().suffix != ".tex":
                raise InputError("only .tex files are read")
            if any(path.samefile(x.path) for x in self.files):
                raise InputError("that file is already being read, so the inputs form a circle")
            self._open(path)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise UnreadableError(place, f"cannot input {quoted(name)}: {reason}") from None
        return True

    def _open(self, path: Path) -> None:
        try:
            if not path.is_file():
                raise InputError("there is no such file")
            self._bytes += path.stat().st_size
            self._opened += 1
            if self.is_exhausted:
                limits = f"{MAX_BYTES // 10**6} MB and {MAX_FILES} files"
                raise InputError(f"a manuscript with its inputs may have at most {limits}")
            text = decoded(path.read_bytes())
        except OSError as error:
            raise InputError(error.strerror) from None
        if "\0" in text:
            raise InputError("it is not a text file")
        lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        name = os.path.normpath(path) if self.files else str(path)
        self.files.append(OpenFile(path, name, lines, []))

    @property
    def is_exhausted(self) -> bool:
        """Whether the inputs have gone past their limits."""
        return self._bytes > MAX_BYTES or self._opened > MAX_FILES
