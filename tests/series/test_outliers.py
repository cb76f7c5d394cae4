"""A lone outlier is discounted and named; a collapse that many share is followed."""

import re

import numpy as np
import pytest

from tests.economy import invoke, levels, mfs, rows, write_config

pytestmark = pytest.mark.usefixtures("short_record")


def table(**keys):
    return levels(**keys)[:"2016-08"].copy()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    (row,) = rows("nowcast", write_config(tmp_path_factory.mktemp("clean"), table()))
    return row


@pytest.mark.parametrize("factor", [10, 0.1, 1.3])
@pytest.mark.parametrize("month", ["2016-08", "2016-07", "2016-06", "2005-02"])
def test_a_mistyped_level_hardly_moves_the_nowcast(tmp_path, clean, month, factor):
    typed = table()
    typed.loc[month, "output"] *= factor
    (row,) = rows("nowcast", write_config(tmp_path, typed))
    assert abs(row["mean"] - clean["mean"]) < clean["sd"]


@pytest.mark.parametrize("command", ["check", "run", "nowcast"])
def test_every_command_names_it(tmp_path, command):
    typed = table()
    typed.loc["2015-02", "jobs"] *= 10
    config = write_config(tmp_path, typed, leads=[2], sample={"evaluation_start": "2016Q1"})
    result = invoke("check", config) if command == "check" else mfs(command, config)
    named = r"jobs \(230 in 2015-02, under `log_diff`\) has .* that no other series bears out"
    assert re.search(named, result.stderr)


def test_a_mistyped_rate_is_discounted_too(tmp_path):
    clean = table().assign(sales=lambda t: 50 + 10 * np.log(t["sales"]).diff(6))
    keys = {"indicators": {"output": {}, "jobs": {}, "sales": {"transform": "none"}}}
    (before,) = rows("nowcast", write_config(tmp_path, clean, **keys))
    clean.loc["2016-07", "sales"] *= 10
    (after,) = rows("nowcast", write_config(tmp_path, clean, **keys))
    assert abs(after["mean"] - before["mean"]) < before["sd"]


def test_a_shared_collapse_is_followed(tmp_path):
    shocked = levels(shocks={"2016-07-01": -12})
    truth = 100 * np.log(shocked["gdp"].dropna()).diff()["2016-09"].item()
    config = write_config(tmp_path, shocked[:"2016-08"])
    (row,) = rows("nowcast", config)
    assert row["mean"] == pytest.approx(truth, rel=0.2)
    assert "bears out" not in mfs("nowcast", config).stderr


def test_without_preadjusting_it_counts_in_full(tmp_path):
    typed = table()
    typed.loc["2016-08", "output"] *= 10
    config = write_config(tmp_path, typed, preadjust=False)
    assert rows("nowcast", config)[0]["mean"] > 5
    assert "`preadjust: true` discounts" in mfs("nowcast", config).stderr
