"""No model may use what its origin could not know, nor depend on how the work was shared out."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.economy import artifact, levels, revision_table, rows, write_config

pytestmark = pytest.mark.usefixtures("short_record")
KINDS = ["ar", "lags", "bridge", "static", "shrinkage", "factors", "almon", "beta"]
RIVALS = ["umidas", "almon_midas", "beta_midas", "mfvar", "bma", "log_pool"]
EVERY_MODEL = {
    "projections": {
        **{kind: {"kind": kind} for kind in KINDS},
        "grid": {"kind": "shrinkage", "state_discount": [0.95, 1], "previous_quarter": True},
        "desk": {"kind": "external", "file": "desk.csv"},
    },
    "benchmarks": {kind: {"kind": kind, "indicators": ["jobs", "weekly"]} for kind in RIVALS[:4]}
    | {kind: {"kind": kind} for kind in RIVALS[4:]},
    "indicators": {
        "output": {"series": "output"},
        "jobs": {"series": "jobs"},
        "sales": {"series": "sales", "seasonal": True},
        "weekly": {"file": "weekly.csv"},
    },
    "sample": {"evaluation_start": "2014Q1", "end": "2014Q3"},
}
FORECAST = ["timing", "model", "mean", "sd", "q05", "q25", "q50", "q75", "q95"]


def backtest(folder, table, weeks_end=None, *arguments, **keys):
    """Every model's nowcasts. Weeks after `weeks_end`, and the desk's later rows, are disturbed."""
    random = np.random.default_rng(3)
    weeks = pd.date_range("1995-01-07", "2016-12-31", freq="W-SAT", name="date")
    weekly = pd.Series(300 + random.normal(size=weeks.size).cumsum(), weeks, name="claims")
    quarters = pd.period_range("2005Q1", "2016Q4", freq="Q").astype(str)
    desk = pd.DataFrame({"period": quarters, "mean": random.normal(0.6, 0.3, 48), "sd": 0.7})
    if weeks_end is not None:
        weekly[weekly.index > weeks_end] *= 1.5
        desk.loc[desk["period"] > "2014Q2", "mean"] += 3
    config = write_config(folder, table, **{**EVERY_MODEL, **keys})
    weekly.to_csv(folder / "weekly.csv")
    desk.to_csv(folder / "desk.csv", index=False)
    rows("run", config, *arguments)
    return artifact(config, "nowcasts")


def assert_only_later_quarters_move(clean, disturbed):
    def of(table, period):
        return table.loc[table["period"] == period, FORECAST]

    assert {*KINDS, "desk", "grid", "mfvar Ave.", "bma", "Pool", "MFS"} <= set(clean["model"])
    assert_frame_equal(of(clean, "2014Q2"), of(disturbed, "2014Q2"), check_exact=True)
    assert (of(clean, "2014Q3")["mean"] != of(disturbed, "2014Q3")["mean"]).all()


@pytest.mark.parametrize(("lead", "last_day"), [(0, "2014-03-31"), (2, "2014-05-31")])
def test_values_after_a_lead_change_nothing(tmp_path, lead, last_day):
    table = levels()
    changed = table.copy()
    later = changed.index > last_day
    changed[later] *= np.random.default_rng(0).uniform(1.005, 1.02, changed[later].shape)
    assert_only_later_quarters_move(
        backtest(tmp_path / "clean", table, leads=[lead]),
        backtest(tmp_path / "changed", changed, last_day, leads=[lead]),
    )


@pytest.mark.parametrize(
    ("month", "day", "last_week"),
    [(1, "2014-04-30", "2014-04-25"), (4, "2014-07-31", "2014-07-26")],
)
def test_vintages_after_a_month_end_change_nothing(tmp_path, month, day, last_week):
    table = revision_table(levels())
    changed = table.copy()
    later = changed["vintage"] > pd.Timestamp(day).date()
    changed.loc[later, "value"] *= np.random.default_rng(0).uniform(1.005, 1.02, later.sum())
    assert_only_later_quarters_move(
        backtest(tmp_path / "clean", table, months=[month]),
        backtest(tmp_path / "changed", changed, last_week, months=[month]),
    )


def test_jobs_and_neighbouring_origins_change_nothing(tmp_path):
    one = backtest(tmp_path / "one", levels(), None, "--jobs", 1)
    two = backtest(tmp_path / "two", levels(), None, "--jobs", 2)
    alone = backtest(
        tmp_path / "alone", levels(), sample={"evaluation_start": "2014Q2", "end": "2014Q2"}
    )
    assert_frame_equal(one, two, check_exact=True)
    assert_frame_equal(
        one[one["period"] == "2014Q2"].reset_index(drop=True), alone, check_exact=True
    )
