"""The comments that begin with ``% phasetrack:``."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass, field

from ..statements.statement import MAX_TIMEOUT, Place, Statement
from .source import tokens_of
from .tokens import Token, UnreadableError, quoted

FACTS = ("positive", "negative", "nonnegative", "nonpositive", "real", "complex", "integer")
ACTIONS = ("define", "assume", "check")
#: The largest value of each option that takes a number.
_LARGEST = {"digits": 300, "timeout": MAX_TIMEOUT}
_OPTIONS = {
    "define": ("digits", "timeout"),
    "assume": ("determines",),
    "check": ("digits", "timeout", "definite", "where"),
}
_MARK = re.compile(r"%+\s*phasetrack\s*:\s*([a-zA-Z]*)((?:\\.|[^%])*)")
_NEARLY = re.compile(r"%[%!\s]*([a-z]{4,12}(?:[ _-]?tra[a-z]*)?)([\s:;,.=-]+)([a-z]*)(.*)")
_OPTION = re.compile(
    r"(?<![\\\w{])((?:digits|timeout)\s*=\s*[^\s,]*|(?:definite|where|determines)\b)"
)
_WORD = re.compile(r"\s*([a-zA-Z]{4,})(?![a-zA-Z])")


@dataclass
class Mark:
    """One mark. Its ``action`` is declare, define, assume or check."""

    place: Place
    action: str
    facts: tuple[str, ...] = ()
    digits: int | None = None
    is_definite: bool = False
    timeout: float = Statement.timeout
    #: The LaTeX in it, under the keys "formula" (or the names declared), "where" and "determines".
    parts: dict[str, list[Token]] = field(default_factory=dict)


def is_mark(comment: str) -> bool:
    """Whether a comment is a mark, or is so like one that it must not be passed over in silence."""
    if (nearly := _NEARLY.match(comment.lower() + " ")) is None:
        return False
    name, joint, word, rest = nearly.groups()
    if "tracking" in name or not _closest(name, ("phasetrack",), 0.8):
        return False
    is_lone_mark = not rest.strip() and _closest(word, ACTIONS) is not None
    return ":" in joint or word in FACTS + ACTIONS or is_lone_mark


def read_mark(comment: Token) -> Mark:
    """The meaning of a mark. Its macros are not yet expanded."""
    place = comment.place
    if (match := _MARK.match(comment)) is None:
        raise UnreadableError(place, f"{quoted(comment)} must begin with `% phasetrack:`")
    word, rest = match.groups()
    if word in FACTS:
        return _declaration(place, word + rest)
    if word not in ACTIONS:
        near = _closest(word.lower(), FACTS + ACTIONS, 0.6)
        hint = f"did you mean `{near}`?" if near else f"it may be {', '.join(ACTIONS + FACTS)}"
        raise UnreadableError(place, f"{quoted(word or comment)} is not a mark; {hint}")
    mark, texts, key = Mark(place, word), {"formula": ""}, "formula"
    for index, piece in enumerate(_OPTION.split(rest)):
        option, _, value = (x.strip() for x in piece.partition("="))
        if index % 2 == 0:
            texts[key] += piece if piece.strip(", \t") else ""
        elif option not in _OPTIONS[word] or option in texts:
            allowed = ", ".join(f"`{x}`" for x in _OPTIONS[word])
            raise UnreadableError(place, f"`{word}` takes {allowed}, once; got {quoted(piece)}")
        elif option in _LARGEST:
            if not re.fullmatch(r"[0-9]{1,7}", value) or not 0 < int(value) <= _LARGEST[option]:
                allowed = f"a whole number from 1 to {_LARGEST[option]}"
                raise UnreadableError(place, f"in {quoted(piece)}, {option} must be {allowed}")
            setattr(mark, option, int(value))
        elif option == "definite":
            mark.is_definite = True
        else:
            texts[key := option] = ""
    if (first := _WORD.match(texts["formula"])) and (near := _closest(first[1], _OPTIONS[word])):
        form = f"{near}=12" if near in _LARGEST else near
        raise UnreadableError(place, f"{quoted(first[1])} is not an option; did you mean `{form}`?")
    for key, text in texts.items():
        if text.strip():
            mark.parts[key] = _latex(text, place)
        elif key != "formula":
            raise UnreadableError(place, f"`{key}` has nothing after it")
    return mark


def _declaration(place: Place, text: str) -> Mark:
    facts = []
    while (word := _WORD.match(text)) and (near := _closest(word[1], FACTS)):
        if word[1] != near:
            raise UnreadableError(place, f"{quoted(word[1])} is not a mark; did you mean `{near}`?")
        facts.append(near)
        text = text[word.end() :].lstrip(", \t")
    if not text.strip():
        raise UnreadableError(place, f"`{' '.join(facts)}` needs names after it, between commas")
    return Mark(place, "declare", tuple(facts), parts={"formula": _latex(text, place)})


def _latex(text: str, place: Place) -> list[Token]:
    text = re.sub(r"(?<=\s)(and|or|for|if)(?=\s)", r"\\text{\1}", text)  # words, and no products
    return [x for x in tokens_of(text.strip(), place) if x not in ("$", "$$")]


def _closest(word: str, choices: tuple[str, ...], likeness: float = 0.75) -> str | None:
    if word in choices:
        return word
    if all(len(set(word) & set(x)) < len(set(x)) / 2 for x in choices):  # quick, for most comments
        return None
    return next(iter(difflib.get_close_matches(word[:30], choices, 1, likeness)), None)
