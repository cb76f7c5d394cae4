"""The figures of the series, as the models see them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Backtest, Live, Results
from mfs_cli.report.text.targets import UNITS
from mfs_cli.series.periods import calendar_for, months_of

_MOST_PANELS = 5
_MOST_INDICATORS = 19
_FEW_INDICATORS = 9


def featured_indicators(record: Results) -> list[str]:
    """Return the indicators to draw: all of a small panel, or else the few that matter most.

    The indicators that move the live nowcast come first, and then those most correlated with the
    target.
    """
    indicators = record.data[record.data["role"] == "indicator"]
    names = list(indicators["name"].unique())
    if len(names) <= _MOST_INDICATORS:
        return names
    rows = record.nowcasts.to_dict("records") if isinstance(record, Live) else []
    drivers = [
        each["name"] for row in rows if not row["horizon"] for each in row.get("drivers", ())
    ]
    if len(set(drivers)) < _FEW_INDICATORS:
        drivers += _by_correlation(record, indicators)
    return list(dict.fromkeys(drivers))[:_FEW_INDICATORS]


def _by_correlation(record: Results, indicators: pd.DataFrame) -> list[str]:
    """Order the indicators by rank correlation with the target, which outliers do not sway."""

    def ranks(rows: pd.DataFrame) -> pd.DataFrame:
        period = months_of(rows["date"].to_numpy()) // record.target.calendar.months
        return rows.groupby([period, "name"])["value"].mean().unstack().rank()

    target, others = ranks(record.published).iloc[:, 0], ranks(indicators)
    others = others.reindex(target.index)
    closeness = others.loc[:, others.nunique() > 2].corrwith(target).abs()
    return list(closeness.sort_values(ascending=False, kind="stable").index)


def data_charts(record: Results, indicators: Sequence[str]) -> Iterator[Chart]:
    """Yield a panel for each target and each of these indicators, a few to a figure."""
    names = [*(target.name for target in record.targets), *indicators]
    data = record.data[record.data["name"].isin(names)]
    months = data["frequency"].map(lambda frequency: calendar_for(frequency).months)
    data = data.assign(year=(months_of(data["date"].to_numpy()) + months / 2) / 12)
    first, last = _span(record, data)
    inside = dict(iter(data[data["year"].between(first, last)].groupby("name")))
    series = [inside[name] for name in names if name in inside]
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
            frequency = calendar_for(rows["frequency"].iloc[0]).adjective
            axes.set_title(
                f"{style.label(record.label(rows['name'].iloc[0]), 26)}: {frequency}, {units}",
                size=9,
            )
            axes.locator_params(axis="y", nbins=3)
            style.limit_to(axes, y[style.is_ordinary(y)])
            clipped |= style.mark_off_scale(axes, x, y, colour)
        style.time_axis(grid[-1], record.target.calendar)
        caption = "Each series after its transform." + f" {style.OFF_SCALE}" * clipped
        yield Chart("data" + f"-{page + 1}" * (count > 1), figure, caption)


def _span(record: Results, data: pd.DataFrame) -> tuple[float, float]:
    """Return the first and last years with both a target and indicators, within the sample."""
    known, sample = data[data["value"].notna()], record.config["sample"]
    first, last = known.groupby("role")["year"].min().max(), known["year"].max()
    half = 0.5 / record.target.calendar.per_year
    if sample["start"]:
        first = max(first, style.years([sample["start"]])[0] - half)
    if sample["end"] and isinstance(record, Backtest):
        last = min(last, style.years([sample["end"]])[0] + half)
    return first, last
