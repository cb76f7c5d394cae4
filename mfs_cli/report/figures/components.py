"""The components' contributions, stacked: for recent periods, and along a nowcast's path."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mfs_cli.config.sources import REMAINDER
from mfs_cli.numerics.arrays import Floats
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.figures.live import path_of
from mfs_cli.report.results import Live
from mfs_cli.report.text.components import listed
from mfs_cli.report.text.nowcasts import Nowcast

_RECENT_PERIODS = 8
_MOST_COLOURS = 9
_MOST_DAYS = 24
_MOST_TICKS = 5


def component_charts(live: Live) -> Iterator[Chart]:
    rows = [row for row in live.rows if listed(row)]
    if not rows:
        return
    recent = _table(rows, "period")
    if not live.components.empty:
        published = live.components.pivot(index="period", columns="name", values="contribution")
        published = published.reindex(columns=recent.columns).dropna()
        earlier = published[published.index < recent.index[0]]
        recent = pd.concat([earlier.tail(_RECENT_PERIODS), recent])
    # Chosen once, so that a component has one colour in every figure.
    sizes = recent.drop(columns=REMAINDER).abs().mean()
    names = [name for name in sizes.index if name in sizes.nlargest(_MOST_COLOURS).index]
    yield _recent(live, _folded(recent, names), len(rows))
    for period in (row["period"] for row in rows if not row["horizon"]):
        days = [row for row in path_of(live, period).to_dict("records") if listed(row)]
        if len(days) > 1:
            yield _path(live, period, _folded(_table(days[-_MOST_DAYS:], "as_of"), names))


def _table(rows: Sequence[Nowcast], label: str) -> pd.DataFrame:
    records = [{each["name"]: each["contribution"] for each in listed(row)} for row in rows]
    return pd.DataFrame(records, index=[row[label] for row in rows])


def _folded(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The named components, and all that is left as one more column."""
    kept = table.reindex(columns=names).fillna(0.0)
    rest = REMAINDER if set(table.columns) <= {*names, REMAINDER} else "All others"
    return pd.concat([kept, (table.sum(axis=1) - kept.sum(axis=1)).rename(rest)], axis=1)


def _recent(live: Live, table: pd.DataFrame, predicted: int) -> Chart:
    title = f"{style.label(live.target.name, 18)}: what each component adds"
    figure, axes = style.new_axes(title, live.target.units)
    style.legend(figure, _stack(axes, table), key_length=1.2)
    if predicted < len(table):
        axes.axvline(len(table) - predicted - 0.5, color=style.GREY, linewidth=0.8, linestyle="--")
    caption = "Contributions as published, and right of the dashed line as predicted."
    return Chart("components", figure, caption)


def _path(live: Live, period: str, table: pd.DataFrame) -> Chart:
    figure, axes = style.new_axes(f"The components of {period}, day by day", live.target.units)
    style.legend(figure, _stack(axes, table), key_length=1.2)
    return Chart(f"components-{period}", figure, "Each bar is a nowcast as it stood on that day.")


def _stack(axes: Axes, table: pd.DataFrame) -> list[tuple[str, Artist]]:
    """Positive parts upwards from zero and negative ones downwards. Returns the legend's keys."""
    places = np.arange(len(table))
    above: Floats = np.zeros(len(table))
    below: Floats = np.zeros(len(table))
    colours = [*style.COLOURS[: table.shape[1] - 1], style.FAINT]
    keys: list[tuple[str, Artist]] = []
    for name, colour in zip(table.columns, colours, strict=True):
        values = table[name].to_numpy(dtype=np.float64)
        start = np.where(values >= 0, above, below)
        bars = axes.bar(places, values, 0.75, start, color=colour, edgecolor="white", linewidth=0.3)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
        keys.append((style.label(name, 22), bars[0]))
    (total,) = axes.plot(places, above + below, "D", color=style.INK, mec="white", ms=5.5)
    axes.axhline(0, color=style.GREY, linewidth=0.7)
    style.limit_to(axes, np.concatenate([above, below]))
    ticks = places[::-1][:: -(-places.size // _MOST_TICKS)]
    axes.set_xticks(ticks, list(table.index[ticks]))
    return [*keys, ("Total", total)]
