"""The figures of one timing of a backtest: the paper's, the relative error and the PIT."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from mfs_cli.config.errors import MfsWarning
from mfs_cli.config.schema import POOL, SYNTHESIS
from mfs_cli.evaluation.comparisons import FEWEST_PERIODS
from mfs_cli.evaluation.scores import PIT_BINS
from mfs_cli.numerics.arrays import Floats
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Backtest
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.questions import periods_text, prediction
from mfs_cli.report.text.scorecards import error_scale, error_units
from mfs_cli.report.text.targets import Target
from mfs_cli.report.text.verdicts import rivals_of
from mfs_cli.series.periods import Calendar

_MOST_RIVALS = 5
# With fewer outcomes to a bar, the shape of a PIT histogram is chance.
_FEWEST_PER_BAR = 2
# The relative error is over this many quarters, or half the sample if that is less.
_WINDOW_QUARTERS = 20


def featured_models(backtest: Backtest, wanted: tuple[str, ...] | None) -> list[str]:
    """Return the models to draw beside MFS: those `wanted`, or else a few typical ones."""
    names = backtest.scores["model"].unique().tolist()
    if unknown := [name for name in wanted or () if name not in names]:
        warnings.warn(
            f"report.models names {', '.join(map(repr, unknown))}, which the backtest does not "
            f"have. Its models are {', '.join(map(repr, names))}.",
            MfsWarning,
            stacklevel=2,
        )
    if chosen := [name for name in dict.fromkeys(wanted or ()) if name in names]:
        return [name for name in chosen if name != SYNTHESIS]
    projections = backtest.scores[backtest.scores["role"] == "projection"]
    best = projections.groupby("model")["percent"].mean().sort_values(ascending=False).index
    pool = [POOL] * (POOL in names)
    rivals = rivals_of(backtest.scores)[: _MOST_RIVALS - len(pool)]
    return [*rivals, *best[: max(3 - len(rivals), 0)], *pool]


@dataclass(frozen=True, eq=False)
class TimingFigures:
    """The figures of one target, horizon and timing. `lines` has each model's line style."""

    backtest: Backtest
    timing: str
    rivals: list[str]
    lines: dict[str, style.Line]

    def charts(self) -> Iterator[Chart]:
        if self._wide("mean")[SYNTHESIS].isna().all():
            return
        yield self._nowcasts()
        yield from self._relative()
        if self._wide("sd").count().max() > 1:
            yield self._deviations()
        if self._scored.sum() > 1:
            extreme = self._scored & ~style.is_ordinary(self._outcome.to_numpy())
            losses = self._losses(self._scored)
            swamped = bool((losses[extreme].sum() > losses[~extreme].sum()).any())
            yield self._msne(self._scored, stretch=swamped)
            yield self._lpdr(self._scored, stretch=swamped)
            if swamped and (self._scored & ~extreme).any():
                left_out = periods_text(self._outcome.index[extreme])
                yield self._msne(self._scored & ~extreme, left_out=left_out)
                yield self._lpdr(self._scored & ~extreme, left_out=left_out)
        if self._scored.sum() >= _FEWEST_PER_BAR * PIT_BINS:
            yield from self._pit()

    @property
    def _calendar(self) -> Calendar:
        return self.backtest.target.calendar

    @property
    def _prediction(self) -> str:
        return prediction(self.backtest.horizon)

    @cached_property
    def _table(self) -> pd.DataFrame:
        """Return the nowcasts with a row for every period, so that a gap breaks a line."""
        rows = self.backtest.nowcasts
        rows = rows[(rows["timing"] == self.timing) & rows["model"].isin([*self.rivals, SYNTHESIS])]
        first, last = map(self._calendar.parse, (rows["period"].min(), rows["period"].max()))
        periods = [self._calendar.label(period) for period in range(first, last + 1)]
        columns = ["mean", "sd", "q05", "q95", "log_density", "outcome", "excluded"]
        numbers = rows.set_index(["period", "model"])[columns].astype(float)
        return pd.DataFrame(numbers.unstack()).reindex(periods)

    def _wide(self, column: str) -> pd.DataFrame:
        """Return one column of the nowcasts as a table of periods by models."""
        return pd.DataFrame(self._table[column]).reindex(columns=[*self.rivals, SYNTHESIS])

    @cached_property
    def _outcome(self) -> pd.Series:
        return self._wide("outcome")[SYNTHESIS]

    @cached_property
    def _scored(self) -> pd.Series:
        return self._outcome.notna() & (self._wide("excluded")[SYNTHESIS] == 0)

    def _losses(self, counted: pd.Series) -> pd.DataFrame:
        """Return the squared errors of the `counted` periods, in the report's units."""
        errors = self._wide("mean").sub(self._outcome, axis=0) * error_scale(self.backtest.target)
        return (errors**2).where(counted, axis=0)

    def _title(self, subject: str) -> str:
        return f"{subject}, {text.timing_label(self.timing).lower()}"

    def _draw(self, axes: Axes, values: pd.DataFrame) -> list[tuple[str, Artist]]:
        x = style.years(values.index)
        marker = "o" if len(values) < 8 else ""
        entries: list[tuple[str, Artist]] = [
            (style.label(model), axes.plot(x, values[model], marker=marker, **self.lines[model])[0])
            for model in [SYNTHESIS, *self.rivals]
            if values[model].notna().any()
        ]
        style.time_axis(axes, self._calendar)
        return entries

    def _nowcasts(self) -> Chart:
        target = self.backtest.target
        # A forecast's rate on the year before would rest on periods that were not out.
        target = target.per_period if self.backtest.horizon else target
        title = self._title(f"{self._prediction.capitalize()}s and outcomes")
        figure, axes = style.new_axes(title, target.units)
        x, columns = style.years(self._table.index), ("outcome", "mean", "q05", "q95")
        outcome, mean, low, high = (self._shown(target, self._wide(c)[SYNTHESIS]) for c in columns)
        band = axes.fill_between(x, low, high, color=style.FAINT, linewidth=0)
        (line,) = axes.plot(x, mean, **{**self.lines[SYNTHESIS], "linewidth": 1.4})
        (dots,) = axes.plot(x, outcome, "o", ms=3.2, mfc="white", mec=style.INK, mew=0.8, zorder=4)
        style.time_axis(axes, self._calendar)
        shown = np.concatenate([part[style.is_ordinary(part)] for part in (outcome, low, high)])
        style.limit_to(axes, shown)
        clipped = style.mark_off_scale(axes, x, outcome, style.INK)
        style.legend(figure, [(SYNTHESIS, line), ("90% interval", band), ("Outcome", dots)])
        caption = f"Each {self._prediction} uses only what its timing allows. "
        caption += "About nine outcomes in ten should fall inside the band."
        if target.basis == "yoy" and target.values_in_a_year > 1:
            caption += f" The year's earlier {self._calendar.noun}s are as now published."
        if clipped:
            caption += " Triangles mark outcomes beyond the scale."
        return Chart(f"nowcasts-{self.timing}", figure, caption)

    def _shown(self, target: Target, values: pd.Series) -> Floats:
        """Convert each period's transformed value to the reader's units."""
        if target == target.per_period:
            return target.shown(values)
        published, calendar = self.backtest.published.set_index("period")["value"], self._calendar
        earlier = [
            published.reindex([calendar.label(calendar.parse(e) - back) for e in values.index])
            for back in range(1, target.values_in_a_year)
        ]
        return np.asarray(100 * np.expm1(target.log_growth(np.array([values, *earlier])).sum(0)))

    def _relative(self) -> Iterator[Chart]:
        """Yield each rival's RMSE over that of MFS, on the periods of a window that both have."""
        losses = self._losses(self._scored)[self._scored]
        window = min(max(self._calendar.periods_in(_WINDOW_QUARTERS), 10), len(losses) // 2)
        if window < FEWEST_PERIODS:
            return
        ours = losses.notna().mul(losses[SYNTHESIS], axis=0).where(losses.notna())
        theirs, ours = (each.rolling(window, window * 3 // 4).sum() for each in (losses, ours))
        ratios = ((theirs / ours) ** 0.5).where(losses.notna() & (theirs > 0) & (ours > 0))
        ratios = ratios.iloc[window - 1 :].reindex(self._table.index)
        if ratios[self.rivals].isna().all(axis=None):
            return
        periods = f"{window} {self._calendar.noun}s"
        units = f"RMSE over that of MFS, in the last {periods} (log scale)"
        figure, axes = style.new_axes(self._title("Relative error over time"), units)
        style.legend(figure, self._draw(axes, ratios))
        _log_scale(axes, ratios.to_numpy())
        if np.nanmax(ratios) < 8 * np.nanmin(ratios):
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
        caption = f"Above 1, MFS did better in the {periods} scored up to then."
        yield Chart(f"relative-{self.timing}", figure, caption)

    def _msne(self, counted: pd.Series, stretch: bool = False, left_out: str = "") -> Chart:
        """Draw the cumulative MSNE. `stretch` takes logs, and `left_out` names omitted periods."""
        losses = self._losses(counted)
        running = losses.expanding().mean().where(losses.notna())
        target = self.backtest.target
        squared = error_units(target).replace(target.error_units, f"{target.error_units}²")
        units = f"Mean so far, {squared}"
        subject = "Cumulative MSNE" + " without extremes" * bool(left_out)
        figure, axes = style.new_axes(self._title(subject), units + " (log scale)" * stretch)
        style.legend(figure, self._draw(axes, running))
        caption = "Lower is better."
        # The mean of the first few errors says little, and would set the scale.
        settled = running.where(losses.notna().cumsum() > (4 if counted.sum() > 20 else 0))
        if stretch:
            _log_scale(axes, settled.to_numpy())
        else:
            style.limit_to(axes, settled.to_numpy())
            axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
        low, high = axes.get_ylim()
        if ((running < low) | (running > high)).to_numpy().any():
            caption += " The scale leaves out the swings of the first few errors."
        if losses.count().nunique() > 1:
            caption += (
                f" Each line averages that model's own {self._calendar.noun}s, and these differ."
            )
        return self._cumulative("msne", figure, caption, left_out)

    def _lpdr(self, counted: pd.Series, stretch: bool = False, left_out: str = "") -> Chart:
        """Draw the cumulative LPDR, with the same options as `_msne`."""
        densities = self._wide("log_density").where(counted, axis=0)
        running = densities.sub(densities[SYNTHESIS], axis=0).cumsum()
        stretch = stretch and bool((running.abs().to_numpy() > 50).any())
        units = "Log score so far, less that of MFS" + " (log scale beyond ±10)" * stretch
        subject = "Cumulative LPDR" + " without extremes" * bool(left_out)
        figure, axes = style.new_axes(self._title(subject), units)
        if stretch:
            axes.set_yscale("symlog", linthresh=10, linscale=1.5)
            axes.yaxis.set_major_formatter(FuncFormatter(_plain_tick))
        style.legend(figure, self._draw(axes, running))
        caption = "Below zero, a model's densities have so far done worse than those of MFS."
        return self._cumulative("lpdr", figure, caption, left_out)

    def _cumulative(self, name: str, figure: Figure, caption: str, left_out: str) -> Chart:
        if left_out:
            caption += f" Unlike the table, this leaves out {left_out}."
        elif (self._outcome.notna() & ~self._scored).any():
            caption += f" The gap is the {self._calendar.noun}s left out of the scores."
        return Chart(f"{name}-{self.timing}" + "-ordinary" * bool(left_out), figure, caption)

    def _deviations(self) -> Chart:
        deviations = self._wide("sd") * error_scale(self.backtest.target)
        values = deviations.to_numpy()
        values = values[values > 0]
        stretch = bool(values.size and values.max() > 4 * np.median(values))
        units = error_units(self.backtest.target).capitalize() + " (log scale)" * stretch
        title = self._title(f"{self._prediction.capitalize()} standard deviations")
        figure, axes = style.new_axes(title, units)
        style.legend(figure, self._draw(axes, deviations))
        if stretch:
            _log_scale(axes, values)
        caption = "How unsure each model said it was, before the outcome was known."
        return Chart(f"sd-{self.timing}", figure, caption)

    def _pit(self) -> Iterator[Chart]:
        scores = self.backtest.scores[self.backtest.scores["timing"] == self.timing]
        counts = dict(zip(scores["model"], scores["pit_counts"], strict=True))
        models = [m for m in (SYNTHESIS, *self.rivals) if not text.is_missing(counts.get(m))]
        if not models:
            return
        columns = min(len(models), 2 if len(models) == 4 else 3)
        rows = -(-len(models) // columns)
        figure = style.new_figure(self._title("PIT histograms"), max(0.6 + 1.5 * rows, 2.6))
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        edges = np.linspace(0, 1, PIT_BINS + 1)
        for axes, model in zip(grid, models, strict=False):
            shares = np.asarray(counts[model]) / np.sum(counts[model])
            colour = style.GREY if model == SYNTHESIS else self.lines[model]["color"]
            axes.stairs(shares, edges, fill=True, color=colour)
            axes.axhline(1 / PIT_BINS, color=style.INK, linewidth=0.9, linestyle="dashed")
            axes.set_title(style.label(model, 66 // columns), fontsize=8.5)
            axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        for axes in grid[len(models) :]:
            axes.remove()
        grid[0].locator_params(axis="y", nbins=3, steps=[1, 2, 5, 10])
        grid[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        meaning = f"Share of outcomes in each tenth of the {self._prediction}'s distribution"
        figure.supxlabel(meaning, size=9)
        caption = (
            "Calibrated densities give a flat histogram at the dashed line. A hump means that they "
            "are too wide, a U too narrow, and a slope that they are biased."
        )
        yield Chart(f"pit-{self.timing}", figure, caption)


def _plain_tick(value: float, _: object) -> str:
    return f"{value:g}".replace("-", "−")


def _log_scale(axes: Axes, values: np.ndarray) -> None:
    values = values[values > 0]
    if not values.size:
        return
    axes.set_ylim(values.min() / 1.2, values.max() * 1.2)
    axes.set_yscale("log")
    subs = (1, 2, 5) if values.max() < 1000 * values.min() else (1,)
    axes.yaxis.set_major_locator(LogLocator(subs=subs))
    axes.yaxis.set_major_formatter(FuncFormatter(_plain_tick))
    axes.yaxis.set_minor_formatter(NullFormatter())
