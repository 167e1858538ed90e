"""What to say of an exception that no check was meant to raise."""

from __future__ import annotations


def unexpected(error: BaseException) -> str:
    """The reason why this exception leaves a statement undecided."""
    return f"{type(error).__name__}: {' '.join(str(error).split())}"
