"""The text of a user's file, in whichever encoding it was saved."""

from __future__ import annotations

#: Latin-1 has a character for every byte, so a comment in any other code page does no harm.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def decoded(data: bytes) -> str:
    """The text, without a byte order mark.

    The library finds the readings that are possible. Its own choice among them is made for prose:
    it takes a table or a formula for noise, and then reads the "µ" of a UTF-8 file as "Âµ". So it
    is told to discard none, and the one that is most nearly ASCII is taken, as our files are.

    >>> {decoded("S (µrad²/Hz)".encode(x)) for x in ("utf-8", "utf-8-sig", "utf-16", "cp1252")}
    {'S (µrad²/Hz)'}
    """
    from charset_normalizer import from_bytes

    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=100, preemptive_behaviour=False)
    return max((str(x).removeprefix("\ufeff").rstrip("\0") for x in readings), key=_plainness)


def _plainness(text: str) -> tuple[bool, float]:
    """Whether it is free of the zero bytes of misread UTF-16, and its share of ASCII."""
    return "\0" not in text, len(text.encode("ascii", "ignore")) / (len(text) + 1)
