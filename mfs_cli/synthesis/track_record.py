"""The projections' past errors, free of their biases and scaled for each period's turbulence."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.synthesis.panel import Panel

# A projection is unbiased, or else with this probability off by about this many times u_t.
BIAS_PROBABILITY, BIAS_SCALES = 0.01, 2.0
# Before any evidence, the errors' scale is taken to be u_t, as surely as after this many periods.
_PRIOR_PERIODS = 4.0
# From a median absolute deviation to a standard deviation.
_NORMAL_DEVIATION = 1.5


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The errors that a synthesis learns from, in the `rows` of a panel that have an outcome.

    `errors` and `present` are (period, projection), and each error is divided by its period's scale
    u_t. `nowcasts` are the target period's means with `biases` added, and `scale` is its u_t.
    """

    rows: Integers
    errors: Floats
    present: Flags
    discounts: Floats
    nowcasts: Floats
    biases: Floats
    scale: float

    @property
    def ages(self) -> Floats:
        """Each row's age, counting only the periods that are learned from."""
        return np.arange(self.rows.size, dtype=np.float64)[::-1]

    def combine(self, weights: Floats) -> "CombinedErrors":
        """Combine the errors by each draw of w. An absent projection's weight goes to the rest."""
        patterns: dict[bytes, list[int]] = {}
        for row, present in enumerate(self.present):
            patterns.setdefault(present.tobytes(), []).append(row)
        blocks = []
        for rows in patterns.values():
            own = weights[:, self.present[rows[0]]]
            errors = self.errors[rows][:, self.present[rows[0]]]
            blocks.append((np.array(rows), errors, own / (own @ np.ones(own.shape[1]))[:, None]))
        return CombinedErrors(blocks, self.rows.size, len(weights))


@dataclass(frozen=True, eq=False)
class CombinedErrors:
    """Weighted sums of (w′e_t)² for many draws of w, computed quickly as quadratic forms.

    Each block holds the periods in which the same projections were present, their e, and the w.
    """

    blocks: list[tuple[Integers, Floats, Floats]]
    periods: int
    draws: int

    def over_periods(self, counts: Floats) -> Floats:
        sums = np.zeros(self.draws)
        for rows, errors, weights in self.blocks:
            sums += np.einsum("ij,ij->i", weights @ ((errors.T * counts[rows]) @ errors), weights)
        return np.maximum(sums, 0)

    def over_draws(self, counts: Floats) -> Floats:
        sums = np.zeros(self.periods)
        for rows, errors, weights in self.blocks:
            sums[rows] = np.einsum("ij,ij->i", errors @ ((weights.T * counts) @ weights), errors)
        return np.maximum(sums, 0)


def track_record(panel: Panel, discount: float, fallible: tuple[int, ...] = ()) -> TrackRecord:
    """Return the record. Only the `fallible` projections may be biased, or blind to turbulence."""
    means = (panel.weight * panel.location).sum(axis=2)
    deviations = panel.location - means[..., None]
    widths = np.sqrt((panel.weight * (panel.scale**2 + deviations**2)).sum(axis=2))
    rows = np.flatnonzero(~np.isnan(panel.outcomes))
    present = np.ones(means.shape, dtype=np.bool_) if panel.absent is None else ~panel.absent
    scales = np.maximum(np.median(widths, axis=1), 1e-12)
    if fallible:
        scales = np.hypot(scales, _disagreement(means))
    errors = panel.outcomes[rows, None] - means[rows]
    precisions = present[rows] / scales[rows, None] ** 2
    biases, own = np.zeros((rows.size + 1, means.shape[1])), list(fallible)
    if fallible:
        biases[:, own] = _biases(errors[:, own], precisions[:, own], discount)
    return TrackRecord(
        rows=rows,
        errors=(errors - biases[:-1]) / scales[rows, None],
        present=present[rows],
        discounts=discount ** np.arange(rows.size, dtype=np.float64)[::-1],
        nowcasts=means[-1] + biases[-1],
        biases=biases[-1],
        scale=float(scales[-1]),
    )


def _disagreement(means: Floats) -> Floats:
    """Return the SD of each period's means, from medians, so that no one outlier decides it."""
    apart = np.median(np.abs(means - np.median(means, axis=1, keepdims=True)), axis=1)
    return np.asarray(_NORMAL_DEVIATION * apart)


def _sums_before(values: Floats, discount: float) -> Floats:
    """Return the discounted sum of the rows before each row, and then that of all the rows."""
    # Much faster forgetting would overflow, and leaves nothing to learn a bias from.
    growth = max(discount, 0.8) ** -np.arange(len(values), dtype=np.float64)
    growth = growth.reshape(-1, *[1] * (values.ndim - 1))
    sums = np.cumsum(values * growth, axis=0) / growth
    return np.concatenate([np.zeros((1, *values.shape[1:])), sums])


def _biases(errors: Floats, precisions: Floats, discount: float) -> Floats:
    """Return each projection's posterior mean bias before each period, the target period last."""
    terms = np.stack([precisions > 0, precisions, precisions * errors, precisions * errors**2], 1)
    count, precision, total, squares = _sums_before(terms, discount).transpose(1, 0, 2)
    precision = np.maximum(precision, 1e-100)
    mean = total / precision
    scatter = np.maximum(squares - precision * mean**2, 0)
    noise = (scatter + _PRIOR_PERIODS) / (count + _PRIOR_PERIODS) / precision
    slab = BIAS_SCALES**2 * np.maximum(count, 1) / precision
    shrinkage = slab / (slab + noise)
    log_odds = np.log(BIAS_PROBABILITY) + (np.log1p(-shrinkage) + shrinkage * mean**2 / noise) / 2
    return np.asarray(shrinkage * mean / (1 + np.exp(-log_odds)))
