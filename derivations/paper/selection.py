"""Finding the paper's claims by id, topic or equation number."""

from __future__ import annotations

import difflib
import re

from ...support.errors import InputError, show
from ..statements.claim import Claim
from .claims import CLAIMS

_EQUATION = re.compile(r"(?:eqs?\.?\s*)?\(?([ab]?)\.?(\d{1,4})\)?", re.IGNORECASE | re.ASCII)


def everything(*, simulate: bool) -> list[Claim]:
    """All of the paper's claims. The statistical ones are included only with ``simulate``."""
    return [claim for claim in CLAIMS if simulate or claim.kind != "statistical"]


def named(selector: str | int, *, simulate: bool) -> list[Claim]:
    """The claims that a name stands for. A statistical one needs ``simulate``, or its own id."""
    name = (selector if isinstance(selector, str) else show(selector)).strip().lower()
    if found := [claim for claim in CLAIMS if claim.id == name]:
        return list(found)
    if match := _EQUATION.fullmatch(name):
        number = f"{match[1].upper()}{int(match[2])}"
        found = [claim for claim in CLAIMS if number in claim.equations]
        if not found:
            raise InputError(
                f"the paper has no Eq. ({number}); it has 1 to 61, A1 to A27 and B1 to B8"
            )
    else:
        found = [c for c in CLAIMS if name == c.topic or (name == "errata" and c.printed)]
    if not found:
        raise InputError(f"no claim or topic is named {show(selector)}; {_suggestion(name)}")
    if kept := [claim for claim in found if simulate or claim.kind != "statistical"]:
        return list(kept)
    raise InputError(
        f"the claims of {show(selector)} are statistical: add --simulate (simulate=True)"
    )


def _suggestion(name: str) -> str:
    names = [*dict.fromkeys(x for claim in CLAIMS for x in (claim.id, claim.topic)), "errata"]
    near = difflib.get_close_matches(name[:100], names, n=3)
    near = list(dict.fromkeys(near + [x for x in names if len(name) > 2 and name in x]))[:5]
    hint = f"did you mean {', '.join(near)}? " if near else ""
    return f"{hint}`phasetrack verify --list` shows them all"
