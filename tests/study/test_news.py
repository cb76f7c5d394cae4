"""`--since`, and the history that a cron job builds."""

import numpy as np
import pytest

from tests.economy import artifact, levels, mfs, revision_table, rows, write_config

REVISIONS = revision_table(levels())


def impacts(row):
    return {(change["source"], change["kind"]): change["impact"] for change in row["changes"]}


def august():
    table = levels()[:"2016-08"].copy()
    table.loc["2016-08", "output"] = np.nan
    return table


def test_impacts_add_up_to_the_change_from_the_earlier_nowcast(tmp_path):
    config = write_config(tmp_path, REVISIONS)
    earlier = rows("nowcast", config, "--as-of", "2015-04-30")[-1]
    (row,) = rows("nowcast", config, "--as-of", "2015-06-30", "--since", "2015-04-30")
    assert row["previous_mean"] == earlier["mean"]
    assert sum(impacts(row).values()) == pytest.approx(row["mean"] - earlier["mean"], abs=1e-12)
    assert {("jobs", "release"), ("jobs", "revision"), ("gdp", "target")} < set(impacts(row))


@pytest.mark.xfail(reason="needs weights that are learned")
def test_a_release_that_was_expected_has_no_impact(tmp_path):
    table = august()
    config = write_config(tmp_path, table)
    rows("nowcast", config, "--out", tmp_path / "before")
    growth = 1.0
    for _ in range(2):
        table.loc["2016-08", "output"] = table.loc["2016-07-01", "output"] * np.exp(growth / 100)
        write_config(tmp_path, table)
        release = rows("nowcast", config, "--since", tmp_path / "before")[0]["changes"][0]
        growth = release["releases"][0]["expected"]
    assert release["impact"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("since", "day"), [("2015-05-22", "2015-05-28"), ("2012-07-04", "2012-07-05")]
)
def test_no_news_or_a_mere_rebasing_has_no_impact(tmp_path, since, day):
    for row in rows("nowcast", write_config(tmp_path, REVISIONS), "--as-of", day, "--since", since):
        assert row["mean"] == pytest.approx(row["previous_mean"], abs=1e-6)
        assert max(map(abs, impacts(row).values())) < 1e-6


@pytest.mark.parametrize("surprise", [-2.0, 2.0])
def test_a_release_is_credited_to_its_series_beside_what_was_expected(tmp_path, surprise):
    table = august()
    config = write_config(tmp_path, table)
    rows("nowcast", config)
    table.loc["2016-08", "output"] = table.loc["2016-07-01", "output"] * np.exp(surprise / 100)
    write_config(tmp_path, table)
    (row,) = rows("nowcast", config, "--since", tmp_path / "out")
    release, refit = row["changes"]
    assert (release["source"], release["kind"], refit["kind"]) == ("output", "release", "refit")
    (value,) = release["releases"]
    assert (value["period"], value["value"]) == ("2016-08", pytest.approx(surprise))
    assert np.sign(release["impact"]) == np.sign(value["value"] - value["expected"])
    assert abs(refit["impact"]) < 0.2 * abs(release["impact"])


def test_the_history_grows_only_with_the_data(tmp_path):
    config = write_config(tmp_path, august())
    cron = ("--since", tmp_path / "out")
    first = rows("nowcast", config, *cron)
    rows("nowcast", config, *cron)
    write_config(tmp_path, levels()[:"2016-08"])
    second = rows("nowcast", config, *cron)
    rows("nowcast", config, *cron)
    assert list(artifact(config, "history")["mean"]) == [first[0]["mean"], second[0]["mean"]]
    assert "release" in set(artifact(config, "changes")["kind"])


def test_a_damaged_history_is_never_overwritten(tmp_path):
    config = write_config(tmp_path, august())
    rows("nowcast", config)
    history = tmp_path / "out/history.parquet"
    history.write_bytes(damaged := history.read_bytes()[:-40])
    result = mfs("nowcast", config)
    assert result.exit_code == 2
    assert "history.parquet" in result.stderr
    assert history.read_bytes() == damaged


def test_since_must_be_earlier_and_must_exist(tmp_path):
    config = write_config(tmp_path, REVISIONS)
    for since in ("2015-07-01", tmp_path, tmp_path / "nowhere"):
        assert mfs("nowcast", config, "--as-of", "2015-06-30", "--since", since).exit_code == 2


def test_a_stored_nowcast_must_be_earlier_and_in_the_same_units(tmp_path):
    config = write_config(tmp_path, REVISIONS)
    rows("nowcast", config, "--as-of", "2015-06-30")
    since = ("--since", tmp_path / "out")
    assert "after" in mfs("nowcast", config, "--as-of", "2015-05-31", *since).stderr
    assert "`diff`" in mfs("nowcast", config, "--set", "target.transform=diff", *since).stderr


def test_a_new_gdp_figure_stands_beside_its_earlier_nowcast(tmp_path):
    config = write_config(tmp_path, REVISIONS)
    earlier = rows("nowcast", config, "--as-of", "2015-04-30")[0]
    (row,) = rows("nowcast", config, "--as-of", "2015-05-15", "--since", "2015-04-30")
    (figure,) = next(each for each in row["changes"] if each["kind"] == "target")["releases"]
    assert (figure["period"], figure["expected"]) == ("2015Q1", earlier["mean"])
