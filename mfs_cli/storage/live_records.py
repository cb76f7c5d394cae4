"""What a live nowcast leaves in its folder: the result, its inputs, and the history."""

import json

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Snapshot
from mfs_cli.storage.artifacts import Folder
from mfs_cli.storage.data_table import data_table
from mfs_cli.study.moments import Moment
from mfs_cli.study.study import Study


def record(
    study: Study, nowcasts: pd.DataFrame, changes: pd.DataFrame, now: Moment, inputs: str
) -> None:
    """Cache a nowcast. The history gains its rows unless it has them from the same inputs."""
    folder = study.folder
    live = nowcasts.assign(last_observed=nowcasts["last_observed"].map(json.dumps))
    frames = {
        "live": live,
        "live_data": data_table(study.config, now.snapshot),
        "live_levels": _levels(now.snapshot).assign(cut=now.cut),
    }
    history = _history(study)
    known = [] if history is None else list(history["period"][history["inputs"] == inputs])
    added = live[~live["period"].isin(known)].drop(columns="previous_mean", errors="ignore")
    if len(added):
        added = added.assign(recorded=pd.Timestamp.now("UTC").floor("s"), inputs=inputs)
        frames["history"] = pd.concat([history, added], ignore_index=True)
    # A quiet morning must not wipe out the record of what last moved the nowcast.
    if changes["impact"].any() or not _holds_changes(study, inputs):
        frames["changes"] = changes
    folder.write(frames, study.config, inputs)


def read_earlier(study: Study, folder: Folder) -> Moment:
    """The newest nowcast in a folder. A series that it lacked counts as not yet published."""
    remedy = f"{study.command('nowcast')} --since DAY"
    live = folder.read("live", remedy)
    stamp = folder.stamp("live", remedy)
    levels = folder.read("live_levels", remedy, stamp.inputs)
    snapshot = {}
    for name, raw in study.series.items():
        rows = levels[(levels["name"] == name) & (levels["frequency"] == raw.frequency)]
        dates = rows["date"].to_numpy().astype("datetime64[D]")
        snapshot[name] = RawSeries(raw.source, raw.frequency, dates, rows["value"].to_numpy())
    name, transform = study.config.target_name, study.config.target.transform
    if snapshot[name].dates.size == 0 or stamp.config["target"]["transform"] != transform:
        raise InputError(
            f"The nowcast in {folder.path} is not of {name} under `{transform}`. Give --since the "
            "folder of an earlier nowcast from this config, or a day."
        )
    means = dict(zip(live["period"], live["mean"], strict=True))
    day = np.datetime64(live["as_of"].iloc[0], "D")
    return Moment(snapshot, day, bool(levels["cut"].iloc[0]), means)


def _history(study: Study) -> pd.DataFrame | None:
    if not study.folder.exists("history"):
        return None
    try:
        return study.folder.read("history", study.command("nowcast"))
    except InputError as error:
        raise InputError(
            f"{error} It cannot be made again, so first restore it from a backup, or move it aside "
            "to start a new history."
        ) from error


def _holds_changes(study: Study, inputs: str) -> bool:
    try:
        return study.folder.stamp("changes", study.command("nowcast")).inputs == inputs
    except InputError:
        return False


def _levels(snapshot: Snapshot) -> pd.DataFrame:
    sizes = [raw.dates.size for raw in snapshot.values()]
    return pd.DataFrame(
        {
            "name": np.repeat(list(snapshot), sizes),
            "frequency": np.repeat([raw.frequency for raw in snapshot.values()], sizes),
            "date": np.concatenate([raw.dates for raw in snapshot.values()]),
            "value": np.concatenate([raw.values for raw in snapshot.values()]),
        }
    )
