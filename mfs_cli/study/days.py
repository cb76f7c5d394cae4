"""The days that a live nowcast is asked for, and what a study knew on each."""

import datetime as dt

import numpy as np

from mfs_cli.config.errors import InputError, warn
from mfs_cli.forecast.vantage import Vantage
from mfs_cli.series.vintages import known_on, with_delays
from mfs_cli.study.concerns import revisions_ignored
from mfs_cli.study.study import Study


def vantage_on(study: Study, day: np.datetime64 | None, quiet: bool = False) -> Vantage:
    """What was public on a day; without one, all that the files hold today.

    Unless `quiet`, it warns where a publication delay stands in for a vintage.
    """
    dated = with_delays(study.config, study.series)
    snapshot = known_on(dated, day)
    for name in study.timelines:
        if snapshot[name].dates.size == 0:
            vintages = dated[name].vintages
            assert vintages is not None
            raise InputError(
                f"Nothing of {name} ({dated[name].source}) was public on {day}: its first "
                f"vintage is of {vintages.min()}. Choose a later day."
            )
    if day is None:
        return Vantage(snapshot, np.datetime64(dt.date.today()), cut=False)
    if not quiet:
        warn(revisions_ignored(dated, day))
    return Vantage(snapshot, day, cut=True)


def parse_day(text: str, option: str) -> np.datetime64:
    """Read the day that an option gives."""
    try:
        return np.datetime64(dt.date.fromisoformat(text.strip()))
    except ValueError:
        folder = ", or the folder of an earlier nowcast" if option == "--since" else ""
        raise InputError(f"{option} is {text!r}. Give a day like 2008-10-31{folder}.") from None
