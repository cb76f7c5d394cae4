"""The projections' past errors, free of their biases and in units that allow for turbulence."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.synthesis.panel import Panel

# A projection is unbiased, or else with this probability off by about this many units.
BIAS_PROBABILITY, BIAS_UNITS = 0.01, 2.0
# A seasonal pattern in the errors is believed only beyond the F statistic of this many sds.
SEASONAL_DOUBT = 1.0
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
    precisions = present[rows] / units[rows, None] ** 2
    biases = _biases(errors, precisions, discount)
    seasons = np.append(rows, panel.outcomes.size) % panel.per_year
    biases += _seasonal_biases(errors - biases[:-1], precisions, seasons, discount)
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


def _sums_before(values: Floats, discount: float) -> Floats:
    """The discounted sum of the rows before each row, and last of them all."""
    # Much faster forgetting would overflow, and leaves nothing to learn a bias from.
    growth = max(discount, 0.8) ** -np.arange(len(values), dtype=np.float64)
    growth = growth.reshape(-1, *[1] * (values.ndim - 1))
    sums = np.cumsum(values * growth, axis=0) / growth
    return np.concatenate([np.zeros((1, *values.shape[1:])), sums])


def _biases(errors: Floats, precisions: Floats, discount: float) -> Floats:
    """Each projection's posterior mean bias before each period, and last before the origin."""
    terms = np.stack([precisions > 0, precisions, precisions * errors, precisions * errors**2], 1)
    count, precision, total, squares = _sums_before(terms, discount).transpose(1, 0, 2)
    precision = np.maximum(precision, 1e-100)
    mean = total / precision
    scatter = np.maximum(squares - precision * mean**2, 0)
    noise = (scatter + _PRIOR_PERIODS) / (count + _PRIOR_PERIODS) / precision
    slab = BIAS_UNITS**2 * np.maximum(count, 1) / precision
    shrinkage = slab / (slab + noise)
    log_odds = np.log(BIAS_PROBABILITY) + (np.log1p(-shrinkage) + shrinkage * mean**2 / noise) / 2
    return np.asarray(shrinkage * mean / (1 + np.exp(-log_odds)))


def _seasonal_biases(
    errors: Floats, precisions: Floats, seasons: Integers, discount: float
) -> Floats:
    """The same for the season of each period, shrunk as by James and Stein.

    An unadjusted indicator, or one adjusted otherwise than the target, leaves such a pattern.
    """
    count = int(seasons.max()) + 1
    if count == 1:
        return np.zeros((seasons.size, errors.shape[1]))
    own = (seasons[:-1, None] == np.arange(count))[..., None]
    terms = np.stack([own * precisions[:, None], own * (precisions * errors)[:, None]], axis=1)
    precision, total = _sums_before(terms, discount).transpose(1, 0, 2, 3)
    means = total / np.maximum(precision, 1e-100)
    periods = _sums_before((precisions > 0).astype(np.float64), discount)
    between = (means * total).sum(axis=1)
    within = np.maximum(_sums_before(precisions * errors**2, discount) - between, 1e-100)
    statistic = between / count / within * np.maximum(periods - 2 * count, 0)
    chance = 1 + SEASONAL_DOUBT * np.sqrt(2 / count)
    shrinkage = 1 - chance / np.maximum(statistic, chance)
    return np.asarray(shrinkage * means[np.arange(seasons.size), seasons])
