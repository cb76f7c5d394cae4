"""`data.parquet`: the transformed series, for the report."""

import numpy as np
import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.series.histories import indicator_history, target_history
from mfs_cli.series.periods import first_days, month_label, quarter_label
from mfs_cli.series.vintages import Snapshot


def data_table(config: Config, snapshot: Snapshot) -> pd.DataFrame:
    """A row for each series and quarter or month; weeks and days appear as their whole months."""
    parts = []
    for name, spec in config.all_series.items():
        raw = snapshot[name]
        if raw.dates.size == 0:
            continue
        is_target = name == config.target_name
        history = (
            target_history(name, raw, spec)
            if is_target
            else indicator_history(name, raw, spec).history
        )
        periods = np.arange(history.first, history.last + 1)
        label, months = (quarter_label, 3) if raw.frequency == "Q" else (month_label, 1)
        columns = {
            "name": name,
            "role": "target" if is_target else "indicator",
            "source": raw.source,
            "frequency": raw.frequency,
            "transform": spec.transform,
            "group": spec.group or "",
            "period": [label(period) for period in periods.tolist()],
            "date": first_days(months * periods),
            "value": history.values,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
