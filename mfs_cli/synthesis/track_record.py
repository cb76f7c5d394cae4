"""The projections' past errors, free of their biases and in units that allow for turbulence."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.synthesis.panel import Panel

# A projection is unbiased, or else with this probability off by about this many units.
BIAS_PROBABILITY, BIAS_UNITS = 0.01, 2.0
# Before any evidence, errors are taken to be one unit wide, as surely as after this many periods.
_PRIOR_PERIODS = 4.0
# From a median absolute deviation to a standard deviation.
_NORMAL_DEVIATION = 1.5


@dataclass(frozen=True, eq=False)
class Record:
    """`errors` and `present` are (period, projection), over the `rows` of a panel with an outcome.

    Each row counts for its `memory`. `nowcasts` are the origin's means with `biases` added, and
    `unit` is the origin's u_t, in which the errors of their own periods are measured.
    """

    rows: Integers
    errors: Floats
    present: Flags
    memory: Floats
    nowcasts: Floats
    biases: Floats
    unit: float

    @property
    def ages(self) -> Floats:
        """Time passes only in the periods that are learned from."""
        return np.arange(self.rows.size, dtype=np.float64)[::-1]

    def combined_errors(self, weights: Floats) -> Floats:
        """(period, candidate). A projection's weight goes to the others where it had no nowcast."""
        errors: Floats = np.where(self.present, self.errors, 0) @ weights.T
        partial = ~self.present.all(axis=1)
        errors[partial] /= self.present[partial] @ weights.T
        return errors


def track_record(panel: Panel, discount: float) -> Record:
    means = (panel.weight * panel.location).sum(axis=2)
    deviations = panel.location - means[..., None]
    widths = np.sqrt((panel.weight * (panel.scale**2 + deviations**2)).sum(axis=2))
    rows = np.flatnonzero(~np.isnan(panel.outcomes))
    present = np.ones(means.shape, dtype=np.bool_) if panel.absent is None else ~panel.absent
    units = _units(means, widths)
    errors = panel.outcomes[rows, None] - means[rows]
    biases = _biases(errors, present[rows], units[rows], discount)
    return Record(
        rows=rows,
        errors=(errors - biases[:-1]) / units[rows, None],
        present=present[rows],
        memory=discount ** np.arange(rows.size, dtype=np.float64)[::-1],
        nowcasts=means[-1] + biases[-1],
        biases=biases[-1],
        unit=float(units[-1]),
    )


def _units(means: Floats, widths: Floats) -> Floats:
    """Each period's usual width, widened by disagreement. Medians keep one wild projection out."""
    apart = np.median(np.abs(means - np.median(means, axis=1, keepdims=True)), axis=1)
    units = np.hypot(np.median(widths, axis=1), _NORMAL_DEVIATION * apart)
    return np.asarray(np.maximum(units, 1e-12))


def _biases(errors: Floats, present: Flags, units: Floats, discount: float) -> Floats:
    """Each projection's posterior mean bias before each period, and last before the origin."""
    ages = np.arange(units.size + 1)[:, None] - np.arange(units.size) - 1
    memory = np.where(ages >= 0, (discount ** np.arange(units.size + 1))[ages], 0)
    precisions = present / units[:, None] ** 2
    count, precision = memory @ present, np.maximum(memory @ precisions, 1e-100)
    mean = memory @ (precisions * errors) / precision
    scatter = np.maximum(memory @ (precisions * errors**2) - precision * mean**2, 0)
    noise = (scatter + _PRIOR_PERIODS) / (count + _PRIOR_PERIODS) / precision
    slab = BIAS_UNITS**2 * np.maximum(count, 1) / precision
    shrinkage = slab / (slab + noise)
    log_odds = np.log(BIAS_PROBABILITY) + (np.log1p(-shrinkage) + shrinkage * mean**2 / noise) / 2
    return np.asarray(shrinkage * mean / (1 + np.exp(-log_odds)))
