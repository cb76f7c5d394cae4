"""The distinct cells of a table, each read once as a number under either decimal mark."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mfs_cli.inputs.reading.names import FOOTNOTE
from mfs_cli.numerics.arrays import Flags, Floats

BLANK, MISSING, NUMBER, WORD = range(4)

# Letters that statistical offices put after a value: provisional, estimated, break and so on.
# Few have three letters, which keeps `2020 feb` a date.
_FLAG = (
    r"(?: [bcdefprsuz]{1,2}| b[de][epu]| de[pu]| [EFPR]| ?[(\[][A-Za-z]{1,2}[)\]]|[efprF]| ?[*†]+"
    rf"|{FOOTNOTE}|pr| ?[a-eprEPR]/| [1-9]/| ?[#^])"
)
# Japanese and Korean offices put the flag first. Without a space or a fraction, p1 is a code.
_FLAG_FIRST = r"^(?:\([eprEPR]\) ?|[epr]\)? )(-?\d)|^[epr](-?\d+[.,]\d)"
FORECAST_FLAG = r"[\d%)](?: ?[(\[][fF][)\]]| ?[fF]| [a-z]f| f[a-z])$"
FLAG = re.compile(r"[a-z]{1,3}|[A-Z]|[(\[][A-Za-z]{1,2}[)\]]|[*†]+")
# Arrow compiles a pattern at each call, and a class of all letters would double the time for that.
_MISSING = (
    r"(?i)^(?:\.+|…|-+|—|:(?: ?@?[a-z]{1,3})?|x|/+|n[./]? ?[acd]\.?|nan|nat|null|none|missing"
    r"|<na>|< ?1%?|[ns][./][de]\.?|н[./]д\.?|\\n"
    r"|[(\[](?:[a-z]|na)[)\]]|n\. ?v\.|k\. ?a\.|#(?:n/a.*|na|nv|\D[/.]\D|saknas|[^ 1-9]+[!?]))$"
)
# Accountants write (0.4), SAP 0.4-, Destatis - 0.4, Indian offices (-)0.4 and Japanese ones △0.4.
_DIGITS = r"[\d.,' ]*\d"
_NEGATIVE = (
    rf"^(?:[€$£]? ?\( ?([€$£]?{_DIGITS}) ?%? ?\)|({_DIGITS}) ?%?-"
    rf"|(?:[-△▲]|\(-\)) *(\d(?:{_DIGITS})?))$"
)
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_PLAIN = rf"^-?\d+(?:\.\d+)?{_EXPONENT}$"
# NFKC would do this too, but it also turns a footnote's ² into a digit.
_LOOKALIKES = str.maketrans(
    "\u00a0\u202f\u2009\u2212\u2013\u2010\u2011’０１２３４５６７８９．，－",
    "   ----'0123456789.,-",
    "\ufeff\u200b\u200e\u200f",
)


@dataclass(frozen=True, eq=False)
class Cells:
    """The distinct cells of a table, with their kinds and their values.

    `point` and `comma` are the value under each decimal mark, or NaN. A number that a workbook or
    Parquet file stores as a number has no text, and is the same under both.
    """

    texts: pa.Array
    point: Floats
    comma: Floats
    kinds: NDArray[np.int8]

    @classmethod
    def of_texts(cls, texts: pa.Array) -> "Cells":
        texts = _tidy(texts.cast(pa.string()).fill_null(""))
        point, comma = np.full((2, len(texts)), np.nan)
        kinds = np.full(len(texts), WORD, dtype=np.int8)
        plain = _matches(texts, _PLAIN)
        point[plain], comma[plain] = _plain_numbers(texts.filter(plain))
        rest = texts.filter(~plain)
        digits = pc.replace_substring_regex(rest, rf"^'|(?: ?[%€$£])?{_FLAG}?$", "")
        digits = pc.replace_substring_regex(digits, _FLAG_FIRST, r"\1\2")
        digits = pc.replace_substring_regex(digits, _NEGATIVE, r"-\1\2\3")
        digits = pc.replace_substring_regex(digits, r"^([+-]?)[€$£] ?|^\+ +", r"\1")
        point[~plain], comma[~plain] = _numbers(digits, ".", ","), _numbers(digits, ",", ".")
        kinds[~plain] = np.select(
            [_matches(rest, "^$"), _matches(rest, _MISSING)], [BLANK, MISSING], WORD
        )
        point[np.isinf(point)] = comma[np.isinf(comma)] = np.nan
        kinds[~(np.isnan(point) & np.isnan(comma))] = NUMBER
        # Alone, (1) points to a footnote. `read_numbers` knows whether its column says otherwise.
        kinds[np.flatnonzero(~plain)[_matches(rest, r"^\(\d\)$")]] = WORD
        return cls(texts, point, comma, kinds)

    @classmethod
    def of_numbers(cls, numbers: Floats) -> "Cells":
        kinds = np.select([np.isnan(numbers), np.isinf(numbers)], [BLANK, WORD], NUMBER)
        return cls(pa.nulls(numbers.size, pa.string()), numbers, numbers, kinds.astype(np.int8))

    @classmethod
    def joined(cls, parts: list["Cells"]) -> "Cells":
        return cls(
            pa.concat_arrays([part.texts for part in parts]),
            np.concatenate([part.point for part in parts]),
            np.concatenate([part.comma for part in parts]),
            np.concatenate([part.kinds for part in parts]),
        )

    def __len__(self) -> int:
        return self.kinds.size

    def have(self, codes: NDArray[np.int32], pattern: str) -> Flags:
        """Flag the cells whose text contains a pattern."""
        found = pc.match_substring_regex(self.texts.take(codes), pattern)
        return np.asarray(found.fill_null(False), dtype=np.bool_)

    def text(self, code: int | np.integer) -> str:
        text: str | None = self.texts[int(code)].as_py()
        if text is not None:
            return text
        return "" if self.kinds[code] == BLANK else f"{self.point[code]:.15g}"


def _matches(texts: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(texts, pattern), dtype=np.bool_)


def _tidy(texts: pa.Array) -> pa.Array:
    foreign = pc.invert(pc.string_is_ascii(texts))
    if foreign.true_count:
        tidied = [text.translate(_LOOKALIKES) for text in texts.filter(foreign).to_pylist()]
        texts = pc.replace_with_mask(texts, foreign, pa.array(tidied, pa.string()))
    return pc.utf8_trim_whitespace(texts)


def _plain_numbers(texts: pa.Array) -> tuple[Floats, Floats]:
    """Read plain numbers such as 12, 1.5 and the ambiguous 1.234 under both decimal marks."""
    point = np.asarray(texts.cast(pa.float64()))
    mark = np.asarray(pc.find_substring(texts, "."))
    comma = np.where(mark < 0, point, np.nan)
    doubtful = (mark > 0) & (np.asarray(pc.binary_length(texts)) - mark == 4) & (mark <= 4)
    comma[doubtful] = _numbers(texts.filter(doubtful), ",", ".")
    return point, comma


def _numbers(texts: pa.Array, decimal: str, thousands: str) -> Floats:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " ", "'"))
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    whole = rf"(?:\d+|{grouped}|{lakhs})" if decimal == "." else rf"(?:\d+|{grouped})"
    valid = _matches(texts, rf"^[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}$")
    digits = texts.filter(valid)
    for mark in (thousands, " ", "'", "+"):
        digits = pc.replace_substring(digits, mark, "")
    numbers = np.full(len(texts), np.nan)
    numbers[valid] = np.asarray(pc.replace_substring(digits, decimal, ".").cast(pa.float64()))
    return numbers
