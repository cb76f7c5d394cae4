"""The series as the models see them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import UNITS, Backtest, Record

_MOST_PANELS = 5


def data_charts(record: Record) -> Iterator[Chart]:
    """A panel for each series, a few to a figure."""
    data = record.data
    dates = pd.to_datetime(data["date"])
    data = data.assign(year=dates.dt.year + (dates.dt.day_of_year - 1) / 365.25)
    first, last = _span(record, data)
    inside = data[data["year"].between(first - 0.01, last)]
    series = [rows for _, rows in inside.groupby("name", sort=False)]
    count = -(-len(series) // _MOST_PANELS)
    for page in range(count):
        shown = series[page * len(series) // count : (page + 1) * len(series) // count]
        title = "The data" + f" ({page + 1} of {count})" * (count > 1)
        figure = style.new_figure(title, 0.6 + 1.05 * len(shown))
        grid = figure.subplots(len(shown), sharex=True, squeeze=False).ravel()
        grid[0].set_xlim(first - 0.25, last + 0.25)
        clipped = False
        for axes, rows in zip(grid, shown, strict=True):
            x, y = rows["year"].to_numpy(), rows["value"].to_numpy(dtype=np.float64)
            is_target = rows["role"].iloc[0] == "target"
            colour = style.INK if is_target else style.GREY
            axes.plot(x, y, color=colour, linewidth=1.0 if is_target else 0.6)
            units = UNITS[rows["transform"].iloc[0]]
            frequency = "quarterly" if rows["frequency"].iloc[0] == "Q" else "monthly"
            axes.set_title(f"{style.label(rows['name'].iloc[0], 26)}: {frequency}, {units}", size=9)
            axes.locator_params(axis="y", nbins=3)
            style.limit_to(axes, y[style.is_ordinary(y)])
            clipped |= style.mark_off_scale(axes, x, y, colour)
        style.time_axis(grid[-1])
        caption = "Each series after its transform." + f" {style.OFF_SCALE}" * clipped
        yield Chart("data" + f"-{page + 1}" * (count > 1), figure, caption)


def _span(record: Record, data: pd.DataFrame) -> tuple[float, float]:
    """From when both the target and an indicator exist, and within the config's sample."""
    known, sample = data[data["value"].notna()], record.config["sample"]
    first, last = known.groupby("role")["year"].min().max(), known["year"].max()
    if sample["start"]:
        first = max(first, style.years([sample["start"]])[0] - 0.125)
    if sample["end"] and isinstance(record, Backtest):
        last = min(last, style.years([sample["end"]])[0] + 0.12)
    return first, last
