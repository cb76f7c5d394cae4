"""A robust regression on complete aggregates, with a drifting level.

    y_t = μ_t + m_t·(c·g_t + β′x_t) + d_t·(γ′x_t−1 + φ·y_t−1) + season_t + √(v·s_t)·ε_t

μ is a random walk and ε a Student-t. g is the other economies' regression, m the multiple for
large moves, s the turbulence, and d fades the past after a turbulent period. Given the latent
precisions of ε this is a Gaussian process, which is solved over periods, so that its cost hardly
grows with the number of indicators.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mfs_cli.models.indicators.aggregates import CompleteRegressors
from mfs_cli.models.robust.sample import LASTING_TURBULENCE, RegressionSample
from mfs_cli.numerics import robust
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.cholesky import inverse_root

ERROR_DOF = 5.0
VOLATILITY_DISCOUNT = 0.95
# c ~ N(1, CONCEPT_VARIANCE·v) if the target is like GDP, and else has a mean of zero.
CONCEPT_VARIANCE, LIKE_GDP = 0.05, 0.95
PREVIOUS_SHRINKAGE = 8.0
SEASON_VARIANCE, LINEAR_SEASON_VARIANCE = 0.02, 0.15
LAG_BOUND, FADING_TURBULENCE = 4.0, 20.0
LINEAR_TURBULENCE_POWER = 0.3
# A sparse regression learns each prior variance. Its prior is worth this much of an observation.
SPARSE_STEPS, SPARSE_WEIGHT, SPARSE_VARIANCE = 3, 0.2, 0.1
# v is about this where the indicators say as much as they usually do.
USUAL_VARIANCE = 0.5
# This keeps v from zero where the indicators give the outcome exactly.
LEAST_VARIANCE = 0.002
_CONCEPT, _LAG, _SLOPES = 0, 1, 2


class RobustPrior(NamedTuple):
    """A regression's prior. The slopes' variances add up to 1/`shrinkage`; φ's is `persistence`.

    A `linear` regression treats a turbulent period much like any other: m and d are 1.
    """

    shrinkage: float = 2.0
    persistence: float = 0.05
    level_drift: float = 0.001
    discount: float = 0.985
    concepts: bool = True
    sparse: bool = False
    linear: bool = False


class Prediction(NamedTuple):
    """A predicted mean, its variance given the regressors, and its `slopes` (period, regressor)."""

    mean: float
    variance: float
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted regression, in the sample's standard units. Its variances are in units of v.

    `variances` are the coefficients' prior variances. With R as `root`, R′R inverts the outcomes'
    covariance, and `dual` is R′R times the outcomes. `errors` are the leave-one-out errors,
    `scores` are the same in standard deviations, and `precisions` are the latent precisions of ε.
    """

    sample: RegressionSample
    prior: RobustPrior
    design: Floats
    variances: Floats
    coefficients: Floats
    root: Floats
    dual: Floats
    errors: Floats
    scores: Floats
    precisions: Floats
    usual_variance: float
    recent_variance: float
    turbulence: Floats

    def predict(self, regressors: CompleteRegressors, weights: Floats) -> Prediction:
        """Predict a weighted sum of the periods after the sample, in the outcome's own units.

        `regressors` start with the sample's last period. A lag that is not out is predicted too.
        """
        sample, prior, count = self.sample, self.prior, regressors.values.shape[1]
        turbulence = sample.turbulence(regressors)
        fading = _fading(np.append(self.turbulence[-1], turbulence[:-1]), prior)
        path = np.append(sample.outcomes, np.zeros(weights.size))
        design = _design(sample, regressors, np.zeros(weights.size), fading, prior)
        rows = np.arange(sample.outcomes.size, path.size)
        level = _level_covariance(path.size, prior.level_drift * sample.quarters)[rows[0] :]
        past, later = level[:, : rows[0]], level[:, rows[0] :]
        carried, total = np.zeros(weights.size), weights.copy()
        for step, row in enumerate(rows):
            lag, slope = _bounded(path[row - sample.lag], prior)
            design[step, _LAG] = lag * fading[step]
            carried[step] = slope * fading[step] * self.coefficients[_LAG]
            path[row] = past[step] @ self.dual + design[step] @ self.coefficients
        for step in range(weights.size - 1, sample.lag - 1, -1):
            total[step - sample.lag] += carried[step] * total[step]

        summed = total @ design
        shared = self.root @ (total @ past + self.design @ (self.variances * summed))
        unsure = total @ later @ total + self.variances @ summed**2 - shared @ shared
        lasting = np.maximum.accumulate(np.minimum(turbulence, LASTING_TURBULENCE))
        noise = total**2 @ _noise(np.maximum(turbulence, lasting), prior)

        now, before = self.coefficients[_SLOPES : _SLOPES + 2 * count].reshape(2, count)
        curved = self.coefficients[_CONCEPT] * sample.prior_slopes + now * (not prior.linear)
        multiple, bend = sample.convexity(regressors.values[1:])
        slopes = np.zeros(regressors.values.shape)
        slopes[1:] = np.outer(multiple, curved) + now * prior.linear
        slopes[1:] += np.outer(bend * (regressors.values[1:] @ curved), sample.index)
        slopes[1:] *= total[:, None]
        slopes[:-1] += np.outer(total * fading, before)
        return Prediction(
            float(weights @ (sample.centre + sample.scale * path[rows])),
            sample.scale**2 * self.recent_variance * float(noise + max(float(unsure), 0)),
            sample.scale * slopes,
        )


def pilot(sample: RegressionSample) -> Regression:
    """Fit a regression under the default prior, to learn v and which periods are outliers.

    Every other regression starts from this one. Its sample has each outcome's likely mistake taken
    out, so that no mistake serves as a lag.
    """
    turbulence = sample.turbulence(sample.regressors)
    precisions = _precisions(sample, sample.outcomes / np.sqrt(turbulence) / 2)
    found = _fit(sample, RobustPrior(), turbulence, precisions, USUAL_VARIANCE, sample.relevance)
    found = _fit(
        sample,
        RobustPrior(),
        turbulence,
        found.precisions,
        found.usual_variance,
        sample.relevance,
    )
    mistakes = robust.doubt(found.scores, ERROR_DOF) * ~sample.confirmed * found.errors
    lags = sample.lags.copy()
    lags[sample.lag :] -= mistakes[: -sample.lag]
    return replace(found, sample=replace(sample, outcomes=sample.outcomes - mistakes, lags=lags))


def regress(first: Regression, prior: RobustPrior, selected: Floats) -> Regression:
    """Fit one regression on the `selected` regressors, starting from the `pilot`."""
    relevance = first.sample.relevance * selected
    relevance = relevance / max(relevance.sum(), 1e-9)
    precisions = np.sqrt(first.precisions) if prior.sparse else first.precisions
    return _fit(first.sample, prior, first.turbulence, precisions, first.usual_variance, relevance)


def _fit(
    sample: RegressionSample,
    prior: RobustPrior,
    turbulence: Floats,
    precisions: Floats,
    variance: float,
    relevance: Floats,
) -> Regression:
    """Solve the regression at given latent precisions, and update those and v once."""
    rows, seasons = np.arange(turbulence.size), sample.regressors.seasons.shape[1]
    fading = _fading(np.append(1.0, turbulence[:-1]), prior)
    design = _design(sample, sample.regressors, _bounded(sample.lags, prior)[0], fading, prior)
    slopes = relevance / prior.shrinkage
    season = np.full(seasons, LINEAR_SEASON_VARIANCE if prior.linear else SEASON_VARIANCE)
    start = np.concatenate([[0, prior.persistence], slopes, slopes / PREVIOUS_SHRINKAGE, season])
    # The prior is on the slopes themselves, so it loosens beside v where the fit is close.
    start *= (USUAL_VARIANCE + LEAST_VARIANCE) / (variance + LEAST_VARIANCE)
    start[_CONCEPT] = CONCEPT_VARIANCE * prior.concepts
    ages = sample.quarters * rows[::-1]
    discounts, variances = prior.discount**ages * sample.known, start
    level = _level_covariance(rows.size + 1, prior.level_drift * sample.quarters)[:-1, :-1]
    noise = _noise(turbulence, prior)
    for step in range(SPARSE_STEPS if prior.sparse else 1, 0, -1):
        weights = np.maximum(discounts * precisions, 1e-9)
        covariance = level + (design * variances) @ design.T
        covariance.flat[:: rows.size + 1] += noise / weights
        root = inverse_root(covariance)
        concept = prior.concepts and _concept_mean(sample, design[:, _CONCEPT], root, discounts)
        dual = root @ (sample.outcomes - concept * design[:, _CONCEPT]) @ root
        diagonal = np.einsum("ij,ij->j", root, root)
        coefficients = variances * (dual @ design)
        squares = sample.known * dual**2 / diagonal / weights
        variance = float((weights @ squares + LEAST_VARIANCE) / (discounts.sum() + 1))
        scores = np.sign(dual) * np.sqrt(squares / variance)
        precisions = _precisions(sample, scores)
        if step > 1:
            # MacKay's fixed point for the evidence, with the seasons sharing one variance.
            learned = variances * np.square(root @ design).sum(axis=0)
            sizes = coefficients**2 / variance
            learned[-seasons:], sizes[-seasons:] = learned[-seasons:].sum(), sizes[-seasons:].sum()
            variances = (sizes + SPARSE_WEIGHT * SPARSE_VARIANCE * start) / (
                learned + SPARSE_WEIGHT
            )
            variances[_CONCEPT] = start[_CONCEPT]
    coefficients[_CONCEPT] += concept
    recent = VOLATILITY_DISCOUNT**ages * sample.known
    return Regression(
        sample=sample,
        prior=prior,
        design=design,
        variances=variances,
        coefficients=coefficients,
        root=root,
        dual=dual,
        errors=sample.known * dual / diagonal,
        scores=scores,
        precisions=precisions,
        usual_variance=variance,
        recent_variance=float(
            (recent @ (precisions * squares) + 2 * variance) / (recent.sum() + 2)
        ),
        turbulence=turbulence,
    )


def _design(
    sample: RegressionSample,
    regressors: CompleteRegressors,
    lags: Floats,
    fading: Floats,
    prior: RobustPrior,
) -> Floats:
    now, before = regressors.values[1:], regressors.values[:-1]
    multiple = sample.convexity(now)[0]
    return np.hstack(
        [
            (multiple * (now @ sample.prior_slopes))[:, None],
            (fading * lags)[:, None],
            now if prior.linear else multiple[:, None] * now,
            fading[:, None] * before,
            regressors.seasons[1:],
        ]
    )


def _fading(turbulence: Floats, prior: RobustPrior) -> Floats:
    """Return d, which fades the previous period's terms if that period was turbulent."""
    return 1 / (1 + (turbulence / FADING_TURBULENCE) ** 2 * (not prior.linear))


def _bounded(lags: Floats, prior: RobustPrior) -> tuple[Floats, Floats]:
    """Return the target's lags, held within a few SDs, and the derivative of that."""
    bound = LAG_BOUND * (2 if prior.linear else 1)
    return robust.saturated(lags, bound), robust.saturation_slope(lags, bound)


def _noise(turbulence: Floats, prior: RobustPrior) -> Floats:
    return turbulence**LINEAR_TURBULENCE_POWER if prior.linear else turbulence


@lru_cache(maxsize=8)
def _level_covariance(periods: int, drift: float) -> Floats:
    """Return the prior covariance of μ over the periods. It starts out all but unknown."""
    rows = np.arange(periods, dtype=np.float64)
    return 10 + drift * np.minimum.outer(rows, rows)


def _precisions(sample: RegressionSample, scores: Floats) -> Floats:
    return np.where(sample.confirmed, 1.0, (ERROR_DOF + 1) / (ERROR_DOF + scores**2))


def _concept_mean(
    sample: RegressionSample, signal: Floats, root: Floats, discounts: Floats
) -> float:
    """Return the posterior probability that c's prior mean is one, and not zero."""
    if not signal.any():
        return 0.0
    whole, rest = root @ sample.outcomes, root @ (sample.outcomes - signal)
    ratio = (whole @ whole + 1) / (rest @ rest + 1)
    odds = np.log(LIKE_GDP / (1 - LIKE_GDP)) + discounts.sum() / 2 * np.log(ratio)
    return float(robust.probability(odds))
