"""The newest nowcasts of several configs, side by side."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError
from mfs_cli.disk.atomic import write_file
from mfs_cli.report.text.overview import EconomyNowcasts
from mfs_cli.storage.questions import with_question_columns


def entry(
    study: Study, table: pd.DataFrame, changes: pd.DataFrame | None = None
) -> EconomyNowcasts:
    """Pair a config's nowcasts with those of its baseline, of `--since`, or of its history."""
    if "baseline_mean" in table:
        before = {f"previous_{name}": table[f"baseline_{name}"] for name in ("mean", "yoy")}
        table = table.assign(**before, since="baseline")
    elif "previous_mean" in table:
        days = [] if changes is None else changes["since"].tolist()
        table = table.assign(since=str(days[0])[:10] if days else None)
    else:
        history = _stored(study, "history")
        earlier = [_last_other(row, history) for _, row in table.iterrows()]
        table = table.join(
            pd.DataFrame(earlier, table.index, ["previous_mean", "previous_yoy", "since"])
        )
    return EconomyNowcasts(study.config, table)


def write_overview(
    studies: Mapping[str, Study], pages: Mapping[str, Path], failed: Sequence[str], folder: Path
) -> Path:
    """Write the page that shows each config's stored nowcasts, and links to its report."""
    # Imported here, since the pages load matplotlib and a nowcast needs none.
    from mfs_cli.report.page.overview import overview_page

    entries = {name: _stored_entry(studies[name]) for name in pages}
    links = {name: Path(os.path.relpath(page, folder)).as_posix() for name, page in pages.items()}
    write_file(path := folder / "index.html", overview_page(entries, links, failed))
    return path


def _stored_entry(study: Study) -> EconomyNowcasts:
    # The overview does not show `last_observed`, which is stored as JSON text.
    live = _stored(study, "live").drop(columns="last_observed", errors="ignore")
    # After a quiet morning the stored changes are an earlier day's, and the history says more.
    if "previous_mean" in live and (live["previous_mean"] == live["mean"]).all():
        live = live.drop(columns=["previous_mean", "previous_yoy"], errors="ignore")
    return entry(study, live, _stored(study, "changes"))


def _stored(study: Study, name: str) -> pd.DataFrame:
    """Read an artifact, or return an empty table if the artifact is missing or damaged."""
    try:
        return with_question_columns(study.folder.read(name, ""), study.config.target_name)
    except InputError:
        return pd.DataFrame(columns=["target", "period", "as_of", "mean", "since"])


def _last_other(row: pd.Series, history: pd.DataFrame) -> tuple[float, float, str | None]:
    """Return the mean, `yoy` and day of the period's last nowcast that differs from `row`."""
    same = history[(history["target"] == row["target"]) & (history["period"] == row["period"])]
    others = same[(same["as_of"] <= row["as_of"]) & (same["mean"] != row["mean"])]
    if others.empty:
        return math.nan, math.nan, None
    last = others.sort_values("as_of", kind="stable").iloc[-1]
    return last["mean"], last.get("yoy", math.nan), last["as_of"]
