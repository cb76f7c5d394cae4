"""Numbers as text, and users' names escaped for each output format."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from mfs_cli.config.wording import printable

MISSING = "-"

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row these would be read as options of the \\ before them.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\u2212": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "∆": r"$\Delta$",
    }
)
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma tau upsilon phi chi psi omega "
            "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)
# A Greek letter on its own is a symbol, which pdfLaTeX has only in mathematics.
_GREEK_SYMBOL = re.compile(rf"(?<![\u0370-\u03ff])[{''.join(_GREEK)}](?![\u0370-\u03ff])")
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=[!?`])(?=`)|(?<=')(?=')")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$@#])", r"\\\1", printable(text))


def latex(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return re.sub("^-", "$-$", text)
    escaped = _LIGATURE.sub("{}", printable(text).translate(_LATEX))
    return _GREEK_SYMBOL.sub(lambda letter: f"$\\{_GREEK[letter[0]]}$", escaped)


def spreadsheet(text: str) -> str:
    """Return a CSV field, after an apostrophe if a spreadsheet would run it as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def is_missing(value: object) -> bool:
    if isinstance(value, float):
        return not math.isfinite(value)
    return value is None or value is pd.NA or value is pd.NaT


def number(value: float | None, places: int = 2, sign: bool = False) -> str:
    """Format a number, with a dash for a missing value and never a negative zero."""
    if value is None or is_missing(value):
        return MISSING
    if abs(value) >= 1e9:
        return f"{value:.2e}"
    return f"{value:{'+' if sign and round(value, places) else ''}z.{places}f}"


def places_for(size: float, digits: int, fewest: int = 0) -> int:
    """Return the decimal places that show a number of this size to so many significant digits."""
    if is_missing(size) or size == 0:
        return max(digits - 1, fewest)
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), fewest), 12)


def probability(value: float) -> str:
    """Format a probability in per cent, never rounded to 0% or 100%."""
    if is_missing(value):
        return MISSING
    return "under 1%" if value < 0.005 else "over 99%" if value >= 0.995 else f"{value:.0%}"


def joined(names: Sequence[str]) -> str:
    """Join names like "a, b and c"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def counted(count: int, noun: str) -> str:
    """Write a count like "1 quarter" or "2 quarters"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def timing_label(timing: str) -> str:
    """Write a timing such as `lead2` like "Lead 2"."""
    return re.sub(r"(-?\d+)$", r" \1", printable(timing)).capitalize()
