"""The update of one series: download it, check it, and add it to the stored vintages."""

import shlex
from dataclasses import dataclass, field

import numpy as np

from mfs_cli.config.bundled import is_bundled
from mfs_cli.config.errors import InputError, warn
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.fetching import fred, links, past
from mfs_cli.inputs.fetching.archive import Fetched, digest
from mfs_cli.inputs.fetching.providers.protocol import Query
from mfs_cli.inputs.fetching.providers.registry import PROVIDERS
from mfs_cli.inputs.fetching.sdmx import Downloads
from mfs_cli.inputs.fetching.web import DownloadError
from mfs_cli.inputs.fetching.windows import with_older_values
from mfs_cli.inputs.reading.survey import survey
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import (
    as_monthly,
    followed_by,
    stamped,
    vintage_days,
)

_FEWEST_TO_COMPARE = 8
_SAY_WHERE = "To fetch it, give it `fred`, `sdmx` or `url`."


class SkippedError(Exception):
    """A reason to leave one series as it is, which need not stop the others."""


@dataclass(frozen=True)
class Updater:
    """The downloader of a config's series on one day.

    With `vintages`, a series from an SDMX service also gets the past vintages that are kept there.
    """

    downloads: Downloads
    today: np.datetime64
    vintages: bool = False
    replies: dict[str, bytes] = field(default_factory=dict)

    def update(
        self,
        name: str,
        spec: SeriesSpec,
        own: RawSeries | None,
        held: Fetched | None,
        accept_shorter: bool,
    ) -> Fetched:
        """Download a series, and return all its vintages, today's included.

        `own` is the series in the user's file, and `held` is what earlier fetches stored.
        """
        today = self.today if held is None else max(self.today, held.last_fetch)
        if spec.url:
            new = stamped(links.download(self.downloads.client, name, spec, self.replies), today)
        elif spec.sdmx:
            new = self._from_sdmx(name, spec, held, today, accept_shorter)
        else:
            new = self._from_fred(spec, own, held, today)
        if new.vintage().dates.size == 0:
            raise DownloadError(f"{new.source} sent no values.")
        for old in (own, held.raw if held else None):
            if old is not None and old.frequency != new.frequency:
                key = "url" if spec.url else "sdmx" if spec.sdmx else "fred"
                raise InputError(
                    f"{new.source} has frequency {new.frequency}, but {old.source} has "
                    f"{old.frequency}. Check `{key}`."
                )
        shorter = None if held is None else _behind(new, held.raw)
        if held is not None and shorter and not (accept_shorter or _corrects_dates(new, held.raw)):
            raise DownloadError(
                f"{shorter} an earlier download did, so it may be cut short. If the publisher has "
                f"withdrawn the rest, fetch once with `--accept-shorter {shlex.quote(name)}`, "
                "which keeps the earlier vintages."
            )
        if own is not None and (behind := _behind(new, own)):
            raise SkippedError(f"{behind} your file does.")
        if shorter:
            warn(
                f"{name}: {shorter} an earlier download did. The values after that are withdrawn, "
                "and stay in the earlier vintages."
            )

        newest_only = new.vintage().dates.size == 1
        new = with_older_values(new, held, spec.transform)
        if held is None:
            file_end = None if own is None else own.vintage().dates[-1]
            first = today
        else:
            first, file_end = held.first_fetch, held.file_end
            start = past.first_after(new, held.raw, today) if spec.sdmx else vintage_days(new).min()
            new = followed_by(held.raw, new, start)
        if self.vintages and spec.sdmx:
            new = past.with_past_vintages(self.downloads, name, spec, new, first)
        return Fetched(new, first, today, digest(own), file_end, newest_only)

    def _from_sdmx(
        self,
        name: str,
        spec: SeriesSpec,
        held: Fetched | None,
        today: np.datetime64,
        accept_shorter: bool,
    ) -> RawSeries:
        """Download a series from an SDMX service, and refuse a download that has new gaps."""
        assert spec.sdmx is not None
        if (raw := self.downloads.series(Query.of(spec.sdmx))) is None:
            raise InputError(
                f"{PROVIDERS[spec.sdmx.provider].name} has no data for the key {spec.sdmx.key} of "
                f"{spec.sdmx.flow}. Check `sdmx`, or remove the series."
            )
        new = past.as_configured(stamped(raw, today), spec)
        if vintage_days(new).max() > today:
            # This month's edition is dated at the month's end, but it is public already.
            new = followed_by(new, stamped(new.vintage(), today), today)
        if held is None or accept_shorter or held.raw.frequency != new.frequency:
            return new
        # Rows come in no order, so a reply that is cut short may lack any of them.
        before, now = held.raw.vintage().dates, new.vintage().dates
        inside = before[(before > now[0]) & (before < now[-1])] if now.size else now
        if (lost := np.setdiff1d(inside, now)).size:
            raise DownloadError(
                f"{new.source} lacks {period_label(lost[0], new.frequency)}, which an earlier "
                "download had, so it may be cut short. If the publisher has withdrawn it, fetch "
                f"once with `--accept-shorter {shlex.quote(name)}`."
            )
        return new

    def _from_fred(
        self, spec: SeriesSpec, own: RawSeries | None, held: Fetched | None, today: np.datetime64
    ) -> RawSeries:
        """Download a series from FRED. One whose ID is only guessed must resemble the user's."""
        column = spec.fred or _column_name(spec)
        series_id = fred.likely_id(column) or spec.fred
        if series_id is None:
            raise SkippedError(f"its name is not a FRED ID. {_SAY_WHERE}")
        certain = spec.fred is not None or (spec.file is not None and is_bundled(spec.file))
        wanted = own.frequency if own else spec.frequency
        try:
            new = stamped(fred.download(self.downloads.client, series_id, wanted), today)
        except fred.UnknownSeriesError as error:
            if certain:
                raise InputError(f"{error} Set `fred` to the right ID.") from None
            raise SkippedError(f"{error} {_SAY_WHERE}") from None

        if new.frequency in ("W", "D") and (wanted == "M" or column in fred.CONTINUED_BY):
            new = as_monthly(new)
        # A file that matched before is not compared again, since a rolling window moves past it.
        certain = certain or (held is not None and held.file_digest == digest(own))
        if not certain and own is not None and not _alike(own.vintage(), new.vintage()):
            raise SkippedError(
                f"FRED's {series_id} does not move like the series in your file. If it is the "
                f"same one, give it `fred: {series_id}`."
            )
        return new


def _column_name(spec: SeriesSpec) -> str:
    """Return the series' name in its file, or nothing if that name cannot be a FRED ID."""
    if spec.where or spec.file is None:
        return ""
    if spec.series is not None:
        return spec.series
    found = survey(spec.file)
    return (found[0][0].series or spec.file.stem) if len(found) == 1 else ""


def _behind(new: RawSeries, old: RawSeries) -> str | None:
    """Return the start of a message if `new` ends sooner than `old`, and else None."""
    end = new.vintage().dates[-1]
    if end >= old.vintage().dates[-1]:
        return None
    return f"{new.source} ends in {period_label(end, new.frequency)}, sooner than"


def _corrects_dates(new: RawSeries, held: RawSeries) -> bool:
    """Return whether a download ends sooner only because the publisher has corrected dates.

    Either the lost dates were still in the future when published, or as many new ones replace them.
    """
    foreseen = held.dates[held.dates > vintage_days(held)]
    old, now = np.setdiff1d(held.vintage().dates, foreseen), new.vintage().dates
    if not (old > now[-1]).any():
        return True
    common = np.intersect1d(old, now)
    return bool(common.size and (old > common[-1]).sum() <= (now > common[-1]).sum())


def _alike(own: RawSeries, theirs: RawSeries) -> bool:
    """Return whether most of two series' changes nearly agree, as in two vintages of one series.

    A column called GDP may be any country's, and FRED's GDP must not take its place.
    """
    _, here, there = np.intersect1d(own.dates, theirs.dates, return_indices=True)
    if own.frequency != theirs.frequency or here.size <= _FEWEST_TO_COMPARE:
        return False
    levels = np.array([own.values[here], theirs.values[there]])
    changes = np.diff(np.log(levels) if (levels > 0).all() else levels)
    quartile_range = np.subtract(*np.quantile(changes[0], [0.75, 0.25]))
    return bool(np.median(np.abs(changes[0] - changes[1])) <= 0.25 * quartile_range + 1e-12)
