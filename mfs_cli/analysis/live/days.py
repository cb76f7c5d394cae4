"""The as-of day of a live nowcast, and the vintage that was public on it."""

import datetime as dt

import numpy as np

from mfs_cli.analysis.data_warnings import revisions_ignored
from mfs_cli.config.errors import InputError, warn
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.series.vintages import known_on, with_delays


def as_of_day(dataset: Dataset, day: np.datetime64 | None, quiet: bool = False) -> AsOf:
    """Return the data that were public on a day, or all of today's data if `day` is None.

    Unless `quiet` is set, a warning says where a publication delay stands in for a vintage.
    """
    dated = with_delays(dataset.config, dataset.series)
    vintage = known_on(dated, day)
    for name in dataset.timelines:
        if vintage[name].dates.size == 0:
            vintages = dated[name].vintages
            assert vintages is not None
            raise InputError(
                f"Nothing of {name} ({dated[name].source}) was public on {day}: its first "
                f"vintage is of {vintages.min()}. Choose a later day."
            )
    if day is None:
        return AsOf(vintage, np.datetime64(dt.date.today()), cut=False)
    if not quiet:
        warn(revisions_ignored(dated, day))
    return AsOf(vintage, day, cut=True)


def parse_day(text: str, option: str) -> np.datetime64:
    """Read the day that a command-line option gives."""
    try:
        return np.datetime64(dt.date.fromisoformat(text.strip()))
    except ValueError:
        folder = ", or the folder of an earlier nowcast" if option == "--since" else ""
        raise InputError(f"{option} is {text!r}. Give a day like 2008-10-31{folder}.") from None
