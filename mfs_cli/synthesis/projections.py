"""One target period's projections, with the history that the synthesis learns from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import QUARTERLY, Calendar
from mfs_cli.synthesis.panel import Panel, Synthesis


@dataclass(frozen=True, eq=False)
class Projections:
    """The projections' nowcasts of each period from `first` to the target period.

    `forecasts` is (location | scale | dof, model, period), and is NaN where a model has no nowcast.
    `mixtures` has the full density, by model and period index, wherever one Student-t only
    approximates it. `outcomes` is the target as it was known at the origin, and `fitted` says which
    outcomes may be learned from. The synthesis sees each value as (value − centre) / spread.

    A filter's past `forecasts` have some hindsight, so `record` holds, in the same shape, the
    nowcasts that were made at the time. `first_releases` are the outcomes as they first came out.
    `contributions` are by model and then by indicator, and are not stored.
    """

    first: int
    models: tuple[str, ...]
    forecasts: Floats
    mixtures: Mapping[tuple[int, int], Density]
    outcomes: Floats
    fitted: Flags
    centre: float
    spread: Floats
    calendar: Calendar = QUARTERLY
    record: Floats | None = None
    first_releases: Floats | None = None
    contributions: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @property
    def target_period(self) -> int:
        return self.first + self.outcomes.size - 1

    def nowcasts(self) -> dict[str, Density]:
        last = self.outcomes.size - 1
        return {
            name: self.mixtures.get((model, last)) or Density.student(*self.forecasts[:, model, -1])
            for model, name in enumerate(self.models)
        }

    def track_record(self, first_release: bool) -> "Projections":
        """Return a copy with the nowcasts made at the time, and the release that is scored."""
        forecasts, outcomes = self.forecasts, self.outcomes
        if self.record is not None:
            is_replayed = ~np.isnan(self.record[:1]).all(axis=2, keepdims=True)
            forecasts = np.where(is_replayed, self.record, forecasts)
            forecasts[:, :, -1] = self.forecasts[:, :, -1]
        if first_release and self.first_releases is not None:
            outcomes = np.where(np.isnan(self.first_releases), outcomes, self.first_releases)
        spread = np.full(outcomes.size, pooled_scale(forecasts)[-1])
        fitted = self.fitted & ~np.isnan(forecasts[0]).all(axis=0)
        return replace(self, forecasts=forecasts, outcomes=outcomes, fitted=fitted, spread=spread)

    def panel(self) -> Panel:
        """Return the synthesis's input. A model's gaps get the other models' pooled density."""
        absent = np.isnan(self.forecasts[0])
        empty = absent.all(axis=0)
        filled = self.forecasts.copy()
        filled[:, :, empty] = np.array([self.centre, self.spread[-1], np.inf])[:, None, None]
        if absent.any():
            location, dof = np.nanmean(filled[0], axis=0), np.nanmin(filled[2], axis=0)
            pooled = np.stack([location, pooled_scale(filled), dof])
            filled = np.where(absent, pooled[:, None, :], filled)
        size = max((density.weight.size for density in self.mixtures.values()), default=1)
        parts = np.zeros((4, self.outcomes.size, len(self.models), size))
        parts[0, :, :, 0] = 1
        parts[1:] = filled.transpose(0, 2, 1)[..., None]
        for (model, row), density in self.mixtures.items():
            parts[:, row, model, : density.weight.size] = density.to_array()
        outcomes = np.where(self.fitted, (self.outcomes - self.centre) / self.spread, np.nan)
        weight, location, scale, dof = parts
        spread = self.spread[:, None, None]
        location, scale = (location - self.centre) / spread, scale / spread
        return Panel(outcomes[:-1], weight, location, scale, dof, absent.T.copy())

    def in_target_units(self, fit: Synthesis) -> Synthesis:
        """Undo the standardising of `panel()` in a synthesis of that panel."""
        centre, spread = self.centre, float(self.spread[-1])
        coefficients = fit.coefficients.copy()
        coefficients[0] = spread * coefficients[0] + centre * (1 - coefficients[1:].sum())
        density = fit.density.rescaled(centre, spread)
        return replace(fit, density=density, coefficients=coefficients, mcse=spread * fit.mcse)


def pooled_scale(forecasts: Floats) -> Floats:
    """Return the equal pool's scale in each period, from the models' scales and disagreement."""
    covered = ~np.isnan(forecasts[0]).all(axis=0)
    location, scale = forecasts[:2, :, covered]
    absent = np.isnan(location)
    count = len(absent) - absent.sum(axis=0)

    # Several times as fast as `np.nanmean` and `np.nanvar`, in a function that is called often.
    def mean(values: Floats) -> Floats:
        return np.asarray(np.where(absent, 0.0, values).sum(axis=0) / count)

    width = np.ones(covered.size)
    width[covered] = np.sqrt(mean(scale**2) + mean((location - mean(location)) ** 2))
    return width
