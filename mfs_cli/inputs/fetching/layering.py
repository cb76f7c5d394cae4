"""A series as the models see it: the user's file first, and then the fetched vintages."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.bundled import is_bundled
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.fetching.archive import Fetched
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import DAY, extended_back, followed_by, vintage_days
from mfs_cli.series.vintages import with_delay


def layered(own: RawSeries | None, fetched: Fetched, spec: SeriesSpec) -> RawSeries:
    """Return the user's series `own` until the fetched vintages begin, and those vintages after."""
    later = fetched.raw
    begins = vintage_days(later).min()
    if own is None:
        earlier = with_delay(later.vintage(begins), spec)
        return replace(followed_by(earlier, later, begins), revisions_from=begins)

    if spec.file is not None and is_bundled(spec.file) and not spec.online:
        # The embedded series start together, and FRED's do not.
        later = later.keep(later.dates >= own.dates[0])
    later = extended_back(later, own.vintage(), spec.transform, fetched.newest_only)
    later = replace(later, source=f"{later.source}, fetched over {own.source}")
    if own.vintages is not None:
        # The user's own record of the past stands.
        begins = max(begins, min(own.vintages.max() + DAY, fetched.last_fetch))
        return replace(followed_by(own, later, begins), revisions_from=own.revisions_from)

    days = vintage_days(with_delay(own, spec))
    if fetched.file_end is not None:
        # Whatever the delay says, what the file held at the first fetch was public before it.
        held = own.dates <= fetched.file_end
        days = np.where(held, np.minimum(days, fetched.first_fetch - DAY), days)
    return replace(followed_by(replace(own, vintages=days), later, begins), revisions_from=begins)
