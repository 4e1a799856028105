"""The error that users see."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """Something that the user can put right. The message says where the fault is and what to do."""

    status = 400
    """How it is answered over HTTP."""


class NotFound(UserError):
    status = 404


def quoted(value: object, longest: int = 60) -> str:
    """A user's value for a message: short, on one line, and free of terminal control characters."""
    text = str(value)
    shown = "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in text[:longest])
    return f'"{shown}..."' if len(text) > longest else f'"{shown}"'


def nearest(word: str, known: Iterable[str], least_likeness: float = 0.5) -> str:
    """The end of a message about an unknown word."""
    known = list(known)
    lowered = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), lowered, n=1, cutoff=least_likeness)
    return f"did you mean {quoted(lowered[close[0]])}?" if close else f"use one of: {', '.join(known)}"
