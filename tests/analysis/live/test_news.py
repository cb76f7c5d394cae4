"""`--since`, and the history that a cron job builds."""

import numpy as np
import pytest

from tests.economy import artifact, levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.usefixtures("short_record")
REVISIONS = revision_table(levels())


def impacts(row):
    return {(change["source"], change["kind"]): change["impact"] for change in row["changes"]}


# These have no weights at fixed parameters, so they are refitted for each piece of news.
REFITTED = {"Ridge": {"kind": "shrinkage"}, "Sparse": {"kind": "sparse"}}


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


def test_a_refitted_models_impact_is_the_move_that_its_release_makes_in_its_turn(tmp_path):
    """With weights far from equal: `output` all but gives GDP away."""
    table = levels()
    table["gdp"] = table["output"].rolling(3).mean().where(table["gdp"].notna())
    table = table[:"2016-08"]
    means = []
    for unseen in (["jobs", "output"], ["output"], []):
        partial = table.copy()
        partial.loc["2016-08", unseen] = np.nan
        config = write_config(tmp_path, partial, projections=REFITTED)
        (row,) = rows("nowcast", config, "--out", tmp_path / str(len(unseen)))
        means.append(row["mean"])
    assert max(each["weight"] for each in row["projections"]) > 0.3
    (row,) = rows("nowcast", config, "--since", tmp_path / "2")
    found = [impacts(row)[name, "release"] for name in ("jobs", "output")]
    assert found == pytest.approx(np.diff(means), abs=1e-12)
    assert impacts(row)["MFS", "refit"] == pytest.approx(0, abs=1e-12)


def test_a_large_panel_splits_its_news_by_the_weighted_contributions(tmp_path, monkeypatch):
    table = levels()
    table["gdp"] = table["output"].rolling(3).mean().where(table["gdp"].notna())
    revised = table[:"2016-09"].assign(gdp=table["gdp"][:"2016-06"])
    config = write_config(tmp_path, revised, projections=REFITTED)
    rows("nowcast", config, "--out", tmp_path / "before")
    revised.loc["2016-09", ["output", "sales"]] *= 1.01
    write_config(tmp_path, revised, projections=REFITTED)
    (singly,) = rows("nowcast", config, "--since", tmp_path / "before")
    monkeypatch.setattr("mfs_cli.analysis.live.news.MOST_STEPPED_SINGLY", 0)
    (together,) = rows("nowcast", config, "--since", tmp_path / "before")
    assert impacts(singly)["output", "revision"] == pytest.approx(1 / 3, abs=0.01)
    assert impacts(together) == pytest.approx(impacts(singly), abs=0.05 / 3)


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


def test_since_may_reach_back_years(tmp_path):
    config = write_config(tmp_path, REVISIONS)
    (row,) = rows("nowcast", config, "--as-of", "2015-06-30", "--since", "2013-12-31")
    sizes = {key: abs(impact) for key, impact in impacts(row).items()}
    assert sizes["MFS", "refit"] < 0.15 * sum(sizes.values())


def test_impacts_do_not_depend_on_names_or_order(tmp_path):
    def found(names):
        indicators = {name: {"series": series} for name, series in names.items()}
        config = write_config(tmp_path / min(names), REVISIONS, indicators=indicators)
        (row,) = rows("nowcast", config, "--as-of", "2015-06-30", "--since", "2015-04-30")
        return {(names.get(name, name), kind): e for (name, kind), e in impacts(row).items()}

    plain = found({name: name for name in ("jobs", "output", "sales")})
    assert found({"a": "sales", "b": "output", "c": "jobs"}) == pytest.approx(plain, abs=1e-6)
    assert min(abs(plain[name, "release"]) for name in ("jobs", "output", "sales")) > 1e-4


def test_a_release_that_is_as_expected_hardly_moves_the_mean(tmp_path):
    table = august()
    config = write_config(tmp_path, table)
    (before,) = rows("nowcast", config, "--out", tmp_path / "before")

    def released(growth):
        table.loc["2016-08", "output"] = table.loc["2016-07-01", "output"] * np.exp(growth / 100)
        write_config(tmp_path, table)
        return rows("nowcast", config, "--since", tmp_path / "before")[0]

    surprising = released(2.0)
    assert abs(surprising["mean"] - before["mean"]) > 0.5 * before["sd"]
    expected = released(surprising["changes"][0]["releases"][0]["expected"])
    assert abs(expected["mean"] - before["mean"]) < 0.1 * before["sd"]
    assert expected["changes"][0]["impact"] == pytest.approx(0, abs=1e-6)
