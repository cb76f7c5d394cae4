"""A guess at the code page of text that is not Unicode."""

import re
from contextlib import suppress

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_part

# Windows' pages for Western, Chinese, Japanese, Korean, Cyrillic and other text.
_PAGES = "cp1252 gb18030 cp932 cp949 cp950 cp1251 cp1250 cp1254 cp1253 cp874 cp1257 cp1256"
_MOST_FIELDS = 100


def likely_code_page(data: bytes) -> str | None:
    """Return the code page that reads better than Windows-1252, if any does.

    A table has too few words for statistics alone, so the page in which most words are dates comes
    first, and charset-normalizer chooses among equals.
    """
    fields = dict.fromkeys(
        re.split(rb'[,;\t"\r\n]+', data[: data.find(b"\n", 200_000) + 1 or None])
    )
    sample = b"\n".join([field for field in fields if not field.isascii()][:_MOST_FIELDS])
    known = {}
    for page in _PAGES.split():
        with suppress(UnicodeDecodeError):
            known[page] = sum(map(_is_known, sample.decode(page).split("\n")))
    best = [page for page, count in known.items() if count == max(known.values())]
    # Western words have few accented letters in a row; other scripts have nothing else.
    if not best or ("cp1252" in best and not re.search(rb"[\x80-\xff]{4}", sample)):
        return None
    if "cp1251" in best and len(best) > 1 and _is_cyrillic(sample.decode("cp1251")):
        return "cp1251"
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    page = best[0] if match is None or len(best) == 1 else match.encoding
    return None if page == "cp1252" else page


def _is_cyrillic(text: str) -> bool:
    """Tell whether letters are cased as words are. Other scripts' bytes jumble the cases."""
    words = re.findall(r"[^\x00-\x7f\xa0«»–—№]+", text)
    return all(re.fullmatch(r"[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]{1,5}", word) for word in words)


def _is_known(text: str) -> bool:
    roles = names.DATE, names.YEAR, names.MONTH, names.QUARTER
    dated = parse_date(text).form or parse_part(text).form
    return bool(dated) or any(names.means(text, role) for role in roles)
