"""What one target's live nowcast rests on: its projections, and the indicators that move it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Live
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.basis import driver_decimals, drivers_of, explained
from mfs_cli.report.text.nowcasts import NowcastRow, model_mean
from mfs_cli.report.text.targets import Target
from mfs_cli.report.text.views import is_judged

_MOST_PROJECTIONS = 12


def basis_charts(live: Live) -> Iterator[Chart]:
    for row in explained(live.rows):
        if len(row["projections"]) > 1:
            yield _projections(live.target, row)
        if drivers_of(row):
            yield _drivers(live.target, row)


def _projections(target: Target, row: NowcastRow) -> Chart:
    """Draw a dot at each projection's mean, sized by its weight, on the nowcast's interval."""
    ranked = sorted(row["projections"], key=lambda each: -abs(each["weight"]))
    shown = ranked[:_MOST_PROJECTIONS]
    means, weights = (np.array([each[key] for each in shown]) for key in ("mean", "weight"))
    figure = style.new_figure(
        f"The projections of {row['period']}", max(1.4 + 0.25 * len(shown), 2.5)
    )
    axes = figure.add_subplot()
    places = np.arange(len(shown))
    entries: list[tuple[str, Artist]] = [
        (SYNTHESIS, axes.axvline(model_mean(row), color=style.INK, lw=1.2))
    ]
    if not (text.is_missing(row["q25"]) or is_judged(row)):
        band = axes.axvspan(
            row["q25"], row["q75"], color=style.BANDS["90% interval"][2], lw=0, zorder=0
        )
        entries.append(("Its 50% interval", band))
    areas = 8 + 150 * np.abs(weights) / max(np.abs(weights).max(), 0.3)
    colours = [style.VERMILION if weight < 0 else style.BLUE for weight in weights]
    axes.scatter(means, places, areas, colours, edgecolors="white", linewidths=0.6, zorder=3)
    axes.set_yticks(places, [style.label(each["name"], 24) for each in shown])
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.margins(x=0.1)
    axes.locator_params(axis="x", nbins=5)
    axes.set_xlabel(target.units, color=style.GREY)
    right = axes.secondary_yaxis("right")
    right.set_yticks(places, [style.figure_number(weight, 2) for weight in weights])
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)
    axes.annotate("Weight", (1, 1), (0, 2), "axes fraction", "offset points", color=style.GREY)
    style.legend(figure, entries)
    caption = "Each dot is a projection's mean. The larger the dot, the greater its weight."
    if len(ranked) > len(shown):
        caption += f" These are the heaviest of {len(ranked)}."
    return Chart(f"projections-{row['period']}", figure, caption)


def _drivers(target: Target, row: NowcastRow) -> Chart:
    bars = [(style.label(name, 26), move) for name, move in drivers_of(row)]
    title = f"The indicators that matter most for {row['period']}"
    figure = style.bar_figure(
        title, bars, driver_decimals(row), f"Contribution, {target.error_units}"
    )
    caption = (
        "How far each indicator moves the nowcast from where it would be with that indicator at "
        "its average. Only the projections that are regressions report this."
    )
    return Chart(f"drivers-{row['period']}", figure, caption)
