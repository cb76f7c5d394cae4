"""What one cell says about a date. What only a whole column can tell is left open."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from mfs_cli.inputs.reading.names import FOOTNOTE, unaccented


class Form(IntEnum):
    NONE = 0
    DAY = 1
    MONTH = 2
    QUARTER = 3
    YEAR = 4  # Or half a year, whose `part` is its first month.
    NUMBERED = 5  # 2020-03 or 202003: a month, unless the column counts only to 4.
    UNORDERED = 6  # 01/02/2020


class Written(NamedTuple):
    """`part` is the month or quarter; when UNORDERED, `part` and `day` are in the cell's order.

    A year under 100 was written with two digits.
    """

    form: Form
    year: int = 0
    part: int = 1
    day: int = 1


NO_DATE = Written(Form.NONE)
FIRST_YEAR, LAST_YEAR = 1600, 2199

# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic and Polish.
_MONTH_NAMES = (
    "january januar janner jaenner janvier enero gennaio janeiro januari styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio maio mei maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MARKERS = {
    word: marker
    for marker, words in {
        "q": "q qtr quarter quart quartal vj t trim trimestre k kv kvartal kwartaal",
        "m": "m mm month monat 月",
        "w": "w wk week",
        "h": "h s half semester semestre",
        "": "st nd rd th er e eme o of de del p r 年 日 monday tuesday wednesday thursday friday "
        "saturday sunday mon tue wed thu fri sat sun",
    }.items()
    for word in words.split()
}
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME = re.compile(
    r"(?<=\d)(?:t|,? +)\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
    r" ?(?:[ap]m|uhr)? ?(?:z|utc|gmt|[cew]es?t|[ecmp][sd]t|[bj]st|[+-][\d:]{2,5})?$"
)
# Midnight in most of Europe, once a database has turned it into UTC.
_EVE_IN_UTC = re.compile(r"[t ]2[23]:00(?::00(?:\.0+)?)? ?(?:z|utc|\+00:?00)$")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")
_FOREIGN = re.compile(r"[^\w\s.,:/'()\[\]*°-]")


@lru_cache(maxsize=65_536)
def parse_date(text: str) -> Written:
    """A date that is more than a bare number: 2020Q1, Jan-20, 31.01.2020 and so on."""
    if iso := _ISO.fullmatch(text):
        return _day(int(iso[1]), int(iso[2]), int(iso[3])) if iso[1] > "1" else NO_DATE
    if len(text) > 48:
        return NO_DATE
    # Some exports give a period twice, as its code and its label.
    text = re.sub(r"^(.{6,}?)(?: \[.*\]|: .*)$", r"\1", text)
    text = unaccented(re.sub(rf"{FOOTNOTE}$", "", text))
    text = re.sub(r"^q([1-4])([0-9]{4})$", r"q\1 \2", text)
    # Only the count of digits tells 03Q1 from 3Q01.
    if short := re.fullmatch(r"([0-9]{2})[ :-]?[qt]([1-4])", text):
        return Written(Form.QUARTER, int(short[1]), int(short[2]))
    if short := re.fullmatch(r"([1-4])[qt][ '-]?([0-9]{2})", text):
        return Written(Form.QUARTER, int(short[2]), int(short[1]))
    written = _from_tokens(*_tokens(_TIME.sub("", text)))
    if written.form == Form.DAY and written.year >= FIRST_YEAR and _EVE_IN_UTC.search(text):
        return of_day(date(written.year, written.part, written.day) + timedelta(days=1))
    return written


def parse_part(text: str) -> Written:
    """A month or quarter without its year: März, M03, Q1, 1. Quartal or a bare number."""
    shape, numbers = _tokens(unaccented(text)) if len(text) <= 24 else ("", [])
    if re.fullmatch(r"(?i)annual.*|year|jahr|total|average", text):
        return Written(Form.YEAR)
    if shape == "n":
        return _part(Form.NUMBERED, 0, numbers[0]) if text[0].isdigit() else NO_DATE
    if shape in ("N", "R", "Rq", "qR", "qn", "nq", "mn", "nm", "hn"):
        return _from_tokens("Y" + shape, [2000, *numbers])._replace(year=0)
    return NO_DATE


def parse_numbers(texts: Sequence[str]) -> list[Written]:
    """Dates that are bare numbers. Only together do they show which kind they are."""
    if all(re.fullmatch(r"(19|20)[0-9]{2}[1-4]", text) for text in texts):
        return [Written(Form.QUARTER, int(text[:4]), int(text[4])) for text in texts]
    matches = [re.fullmatch(r"((?:1[89]|20)[0-9]{2})(?:[.,]([0-9]+))?", text) for text in texts]
    years = [(int(match[1]), float(f"0.{match[2] or 0}")) for match in matches if match]
    if len(years) == len(texts) and any(fraction for _, fraction in years):
        return _fractional_years(years)
    return [_number(text) for text in texts]


def _fractional_years(years: list[tuple[int, float]]) -> list[Written]:
    """2020.1 to 2020.4, 2020.01 to 2020.12, or R's 2020.000 to 2020.917."""
    for form, scale, parts, offset, tolerance in (
        (Form.QUARTER, 10, 4, 0, 1e-6),
        (Form.MONTH, 100, 12, 0, 1e-6),
        (Form.MONTH, 12, 12, 1, 0.07),
    ):
        scaled = [fraction * scale + offset for _, fraction in years]
        if all(
            abs(part - round(part)) < tolerance and 1 <= round(part) <= parts for part in scaled
        ):
            return [Written(form, y, round(p)) for (y, _), p in zip(years, scaled, strict=True)]
    return [NO_DATE] * len(years)


def _number(text: str) -> Written:
    if re.fullmatch(r"[0-9]{1,2}\.(19|20)[0-9]{2}|[0-9]{4} ?[pr*]", text):
        return parse_date(text)
    if not (whole := re.fullmatch(r"([1-9][0-9]{3,7})(?:[.,][0-9]+)?", text)):
        return NO_DATE
    number, digits = int(whole[1]), len(whole[1])
    if digits == 8:
        return _day(number // 10_000, number // 100 % 100, number % 100)
    if digits == 6 and FIRST_YEAR <= number // 100 <= LAST_YEAR:
        return _part(Form.NUMBERED, number // 100, number % 100)
    if FIRST_YEAR <= number <= LAST_YEAR:
        return Written(Form.YEAR, number) if float(text.replace(",", ".")) == number else NO_DATE
    if LAST_YEAR < number < 73_051:  # A spreadsheet's count of days, up to the year 2100.
        return of_day(date(1899, 12, 30) + timedelta(days=number))
    return NO_DATE


def of_day(day: date) -> Written:
    return _day(day.year, day.month, day.day)


def _tokens(text: str) -> tuple[str, list[int]]:
    """A letter for each token, and the numbers among them.

    Y is a full year, n a number of one or two digits, N a month's name, R a Roman numeral, and
    q, m, w and h the words for quarter, month, week and half-year.
    """
    if _FOREIGN.search(text):
        return "", []
    shape, numbers = "", []
    for token in _TOKENS.findall(text):
        if token.isascii() and token.isdigit():
            is_year = len(token) == 4 and FIRST_YEAR <= int(token) <= LAST_YEAR
            shape += "Y" if is_year else "n" if len(token) <= 2 else "?"
            numbers.append(int(token))
        elif token in _MARKERS:
            shape += _MARKERS[token]
        elif token in _MONTHS or token in _ROMAN:
            shape += "N" if token in _MONTHS else "R"
            numbers.append(_MONTHS.get(token) or _ROMAN[token])
        else:
            shape += "?"
    return shape, numbers


def _from_tokens(shape: str, numbers: list[int]) -> Written:
    match shape, numbers:
        case "Y", [year]:
            return Written(Form.YEAR, year)
        case ("Yhn", [year, half]) | ("hnY" | "nhY", [half, year]):
            return Written(Form.YEAR, year, 7 if half == 2 else 1)
        case "Ymn", [year, 13]:
            return Written(Form.YEAR, year)
        case "Yqn" | "Ynq" | "YR" | "YqR" | "YRq", [year, quarter]:
            return _part(Form.QUARTER, year, quarter)
        case "qnY" | "nqY" | "RY" | "RqY" | "qRY" | "qnn", [quarter, year]:
            return _part(Form.QUARTER, year, quarter)
        case ("Ymn" | "Ynm" | "YN" | "nN" | "nmn", [year, month]) | (
            "NY" | "Nn" | "mnY",
            [month, year],
        ):
            return _part(Form.MONTH, year, month)
        case ("Yn", [year, number]) | ("nY", [number, year]):
            return _part(Form.NUMBERED, year, number)
        case ("YNN", [year, first, last]) | ("NNY", [first, last, year]):
            whole = last % 3 == 0 and first == last - 2
            return Written(Form.QUARTER, year, last // 3) if whole else NO_DATE
        case "Ywn", [year, week]:
            return _week(year, week)
        case (
            ("Ynn" | "YNn" | "Ynmn" | "Ymnn", [year, month, day])
            | ("nNY" | "nNn", [day, month, year])
            | ("NnY" | "Nnn", [month, day, year])
        ):
            return _day(year, month, day)
        case "nnY" | "nnn", [first, second, year]:
            return Written(Form.UNORDERED, year, first, second)
    return NO_DATE


def _part(form: Form, year: int, part: int) -> Written:
    return (
        Written(form, year, part) if 1 <= part <= (4 if form == Form.QUARTER else 12) else NO_DATE
    )


def _day(year: int, month: int, day: int) -> Written:
    if not (year < 100 or FIRST_YEAR <= year <= LAST_YEAR):
        return NO_DATE
    try:
        date(year if year >= 100 else 2000, month, day)
    except ValueError:
        return NO_DATE
    return Written(Form.DAY, year, month, day)


def _week(year: int, week: int) -> Written:
    try:
        return of_day(date.fromisocalendar(year, week, 7))
    except ValueError:
        return NO_DATE
