"""Nowcast GDP by mixed frequency synthesis. The names in `__all__` are the whole public API.

Each function does what the command of its name does. Start with `nowcast`, which also explains the
arguments that they share.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from importlib import import_module
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mfs_cli.config.errors import InputError, MfsWarning

if TYPE_CHECKING:
    from pandas import DataFrame

    from mfs_cli.commands.study import Study
    from mfs_cli.config.views import Assumed
    from mfs_cli.execution.workers import Workers
    from mfs_cli.models.checks import check_model
    from mfs_cli.models.protocol import Model
    from mfs_cli.numerics.density import Density
    from mfs_cli.report.page.document import Report
    from mfs_cli.series.information import InformationSet

__all__ = [
    "Density",
    "InformationSet",
    "InputError",
    "MfsWarning",
    "Model",
    "calendar",
    "check",
    "check_model",
    "evaluate",
    "news",
    "nowcast",
    "project",
    "report",
    "run",
    "synthesize",
    "track",
]

_Config = str | Path | Mapping[str, Any]
_Numbers = float | Sequence[float]
_Overrides = Sequence[str] | Mapping[str, Any]
# Importing the package must stay quick, since `mfs --help` does it.
_HOMES = {
    "Density": "numerics.density",
    "InformationSet": "series.information",
    "Model": "models.protocol",
    "check_model": "models.checks",
}
# The folder `report` would replace the function of that name, were it first imported any later.
import_module("mfs_cli.report")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mfs_cli' has no attribute {name!r}")
    return getattr(import_module(f"mfs_cli.{_HOMES[name]}"), name)


def project(
    config: _Config,
    *,
    data: Any = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Project the indicators onto the target, which is the first stage of a backtest.

    Parameters
    ----------
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        The rows of `projections.parquet`: each model's density for each period and timing.

    Examples
    --------
    >>> rows = project("paper", overrides={"sample.end": "1991Q1", "leads": [2]})
    >>> list(rows["model"].unique())
    ['AR(3)', 'CU', 'EMP', 'IP']
    """
    from mfs_cli.commands.project import project as stage

    return stage(*_open(config, data, out, overrides, jobs))[0]


def synthesize(
    config: _Config,
    *,
    data: Any = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Combine the stored projections, which is the second stage of a backtest.

    If nothing is to be written, the projections are made first.

    Parameters
    ----------
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        The rows of `synthesis.parquet`: the nowcast's density for each period and timing.

    Examples
    --------
    >>> short = {"sample.evaluation_start": "2015Q1", "sample.end": "2015Q2", "leads": [2]}
    >>> _ = project("us", overrides=short, out="short")
    >>> list(synthesize("us", overrides=short, out="short")["period"])
    ['2015Q1', '2015Q2']
    """
    from mfs_cli.commands.project import project as first
    from mfs_cli.commands.synthesize import synthesize as stage

    study, workers = _open(config, data, out, overrides, jobs)
    return stage(study, workers, None if study.folder.keeps else first(study, workers)[1])


def evaluate(
    config: _Config,
    *,
    data: Any = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Score the stored synthesis and the other models, which is the last stage of a backtest.

    If nothing is to be written, this is the same as `run`.

    Parameters
    ----------
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        The rows of `scores.parquet`: each model's scores at each timing.

    Examples
    --------
    >>> short = {"sample.evaluation_start": "2015Q1", "sample.end": "2015Q4", "leads": [2]}
    >>> _ = run("us", overrides=short, out="short")
    >>> scores = evaluate("us", overrides={**short, "sample.end": "2015Q2"}, out="short")
    >>> int(scores["n"].max())
    2
    """
    from mfs_cli.commands import evaluate as stages

    study, workers = _open(config, data, out, overrides, jobs)
    return (stages.evaluate if study.folder.keeps else stages.run)(study, workers)


def run(
    config: _Config,
    *,
    data: Any = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Backtest a config: project, synthesize and evaluate.

    Parameters
    ----------
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        The rows of `scores.parquet`: each model's scores at each timing.

    Examples
    --------
    >>> scores = run("us", overrides={"sample.evaluation_start": "2015Q1", "sample.end": "2015Q4"})
    >>> list(scores.query("model == 'MFS'")["timing"])
    ['lead0', 'lead2']
    """
    from mfs_cli.commands.evaluate import run as stages

    return stages(*_open(config, data, out, overrides, jobs))


def nowcast(
    config: _Config,
    *,
    data: Any = None,
    as_of: str | date | None = None,
    since: str | date | Path | None = None,
    ahead: int = 0,
    assume: Mapping[str, _Numbers | Mapping[str, _Numbers]] | None = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Nowcast the periods of the target that are not yet published.

    Parameters
    ----------
    config
        A config file's path, a bundled name such as "us", or a dict with a config's keys.
    data
        A DataFrame, or a mapping of names to Series or DataFrames, in place of the config's files.
    as_of
        Use only what was public on this day.
    since
        A day, or the folder of an earlier nowcast. Each row then lists its `changes` since.
    ahead
        How many later periods to forecast too.
    assume
        Indicators' next values: once transformed, or as published, like `{"level": 4.6}`. The rows
        are then that scenario's, each with its `baseline_mean`, and nothing is written.
    out
        The output folder. Without it, a config file writes to `runs/<name>`, and a dict or `data`
        writes nothing.
    overrides
        A dict of dotted config keys, or strings like "leads=[2]" as for `--set`.
    jobs
        How many cores to use; all of them by default.

    Returns
    -------
    DataFrame
        A row for each target and period, with the fields of `mfs nowcast --format json`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> months = pd.period_range("2000-01", "2019-11", freq="M")
    >>> sales = pd.Series(100 + np.random.default_rng(0).normal(size=239).cumsum(), months)
    >>> gdp = sales[:-2].groupby(months[:-2].asfreq("Q")).mean()
    >>> config = {"target": {"series": "gdp"}, "indicators": {"sales": {}}}
    >>> list(nowcast(config, data={"gdp": gdp, "sales": sales}, ahead=1)["period"])
    ['2019Q4', '2020Q1']
    >>> slump = nowcast(config, data={"gdp": gdp, "sales": sales}, assume={"sales": [-2.0]})
    >>> bool(slump["mean"][0] < slump["baseline_mean"][0])
    True
    """
    from mfs_cli.commands import nowcast as live

    _require_days(as_of=as_of)
    _require("since", since, str | date | Path | None, "a day, or the folder of an earlier nowcast")
    _require("ahead", ahead, Integral, "a whole number of periods")
    _require("assume", assume, Mapping | None, "a dict like {'production': [0.3, -0.1]}")
    assumed = {str(name): _assumed(str(name), values) for name, values in (assume or {}).items()}
    study, workers = _open(config, data, out, overrides, jobs)
    found = live.nowcast(study, workers, _text(as_of), _text(since), int(ahead), assumed)
    return live.with_changes(*found)


def track(
    config: _Config,
    *,
    data: Any = None,
    period: Any = None,
    start: str | date | None = None,
    end: str | date | None = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Replay the nowcast of one period after each day with news.

    Parameters
    ----------
    period
        The period to follow, such as "2008Q4".
    start, end
        The first and last day. Like `period`, each has the default of `mfs track`.
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        A row of `nowcast` for each day with news, with its `changes` since the row before.

    Examples
    --------
    >>> path = track("us", period="2008Q4", start="2008-12-01", end="2008-12-16")
    >>> list(path["as_of"])
    ['2008-12-07', '2008-12-16']
    """
    from mfs_cli.commands.track import track as replay

    _require_days(start=start, end=end)
    return replay(*_open(config, data, out, overrides, jobs), *map(_text, (period, start, end)))


def news(rows: "DataFrame") -> "DataFrame":
    """Return what moved some nowcasts, as a tidy table.

    Parameters
    ----------
    rows
        The result of `track`, or of `nowcast` with `since`.

    Returns
    -------
    DataFrame
        A row for each `impact`, with its `source`, its `value` and what was `expected`.

    Examples
    --------
    >>> rows = nowcast("us", as_of="2008-12-16", since="2008-12-15")
    >>> list(news(rows).query("kind == 'release'")["source"])
    ['inventories', 'retail']
    """
    from mfs_cli.storage.live_records import tidy_changes

    if not {"changes", "since"} <= set(getattr(rows, "columns", ())):
        raise InputError(
            "`rows` has no `changes`. Pass what `track` or `nowcast(since=…)` returns."
        )
    return tidy_changes(rows)


def calendar(
    config: _Config,
    *,
    data: Any = None,
    as_of: str | date | None = None,
    days: int = 30,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "DataFrame":
    """List the coming releases, with what is expected and how much a surprise would matter.

    Parameters
    ----------
    as_of
        The day to look ahead from.
    days
        How many days to look ahead.
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    DataFrame
        A row for each release and unpublished period. `impact` is the nowcast's move if the value
        is one `surprise_sd` above `expected`.

    Examples
    --------
    >>> due = calendar("us", as_of="2008-12-15", days=1)
    >>> due[["date", "source", "release"]].values.tolist()
    [['2008-12-16', 'inventories', '2008-10'], ['2008-12-16', 'retail', '2008-11']]
    """
    from mfs_cli.commands.calendar import calendar as look_ahead

    _require_days(as_of=as_of)
    _require("days", days, Integral, "a whole number of days")
    return look_ahead(*_open(config, data, out, overrides, jobs), _text(as_of), int(days))


def check(config: _Config, *, data: Any = None, overrides: _Overrides = ()) -> "DataFrame":
    """Read a config's data, and warn of whatever would spoil a nowcast.

    Parameters
    ----------
    config, data, overrides
        As in `nowcast`.

    Returns
    -------
    DataFrame
        A row for each series, with its frequency, span and last value as they were read.

    Examples
    --------
    >>> check("us").set_index("name").loc["production", "frequency"]
    'M'
    """
    from mfs_cli.commands.check import check as read

    study, _ = _open(config, data, None, overrides, None)
    return read(study.config, study.dataset.document, data)


def report(
    config: _Config,
    *,
    data: Any = None,
    out: str | Path | None = None,
    overrides: _Overrides = (),
    jobs: int | None = None,
) -> "Report":
    """Make the report of the stored results.

    If nothing is to be written, today's nowcast and its path are made first.

    Parameters
    ----------
    config, data, out, overrides, jobs
        As in `nowcast`.

    Returns
    -------
    Report
        It shows in a notebook, as does each of its `figures`. It also has the page as `html`, the
        `briefing`, the `workbook`, and the page's `path`.

    Examples
    --------
    >>> _ = nowcast("us", as_of="2008-12-16", out="december")
    >>> made = report("us", out="december")
    >>> made.briefing.splitlines()[0], made.figures["fan"].png[1:4]
    ('# Nowcast of GDP, as of 2008-12-16', b'PNG')
    """
    from mfs_cli.commands.report import made_report, with_results

    study, workers = _open(config, data, out, overrides, jobs)
    return made_report(study if study.folder.keeps else with_results(study, workers))


def _assumed(name: str, given: Any) -> "Assumed":
    from mfs_cli.analysis.scenarios.assumptions import assumed_as

    if are_levels := isinstance(given, Mapping) and list(given) == ["level"]:
        given = given["level"]
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for value in values or [None]:
        _require(f"assume[{name!r}]", value, Real, "a number, or a list of one or more")
    return assumed_as(name, [float(value) for value in values], are_levels)


def _require_days(**days: object) -> None:
    for name, day in days.items():
        _require(name, day, str | date | None, "a day, like '2008-10-31' or a datetime.date")


def _text(day: str | date | Path | None) -> str | None:
    if isinstance(day, date):
        return f"{day:%Y-%m-%d}"
    return None if day is None else str(day)


def _require(name: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise InputError(f"`{name}` is of type {type(value).__name__}. Pass {wanted}.")


def _open(
    config: _Config, data: Any, out: str | Path | None, overrides: _Overrides, jobs: int | None
) -> tuple["Study", "Workers"]:
    from os import PathLike

    from mfs_cli.commands.study import Study
    from mfs_cli.execution.workers import Workers

    wanted = "a path, a bundled name or a dict, and give a DataFrame as `data=`"
    _require("config", config, str | PathLike | Mapping, wanted)
    _require("out", out, str | PathLike | None, "a folder's path")
    _require("jobs", jobs, Integral | None, "a whole number of cores")
    if not isinstance(overrides, Mapping):
        wanted = "a dict like {'leads': [2]}, or a list of strings like ['leads=[2]']"
        if isinstance(overrides, str) or not hasattr(overrides, "__iter__"):
            _require("overrides", overrides, Mapping, wanted)
        overrides = list(overrides)
        for each in overrides:
            _require("overrides", each, str, wanted)
    return Study(config, out, overrides, data), Workers(jobs)
