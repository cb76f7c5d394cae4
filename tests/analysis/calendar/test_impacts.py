import numpy as np
import pytest

from mfs_cli.analysis.calendar.release_days import coming
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.series.raw import RawSeries
from tests.desk import stored, write_desk
from tests.economy import mfs, rows

DAY = ("--as-of", "2001-02-12")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calendar")
    (folder / "days.csv").write_text("series,period,date\njobs,2001-01,2001-02-14\n")
    return write_desk(folder, releases="days.csv")


@pytest.fixture(scope="module")
def calendar(config):
    return rows("calendar", config, *DAY, "--days", "40")


def test_days_are_announced_or_follow_the_past(calendar):
    assert [(e["date"], e["source"], e["release"], e["basis"]) for e in calendar[:4]] == [
        ("2001-02-14", "jobs", "2001-01", "releases"),
        ("2001-02-20", "output", "2001-01", "vintages"),
        ("2001-02-20", "sales", "2001-01", "vintages"),
        ("2001-03-20", "jobs", "2001-02", "vintages"),
    ]


def test_assuming_a_surprise_gives_its_impact(config, calendar):
    due = calendar[1]
    high = f"output={due['expected'] + due['surprise_sd']}"
    (row,) = rows("nowcast", config, *DAY, "--assume", high)
    assert due["impact"] == pytest.approx(row["mean"] - row["baseline_mean"], rel=1e-6)
    assert due["impact"] > 0.01


def test_the_news_later_expects_what_the_calendar_did(config, calendar):
    (row,) = rows("nowcast", config, "--as-of", "2001-02-20", "--since", DAY[1])
    found = {e["source"]: e["releases"][0]["expected"] for e in row["changes"] if e["releases"]}
    assert found == pytest.approx({each["source"]: each["expected"] for each in calendar[:3]})


def due(raw, today, last):
    span = np.datetime64(today), np.datetime64(last)
    found = coming("x", SeriesSpec(delay=10), raw, raw.vintage(span[0]), {}, span)
    return [(str(each.date), each.release, each.basis, each.overdue) for each in found]


def test_without_vintages_the_delay_counts_and_a_late_value_is_overdue():
    months = np.arange("2020-01", "2020-07", dtype="datetime64[M]").astype("datetime64[D]")
    raw = RawSeries("x", "M", months, np.ones(6))
    assert due(raw, "2020-08-01", "2020-08-31") == [("2020-08-10", "2020-07", "delay", False)]
    assert due(raw, "2021-03-01", "2021-03-31") == [("2021-03-02", "2020-07", "delay", True)]


def test_the_pattern_takes_nothing_from_later_vintages():
    months = np.arange("2020-01", "2022-01", dtype="datetime64[M]")
    ends = (months + 1).astype("datetime64[D]") - 1
    days = ends + np.where(np.arange(24) < 6, 7, 27)
    raw = RawSeries("x", "M", months.astype("datetime64[D]"), np.ones(24), days)
    assert due(raw, "2020-08-01", "2020-08-31") == [("2020-08-07", "2020-07", "vintages", False)]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (
            "job,2001-01,2001-02-14",
            "row 2: 'job' is not a series of the config. Did you mean 'jobs'",
        ),
        ("jobs,2001Q1,2001-04-14", "'2001Q1' is no period of jobs"),
        ("jobs,2001-01,soon", "'soon' is not a day"),
        ("jobs,2002-01,2001-02-14", "before it starts"),
    ],
)
def test_a_bad_file_of_releases_is_refused(config, calendar, tmp_path, line, advice):
    before, file = stored(config), tmp_path / "bad.csv"
    file.write_text(f"series,period,date\n{line}\n")
    result = mfs("calendar", config, *DAY, "--set", f"releases={file}")
    assert result.exit_code == 2 and advice in result.stderr and "bad.csv" in result.stderr
    assert stored(config) == before
