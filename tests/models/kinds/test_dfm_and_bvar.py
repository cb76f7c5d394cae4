"""The two kinds that model all series together."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mfs_cli.models.kinds.bvar.kind import BayesianVar
from mfs_cli.models.kinds.dfm.kind import DynamicFactors
from mfs_cli.series.aggregation import growth_weights
from mfs_cli.series.information import History, Indicator, InformationSet, Intramonth
from mfs_cli.series.periods import ANNUAL, MONTHLY, QUARTERLY
from tests.economy import artifact, invoke, levels, write_config

PAGE = Path(__file__).resolve().parents[3] / "docs" / "benchmarks.md"
FIRST_MONTH = 24000


@pytest.fixture(params=[DynamicFactors, BayesianVar])
def model(request):
    return request.param()


class World:
    """Monthly indicators of one cycle, and a target that aggregates the cycle with `weights`."""

    def __init__(self, calendar=QUARTERLY, weights=None, count=4, years=30, crash=None):
        random, months = np.random.default_rng(0), 12 * years
        self.calendar, self.step = calendar, calendar.months
        self.weights = growth_weights(self.step) if weights is None else weights
        cycle = np.convolve(random.normal(size=months), 0.6 ** np.arange(20))[:months]
        if crash is not None:
            cycle[crash] -= 40
        self.monthly = 1 + cycle + 0.5 * random.normal(size=(count, months))
        latent = 0.5 + cycle + 0.2 * random.normal(size=months)
        self.rolling = np.convolve(latent, self.weights)[:months]
        self.target = self.rolling[self.step - 1 :: self.step]

    def at(self, period=-1, unseen=0, ahead=0, **fields):
        """The period's information set, with its last `unseen` months not yet out."""
        period, first = period % self.target.size, FIRST_MONTH // self.step
        end = self.step * (period + 1) - unseen
        indicators = tuple(
            Indicator(
                f"x{i:03}",
                None,
                "M",
                History(FIRST_MONTH, row[:end]),
                None,
                self.step,
                self.weights,
            )
            for i, row in enumerate(self.monthly)
        )
        target = History(first, self.target[:period])
        fields = {"calendar": self.calendar, "extreme_threshold": 5.0, **fields}
        return InformationSet(first + period + ahead, first, target, indicators, **fields)


def changed(information, index, **fields):
    indicators = list(information.indicators)
    indicators[index] = replace(indicators[index], **fields)
    return replace(information, indicators=tuple(indicators))


def standard_errors(model, world, periods, **timing):
    """Errors out of sample, over the target's spread and over the nowcasts' own scale."""
    fitted = model.fit(world.at(-periods, **timing))
    found = [model.predict(world.at(each, **timing), fitted) for each in range(-periods, 0)]
    errors = np.array([each.mean for each in found]) - world.target[-periods:]
    scaled = errors / [each.width for each in found]
    return np.sqrt(np.mean(errors**2)) / world.target.std(), np.sqrt(np.mean(scaled**2))


@pytest.mark.parametrize(
    ("calendar", "weights", "years"),
    [
        (QUARTERLY, None, 50),
        (QUARTERLY, np.ones(3) / 3, 50),
        (QUARTERLY, np.convolve(np.ones(12), np.ones(3)) / 3, 50),
        (MONTHLY, None, 20),
        (ANNUAL, None, 80),
    ],
    ids=["growth", "mean", "year on year", "monthly", "annual"],
)
def test_any_target_is_nowcast_closely_and_honestly(model, calendar, weights, years):
    world = World(calendar, weights, years=years)
    relative, scaled = standard_errors(model, world, 40)
    assert relative < 0.35
    assert 0.65 < scaled < 1.35


def test_a_ragged_edge_is_calibrated(model):
    assert 0.8 < standard_errors(model, World(years=60), 100, unseen=2)[1] < 1.2


def test_forecasts_widen_to_the_targets_own_spread(model):
    world = World()
    found = [model.nowcast(world.at(unseen=1, ahead=ahead)) for ahead in (0, 1, 8)]
    assert found[0].width < found[1].width / 2
    assert found[2].width == pytest.approx(world.target.std(), rel=0.2)
    assert found[2].mean == pytest.approx(world.target.mean(), abs=0.1 * world.target.std())


def test_indicators_inform_a_period_after_one_that_is_not_yet_out(model):
    world = World()
    information = world.at()
    late = replace(information, target=History(8000, world.target[:-2]))
    assert model.nowcast(late).width < 1.5 * model.nowcast(information).width


def test_units_and_signs_change_nothing(model):
    information = World().at(unseen=1)
    other = changed(
        information,
        0,
        history=History(FIRST_MONTH, 7 - 1e6 * information.indicators[0].history.values),
    )
    other = replace(other, target=History(8000, 5 + 1000 * information.target.values))
    expected = model.nowcast(information).rescaled(5, 1000)
    np.testing.assert_allclose(model.nowcast(other).to_array(), expected.to_array(), rtol=1e-6)


def test_a_collapse_is_followed_and_then_not_fitted(model):
    world, calm = World(crash=300), World()
    during = model.nowcast(world.at(100))
    assert during.mean == pytest.approx(world.target[100], rel=0.15)
    assert abs(during.mean - world.target[100]) < 4 * during.width
    after, without = (model.nowcast(each.at(set_aside=(8100, 8101))) for each in (world, calm))
    np.testing.assert_allclose(after.location, without.location, atol=0.02 * without.width)
    assert after.width == pytest.approx(without.width, rel=0.02)


def test_a_past_outlier_of_an_indicator_is_not_fitted(model):
    world = World()
    clean = model.nowcast(world.at())
    world.monthly[0, 100] = 1e5
    assert model.nowcast(world.at()).mean == pytest.approx(clean.mean, abs=0.1 * clean.width)


@pytest.mark.parametrize(
    "alter",
    [
        lambda values: np.where(np.arange(values.size) < 330, np.nan, values),
        lambda values: np.where(np.arange(values.size) % 12 == 0, np.nan, values),
        lambda values: values[:-14],
        np.zeros_like,
        np.cumsum,
        lambda values: np.arange(values.size, dtype=float),
        lambda values: np.resize([1.0, -1.0], values.size),
        lambda values: np.where(np.arange(values.size) == 200, 1.0, 0.0),
        lambda values: np.repeat(values[::3], 3),
        lambda values: World().monthly[1],
    ],
)
def test_one_awkward_indicator_moves_the_nowcast_only_a_little(model, alter):
    world = World()
    whole = model.nowcast(world.at())
    found = model.nowcast(
        changed(world.at(), 0, history=History(FIRST_MONTH, alter(world.monthly[0])))
    )
    assert abs(found.mean - whole.mean) < 2 * whole.width
    assert 0.7 < found.width / whole.width < 1.5


def test_with_no_usable_indicator_there_is_no_nowcast(model):
    information = changed(World(count=1).at(), 0, history=History(FIRST_MONTH, np.ones(360)))
    assert model.nowcast(information) is None


def test_a_fit_serves_a_day_on_which_an_indicator_has_gone(model):
    information = World().at()
    fitted = model.fit(information)
    fewer = model.predict(replace(information, indicators=information.indicators[1:]), fitted)
    assert 1 < fewer.width / model.predict(information, fitted).width < 1.5


@pytest.mark.parametrize(("calendar", "period"), [(QUARTERLY, 12), (ANNUAL, 8)])
def test_the_shortest_sample_gives_a_density_that_covers_the_outcome(model, calendar, period):
    world = World(calendar, count=20)
    found = model.nowcast(world.at(period))
    interval = stats.t.interval(0.99, found.dof[0], found.location[0], found.scale[0])
    assert interval[0] < world.target[period] < interval[1]
    assert found.width < 2 * world.target.std()


def test_a_few_good_indicators_are_found_among_140(model):
    world = World(count=140, years=20)
    world.monthly[:130] = np.random.default_rng(1).normal(size=(130, 240))
    assert standard_errors(model, world, 10)[0] < 0.45


def test_the_var_keeps_the_best_indicators_that_fit():
    world = World(count=70, years=15)
    world.monthly[:65] = np.random.default_rng(1).normal(size=(65, 180))
    names = [each.name for each in BayesianVar().fit(world.at()).series[:-1]]
    assert len(names) == 53
    assert sorted(names[:5]) == [f"x{i:03}" for i in range(65, 70)]


@pytest.mark.parametrize("calendar", [QUARTERLY, ANNUAL])
@pytest.mark.parametrize("alone", [False, True])
def test_a_quarterly_indicator_informs_the_nowcast(model, calendar, alone):
    world, step = World(calendar, count=2, years=60), calendar.months // 3
    quarterly = History(8000, np.convolve(world.monthly[0], growth_weights(3))[2:720:3])
    information = changed(
        world.at(unseen=calendar.months),
        0,
        frequency="Q",
        history=quarterly,
        per_period=step,
        weights=growth_weights(step),
    )
    found = model.nowcast(replace(information, indicators=information.indicators[: 2 - alone]))
    assert found.width < 0.55 * world.target.std()
    assert abs(found.mean - world.target[-1]) < 3 * found.width


def test_a_month_seen_in_part_informs_the_nowcast(model):
    world = World(MONTHLY, count=1, years=15)
    partial = Intramonth(np.array([]), np.array([]), History(FIRST_MONTH, world.monthly[0]))
    found = model.nowcast(changed(world.at(unseen=1), 0, frequency="D", intramonth=partial))
    assert found.mean == pytest.approx(model.nowcast(world.at()).mean, abs=0.1 * found.width)
    assert found.width < 0.8 * model.nowcast(world.at(unseen=1)).width


def test_a_group_gets_a_factor_of_its_own():
    world = World(count=8)
    sector = np.convolve(np.random.default_rng(1).normal(size=360), 0.5 ** np.arange(9))[:360]
    world.monthly[:3] += sector
    world.target = world.target + np.convolve(sector, world.weights)[2:360:3] / 2
    information = world.at()
    for index, group in enumerate(["trade"] * 3 + ["alone"]):
        information = changed(information, index, group=group)
    blocked = DynamicFactors(factors=1)
    fitted = blocked.fit(information)
    loads = {
        each.name
        for each, row in zip(fitted.series, fitted.parameters.loadings, strict=True)
        if row[1]
    }
    assert (fitted.structure.blocks.tolist(), loads) == ([0, 1], {"x000", "x001", "x002", None})
    plain = DynamicFactors(factors=1, blocks=False).nowcast(information)
    assert blocked.predict(information, fitted).width < 0.7 * plain.width


def test_the_monthly_path_tracks_the_unpublished_months():
    world, model = World(), DynamicFactors()
    information = world.at(unseen=1)
    first, means, sds = model.monthly_path(information)
    assert (first, means.size) == (FIRST_MONTH, 360)
    np.testing.assert_allclose(means[2:-1:3], world.target[:-1], atol=1e-8)
    np.testing.assert_allclose(sds[2:-1:3], 0, atol=1e-5)
    assert means[-1] == pytest.approx(model.nowcast(information).mean)
    between = np.arange(360) % 3 != 2
    errors = (means - world.rolling)[between]
    assert errors.std() < 0.15 * world.rolling.std()
    assert 0.7 < (errors / sds[between]).std() < 1.4


def test_there_is_no_monthly_path_without_a_monthly_indicator():
    world = World(count=1)
    quarterly = History(8000, world.monthly[0, ::3])
    information = changed(world.at(), 0, history=quarterly, per_period=1, weights=np.ones(1))
    assert DynamicFactors().monthly_path(information) is None


def test_the_example_in_the_docs(tmp_path):
    (example,) = re.findall(r"```sh\n(mfs run my.yaml.*?)```", PAGE.read_text(), re.DOTALL)
    config = write_config(tmp_path, levels(), leads=[2], benchmarks={"AR": {"kind": "ar"}})
    words = shlex.split(example.replace("\\\n", "").replace("my.yaml", str(config)))
    invoke(*words[1:], "--out", tmp_path / "out", "--jobs", 1)
    msne = artifact(config, "scores").set_index("model")["msne"]
    assert max(msne["DFM"], msne["BVAR"], msne["MFS"]) < msne["AR"] / 2
    assert "Factors DFM" in set(artifact(config, "projections")["model"])
