from itertools import pairwise

import pytest

import mfs_cli
from tests.desk import STRIKE, stored, vintages, write_desk
from tests.economy import artifact, mfs, rows


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    config = write_desk(tmp_path_factory.mktemp("path"), judgement=STRIKE)
    return config, rows("track", config, "--period", "2001Q1")


def test_there_is_a_row_for_each_day_with_news_until_the_release(tracked):
    config, path = tracked
    table = vintages().astype({"date": str, "vintage": str})
    days = table.query("'2001' <= vintage < '2001-05-10' and date < '2001-04'")["vintage"]
    assert [row["as_of"] for row in path] == sorted(set(days))
    assert list(artifact(config, "path")["mean"]) == [row["mean"] for row in path]
    assert set(stored(config)) == {"path.parquet", "path_data.parquet"}


def test_the_impacts_add_up_along_the_path(tracked):
    _, path = tracked
    for before, row in pairwise(path):
        assert (row["since"], row["previous_mean"]) == (before["as_of"], before["mean"])
        assert sum(e["impact"] for e in row["changes"]) == pytest.approx(
            row["mean"] - before["mean"]
        )
    groups = {each["source"]: each["group"] for row in path for each in row["changes"]}
    assert groups == {"output": "industry", "sales": "industry", "jobs": "labour"} | {
        "gdp": None,
        "MFS": None,
    }


@pytest.mark.parametrize("day", ["2001-02-09", "2001-04-20"])
def test_a_row_is_that_days_nowcast_in_every_field(tracked, tmp_path, day):
    (row,) = (each for each in tracked[1] if each["as_of"] == day)
    config = write_desk(tmp_path, judgement=STRIKE)
    alone = rows("nowcast", config, "--as-of", day, "--since", row["since"])[0]
    assert {name: row[name] for name in alone} == alone


def test_news_is_tidy_in_python(tracked):
    path = artifact(tracked[0], "path")
    news = mfs_cli.news(path)
    assert news["impact"].sum() == pytest.approx(path["mean"].iloc[-1] - path["previous_mean"][0])
    released = news.query("source == 'jobs' and kind == 'release'")
    assert list(released["release"]) == ["2000-12", "2001-01", "2001-02", "2001-03"]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--period 2001Q1 --from 2001-01-22 --to 2001-01-23", "Nothing that bears on 2001Q1"),
        ("--period 2001Q1 --from 2001-06-01", "2001Q1 was published on 2001-05-10"),
        ("--from 2001-03-01 --to 2001-02-01", "Swap them"),
        ("--period 2001Q2 --to 2001-02-01", "would start on 2001-04-01"),
        ("--period 2001Q1 --from 1996-06-01", "Give a later --from"),
        ("--period 2001-03", "is not a quarter"),
        ("--from yesterday", "Give a day like"),
    ],
)
def test_a_wrong_range_is_refused_and_the_stored_path_stays(tracked, options, advice):
    before = stored(config := tracked[0])
    result = mfs("track", config, *options.split())
    assert result.exit_code == 2 and advice in result.stderr
    assert stored(config) == before
