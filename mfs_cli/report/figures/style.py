"""The look that all figures share, and the drawing steps that they have in common."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mfs_cli.config.errors import MfsWarning
from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.config.sources import REMAINDER
from mfs_cli.config.wording import printable
from mfs_cli.numerics.arrays import Flags, Floats
from mfs_cli.numerics.extremes import ordinary
from mfs_cli.report.text import cells as text
from mfs_cli.series.periods import Calendar, calendar_of

Line = Mapping[str, Any]

# Narrow enough to be legible on a phone, and about the text width of a paper.
WIDTH, HEIGHT = 5.4, 3.6
INK, GREY, FAINT = "#1a1a1a", "#666666", "#d4d4d4"
BLUE, VERMILION = "#0072B2", "#D55E00"
BANDS = {"90% interval": ("q05", "q95", "#cfe3f1"), "50% interval": ("q25", "q75", "#86b9dc")}
# Okabe and Ito's colours less yellow, then Paul Tol's. Dashes tell them apart in grey.
COLOURS = (
    *(BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9"),
    *("#882255", "#999933", "#117733", "#AA4499", "#44AA99"),
)
DASHES = (
    (0, (4, 1.5)),
    "solid",
    (0, (1, 1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (2, 1)),
    (0, (3, 1, 1, 1, 1, 1)),
)
OTHERS = "All others"
OFF_SCALE = "Triangles mark values beyond the scale."

_EXTREME = 5.0
_LONGEST_LABEL = 30
# The width of the gaps around a legend entry's sample line.
_GAP_POINTS = 19.6
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")
_SETTINGS: dict[str, Any] = {
    "font.size": 9.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.015,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 12),
    "grid.color": "#e8e8e8",
    "ytick.left": False,
    "ytick.minor.size": 0,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.3,
    "lines.linewidth": 1.5,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw with our matplotlib settings, and warn just once if the fonts lack some letters."""
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with (
        matplotlib.style.context(["default", {**_SETTINGS, "font.family": fonts}]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        yield
    others = [warning for warning in caught if "missing from" not in str(warning.message)]
    for warning in others:
        warnings.warn(warning.message, stacklevel=3)
    if len(others) < len(caught):
        warnings.warn(
            "Some letters in your names are in no font that the figures use, and show as boxes. "
            "Install Noto Sans CJK if they are Chinese, Japanese or Korean, or rename them.",
            MfsWarning,
            stacklevel=3,
        )


def model_lines(models: Iterable[str]) -> dict[str, Line]:
    """Give each model one line style for all figures. MFS is the heavy black line."""
    others = [model for model in dict.fromkeys(models) if model != SYNTHESIS]
    lines: dict[str, Line] = {
        model: {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
        for index, model in enumerate(others)
    }
    return {**lines, SYNTHESIS: {"color": INK, "linestyle": "solid", "linewidth": 2, "zorder": 3}}


def label(name: str, longest: int = _LONGEST_LABEL) -> str:
    """Shorten a user's name for a figure. The cut is in the middle, since the end often matters."""
    name = printable(name)
    if len(name) > longest:
        name = f"{name[: longest // 2]}…{name[-(longest // 2 - 1) :]}"
    # Some versions of matplotlib leave out of a legend what starts with an underscore.
    return f" {name}" if name.startswith("_") else name


def new_figure(title: str, height: float = HEIGHT) -> Figure:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    # Each font that a PDF embeds takes longer than drawing it does, so nothing is bold.
    figure.suptitle(title, x=0.01, ha="left", fontsize=12)
    return figure


def new_axes(title: str, units: str) -> tuple[Figure, Axes]:
    figure = new_figure(title)
    axes = figure.add_subplot()
    set_units(axes, units)
    return figure, axes


def set_units(axes: Axes, units: str) -> None:
    # The blank title keeps room for the units, which line up with the figure's title instead.
    axes.set_title(" ")
    place = ("figure fraction", "axes fraction")
    axes.annotate(units, (0.01, 1), (0, 9), place, "offset points", color=GREY, in_layout=False)


def legend(figure: Figure, entries: Sequence[tuple[str, Artist]], key_length: float = 2.6) -> None:
    """Add a legend below the plot, in as few rows as fit, and make the figure taller for it."""
    names, artists = zip(*entries, strict=True)
    font = font_manager.FontProperties(size=_SETTINGS["legend.fontsize"])
    widths = [text_to_path.get_text_width_height_descent(name, font, False)[0] for name in names]
    key = key_length * _SETTINGS["legend.fontsize"] + _GAP_POINTS
    for rows in range(1, len(names) + 1):
        columns = -(-len(names) // rows)
        if sum(part.max() + key for part in np.array_split(widths, columns)) <= 72 * WIDTH:
            break
    figure.set_figheight(figure.get_figheight() + 0.19 * max(rows - 2, 0))
    figure.legend(
        artists, names, loc="outside lower center", ncols=columns, handlelength=key_length
    )


def add_context(figure: Figure, words: str) -> None:
    """Write a small line above the title, such as which target and horizon the figure shows."""
    title = figure.suptitle(f"\n{figure.get_suptitle()}", x=0.01, ha="left", fontsize=12)
    figure.set_figheight(figure.get_figheight() + 0.2)
    figure.add_artist(
        Annotation(words, (0, 1), xycoords=title, va="top", color=GREY, in_layout=False)
    )


def years(periods: Iterable[str]) -> Floats:
    """Return the middle of each month, quarter or year, in years."""
    calendars = ((calendar_of(period), period) for period in periods)
    return np.array([(each.parse(period) + 0.5) / each.per_year for each, period in calendars])


def time_axis(axes: Axes, calendar: Calendar) -> None:
    """Label an axis that is measured in years, by the calendar's periods if it is short."""
    low, high = axes.get_xlim()
    per_year = calendar.per_year
    if high - low > 4 and per_year > 1:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
        return
    periods = np.arange(np.ceil(per_year * low - 0.5), np.floor(per_year * high - 0.5) + 1)
    steps = (1, 2, 3, 6, 12) if per_year > 1 else (1, 2, 5, 10, 20, 50, 1000)
    step = next(step for step in steps if periods.size <= step * (6 if per_year > 1 else 8))
    ticks = periods[::-step][::-1] if per_year > 1 else periods[periods % step == 0]
    axes.set_xticks((ticks + 0.5) / per_year, [calendar.label(tick) for tick in ticks])


def figure_number(value: float, places: int, sign: bool = False) -> str:
    """Format a number for a figure, with a true minus sign."""
    return text.number(value, places, sign).replace("-", "−")


def bar_figure(title: str, bars: Sequence[tuple[str, float]], places: int, units: str) -> Figure:
    """Draw a labelled horizontal bar for each amount: blue if it adds, red if it takes away."""
    names, amounts = zip(*bars, strict=True)
    figure = new_figure(title, max(1 + 0.215 * len(bars), 2.2))
    axes = figure.add_subplot()
    colours = [BLUE if amount > 0 else VERMILION for amount in amounts]
    drawn = axes.barh(range(len(bars)), amounts, color=colours, height=0.7)
    figures = [figure_number(amount, places, sign=True) for amount in amounts]
    axes.bar_label(drawn, figures, padding=3, fontsize=8.5)
    axes.set_yticks(range(len(bars)), names)
    axes.set_ylim(len(bars) - 0.4, -0.6)
    low, high = min(*amounts, 0), max(*amounts, 0)
    axes.set_xlim(low - 0.32 * (high - low) * (low < 0), high + 0.32 * (high - low))
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color=GREY, linewidth=0.7)
    axes.grid(False)
    axes.set_xlabel(units, color=GREY)
    return figure


def stack(axes: Axes, table: pd.DataFrame, x: ArrayLike, width: float) -> list[tuple[str, Artist]]:
    """Stack positive parts up from zero and negative ones down, and return the legend's keys."""
    above, below = np.zeros((2, len(table)))
    keys: list[tuple[str, Artist]] = []
    for (name, column), colour in zip(table.items(), cycle(COLOURS)):
        values = column.to_numpy(dtype=np.float64)
        start = np.where(values >= 0, above, below)
        shade = FAINT if name in (OTHERS, REMAINDER) else colour
        bars = axes.bar(x, values, width, start, color=shade, edgecolor="white", linewidth=0.3)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
        keys.append((label(str(name), 22), bars[0]))
    axes.axhline(0, color=GREY, linewidth=0.7)
    limit_to(axes, np.concatenate([above, below]))
    return keys


def is_ordinary(values: Floats) -> Flags:
    """Mark the values that are present and within five interquartile ranges of the median."""
    return ordinary(values, _EXTREME)


def limit_to(axes: Axes, values: Floats) -> None:
    """Fit the vertical axis to these values, so that a year like 2020 does not flatten the rest."""
    values = values[np.isfinite(values)]
    if values.size and np.ptp(values) > 0:
        margin = 0.1 * np.ptp(values)
        axes.set_ylim(values.min() - margin, values.max() + margin)


def mark_off_scale(axes: Axes, x: Floats, y: Floats, colour: str) -> bool:
    """Put a triangle where a series leaves the plot, and write its furthest value beside it."""
    low, high = axes.get_ylim()
    start, end = axes.get_xlim()
    for edge, beyond, marker, side in ((high, y > high, "^", -1), (low, y < low, "v", 1)):
        if not beyond.any():
            continue
        edges = np.full(beyond.sum(), edge)
        axes.plot(x[beyond], edges, marker, color=colour, ms=4, clip_on=False, in_layout=False)
        furthest = np.argmax(np.abs(y[beyond] - edge))
        place, value = x[beyond][furthest], y[beyond][furthest]
        leftwards = place > (start + end) / 2
        axes.annotate(
            figure_number(value, text.places_for(value, 2)),
            (place, edge),
            (-6 if leftwards else 6, 4 * side),
            textcoords="offset points",
            ha="right" if leftwards else "left",
            va="center",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8},
        )
    return bool(((y > high) | (y < low)).any())
