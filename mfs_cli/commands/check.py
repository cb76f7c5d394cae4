"""`mfs check`: what was read, and what would spoil a nowcast."""

import datetime

import numpy as np
import pandas as pd

from mfs_cli.analysis.flag_warnings import newest_doubts
from mfs_cli.config.errors import Severity, gathered, warn
from mfs_cli.config.loading import Document
from mfs_cli.config.schema import Config
from mfs_cli.forecast.dataset import calendar_faults
from mfs_cli.inputs.advice.components import component_warnings
from mfs_cli.inputs.advice.diagnosis import diagnose
from mfs_cli.inputs.reading.external import read_external
from mfs_cli.inputs.releases import read_releases
from mfs_cli.inputs.sources import load_series
from mfs_cli.models.kinds.external.kind import External
from mfs_cli.series.periods import calendar_for, period_label


def check(config: Config, document: Document | None = None, data: object = None) -> pd.DataFrame:
    """Return a row for each series, from its latest vintage and before any transform.

    Raises InputError for a file that cannot be read, and warns about data that look wrong.
    With the config's `document`, it also refuses the settings that do not suit the target.
    """
    with gathered() as found:
        series = load_series(config, data)
        calendar = calendar_for(series[config.target_name].frequency)
        if document:
            document.refuse(calendar_faults(config, calendar))
        for model in (*config.projections.values(), *config.benchmarks.values()):
            if isinstance(model, External):
                read_external(model, calendar)
        read_releases(config, series)
        latest = {name: raw.vintage() for name, raw in series.items()}
        warn(component_warnings(config, latest))
        warn(diagnose(config, latest, np.datetime64(datetime.date.today(), "D")))
        explained = {each.series for each in found if each.severity == Severity.WRONG}
        warn(each for each in newest_doubts(config, latest) if each.series not in explained)

    rows = []
    for name, spec in config.all_series.items():
        raw = latest[name]
        empty = raw.dates.size == 0
        rows.append(
            {
                "name": name,
                "frequency": raw.frequency,
                "first": None if empty else period_label(raw.dates[0], raw.frequency),
                "last": None if empty else period_label(raw.dates[-1], raw.frequency),
                "count": raw.dates.size,
                "last_value": np.nan if empty else raw.values[-1],
                "transform": spec.transform,
                "source": raw.source,
            }
        )
    return pd.DataFrame(rows)
