"""Comparing names as people type them, and what common headers mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

# Each pattern matches a whole header as `bare` spells it.
DATE = re.compile(
    r"(obs |observation |sas|ref |reference )?dates?|time|(time |ref |reference )?period[eo]?"
    r"|period start date|timestamp|datum|fecha|data|zeit(raum)?|months?|quarters?|week|day"
    r"|yyyymm(dd)?|year ?month|perioden|tid|okres|tarih|дата|период|日期|时间|時間|時点"
)
YEAR = re.compile(
    r"(fiscal |financial )?(year|yr)|fy|yyyy|jahr|annee|an|ano|anno|jaar|ar|rok|年份?|год"
)
MONTH = re.compile(r"(fiscal )?month|mon|mm|m|monat|mois|mes|mese|maand|manad|月份?|месяц")
QUARTER = re.compile(r"(fiscal )?(quarter|qtr)|q|quartal|trimestre|kwartaal|kvartal|季度|квартал")
DAY = re.compile(r"day|dd|tag|jour|dia|giorno|dag")
# Ordinary downloads have these too, with one day throughout.
STAMP = re.compile(r"realtime start( date)?|edizione|edicion|edicao|ausgabe")
VINTAGE = re.compile(
    r"(vintage|release|released|published|publication|pub|revision|as ?of|edition"
    rf"|{STAMP.pattern})( ?date| day| on)?"
)
RELEASE = re.compile(
    r"(date of )?(release|released|published|publication|pub)( ?date| day| on| time)?"
    r"|veroffentlichung(sdatum)?|(date|fecha|data) de (publication|publicacion|divulgacao)"
    r"|(发布|公布|公表)(日期?|时间)"
)
# In a list of series, these say how far each one reaches.
COVERAGE = re.compile(r"series (start|end)( date)?|(first|last|latest) obs(ervation)?( date)?")
FISCAL = re.compile(
    r"(.* )?((fiscal|financial) (years?|yr|quarters?|qtr|months?|periods?)|fy|fq"
    r"|(ano|anno|annee|ejercicio) fiscale?|(geschafts|haushalts|fiskal|wirtschafts)jahr)( .*)?"
    r"|.*([会會][计計]年度|[财財]政?年).*"
)
PLACE = re.compile(r"geo(graphy)?|country( name| code)?|(ref|reference) area|region|location")
UNIT = re.compile(r"units?( of measure)?|uom|scalar factor|scale|currency|frequency|freq")
CONTENTS = re.compile(r"index|(table of )?contents|read ?me|notes?|metadata|about|inhalt|cover")
VINTAGE_END = re.compile(r"realtime end( date)?")
UPDATED = re.compile(r".*\b(updated?|modified|retrieved|downloaded|exported|created|stand)\b.*")
VALUE = re.compile(r"(obs |observation )?values?|wert|valeur|valore?|waarde|v4 \d+")
KEY = re.compile(
    r"(series|variable|indicator|country|item)( ?(id|code|name|key))?|geo|ref area|location|unit"
    r"|ticker|mnemonic|measure|id|code|key|model|forecaster"
)
CODE_ROW = re.compile(r"cdid|(series )?(id|code)|mnemonic|ticker")
TRANSFORM_ROW = re.compile(r"transform(ation)?( codes?)?|tcodes?")
ANNOTATION = re.compile(
    r"(.* )?(flags?|status|footnotes?|footnote codes|comments?|remarks?)|notes?|value q|obs conf"
    r"|decimals|unit mult"
)
# SDMX's other status, of confidentiality, writes F for free.
STATUS = re.compile(r"(?!conf)(.* )?(flags?|status|flag codes?)( flag.*)?")
FORECAST_WORDS = (
    r"(?:fore|now)cast(?:s|ed)?|fcst|proj|(?:project|predict)(?:ions?|ed)|outlook|ennuste|raming"
    r"|prognos(?:en?|er)?|prognoz[ay]|previs(?:ion(?:s|es?|i)?|ao|oes|t[oa]s?)|prevue?s?"
    r"|pro[yj]e(?:cc?ion(?:es)?|cao|coes|c?tad[oa]s?)|pronostic(?:ad)?os?|прогноз|proyeksi"
    r"|预测值?|預測值?|予測|見通し|전망|예측"
)
FORECAST = re.compile(
    r"(?!(.* )?(above|below|beat|missed|no|not|non|than|vs|versus|from|with) )"
    rf"(\w+ ){{0,3}}({FORECAST_WORDS})( values?| data| flag| (\w+ ){{0,3}}\d{{4}})?"
)
ACTUAL = re.compile(r"(is ?)?(actual|observed|historical|published|outturn)( data| flag)?")
MULTIPLIER = re.compile(r"(\w+ )?unit mult(iplier)?")
SCALE = re.compile(r"scale|scalar factor|power ?code( code)?|multiplier|magnitude")
STORED_INDEX = re.compile(r"index level \d|null dask index")
COUNTER = re.compile(rf"|unnamed 0|index|{STORED_INDEX.pattern}|id|row|no|nr|obs|n|t|x|trend")
FREQUENCY = re.compile(r"(freq|frecuencia|periodicit).*")
SUMMARY = re.compile(
    r"(\d{4} )?(grand |sub ?|annual )?"
    r"(totale?|totals|totaal|sum|summe|somme|gesamt|insgesamt|average|avg"
    r"|mean|median|durchschnitt|mittelwert|moyenne|min|max|minimum|maximum|count)( \d{4})?"
)

# A mark that points to a footnote: ¹, ²⁾ or 1).
FOOTNOTE = r"(?: ?[¹²³⁴⁵⁶⁷⁸⁹][)⁾]?| [1-9]\))"

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@lru_cache(maxsize=65_536)
def fold(text: str) -> str:
    """Normalise a name's letter case, stray spaces, underscores and final full stop."""
    words = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split()
    return " ".join(words).removesuffix(".")


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=65_536)
def bare(header: str) -> str:
    """Return the words of a header, without accents or the label in `CODE: label`."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(header.partition(":")[0])))


def means(header: str, role: re.Pattern[str]) -> bool:
    return role.fullmatch(bare(header)) is not None


def codes_in(label: str) -> set[str]:
    """Return the codes within a label: loans, qsa.at.f4, qsa, at and f4 for `Loans (QSA.AT.F4)`.

    A plain word of a longer name is not among them, so GDP never selects `GDP deflator`.
    """
    pieces = [re.sub(rf"(?:{FOOTNOTE}|[*†])+$", "", label), *_BRACKETED.findall(label)]
    pieces.append(label.partition(": ")[2])
    pieces += re.split(r"[:|\n]| [-–/] ", _BRACKETED.sub(" ", label))
    for word in re.findall(r"[\w.-]+", label):
        if word.count(".") >= 2:
            pieces += [word, *word.split(".")]
        elif len(word) > 3 and re.search(r"[A-Z]\d", word):
            pieces.append(word)
    return {fold(piece) for piece in pieces} - {""}


def telling_codes(labels: Sequence[str]) -> list[str]:
    """Return the part of some labels' SDMX keys that tells them apart, if one part does.

    That is AT and BE for `Loans (QSA.Q.AT.F4)` and `Loans (QSA.Q.BE.F4)`.
    """
    keys = [re.search(r"\((\w+(?:\.\w+){3,})\)$", label) for label in labels]
    if len(labels) < 2 or not all(keys):
        return []
    answering = Counter(code for label in labels for code in codes_in(label))
    for codes in zip(*(key[1].split(".") for key in keys if key), strict=False):
        if all(answering[fold(code)] == 1 for code in codes):
            return list(codes)
    return []
