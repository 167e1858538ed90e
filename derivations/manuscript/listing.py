"""What ``--list`` says of a manuscript: each display, and what it needs to be checked."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from ...support.files import PathLike, as_path
from ..statements.statement import Place
from .advice import advice_on
from .marks import Mark, read_mark
from .printed.lines import labels_in
from .reading import Reading, UndeclaredError
from .tex.inputs import UnseenError
from .tex.scanner import Display, Scanner
from .tokens import UnreadableError, quoted, token

#: An unknown command may hold "=" for many reasons, as in a picture. These names suggest a display.
_LIKE_A_DISPLAY = re.compile(r"eq|align|math|cases|dgroup|^\\b(e|ea|en|a|al)$", re.IGNORECASE)
_KINDS = ("function", "sequence", "matrix", "vector")


class ListedDisplay(NamedTuple):
    """One display. ``problems`` is empty if it can be read once its ``names`` are declared."""

    place: Place
    labels: list[str]
    mark: str | None
    problems: list[str]
    #: The names to declare, under words such as "real" or "complex matrix".
    names: dict[str, list[str]]

    @property
    def declaration(self) -> str | None:
        """The marks that declare the missing names, ready to paste, one on each line."""
        lines = (f"% phasetrack: {word} {', '.join(names)}" for word, names in self.names.items())
        return "\n".join(lines) or None


class DisplayList(NamedTuple):
    """Every display of a manuscript, with or without a mark, and the reading of the marked ones."""

    displays: list[ListedDisplay]
    #: The places where there may be more displays, which could not be looked into, and why.
    unseen: list[UnreadableError]
    reading: Reading


def list_displays(path: PathLike) -> DisplayList:
    """Read a manuscript, and try each display that has no mark."""
    reading = Reading(as_path("the manuscript", path))
    scanner, listed = Scanner(reading.path, reads_prose=True), []
    unseen: list[UnreadableError] = []
    for found in reading.surveyed(scanner, keeps_unmarked=True):
        count = len(reading.refusals)
        reading.take(found)
        if isinstance(found, UnseenError):
            unseen.append(found)
        elif isinstance(found, Display) and found.is_displayed:
            listed.append(_listed(found, reading, count))
    reason = "is not known, and seems to hold mathematics; say what it does with \\providecommand"
    unseen += (
        UnreadableError(place, f"{quoted(command)} {reason}")
        for command, place in scanner.unseen.items()
        if not listed or _LIKE_A_DISPLAY.search(command)
    )
    return DisplayList(listed, unseen, reading)


def _listed(display: Display, reading: Reading, count: int) -> ListedDisplay:
    """``count`` is the number of refusals that came before this display."""
    place, scope = display.opening.place, reading.scope
    if display.mark is None:
        reading.read(Mark(place, "check"), display, is_trial=True)
    names: dict[str, list[str]] = {}
    problems, end = _problems(reading, count, names), len(reading.refusals)
    # A name that is no number is read in another way, so the display is tried again with it.
    kinds: dict[str, list[str]] = {}
    while new := {x: y for x, y in names.items() if x.endswith(_KINDS) and y != kinds.get(x)}:
        kinds |= new
        reading.scope, names = scope.inner(scope.glossary), {x: list(y) for x, y in kinds.items()}
        for word, declared in kinds.items():
            mark = read_mark(token(f"% phasetrack: {word} {', '.join(declared)}", place))
            reading.read(mark, replace(display, tokens=mark.parts["formula"], problem=None))
        start = len(reading.refusals)
        reading.read(Mark(place, "check"), display, is_trial=True)
        problems, reading.scope = _problems(reading, start, names), scope
    del reading.refusals[end if display.mark else count :]
    action = display.mark.action if display.mark else None
    return ListedDisplay(place, labels_in(display.tokens), action, problems, names)


def _problems(reading: Reading, start: int, names: dict[str, list[str]]) -> list[str]:
    """What stops the latest display. The declarations that it lacks are added to ``names``."""
    problems = [x.reason for x in reading.refusals[start:] if not isinstance(x, UndeclaredError)]
    for name in reading.scope.undeclared:
        word, reason, letter = advice_on(name, reading.scope)
        if not word:
            problems.append(f"{quoted(name)} {reason}")
        elif not any((letter or name) in x for x in names.values()):
            names.setdefault(word, []).append(letter or name)
    return list(dict.fromkeys(problems))
