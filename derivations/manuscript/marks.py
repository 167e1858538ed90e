"""The comments that begin with ``% phasetrack:``."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass, field

from ..statements.statement import MAX_TIMEOUT, Place
from .tokens import Token, UnreadableError, quoted, tokens_of

FACTS = ("positive", "negative", "nonnegative", "nonpositive", "real", "complex", "integer")
#: The words with which a declaration begins.
_DECLARING = (*FACTS, "number")
_OTHER_KINDS = re.compile(
    r"\s*(function|sequence|matrix|vector|random|gaussian|wiener|white|operator|hermitian|boson)s?\b"
)
ACTIONS = ("define", "assume", "check")
_WORDS = (*ACTIONS, *_DECLARING, "begin", "end")
#: The largest value of each option that takes a number.
_LARGEST = {"digits": 300, "timeout": MAX_TIMEOUT}
_OPTIONS = {
    "define": ("digits", "timeout", "inline", "as"),
    "assume": ("determines", "inline"),
    "check": ("digits", "timeout", "definite", "where", "inline", "as"),
    "options": ("digits", "timeout"),
}
_MARK = re.compile(r"%+\s*phasetrack\s*:\s*([a-zA-Z]*)((?:\\.|[^%])*)(.*)")
_NEARLY = re.compile(r"%[%!\s]*([a-z]{4,12}(?:[ _-]?tra[a-z]*)?)([\s:;,.=-]+)([a-z]*)(.*)")
_OPTION = re.compile(
    r"(?<![\\\w{])((?:digits|timeout)\s*=\s*[^\s,]*|(?:definite|where|determines|inline)\b"
    r"|as(?=\s+[^\s=<>+-]))"
)
_WORD = re.compile(r"\s*([a-zA-Z]{4,})(?![a-zA-Z])")


@dataclass
class Mark:
    """One mark. Its ``action`` is declare, define, assume, check, begin, end or options."""

    place: Place
    action: str
    facts: tuple[str, ...] = ()
    #: Whether a declaration has the word "number".
    is_number: bool = False
    digits: int | None = None
    timeout: float | None = None
    is_definite: bool = False
    is_inline: bool = False
    #: Its LaTeX, under the keys "formula" (or the names declared), "where", "as" and "determines".
    parts: dict[str, list[Token]] = field(default_factory=dict)

    @property
    def waits(self) -> bool:
        """Whether it is about a formula that comes after it."""
        return self.action in ACTIONS and "formula" not in self.parts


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
    word, rest, remark = match.groups()
    if any(is_mark(remark[x.start() :][:200]) for x in re.finditer("%+", remark)):
        raise UnreadableError(place, "this line has a second mark; give each mark its own line")
    if word in _DECLARING or _OTHER_KINDS.match(word):
        return _declaration(place, word + rest)
    if word in ("begin", "end"):
        if rest.strip():
            raise UnreadableError(place, f"`{word}` takes nothing after it; got {quoted(rest)}")
        return Mark(place, word)
    if word in _LARGEST:
        mark = _with_options(Mark(place, "options"), word + rest)
        if mark.parts:
            reason = f"`{word}` alone sets a default, as in `{word}=12`; a formula needs `check`"
            raise UnreadableError(place, reason)
        return mark
    if word not in ACTIONS:
        near = _closest(word.lower(), (*_WORDS, *_LARGEST), 0.6)
        hint = f"did you mean `{near}`?" if near else f"it may be {', '.join(_WORDS)}"
        raise UnreadableError(place, f"{quoted(word or comment)} is not a mark; {hint}")
    mark = _with_options(Mark(place, word), rest)
    if mark.is_inline and not mark.waits:
        raise UnreadableError(place, "`inline` is about the next $…$, so the mark takes no formula")
    return mark


def _with_options(mark: Mark, rest: str) -> Mark:
    place, word = mark.place, mark.action
    texts, key = {"formula": ""}, "formula"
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
        elif option in ("definite", "inline"):
            setattr(mark, f"is_{option}", True)
        else:
            texts[key := option] = ""
    if (first := _WORD.match(texts["formula"])) and (near := _closest(first[1], _OPTIONS[word])):
        form = f"{near}=12" if near in _LARGEST else near
        raise UnreadableError(place, f"{quoted(first[1])} is not an option; did you mean `{form}`?")
    for key, text in texts.items():
        if key == "where" and "!=" in text:
            raise UnreadableError(
                place, "`!=` could be ≠, or a factorial and =; write \\ne or `! =`"
            )
        if text.strip():
            mark.parts[key] = _latex(text, place)
        elif key != "formula":
            raise UnreadableError(place, f"`{key}` has nothing after it")
    return mark


def _declaration(place: Place, text: str) -> Mark:
    facts = []
    while (word := _WORD.match(text)) and (near := _closest(word[1], _DECLARING)):
        if word[1] != near:
            raise UnreadableError(place, f"{quoted(word[1])} is not a mark; did you mean `{near}`?")
        facts.append(near)
        text = text[word.end() :].lstrip(", \t")
    if kind := _OTHER_KINDS.match(text):
        reason = "cannot be declared: a name is a number, unless `define` gives it a value"
        raise UnreadableError(place, f"a name of the kind `{kind[1]}` {reason}")
    if not text.strip():
        raise UnreadableError(place, f"`{' '.join(facts)}` needs names after it, between commas")
    ranges, names = tuple(x for x in facts if x in FACTS), _latex(text, place)
    return Mark(place, "declare", ranges, "number" in facts, parts={"formula": names})


def _latex(text: str, place: Place) -> list[Token]:
    text = re.sub(r"(?<=\s)(and|or|for|if)(?=\s)", r"\\text{\1}", text)  # words, and no products
    return [x for x in tokens_of(text.strip(), place) if x not in ("$", "$$")]


def _closest(word: str, choices: tuple[str, ...], likeness: float = 0.75) -> str | None:
    if word in choices:
        return word
    if all(len(set(word) & set(x)) < len(set(x)) / 2 for x in choices):  # quick, for most comments
        return None
    return next(iter(difflib.get_close_matches(word[:30], choices, 1, likeness)), None)
