import numpy as np
import pytest

from mfs_cli.series.information import History, Indicator, InformationSet
from mfs_cli.study.backtest import backtest_sets
from mfs_cli.study.configuration import load_config
from mfs_cli.study.sources import load_series


@pytest.fixture(scope="session")
def paper_occasions(shared):
    """The paper's backtest on the data as of August 2016, by timing."""
    config = load_config("paper", [f"data={shared / 'data' / 'us_2016-08.csv'}"])
    occasions = backtest_sets(config, load_series(config))
    return {
        timing: [each for each in occasions if each.timing == timing]
        for timing in ("lead0", "lead2")
    }


@pytest.fixture
def economy():
    """Makes an information set: quarters 8000 to 8079, a monthly `x`, and a target led by it."""

    def make(seed=0, lead=2, horizon=1, alter=lambda values: values, **fields):
        rng = np.random.default_rng(seed)
        monthly = np.convolve(rng.normal(size=240), 0.5 ** np.arange(8))[:240] + 0.3
        growth = 0.2 + 0.3 * monthly + 0.3 * rng.normal(size=240)
        target = np.convolve(growth, np.array([1, 2, 3, 2, 1]) / 3)[2:240:3]
        history = History(24000, alter(monthly[: 237 + lead].copy()))
        return InformationSet(
            origin=8079,
            start=8004,
            target=History(8000, target[:-horizon]),
            indicators=(Indicator("x", None, "M", history),),
            **fields,
        )

    return make
