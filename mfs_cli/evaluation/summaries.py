"""The means, quantiles and scores of densities."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.numerics.mixtures import Mixtures

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
COLUMNS = ("mean", "sd", *QUANTILES, "prob_negative", "log_density", "crps", "pit")
_OF_A_POINT = ("mean", "crps")


def summarise(densities: Sequence[Density], outcomes: Floats) -> dict[str, Floats]:
    """Return each of `COLUMNS` for each density and its outcome, with NaN where undefined.

    A point forecast has a mean and a CRPS, which is its absolute error, and nothing else.
    """
    result = {name: np.full(len(densities), np.nan) for name in COLUMNS}
    usable = np.flatnonzero([_is_usable(density) for density in densities])
    if not usable.size:
        return result
    mixtures = Mixtures([densities[index] for index in usable.tolist()])
    outcomes = np.broadcast_to(np.asarray(outcomes, dtype=np.float64), len(densities))[usable]
    quantiles = mixtures.quantiles(np.array(list(QUANTILES.values())))
    found = {
        "mean": mixtures.mean,
        "sd": mixtures.sd(),
        **dict(zip(QUANTILES, quantiles.T, strict=True)),
        "prob_negative": mixtures.cdf(np.zeros(usable.size)),
        "log_density": mixtures.log_density(outcomes),
        "crps": mixtures.crps(outcomes),
        "pit": mixtures.cdf(outcomes),
    }
    for name, values in found.items():
        undefined = mixtures.is_point & (name not in _OF_A_POINT)
        result[name][usable] = np.where(undefined, np.nan, values)
    return result


def _is_usable(density: Density) -> bool:
    """Return False for the NaN that a failed model leaves, which would spoil the whole batch."""
    total = density.weight @ (density.location + density.scale)
    return bool(density.weight.size and np.isfinite(total) and density.dof.min() > 0)
