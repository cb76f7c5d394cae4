"""The economies of the catalogue, by code or by name."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import nearest, quoted
from mfs_cli.series.countries import country_code


@dataclass(frozen=True)
class Economy:
    """A country or area in the catalogue.

    `areas` holds its code at each provider that covers it. `gdp_delay` is the usual number of days
    from a quarter's end to the release of GDP.
    """

    code: str
    name: str
    areas: dict[str, str]
    gdp_delay: int

    @property
    def slug(self) -> str:
        """Return the economy's name as a file name, such as united_kingdom."""
        return _plain(self.name).replace(" ", "_")


def economies() -> list[Economy]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        return [
            Economy(
                row["code"],
                row["name"],
                {
                    provider: row[provider]
                    for provider in ("oecd", "eurostat", "imf")
                    if row[provider]
                },
                int(row["gdp_delay"]),
            )
            for row in csv.DictReader(file)
        ]


def find_economy(given: str) -> Economy:
    """Return the economy with this code or name, whatever its case and accents."""
    known = {_plain(word): each for each in economies() for word in (each.code, each.name)}
    if (plain := _plain(given)) in known:
        return known[plain]
    for each in known.values():
        if country_code(given) == country_code(each.name):
            return each
    starting = (word for word in known if len(plain) > 2 and word.startswith(plain))
    close = next(starting, None) or nearest(plain, known)
    guess = f"Did you mean {known[close].name} ({known[close].code})? " if close else ""
    raise InputError(
        f"--economy: no economy is {quoted(given)}. {guess}`mfs economies` lists them."
    )


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters.lower().replace(".", "")))
