import pandas as pd
import pytest

from mfs_cli.report.text.questions import periods_text, timing_meaning
from mfs_cli.report.text.stages import synthesis_summary, tuning_text
from mfs_cli.series.periods import ANNUAL, CALENDARS, MONTHLY, QUARTERLY
from mfs_cli.series.questions import Timing, timings_in


@pytest.mark.parametrize("calendar", CALENDARS.values())
def test_no_two_timings_are_described_alike(calendar):
    timings = timings_in(calendar.months)
    meanings = {timing_meaning(each, horizon, calendar) for each in timings for horizon in (0, 2)}
    assert len(meanings) == 2 * len(timings)


@pytest.mark.parametrize(
    ("timing", "calendar", "words"),
    [
        ("lead2", QUARTERLY, "the first 2 months of the quarter"),
        ("lead12", ANNUAL, "all of the year"),
        ("month1", MONTHLY, "on the last day of the month"),
        ("month4", QUARTERLY, "a month after the quarter ends"),
        ("month4", ANNUAL, "at the end of month 4 of the year"),
    ],
)
def test_a_timing_is_described_on_the_targets_calendar(timing, calendar, words):
    assert words in timing_meaning(Timing.parse(timing), 0, calendar)


def test_long_runs_of_periods_are_shortened():
    months = ["2021-03", "2019-11", "2019-12", "2020-01", "2020-02", "2020-03", "2021-04"]
    assert periods_text(months) == "2019-11 to 2020-03, 2021-03, 2021-04"


def test_a_summary_shows_only_the_columns_that_say_something():
    rows = pd.DataFrame({"horizon": [0, 0, 1], "period": ["2020", "2021", "2021"]}).assign(
        target="GDP", timing="lead0", rhat=float("nan"), ess=100.0, mcse=0.1
    )
    header, _, *lines = synthesis_summary(rows, "table").splitlines()
    assert header.split() == ["horizon", "timing", "origins", "min_ess", "max_mcse"]
    assert [line.split()[:3] for line in lines] == [["0", "lead0", "2"], ["1", "lead0", "1"]]
    assert synthesis_summary(rows, "csv").startswith("timing,origins,max_rhat,min_ess,max_mcse,t")


def test_tuning_has_a_table_for_each_horizon():
    scores = pd.DataFrame({"msne": [0.1, 0.2, 0.3], "horizon": [0, 1, 0]})
    now, ahead = tuning_text(pd.DataFrame(), scores, ANNUAL, "table").split("1 year ahead")
    assert "0.1000\n0.3000" in now and "0.2000" in ahead and "0.2000" not in now
