"""Which rows of an external projection a nowcast may use, and what it learns from them."""

import numpy as np
import pandas as pd
import pytest

from tests.economy import artifact, levels, mfs, rows, write_config

GROWTH = 100 * np.log(levels()["gdp"].dropna()).diff().to_period("Q")["2005Q1":]
BESIDE_OURS = {"ours": {"kind": "recommended"}, "desk": {"kind": "external", "file": "desk.csv"}}


def desk(timing, noise, growth=GROWTH):
    mean = growth + np.random.default_rng(0).normal(0, noise, growth.size)
    return pd.DataFrame({"period": growth.index, "timing": timing, "mean": mean, "sd": noise})


def with_desk(folder, parts, table=None, **keys):
    table = levels() if table is None else table
    config = write_config(folder, table, projections=BESIDE_OURS, **keys)
    pd.concat(parts).to_csv(folder / "desk.csv", index=False)
    return config


def test_a_projection_that_is_left_out_changes_nothing(tmp_path):
    config = with_desk(tmp_path / "desk", [desk("month1", 0.1, GROWTH[:"2012"])])
    assert "left out" in mfs("nowcast", config).stderr
    assert rows("nowcast", config) == rows("nowcast", write_config(tmp_path / "plain", levels()))


def test_rows_from_before_our_own_record_change_nothing(tmp_path):
    quarters = pd.period_range("1996Q1", "2017Q4", freq="Q")
    noise = pd.Series(np.random.default_rng(1).normal(0.6, 2, quarters.size), quarters)
    confident = desk("month1", 0.05, noise)
    long, short = (
        rows("nowcast", with_desk(tmp_path / name, [part]), "--as-of", "2015-05-31")[0]
        for name, part in {"long": confident, "short": confident[32:]}.items()
    )
    assert long["projections"][-1]["weight"] < 0.1
    assert (long["mean"], long["sd"]) == pytest.approx((short["mean"], short["sd"]))


def test_the_backtest_and_as_of_take_month_four_on_the_eve_of_the_release(tmp_path):
    keys = {"months": [4], "target": {"series": "gdp", "delay": 20}}
    config = with_desk(tmp_path / "a", [desk("month2", 0.5), desk("month4", 0.01)], **keys)
    (own,) = (row for row in rows("run", config) if row["model"] == "desk")
    assert own["rmse"] < 0.02
    (sooner,) = rows("nowcast", config, "--as-of", "2015-04-18")[0]["projections"][-1:]
    assert sooner["mean"] == pytest.approx(desk("month2", 0.5)["mean"]["2015Q1"])
    scored = artifact(config, "nowcasts").set_index(["model", "period"]).loc["MFS", "2015Q1"]
    assert rows("nowcast", config, "--as-of", "2015-04-19")[0]["mean"] == pytest.approx(
        scored["mean"]
    )


def test_a_live_row_is_judged_by_rows_from_as_early_in_the_quarter(tmp_path):
    table = levels()[:"2016-07"]
    past = [desk("month1", 0.8, GROWTH[:"2016Q2"]), desk("month4", 0.05, GROWTH[:"2016Q2"])]
    found = [
        rows(
            "nowcast",
            with_desk(tmp_path / name, [*past, desk(name, 0.8, GROWTH["2016Q3":"2016Q3"])], table),
        )
        for name in ("live", "month1")
    ]
    assert found[0] == found[1]


def test_a_later_row_is_news_once_and_enters_the_history(tmp_path):
    config = with_desk(tmp_path, [desk("month1", 0.8), desk("month2", 0.1)])
    out = tmp_path / "out"
    rows("nowcast", config, "--as-of", "2015-05-30")
    (row,) = rows("nowcast", config, "--as-of", "2015-05-31", "--since", out)
    assert [change["kind"] for change in row["changes"]] == ["external", "refit"]
    assert len(artifact(config, "history")) == 2
    (row,) = rows("nowcast", config, "--as-of", "2015-05-31", "--since", out)
    assert [change["impact"] for change in row["changes"]] == [0]


def dated(noise_by_day):
    """Point forecasts of each quarter, made so many days after its start."""
    random = np.random.default_rng(0)
    return [
        pd.DataFrame(
            {
                "as_of": (GROWTH.index.start_time + pd.Timedelta(days=days)).date,
                "period": GROWTH.index,
                "mean": GROWTH.to_numpy() + random.normal(0, noise, GROWTH.size),
            }
        )
        for days, noise in noise_by_day.items()
    ]


def test_dated_point_forecasts_count_from_their_day_and_earn_their_weight(tmp_path):
    config = with_desk(tmp_path, dated({20: 1.0, 75: 0.02, 200: 0.0}), months=[2, 3])
    rmse = {(row["timing"], row["model"]): row["rmse"] for row in rows("run", config)}
    assert rmse["month2", "desk"] > 2 * rmse["month2", "MFS"]
    assert 0.01 < rmse["month3", "desk"] < 0.03
    assert rmse["month3", "MFS"] < 0.04
    early, late = (
        rows("nowcast", config, "--as-of", day)[0]["projections"][-1]["weight"]
        for day in ("2015-06-14", "2015-06-15")
    )
    # With independent errors, the best weight is in inverse proportion to their variance.
    ours = rmse["month2", "Ridge"] ** 2
    assert early == pytest.approx(ours / (ours + 1.0), abs=0.1) and late > 0.9


def test_bps_as_a_benchmark_is_the_default_synthesis(tmp_path):
    keys = {"benchmarks": {"same": {"kind": "bps"}}, "synthesis": {}, "leads": [2]}
    scores = {
        row["model"]: row for row in rows("run", with_desk(tmp_path, [desk("", 0.3)], **keys))
    }
    assert scores["same"]["crps"] == scores["MFS"]["crps"]
