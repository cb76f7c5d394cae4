"""With vintages, the synthesis learns from what was said at the time, on the scored release."""

import numpy as np
import pandas as pd
import pytest

from tests.economy import artifact, levels, mfs, revision_table, rows, write_config

KEYS = {
    "months": [3],
    "outcome": "first",
    "sample": {"evaluation_start": "2014Q1", "end": "2015Q4"},
}


def test_the_defaults_record_is_what_it_said_on_the_eve_of_each_release(tmp_path):
    config = write_config(tmp_path, revision_table(levels()), **KEYS | {"months": [2, 4]})
    rows("project", config)
    keys = ["timing", "origin", "period", "model"]
    table = artifact(config, "projections").set_index(keys).sort_index()["location"]
    early, eve = (table.loc[each, "2014Q2", "2014Q2"] for each in ("month2", "month4"))
    assert list(table.loc["month2", "2015Q4", "2014Q2"]) == list(eve) != list(early)


def test_a_filters_record_is_each_earlier_origins_own_nowcast_and_first_release(tmp_path):
    filters = {"Ridge": {"kind": "shrinkage"}, "Bridge": {"kind": "bridge"}}
    config = write_config(tmp_path, revision_table(levels()), projections=filters, **KEYS)
    rows("project", config)
    table = artifact(config, "projections").set_index(["origin", "period", "model"]).sort_index()
    then, later = table.loc["2014Q2", "2014Q2"], table.loc["2015Q4", "2014Q2"]
    assert list(later["record_location"]) == list(then["location"]) != list(later["location"])
    assert list(later["first_release"]) == list(then["outcome"]) != list(later["outcome"])
    assert table.loc["2015Q4", "2015Q4"][["record_location", "first_release"]].isna().all(axis=None)


def test_an_input_that_aims_at_first_releases_is_trusted_only_where_those_are_scored(tmp_path):
    table = revision_table(levels()).query("series != 'gdp'")
    growth = 100 * np.log(levels()["gdp"].dropna()).diff().fillna(0).to_period("Q")
    first = growth + np.random.default_rng(0).normal(0, 0.5, growth.size)
    level = 100 * np.exp(growth.cumsum() / 100)
    releases = [
        pd.DataFrame(
            {
                "series": "gdp",
                "date": growth.index.start_time.date,
                "vintage": (growth.index.end_time + pd.Timedelta(days=days)).date,
                "value": values.to_numpy(),
            }
        )
        for days, values in ((30, level * np.exp((first - growth) / 100)), (60, level))
    ]
    projections = {
        "ours": {"kind": "recommended"},
        "desk": {"kind": "external", "file": "desk.csv"},
    }
    config = write_config(tmp_path, pd.concat([table, *releases]), projections=projections)
    first.rename("mean").to_csv(tmp_path / "desk.csv", index_label="period")
    weights = [
        rows("nowcast", config, "--as-of", "2015-06-30", "--set", f"outcome={outcome}")[0]
        for outcome in ("first", "latest")
    ]
    weights = [each["projections"][-1]["weight"] for each in weights]
    assert weights[0] > 0.9 and weights[1] < 0.3


@pytest.mark.parametrize(
    ("synthesis", "key"),
    [({"kind": "bps", "forgetting": 0.9}, "forgetting"), ({"kind": "pool", "draws": 50}, "draws")],
)
def test_a_key_that_its_kind_ignores_is_named(tmp_path, synthesis, key):
    result = mfs("nowcast", write_config(tmp_path, levels(), synthesis=synthesis))
    assert result.exit_code == 0
    assert f"synthesis.{key}: `kind: {synthesis['kind']}` ignores this key" in result.stderr
