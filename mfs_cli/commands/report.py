"""`mfs report` turns the artifacts into the page, the briefing, the workbook and the figures."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import pandas as pd

from mfs_cli.commands.calendar import calendar_beside
from mfs_cli.commands.nowcast import nowcast
from mfs_cli.commands.ranking import ranking
from mfs_cli.commands.study import Study
from mfs_cli.commands.track import track
from mfs_cli.config.errors import InputError, StaleWarning, warn
from mfs_cli.disk.atomic import remove_leftovers, write_files
from mfs_cli.execution.workers import Workers
from mfs_cli.report.figures.charts import FILE_NAME
from mfs_cli.report.page.document import Report, build_report
from mfs_cli.report.results import Backtest, Live
from mfs_cli.series.vintages import has_vintage
from mfs_cli.storage.live_records import CHANGE_COLUMNS
from mfs_cli.storage.provenance import Stage
from mfs_cli.storage.questions import with_question_columns

PAGE = "report.html"

Part = TypeVar("Part")


def report(study: Study) -> Path:
    """Write the report, and return the page's path."""
    made_report(study)
    return study.folder.path / PAGE


def made_report(study: Study) -> Report:
    """Make the report, and write it if the study has a folder.

    New data make the backtest stale every morning, and that must not hold up the page about the
    nowcast. So a part that cannot be used is left out with a warning, unless nothing else is left.
    """
    folder, faults = study.folder, {}
    if not any(map(folder.exists, ("scores", "nowcasts", "live", "path"))):
        raise InputError(
            f"{folder.path} holds nothing to report. Run `{study.command('nowcast')}` for a "
            f"nowcast, or `{study.command('run')}` for a backtest."
        )

    def read(part: str, reader: Callable[[Study], Part], *artifacts: str) -> Part | None:
        try:
            return reader(study) if any(map(folder.exists, artifacts)) else None
        except InputError as error:
            faults[part] = error
            return None

    with folder.lock():
        backtest = read("backtest", _backtest, "scores", "nowcasts")
        live, replay = read("live nowcast", _live, "live"), read("path", _replay, "path")
        if live and replay and live.targets == replay.targets:
            live = replace(live, path=replay.path)
        if (live := live or replay) is None and backtest is None:
            raise InputError("\n".join(map(str, faults.values())))
        left_out = (f"The report leaves out the {part}: {error}" for part, error in faults.items())
        warn(left_out, StaleWarning)
        if live:
            live = replace(
                live, calendar=_calendar(study, live, live is replay), current=study.config
            )
            warn(_units_warnings(study, live))
        backtest = backtest and replace(backtest, current=study.config)
        made = build_report(study.config.report, backtest, live, list(faults))
        return replace(made, path=_write(folder.path, made)) if folder.keeps else made


def with_results(study: Study, workers: Workers) -> Study:
    """Add a nowcast, and its path if there has been news, to a study that is kept in memory."""
    nowcast(study, workers)
    with suppress(InputError):
        track(study, workers)
    return study


def _backtest(study: Study) -> Backtest:
    """Read the stored backtest. Raises InputError if it is stale or damaged."""
    folder, remedy = study.folder, study.command("run")
    stages = {"scores": Stage.EVALUATE, "nowcasts": Stage.EVALUATE, "synthesis": Stage.SYNTHESIZE}
    scores, nowcasts, synthesis = (
        with_question_columns(study.read_current(name, stage, "run"), study.config.target_name)
        for name, stage in stages.items()
    )
    data = study.read_current("data", Stage.PROJECT, "run")
    stamp = folder.stamp("scores", remedy)
    # The hashes leave these out, so that a sub-period can be scored without refitting.
    questions = {"sample", "leads", "months", "days", "horizons"}
    wanted = study.config.model_dump(mode="json", include=questions)
    stored = {"horizons": [0], "days": None, **stamp.config}
    # Version 0.1.0 recorded its default leads.
    if wanted["leads"] is None and stored["leads"] == [0, 2]:
        stored["leads"] = None
    if changed := [key for key, value in wanted.items() if stored[key] != value]:
        names = " and ".join(f"`{key}`" for key in changed)
        warn(
            [
                f"The report shows the backtest as it was last scored, with another {names} than "
                f"this config's. Run `{remedy}` to score it as the config says."
            ]
        )
    synthesis = synthesis.merge(
        nowcasts[["target", "horizon", "timing", "period"]].drop_duplicates()
    )
    first_day = nowcasts["as_of"].to_numpy().min() if stored["months"] or stored["days"] else None
    # A backtest by leads has no day, and sees every revision.
    revised = tuple(
        name
        for name, raw in study.dataset.series.items()
        if first_day is None or not has_vintage(raw, first_day)
    )
    monthly, indicators = _optional(study, "monthly", stamp.inputs), ranking(study, Workers(1))
    record = data, stamp.config, stamp.package_version
    return Backtest(*record, synthesis, nowcasts, scores, revised, indicators, monthly=monthly)


def _live(study: Study) -> Live:
    """Read the stored live nowcast. It is dated, so newer data do not make it stale."""
    folder, remedy = study.folder, study.command("nowcast")
    stamp = folder.stamp("live", remedy)
    nowcasts = folder.read("live", remedy)
    data = folder.read("live_data", remedy, stamp.inputs)
    changes = folder.read("changes", remedy, stamp.inputs)
    history = folder.read("history", remedy) if folder.exists("history") else nowcasts
    # The config's target may have been renamed since.
    target = data["name"].iloc[0]
    nowcasts, history, changes = (
        with_question_columns(each, target) for each in (nowcasts, history, changes)
    )
    monthly = _optional(study, "live_monthly", stamp.inputs)
    record = data, stamp.config, stamp.package_version
    components = _optional(study, "live_components", stamp.inputs)
    return Live(
        *record, _unpacked(nowcasts), _unpacked(history), changes, components, monthly=monthly
    )


def _replay(study: Study) -> Live:
    """Read the stored path. Its last day stands in for the live nowcast if the folder has none."""
    folder, remedy = study.folder, study.command("track")
    stamp = folder.stamp("path", remedy)
    path = _unpacked(folder.read("path", remedy))
    record = folder.read("path_data", remedy, stamp.inputs), stamp.config, stamp.package_version
    last = path[path["as_of"] == path["as_of"].iloc[-1]]
    return Live(*record, last, path[:0], pd.DataFrame(columns=CHANGE_COLUMNS), path=path)


def _units_warnings(study: Study, live: Live) -> Iterator[str]:
    for target in live.targets:
        if target.is_growth and target.wanted != study.config.report.units:
            yield (
                f"The stored nowcast of {target.name} lacks what `report.units` needs, and is "
                f"shown in its own units. Run `{study.command('nowcast')}` if it is an old one."
            )


def _unpacked(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(last_observed=rows["last_observed"].map(json.loads))


def _calendar(study: Study, live: Live, is_replay: bool) -> pd.DataFrame:
    """Return the releases that follow the live nowcast, or warn and return an empty table."""
    folder, remedy = study.folder, study.command("nowcast")
    try:
        inputs = folder.stamp("path" if is_replay else "live", remedy).inputs
        cut = is_replay or bool(folder.read("live_levels", remedy)["cut"].iloc[0])
        return calendar_beside(study, live.nowcasts["as_of"].iloc[0], cut, inputs)
    except InputError as error:
        warn(f"The report leaves out what comes next: {error}", StaleWarning)
        return pd.DataFrame()


def _optional(study: Study, name: str, inputs: str) -> pd.DataFrame:
    """Read an optional artifact, or return an empty table unless it was made from `inputs`."""
    try:
        return study.folder.read(name, "", inputs)
    except InputError:
        return pd.DataFrame()


def _write(folder: Path, report: Report) -> Path:
    """Write the report's files, delete its earlier figures, and return the page's path."""
    page, figures = folder / PAGE, folder / "figures"
    files: dict[Path, bytes | str] = {
        folder / "briefing.md": report.briefing,
        folder / "report.xlsx": report.workbook,
    }
    for picture in report.pictures:
        files[figures / f"{picture.name}.png"] = picture.png
        files[figures / f"{picture.name}.pdf"] = picture.pdf
    remove_leftovers(figures)
    write_files({**files, page: report.html})
    # A figure from an earlier report would pass for a current one.
    for path in list(figures.iterdir()):
        if FILE_NAME.fullmatch(path.name) and path not in files:
            with suppress(OSError):
                path.unlink()
    return page
