"""Whether a chain has converged, judged on its draws of the nowcast's mean."""

import numpy as np
from numpy.typing import ArrayLike

from mfs_cli.numerics.arrays import Flags, Floats


def diagnose(draws: Floats) -> tuple[float, float, float]:
    """Return split R-hat, the effective sample size, and the mean's Monte Carlo standard error.

    The chain's halves count as two chains (Gelman et al., Bayesian Data Analysis, 3rd edition),
    and autocorrelations are summed by Geyer's initial monotone sequence.
    """
    length = draws.size // 2
    halves = np.stack([draws[:length], draws[-length:]])
    if np.ptp(halves) == 0:
        return 1.0, float(draws.size), 0.0
    means = halves.mean(axis=1, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(halves - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=0)
    covariance = np.fft.irfft(power, padded)[:length] / length
    within, variance = covariance[0] * length / (length - 1), covariance[0] + means.var(ddof=1)
    correlation = 1 - (covariance[0] - covariance) / variance
    pairs = np.minimum.accumulate(correlation[:-1:2] + correlation[1::2])
    ess = 2 * length / max(2 * pairs[pairs > 0].sum() - 1, 1.0)
    rhat = np.sqrt(variance / within) if within > 0 else np.inf
    return float(rhat), float(ess), float(np.sqrt(variance / ess))


def unconverged(rhat: ArrayLike, ess: ArrayLike, mcse: ArrayLike, sd: ArrayLike) -> Flags:
    """Return which nowcasts to warn of, given their standard deviations. NaN raises no warning.

    Either the Monte Carlo error is over 10% of the nowcast's own uncertainty, or the chain mixes
    too badly for that error to be believed and it is over 2%.
    """
    error, sd = np.asarray(mcse), np.asarray(sd)
    stuck = (np.asarray(rhat) > 1.1) | (np.asarray(ess) < 20)
    doubtful: Flags = (error > 0.1 * sd) | (stuck & (error > 0.02 * sd))
    return doubtful
