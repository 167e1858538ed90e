"""Writes the generated part of reference.md from the docstrings: python docs/reference.py."""

import dataclasses
import importlib
import inspect
import re
import textwrap
from enum import Enum
from pathlib import Path

import typer

from phasetrack.cli.app import _application

PAGE = Path(__file__).with_suffix(".md")
MARK = "<!-- All that follows is written by docs/reference.py. Edit the docstrings instead. -->"
RECORD = Path(__file__).parents[1] / "tests/public_interface.txt"
PARTS = ("derivations", "symbolic", "numeric", "cli")
#: Users get these as results and never build them, so they are not exported.
RESULTS = {
    "derivations": (
        "running.verification.Verification",
        "running.verdict.Verdict",
        "evidence.Failure",
        "report.files.Report",
    ),
    "numeric": ("estimators.causal.CausalFilter", "estimators.record.PhaseEstimate"),
}
NOT_BUILT_BY_USERS = ("Bounds", "SimulationResult")
WIDTH = 88


def markdown(text):
    """A docstring as Markdown, with its examples and its indented blocks fenced."""
    blocks = []
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        if paragraph.startswith(">>>"):
            blocks.append(f"```pycon\n{paragraph}\n```")
        elif paragraph.startswith(" "):
            blocks.append(f"```text\n{textwrap.dedent(paragraph)}\n```")
        else:
            pieces = re.split(r"(`[^`]+`)", paragraph.replace("``", "`"))
            pieces[::2] = [
                re.sub(r"([*_\\])", r"\\\1", x).replace("<", "&lt;") for x in pieces[::2]
            ]
            blocks.append("".join(pieces))
    return "\n\n".join(blocks)


def signature(name, function):
    """The call as Python has it, with one argument to a line if it is long."""
    found = inspect.signature(function)
    parameters = [x for x in found.parameters.values() if x.name != "self"]
    parts = []
    for x in parameters:
        if x.kind is x.KEYWORD_ONLY and not any(part.startswith("*") for part in parts):
            parts.append("*")
        stars = {x.VAR_POSITIONAL: "*", x.VAR_KEYWORD: "**"}.get(x.kind, "")
        annotation = f": {x.annotation}" if isinstance(x.annotation, str) else ""
        default = "" if x.default is x.empty else f" = {x.default!r}"
        parts.append(f"{stars}{x.name}{annotation}{default}")
    returned = found.return_annotation
    end = f" -> {returned}" if isinstance(returned, str) and not inspect.isclass(function) else ""
    text = f"{name}({', '.join(parts)}){end}"
    if len(text) > WIDTH:
        text = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){end}"
    return f"```python\n{text}\n```"


def members(cls):
    """The attributes and methods that the record of the public interface promises."""
    record = RECORD.read_text(encoding="utf-8")
    names = re.findall(rf"^{cls.__name__}\.(\w+)$", record, re.MULTILINE)
    fields = [x.name for x in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    source = "".join(inspect.getsource(x) for x in cls.__mro__ if "phasetrack" in x.__module__)
    rows, plain, methods = [], [], []
    for name in sorted(names, key=lambda x: fields.index(x) if x in fields else len(fields)):
        member = getattr(cls, name, None)
        is_property = hasattr(member, "__get__") and not callable(member)
        comment = re.search(rf"((?: *#: .*\n)+) *(?:self\.)?{name}\b", source)
        if callable(member):
            methods += [
                signature(f"{cls.__name__}.{name}", member),
                markdown(inspect.getdoc(member)),
            ]
        elif text := member.__doc__ if is_property else comment and comment[1].replace("#:", ""):
            rows.append(f"- `{name}`: {markdown(' '.join(text.split('>>>')[0].split()))}")
        else:
            plain.append(f"`{name}`")
    return [f"Attributes: {', '.join(plain)}." * bool(plain), "\n".join(rows), *methods]


def entry(name, value, is_built=True):
    yield f"### {name}"
    if not callable(value):
        yield "The paper's claims, in the order of the report."
        return
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    if is_built and not is_error and name not in NOT_BUILT_BY_USERS:
        yield signature(name, value)
    yield markdown(value.__doc__)
    if inspect.isclass(value) and not is_error:
        yield from members(value)


def commands():
    yield "## Commands"
    for name, command in typer.main.get_command(_application("--help")).commands.items():
        text, _, examples = inspect.cleandoc(command.help).partition("\b\nExamples:\n")
        rows = ["| Argument | Meaning |", "|---|---|"]
        for x in command.params:
            flags = ", ".join(x.opts) if x.opts[0].startswith("-") else ""
            choices = type(x.default) if isinstance(x.default, Enum) else ()
            value = x.metavar or "/".join(map(str, choices))
            default = f" Default: `{x.default}`." if x.default and not x.required else ""
            meaning = markdown(x.help).replace("|", r"\|")
            rows.append(f"| `{f'{flags} {value}'.strip()}` | {meaning}{default} |")
        yield from (f"### phasetrack {name}", markdown(text), "\n".join(rows))
        yield f"```text\n{textwrap.dedent(examples)}\n```"


def blocks():
    yield from commands()
    for part in PARTS:
        module = importlib.import_module(f"phasetrack.{part}")
        yield f"## phasetrack.{part}"
        for name in module.__all__:
            yield from entry(name, getattr(module, name))
        for path in RESULTS.get(part, ()):
            home, _, name = path.rpartition(".")
            result = getattr(importlib.import_module(f"phasetrack.{part}.{home}"), name)
            yield from entry(name, result, is_built=False)


def page():
    """The whole page: its hand-written opening as it stands, and the rest made afresh."""
    opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return opening + "\n\n".join(filter(None, [MARK, *blocks()])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
