"""What one cell says about a date. What only a whole column can tell is left open.

A label goes through three tables, and a new way of writing dates is an entry in one of them:
`RESPELLINGS` and `YEARS` turn an office's own style into plain words, and `PARTS` or `WHOLE_DATES`
give the meaning of the symbols that those make (see `period_words.symbols`).
"""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from itertools import pairwise

from mfs_cli.inputs.reading.dates.period_words import FIRST_YEAR, LAST_YEAR, symbols
from mfs_cli.inputs.reading.dates.written import NO_DATE, Form, Mark, Written, day, of_day, period
from mfs_cli.inputs.reading.names import FOOTNOTE, FORECAST_WORDS, unaccented


def _quarter(year: int, quarter: int) -> Written:
    return period(Form.QUARTER, year, quarter)


def _month(year: int, month: int) -> Written:
    # The Bureau of Labor Statistics files a year's average as its month 13.
    return Written(Form.YEAR, year) if month == 13 else period(Form.MONTH, year, month)


def _roman(year: int, number: int) -> Written:
    return period(Form.QUARTER if number <= 4 else Form.MONTH, year, number).marked(Mark.ROMAN)


def _months(year: int, *months: int) -> Written:
    first, last = months[0], months[-1]
    if not all(1 <= month <= 12 for month in months):
        return NO_DATE
    if len(months) == 3 and any((later - month) % 12 != 1 for month, later in pairwise(months)):
        return NO_DATE
    if first == last:  # One month in two languages.
        return _month(year, first)
    if (last - first) % 12 == 2:
        whole = _quarter(year, last // 3).marked(Mark.BY_MONTHS)
        return _month(year, last).marked(Mark.MOVING) if last % 3 else whole
    return _month(year, last).marked(Mark.TO_DATE) if first == 1 < last else NO_DATE


def _quarters(year: int, first: int, last: int) -> Written:
    return _quarter(year, last).marked(Mark.TO_DATE) if first == 1 < last else NO_DATE


def _quarter_ending(year: int, month: int) -> Written:
    return NO_DATE if month % 3 else _quarter(year, month // 3).marked(Mark.BY_MONTHS)


def _half(year: int, half: int) -> Written:
    return Written(Form.YEAR, year, 7 if half == 2 else 1)


def _week(year: int, week: int) -> Written:
    try:
        return of_day(date.fromisocalendar(year, week, 7))
    except ValueError:
        return NO_DATE


def _by_shape(entries: dict[str, Callable[..., Written]]) -> dict[str, Callable[..., Written]]:
    return {shape: read for shapes, read in entries.items() for shape in shapes.split()}


# What stands before or after a year. Each is given the year and then its own numbers.
PARTS = _by_shape(
    {
        "qn nq qR Rq": _quarter,  # Q1, 1. Quartal, Triwulan I, 第一季度
        "N mn nm": _month,  # März, M03, 3月
        "R": _roman,  # IV, XII
        "n": lambda year, number: period(Form.NUMBERED, year, number),
        "NN NNN nnm nmnm": _months,  # Apr-Jun, jan-fev-mar, 1-2月
        "nnq RRq qnqn": _quarters,  # 第1-3季度, Q1-Q3
        "Nq": _quarter_ending,  # June quarter
        "hn nh": _half,  # H1
        "bn nb": lambda year, pair: period(Form.MONTH, year, 2 * pair),  # B1 ends in February
        "wn": _week,  # W05
    }
)
# Labels in which the year has no end of its own, or only two digits. Numbers come as written.
WHOLE_DATES = _by_shape(
    {
        "Y": lambda year: Written(Form.YEAR, year),
        "Ynn YNn Ynmn Ymnn": day,
        "nNY nNn": lambda number, month, year: day(year, month, number),
        "NnY Nnn": lambda month, number, year: day(year, month, number),
        "nnY nnn": lambda first, second, year: Written(Form.UNORDERED, year, first, second),
        "qnn nqn Rqn qRn": lambda quarter, year: _quarter(year, quarter),
        "nN nmn nnm": _month,
        "nnq": _quarter,
        "Nn": lambda month, year: _month(year, month),
    }
)
RESPELLINGS = tuple(
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^q([1-4])([0-9]{4})$", r"q\1 \2"),  # Q12020
        (r"^[qt]([1-4])([0-9]{2})$", r"q\1 \2"),  # Peru: T120
        # Only the count of digits tells 03Q1 from 3Q01.
        (r"^([0-9]{2})[ :-]?[qt]([1-4])$", r"q\2 \1"),
        (r"^([1-4])[qt][ '-]?([0-9]{2})$", r"q\1 \2"),
        (r"(?<=[0-9]{4})t(i{1,3}|iv)$", r" q \1"),  # Spain: 2020TIV
        (r"(?<=[1-4])o(?=tri)", " "),  # Brazil: 1ºTrim/20
        (r"(?<=[0-9]{4})jj00$", ""),  # Netherlands: 2020JJ00
        # Korea: 2019.3/4
        (r"(?:^|(?<=[0-9]{4})[. ]+|(?<=[^\x00-\x7f]) ?)([1-4])/4(?![0-9/.-]| [0-9])", r" \1 q "),
        (r" q +[^\x00-\x7f]+$", " q"),  # and 3/4분기
        # Japan: 2015/ 1- 3.
        (r"(?:^|(?<=[0-9]{4})/ ?)([0-9]{1,2}) ?- ?([0-9]{1,2})\.?$", r" \1 m \2 m"),
        (r"(?<=[0-9]{4})-?m([0-9]{2})-?d([0-9]{2})$", r"-\1-\2"),  # Eurostat: 2020M01D31
        (r"(?<=[0-9]{4})-a1$", ""),  # SDMX: 2020-A1
        (r"^quarter ending ([a-z]+)", r"\1 q"),
    )
)
_REIGNS = {"令和": 2018, "平成": 1988, "昭和": 1925}


def _full(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 2000 if int(year) < 50 else 1900)


def _span(found: re.Match[str]) -> int | None:
    first = _full(found[1])
    return first if int(found[2]) == (first + 1) % 10 ** len(found[2]) else None


def _reign(found: re.Match[str]) -> int:
    return _REIGNS[found[1]] + int(found[2].replace("元", "1"))


# Ways to write a year: a pattern, the year that it means or None, and its marks.
YEARS: tuple[tuple[re.Pattern[str], Callable[[re.Match[str]], int | None], int], ...] = (
    (re.compile(r"fy ?(\d{4}|\d\d)[-/–](\d{4}|\d\d)(?!\d)"), _span, Mark.SPAN),
    (re.compile(r"fy[ '-]?(\d{4}|\d\d)(?!\d)"), lambda found: _full(found[1]), Mark.FY),
    (re.compile(r"(?<![\d/.-])(\d{4})[-/–](\d{4}|\d\d)(?![-/.]?\d)"), _span, Mark.SPAN),
    (re.compile(r"(\d{4}) ?年度"), lambda found: int(found[1]), Mark.SPAN),
    (re.compile(r"(令和|平成|昭和) ?(元|\d\d?) ?年度"), _reign, Mark.SPAN | Mark.REIGN),
    (re.compile(r"(令和|平成|昭和) ?(元|\d\d?) ?年"), _reign, Mark.REIGN),
    (
        re.compile(r"^(?:民[國国] ?(\d{2,3})|(1[0-4]\d))(?= ?年|[qm]\d)"),
        lambda found: 1911 + int(found[1] or found[2]),
        Mark.MINGUO,
    ),
    # Thailand counts from 543 BC.
    (re.compile(r"(?<![a-z\d])(25\d\d)(?!\d)"), lambda found: int(found[1]) - 543, 0),
)

_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_ISO_MONTH = re.compile(r"((?:19|20)[0-9]{2})-(0[1-9]|1[0-2])")
_TIME = re.compile(
    r"(?<=\d)(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?:(?P<half>[ap])m|uhr)? ?(?P<zone>z|utc|gmt|[cew]es?t|[ecmp][sd]t|[bj]st|[+-][\d:]{2,5})?$"
)
_WHOLE_YEAR = re.compile(r"ann?u[ae]l.*|years?|jahr|total|average|год|rok|ann?o|annee|全年|年間")
_PREDICTED = rf"f|fc|ᶠ|pro[jy]\w*|prog|prév|{FORECAST_WORDS}"
_PROVISIONAL = r"prel|prov[iv]|revi[sd]|estim|par[ct]ial|vorl[aä]uf|предв|оценк|sementara|sơ bộ"
_STATUS = (
    r"(?:(?:1st|2nd|3rd|first|second|third|advance|flash|preliminary|provisional|revised|final) "
    r"(?:estimate|data|figures?))|advance|[epr]|pr|prel\w*|prov\w*|rev\w*|est|estim\w*|flash|final"
    rf"|vorl[aä]ufig|{_PREDICTED}"
)
# What may follow a period: ¹, (2), <P>, /p1, 1/, (prel.), or a letter as in 2021f.
_NOTE = re.compile(
    rf"(?i)(?:{FOOTNOTE}| ?[*†]+| ?/[pr]\d?| [1-9](?:, ?[1-9])*/|(?<=\)),|(?<=\d{{4}})(?-i:p1)"
    rf"| ?\((?=[^()]*\b(?:{_PROVISIONAL}))[^()\d]*\)"
    rf"|(?:(?<=\d)| )(?:{_STATUS})(?:\d?/|\.)?"
    rf"| ?[(\[<](?:{_STATUS}|(?![ivx])[a-z])\d?\.?[)\]>]|(?<!^\d{{4}})(?<!^\d{{4}} )[(\[<]\d[)\]>]"
    r"| \[[^\d\]]*\])$"
)
# A note may also stand first, or between a year and its period: Prel. 2019, 2019<P>|Enero.
_EARLIER_NOTE = re.compile(
    rf"(?i)^(?:{_PROVISIONAL})\w*\.? (?=\d{{4}}$)|(?<=^\d{{4}}) ?[<(\[][epr]\d?[>)\]](?=.)"
)
# A spreadsheet's raised 2) is plain text once it is read, and runs into its label: 20192).
_RUN_IN_FOOTNOTE = re.compile(r"(?i)^([^(]*(?:[^\W\d]|\d{4}|[qt][1-4]))(?=[1-9]\))")
_FORECAST = re.compile(rf"(?i)\W*({_PREDICTED})\W*")


@lru_cache(maxsize=65_536)
def parse_date(text: str) -> Written:
    """Read a date that is more than a bare number: 2020Q1, Jan-20, 31.01.2020 and so on."""
    if iso := _ISO.fullmatch(text):
        return day(int(iso[1]), int(iso[2]), int(iso[3])) if iso[1] > "1" else NO_DATE
    if iso := _ISO_MONTH.fullmatch(text):
        return Written(Form.NUMBERED, int(iso[1]), int(iso[2]))
    if len(text) > 48 or not re.search(r"\d|元", text):
        return NO_DATE
    # Some exports give a period twice, as its code and its label.
    text = re.sub(r"^(.{6,}?)(?: \[.*\d\d.*\]|: .*)$", r"\1", text)
    text, marks = _without_notes(text)
    time = _TIME.search(text)
    dated = text[: time.start()] if time else text
    written = (_in_another_calendar(dated) or _plain(dated)).marked(marks)
    return _at_time(written, time) if time else written


def _at_time(written: Written, time: re.Match[str]) -> Written:
    """Mark a date whose time may be the next day's midnight in another zone."""
    hour, minute, zone = int(time["hour"]), int(time["minute"]), time["zone"] or ""
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"] == "p")
    if hour < 11 or minute not in (0, 15, 30) or float(time["second"] or 0):
        return written
    utc = re.fullmatch(r"z|utc|gmt|\+00(:?00)?", zone)
    if utc and hour >= 22 and not minute and written.form == Form.DAY and written.year >= 100:
        # This is midnight in most of Europe, once a database has turned it into UTC.
        return of_day(date(written.year, written.part, written.day) + timedelta(days=1))
    if (hour, minute) == (12, 0) and (utc or not zone):
        return written.marked(Mark.NOON)
    # Midnight in Asia, shown in UTC; or midnight in UTC, shown in the Americas.
    if utc or re.fullmatch(rf"-0{24 - hour}(:?00)?", zone):
        return written.marked(Mark.EVE)
    return written if zone else written.marked(Mark.LATE)


@lru_cache(maxsize=65_536)
def parse_part(text: str) -> Written:
    """Read a month or quarter without its year: März, M03, Q1, Apr-Jun or a bare number."""
    if len(text) > 32:
        return NO_DATE
    text, marks = _without_notes(text)
    if _WHOLE_YEAR.fullmatch(text):
        return Written(Form.YEAR)
    # QIV or IVT. In a whole date this is no rule, since `IT 2019` may be Italy's year.
    text = re.sub(r"^(?:[qt](i{1,3}|iv)|(i{1,3}|iv)[qt])$", r"q \1\2", text)
    shape, numbers = symbols(_respelled(text))
    if shape not in PARTS or shape == "wn":
        return NO_DATE
    return PARTS[shape](0, *numbers).marked(marks)


def _without_notes(text: str) -> tuple[str, int]:
    """Return a label without its accents and trailing notes, and the notes' marks."""
    text, marks = _RUN_IN_FOOTNOTE.sub(r"\1 ", text), 0
    while (note := _NOTE.search(text)) and note.start():
        marks |= Mark.FORECAST if _FORECAST.fullmatch(note[0]) else 0
        text = text[: note.start()].rstrip()
    return unaccented(_EARLIER_NOTE.sub(" ", text).strip()), marks


def _respelled(text: str) -> str:
    for pattern, plain in RESPELLINGS:
        text = pattern.sub(plain, text)
    return text


def _plain(text: str) -> Written:
    shape, numbers = symbols(_respelled(text))
    if shape in WHOLE_DATES:
        return WHOLE_DATES[shape](*numbers)
    if shape[:1] == "Y" and shape[1:] in PARTS:
        return PARTS[shape[1:]](*numbers)
    if shape[-1:] == "Y" and shape[:-1] in PARTS:
        return PARTS[shape[:-1]](numbers[-1], *numbers[:-1])
    return NO_DATE


def _in_another_calendar(text: str) -> Written | None:
    for pattern, read, marks in YEARS:
        if (found := pattern.search(text)) and (year := read(found)):
            rest = re.sub(r"^(?=\d)", " ", text[found.end() :])
            written = _plain(f"{text[: found.start()]} {year}{rest}")
            # Alone, 2011-12 may be a month.
            doubtful = written.form == Form.YEAR and _plain(text).form == Form.NUMBERED
            return written.marked(marks) if written.form and not doubtful else None
    return None


def _quarter_code(text: str) -> Written:
    """Read 20201 to 20204 as quarters."""
    found = re.fullmatch(r"((?:19|20)[0-9]{2})([1-4])", text)
    return Written(Form.QUARTER, int(found[1]), int(found[2])) if found else NO_DATE


def _month_range(text: str) -> Written:
    """Read Japan's e-Stat code of the year, 00, and the first and last month: 2020000103."""
    if not re.fullmatch(r"(19|20)[0-9]{2}00[0-9]{4}", text):
        return NO_DATE
    year, first, last = int(text[:4]), int(text[6:8]), int(text[8:])
    return _months(year, first, last) if first or last else Written(Form.YEAR, year)


def _fractional(form: Form, scale: int, offset: int, tolerance: float, text: str) -> Written:
    found = re.fullmatch(r"((?:1[89]|20)[0-9]{2})(?:[.,]([0-9]+))?", text)
    if found is None:
        return NO_DATE
    part = float(f"0.{found[2] or 0}") * scale + offset
    near = abs(part - round(part)) < tolerance
    return period(form, int(found[1]), round(part)) if near else NO_DATE


def _unix_time(per_second: int, text: str) -> Written:
    """Read a count from 1970. Only whole quarters of an hour pass, which values seldom are."""
    if not re.fullmatch(r"0|-?[1-9][0-9]{5,12}", text):
        return NO_DATE
    seconds, rest = divmod(int(text), per_second)
    if rest or seconds % 900 or abs(seconds) > 4e9:
        return NO_DATE
    return parse_date(f"{datetime(1970, 1, 1) + timedelta(seconds=seconds)}Z")


def _number(text: str) -> Written:
    if re.fullmatch(r"[0-9]{1,2}\.(19|20)[0-9]{2}|[0-9]{4} ?[^\d.,]\D*", text):
        return parse_date(text)
    text = re.sub(r"^(1[, ]9|2[, ]0)(?=[0-9]{2}$)", lambda year: year[0][::2], text)  # 2,003
    if not (whole := re.fullmatch(r"([1-9][0-9]{3,7})(?:[.,][0-9]+)?", text)):
        return NO_DATE
    number, digits = int(whole[1]), len(whole[1])
    if digits == 8:
        return day(number // 10_000, number // 100 % 100, number % 100)
    if digits == 6 and FIRST_YEAR <= number // 100 <= LAST_YEAR:
        return period(Form.NUMBERED, number // 100, number % 100)
    if FIRST_YEAR <= number <= LAST_YEAR:
        return Written(Form.YEAR, number) if float(text.replace(",", ".")) == number else NO_DATE
    if LAST_YEAR < number < 73_051:  # A spreadsheet's count of days, up to the year 2100.
        minutes = round(float(text.replace(",", ".")) % 1 * 1440)
        when = date(1899, 12, 30) + timedelta(days=number)
        return parse_date(f"{when} {minutes // 60}:{minutes % 60:02}") if minutes else of_day(when)
    return NO_DATE


# Kinds of number that are dates only where most of a column's are of the one kind.
NUMBER_COLUMNS: tuple[Callable[[str], Written], ...] = (
    _number,
    partial(_fractional, Form.QUARTER, 10, 0, 1e-6),  # 2020.1 to 2020.4
    partial(_fractional, Form.MONTH, 100, 0, 1e-6),  # 2020.01 to 2020.12
    partial(_fractional, Form.MONTH, 12, 1, 0.07),  # R's 2020.000 to 2020.917
    _month_range,
    partial(_unix_time, 1),
    partial(_unix_time, 1000),  # pandas' to_json
)
# The share of a column that must be dates. The rest may be subtotals, fillers or typing errors.
MOSTLY = 0.75


def parse_numbers(texts: Sequence[str]) -> list[Written]:
    """Read dates that are bare numbers, whose kind only the whole column shows."""
    best: list[Written] = []
    # As a spreadsheet's days, quarters' codes would all be dates too.
    if _count(codes := [*map(_quarter_code, texts)]) >= MOSTLY * len(texts):
        return codes
    for read in NUMBER_COLUMNS:
        written = [*map(read, texts)]
        if not best or (_count(written) > _count(best) and _count(written) >= MOSTLY * len(texts)):
            best = written
        if _count(best) == len(texts):
            break
    return best


def _count(written: list[Written]) -> int:
    return sum(each.form != Form.NONE for each in written)
