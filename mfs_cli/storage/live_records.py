"""What a live nowcast leaves in its folder: the result, its inputs, and the history."""

import json
import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Snapshot
from mfs_cli.storage.artifacts import Folder, Provenance
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.questions import with_question_columns


@dataclass(frozen=True)
class LiveRecords:
    """The live artifacts of one folder. `remedy` is the command that writes them."""

    folder: Folder
    config: Config
    remedy: str

    def record(
        self,
        nowcasts: pd.DataFrame,
        changes: pd.DataFrame,
        snapshot: Snapshot,
        cut: bool,
        made: Provenance,
        others: Mapping[str, pd.DataFrame],
    ) -> None:
        """Store a nowcast, and `others` with it. The history gains the rows that it lacks.

        A look back to a day before the folder's newest nowcast goes into the history alone.
        """
        live = nowcasts.assign(last_observed=nowcasts["last_observed"].map(json.dumps))
        frames = self._longer_history(live, made.inputs)
        if not (cut and self._is_newer_than(live["as_of"].iloc[0])):
            frames["live"] = live
            frames["live_data"] = data_table(self.config, snapshot)
            frames["live_levels"] = _levels(snapshot).assign(cut=cut)
            frames |= others
            # Before the write, so that a kill cannot leave them beside a later nowcast.
            if "draws" not in others:
                self.folder.remove("draws")
            # A quiet morning must not wipe out the record of what last moved the nowcast.
            if changes["impact"].any() or not self._holds_changes(made.inputs):
                frames["changes"] = changes
        if frames:
            self.folder.write(frames, self.config, made)

    def newest(
        self, series: Mapping[str, RawSeries]
    ) -> tuple[Snapshot, np.datetime64, bool, dict[tuple[str, str], float]] | None:
        """The newest nowcast's levels, day, whether it was cut at that day, and its means.

        A series that it lacked counts as not yet published. None where an interrupted run of
        version 0.1.0 left files of two nowcasts.
        """
        folder, remedy = self.folder, f"{self.remedy} --since DAY"
        # Taking the lock undoes a write that was killed. A read-only folder has none to undo.
        with folder.lock() if os.access(folder.path, os.W_OK) else nullcontext():
            stamp = folder.stamp("live", remedy)
            if not folder.exists("live_levels"):
                return None
            if folder.stamp("live_levels", remedy).inputs != stamp.inputs:
                return None
            live = with_question_columns(folder.read("live", remedy), self.config.target_name)
            levels = folder.read("live_levels", remedy)
        rows = levels.groupby(["name", "frequency"]).indices
        dates, values = (
            levels["date"].to_numpy().astype("datetime64[D]"),
            levels["value"].to_numpy(),
        )
        snapshot = {}
        for name, raw in series.items():
            own = rows.get((name, raw.frequency), np.empty(0, dtype=np.int64))
            snapshot[name] = RawSeries(raw.source, raw.frequency, dates[own], values[own])
        for name, spec in self.config.all_targets.items():
            then = stamp.config.get("targets", {}).get(name, stamp.config["target"])
            if snapshot[name].dates.size == 0 or then["transform"] != spec.transform:
                raise InputError(
                    f"The nowcast in {folder.path} is not of {name} under `{spec.transform}`. Give "
                    "--since the folder of an earlier nowcast from this config, or a day."
                )
        keys = zip(live["target"], live["period"], strict=True)
        day = np.datetime64(live["as_of"].iloc[0], "D")
        return (
            snapshot,
            day,
            bool(levels["cut"].iloc[0]),
            dict(zip(keys, live["mean"], strict=True)),
        )

    def _longer_history(self, live: pd.DataFrame, inputs: str) -> dict[str, pd.DataFrame]:
        history, known = None, set()
        if self.folder.exists("history"):
            history = with_question_columns(self._history(), self.config.target_name)
            same = history[history["inputs"] == inputs]
            known = set(zip(same["target"], same["period"], strict=True))
        new = [key not in known for key in zip(live["target"], live["period"], strict=True)]
        if not any(new):
            return {}
        added = live[new].drop(columns=["previous_mean", "component_changes"], errors="ignore")
        added = added.assign(recorded=pd.Timestamp.now("UTC").floor("s"), inputs=inputs)
        return {"history": pd.concat([history, added], ignore_index=True)}

    def _history(self) -> pd.DataFrame:
        try:
            return self.folder.read("history", self.remedy)
        except InputError as error:
            raise InputError(
                f"{error} It cannot be made again, so first restore it from a backup, or move it "
                "aside to start a new history."
            ) from error

    def _is_newer_than(self, day: str) -> bool:
        try:
            return bool(self.folder.read("live", self.remedy)["as_of"].iloc[0] > day)
        except InputError:
            return False

    def _holds_changes(self, inputs: str) -> bool:
        try:
            return self.folder.stamp("changes", self.remedy).inputs == inputs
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
