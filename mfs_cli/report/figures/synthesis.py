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
from mfs_cli.report.results import Backtest
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.scorecards import error_scale, error_units
from mfs_cli.report.text.targets import Target

_MOST_COEFFICIENTS = 8
_SMALLEST_MOVE = 0.05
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
    backtest: Backtest, timing: str, lines: dict[str, style.Line]
) -> Iterator[Chart]:
    """Yield the figures of one timing's weights and R², where they move over time."""
    rows = _rows(backtest, timing)
    x, target = style.years(rows["period"]), backtest.target
    if moves(weights := _weights(rows)):
        yield _coefficients(timing, x, weights, _intercepts(rows), lines, target)
    if moves(dependence := _r_squared(rows)):
        yield _dependence(timing, x, dependence, target)


def moves(shares: pd.DataFrame) -> bool:
    """Say whether a figure of these columns over time would show more than flat lines or jitter.

    The columns are shares of 1. Some column must span `_SMALLEST_MOVE`, and have a first-order
    autocorrelation above 2/√n, which white noise seldom has.
    """
    deviations = shares - shares.mean()
    persistence = (deviations * deviations.shift()).sum() / (deviations**2).sum()
    is_wide = shares.max() - shares.min() >= _SMALLEST_MOVE
    return bool((is_wide & (persistence > 2 / np.sqrt(shares.count()))).any())


def synthesis_note(backtest: Backtest, timing: str) -> str:
    """Say what kind of weights the synthesis had, and give the range of whatever is not drawn."""
    rows = _rows(backtest, timing)
    weights, dependence = _weights(rows), _r_squared(rows)
    if weights.shape[1] < 2:
        return ""
    if _are_shares(weights):
        words = "The weights of MFS are never negative, and add up to one."
    else:
        words = "The weights of MFS are free: they need not be positive, or add up to one."
    if not moves(weights):
        words += f" They are not drawn, since they show no clear movement ({_range(weights)})."
    if not (dependence.empty or moves(dependence)):
        words += (
            f" The paired R² of its latent states shows no clear movement ({_range(dependence)}),"
        )
        words += " and is not drawn."
    return words


def _range(values: pd.DataFrame) -> str:
    low, high = text.number(values.min().min()), text.number(values.max().max())
    return f"all {low}" if low == high else f"all from {low} to {high}"


def _rows(backtest: Backtest, timing: str) -> pd.DataFrame:
    return backtest.synthesis[backtest.synthesis["timing"] == timing].sort_values("period")


def _weights(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a column of weights for each projection, with NaN where it gave no nowcast."""
    pairs = zip(rows["terms"], rows["coefficients"], strict=True)
    weights = [dict(zip(terms[1:], means[1:], strict=True)) for terms, means in pairs]
    return pd.DataFrame(weights, dtype=float).dropna(axis=1, how="all")


def _are_shares(weights: pd.DataFrame) -> bool:
    return not (weights < 0).any(axis=None) and np.allclose(weights.sum(axis=1), 1, atol=1e-6)


def _intercepts(rows: pd.DataFrame) -> Floats:
    """Return the intercepts, or zeros if all are slight beside the nowcasts' own variation."""
    intercepts = np.array([means[0] for means in rows["coefficients"]], dtype=np.float64)
    matters = (np.abs(intercepts) > _SMALLEST_MOVE * rows["mean"].std()).any()
    return intercepts if matters else np.zeros_like(intercepts)


def _r_squared(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each pair of projections, if the synthesis has latent states."""
    pairs = []
    for terms, values in zip(rows["terms"], rows["r_squared"], strict=True):
        matrix = np.reshape(values, (len(terms) - 1, -1))
        pairs.append(
            {(a, b): matrix[i, j] for (i, a), (j, b) in combinations(enumerate(terms[1:]), 2)}
        )
    return pd.DataFrame(pairs, dtype=float).dropna(axis=1, how="all")


def _coefficients(
    timing: str,
    x: Floats,
    weights: pd.DataFrame,
    intercepts: Floats,
    lines: dict[str, style.Line],
    target: Target,
) -> Chart:
    """Draw the weights: stacked if they are shares of a whole, and as lines if they are free."""
    stacked = _are_shares(weights)
    subject = "Synthesis weights" if stacked else "Synthesis coefficients"
    figure = style.new_figure(f"{subject}, {text.timing_label(timing).lower()}")
    # The intercept has other units, and on one scale it would flatten the weights.
    if np.nan_to_num(intercepts).any():
        figure.set_figheight(style.HEIGHT + 0.3)
        axes, below = figure.subplots(2, sharex=True, height_ratios=(3.2, 1))
        below.plot(x, intercepts * error_scale(target), color=style.GREY, linewidth=1)
        below.locator_params(axis="y", nbins=2)
        style.set_units(below, f"Intercept, {error_units(target)}")
    else:
        axes = figure.add_subplot()
    style.set_units(axes, "Weight on each projection, on-line posterior mean")
    largest = weights.fillna(0).abs().mean().nlargest(_MOST_COEFFICIENTS).index
    named, rest = (
        weights[[name for name in weights if name in largest]],
        weights.drop(columns=largest),
    )
    entries: list[tuple[str, Artist]]
    if stacked:
        entries = _stack(axes, x, named, rest, lines)
    else:
        entries = [
            (style.label(name), axes.plot(x, named[name], **lines[name])[0])
            for name in named.columns
        ]
        entries += _the_rest(axes, x, rest)
    style.time_axis(axes, target.calendar)
    style.legend(figure, entries)
    caption = "The weight that MFS gave each projection, from what was known at the time."
    return Chart(f"coefficients-{timing}", figure, caption)


def _stack(
    axes: Axes, x: Floats, named: pd.DataFrame, rest: pd.DataFrame, lines: dict[str, style.Line]
) -> list[tuple[str, Artist]]:
    """Stack the weights from the top down, in the legend's order."""
    layers = [
        (style.label(name), named[name].fillna(0), lines[name]["color"]) for name in named.columns
    ]
    layers += [(f"{rest.shape[1]} more", rest.sum(axis=1), style.FAINT)] * (not rest.empty)
    names, shares, colours = zip(*layers[::-1], strict=True)
    areas = axes.stackplot(x, *shares, colors=colours, edgecolor="white", linewidth=0.4)
    axes.set(xlim=(x[0], x[-1]), ylim=(0, 1))
    return list(zip(names[::-1], areas[::-1], strict=True))


def _dependence(timing: str, x: Floats, r_squared: pd.DataFrame, target: Target) -> Chart:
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
    axes.set_ylim(bottom=0)
    style.time_axis(axes, target.calendar)
    style.legend(figure, entries)
    caption = (
        "The share of one latent state's posterior variance that another explains, in the last "
        f"{target.calendar.noun} known at the time. Near zero, the two are close to independent."
    )
    return Chart(f"r-squared-{timing}", figure, caption)


def _the_rest(axes: Axes, x: Floats, values: pd.DataFrame) -> list[tuple[str, Artist]]:
    """Draw the unnamed lines faintly, with one entry in the legend for them all."""
    if values.empty:
        return []
    paths = [np.column_stack([x, column]) for column in values.to_numpy().T]
    faint = LineCollection(paths, colors=style.FAINT, linewidths=0.6, zorder=1)
    axes.add_collection(faint)
    axes.autoscale_view()
    return [(f"{len(paths)} more", faint)]
