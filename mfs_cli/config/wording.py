"""Pieces of messages: the nearest valid word, and users' text made safe to print."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_LONGEST_QUOTE = 120
_MOST_CHOICES = 20
_JOINERS = "\u200c\u200d\u200e\u200f"


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that is spelled most like a word, or None if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.6)
    if len(word) > 2 and not close:
        close = [choice for choice in by_folded if word.casefold() in choice]
    return by_folded[close[0]] if close else None


def printable(text: str) -> str:
    """Return text with its control characters spelled out, so that it cannot drive a terminal.

    Spaces of any width stay, and so do the joiners and marks that Persian and Hebrew need.
    """
    if text.isprintable():
        return text
    return "".join(
        letter
        if letter.isprintable() or unicodedata.category(letter) == "Zs" or letter in _JOINERS
        else ascii(letter)[1:-1]
        for letter in text
    )


def quoted(value: object) -> str:
    """Return a value in quotes. A long text loses its middle, since codes often come last."""
    text = printable(str(value))
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:50]}…{text[-69:]}'"


def listed(names: Iterable[str], most: int = 50) -> str:
    """Return up to `most` distinct names in quotes, and the count of the rest."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + more


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a word, or else lists the choices."""
    choices = [choice for choice in dict.fromkeys(choices) if choice]
    if not choices:
        return "There are none."
    if guess := nearest(word, choices):
        return f"Did you mean {quoted(guess)}?"
    more = ", …" if len(choices) > _MOST_CHOICES else "."
    # Quotation marks are needed only where a choice could run into the next.
    shown = [c if re.fullmatch(r"[\w.-]{1,60}", c) else quoted(c) for c in choices[:_MOST_CHOICES]]
    return f"Choose from: {', '.join(shown)}{more}"
