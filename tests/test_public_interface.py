"""What programs may rely on. A line of public_interface.txt is never changed or taken out.

To record additions, run this file: `python tests/test_public_interface.py`.
"""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import typer

from phasetrack.cli.app import _application
from phasetrack.derivations import CLAIMS, Claim
from phasetrack.derivations.evidence import Failure
from phasetrack.derivations.report.files import Report
from phasetrack.derivations.running.verdict import Verdict
from phasetrack.derivations.running.verification import Verification
from phasetrack.numeric.estimators.causal import CausalFilter
from phasetrack.numeric.estimators.record import PhaseEstimate

RECORD = Path(__file__).with_name("public_interface.txt")
REFERENCE = Path(__file__).parents[1] / "docs/reference.md"
#: Users get these as results, and never build them.
RESULTS = (CausalFilter, Failure, PhaseEstimate, Report, Verdict, Verification)
RESULTS_BY_NAME = ("Bounds", "SimulationResult")
INTERNAL = {"Claim.place"}


def exported():
    for part in ("symbolic", "numeric", "derivations", "cli"):
        module = importlib.import_module(f"phasetrack.{part}")
        for name in module.__all__:
            yield part, name, getattr(module, name)


def arguments(name, function):
    for place, x in enumerate(inspect.signature(function).parameters.values()):
        position = f"{place}: " if x.kind is x.POSITIONAL_OR_KEYWORD else ""
        default = "" if x.default is x.empty else f"={x.default!r}"
        if x.name != "self":
            yield f"{name}({position}{'**' * (x.kind is x.VAR_KEYWORD)}{x.name}{default})"


def members(cls):
    fields = [x.name for x in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    fields += vars(Claim("mine", (1, 1))) if cls is Claim else []
    for member in {*fields, *dir(cls)}:
        name = f"{cls.__name__}.{member}"
        if not member.startswith("_") and name not in INTERNAL:
            yield name
            if inspect.isroutine(method := getattr(cls, member, None)):
                yield from arguments(name, method)


def commands():
    group = typer.main.get_command(_application("--help"))
    for name, command in {"": group, **group.commands}.items():
        for parameter in command.params:
            for flag in parameter.opts:
                yield " ".join(filter(None, ("phasetrack", name, flag)))


def interface():
    for part, name, value in exported():
        yield f"{part}.{name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            continue
        if callable(value) and name not in RESULTS_BY_NAME:
            yield from arguments(f"{part}.{name}", value)
        if inspect.isclass(value):
            yield from members(value)
    for result in RESULTS:
        yield from members(result)
    yield from commands()
    yield from (f"claim {claim.topic} {claim.id}" for claim in CLAIMS)


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def test_nothing_recorded_has_gone():
    present = set(interface())
    # An argument that has a position can still be passed by its name.
    by_name = {re.sub(r"\(\d+: ", "(", line) for line in present}
    assert recorded() - present - by_name == set()


def test_each_addition_is_recorded():
    assert set(interface()) - recorded() == set()


def test_the_reference_has_every_name_and_flag():
    words = set(re.findall(r"[\w-]+", REFERENCE.read_text(encoding="utf-8")))
    names = {name for _, name, _ in exported()}
    flags = {line.split()[-1] for line in commands() if " --" in line}
    assert (names | flags) - words == set()


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted({*recorded(), *interface()})) + "\n", encoding="utf-8")
