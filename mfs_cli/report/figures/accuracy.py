"""The figures that span a backtest's timings: the error through the period, and the indicators."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.evaluation.scores import scored
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.scorecards import Scorecard, error_scale, error_units
from mfs_cli.report.text.verdicts import indicator_costs, ranked_periods
from mfs_cli.series.questions import Timing

_MOST_BARS, _MOST_TICKS = 15, 7
_AXES = {
    "lead": "Months of {} that the indicators cover",
    "month": "At the end of this month of {}",
    "day": "Days after the end of {}",
}


def error_charts(
    card: Scorecard, nowcasts: pd.DataFrame, rivals: Sequence[str], lines: Mapping[str, style.Line]
) -> Iterator[Chart]:
    """Yield the RMSE by timing, with a panel for each set of periods that rivals cover."""
    if len(card.ours) < 2:
        return
    noun, panels = card.target.calendar.noun, _panels(nowcasts, rivals)
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = style.new_figure(f"The error through the {noun}", style.HEIGHT + 1.7 * (rows - 1))
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    entries: dict[str, Artist] = {}
    for axes, (periods, rmse) in zip(grid, panels.items(), strict=False):
        entries |= _draw(axes, rmse * error_scale(card.target), lines)
        span = f"{text.counted(len(periods), noun)}, {periods[0]} to {periods[-1]}"
        axes.set_title(span, fontsize=8.5)
        scheme = Timing.parse(rmse.index[0]).scheme
        period = f"the {noun}" + " of the forecast" * bool(card.horizon)
        axes.set_xlabel(_AXES[scheme].format(period), fontsize=9 if columns == 1 else 7.5)
    for axes in grid[len(panels) :]:
        axes.remove()
    grid[0].set_ylim(0, 1.08 * grid[0].get_ylim()[1])
    figure.supylabel(f"RMSE, {error_units(card.target)}", size=8.5, color=style.GREY)
    style.legend(figure, [(style.label(name), line) for name, line in entries.items()])
    caption = "Lower is better. A line that falls shows what the incoming data are worth."
    if len(panels) > 1 or len(next(iter(panels))) != card.ours["n"].max():
        caption += f" A panel has only the {noun}s that its lines share, so it may differ from"
        caption += " the table."
    yield Chart("rmse", figure, caption)


def indicator_charts(card: Scorecard) -> Iterator[Chart]:
    """Yield the indicators that cost most to leave out."""
    if card.indicators.empty or (costs := indicator_costs(card).dropna()).empty:
        return
    bars = [(style.label(card.label(str(name))), cost) for name, cost in costs.items()]
    title = "What leaving each indicator out costs"
    figure = style.bar_figure(title, bars[:_MOST_BARS], 1, "Estimated rise in RMSE, %")
    caption = f"The mean of the timings in the table, over {ranked_periods(card)}."
    if len(bars) > _MOST_BARS:
        caption += f" These are the first {_MOST_BARS} of {len(bars)}."
    yield Chart("indicators", figure, caption)


def _panels(nowcasts: pd.DataFrame, rivals: Sequence[str]) -> dict[tuple[str, ...], pd.DataFrame]:
    """Return tables of RMSE by timing and model, keyed by the periods that they cover.

    A rival is drawn at the timings where it has at least half of its record, on the periods that it
    has at all of those timings. So a line falls with the data, and not with a change of sample.
    """
    rows = scored(nowcasts)
    losses = rows.assign(loss=(rows["mean"] - rows["outcome"]) ** 2)
    tables = {
        str(model): own.pivot(index="period", columns="timing", values="loss")
        for model, own in losses[losses["model"].isin([SYNTHESIS, *rivals])].groupby("model")
    }
    timings = list(rows["timing"].unique())
    panels: dict[tuple[str, ...], dict[str, pd.Series]] = {}
    ours = tables.pop(SYNTHESIS)[timings]
    for name in (each for each in rivals if each in tables):
        counts = tables[name].count()
        if not (own := tables[name].loc[:, 2 * counts >= counts.max()].dropna()).empty:
            panel = panels.setdefault(tuple(own.index), {SYNTHESIS: ours.loc[own.index].mean()})
            panel[name] = own.mean()
    panels = panels or {tuple(ours.index): {SYNTHESIS: ours.mean()}}
    return {key: pd.DataFrame(panel).reindex(timings) ** 0.5 for key, panel in panels.items()}


def _draw(axes: Axes, rmse: pd.DataFrame, lines: Mapping[str, style.Line]) -> dict[str, Artist]:
    x = [Timing.parse(timing).count for timing in rmse.index]
    if len(x) <= _MOST_TICKS:
        axes.set_xticks(x)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS - 1, integer=True))
    axes.margins(x=0.06)
    return {
        name: axes.plot(x, rmse[name], marker="o", ms=4, **lines[name])[0] for name in rmse.columns
    }
