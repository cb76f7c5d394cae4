"""A factor model's estimate of one target, month by month."""

from collections.abc import Iterator

import numpy as np

from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Chart
from mfs_cli.report.results import Results
from mfs_cli.series.periods import MONTHLY

_RECENT_PERIODS = 20
# Standard deviations either side of a normal's mean that hold 90%.
_NORMAL_90 = 1.6449


def monthly_charts(record: Results) -> Iterator[Chart]:
    """Yield the figure of the monthly estimates, if the config has a factor model."""
    if record.monthly.empty:
        return
    target, calendar = record.target.per_period, record.target.calendar
    path = record.monthly.tail(_RECENT_PERIODS * calendar.months)
    x, centre, sd = style.years(path["month"]), path["mean"].to_numpy(), path["sd"].to_numpy()
    low, mean, high = (target.shown(centre + side * _NORMAL_90 * sd) for side in (-1, 0, 1))
    # The figures of the model's own vintage. An earlier version did not store them.
    figures = target.shown(path.get("published", np.nan * centre))

    figure, axes = style.new_axes(f"{style.label(target.label, 18)}, month by month", target.units)
    band = axes.fill_between(x, low, high, color=style.BANDS["90% interval"][2], linewidth=0)
    (line,) = axes.plot(x, mean, color=style.BLUE)
    (dots,) = axes.plot(x, figures, "o", ms=4, mfc="white", mec=style.INK, zorder=4)
    style.time_axis(axes, MONTHLY)
    usual = style.is_ordinary(record.monthly["mean"].to_numpy())[-mean.size :]
    style.limit_to(axes, np.concatenate([low[usual], high[usual]]))
    clipped = style.mark_off_scale(axes, x, mean, style.BLUE)
    model = style.label(path["model"].iloc[0])
    style.legend(figure, [("Published", dots), (model, line), ("90% interval", band)])
    caption = (
        f"The factor model's estimate of the target, as if a {calendar.noun} ended in every month. "
        "It is smoothed, so each month uses later data too, and it ends in that model's own "
        "prediction, not that of MFS. The interval takes the model's parameters as known."
    )
    yield Chart("monthly", figure, caption + f" {style.OFF_SCALE}" * clipped)
