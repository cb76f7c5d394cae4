from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError
from mfs_cli.series.periods import MONTHLY, QUARTERLY
from tests.economy import levels, revision_table, write_config

REVISIONS = revision_table(levels())


def occasions(folder, table, **keys):
    study = Study(write_config(folder, table, **keys))
    return {
        (str(each.question.timing), QUARTERLY.label(each.question.period)): SimpleNamespace(
            information=each.information, day=each.day, outcome=outcome
        )
        for each, outcome in zip(
            study.requests, study.dataset.outcomes(study.requests), strict=True
        )
    }


def growth_known_on(name, day):
    rows = REVISIONS[
        (REVISIONS["series"] == name) & (REVISIONS["vintage"] <= pd.Timestamp(day).date())
    ]
    return 100 * np.log(rows.sort_values("vintage").groupby("date")["value"].last()).diff().dropna()


def test_a_lead_is_the_number_of_months_known(tmp_path):
    found = occasions(tmp_path, levels(), leads=[0, 1, 2, 3])
    for lead, month in enumerate(["2015-03", "2015-04", "2015-05", "2015-06"]):
        information = found[f"lead{lead}", "2015Q2"].information
        assert {MONTHLY.label(each.history.last) for each in information.indicators} == {month}
        assert information.target.last == QUARTERLY.parse("2015Q1")


def test_a_month_end_sees_that_days_vintage_across_a_rebasing(tmp_path):
    found = occasions(tmp_path, REVISIONS, months=[1, 3], sample={"evaluation_start": "2012Q2"})
    for key, day in [(("month3", "2012Q2"), "2012-06-30"), (("month1", "2012Q3"), "2012-07-31")]:
        information = found[key].information
        np.testing.assert_allclose(
            information.target.values, growth_known_on("gdp", day), atol=1e-9
        )
        jobs = information.indicators[0].history.values
        np.testing.assert_allclose(jobs, growth_known_on("jobs", day), atol=1e-9)
    assert found["month1", "2012Q3"].information.steps_ahead == 2


def test_the_outcome_is_the_first_or_the_latest_release(tmp_path):
    first = occasions(tmp_path, REVISIONS, months=[2], outcome="first")["month2", "2015Q1"].outcome
    latest = occasions(tmp_path, REVISIONS, months=[2])["month2", "2015Q1"].outcome
    assert first == pytest.approx(growth_known_on("gdp", "2015-05-10").iloc[-1])
    assert latest == pytest.approx(
        growth_known_on("gdp", "2030-01-01")[pd.Timestamp("2015").date()]
    )
    assert first != pytest.approx(latest)


@pytest.mark.parametrize(
    ("delay", "day"), [(25, "2015-04-24"), (45, "2015-04-30"), (0, "2015-03-31")]
)
def test_month_four_ends_before_the_first_release(tmp_path, delay, day):
    found = occasions(tmp_path, levels(), months=[4], target={"series": "gdp", "delay": delay})
    assert str(found["month4", "2015Q1"].day) == day
    assert found["month4", "2015Q1"].information.target.last == QUARTERLY.parse("2014Q4")


def test_a_series_is_left_out_until_it_exists(tmp_path):
    table = REVISIONS.copy()
    birth = pd.Timestamp("2015-05-15").date()
    table.loc[(table["series"] == "sales") & (table["vintage"] < birth), "vintage"] = birth
    table = table.drop_duplicates(["series", "date", "vintage"], keep="last")
    found = occasions(tmp_path, table, months=[2])
    assert [len(found["month2", q].information.indicators) for q in ("2015Q1", "2015Q2")] == [2, 3]


def test_an_extreme_quarter_is_set_aside_only_once_it_is_known(tmp_path):
    found = occasions(tmp_path, levels(shocks={"2015-04-01": -12}), leads=[3])
    assert found["lead3", "2015Q2"].information.set_aside == ()
    assert QUARTERLY.parse("2015Q2") in found["lead3", "2015Q3"].information.set_aside


def test_too_short_a_sample_says_so(tmp_path):
    with pytest.raises(InputError, match=r"too short.*gdp"):
        occasions(tmp_path, levels(years=2), sample={})
