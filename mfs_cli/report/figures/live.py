"""One target's live nowcast: its fan, its path from day to day, and what moved it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mfs_cli.numerics.arrays import Floats
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Live
from mfs_cli.report.text import changes as wording
from mfs_cli.report.text.nowcasts import Nowcast, decimals
from mfs_cli.report.text.targets import Target

_FEWEST_RECENT_PERIODS = 12
_FEWEST_RECENT_YEARS = 2
_MOST_BARS = 10


def live_charts(live: Live) -> Iterator[Chart]:
    yield _fan(live)
    moved = {row["period"]: (row, own) for row, own in movements(live) if _is_visible(row, own)}
    for period in (row["period"] for row in live.rows if not row["horizon"]):
        path = path_of(live, period)
        if len(path) > 1:
            yield _path(live.target, period, path)
        if period in moved:
            yield _changes(live.target, *moved[period])


def movements(live: Live) -> Iterator[tuple[Nowcast, pd.DataFrame]]:
    """Each row that has changes, with the mean that they start from.

    A rerun on the same data keeps the changes but not `previous_mean`, so that is worked out.
    """
    for row in live.rows:
        changes = wording.changes_of(live.changes, row)
        if not changes.empty:
            yield {**row, "previous_mean": row["mean"] - changes["impact"].sum()}, changes


def _is_visible(row: Nowcast, changes: pd.DataFrame) -> bool:
    return bool(changes["impact"].round(decimals(row) + 1).any())


def path_of(live: Live, period: str) -> pd.DataFrame:
    """A period's nowcasts, one a day, up to the day of the newest."""
    rows = pd.concat([live.history, live.nowcasts], ignore_index=True)
    rows = rows.assign(day=pd.to_datetime(rows["as_of"]))
    own: pd.DataFrame = rows[(rows["period"] == period) & (rows["day"] <= rows["day"].iloc[-1])]
    return own.drop_duplicates("day", keep="last").sort_values("day")


def _fan(live: Live) -> Chart:
    target, calendar, rows = live.target, live.target.calendar, live.rows
    past = live.published[live.published["period"] < rows[0]["period"]]
    recent = past.tail(max(_FEWEST_RECENT_PERIODS, _FEWEST_RECENT_YEARS * calendar.per_year))
    x, y = style.years(recent["period"]), recent["value"].to_numpy(dtype=np.float64)
    future, means = style.years(live.nowcasts["period"]), live.nowcasts["mean"].to_numpy()
    is_forecast = live.nowcasts["horizon"].to_numpy() > 0
    ahead = np.concatenate([x[-1:], future])

    def onwards(column: str) -> np.ndarray:
        return np.concatenate([y[-1:], live.nowcasts[column]])

    subject = f"the nowcast and the {calendar.noun}s ahead"
    subject = subject if is_forecast.any() else f"recent {calendar.noun}s and the nowcast"
    figure, axes = style.new_axes(f"{style.label(target.name, 18)}: {subject}", target.units)
    bands: list[tuple[str, Artist]] = [
        (name, axes.fill_between(ahead, onwards(low), onwards(high), color=colour, linewidth=0))
        for name, (low, high, colour) in style.BANDS.items()
    ]
    lines = [("Published", axes.plot(x, y, "o-", color=style.GREY, ms=3.5, zorder=4)[0])]
    axes.plot(ahead, onwards("mean"), "--", color=style.INK, linewidth=1.2)
    for name, own, face in (
        ("Nowcast", ~is_forecast, style.INK),
        ("Forecast", is_forecast, "white"),
    ):
        if own.any():
            (dots,) = axes.plot(
                future[own], means[own], "D", ms=5, mec=style.INK, mfc=face, zorder=5
            )
            lines.append((name, dots))
    _label_means(axes, rows, future)
    axes.set_xlim(right=ahead[-1] + 0.2 / calendar.per_year)
    style.time_axis(axes, calendar)
    # The last published value anchors the fan, so it stays on the scale however extreme it is.
    usual = y[style.is_ordinary(past["value"].to_numpy(dtype=np.float64))[-y.size :]]
    shown = np.concatenate([usual, onwards("q05"), onwards("q95"), [0.0] * target.is_growth])
    style.limit_to(axes, shown)
    if target.is_growth:
        axes.axhline(0, color=style.GREY, linewidth=0.7)
    clipped = style.mark_off_scale(axes, x, y, style.GREY)
    (_, wide), (_, narrow) = bands
    style.legend(figure, [*lines, ("50%", narrow), ("90% interval", wide)], key_length=1.4)
    caption = f"The published {calendar.noun}s, then those still to be published."
    return Chart("fan", figure, caption + f" {style.OFF_SCALE}" * clipped)


def _label_means(axes: Axes, rows: list[Nowcast], x: Floats) -> None:
    """Write the last mean to the right of the fan and, if that is a forecast, the nowcast above."""
    words = [style.figure_number(row["mean"], decimals(row)) for row in rows]
    size = 9.5 if rows[-1]["horizon"] else 11
    end = (x[-1], rows[-1]["mean"])
    axes.annotate(words[-1], end, (8, 0), textcoords="offset points", va="center", fontsize=size)
    if rows[-1]["horizon"]:
        latest = sum(not row["horizon"] for row in rows) - 1
        mean, top = rows[latest]["mean"], np.fmax(rows[latest]["q95"], rows[latest]["mean"])
        axes.plot([x[latest]] * 2, [mean, top], color=style.INK, linewidth=0.6)
        label, place = f"{rows[latest]['period']}: {words[latest]}", (x[latest], top)
        axes.annotate(label, place, (4, 4), textcoords="offset points", ha="right", size=11)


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
    places = decimals(row) + 1
    refits = (change["impact"] for change in ranked if change["kind"] == "refit")
    bars += [("Refitting", impact) for impact in refits if round(impact, places)]
    bars.append(("Total", changes["impact"].sum()))
    title = f"What moved the nowcast of {row['period']}"
    figure = style.bar_figure(title, bars, places, f"Impact, {target.error_units}")
    figure.axes[0].patches[-1].set_color(style.INK)
    return Chart(f"changes-{row['period']}", figure, wording.change_sentence(row, changes))
