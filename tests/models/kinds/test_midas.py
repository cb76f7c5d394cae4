from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import softmax

from mfs_cli.models.kinds.midas.kind import Midas
from mfs_cli.models.regressors.lag_weights import beta_weights
from mfs_cli.series.information import History, Indicator, InformationSet, Intramonth
from mfs_cli.series.periods import QUARTERLY

PUBLISHED = {
    (0, "lead0"): [0.3130, 0.3252, 0.2875, 0.2774],
    (1, "lead0"): [0.3195, 0.3284, 0.3037, 0.2869],
    (3, "lead0"): [0.3353, 0.3548, 0.3440, 0.3181],
    (0, "lead2"): [0.2827, 0.2564, 0.2611, 0.2244],
    (1, "lead2"): [0.2967, 0.2709, 0.2649, 0.2313],
    (3, "lead2"): [0.2870, 0.2792, 0.2699, 0.2419],
}


def exponential_almon_weights(terms, linear, quadratic):
    lag = np.arange(1, terms + 1)
    return softmax(linear * lag + quadratic * lag**2)


def nowcast(information, model):
    return model.by_indicator(information)


def design(information, quarters, terms, lags):
    """The regression's rows, written out from the calendar."""
    history, target = information.indicators[0].history, information.target
    rows = []
    for quarter in quarters:
        newest = history.last - 3 * (information.origin - quarter)
        own = [
            target.values[quarter - information.steps_ahead - k - target.first] for k in range(lags)
        ]
        rows.append([1, *own, *(history.values[newest - k - history.first] for k in range(terms))])
    return np.array(rows)


@pytest.mark.parametrize(("lags", "timing"), PUBLISHED)
def test_unrestricted_msne_matches_a_separate_implementation(paper_occasions, lags, timing):
    errors = []
    for occasion in paper_occasions[timing]:
        densities = nowcast(occasion.information, Midas(kind="umidas", target_lags=lags))
        means = [densities[name].mean for name in ("CU", "EMP", "IP")]
        errors.append(np.array([*means, np.mean(means)]) - occasion.outcome)
    assert np.mean(np.square(errors), axis=0).round(4).tolist() == PUBLISHED[lags, timing]


@pytest.mark.parametrize(("model", "lead", "terms"), [("lags_3_11", 0, 9), ("lags_1_3", 2, 3)])
def test_unrestricted_nowcast_matches_midasr(shared, model, lead, terms):
    folder = shared / "reference"
    expected = pd.read_csv(folder / "umidas_expected.csv").set_index(["model", "term"]).value[model]
    gdp, payrolls = (
        100 * np.diff(np.log(pd.read_csv(folder / name)["value"]))
        for name in ("usqgdp.csv", "uspayems.csv")
    )
    origin, first_quarter, first_month = QUARTERLY.parse("2009Q2"), 4 * 1947 + 1, 12 * 1939 + 1
    months = History(first_month, payrolls[: 3 * origin + lead - first_month])
    information = InformationSet(
        origin=origin,
        start=origin - int(expected["n"]),
        target=History(first_quarter, gdp[: origin - first_quarter]),
        indicators=(Indicator("x", None, "M", months),),
    )
    density = nowcast(information, Midas(kind="umidas", target_lags=1, terms=terms, window=None))[
        "x"
    ]
    assert density.mean == pytest.approx(expected["forecast_2009Q2"], abs=1e-10)
    assert density.dof[0] == expected["n"] - terms - 2
    rows = design(information, information.periods, terms, 1)
    leverage = rows[-1] @ np.linalg.solve(rows[:-1].T @ rows[:-1], rows[-1])
    assert density.scale[0] == pytest.approx(expected["residual_se"] * np.sqrt(1 + leverage))


@pytest.mark.parametrize(("lead", "horizon"), [(0, 1), (3, 1), (1, 2), (-2, 3)])
def test_unrestricted_density_is_the_prediction_interval_of_statsmodels(economy, lead, horizon):
    information = economy(lead=lead, horizon=horizon)
    quarters = np.arange(information.target.last - 39, information.target.last + 1)
    rows = design(information, [*quarters, information.origin], 3, 2)
    fitted = sm.OLS(information.target.at(quarters), rows[:-1]).fit()
    density = nowcast(information, Midas(kind="umidas", target_lags=2))["x"]
    np.testing.assert_allclose(
        stats.t.interval(0.9, density.dof[0], density.location[0], density.scale[0]),
        fitted.get_prediction(rows[-1]).conf_int(obs=True, alpha=0.1)[0],
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "weights", "starts", "lowest"),
    [
        ("almon_midas", exponential_almon_weights, [(0, 0), (1, -0.2), (-1, 0)], -np.inf),
        ("beta_midas", beta_weights, [(1, 1), (2, 5), (1, 5)], 0.01),
    ],
)
def test_restricted_nowcast_matches_scipy_on_all_parameters(
    economy, seed, kind, weights, starts, lowest
):
    information = economy(seed, lead=3)
    quarters = information.periods[-41:]
    rows, target = design(information, quarters, 9, 1), information.target.at(quarters[:-1])

    def curve(p):
        return rows[:, :2] @ p[:2] + p[2] * rows[:, 2:] @ weights(9, *p[3:])

    searches = [
        optimize.least_squares(
            lambda p: curve(p)[:-1] - target,
            [0, 0, 1, *start],
            bounds=([-np.inf] * 3 + [lowest] * 2, np.inf),
            ftol=1e-14,
            xtol=1e-14,
        )
        for start in starts
    ]
    best = min(searches, key=lambda search: search.cost)
    density = nowcast(information, Midas(kind=kind, terms=9, target_lags=1))["x"]
    assert density.mean == pytest.approx(curve(best.x)[-1], abs=1e-5)
    assert density.dof[0] == 35
    assert 1 < density.scale[0] / np.sqrt(2 * best.cost / 35) < 1.2


@pytest.mark.parametrize("kind", ["almon_midas", "beta_midas"])
def test_one_term_leaves_nothing_to_restrict(economy, kind):
    restricted = nowcast(economy(), Midas(kind=kind, terms=1))["x"]
    free = nowcast(economy(), Midas(kind="umidas", terms=1))["x"]
    np.testing.assert_allclose(restricted.to_array(), free.to_array())


def test_collinear_terms_count_once(economy):
    stepped = economy(lead=3, alter=lambda values: np.repeat(values[::3], 3))
    three, one = (nowcast(stepped, Midas(kind="umidas", terms=terms))["x"] for terms in (3, 1))
    np.testing.assert_allclose(three.to_array(), one.to_array())


def test_a_quarterly_indicator_is_one_term(economy):
    stepped = economy(lead=3, alter=lambda values: np.repeat(values[::3], 3))
    quarterly = Indicator("x", None, "Q", History(8000, stepped.indicators[0].history.values[::3]))
    quarterly = replace(quarterly, per_period=1)
    np.testing.assert_allclose(
        nowcast(replace(stepped, indicators=(quarterly,)), Midas(kind="umidas"))["x"].to_array(),
        nowcast(stepped, Midas(kind="umidas", terms=1))["x"].to_array(),
    )


def test_a_term_missing_at_the_origin_is_dropped(economy):
    def gap(values):
        values[-3] = np.nan
        return values

    # The gap also costs no fitted quarter: it is the origin's third term and nobody else's.
    np.testing.assert_allclose(
        nowcast(economy(alter=gap), Midas(kind="umidas"))["x"].to_array(),
        nowcast(economy(), Midas(kind="umidas", terms=2))["x"].to_array(),
    )


def test_daily_values_enter_by_month_when_free_and_by_day_when_restricted(economy):
    information = economy()
    days = np.arange("2000-01-01", "2019-12-01", dtype="datetime64[D]")
    monthly = information.indicators[0]
    values = monthly.history.values[
        (days.astype("datetime64[M]") - days[0].astype("M8[M]")).astype(int)
    ]
    values = values + 0.1 * np.random.default_rng(0).normal(size=days.size)
    daily = replace(monthly, frequency="D", intramonth=Intramonth(days, values, None))
    by_day = replace(information, indicators=(daily,))
    free = nowcast(information, Midas(kind="umidas"))["x"]
    assert nowcast(by_day, Midas(kind="umidas"))["x"].mean == free.mean
    assert nowcast(by_day, Midas(kind="umidas", terms=60)) == {}
    for kind in ("almon_midas", "beta_midas"):
        by_month = nowcast(information, Midas(kind=kind))["x"]
        assert nowcast(by_day, Midas(kind=kind))["x"].mean == pytest.approx(by_month.mean, abs=0.1)
