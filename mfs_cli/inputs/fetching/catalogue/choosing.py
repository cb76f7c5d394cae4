"""The choice of each economy's series from the replies to a few wide requests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.fetching.catalogue.economies import Economy
from mfs_cli.inputs.fetching.providers.protocol import Query, merged
from mfs_cli.inputs.fetching.sdmx import Downloads, RefusedError
from mfs_cli.inputs.fetching.web import DownloadError, UnansweredError
from mfs_cli.series.periods import calendar_for, last_day, period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import DAY

TARGET = "gdp"
MOST_REQUESTS = 8
ECONOMIES_A_REQUEST = 20
# Without these the config would be a poor one, so the search fails if they do.
_MAIN_PROVIDER = "oecd"
_MAIN_FLOWS = ("QNA", "KEI")
_FEWEST_YEARS = {"Q": 5, "M": 3}
# Seasonal adjustment gives nothing for a series' first years.
_YEARS_TO_ADJUST = 3
# A series is frozen if it ends this long before the economy's newest data.
_FROZEN_AFTER = {"Q": 366 * DAY, "M": 185 * DAY}
_CURRENT_FOR = 62 * DAY


@dataclass(frozen=True)
class Offer:
    """A downloaded series that could be chosen, and the config keys that it would get."""

    query: Query
    raw: RawSeries
    keys: dict[str, Any]


@dataclass
class Search:
    """The state of the search for one economy's series.

    `asked` lists the flows requested so far, and `came` holds the series that fit each query.
    `failures` says why a flow gave nothing, or why a whole provider could not be reached.
    """

    economy: Economy
    today: np.datetime64
    asked: list[str] = field(default_factory=list)
    came: dict[Query, list[tuple[Query, RawSeries]]] = field(default_factory=dict)
    failures: dict[str, DownloadError | InputError] = field(default_factory=dict)

    def queries(self, flow: str) -> list[Query]:
        """Return the economy's query for every series of a flow that the catalogue lists."""
        lists = (entry["sources"] for entry in _catalogue()["series"].values())
        sources = [*(each for own in lists for each in own), *_catalogue()["smoothed"].values()]
        return [query for each in sources if each[0] == flow and (query := self._query(each))]

    def request(self, flow: str) -> Query:
        """Return the one query that covers all that the catalogue lists in a flow."""
        whole = merged(self.queries(flow))
        if whole.provider != "eurostat":
            return whole
        # One code that a dataset lacks fails the whole request, so a choice of codes is left open.
        return replace(whole, key=".".join("" if "+" in part else part for part in whole.parts))

    def wants(self, flow: str) -> bool:
        """Return whether a flow may have a missing series, or a better source of a found one."""
        if len(self.asked) >= MOST_REQUESTS:
            return False
        for name, entry in _catalogue()["series"].items():
            for source in entry["sources"]:
                if source[0] == flow and self._query(source):
                    return True
                if any(self._flaw(offer) is None for offer in self._offers(name, source)):
                    break
        return False

    def chosen(self) -> dict[str, Offer]:
        """Return each series' best usable source, with a `delay` that fits its last value."""
        found = {}
        for name in _catalogue()["series"]:
            usable = (offer for offer in self._all_offers(name) if self._flaw(offer) is None)
            if offer := next(usable, None):
                delay = max(
                    offer.keys.get("delay", self.economy.gdp_delay), self._overdue(offer.raw)
                )
                found[name] = Offer(offer.query, offer.raw, offer.keys | {"delay": delay})
        return found

    def left_out(self) -> Iterator[str]:
        """Yield a sentence for each downloaded series that is not used, with the reason."""
        chosen = self.chosen()
        for name in _catalogue()["series"]:
            if name not in chosen and (offer := next(self._all_offers(name), None)):
                yield f"Left out: {offer.keys['label']} ({self._flaw(offer)})."
        for label, source in _catalogue()["smoothed"].items():
            if (query := self._query(source)) and self.came.get(query):
                yield f"Left out: {label} (smoothed with later data)."

    def warnings(self) -> Iterator[str]:
        """Yield a sentence for each request that failed, and one if all the data are old."""
        for failure in self.failures.values():
            yield f"Some series may be missing. {failure}"
        if (edge := self._edge()) < self.today:
            yield (
                f"The newest data that came for {self.economy.name} end on {edge}, so its "
                "nowcast will be as old."
            )

    def _query(self, source: list[Any]) -> Query | None:
        provider, flow = _catalogue()["flows"][source[0]]
        area = self.economy.areas.get(provider)
        return Query(provider, flow, source[1].format(area)) if area else None

    def _offers(self, name: str, source: list[Any]) -> list[Offer]:
        keys = _catalogue()["series"][name]["keys"] | (source[2] if len(source) > 2 else {})
        query = self._query(source)
        return [Offer(*each, keys) for each in (self.came.get(query, []) if query else [])]

    def _all_offers(self, name: str) -> Iterator[Offer]:
        for source in _catalogue()["series"][name]["sources"]:
            yield from self._offers(name, source)

    def _edge(self) -> np.datetime64:
        """Return today, or the day that the data have reached if they are all out of date."""
        newest = max(_end(raw) for own in self.came.values() for _, raw in own)
        return self.today if self.today - newest < _CURRENT_FOR else newest

    def _flaw(self, offer: Offer) -> str | None:
        """Return the reason that a series cannot be used, or None if it can."""
        raw = offer.raw
        if raw.frequency not in _FEWEST_YEARS:
            return "not monthly or quarterly"
        if self._edge() - _end(raw) > _FROZEN_AFTER[raw.frequency]:
            return f"frozen at {period_label(raw.dates[-1], raw.frequency)}"
        years = raw.dates.size * calendar_for(raw.frequency).months / 12
        if years < _FEWEST_YEARS[raw.frequency] + _YEARS_TO_ADJUST * ("seasonal" in offer.keys):
            return f"only {raw.dates.size} values"
        if offer.keys["transform"] == "log_diff" and (raw.values <= 0).any():
            return "values of zero or less"
        return None

    def _overdue(self, raw: RawSeries) -> int:
        """Return the shortest delay under which the next value would not be out yet."""
        return int((self._edge() - _end(raw, later=1)) / DAY) + 1


def search(
    downloads: Downloads, economies: Sequence[Economy], today: np.datetime64
) -> list[Search]:
    """Search for the economies' series, asking each flow once for all that want it."""
    searches = [Search(economy, today) for economy in economies]
    failed: dict[str, DownloadError] = {}
    for flow, (provider, _) in _catalogue()["flows"].items():
        wanting = [each for each in searches if each.wants(flow)]
        downloads.plan((each.request(flow) for each in wanting), ECONOMIES_A_REQUEST)
        for each in wanting:
            if provider in failed:
                each.failures.setdefault(provider, failed[provider])
                continue
            each.asked.append(flow)
            try:
                queries, found = each.queries(flow), downloads.found(each.request(flow))
                each.came |= {query: _fitting(downloads, query, found) for query in queries}
            except RefusedError as error:
                each.failures[flow] = InputError(error.problem)
            except UnansweredError as error:
                if provider == _MAIN_PROVIDER:
                    raise
                each.failures[provider] = failed[provider] = error
            except DownloadError as error:
                if flow in _MAIN_FLOWS:
                    raise
                each.failures[flow] = error
    return searches


def _fitting(
    downloads: Downloads, query: Query, found: list[Query]
) -> list[tuple[Query, RawSeries]]:
    """Return the series that fit a query, in the order in which its key lists their codes."""

    def place(found: Query) -> list[int]:
        pairs = zip(query.parts, found.parts, strict=True)
        return [part.upper().split("+").index(code.upper()) for part, code in pairs]

    found = sorted((each for each in found if query.fits(each.parts)), key=place)
    return [(each, raw) for each in found if (raw := downloads.series(each)) is not None]


def _end(raw: RawSeries, later: int = 0) -> np.datetime64:
    """Return the last day of a series' last period, or of the period `later` periods after that."""
    return last_day(int(raw.months[-1]) + (1 + later) * calendar_for(raw.frequency).months - 1)


@cache
def _catalogue() -> dict[str, Any]:
    text = Path(__file__).with_name("series.yaml").read_text(encoding="utf-8")
    return dict(yaml.safe_load(text))
