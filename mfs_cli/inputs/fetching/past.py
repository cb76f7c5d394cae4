"""The past vintages that an SDMX service keeps, which go before the vintages that we fetched."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError, Notice, warn
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.fetching.providers.protocol import Query
from mfs_cli.inputs.fetching.providers.registry import PROVIDERS
from mfs_cli.inputs.fetching.sdmx import Downloads, RefusedError, normalised
from mfs_cli.inputs.reading.selection.levels import plain_levels
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import DAY, as_monthly, followed_by, vintage_days

# Vintages that stopped longer ago than this would pass off old data as all that was known since.
_LONGEST_SILENCE = 366 * DAY


def as_configured(raw: RawSeries, spec: SeriesSpec) -> RawSeries:
    """Apply a series' `missing`, `frequency`, `shift` and `cumulative` to its revision table."""
    raw = replace(raw, values=np.where(np.isin(raw.values, spec.missing), np.nan, raw.values))
    if raw.frequency in ("W", "D") and spec.frequency == "M":
        raw = as_monthly(raw)
    if spec.frequency not in (None, raw.frequency):
        raise InputError(f"{raw.source} has frequency {raw.frequency}. Correct `frequency`.")
    return plain_levels(raw, spec)


def first_after(new: RawSeries, held: RawSeries, otherwise: np.datetime64) -> np.datetime64:
    """Return the day of the first `new` vintage after all those `held`, or else `otherwise`."""
    later = vintage_days(new)[vintage_days(new) > vintage_days(held).max()]
    return later.min() if later.size else otherwise


def with_past_vintages(
    downloads: Downloads, name: str, spec: SeriesSpec, ours: RawSeries, first_fetch: np.datetime64
) -> RawSeries:
    """Add the service's vintages from before the first fetch, and keep any already stored."""
    assert spec.sdmx is not None
    query = normalised(Query.of(spec.sdmx))
    if query.history:
        return ours
    theirs, refusal = None, ""
    for table in PROVIDERS[query.provider].vintages_of(query):
        try:
            part = downloads.series(table)
        except RefusedError as error:
            part, refusal = None, f" {error.problem}"
        if part is not None and part.vintages is not None:
            theirs = part if theirs is None else followed_by(theirs, part, vintage_days(part).min())
    if theirs is None:
        effect = "so a backtest sees today's revisions."
        cause = "" if refusal else f"{{}} have no past vintages, {effect}"
        warn([Notice(f"{name} has no past vintages, {effect}{refusal}", cause, name)])
        return ours
    theirs = as_configured(theirs, spec)
    ends = theirs.vintage().dates[-1:]
    if not (ends >= ours.vintage(first_fetch).dates[-1] - _LONGEST_SILENCE).any():
        last = period_label(theirs.dates[-1], theirs.frequency)
        warn(f"The past vintages of {name} are frozen at {last}, so they are left out.")
        return ours
    if (held := ours.keep(vintage_days(ours) < first_fetch)).dates.size:
        theirs = followed_by(held, theirs, first_after(theirs, held, first_fetch))
    return followed_by(theirs, ours, first_fetch)
