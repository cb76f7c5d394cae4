import numpy as np
import pandas as pd
import pytest

import mfs_cli
from tests.economy import artifact, levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")


def test_levels_chain_through_unpublished_quarters_inside_one_vintage(tmp_path):
    table = revision_table(levels())
    config = write_config(tmp_path, table)
    # The levels are rebased in July 2012.
    found = rows("nowcast", config, "--as-of", "2012-04-30", "--ahead", "3")
    then = table[(table["series"] == "gdp") & (table["vintage"].astype(str) <= "2012-04-30")]
    known = then.groupby("date")["value"].last().to_numpy()
    path = known[-1] * np.exp(np.cumsum([row["mean"] for row in found]) / 100)
    assert [row["period"] for row in found] == ["2012Q1", "2012Q2", "2012Q3", "2012Q4", "2013Q1"]
    assert [row["level"] for row in found] == pytest.approx(path)
    assert [row["yoy"] for row in found] == pytest.approx(100 * (path / [*known[-4:], path[0]] - 1))
    year = 100 * (path[:4].sum() / known[-4:].sum() - 1)
    assert [row["year_growth"] for row in found] == [*[pytest.approx(year)] * 4, None]

    draws = artifact(config, "draws")
    assert list(draws) == ["period", "target", "draw", "value"]
    wide = draws.pivot(index="draw", columns="period", values="value")
    for row in found:
        own, printed = wide[row["period"]], [row[name] for name in ("q05", "q50", "q95")]
        assert [*own.quantile([0.05, 0.5, 0.95]), own.mean()] == pytest.approx(
            [*printed, row["mean"]], abs=0.01 * row["sd"]
        )
    totals = known[-1] * np.exp(wide.iloc[:, :4].cumsum(axis=1) / 100).sum(axis=1)
    interval = (100 * (totals / known[-4:].sum() - 1)).quantile([0.05, 0.95])
    assert [found[0]["year_q05"], found[0]["year_q95"]] == pytest.approx(list(interval))


@pytest.mark.parametrize("slope", [0.8, 0.0, -0.6])
def test_the_draws_depend_on_one_another_as_an_autoregressions_errors_do(tmp_path, slope):
    shocks, growth = np.random.default_rng(1).normal(size=400), np.zeros(400)
    for quarter in range(1, 400):
        growth[quarter] = slope * growth[quarter - 1] + shocks[quarter]
    gdp = pd.Series(
        np.exp(growth.cumsum() / 100), pd.period_range(end="2019Q4", periods=400, freq="Q")
    )
    config = {"target": {"series": "gdp"}, "projections": {"AR": {"kind": "ar", "target_lags": 1}}}
    mfs_cli.nowcast(config, data={"gdp": gdp}, ahead=1, out=tmp_path)
    draws = pd.read_parquet(tmp_path / "draws.parquet")
    wide = draws.pivot(index="draw", columns="period", values="value")
    # Under the true slope, the errors from one quarter's data are ε₁ and slope·ε₁ + ε₂.
    errors = [shocks[:-1], slope * shocks[:-1] + shocks[1:]]
    (first, both), (_, second) = np.cov(errors, aweights=0.98 ** np.arange(399)[::-1])
    assert wide.corr().iloc[0, 1] == pytest.approx(both / np.sqrt(first * second), abs=0.08)


def test_no_draws_outlive_their_nowcast(tmp_path):
    config = write_config(tmp_path, levels())
    rows("nowcast", config, "--ahead", "1")
    draws = artifact(config, "draws")
    rows("nowcast", config, "--as-of", "2015-05-31")
    pd.testing.assert_frame_equal(artifact(config, "draws"), draws)
    rows("nowcast", config)
    assert not (tmp_path / "out" / "draws.parquet").exists()


def test_the_text_gives_the_year_or_says_how_to_get_it_and_owns_up_to_adjusting(tmp_path):
    config = write_config(tmp_path, levels(), target={"series": "gdp", "seasonal": True})
    printed = " ".join(mfs("nowcast", config).stdout.split())
    assert "`--ahead 3` gives growth in 2017" in printed
    assert "after seasonal adjustment by mfs" in printed
    (row, *_) = rows("nowcast", config, "--ahead", "3")
    assert row["seasonally_adjusted"] is True
    printed = " ".join(mfs("nowcast", config, "--ahead", "3").stdout.split())
    assert f"2017Q1 {row['level']:.2f} {row['yoy']:.2f}" in printed
    assert f"2017 as a whole would be {row['year_growth']:.2f}%" in printed
    assert f"{row['year_q05']:.2f}% to {row['year_q95']:.2f}%" in printed


@pytest.mark.parametrize(("transform", "has_level"), [("diff", True), ("none", False)])
def test_what_a_transform_lacks_is_null(tmp_path, transform, has_level):
    config = write_config(tmp_path, levels(), target={"series": "gdp", "transform": transform})
    (row,) = rows("nowcast", config)
    level = pytest.approx(levels()["gdp"].iloc[-1] + row["mean"]) if has_level else None
    assert (row["level"], row["yoy"], row["year_q05"]) == (level, None, None)
    assert row["seasonally_adjusted"] is False
    assert ("Level" in mfs("nowcast", config).stdout) == has_level
