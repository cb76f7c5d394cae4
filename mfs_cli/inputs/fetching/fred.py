"""FRED: today's values from its CSV download, or with a key every vintage from its API."""

import csv
import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import httpx
import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Frequency
from mfs_cli.config.wording import printable
from mfs_cli.inputs.fetching import web
from mfs_cli.numerics.arrays import Days, Floats
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import DAY, followed_by, from_rows, vintage_days

SITE = "https://fred.stlouisfed.org"
API = "https://api.stlouisfed.org"
OBSERVATIONS_A_PAGE = 100_000
VINTAGES_A_PAGE = 1_000
# The API refuses a real-time period with over 2,000 vintages, and over 120 requests a minute.
VINTAGES_A_REQUEST = 1_500
SECONDS_BETWEEN_REQUESTS = 0.5
MAX_ROWS = 5_000_000
# The CSV reportedly comes at once or not at all, so a short wait leaves time for a second try.
CSV_SILENCE_SECONDS = 25.0

_Query = dict[str, str | int]
_FOR_EVER = np.datetime64("9999-12-31")
_WITHOUT_A_KEY = (
    "FRED's website may turn programs away: set FRED_API_KEY to a free key to use its API "
    "instead, or MFS_CONTACT to your email address to say who is asking."
)

# The FRED series that continue those that FRED-MD has spliced or averaged, and marked with an x.
CONTINUED_BY = {
    "AMDMNOx": "DGORDER",
    "AMDMUOx": "AMDMUO",
    "ANDENOx": "ANDENO",
    "BUSINVx": "BUSINV",
    "CLAIMSx": "ICSA",
    "CMRMTSPLx": "CMRMTSPL",
    "EXCAUSx": "EXCAUS",
    "EXJPUSx": "EXJPUS",
    "EXSZUSx": "EXSZUS",
    "EXUSUKx": "EXUSUK",
    "ISRATIOx": "ISRATIO",
    "OILPRICEx": "MCOILWTICO",
    "RETAILx": "RSAFS",
    "TWEXAFEGSMTHx": "TWEXAFEGSMTH",
    "UMCSENTx": "UMCSENT",
    "VIXCLSx": "VIXCLS",
}


class UnknownSeriesError(InputError):
    """FRED has no series with this ID."""


class _NoVintagesError(web.DownloadError):
    """FRED keeps no past vintages of this series."""


def likely_id(series: str) -> str | None:
    """Return the FRED ID that a column's name stands for, if the name looks like an ID."""
    if series in CONTINUED_BY:
        return CONTINUED_BY[series]
    return series if re.fullmatch(r"[A-Z][A-Z0-9_]{1,63}", series) else None


def download(client: httpx.Client, series_id: str, expected: Frequency | None) -> RawSeries:
    """Download a series, with its vintages if FRED_API_KEY is set and FRED keeps them.

    The `expected` frequency is used only if the dates are too few to show one.
    """
    key = os.environ.get("FRED_API_KEY", "").strip()
    if key and not re.fullmatch(r"[a-z0-9]{32}", key):
        raise InputError("FRED_API_KEY must be 32 lower-case letters and digits. Fix or unset it.")
    try:
        if not key:
            return _from_website(client, series_id, expected)
        query: _Query = {"series_id": series_id, "api_key": key, "file_type": "json"}
        with suppress(_NoVintagesError):
            return _all_vintages(client, series_id, query, expected)
        rows = _pages(client, "observations", "observations", OBSERVATIONS_A_PAGE, query)
        return _one_vintage([[row["date"], row["value"]] for row in rows], series_id, expected)
    except web.DownloadError as error:
        problem, fault = str(error), type(error)
    except (KeyError, IndexError, TypeError, ValueError, RecursionError, csv.Error):
        problem = f"FRED's reply for {series_id} is incomplete, or is not data. Try again later."
        fault = web.DownloadError
    raise fault(problem if key else f"{problem} {_WITHOUT_A_KEY}")


def _from_website(client: httpx.Client, series_id: str, expected: Frequency | None) -> RawSeries:
    site = (os.environ.get("MFS_FRED_URL") or SITE).rstrip("/")
    reply = web.get(client, f"{site}/graph/fredgraph.csv", {"id": series_id}, CSV_SILENCE_SECONDS)
    if reply.status in (400, 404):
        raise UnknownSeriesError(f"FRED has no series {series_id}.")
    if reply.status != 200:
        raise web.DownloadError(f"FRED refused to send {series_id} (HTTP {reply.status}).")
    text = reply.content.decode("utf-8-sig")
    header, *rows = (row for row in csv.reader(text.splitlines()) if row)
    # Without its last newline, the last number may have lost digits.
    if header[1].upper() != series_id.upper() or not text.endswith("\n"):
        raise ValueError
    return _one_vintage(rows, series_id, expected)


def _one_vintage(rows: list[list[str]], series_id: str, expected: Frequency | None) -> RawSeries:
    dates, values = _days([row[0] for row in rows]), _numbers([row[1] for row in rows])
    if (np.diff(dates) < DAY).any() or np.isnan(values).all():
        raise ValueError
    raw = RawSeries(f"FRED {series_id}", _frequency(dates, series_id, expected), dates, values)
    return raw.keep(~np.isnan(values))


def _all_vintages(
    client: httpx.Client, series_id: str, query: _Query, expected: Frequency | None
) -> RawSeries:
    """Download a series' revision table, in as many real-time periods as the API needs."""
    days = _days(_pages(client, "vintagedates", "vintage_dates", VINTAGES_A_PAGE, query))
    if days.size == 0:
        raise _NoVintagesError
    starts = np.unique(days)[::VINTAGES_A_REQUEST]
    whole = None
    for start, end in zip(starts, [*(starts[1:] - DAY), _FOR_EVER], strict=True):
        period = query | {"realtime_start": str(start), "realtime_end": str(end)}
        rows = _pages(client, "observations", "observations", OBSERVATIONS_A_PAGE, period)
        if not rows:
            continue
        part = _revision_table(rows, series_id, start, end)
        whole = part if whole is None else followed_by(whole, part, start)
    if whole is None or np.isnan(whole.values).all():
        raise ValueError
    # FRED may have emptied a rolling window's oldest vintages, so those are dropped.
    whole = whole.keep(vintage_days(whole) >= vintage_days(whole)[~np.isnan(whole.values)].min())
    return replace(whole, frequency=_frequency(whole.dates, series_id, expected))


def _revision_table(
    rows: list[dict[str, str]], series_id: str, start: np.datetime64, end: np.datetime64
) -> RawSeries:
    """Return the revision table of rows that give each value's first and last day in force.

    A value that ends with no successor is withdrawn. The caller sets the frequency, once it has all
    the parts of the table.
    """
    dates, since, until = (
        _days([row[field] for row in rows]) for field in ("date", "realtime_start", "realtime_end")
    )
    values = _numbers([row["value"] for row in rows])
    order = np.lexsort((since, dates))
    dates, until, values = dates[order], until[order], values[order]
    since = np.maximum(since[order], start)
    same_date = dates[1:] == dates[:-1]
    if (same_date & (since[1:] <= until[:-1])).any():
        raise ValueError
    ended = (until < end) & ~np.append(same_date & (since[1:] == until[:-1] + DAY), False)
    like = RawSeries(f"FRED {series_id}", "D", dates, values)
    withdrawn = (dates[ended], until[ended] + DAY, np.full(ended.sum(), np.nan))
    return from_rows(like, (dates, since, values), withdrawn)


def _pages(client: httpx.Client, endpoint: str, field: str, limit: int, query: _Query) -> list[Any]:
    """Return the items of all the pages of an API request."""
    api = (os.environ.get("MFS_FRED_API_URL") or API).rstrip("/")
    items: list[Any] = []
    count = None
    while count is None or len(items) < count:
        web.pause(SECONDS_BETWEEN_REQUESTS)
        page = query | {"limit": limit, "offset": len(items)}
        reply = web.get(client, f"{api}/fred/series/{endpoint}", page)
        if reply.status != 200:
            raise _refusal(reply, str(query["series_id"]), str(query["api_key"]))
        body = json.loads(reply.content)
        # A release between two pages would shift the rows.
        if count not in (None, body["count"]) or body["offset"] != len(items):
            raise ValueError
        count = body["count"]
        if count > MAX_ROWS:
            raise InputError(
                f"FRED has {count:,} revisions of {query['series_id']}, and the limit is "
                f"{MAX_ROWS:,}. Unset FRED_API_KEY to fetch the latest values only."
            )
        if count and not body[field]:
            raise ValueError
        items += body[field]
    return items


def _refusal(reply: web.Reply, series_id: str, key: str) -> Exception:
    """Return the error that FRED's refusal stands for, with the API key masked."""
    try:
        message = str(json.loads(reply.content)["error_message"])
    except (KeyError, TypeError, ValueError):
        message = ""
    if "does not exist in ALFRED" in message:
        return _NoVintagesError(f"FRED keeps no vintages of {series_id}.")
    if "series does not exist" in message:
        return UnknownSeriesError(f"FRED has no series {series_id}.")
    if "variable api_key" in message.lower():
        return InputError("FRED does not accept the key in FRED_API_KEY. Fix or unset it.")
    said = printable(re.sub(key, "…", message, flags=re.IGNORECASE))[:200]
    return web.DownloadError(f"FRED refused to send {series_id} (HTTP {reply.status}). {said}")


def _days(texts: list[str]) -> Days:
    if any(len(text) != len("2020-01-01") for text in texts):
        raise ValueError
    return np.array(texts, dtype="datetime64[D]")


def _numbers(texts: list[str]) -> Floats:
    values = np.array([np.nan if text in ("", ".") else float(text) for text in texts])
    if np.isinf(values).any():
        raise ValueError
    return values


def _frequency(dates: Days, series_id: str, expected: Frequency | None) -> Frequency:
    """Return the frequency that the median gap between the dates shows."""
    gaps = np.sort(np.diff(np.unique(dates)).astype(np.int64))
    if gaps.size == 0 and expected is not None:
        return expected
    if gaps.size == 0:
        raise InputError(
            f"FRED has only one value of {series_id}. Say how often it comes, as in `frequency: M`."
        )
    gap = gaps[gaps.size // 2]
    spans: dict[Frequency, tuple[int, int]] = {
        "D": (1, 4),
        "W": (7, 7),
        "M": (28, 31),
        "Q": (89, 92),
        "A": (365, 366),
    }
    for frequency, (shortest, longest) in spans.items():
        if shortest <= gap <= longest:
            return frequency
    raise InputError(
        f"FRED's {series_id} is not annual, quarterly, monthly, weekly or daily. "
        "Set `fred` to another ID."
    )
