"""A late series' missing months, from its `relatives`."""

import numpy as np
import pytest

from mfs_cli.models.indicators.cleaning import cleaned
from mfs_cli.models.regressors.aggregates import Filler, aggregate
from mfs_cli.models.regressors.companions import Companions
from tests import accounts

DATA = accounts.economy()
GROWTH = 100 * np.log(DATA["landed"]).diff()


def late(advance, behind=1, transform="log_diff", relatives=("advance",)):
    indicators = {"late": {"relatives": list(relatives)}, "advance": {"transform": transform}}
    data = {"GDP": DATA["GDP"], "late": DATA["landed"][:-behind], "advance": advance}
    found = accounts.information({"target": {"series": "GDP"}, "indicators": indicators}, data)
    return found, next(each for each in found.indicators if each.name == "late")


def filled(found, indicator, months):
    filler = Filler(found, indicator)
    return [filler.expected(indicator.history.last + 1 + month) for month in range(months)]


def test_an_advance_report_gives_each_missing_month():
    assert np.abs(GROWTH[-2:]).min() > 2
    assert filled(*late(DATA["landed"], 2), 2) == pytest.approx(list(GROWTH[-2:]), rel=0.05)


def test_a_short_history_of_a_balance_is_enough_though_the_level_has_grown():
    landed = DATA["landed"]
    balance = (50 - landed)[-48:]
    assert filled(*late(balance, 1, "diff"), 1) == pytest.approx([GROWTH.iloc[-1]], rel=0.15)


def test_a_relative_that_is_no_timelier_changes_nothing():
    alone = aggregate(*late(DATA["shipped"][:-1], relatives=()))[0]
    assert np.array_equal(aggregate(*late(DATA["shipped"][:-1]))[0], alone)


def test_past_periods_are_filled_as_today_and_never_from_the_series_own_later_months():
    def misses(advance):
        ragged, actual = aggregate(*late(advance, 2))
        return np.nanstd(ragged[5:, 0] - actual[5:])

    whole = np.nanstd(aggregate(*late(DATA["landed"], 2))[1])
    # With an exact relative, only the quarter's third month is unknown.
    assert 0.1 * whole < misses(DATA["landed"]) < 0.6 * misses(DATA["shipped"])


def test_a_companion_informs_only_the_months_that_it_has_reached():
    def miss(advance):
        found, indicator = late(advance, relatives=())
        filler = Filler(found, indicator, Companions(found, 3))
        return abs(filler.expected(indicator.history.last + 1) - GROWTH.iloc[-1])

    assert miss(DATA["landed"]) < 0.7 * miss(DATA["landed"][:-1])


def test_companions_that_are_only_noise_do_not_seem_to_have_helped_in_the_past():
    rng = np.random.default_rng(0)
    ones = DATA["sales"] / DATA["sales"]
    noise = {f"x{n}": ones * np.exp(rng.normal(0, 0.01, ones.size).cumsum()) for n in range(25)}
    config = {"target": {"series": "GDP"}, "indicators": {name: {} for name in noise}}
    found = accounts.information(config, {"GDP": DATA["GDP"], **noise, "x0": noise["x0"][:-2]})

    def misses(companions):
        ragged, actual = aggregate(found, found.indicators[0], companions)
        return np.sqrt(np.nanmean((ragged[-40:, 0] - actual[-40:]) ** 2))

    assert misses(Companions(found, 3)) > misses(None)


def doubted(behind, factor):
    """The series that are doubted after a leap in one of them and in its advance report."""
    levels = DATA["sales"] * np.append(np.ones(DATA["sales"].size - 1), factor)
    indicators = {"late": {"relatives": ["advance"]}, "advance": {}, "other": {}}
    data = {"GDP": DATA["GDP"], "late": levels[: levels.size - behind], "advance": levels}
    config = {"target": {"series": "GDP"}, "indicators": indicators}
    found = accounts.information(config, {**data, "other": DATA["shipped"]})
    return {each.indicator for each in cleaned(found).outliers}


@pytest.mark.parametrize(("behind", "names"), [(0, {"late", "advance"}), (1, {"advance"})])
def test_being_a_relative_does_not_make_a_slipped_decimal_point_credible(behind, names):
    assert doubted(behind, 10) == names
    assert doubted(behind, 1.02) == set()
