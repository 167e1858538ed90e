"""A formula with ± is two formulas: one with all the upper signs, and one with all the lower."""

from __future__ import annotations

from collections.abc import Sequence

from ..tokens import Token, like, walk

_SIGNS = {r"\pm": "+-", r"\mp": "-+"}


def has_two_signs(tokens: Sequence[Token]) -> bool:
    """Whether ± or ∓ stands anywhere in the tokens."""
    return any(x in _SIGNS for x in walk(tokens))


def with_each_sign(sides: list[list[Token]]) -> list[list[list[Token]]]:
    """The sides with the upper signs and then with the lower, or only once if they have neither."""
    if not any(map(has_two_signs, sides)):
        return [sides]
    return [[_signed(side, which) for side in sides] for which in (0, 1)]


def may_mean_either(left: Sequence[Token], right: Sequence[Token]) -> bool:
    """Whether an equation such as x = ±√a may say that one of its two forms holds, and not both."""
    if has_two_signs(left):
        return not has_two_signs(right) and any(x in _SIGNS for x in left)
    return has_two_signs(right)


def _signed(tokens: Sequence[Token], which: int) -> list[Token]:
    found = []
    for x in tokens:
        if x in _SIGNS:
            found.append(like(x, _SIGNS[x][which]))
        else:
            found.append(like(x, None, _signed(x.items, which)) if x.items else x)
    return found
