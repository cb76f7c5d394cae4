"""One code for each country, however a publisher spells it."""

import re
from functools import cache

# What statistical offices write, beside the ISO codes and the usual English names.
_OTHER_NAMES = {
    "GR": ["EL"],
    "GB": ["UK", "Great Britain"],
    "US": ["United States of America"],
    "CZ": ["Czech Republic"],
    "SK": ["Slovak Republic"],
    "TR": ["Türkiye", "Turkiye"],
    "RU": ["Russian Federation"],
    "KR": ["Korea", "Korea, Rep.", "Korea, Republic of", "Republic of Korea"],
    "CN": ["China (People's Republic of)", "People's Republic of China"],
    "TW": ["Chinese Taipei"],
    "HK": ["Hong Kong, China", "Hong Kong SAR, China"],
    "EA": ["EA", "EA19", "EA20", "EA21", "I7", "I8", "I9", "U2", "EMU", "Euro area", "Eurozone"],
    "EU": ["EU", "EU27", "EU27_2020", "EU28", "European Union"],
}
UNIONS = ("EA", "EU")


def country_code(name: str) -> str | None:
    """Return the two-letter ISO code for a code or an English name; or EA or EU."""
    return _codes().get(_letters(name))


@cache
def _codes() -> dict[str, str]:
    # Imported here, since it is slow to load.
    from holidays.registry import COUNTRIES

    spellings = [*((each[1], each) for each in COUNTRIES.values()), *_OTHER_NAMES.items()]
    return {_letters(name): code for code, names in spellings for name in names}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
