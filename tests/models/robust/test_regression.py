"""The default projections, against a regression in its usual form and finite differences."""

import numpy as np
import pytest

from mfs_cli.models.kinds.robust import Robust
from mfs_cli.models.robust import concepts
from mfs_cli.models.robust.attribution import weights_on
from mfs_cli.models.robust.outlook import outlook_of
from mfs_cli.models.robust.regression import RobustPrior, regress
from tests import accounts
from tests.economy import levels

INDICATORS = {
    "output": {"concept": "production"},
    "jobs": {},
    "sales": {"concept": "retail"},
    "survey": {"transform": "none", "concept": "business_survey"},
}


def outlook(last="2016-08", ahead=0, first="1995"):
    table = levels(shocks={"2016-07-01": -2})[first:last].to_period("M")
    data = {"output": table["output"][:-1], "jobs": table["jobs"], "sales": table["sales"][:-2]}
    data["survey"] = 50 + 100 * np.log(table["sales"]).diff(6).dropna()
    gdp = table["gdp"][:-1].dropna()
    data["gdp"] = gdp.set_axis(gdp.index.asfreq("Q"))
    config = {"target": {"series": "gdp"}, "indicators": INDICATORS}
    return outlook_of(accounts.information(config, data, ahead))


def test_solving_over_periods_gives_the_posterior_of_the_coefficients():
    first, prior = outlook().pilot, RobustPrior(concepts=False, level_drift=0.01)
    found = regress(first, prior, np.ones(first.sample.relevance.size))
    periods, used = len(found.design), found.variances > 0
    # The level is a constant, and a step in each later period.
    design = np.hstack([found.design[:, used], np.tril(np.ones((periods, periods)))])
    variances = np.r_[found.variances[used], 10, np.full(periods - 1, 0.01)]
    weights = prior.discount ** np.arange(periods)[::-1] * first.precisions / first.turbulence

    def coefficients(weights):
        precision = design.T * weights @ design + np.diag(1 / variances)
        return np.linalg.solve(precision, design.T * weights @ first.sample.outcomes)

    np.testing.assert_allclose(found.coefficients[used], coefficients(weights)[: used.sum()])
    left_out = design[40] @ coefficients(weights * (np.arange(periods) != 40))
    assert found.errors[40] == pytest.approx(first.sample.outcomes[40] - left_out)


@pytest.mark.parametrize("ahead", [0, 2])
@pytest.mark.parametrize("keys", [{}, {"sparse": True, "linear": True, "persistence": 1}])
def test_each_values_weight_is_the_derivative_of_the_mean(keys, ahead):
    found, model = outlook(ahead=ahead), Robust(**keys)
    values = found.grid.values
    weights = weights_on(found.at(values), [(model, 1.0)])
    assert (largest := np.abs(weights).max()) > 0.03
    for row, column in np.argwhere(~np.isnan(values[-len(weights) :]))[-20:]:
        step = np.zeros(values.shape)
        step[row - len(weights), column] = 1e-4 * found.fit.standards.scale[column]
        high, low = (model.prediction(found.at(values + sign * step)).mean for sign in (1, -1))
        assert weights[row, column] == pytest.approx(
            (high - low) / 2e-4, abs=min(0.003, largest / 20)
        )


@pytest.mark.parametrize(("last", "year"), [("2009-02", 2007), ("2009-05", 2008)])
def test_concepts_come_from_the_newest_year_that_was_out_by_then(monkeypatch, last, year):
    found, tables = outlook(last), concepts.covariances()

    def slopes(through):
        monkeypatch.setattr(concepts, "covariances", lambda: {through: tables[through]})
        return concepts.prior_slopes(found.information, found.fit.aggregates)

    used = concepts.prior_slopes(found.information, found.fit.aggregates)
    assert used.any() and np.array_equal(used, slopes(year))
    assert not slopes(year + 1).any()


def test_concepts_give_a_short_calm_history_the_slopes_that_it_cannot_learn():
    found = outlook(first="2013")
    growth = 100 * np.log(levels(shocks={"2016-07-01": -2})["gdp"].dropna()).diff()["2016-09"]
    with_them, without = (
        abs(Robust(concepts=each, shrinkage=20).prediction(found).mean - growth.item())
        for each in (True, False)
    )
    assert with_them < 0.7 * without


def test_an_information_set_cannot_be_written_to():
    information = outlook().information
    for history in (information.target, information.indicators[0].history):
        with pytest.raises(ValueError, match="read-only"):
            history.values[-1] = 0
