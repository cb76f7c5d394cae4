"""The report: one HTML page that holds everything it shows, and its figures as files."""

import base64
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import jinja2
import pandas as pd

from mfs_cli.config.schema import SYNTHESIS, ReportSpec
from mfs_cli.config.wording import printable
from mfs_cli.evaluation.scores import scored
from mfs_cli.report.figures import style
from mfs_cli.report.figures.backtest import Race, featured_models
from mfs_cli.report.figures.charts import Chart, Picture, export
from mfs_cli.report.figures.data import data_charts
from mfs_cli.report.figures.live import live_charts, movements
from mfs_cli.report.figures.synthesis import projections_of, synthesis_charts
from mfs_cli.report.page import appendix
from mfs_cli.report.results import Backtest, Live, Record
from mfs_cli.report.text import cells as text
from mfs_cli.report.text import horse_race
from mfs_cli.report.text import live as wording
from mfs_cli.report.text.changes import change_sentence, changes_table
from mfs_cli.report.text.nowcasts import by_target
from mfs_cli.series.periods import QUARTERLY

_TIMINGS = {
    "lead0": "No month of the quarter is known yet.",
    "lead1": "The first month of the quarter is known.",
    "lead2": "The first two months of the quarter are known.",
    "lead3": "All three months of the quarter are known.",
    "month1": "Nowcasts made at the end of the quarter's first month.",
    "month2": "Nowcasts made at the end of the quarter's second month.",
    "month3": "Nowcasts made at the end of the quarter.",
    "month4": "Nowcasts made a month after the quarter, and before its first release.",
}


@dataclass(frozen=True)
class Report:
    html: str
    pictures: list[Picture]


def build_report(
    spec: ReportSpec, backtest: Backtest | None, live: Live | None, left_out: Sequence[str] = ()
) -> Report:
    """From a backtest, a live nowcast or both. `left_out` names a part that could not be used."""
    records: dict[str, Record] = {
        name: record for name, record in (("nowcast", live), ("backtest", backtest)) if record
    }
    newest = next(iter(records.values()))
    pictures: list[Picture] = []
    with style.house_style():
        live_part = live and _live(live, pictures)
        backtest_part = backtest and _backtest(backtest, spec, pictures)
        data = _exported(data_charts(newest), pictures)
    configs: dict[tuple[str, str], list[str]] = {}
    for name, record in records.items():
        configs.setdefault((appendix.config_text(record.config), record.version), []).append(name)
    html = _template().render(
        title=spec.title or f"{'Nowcast' if live else 'Backtest'} of {newest.target.name}",
        left_out=left_out,
        live=live_part,
        backtest=backtest_part,
        data=data,
        sources=appendix.sources_table(newest),
        configs=configs,
        version=version("mfs-cli"),
    )
    return Report(html, pictures)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mfs_cli.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["plain"] = printable
    environment.filters["minus"] = lambda words: re.sub(r"(?<![\w.-])-(?=\d|$)", "−", words)
    return environment.get_template("report.html")


def _exported(charts: Iterable[Chart], pictures: list[Picture]) -> list[Picture]:
    """Export the charts, and add them to the report's `pictures` as well."""
    new = [export(chart) for chart in charts]
    pictures.extend(new)
    return new


def _live(live: Live, pictures: list[Picture]) -> dict[str, Any]:
    rows = by_target(live.nowcasts)[0]
    return {
        "sentences": [wording.sentence(row) for row in rows],
        "age": wording.age_sentence(rows[-1]),
        "set_aside": wording.set_aside_sentence(rows[-1]),
        "table": wording.nowcast_table(rows),
        "pictures": _exported(live_charts(live), pictures),
        "changes": [
            (row["period"], change_sentence(row, own), changes_table(row, own))
            for row, own in movements(live)
        ],
    }


def _backtest(backtest: Backtest, spec: ReportSpec, pictures: list[Picture]) -> dict[str, Any]:
    rivals = featured_models(backtest, spec.models)
    lines = style.model_lines([*rivals, *projections_of(backtest.synthesis)])
    units = backtest.target.error_units
    timings = []
    for timing in backtest.timings:
        scores = backtest.scores[backtest.scores["timing"] == timing]
        race = _exported(Race(backtest, timing, rivals, lines).charts(), pictures)
        learned = _exported(synthesis_charts(backtest.synthesis, timing, lines, units), pictures)
        timings.append(
            {
                "name": timing,
                "label": text.timing_label(timing),
                "meaning": _TIMINGS[timing],
                "verdict": verdict(scores, units),
                "pictures": race + learned,
                "accuracy": horse_race.accuracy_table(scores),
                "tests": horse_race.tests_table(scores),
            }
        )
    return {
        "design": _design(backtest),
        "table": horse_race.race_table(backtest.scores),
        "note": horse_race.race_note(backtest.scores, QUARTERLY),
        "accuracy_note": horse_race.accuracy_note(backtest.scores),
        "tests_note": horse_race.TESTS_NOTE,
        "timings": timings,
        "diagnostics": appendix.diagnostics_table(backtest.synthesis),
        "set_aside": appendix.set_aside(backtest.synthesis),
    }


def _design(backtest: Backtest) -> str:
    """What was scored, and how far to trust it."""
    periods, config = scored(backtest.nowcasts)["period"], backtest.config
    words = f"Each quarter from {periods.min()} to {periods.max()}"
    if config["sample"]["exclude"]:
        words += f", except {', '.join(config['sample']['exclude'])},"
    words += f" was nowcast from earlier data and scored against its {config['outcome']} release."
    if backtest.revised:
        everything = len(backtest.revised) > len(config["indicators"])
        seen = "data" if everything else f"figures for {', '.join(backtest.revised)}"
        words += f" The models saw revised {seen}, not the figures published at the time."
    return words


def verdict(scores: pd.DataFrame, units: str) -> str:
    """One timing's result in words, whether or not it flatters MFS."""
    ours = scores[scores["model"] == SYNTHESIS].to_dict("records")
    if not ours or not ours[0]["n"]:
        return "No quarter has been scored."
    rmse = text.number(ours[0]["rmse"], text.places_for(ours[0]["rmse"], 2))
    words = f"MFS has an RMSE of {rmse} {units}"
    if not text.is_missing(ours[0]["coverage_90"]):
        words += f", and its 90% interval held {ours[0]['coverage_90']:.0%} of outcomes"
    others = scores[scores["model"] != SYNTHESIS]
    records = [
        f"{(others[column] < 0).sum()} of {others[column].count()} on {measure}"
        for column, measure in (("percent", "MSNE"), ("lpdr", "log score"))
        if others[column].count()
    ]
    if not records:
        return f"{words}."
    return f"{words}. Of the other models, it beats {' and '.join(records)}."
