"""What `mfs nowcast` prints, for a person and for a script."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.basis import basis_blocks
from mfs_cli.report.text.changes import change_blocks
from mfs_cli.report.text.components import component_blocks
from mfs_cli.report.text.flags import flag_blocks, unprecedented_sentence
from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.nowcasts import (
    NowcastRow,
    decimals,
    figure,
    growth_words,
    is_annualised,
    is_growth,
    subject,
    target_of,
)
from mfs_cli.report.text.outlook import assumption_blocks, outlook_blocks
from mfs_cli.report.text.presentation import Presentation
from mfs_cli.report.text.questions import periods_text, prediction
from mfs_cli.report.text.tables import Column, Row, Table, write
from mfs_cli.report.text.views import judgement_sentence, scenario_blocks
from mfs_cli.series.periods import calendar_of
from mfs_cli.storage.live_records import listed_changes

_NAMES_WIDTH = 62
_MOST_LINES_OF_NAMES = 3
_MOST_ENDINGS = 12


def live_text(
    nowcasts: pd.DataFrame, changes: pd.DataFrame | None, format: str, config: Config | None = None
) -> str:
    """Return the nowcasts in a `--format`. `changes` is None without `--since`."""
    table = nowcasts if changes is None else listed_changes(nowcasts, changes)
    if format in FOR_MACHINES:
        return render(table, format)
    targets = Presentation.of(config, table).by_target(table)
    last = targets[-1][-1]
    blocks = [*assumption_blocks(last)]
    blocks += [block for rows in targets for block in _target_blocks(rows)]
    blocks.append(age_sentence(last))
    if last["last_observed"]:
        blocks.append(_last_observed_table(last))
    blocks += filter(None, (set_aside_sentence(rows[-1]) for rows in targets))
    return write(blocks, format)


def _target_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield the paragraphs and tables about one target, in order."""
    yield from headlines(rows)
    yield nowcast_table(rows)
    yield from filter(None, map(judgement_sentence, rows))
    yield from scenario_blocks(rows)
    yield from filter(None, [unprecedented_sentence(rows)])
    yield from flag_blocks(rows)
    yield from component_blocks(rows)
    yield from outlook_blocks(rows)
    yield from basis_blocks(rows)
    yield from change_blocks(rows)


def headlines(rows: list[NowcastRow]) -> list[str]:
    """Return a sentence for each of a target's nowcasts, and for its first forecast."""
    return [sentence(row) for row in rows if row["horizon"] <= 1]


def sentence(row: NowcastRow) -> str:
    """Give a nowcast's mean and intervals in plain words."""
    words = centre_sentence(row)
    if not text.is_missing(row["q05"]):
        q05, q25, q75, q95 = (figure(row, name) for name in ("q05", "q25", "q75", "q95"))
        words = (
            f"{words[:-1]}, with a 50% chance of {q25} to {q75} and a 90% chance of {q05} to {q95}."
        )
    if is_annualised(row):
        words += f" The mean is {text.number(row['annualised'], 1)}% annualised."
    return words


def centre_sentence(row: NowcastRow) -> str:
    kind, mean = prediction(row["horizon"]), figure(row, "mean")
    if not is_growth(row):
        return f"The {kind} for {subject(row)} is {mean}."
    return (
        f"{growth_words(row)} in {row['period']} is {kind} at {mean} {target_of(row).basis_words}."
    )


def range_sentence(row: NowcastRow) -> str:
    """Give the 90% interval and the chance of a fall, or return "" for a point forecast."""
    if text.is_missing(row["q05"]):
        return ""
    words = (
        f"There is a 90% chance that it lies between {figure(row, 'q05')} and {figure(row, 'q95')}"
    )
    if fall := fall_words(row):
        words += f", and the chance of {fall} is {text.probability(row['prob_negative'])}"
    return f"{words}."


def fall_words(row: NowcastRow) -> str:
    """Return what a value below zero is called, or "" for a level that is far above zero."""
    target = target_of(row)
    if target.basis == "yoy" or target.transform == "yoy":
        return "a fall on a year earlier"
    if is_growth(row) or target.transform == "diff":
        return "a fall in prices" if target.is_prices else "a fall"
    return "a value below zero" * bool(row["q05"] < 0)


def age_sentence(row: NowcastRow) -> str:
    through, as_of = row["data_through"], row["as_of"]
    days = (date.fromisoformat(as_of) - date.fromisoformat(through)).days
    age = f", {text.counted(days, 'day')} earlier" if days > 0 else ""
    return f"As of {as_of}, the newest data run to {through}{age}."


def revisions_sentence(row: NowcastRow) -> str:
    """Say that a past day's nowcast saw later revisions, or return "" if it saw none."""
    return (
        "Revisions are ignored: some or all of the series have no vintage from that day, so their "
        "later figures stand in, each known once its publication delay had passed."
    ) * bool(row.get("revisions_ignored"))


def set_aside_sentence(row: NowcastRow) -> str:
    """Name the target's extreme periods, or return "" if it has none."""
    periods, whose = periods_text(row["set_aside"]), f" {row['label']}" * row["named"]
    return f"Extreme, so set aside in fitting{whose}: {periods}." if periods else ""


def nowcast_table(rows: list[NowcastRow]) -> Table:
    """List each period of one target, with any forecasts under a heading of their own."""
    first = rows[0]
    places, annualised = decimals(first), is_annualised(first)
    ahead = any(row["horizon"] for row in rows)
    lines = []
    for heading, own in groupby(rows, lambda row: prediction(row["horizon"]).capitalize()):
        lines += [Row([heading])] * ahead
        for row in own:
            mean, sd, q05, q25, q75, q95 = (
                text.number(row[name], places)
                for name in ("mean", "sd", "q05", "q25", "q75", "q95")
            )
            cells = [row["period"], mean, sd, f"{q25} to {q75}", f"{q05} to {q95}"]
            cells += [text.number(row["annualised"], 1)] * annualised
            lines.append(Row([*cells, text.probability(row["prob_negative"])], indented=ahead))
    titles = ["Mean", "SD", "50% interval", "90% interval", *["Annualised"] * annualised]
    titles.append("P(fall)" if is_growth(first) else "P(below 0)")
    period = Column(calendar_of(first["period"]).noun.capitalize(), numeric=False)
    return Table([period, *map(Column, titles)], lines)


def _last_observed_table(row: NowcastRow) -> Table:
    """List the indicators by the period in which they end, newest first."""
    ending: dict[str, list[str]] = {}
    for name, period in row["last_observed"].items():
        ending.setdefault(period or text.MISSING, []).append(name)
    periods = sorted(ending, reverse=True)
    if len(periods) > _MOST_ENDINGS:
        periods, older = periods[: _MOST_ENDINGS - 1], periods[_MOST_ENDINGS - 1 :]
        ending["Earlier"] = [name for period in older for name in ending[period]]
        periods.append("Earlier")
    rows = [
        Row(["" if index else period, line])
        for period in periods
        for index, line in enumerate(_lines_of(ending[period]))
    ]
    return Table([Column(title, numeric=False) for title in ("Last period", "Indicators")], rows)


def _lines_of(names: list[str]) -> list[str]:
    """Wrap names onto a few lines, and count the names that do not fit."""
    lines = [names[0]]
    for listed, name in enumerate(names[1:], 1):
        if len(lines[-1]) + len(name) <= _NAMES_WIDTH:
            lines[-1] += f", {name}"
        elif len(lines) >= _MOST_LINES_OF_NAMES and len(names) - listed > 5:
            return [*lines, f"and {len(names) - listed} more"]
        else:
            lines[-1] += ","
            lines.append(name)
    return lines
