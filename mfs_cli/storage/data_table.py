"""`data.parquet`: the transformed series, for the report."""

import numpy as np
import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.series.deflation import deflated
from mfs_cli.series.histories import indicator_history, target_history
from mfs_cli.series.periods import calendar_for, first_days
from mfs_cli.series.vintages import Vintage


def data_table(config: Config, vintage: Vintage) -> pd.DataFrame:
    """Return a row for each series and period. Weeks and days appear as whole months."""
    parts, target = [], calendar_for(vintage[config.target_name].frequency)
    for name, spec in {**config.all_targets, **config.indicators}.items():
        raw = deflated(config, vintage, vintage[name], spec)
        if raw.dates.size == 0:
            continue
        is_target = name in config.all_targets
        history = (
            target_history(name, raw, spec)
            if is_target
            else indicator_history(name, raw, spec, target).history
        )
        periods = np.arange(history.first, history.last + 1)
        calendar = calendar_for(raw.frequency)
        columns = {
            "name": name,
            "role": "target" if is_target else "indicator",
            "source": raw.source,
            "frequency": raw.frequency,
            "transform": spec.transform,
            "group": spec.group or "",
            "period": [calendar.label(period) for period in periods.tolist()],
            "date": first_days(calendar.months * periods),
            "value": history.values,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
