"""One target's live nowcast: its fan, its scenarios, and what moved it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mfs_cli.numerics.arrays import Floats
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Live
from mfs_cli.report.text import changes as wording
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, listed, model_mean, target_of
from mfs_cli.report.text.views import is_judged

_FEWEST_RECENT_PERIODS = 12
_FEWEST_RECENT_YEARS = 2
_MOST_BARS = 10
_MOST_LABELS = 6
_BEFORE_SCENARIOS = 4


def change_charts(live: Live) -> Iterator[Chart]:
    for row in (row for row in (live.lead, *live.rows[1:]) if not row["horizon"]):
        if any(round(each["impact"], decimals(row) + 1) for each in listed(row, "changes")):
            yield _changes(row)


def _figures(live: Live) -> tuple[Floats, Floats]:
    """Return the dates, in years, and the values of the figures before the first nowcast."""
    past = {e: scale(scale.mean) for e, scale in live.scales.items() if e < live.rows[0]["period"]}
    return style.years(past), np.array(list(past.values()))


def fan_chart(live: Live) -> Chart:
    """Draw the recent figures, and then the nowcasts and forecasts with their intervals."""
    target, calendar, rows = live.target, live.target.calendar, live.rows
    recent = max(_FEWEST_RECENT_PERIODS, _FEWEST_RECENT_YEARS * calendar.per_year)
    x, past = _figures(live)
    x, y = x[-recent:], past[-recent:]
    future, means = style.years(live.nowcasts["period"]), np.array([row["mean"] for row in rows])
    is_forecast = live.nowcasts["horizon"].to_numpy() > 0
    ahead = np.concatenate([x[-1:], future])

    def onwards(column: str) -> np.ndarray:
        return np.concatenate([y[-1:], [row[column] for row in rows]])

    subject = f"the nowcast and the {calendar.noun}s ahead"
    subject = subject if is_forecast.any() else f"recent {calendar.noun}s and the nowcast"
    figure, axes = style.new_axes(f"{style.label(target.label, 18)}: {subject}", target.units)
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
    if judged := [index for index, row in enumerate(rows) if is_judged(row)]:
        model = [model_mean(rows[index]) for index in judged]
        lines.append(
            ("Model", axes.plot(future[judged], model, "x", color=style.VERMILION, zorder=5)[0])
        )
    _label_means(axes, rows, future)
    axes.set_xlim(right=ahead[-1] + 0.2 / calendar.per_year)
    style.time_axis(axes, calendar)
    # The last published value anchors the fan, so it stays on the scale however extreme it is.
    usual = y[style.is_ordinary(past)[-y.size :]]
    shown = np.concatenate([usual, onwards("q05"), onwards("q95"), [0.0] * bool(target.basis)])
    style.limit_to(axes, shown)
    if target.basis:
        axes.axhline(0, color=style.GREY, linewidth=0.7)
    clipped = style.mark_off_scale(axes, x, y, style.GREY)
    (_, wide), (_, narrow) = bands
    style.legend(figure, [*lines, ("50%", narrow), ("90% interval", wide)], key_length=1.4)
    caption = f"The published {calendar.noun}s, then those still to be published."
    return Chart("fan", figure, caption + f" {style.OFF_SCALE}" * clipped)


def _label_means(axes: Axes, rows: list[NowcastRow], x: Floats) -> None:
    """Write the last mean to the right of the fan, and each earlier mean beside its point.

    In a long run of forecasts, only the lowest has room for a label.
    """
    words = [style.figure_number(row["mean"], decimals(row)) for row in rows]
    end = (x[-1], rows[-1]["mean"])
    axes.annotate(words[-1], end, (8, 0), textcoords="offset points", va="center", fontsize=11)
    lowest = int(np.argmin([row["mean"] for row in rows]))
    for index, row in enumerate(rows[:-1]):
        if len(rows) <= _MOST_LABELS or not row["horizon"] or index == lowest:
            # Neighbours take turns above and below, so that they do not overlap.
            side = -1 if (index - lowest) % 2 == 0 else 1
            if is_judged(row):
                # The other side has the model's own mark.
                side = -1 if row["mean"] < model_mean(row) else 1
            axes.annotate(
                words[index],
                (x[index], row["mean"]),
                (0, 12 * side),
                textcoords="offset points",
                ha="center",
                va="center",
                zorder=6,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.75},
            )


def scenario_charts(live: Live) -> Iterator[Chart]:
    """Draw the kept scenarios as lines beside the baseline and its interval."""
    rows, calendar = live.rows, live.target.calendar
    if not (kept := listed(rows[0], "scenarios")):
        return
    x, y = (each[-_BEFORE_SCENARIOS:] for each in _figures(live))
    ahead = np.append(x[-1], style.years(live.nowcasts["period"]))
    title = f"{style.label(live.target.label, 18)}: the baseline and the scenarios"
    figure, axes = style.new_axes(title, live.target.units)
    mean, low, high = ([y[-1], *(row[name] for row in rows)] for name in ("mean", "q05", "q95"))
    band = axes.fill_between(ahead, low, high, color=style.BANDS["90% interval"][2], lw=0)
    keys: list[tuple[str, Artist]] = [
        ("Published", axes.plot(x, y, "o-", color=style.GREY, ms=3.5, zorder=4)[0]),
        ("Baseline", axes.plot(ahead, mean, "D-", color=style.INK, ms=4, zorder=3)[0]),
    ]
    for index, each in enumerate(kept):
        means = [y[-1], *(listed(row, "scenarios")[index]["mean"] for row in rows)]
        colour = style.COLOURS[(index + 1) % len(style.COLOURS)]
        (line,) = axes.plot(ahead, means, marker="o", ms=3.5, color=colour, linestyle="--")
        keys.append((style.label(each["name"], 22), line))
    style.time_axis(axes, calendar)
    style.legend(figure, [*keys, ("90% interval", band)], key_length=1.8)
    yield Chart("scenarios", figure, "Each scenario's mean, against the baseline's interval.")


def _changes(row: NowcastRow) -> Chart:
    ranked = wording.ranked_changes(row)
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
    bars.append(("Total", sum(change["impact"] for change in ranked)))
    title = f"What moved the nowcast of {row['period']}"
    figure = style.bar_figure(title, bars, places, f"Impact, {target_of(row).error_units}")
    figure.axes[0].patches[-1].set_color(style.INK)
    return Chart(f"changes-{row['period']}", figure, wording.change_sentence(row))
