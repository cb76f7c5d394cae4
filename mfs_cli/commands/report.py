"""From the artifacts to `report.html` and `figures/`. Nothing is fitted."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mfs_cli.config.atomic import remove_leftovers, write_files
from mfs_cli.config.errors import InputError, StaleWarning, warn
from mfs_cli.report.figures.charts import FILE_NAME
from mfs_cli.report.page.document import Report, build_report
from mfs_cli.report.results import Backtest, Live
from mfs_cli.series.vintages import has_vintage
from mfs_cli.storage.questions import with_question_columns
from mfs_cli.study.provenance import Stage, read_current
from mfs_cli.study.study import Study


def report(study: Study) -> Path:
    """Write the page and its figures, and return the page's path.

    New data make the backtest stale every morning, and that must not hold up the page about the
    nowcast. So a part that cannot be used is left out with a warning, unless nothing else is left.
    """
    folder = study.folder
    has_backtest = folder.exists("scores") or folder.exists("nowcasts")
    if not (has_backtest or folder.exists("live")):
        raise InputError(
            f"{folder.path} holds nothing to report. Run `{study.command('nowcast')}` for a "
            f"nowcast, or `{study.command('run')}` for a backtest."
        )
    with folder.lock():
        backtest, live, faults = None, None, {}
        try:
            backtest = replace(_backtest(study), current=study.config) if has_backtest else None
        except InputError as error:
            faults["backtest"] = error
        try:
            live = _live(study) if folder.exists("live") else None
        except InputError as error:
            faults["live nowcast"] = error
        if backtest is None and live is None:
            raise InputError("\n".join(map(str, faults.values())))
        left_out = (f"The report leaves out the {part}: {error}" for part, error in faults.items())
        warn(left_out, StaleWarning)
        return _write(folder.path, build_report(study.config.report, backtest, live, list(faults)))


def _backtest(study: Study) -> Backtest:
    folder, remedy = study.folder, study.command("run")
    stages = {"scores": Stage.EVALUATE, "nowcasts": Stage.EVALUATE, "synthesis": Stage.SYNTHESIZE}
    scores, nowcasts, synthesis = (
        with_question_columns(read_current(study, name, stage, "run"), study.config.target_name)
        for name, stage in stages.items()
    )
    data = read_current(study, "data", Stage.PROJECT, "run")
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
        for name, raw in study.series.items()
        if first_day is None or not has_vintage(raw, first_day)
    )
    monthly, indicators = (_optional(study, e, stamp.inputs) for e in ("monthly", "indicators"))
    record = data, stamp.config, stamp.package_version
    return Backtest(*record, synthesis, nowcasts, scores, revised, indicators, monthly=monthly)


def _live(study: Study) -> Live:
    """The stored live nowcast. It is dated, so newer data do not make it stale."""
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
    nowcasts["last_observed"] = nowcasts["last_observed"].map(json.loads)
    monthly = _optional(study, "live_monthly", stamp.inputs)
    record = data, stamp.config, stamp.package_version
    components = _optional(study, "live_components", stamp.inputs)
    return Live(
        *record, nowcasts, history, changes, components, monthly=monthly, current=study.config
    )


def _optional(study: Study, name: str, inputs: str) -> pd.DataFrame:
    """An artifact that only some configs write; empty unless it was made from these `inputs`."""
    try:
        return study.folder.read(name, "", inputs)
    except InputError:
        return pd.DataFrame()


def _write(folder: Path, report: Report) -> Path:
    page, figures = folder / "report.html", folder / "figures"
    files: dict[Path, bytes | str] = {}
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
