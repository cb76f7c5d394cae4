"""The components' contributions, stacked: for recent periods, and along a nowcast's path."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mfs_cli.config.sources import REMAINDER
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Live
from mfs_cli.report.text.nowcasts import NowcastRow, listed
from mfs_cli.report.text.presentation import shown_components

_RECENT_PERIODS = 8
_MOST_COLOURS = 9
_MOST_DAYS = 24
_MOST_TICKS = 5


def component_charts(live: Live) -> Iterator[Chart]:
    rows = [row for row in live.rows if listed(row, "components")]
    if not rows:
        return
    recent = _table(rows, "period")
    earlier = _table(list(_published(live, rows[0]["period"])), "period").tail(_RECENT_PERIODS)
    recent = pd.concat([recent, earlier]).sort_index()
    # Chosen once, so that a component has one colour in every figure.
    sizes = recent.drop(columns=REMAINDER).abs().mean()
    names = [name for name in sizes.index if name in sizes.nlargest(_MOST_COLOURS).index]
    yield _recent(live, _folded(recent, names), len(rows))
    for period in (row["period"] for row in rows if not row["horizon"]):
        days = {row["as_of"]: row for row in live.trail(period) if listed(row, "components")}
        if len(days) > 1:
            table = _table(list(days.values())[-_MOST_DAYS:], "as_of")
            yield _path(live, period, _folded(table, names))


def _published(live: Live, before: str) -> Iterator[NowcastRow]:
    """Yield the earlier periods for which every component is out, in the report's units."""
    if live.components.empty:
        return
    count = live.components["name"].nunique()
    for period, own in live.components.groupby("period"):
        if len(own) == count and str(period) < before and (scale := live.scales.get(str(period))):
            named = zip(map(live.label, own["name"]), own["contribution"], strict=True)
            parts = [{"name": name, "contribution": value} for name, value in named]
            shown = shown_components(parts, scale) if live.target.is_converted else parts
            yield {"period": period, "components": shown}


def _table(rows: Sequence[NowcastRow], label: str) -> pd.DataFrame:
    records = [{e["name"]: e["contribution"] for e in listed(row, "components")} for row in rows]
    return pd.DataFrame(records, index=[row[label] for row in rows])


def _folded(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Keep the named components, and sum the rest into one more column."""
    kept = table.reindex(columns=names).fillna(0.0)
    rest = REMAINDER if set(table.columns) <= {*names, REMAINDER} else style.OTHERS
    return pd.concat([kept, (table.sum(axis=1) - kept.sum(axis=1)).rename(rest)], axis=1)


def _recent(live: Live, table: pd.DataFrame, predicted: int) -> Chart:
    title = f"{style.label(live.target.label, 18)}: what each component adds"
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
    """Draw a bar and its total for each row, and return the legend's keys."""
    places = np.arange(len(table))
    keys = style.stack(axes, table, places, 0.75)
    (total,) = axes.plot(places, table.sum(axis=1), "D", color=style.INK, mec="white", ms=5.5)
    ticks = places[::-1][:: -(-places.size // _MOST_TICKS)]
    axes.set_xticks(ticks, list(table.index[ticks]))
    return [*keys, ("Total", total)]
