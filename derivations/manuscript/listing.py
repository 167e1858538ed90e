"""What ``--list`` says of a manuscript: each display, and what it needs to be checked."""

from __future__ import annotations

from typing import NamedTuple

from ...support.files import PathLike, as_path
from ..statements.statement import Place
from .equations import labels_in
from .marks import Mark
from .reading import Reading
from .scanner import Display, Scanner


class ListedDisplay(NamedTuple):
    """One display. ``problems`` is empty if it can be read once its ``names`` are declared."""

    place: Place
    labels: list[str]
    mark: str | None
    problems: list[str]
    names: list[str]

    @property
    def declaration(self) -> str | None:
        """A mark that declares the missing names, ready to paste."""
        return f"% phasetrack: real {', '.join(self.names)}" if self.names else None


def list_displays(path: PathLike) -> tuple[list[ListedDisplay], Reading]:
    """Every display of a manuscript, with or without a mark, and the reading of the marked ones."""
    reading, listed = Reading(as_path("the manuscript", path)), []
    scope, refusals = reading.scope, reading.refusals
    for found in Scanner(reading.path, keeps_all=True):
        count = len(refusals)
        reading.take(found)
        if not isinstance(found, Display):
            continue
        if found.mark is None:
            reading.read(Mark(found.opening.place, "check"), found, is_trial=True)
        problems = [x.reason for x in refusals[count:] if "is not declared;" not in x.reason]
        if found.mark is None:
            del refusals[count:]
        names = [x for x in scope.undeclared if x not in scope.called and x != "d"]
        if functions := [x for x in scope.undeclared if x in scope.called]:
            problems.append(f"it needs a definition of the function {', '.join(functions)}")
        if "d" in scope.undeclared:
            problems.append("it has a differential outside an integral, or `d` is to be declared")
        action = found.mark.action if found.mark else None
        place, labels = found.opening.place, labels_in(found.tokens)
        listed.append(ListedDisplay(place, labels, action, list(dict.fromkeys(problems)), names))
    return listed, reading
