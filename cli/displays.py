"""What ``phasetrack verify paper.tex --list`` prints."""

from __future__ import annotations

from ..derivations.manuscript.advice import WHY_COMPLEX
from ..derivations.manuscript.listing import ListedDisplay, list_displays
from ..derivations.running.verification import describe_claim
from ..support.errors import PlacesError
from .output import print_json


def print_displays(file: str, *, is_json: bool) -> None:
    """List a manuscript's displays, and each place where there may be more."""
    displays, unseen, reading = list_displays(file)
    checks = list(reading.derivation)
    if is_json:
        records = {
            "claims": list(map(describe_claim, checks)),
            "displays": list(map(_record, displays)),
            "unseen": [x.place._asdict() | {"reason": x.reason} for x in unseen],
        }
        print_json(records)
    else:
        for display in displays:
            _print_display(display)
        if displays:
            readable = sum(not x.problems for x in displays)
            print(f"\n{readable} of {len(displays)} displays can be read.")
        elif not unseen:
            print("No display, such as an equation or an align, was found.")
        if any("complex" in word for x in displays for word in x.names):
            print(f"A name is offered as complex if {WHY_COMPLEX}.")
        if displays and unseen:
            print("There may be more displays, which could not be seen:")
            print(*(f"    {x}" for x in unseen), sep="\n")
        if checks:
            print(f"The checks have the ids {', '.join(x.id for x in checks)}.")
    reading.require_readable()
    if unseen and not (displays or checks):
        raise PlacesError(f"no display of {file} could be seen:", list(map(str, unseen)))


def _record(display: ListedDisplay) -> dict[str, object]:
    return {
        **display.place._asdict(),
        "labels": display.labels,
        "mark": display.mark,
        "readable": not display.problems,
        "problems": display.problems,
        "declaration": display.declaration,
    }


def _print_display(display: ListedDisplay) -> None:
    state = "cannot be read" if display.problems else "can be read"
    if display.names and not display.problems:
        state += " once its names are declared"
    mark = f"marked {display.mark}" if display.mark else "no mark"
    print(f"{display.place}: {', '.join(display.labels) or 'no label'} ({mark}) {state}")
    for line in (*display.problems, *(display.declaration or "").splitlines()):
        print(f"    {line}")
