"""Whether the results in an output folder are this config's, even after an edit or a move."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.config.errors import ConfigWarning, InputError, warn
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.histories import target_history
from mfs_cli.series.periods import calendar_for, months_of
from mfs_cli.series.raw import RawSeries
from mfs_cli.storage.artifacts import Folder, Stamp

# The artifacts that hold the target's values, and so show which config a folder belongs to.
_EVIDENCE = ("live_data", "data")
# The usual difference between two vintages of a series stays below this part of its usual change
# over a year. That between two economies is well above it.
_LARGEST_REVISION = 0.35


def require_own(dataset: Dataset, folder: Folder) -> None:
    """Raise InputError if a folder holds another config's results.

    The file that wrote them may be edited freely. Any other config must have the same target. Where
    the folder has a live nowcast, it must also be that file, moved or copied.
    """
    held = list(filter(folder.exists, _EVIDENCE))
    try:
        stamp, table = folder.stamp(held[0], ""), folder.read(held[0], "")
        ours = [dataset.series[name].vintage() for name in dataset.config.all_targets]
    except (IndexError, InputError):
        # Whatever needs the damaged artifact or the data will say so.
        return
    stored = table[table["role"] == "target"].groupby("name")
    same_target = any(_is_vintage_of(rows, stamp, ours) for _, rows in stored)
    by_name = folder.path == Path("runs", dataset.config.name)
    remedy = f"Give this config {'a `name` of its own, or ' * by_name}another --out."
    writer = None if stamp.source is None else (folder.path.resolve() / stamp.source).resolve()
    then, now = stamp.config, dataset.config.model_dump(mode="json")
    if writer is None:
        # The releases did not record the config's file, and a dict has none.
        same_file = bool(now["target"]["file"]) and all(
            then["target"][key] == now["target"][key]
            for key in ("file", "sheet", "series", "where")
        )
    else:
        same_file = stamp.source == folder.source
    if same_file and then["name"] == now["name"]:
        if not same_target and folder.exists("history"):
            warn(
                f"The target's past is unlike that of the last nowcast in {folder.path}. If it is "
                f"another series, the history there will mix the two. {remedy}",
                ConfigWarning,
            )
        return
    has_rival = bool(folder.source and writer and not same_file and writer.is_file())
    # A backtest is replaced whole, but a history would mix two models' nowcasts.
    would_mix = has_rival and held[0] == "live_data" and _outline(then) != _outline(now)
    if not same_target or would_mix:
        whose = writer if has_rival else f"whose target is {table['source'].iloc[0]}"
        files = " and ".join(f"{name}.parquet" for name in held)
        raise InputError(
            f"{folder.path} holds the results of another config, {whose}. {remedy} To take the "
            f"folder over with its history, delete {files} there."
        )


def _outline(config: dict[str, Any]) -> tuple[object, ...]:
    return config["name"], set(config["indicators"]), set(config["projections"])


def _is_vintage_of(rows: pd.DataFrame, stamp: Stamp, series: Iterable[RawSeries]) -> bool:
    """Say whether a stored target is one of these series, apart from revisions."""
    name, frequency = rows["name"].iloc[0], rows["frequency"].iloc[0]
    keys = stamp.config.get("targets", {}).get(name, stamp.config["target"])
    spec = SeriesSpec(**{key: keys.get(key) for key in ("transform", "seasonal", "holidays")})
    calendar, values = calendar_for(frequency), rows["value"].to_numpy()
    periods = months_of(rows["date"].to_numpy().astype("datetime64[D]")) // calendar.months
    usual = _median_size(values[calendar.per_year :] - values[: -calendar.per_year])
    for raw in (each for each in series if each.frequency == frequency):
        with suppress(InputError):
            revisions = target_history(name, raw, spec).at(periods) - values
            if _median_size(revisions) <= _LARGEST_REVISION * usual:
                return True
    return False


def _median_size(values: Floats) -> float:
    present = values[~np.isnan(values)]
    return float(np.median(np.abs(present))) if present.size else np.nan
