"""Which of a file's series are one measure for many countries, and which country each is for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mfs_cli.inputs.advice.candidates import Found
from mfs_cli.inputs.reading import names
from mfs_cli.series.countries import country_code

# Fewer codes than this may be countries' by chance, as SA and CA are among adjustments.
_FEWEST_COUNTRIES = 3
_LONGEST_NAME = 5


class Placed(NamedTuple):
    """A series' country, and the countries of its file's other series of the same measure."""

    country: str
    peers: dict[Found, str]


def by_country(found: Sequence[Found]) -> dict[Found, Placed]:
    """Give each series its country, in files where most series differ only by country."""
    measures: dict[object, dict[Found, str]] = defaultdict(dict)
    for each in found:
        # In `DE: Germany (until 1990 the West)`, the code says it all.
        codes = ((label.partition(": ")[0], label) for label in each.labels)
        text = " | ".join(code if country_code(code) else label for code, label in codes)
        for country, rest in _countries_in(text):
            sheet = each.spec.sheet if each.labels != [each.spec.sheet] else None
            measures[each.file, sheet, each.raw.frequency, rest][each] = country
    placed = {
        each: Placed(country, peers)
        for peers in sorted(measures.values(), key=len)
        if len(set(peers.values())) >= _FEWEST_COUNTRIES
        for each, country in peers.items()
    }
    balance: dict[object, int] = defaultdict(int)
    for each in found:
        balance[each.file] += 1 if each in placed else -1
    return {each: place for each, place in placed.items() if balance[each.file] > 0}


def stated_country(each: Found) -> str | None:
    """Return the country that a series' file gives as its place, or that its words spell out."""
    keys = [*each.spec.where.items(), *each.entry.notes]
    texts = [text for title, text in keys if names.means(title, names.PLACE)]
    found = {country for text in texts for country, _ in _countries_in(text)}
    words = f"{each.wording} | {each.stem}"
    # Among other words, a code of two or three letters could stand for anything.
    found = found or {country for country, _ in _countries_in(words, shortest=4)}
    return found.pop() if len(found) == 1 else None


def _countries_in(text: str, shortest: int = 2) -> Iterator[tuple[str, str]]:
    """Yield each country that a text names, with the text's other words."""
    words, start = re.findall(r"[^\W_]+", text.casefold()), 0
    while start < len(words):
        for stop in range(min(start + _LONGEST_NAME, len(words)), start, -1):
            name = "".join(words[start:stop])
            # Single letters in a row, as in the key Q.A, are no code.
            if len(name) >= (shortest if stop == start + 1 else 5) and (code := country_code(name)):
                yield code, " ".join([*words[:start], *words[stop:]])
                break
        start = stop
