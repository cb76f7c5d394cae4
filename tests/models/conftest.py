from types import SimpleNamespace

import numpy as np
import pytest

from mfs_cli.commands.study import Study
from mfs_cli.series.information import History, Indicator, InformationSet


@pytest.fixture(scope="session")
def paper_occasions(shared):
    """The paper's backtest on the data as of August 2016, by timing."""
    study = Study("paper", overrides={"data": shared / "data" / "us_2016-08.csv"})
    found = {"lead0": [], "lead2": []}
    for request, outcome in zip(
        study.requests, study.dataset.outcomes(study.requests), strict=True
    ):
        occasion = SimpleNamespace(information=request.information, outcome=outcome)
        found[str(request.question.timing)].append(occasion)
    return found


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
