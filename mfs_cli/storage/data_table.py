"""`data.parquet`: the transformed series, for the report."""

import numpy as np
import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.series.deflation import deflated
from mfs_cli.series.histories import indicator_history, target_history
from mfs_cli.series.periods import calendar_for, first_days
from mfs_cli.series.vintages import Vintage

_OF_A_SERIES = ["name", "role", "source", "frequency", "transform", "group"]


def data_table(config: Config, vintage: Vintage) -> pd.DataFrame:
    """Return a row for each series and period. Weeks and days appear as whole months."""
    target = calendar_for(vintage[config.target_name].frequency)
    series, histories, lengths = [], [], []
    for name, spec in {**config.all_targets, **config.indicators}.items():
        raw = deflated(config, vintage, vintage[name], spec)
        if raw.dates.size == 0:
            continue
        is_target = name in config.all_targets
        role = "target" if is_target else "indicator"
        series.append((name, role, raw.source, raw.frequency, spec.transform, spec.group or ""))
        lengths.append(calendar_for(raw.frequency).months)
        histories.append(
            target_history(name, raw, spec)
            if is_target
            else indicator_history(name, raw, spec, target).history
        )
    owners = np.repeat(np.arange(len(series)), [each.values.size for each in histories])
    periods = np.concatenate([np.arange(each.first, each.last + 1) for each in histories])
    months = np.array(lengths)[owners]
    # Many series share each period, so it is labelled once.
    _, first, rows = np.unique(13 * periods + months, return_index=True, return_inverse=True)
    labels = [calendar_for(series[owners[row]][3]).label(periods[row]) for row in first]
    table = pd.DataFrame(series, columns=_OF_A_SERIES).take(owners).reset_index(drop=True)
    return table.assign(
        period=pd.Series(labels).take(rows).array,
        date=first_days(months * periods),
        value=np.concatenate([each.values for each in histories]),
    )
