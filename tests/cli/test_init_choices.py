import warnings

import numpy as np
import pandas as pd
import pytest

from mfs_cli.commands.check import check
from mfs_cli.commands.init import init
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.forecast.configuration import load_config

QUARTERS = pd.date_range("2000-01-01", periods=80, freq="QS")
MONTHS = pd.date_range("2000-01-01", periods=241, freq="MS")


def level(dates, seed):
    steps = np.random.default_rng(seed).normal(0.005, 0.005, len(dates))
    return pd.Series(1000 * np.exp(steps.cumsum()), dates)


@pytest.fixture
def config_for(tmp_path):
    def config_for(**files):
        for name, columns in files.items():
            pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index_label="date")
        with warnings.catch_warnings(action="ignore"):
            return load_config(init([tmp_path / f"{name}.csv" for name in files], tmp_path))

    return config_for


@pytest.mark.parametrize("name", ["Singapore GDP", "Russian Federation GDP"])
def test_gap_and_ratio_count_only_as_words(config_for, name):
    config = config_for(data={"Investment": level(QUARTERS, 1), name: level(QUARTERS, 2)})
    assert config.target.series == name


def test_a_ratio_to_gdp_is_not_the_target(config_for):
    loans = {"(QSA.Q.AT.XDC_R_B1GQ_CY)": level(QUARTERS, 1)}
    config = config_for(loans=loans, gdp={"level": level(QUARTERS, 2)})
    assert config.target.file.name == "gdp.csv"


def test_components_in_the_gdp_file_are_indicators(config_for):
    names = ["Consumption", "Real GDP", "Nominal GDP"]
    config = config_for(gdp={name: level(QUARTERS, seed) for seed, name in enumerate(names)})
    assert list(config.indicators) == ["Consumption"]


def test_gdp_repeated_in_each_month_is_quarterly(config_for):
    gdp = level(QUARTERS, 1).reindex(MONTHS).ffill(limit=2)
    config = config_for(panel={"GDP": gdp, "IP": level(MONTHS, 2)})
    rows = check(config)[["frequency", "last", "count"]].to_numpy().tolist()
    assert rows == [["Q", "2019Q4", 80], ["M", "2020-01", 241]]


def test_gdp_filled_past_its_last_release_is_refused(config_for):
    gdp = level(QUARTERS, 1).reindex(MONTHS).ffill()
    with pytest.raises(InputError, match="one value a quarter"):
        config_for(panel={"GDP": gdp, "IP": level(MONTHS, 2)})


def test_growth_as_a_fraction_is_pointed_out(config_for):
    config = config_for(data={"GDP growth": level(QUARTERS, 1).pct_change()})
    with pytest.warns(MfsWarning, match="growth as a fraction"):
        check(config)
