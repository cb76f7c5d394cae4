"""The live nowcast: its fan, its path through the quarter, and what moved it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Live, Target
from mfs_cli.report.text import cells as text
from mfs_cli.report.text import changes as wording
from mfs_cli.report.text.nowcasts import Nowcast, by_target, decimals

_RECENT_QUARTERS = 12
_MOST_BARS = 10


def live_charts(live: Live) -> Iterator[Chart]:
    yield _fan(live)
    moved = {row["period"]: (row, own) for row, own in movements(live) if own["impact"].any()}
    for period in live.nowcasts["period"]:
        path = path_of(live, period)
        if len(path) > 1:
            yield _path(live.target, period, path)
        if period in moved:
            yield _changes(live.target, *moved[period])


def movements(live: Live) -> Iterator[tuple[Nowcast, pd.DataFrame]]:
    """Each nowcast that has changes, with the mean that they start from.

    A rerun on the same data keeps the changes but not `previous_mean`, so that is worked out.
    """
    for row in by_target(live.nowcasts)[0]:
        changes = wording.changes_of(live.changes, row)
        if not changes.empty:
            yield {**row, "previous_mean": row["mean"] - changes["impact"].sum()}, changes


def path_of(live: Live, period: str) -> pd.DataFrame:
    """A quarter's nowcasts, one a day, up to the day of the newest."""
    rows = pd.concat([live.history, live.nowcasts], ignore_index=True)
    rows = rows.assign(day=pd.to_datetime(rows["as_of"]))
    own: pd.DataFrame = rows[(rows["period"] == period) & (rows["day"] <= rows["day"].iloc[-1])]
    return own.drop_duplicates("day", keep="last").sort_values("day")


def _fan(live: Live) -> Chart:
    target = live.target
    known = live.data[(live.data["role"] == "target") & live.data["value"].notna()]
    past = known[known["period"] < live.nowcasts["period"].min()]
    recent = past.tail(_RECENT_QUARTERS)
    x, y = style.years(recent["period"]), recent["value"].to_numpy(dtype=np.float64)
    ahead = np.concatenate([x[-1:], style.years(live.nowcasts["period"])])

    def onwards(column: str) -> np.ndarray:
        return np.concatenate([y[-1:], live.nowcasts[column]])

    title = f"{style.label(target.name, 18)}: recent quarters and the nowcast"
    figure, axes = style.new_axes(title, target.units)
    bands: list[tuple[str, Artist]] = [
        (name, axes.fill_between(ahead, onwards(low), onwards(high), color=colour, linewidth=0))
        for name, (low, high, colour) in style.BANDS.items()
    ]
    (published,) = axes.plot(x, y, "o-", color=style.GREY, ms=3.5, zorder=4)
    (nowcast,) = axes.plot(
        ahead, onwards("mean"), "D--", color=style.INK, ms=4.5, markevery=slice(x[-1:].size, None)
    )
    last = live.nowcasts.to_dict("records")[-1]
    axes.annotate(
        text.number(last["mean"], decimals(last)).replace("-", "−"),
        (ahead[-1], last["mean"]),
        (7, 0),
        textcoords="offset points",
        va="center",
        fontsize=11,
    )
    axes.set_xlim(right=ahead[-1] + 0.05)
    style.time_axis(axes)
    # The last published value anchors the fan, so it stays on the scale however extreme it is.
    usual = y[style.is_ordinary(past["value"].to_numpy(dtype=np.float64))[-y.size :]]
    shown = np.concatenate([usual, onwards("q05"), onwards("q95"), [0.0] * target.is_growth])
    style.limit_to(axes, shown)
    if target.is_growth:
        axes.axhline(0, color=style.GREY, linewidth=0.7)
    clipped = style.mark_off_scale(axes, x, y, style.GREY)
    style.legend(figure, [("Published", published), ("Nowcast", nowcast), *bands[::-1]])
    caption = "The published quarters, then those still to be published."
    return Chart("fan", figure, caption + f" {style.OFF_SCALE}" * clipped)


def _path(target: Target, period: str, path: pd.DataFrame) -> Chart:
    figure, axes = style.new_axes(f"The nowcast of {period}, day by day", target.units)
    days = path["day"].to_numpy().astype("datetime64[D]").astype(np.int64)
    # A nowcast stands until the next one, so the last needs a little room to be seen.
    steps = np.append(days, days[-1] + 0.05 * np.ptp(days))

    def held(column: str) -> np.ndarray:
        return np.append(path[column], path[column].iloc[-1])

    bands: list[tuple[str, Artist]] = [
        (name, axes.fill_between(steps, held(low), held(high), step="post", color=colour, lw=0))
        for name, (low, high, colour) in style.BANDS.items()
    ]
    (line,) = axes.step(
        steps, held("mean"), "o-", where="post", color=style.INK, ms=3.5, markevery=slice(days.size)
    )
    ticks = np.unique(np.linspace(days[0], days[-1], 4).round().astype(np.int64))
    axes.set_xticks(ticks, np.datetime_as_string(ticks.astype("datetime64[D]")))
    style.legend(figure, [("Nowcast", line), *bands[::-1]])
    return Chart(f"path-{period}", figure, "Each dot is a nowcast as it stood on that day.")


def _changes(target: Target, row: Nowcast, changes: pd.DataFrame) -> Chart:
    ranked = wording.ranked_changes(changes)
    news = [change for change in ranked if change["kind"] != "refit" and change["impact"]]
    shown = news if len(news) <= _MOST_BARS else news[: _MOST_BARS - 1]
    bars = [
        (f"{style.label(change['source'], 22)}, {wording.KINDS[change['kind']]}", change["impact"])
        for change in shown
    ]
    if rest := news[len(shown) :]:
        bars.append((f"{len(rest)} smaller changes", sum(change["impact"] for change in rest)))
    bars += [("Refitting", change["impact"]) for change in ranked if change["kind"] == "refit"]
    bars.append(("Total", changes["impact"].sum()))
    names, impacts = zip(*bars, strict=True)

    figure = style.new_figure(
        f"What moved the nowcast of {row['period']}", max(1 + 0.215 * len(bars), 2.2)
    )
    axes = figure.add_subplot()
    colours = [style.BLUE if impact > 0 else style.VERMILION for impact in impacts[:-1]]
    drawn = axes.barh(range(len(bars)), impacts, color=[*colours, style.INK], height=0.7)
    places = decimals(row) + 1
    figures = [text.number(impact, places, sign=True).replace("-", "−") for impact in impacts]
    axes.bar_label(drawn, figures, padding=3, fontsize=8.5)
    axes.set_yticks(range(len(bars)), names)
    axes.set_ylim(len(bars) - 0.4, -0.6)
    low, high = min(*impacts, 0), max(*impacts, 0)
    axes.set_xlim(low - 0.32 * (high - low) * (low < 0), high + 0.32 * (high - low))
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color=style.GREY, linewidth=0.7)
    axes.grid(False)
    axes.set_xlabel(f"Impact, {target.error_units}", color=style.GREY)
    return Chart(f"changes-{row['period']}", figure, wording.change_sentence(row, changes))
