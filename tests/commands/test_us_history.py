"""The bundled US on its real vintages."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from statsmodels.tsa.ar_model import AutoReg

import mfs_cli

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
FIGURES = ["mean", "sd", "q05", "q50", "q95"]


@pytest.mark.parametrize(
    ("day", "period", "lowest", "highest"),
    [
        ("2003-12-31", "2003Q4", 2, 7),
        ("2008-10-31", "2008Q4", -6, 1.5),
        ("2008-12-31", "2008Q4", -9, -1.5),
        ("2025-11-30", "2025Q4", 0, 4.5),
        ("2026-01-31", "2025Q4", 0, 4.5),
    ],
)
def test_hard_days_in_us_history(shared, tmp_path, day, period, lowest, highest):
    data = f"data={shared / 'data/us_vintages.parquet'}"
    table = mfs_cli.nowcast("us", as_of=day, out=tmp_path, overrides=[data]).set_index("period")
    assert lowest < table.loc[period, "annualised"] < highest
    assert np.isfinite(table[FIGURES]).all(axis=None)


def bridge_equations(vintages, day, quarter):
    """Return a nowcast from each of the US indicators, by statsmodels and fits that end in 2019."""
    known = vintages[vintages["vintage"] <= pd.Timestamp(day).date()].sort_values("vintage")
    known = known.groupby(["date", "series"])["value"].last(skipna=False).unstack()
    known.index = pd.PeriodIndex(known.index, freq="M")

    def quarterly_change(monthly):
        return monthly.groupby(monthly.index.asfreq("Q")).mean().diff()

    growth = quarterly_change(100 * np.log(known["GDPC1"]))
    config = yaml.safe_load((Path(__file__).parents[2] / "configs" / "us.yaml").read_text())
    for spec in config["indicators"].values():
        level = known[spec["series"]].dropna()
        changes = (level if "transform" in spec else np.log(level)).diff().dropna()
        if changes.index[-1] < (last := pd.Period(quarter).asfreq("M")):
            filled = AutoReg(changes[:"2019"], 3).fit().apply(changes).forecast(last)
            changes = pd.concat([changes, filled])
        regressor = quarterly_change(changes.cumsum())
        pairs = pd.DataFrame({"x": regressor, "y": growth}).dropna()[:"2019"]
        yield np.polyval(np.polyfit(pairs["x"], pairs["y"], 1), regressor[quarter])


@pytest.mark.parametrize("day", ["2020-04-30", "2020-07-31"])
def test_the_collapse_of_2020_lies_between_bridge_equations_and_gdpnow(shared, tmp_path, day):
    """Averaged bridges understate a collapse. The Atlanta Fed's GDPNow had far more data."""
    file = shared / "data/us_vintages.parquet"
    table = mfs_cli.nowcast("us", as_of=day, out=tmp_path, overrides=[f"data={file}"])
    row = table.set_index("period").loc["2020Q2"]
    gdpnow = pd.read_csv(shared / "data/gdpnow.csv").query("period == '2020Q2' and as_of <= @day")
    bridges = np.mean(list(bridge_equations(pd.read_parquet(file), day, "2020Q2")))
    assert gdpnow["mean"].iloc[-1] < row["mean"] < bridges < 0
    assert row["q05"] < gdpnow["mean"].iloc[-1]
    assert row["unprecedented"] and np.isfinite(table[FIGURES]).all(axis=None)
