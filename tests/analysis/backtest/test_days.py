"""Backtests by `days`."""

import pandas as pd
import pytest

import mfs_cli
from mfs_cli.commands.study import Study
from mfs_cli.series.periods import QUARTERLY
from tests.economy import artifact, levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.usefixtures("short_record")
REVISIONS = revision_table(levels())
LAST = {"evaluation_start": "2016Q3"}


def requests(config):
    return {
        (str(each.question.timing), QUARTERLY.label(each.question.period)): each
        for each in Study(config).requests
    }


def test_a_day_counts_from_the_periods_end_and_stops_on_the_eve_of_its_release(tmp_path):
    config = write_config(tmp_path, REVISIONS, days=[60, -100, 0, 28], months=[2], sample=LAST)
    assert [
        (t, str(e.day)) for (t, period), e in requests(config).items() if period == "2016Q3"
    ] == [
        ("day-100", "2016-06-22"),
        ("day0", "2016-09-30"),
        ("day28", "2016-10-28"),
        ("day60", "2016-11-08"),
    ]


@pytest.mark.filterwarnings("ignore:The data have no vintages")
@pytest.mark.parametrize("table", [levels(), REVISIONS], ids=["delays", "vintages"])
def test_each_day_equals_that_days_nowcast_and_is_stored(tmp_path, table):
    keys = {"sample": {"evaluation_start": "2016Q4"}, "projections": {"R": {"kind": "robust"}}}
    config = write_config(tmp_path, table, days=[-100, -45, 21], **keys)
    scores = rows("run", config, "--jobs", 1)
    assert rows("evaluate", config, "--jobs", 1) == scores
    stored = artifact(config, "nowcasts").query("model == 'MFS'")
    assert list(stored["timing"]) == ["day-100", "day-45", "day21"]
    for row in stored.itertuples():
        live = mfs_cli.nowcast(config, as_of=row.as_of, ahead=1, out=tmp_path / "out", jobs=1)
        live = live.set_index("period").loc["2016Q4"]
        assert (live["mean"], live["sd"]) == pytest.approx((row.mean, row.sd))


def test_the_default_sample_begins_once_its_earliest_day_has_a_vintage(tmp_path):
    table = REVISIONS.copy()
    table["vintage"] = table["vintage"].clip(lower=pd.Timestamp("2015-01-20").date())
    table = table.drop_duplicates(["series", "date", "vintage"], keep="last")
    for day, first in [(-60, "2015Q1"), (-80, "2015Q2"), (-200, "2015Q3")]:
        found = requests(write_config(tmp_path, table, days=[day, 0], sample={}))
        assert min(period for _, period in found) == first
    early = write_config(tmp_path, table, days=[-80], sample={"evaluation_start": "2015Q1"})
    assert "2015Q2 or later" in mfs("run", early).stderr


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("period,as_of,mean\n2016Q3,2016-08-02,1\n2016Q3,2016-09-30,2\n2016Q3,2016-11-09,3",
         [None, 1, 2, 2]),
        ("period,timing,horizon,mean\n2016Q3,month2,1,1\n2016Q3,month2,0,2\n2016Q3,month4,0,3",
         [1, 2, 2, 3]),
        ("period,timing,mean\n2016Q3,day-45,1\n2016Q3,day0,2\n2016Q3,day10,3\n2016Q3,month3,4",
         [None, 1, 2, 3]),
    ],
)  # fmt: skip
def test_a_rival_gives_the_latest_that_it_had_published(tmp_path, file, expected):
    (tmp_path / "rival.csv").write_text(file)
    rival = {"rival": {"kind": "external", "file": "rival.csv"}}
    config = write_config(
        tmp_path, REVISIONS, days=[-60, -30, 0, 60], benchmarks=rival, sample=LAST
    )
    external = Study(config).dataset.external_benchmarks["gdp"]["rival"]
    found = [external.benchmark(e) for key, e in requests(config).items() if key[1] == "2016Q3"]
    assert [each and each.mean for each in found] == expected


def test_a_rival_that_has_no_dates_is_warned_of(tmp_path):
    (tmp_path / "poll.csv").write_text("period,mean\n2016Q4,1")
    keys = {"projections": {"R": {"kind": "ar"}}, "sample": {"evaluation_start": "2016Q4"}}
    rival = {"poll": {"kind": "external", "file": "poll.csv"}}
    config = write_config(tmp_path, levels(), days=[-30, 0], benchmarks=rival, **keys)
    assert "poll has no `as_of` or `timing`" in mfs("run", config, "--jobs", 1).stderr
