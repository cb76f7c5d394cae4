"""What working days and moving feasts do to a series, estimated each year from the years before."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mfs_cli.numerics.arrays import Flags, Floats

YEARS = 15
_ROUNDS = 4
# The errors are Student-t with these degrees of freedom, so that a slump is not put down to Easter.
_DOF = 4.0
# The ridge penalty to start from, in squared days, and the further pull to zero in each round.
# With that pull, an effect needs about two standard errors to last.
_START, _DOUBT = 30.0, 0.5


def calendar_effects(levels: Floats, regressors: Floats, periods_per_year: int) -> Floats:
    """Return (year, regressor): the effect of one more day of each kind, from earlier years.

    `levels` and `regressors` cover the same whole years, and the result has the next year too. With
    a constant a for each season s, the regression is

        Δlevel_t = a_s(t) + β′Δregressors_t + ε_t,    ε ~ t(4),    β_k ~ N(0, τ_k²).

    Each τ_k is estimated with β by the update of MacKay (1992), so an effect that the series lacks
    fades away.
    """
    table = np.diff(np.column_stack([levels, regressors]), axis=0, prepend=np.nan)
    table = table.reshape(len(table) // periods_per_year, periods_per_year, table.shape[1])
    padded = np.concatenate([np.full((YEARS, *table.shape[1:]), np.nan), table])
    # (year, season, earlier year, change | regressor)
    windows = sliding_window_view(padded, YEARS, axis=0).transpose(0, 1, 3, 2)
    seen = np.isfinite(windows[..., 0])
    windows = np.where(seen[..., None], windows, 0)
    count, size = len(windows), regressors.shape[1]
    free = np.maximum(seen.sum(axis=2) - 1, 0).sum(axis=1)[:, None]
    weights, penalty = _first_weights(windows[..., 0], seen), np.full((count, size), _START)
    for _ in range(_ROUNDS):
        totals = np.maximum(weights.sum(axis=2), 1e-12)[..., None, None]
        centred = (windows - weights[:, :, None] @ windows / totals).reshape(count, -1, size + 1)
        moments = (centred * weights.reshape(count, -1, 1)).transpose(0, 2, 1) @ centred
        inverse = np.linalg.inv(moments[:, 1:, 1:] + penalty[..., None] * np.eye(size))
        effects = (inverse @ moments[:, 1:, :1])[..., 0]
        errors = (centred[..., 0] - (centred[..., 1:] @ effects[..., None])[..., 0]) ** 2
        uncertainty = np.diagonal(inverse, axis1=1, axis2=2)
        learned = 1 - penalty * uncertainty
        used = learned.sum(axis=1, keepdims=True)
        variance = (weights.reshape(count, -1) * errors).sum(axis=1, keepdims=True)
        variance = np.maximum(variance / np.maximum(free - used, 1), 1e-200)
        weights = seen * ((_DOF + 1) / (_DOF + errors / variance)).reshape(seen.shape)
        penalty = np.clip((learned + _DOUBT) * variance / (effects**2 + 1e-300), 1e-6, 1e12)
    return np.asarray(effects)


def _first_weights(changes: Floats, seen: Flags) -> Floats:
    """Weigh each change by its distance from its season's median, before an effect fits it."""
    errors = (changes - _median(changes, seen)) ** 2
    # Lenient, since a feast's own effect is far from the median too.
    variance = 100 * _median(errors.reshape(len(seen), 1, -1), seen.reshape(len(seen), 1, -1))
    return np.asarray(seen * (_DOF + 1) / (_DOF + errors / (variance + 1e-200)))


def _median(values: Floats, seen: Flags) -> Floats:
    """Return the median of the seen values along the last axis, keeping that axis."""
    count = seen.sum(axis=-1, keepdims=True)
    ranked = np.sort(np.where(seen | (count == 0), values, np.inf))
    low, high = (np.take_along_axis(ranked, at, -1) for at in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2)
