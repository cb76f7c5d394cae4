"""The joint model of the indicators, against a known process and plain Gaussian conditioning."""

import numpy as np
import pandas as pd

from mfs_cli.models.indicators.completion import complete
from mfs_cli.models.indicators.outliers import at_face_value
from mfs_cli.models.robust.outlook import outlook_of
from tests import accounts

NAMES = ["a", "b", "c"]
CORRELATIONS = np.array([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]])
PERSISTENCE = np.array([0.0, 0.0, 0.7])


def outlook(behind=(0, 0, 0), louder=1.0):
    """Thirty years and two months. The last half year's shocks are `louder` times as large."""
    random = np.random.default_rng(0)
    months = pd.period_range("1990-01", periods=362, freq="M")
    growth = random.multivariate_normal(np.zeros(3), CORRELATIONS, months.size)
    growth[-6:] *= louder
    for month in range(1, months.size):
        growth[month] += PERSISTENCE * growth[month - 1]
    table = pd.DataFrame(np.exp(growth.cumsum(axis=0) / 100), months, NAMES)
    data = {name: table[name][: months.size - k] for name, k in zip(NAMES, behind, strict=True)}
    data["GDP"] = table["a"][:-2].groupby(months[:-2].asfreq("Q")).mean()
    config = {"target": {"series": "GDP"}, "indicators": {name: {} for name in NAMES}}
    return outlook_of(accounts.information(config, data)), growth


def test_it_recovers_the_process():
    found, growth = outlook(behind=(1, 0, 1))
    covariance = found.fit.dynamics.covariance
    correlations = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    np.testing.assert_allclose(correlations, CORRELATIONS, atol=0.12)
    expected = [0.9 * growth[-1, 1], growth[-1, 1], 0.7 * growth[-2, 2]]
    np.testing.assert_allclose(found.completion.values[-2], expected, atol=0.3)


def test_the_common_volatility_follows_the_shocks():
    calm, loud = (outlook(louder=each)[0].completion.volatility[-1] for each in (1, 3))
    assert 0.5 < calm < 1.5 and loud > 3 * calm


def test_a_linear_process_is_completed_as_by_conditioning_its_joint_normal(monkeypatch):
    """Exactly so where no series is ahead of another by more than a month."""
    for module in ("outliers", "dynamics", "completion"):
        monkeypatch.setattr(f"mfs_cli.models.indicators.{module}.LAG_BOUND", 1e9)
    found = outlook(behind=(1, 0, 1))[0]
    grid, standards, model = found.grid, found.fit.standards, found.fit.dynamics
    screened = at_face_value(grid, standards)
    completion = complete(grid, standards, model, screened)

    def path(shocks):
        rows = list(screened.values[-5:-2])
        for shock in shocks.reshape(2, 3):
            lags = np.array(rows[:-4:-1])
            common = lags.mean(axis=0) @ model.components @ model.common
            rows.append(model.intercept + (model.own * lags).sum(axis=0) + common + shock)
        return np.concatenate(rows[3:])

    mean = path(np.zeros(6))
    loadings = np.array([path(each) - mean for each in np.eye(6)]).T
    shocks = np.kron(np.diag(completion.volatility[-2:]), model.covariance)
    joint = loadings @ shocks @ loadings.T
    gain = joint[:, 1] / joint[1, 1]
    mean += gain * (screened.values[-2, 1] - mean[1])
    np.testing.assert_allclose(completion.levels[-2:].ravel(), mean, atol=1e-10)
    sensitivity = completion.sensitivity(np.eye(6).reshape(6, 2, 3))
    np.testing.assert_allclose(sensitivity.covariance, joint - np.outer(gain, joint[1]), atol=1e-10)
    np.testing.assert_allclose(sensitivity.weights[:, -2, 1], gain, atol=1e-10)


def test_months_after_the_targets_last_figure_do_not_change_the_fit():
    assert outlook()[0].fit is outlook(behind=(2, 1, 0))[0].fit
    assert outlook()[0].fit is not outlook(behind=(3, 0, 0))[0].fit
