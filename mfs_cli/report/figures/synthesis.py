"""What the synthesis learned: its coefficients, and how its latent states depend on each other."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from mfs_cli.numerics.arrays import Floats
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.text import cells as text

_MOST_COEFFICIENTS = 8
# Pairs are not models, so they keep clear of the models' colours.
_PAIR_LINES: tuple[style.Line, ...] = (
    {"color": "#3b0f70", "linestyle": "solid"},
    {"color": "#8c510a", "linestyle": style.DASHES[0]},
    {"color": "#01665e", "linestyle": style.DASHES[2]},
    {"color": "#9970ab", "linestyle": style.DASHES[3]},
    {"color": "#bf9b30", "linestyle": "solid"},
    {"color": "#5f7f95", "linestyle": style.DASHES[5]},
)


def projections_of(synthesis: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(name for terms in synthesis["terms"] for name in terms[1:]))


def synthesis_charts(
    synthesis: pd.DataFrame, timing: str, lines: dict[str, style.Line], units: str
) -> Iterator[Chart]:
    """Nothing is drawn for what a synthesis in closed form does not have."""
    rows = synthesis[synthesis["timing"] == timing].sort_values("period")
    # The projections may differ between origins, since a series may not have existed yet.
    coefficients, pairs = [], []
    for row in rows.to_dict("records"):
        names = list(row["terms"][1:])
        coefficients.append(dict(zip(names, row["coefficients"][1:], strict=True)))
        matrix = np.reshape(row["r_squared"], (len(names), len(names)))
        pairs.append({(a, b): matrix[i, j] for (i, a), (j, b) in combinations(enumerate(names), 2)})
    x = style.years(rows["period"])
    intercepts = np.array([means[0] for means in rows["coefficients"]], dtype=np.float64)
    # A pool's intercept is zero but for rounding.
    intercepts[np.abs(intercepts) < 1e-10 * rows["mean"].abs().max()] = 0
    slopes = pd.DataFrame(coefficients, dtype=float).dropna(axis=1, how="all")
    if not slopes.empty:
        yield _coefficients(timing, x, slopes, intercepts, lines, units)
    dependence = pd.DataFrame(pairs, dtype=float).dropna(axis=1, how="all")
    if not dependence.empty:
        yield _dependence(timing, x, dependence)


def _coefficients(
    timing: str,
    x: Floats,
    slopes: pd.DataFrame,
    intercepts: Floats,
    lines: dict[str, style.Line],
    units: str,
) -> Chart:
    figure = style.new_figure(f"Synthesis coefficients, {text.timing_label(timing).lower()}")
    # The intercept has other units, and on one scale it would flatten the weights.
    if np.nan_to_num(intercepts).any():
        figure.set_figheight(style.HEIGHT + 0.3)
        axes, below = figure.subplots(2, sharex=True, height_ratios=(3.2, 1))
        below.plot(x, intercepts, color=style.GREY, linewidth=1)
        below.locator_params(axis="y", nbins=2)
        style.set_units(below, f"Intercept, {units}")
    else:
        axes = figure.add_subplot()
    style.set_units(axes, "Weight on each projection, on-line posterior mean")
    largest = slopes.abs().mean().nlargest(_MOST_COEFFICIENTS).index
    entries: list[tuple[str, Artist]] = [
        (style.label(name), axes.plot(x, slopes[name], **lines[name])[0])
        for name in slopes.columns
        if name in largest
    ]
    entries += _the_rest(axes, x, slopes.drop(columns=largest))
    style.time_axis(axes)
    style.legend(figure, entries)
    caption = "What MFS made of each projection, as estimated at the time."
    return Chart(f"coefficients-{timing}", figure, caption)


def _dependence(timing: str, x: Floats, r_squared: pd.DataFrame) -> Chart:
    title = f"Dependence between projections, {text.timing_label(timing).lower()}"
    figure, axes = style.new_axes(title, "Paired R² of the latent states")
    largest = set(r_squared.mean().nlargest(len(_PAIR_LINES)).index)
    # In the projections' order, so that the same pairs look the same at every timing.
    strongest = [pair for pair in r_squared.columns if pair in largest]
    entries: list[tuple[str, Artist]] = [
        (
            " & ".join(style.label(name, 18) for name in pair),
            axes.plot(x, r_squared[pair], linewidth=1.2, **look)[0],
        )
        for pair, look in zip(strongest, _PAIR_LINES, strict=False)
    ]
    entries += _the_rest(axes, x, r_squared.drop(columns=strongest))
    # A scale fitted to values near zero would blow up Monte Carlo noise.
    axes.set_ylim(0, max(axes.get_ylim()[1], 0.1))
    style.time_axis(axes)
    style.legend(figure, entries)
    caption = (
        "The share of one latent state's posterior variance that another explains, in the last "
        "quarter known at the time. Near zero, the two are close to independent."
    )
    return Chart(f"r-squared-{timing}", figure, caption)


def _the_rest(axes: Axes, x: Floats, values: pd.DataFrame) -> list[tuple[str, Artist]]:
    """Too many to tell apart: draw them faintly, under one name."""
    if values.empty:
        return []
    paths = [np.column_stack([x, column]) for column in values.to_numpy().T]
    faint = LineCollection(paths, colors=style.FAINT, linewidths=0.6, zorder=1)
    axes.add_collection(faint)
    axes.autoscale_view()
    return [(f"{len(paths)} more", faint)]
