"""A period's path: the nowcast as a line with its bands, above each week's news as bars."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mfs_cli.numerics.arrays import Integers
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.changes import source_of
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, listed, model_mean, target_of
from mfs_cli.report.text.views import is_judged

_MOST_GROUPS, _MOST_TICKS = 7, 4
# Day 0, the first of 1970, was a Thursday: the middle of a week from Monday to Sunday.
_WEEK, _TO_THURSDAY = 7, 3
_ROUNDING = 1e-9


def path_chart(rows: list[NowcastRow]) -> Chart:
    """Draw a period's nowcasts. Each row's changes must be measured from the row before."""
    last, target = rows[-1], target_of(rows[-1])
    weekly = weekly_news(rows)
    figure = style.new_figure(f"The nowcast of {last['period']}, and the news that moved it", 4.0)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    style.set_units(top, target.units)
    keys = _line(top, list({row["as_of"]: row for row in rows}.values()))
    style.set_units(bottom, f"Each week's news, {target.error_units}")
    keys += style.stack(bottom, weekly, weekly.index.to_numpy(), 5.5)
    bottom.locator_params(axis="y", nbins=4)
    top.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    top.tick_params(bottom=False)
    top.spines["bottom"].set_visible(False)
    ticks = _ticks(_days(rows))
    bottom.set_xticks(ticks, np.datetime_as_string(ticks.astype("datetime64[D]")))
    style.legend(figure, keys, key_length=1.2)
    caption = "Each dot is the nowcast on that day. A week's bars add up to that week's change."
    if any(each["kind"] == "unexplained" for row in rows for each in listed(row, "changes")):
        caption += " News is recorded only by `mfs track`, or with `--since`."
    return Chart(f"path-{last['period']}", figure, caption)


def weekly_news(rows: list[NowcastRow]) -> pd.DataFrame:
    """Return the impacts by week and group. A week is indexed by its Thursday's day number.

    A series without a group stands for itself, and the smallest groups are put together.
    """
    weeks = (_days(rows) + _TO_THURSDAY) // _WEEK * _WEEK
    news = pd.DataFrame(
        [
            (week, _group(each), each["impact"])
            for week, row in zip(weeks, rows, strict=True)
            for each in listed(row, "changes")
            if abs(each["impact"]) > _ROUNDING
        ],
        columns=["week", "group", "impact"],
    )
    table = news.groupby(["week", "group"])["impact"].sum().unstack().fillna(0.0)
    ranked = list(table.abs().sum().sort_values(ascending=False, kind="stable").index)
    shown = ranked if len(ranked) <= _MOST_GROUPS + 1 else ranked[:_MOST_GROUPS]
    rest = table.drop(columns=shown).sum(axis=1).rename(style.OTHERS)
    return pd.concat([table[shown], *[rest] * (len(shown) < len(ranked))], axis=1)


def _group(change: dict[str, object]) -> str:
    group = change.get("group")
    return group.replace("_", " ") if isinstance(group, str) else source_of(change)


def _days(rows: list[NowcastRow]) -> Integers:
    return np.array([row["as_of"] for row in rows], "datetime64[D]").astype(np.int64)


def _ticks(days: Integers) -> Integers:
    """Return a few months' first days, or for a short path a few days that are evenly spaced."""
    every = np.arange(days[0], days[-1] + 1).astype("datetime64[D]")
    firsts = every[every == every.astype("datetime64[M]")]
    ticks = firsts if firsts.size > 1 else every
    return ticks[:: -(-ticks.size // _MOST_TICKS)].astype(np.int64)


def _line(axes: Axes, rows: list[NowcastRow]) -> list[tuple[str, Artist]]:
    """Draw the nowcast, its bands and any outcome, and return the legend's keys."""
    days, last = _days(rows), rows[-1]
    # A nowcast stands until the next one, so the last needs a little room to be seen.
    steps = np.append(days, days[-1] + max(0.04 * np.ptp(days), 1))

    def held(column: str) -> list[float]:
        return [row[column] for row in (*rows, last)]

    (line,) = axes.step(
        steps, held("mean"), "o-", where="post", color=style.INK, ms=2.8, markevery=slice(days.size)
    )
    keys: list[tuple[str, Artist]] = [("Nowcast", line)]
    if any(map(is_judged, rows)):
        model = [model_mean(row) for row in (*rows, last)]
        keys.append(("Model", axes.step(steps, model, ":", where="post", color=style.INK)[0]))
    ends = [(last["mean"], style.INK)]
    if not text.is_missing(outcome := last["outcome"]):
        (dot,) = axes.plot(steps[-1], outcome, "D", color=style.VERMILION, ms=6, zorder=4)
        keys.append(("Outcome", dot))
        ends.append((outcome, style.VERMILION))
    for name, (low, high, colour) in style.BANDS.items():
        band = axes.fill_between(steps, held(low), held(high), step="post", color=colour, lw=0)
        keys.append((name, band))
    # Of two figures, the higher stands above its point and the lower below.
    sides = ["center"] if len(ends) == 1 else ["top", "bottom"]
    for (value, colour), side in zip(sorted(ends), sides, strict=True):
        words, place = style.figure_number(value, decimals(last)), (steps[-1], value)
        axes.annotate(words, place, (6, 0), textcoords="offset points", va=side, color=colour)
    if target_of(last).is_growth and axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color=style.GREY, linewidth=0.7)
    return keys
