"""The part of the page about the backtest."""

from typing import Any

import pandas as pd

from mfs_cli.config.schema import SYNTHESIS, ReportSpec
from mfs_cli.evaluation.scores import scored
from mfs_cli.report.figures import style
from mfs_cli.report.figures.backtest import Race, featured_models
from mfs_cli.report.figures.synthesis import projections_of, synthesis_charts, synthesis_note
from mfs_cli.report.page import appendix
from mfs_cli.report.page.gallery import Gallery, suffix
from mfs_cli.report.results import Backtest
from mfs_cli.report.text import cells as text
from mfs_cli.report.text import horse_race
from mfs_cli.report.text.components import component_score_blocks
from mfs_cli.report.text.questions import prediction, timing_meaning
from mfs_cli.series.questions import Timing

_MOST_NAMED = 12


def backtest_part(backtest: Backtest, spec: ReportSpec, gallery: Gallery) -> dict[str, Any]:
    """What the template shows: a race for each target and horizon, and the diagnostics."""
    rivals = featured_models(backtest, spec.models)
    lines = style.model_lines([*rivals, *projections_of(backtest.synthesis)])
    titles = {
        (own["target"].iloc[0], own["horizon"].iloc[0]): title
        for title, own in horse_race.races(backtest.scores, backtest.target.calendar)
    }
    races = [
        {
            "id": f"race{suffix(race)}",
            "title": titles[race.target.name, race.horizon],
            "design": _design(race),
            "table": horse_race.race_table(race.scores),
            "note": horse_race.race_note(race.scores, race.target.calendar),
            "components": list(component_score_blocks(race.scores)),
            "accuracy_note": horse_race.accuracy_note(race.scores),
            "timings": [_timing(race, timing, rivals, lines, gallery) for timing in race.timings],
        }
        for race in backtest.races()
    ]
    return {
        "races": races,
        "tests_note": horse_race.TESTS_NOTE,
        "diagnostics": appendix.diagnostics_table(backtest.synthesis),
        "set_aside": appendix.set_aside(backtest.synthesis),
    }


def _timing(
    race: Backtest, timing: str, rivals: list[str], lines: dict[str, style.Line], gallery: Gallery
) -> dict[str, Any]:
    scores = race.scores[race.scores["timing"] == timing]
    pictures = gallery.add(Race(race, timing, rivals, lines).charts(), race)
    pictures += gallery.add(synthesis_charts(race, timing, lines), race)
    return {
        "id": timing + suffix(race),
        "label": text.timing_label(timing),
        "meaning": timing_meaning(Timing.parse(timing), race.horizon, race.target.calendar),
        "verdict": verdict(scores, race.target.error_units),
        "weights": synthesis_note(race, timing),
        "pictures": pictures,
        "accuracy": horse_race.accuracy_table(scores),
        "tests": horse_race.tests_table(scores),
    }


def _design(race: Backtest) -> str:
    """Which periods were scored against which release, and whether the models saw revisions."""
    periods, config = scored(race.nowcasts)["period"], race.config
    words = f"Each {race.target.calendar.noun} from {periods.min()} to {periods.max()}"
    if config["sample"]["exclude"]:
        words += f", except {', '.join(config['sample']['exclude'])},"
    words += f" was {prediction(race.horizon)} from earlier data and scored against its "
    words += f"{config['outcome']} release."
    if revised := race.revised:
        which = ", ".join(revised) if len(revised) <= _MOST_NAMED else f"{len(revised)} series"
        everything = set(revised) >= {race.target.name, *config["indicators"]}
        seen = "data" if everything else f"figures for {which}"
        words += f" The models saw revised {seen}, not the figures published at the time."
    return words


def verdict(scores: pd.DataFrame, units: str) -> str:
    """One timing's result in words: the error and coverage of MFS, and how many it beats."""
    ours = scores[scores["model"] == SYNTHESIS].to_dict("records")
    if not ours or not ours[0]["n"]:
        return "Nothing has been scored."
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
