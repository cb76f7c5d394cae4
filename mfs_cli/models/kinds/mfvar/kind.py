"""`mfvar`: a bivariate monthly VAR for each indicator. `state_space.py` has its equations."""

import zlib
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mfs_cli.models.kinds.mfvar import estimation
from mfs_cli.models.kinds.mfvar.state_space import INDICATOR, TARGET, predict_last, state_indices
from mfs_cli.models.protocol import OnePerIndicator
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.assembly import is_constant
from mfs_cli.series.information import Indicator, InformationSet

MOST_COMPONENTS = 30


class MixedFrequencyVar(OnePerIndicator):
    kind: Literal["mfvar"] = "mfvar"
    lags: Annotated[int, Field(ge=1, le=4)] = 1
    replications: Annotated[int, Field(ge=10, le=10_000)] = 20

    def by_indicator(self, information: InformationSet) -> dict[str, Density]:
        """Return a density for each indicator that has three values in a period of the target."""
        densities = {}
        for indicator in self.select(information):
            if indicator.per_period != 3:
                continue
            # Seeded by name, so that adding an indicator leaves the others' draws alone.
            rng = np.random.default_rng([information.seed, zlib.crc32(indicator.name.encode())])
            if (density := _nowcast_one(information, indicator, self, rng)) is not None:
                densities[indicator.name] = density
        return densities


def _nowcast_one(
    information: InformationSet,
    indicator: Indicator,
    spec: MixedFrequencyVar,
    rng: np.random.Generator,
) -> Density | None:
    known, usable = _observations(information, indicator)
    overlap = np.count_nonzero(~np.isnan(usable).any(axis=1))
    columns = [column[~np.isnan(column)] for column in usable.T]
    if overlap < 8 + 4 * spec.lags or any(map(is_constant, columns)):
        return None
    centre = np.array([column.mean() for column in columns])
    sd = np.array([column.std() for column in columns])
    known, usable = (known - centre) / sd, (usable - centre) / sd

    fitted = estimation.fit(usable, spec.lags)
    if fitted is None:
        return None
    states = state_indices(spec.lags)
    refitted = estimation.bootstrap(usable, spec.lags, fitted, spec.replications, rng)
    means, variances = predict_last(states, refitted, known)
    # The bootstrap gives the variance; centring keeps its noise out of the point nowcast.
    means += predict_last(states, fitted.parameters[None], known)[0] - means.mean()
    if not (np.isfinite(means) & (variances > 0)).all():
        return None
    return _mixture(means, variances).rescaled(centre[TARGET], sd[TARGET])


def _observations(information: InformationSet, indicator: Indicator) -> tuple[Floats, Floats]:
    """Return the monthly observations twice: in full, and without the quarters set aside.

    An empty quarter comes first, because a quarter's growth reaches two months back.
    """
    quarters = information.periods
    known = np.full((quarters.size + 1, 3, 2), np.nan)
    known[1:, :, INDICATOR] = indicator.history.at(3 * quarters[:, None] + np.arange(3))
    known[1:-1, 2, TARGET] = information.target.at(quarters[:-1])
    usable = known.copy()
    usable[1:][np.isin(quarters, information.set_aside)] = np.nan
    return known.reshape(-1, 2), usable.reshape(-1, 2)


def _mixture(means: Floats, variances: Floats) -> Density:
    """Return an equal mixture of normals, with neighbours merged down to `MOST_COMPONENTS`."""
    order = np.argsort(means)
    means, variances = means[order], variances[order]
    groups = np.arange(means.size) * min(means.size, MOST_COMPONENTS) // means.size
    counts = np.bincount(groups)
    location = np.bincount(groups, means) / counts
    variance = np.bincount(groups, variances + (means - location[groups]) ** 2) / counts
    return Density(counts / means.size, location, np.sqrt(variance), np.full(counts.size, np.inf))
