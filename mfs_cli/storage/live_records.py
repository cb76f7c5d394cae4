"""What a live nowcast leaves in its folder: the result, its inputs, and the history."""

import json
import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Vintage
from mfs_cli.storage.artifacts import Folder, Provenance
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.questions import with_question_columns

CHANGE_COLUMNS = ["period", "since", "source", "kind", "impact", "releases", "target", "group"]
# What a row of the history says of the nowcast before it.
NEWS_COLUMNS = ["since", "previous_mean", "previous_yoy", "changes"]
_RELEASE = {"release": "period", "value": "value", "expected": "expected"}

# A target, and the label of a period.
Key = tuple[str, str]


class Stored(NamedTuple):
    """An earlier nowcast: its data and the model's means, and what judgement added to each mean."""

    as_of: AsOf
    shifts: Mapping[Key, float]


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
        vintage: Vintage,
        cut: bool,
        made: Provenance,
        others: Mapping[str, pd.DataFrame],
    ) -> None:
        """Store a nowcast, and `others` with it. The history gains the rows that it lacks.

        A look back to a day before the folder's newest nowcast goes into the history alone.
        """
        live = as_stored(nowcasts)
        frames = self._longer_history(live, changes, made.inputs)
        if not (cut and self._is_newer_than(live["as_of"].iloc[0])):
            frames["live"] = live
            frames["live_data"] = data_table(self.config, vintage)
            frames["live_levels"] = _levels(vintage).assign(cut=cut)
            frames |= others
            # Before the write, so that a kill cannot leave them beside a later nowcast.
            if "draws" not in others:
                self.folder.remove("draws")
            # A quiet morning must not wipe out the record of what last moved the nowcast.
            if changes["impact"].any() or not self._holds_changes(made.inputs):
                frames["changes"] = changes
        if frames:
            self.folder.write(frames, self.config, made)

    def newest(self, series: Mapping[str, RawSeries]) -> Stored | None:
        """Return the newest stored nowcast. A series that it lacked counts as not yet published.

        Return None if an interrupted run of version 0.1.0 left files of two different nowcasts.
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
        vintage = {}
        for name, raw in series.items():
            own = rows.get((name, raw.frequency), np.empty(0, dtype=np.int64))
            vintage[name] = RawSeries(raw.source, raw.frequency, dates[own], values[own])
        for name, spec in self.config.all_targets.items():
            then = stamp.config.get("targets", {}).get(name, stamp.config["target"])
            if vintage[name].dates.size == 0 or then["transform"] != spec.transform:
                raise InputError(
                    f"The nowcast in {folder.path} is not of {name} under `{spec.transform}`. Give "
                    "--since the folder of an earlier nowcast from this config, or a day."
                )
        keys, model = _keys(live), live.get("model_mean", live["mean"])
        day, cut = np.datetime64(live["as_of"].iloc[0], "D"), bool(levels["cut"].iloc[0])
        as_of = AsOf(vintage, day, cut, dict(zip(keys, model, strict=True)))
        return Stored(as_of, dict(zip(keys, live["mean"] - model, strict=True)))

    def judged(self) -> set[Key]:
        """Return the periods for which the history holds a judgement."""
        if not self.folder.exists("history"):
            return set()
        history = self._history()
        return {key for key, own in zip(_keys(history), _judgements(history), strict=True) if own}

    def _longer_history(
        self, live: pd.DataFrame, changes: pd.DataFrame, inputs: str
    ) -> dict[str, pd.DataFrame]:
        """Return the history with the new rows added, and with news for a row that had none."""
        rows = live.drop(columns="component_changes", errors="ignore")
        if not changes.empty:
            rows = listed_changes(rows, changes)
        rows = rows.assign(recorded=pd.Timestamp.now("UTC").floor("s"), inputs=inputs)
        if not self.folder.exists("history"):
            return {"history": rows}
        history = self._history()
        keys = _keys(history)
        known = {keys[at]: at for at in np.flatnonzero(history["inputs"] == inputs).tolist()}
        # A judgement that is withdrawn brings back an earlier nowcast, which is news all the same.
        views = dict(zip(keys, _judgements(history), strict=True))
        added, explained = [], {}
        for at, (key, view) in enumerate(zip(_keys(rows), _judgements(rows), strict=True)):
            if key not in known or views[key] != view:
                added.append(at)
            elif changes["impact"].any() and pd.isna(history.iloc[known[key]].get("since")):
                explained[at] = known[key]
        if explained:
            news = rows.iloc[list(explained)][NEWS_COLUMNS].set_axis(list(explained.values()))
            history = history.combine_first(news)
        if added:
            history = pd.concat([history, rows.iloc[added]], ignore_index=True)
        return {"history": history} if added or explained else {}

    def _history(self) -> pd.DataFrame:
        try:
            history = self.folder.read("history", self.remedy)
        except InputError as error:
            raise InputError(
                f"{error} It cannot be made again, so first restore it from a backup, or move it "
                "aside to start a new history."
            ) from error
        return with_question_columns(history, self.config.target_name)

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


def as_stored(nowcasts: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with `last_observed` as JSON, since its keys differ between nowcasts."""
    return nowcasts.assign(last_observed=nowcasts["last_observed"].map(json.dumps))


def listed_changes(table: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """Return the nowcasts, each with its own rows of `changes` as a list, and its `since`."""
    listed: dict[Key, list[object]] = {key: [] for key in _keys(table)}
    fields = changes.drop(columns=["period", "since", "target"]).astype(object)
    rows = fields.where(fields.notna(), None).to_dict("records")
    for key, row in zip(_keys(changes), rows, strict=True):
        listed[key].append(row)
    own = pd.Series(list(listed.values()), index=table.index)
    return table.assign(changes=own, since=changes["since"].iloc[0])


def tidy_changes(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each of the nowcasts' `changes`.

    Several values of one series share an impact, so the newest stands for them.
    """
    about, impact = ["target", "period", "as_of", "since"], ["source", "group", "kind", "impact"]
    found = [
        {**row, **change, **{name: newest.get(key) for name, key in _RELEASE.items()}}
        for row in rows.to_dict("records")
        for change in row["changes"]
        for newest in [change["releases"][-1] if len(change["releases"]) else {}]
    ]
    return pd.DataFrame(found, columns=[*about, *impact, *_RELEASE])


def _keys(rows: pd.DataFrame) -> list[Key]:
    return list(zip(rows["target"], rows["period"], strict=True))


def _judgements(rows: pd.DataFrame) -> list[list[object]]:
    """Return each row's list of judgements, which is empty in rows from earlier versions."""
    cells = rows.get("judgement", [None] * len(rows))
    return [list(each) if isinstance(each, list | np.ndarray) else [] for each in cells]


def _levels(vintage: Vintage) -> pd.DataFrame:
    sizes = [raw.dates.size for raw in vintage.values()]
    return pd.DataFrame(
        {
            "name": np.repeat(list(vintage), sizes),
            "frequency": np.repeat([raw.frequency for raw in vintage.values()], sizes),
            "date": np.concatenate([raw.dates for raw in vintage.values()]),
            "value": np.concatenate([raw.values for raw in vintage.values()]),
        }
    )
