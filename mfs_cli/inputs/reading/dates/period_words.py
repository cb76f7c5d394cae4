"""The words in which offices write periods, and a label's text as a row of symbols."""

import re
from importlib.resources import files

from mfs_cli.inputs.reading.names import unaccented

FIRST_YEAR, LAST_YEAR = 1600, 2199

# A symbol, and the words for it. The empty one is for words that add nothing.
_MARKERS = {
    "q": "q qtr qr quarter quart quartal vj vierteljahr t tr tri trim trimestre trimestrul k kv"
    " kvartal kw kwartaal kwartal kwartał kwartale ctvrtleti stvrtrok negyedev neljannes c ceyrek"
    " triwulan tw suku quy кв квартал кварталы квартала тримесечие τριμηνο"
    " ketv ketvirtis ceturksnis tromjesecje 季度 季 四半期 분기 ไตรมาส",
    "m": "m mm month monat thang 月 月份 월",
    "w": "w wk week uke u",
    "b": "b bim bimestre",
    "h": "h s half hj halbjahr semester semestre",
    "": "st nd rd th er re ere e eme o a ro do to of de del p r jj nam г год года р рік 年 년 日 일"
    " 第 期 ที่ ปี monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat"
    " sun year jahr annee ano anno annual anual annuel",
}
_ORDINALS = (
    "first primer primero primeiro primo premier erstes birinci 一",
    "second segundo secondo deuxieme zweites ikinci 二",
    "third tercer tercero terceiro terzo troisieme drittes ucuncu 三",
    "fourth cuarto quarto quatrieme viertes dorduncu 四",
    *("五", "六", "七", "八", "九", "十", "十一", "十二"),
)
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_ARABIC_MONTHS = "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر"
# Spellings that the list of month names lacks.
_MORE_MONTHS = {"jaenner": 1, "maerz": 3, "mrz": 3}
_MORE_MONTHS |= {name: at for at, name in enumerate(unaccented(_ARABIC_MONTHS).split(), start=1)}


def _month_names() -> dict[str, int]:
    """Return the month of each name, and of each prefix that no other month shares."""
    text = files(__package__).joinpath("month_names.txt").read_text(encoding="utf-8")
    lines = enumerate(text.splitlines()[1:], start=1)
    whole = {name: month for month, line in lines for name in line.split()} | _MORE_MONTHS
    starts: dict[str, int] = {}
    for name, month in whole.items():
        for length in range(3, len(name) if name.isalpha() else 0):
            starts[name[:length]] = month if starts.get(name[:length], month) == month else 0
    return {start: month for start, month in starts.items() if month} | whole


_WORDS: dict[str, tuple[str, int | None]] = {
    **{name: ("N", month) for name, month in _month_names().items()},
    **{word: ("R", number) for number, word in enumerate(_ROMAN.split(), start=1)},
    # Ukrainian tables write the numerals with a Cyrillic letter.
    **{word.replace("i", "і"): ("R", n) for n, word in enumerate(_ROMAN.split(), start=1)},
    **{word: ("n", n) for n, words in enumerate(_ORDINALS, start=1) for word in words.split()},
    **{unaccented(w): (symbol, None) for symbol, words in _MARKERS.items() for w in words.split()},
}
# Thai, Korean, Chinese and Japanese words stand without spaces between them.
_UNSPACED = sorted((word for word in _WORDS if word >= "\u0e00"), key=len, reverse=True)
_TOKENS = re.compile("|".join([*map(re.escape, _UNSPACED), r"[0-9]+|[^\W\d_]+|[^\s\d_]"]))
_PUNCTUATION = frozenset(".,:/|'()[]*°-–~〜")


def symbols(text: str) -> tuple[str, list[int]]:
    """Return a symbol for each word of an unaccented text, and the numbers among the words.

    Y is a full year, n a number of one or two digits, N a month's name, R a Roman numeral, and
    q, m, w, b and h the words for quarter, month, week, two months and half-year. Anything else
    is ?.
    """
    shape, numbers = "", []
    for token in _TOKENS.findall(text):
        if token.isascii() and token.isdigit():
            is_year = len(token) == 4 and FIRST_YEAR <= int(token) <= LAST_YEAR
            shape += "Y" if is_year else "n" if len(token) <= 2 else "?"
            numbers.append(int(token))
        elif token not in _PUNCTUATION:
            symbol, number = _WORDS.get(token, ("?", None))
            shape += symbol
            numbers += [] if number is None else [number]
    return shape, numbers
