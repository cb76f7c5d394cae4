import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Source
from mfs_cli.inputs.reading.external import read_external
from mfs_cli.series.periods import ANNUAL, MONTHLY

Q1, Q2 = 4 * 2020, 4 * 2020 + 1


@pytest.fixture
def rows(save):
    def rows(lines, **keys):
        return read_external(Source(file=save(lines), **keys)).iloc[:, :-3].to_numpy().tolist()

    return rows


def test_normals_and_point_forecasts(rows):
    lines = ["Notes", "Period;Timing;Mean;SD", "Q2 2020;Month 2;-1,5;", "2020-03-31;;0,5;0,25"]
    assert rows([*lines, "2020Q3;live;;"]) == [
        [Q1, "", 0.5, 0.25, np.inf],
        [Q2, "month2", -1.5, 0, np.inf],
    ]
    assert rows(["period,mean", "2020Q1,0.5"]) == [[Q1, "", 0.5, 0, np.inf]]


def test_student_densities(rows):
    lines = ["period,location,scale,dof", "2020Q1,0.5,0.25,4", "2020Q2,1.5,0.5,inf"]
    assert rows(lines) == [[Q1, "", 0.5, 0.25, 4], [Q2, "", 1.5, 0.5, np.inf]]


def test_draws_may_repeat(rows):
    lines = ["period,draw", "2020Q2,3", "2020Q1,0.5", "2020Q1,0.5"]
    assert rows(lines) == [[Q1, "", 0.5], [Q1, "", 0.5], [Q2, "", 3]]


def test_where(rows):
    lines = ["model,period,mean", "A,2020Q1,1", "B,2020Q1,2", "B (old),2020Q1,3"]
    assert rows(lines, where={"Model": " b"}) == [[Q1, "", 2, 0, np.inf]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("period,mean 2020Q1,1 2020Q1,2", "row 3: a second nowcast of 2020Q1.*row 2"),
        ("model,period,mean A,2020Q1,1 B,2020Q2,2", "`where` on 'model': 'A', 'B'"),
        ("who,period,draw A,2020Q1,1.5 B,2020Q1,2.5", "`where` on 'who'"),
        ("period,mean,sd 2020Q1,1,-2", "row 2: the sd '-2' is negative"),
        ("period,location,scale,dof 2020Q1,1,2,0", "row 2: the dof '0'"),
        ("period,location,sd 2020Q1,1,2", "`scale` is missing"),
        ("period,mean,variance 2020Q1,1,2", "'variance'.*`sd`"),
        ("period,draw,value 2020Q1,1,0.5 2020Q1,2,0.7 2020Q1,3,0.1", "counts"),
        ("period,timing,mean 2020Q1,month5,1", "row 2: the timing 'month5' is not one of lead0"),
        ("period,mean 2020Q1,1 2020Q5,2", "row 3: the period '2020Q5'"),
        ("period,mean 2020,1", "row 2: the period '2020'"),
        ("period,mean 2020Q1,high", "row 2: 'high'"),
        ("period,mean 2020Q1,1,5", "row 2: there are 3 fields"),
        ("period,forecast 2020Q1,1", "needs the columns.*'forecast'"),
        ("period,mean", "no nowcasts"),
        ("period,as_of,mean 2020Q1,soon,1", "row 2: the as_of 'soon'"),
        ("period,horizon,mean 2020Q1,0.5,1", "row 2: the horizon '0.5'"),
    ],
)
def test_refusals(text, cause, rows):
    with pytest.raises(InputError, match=cause):
        rows(text.split())


def test_rivals_equal_what_pandas_reads(shared):
    file = shared / "data" / "rivals.csv"
    for model, expected in pd.read_csv(file).groupby("model"):
        found = read_external(Source(file=file, where={"model": model}))
        expected = expected.sort_values(["period", "timing"])
        np.testing.assert_allclose(found["location"], expected["mean"], rtol=1e-15)
        np.testing.assert_allclose(found["scale"], expected["sd"].fillna(0), rtol=1e-15)
        assert found["timing"].tolist() == expected["timing"].tolist()


def test_rows_differ_by_day_horizon_and_target(save):
    lines = [
        "as_of,period,horizon,target,mean",
        "2020-02-03,2020Q1,0,gdp,2",
        "2020-01-15,2020Q1,,gdp,1",
        "2020-01-15,2020Q1,0,jobs,3",
        ",2020Q1,1,,4",
    ]
    found = read_external(Source(file=save(lines)))
    assert found["location"].tolist() == [1, 3, 2, 4]
    assert found["as_of"].dt.day.fillna(0).tolist() == [15, 15, 3, 0]
    assert found["horizon"].tolist() == [0, 0, 0, 1]
    assert found["target"].tolist() == ["gdp", "jobs", "gdp", ""]


def test_a_target_that_is_no_name_or_is_chosen_holds_for_any(save):
    outcomes = save(["period,target,mean", "2020Q1,0.7,1"])
    assert read_external(Source(file=outcomes))["target"].tolist() == [""]
    several = save(["period,target,mean", "2020Q1,US GDP,1", "2020Q1,CPI,2"])
    found = read_external(Source(file=several, where={"target": "US GDP"}))
    assert found[["location", "target"]].to_numpy().tolist() == [[1, ""]]


def test_periods_are_on_the_calendar_given(save):
    monthly = Source(file=save(["period,mean", "2020-02,1", "2020-03-31,2"], "m.csv"))
    annual = Source(file=save(["period,mean", "2020,1", "2021,2"], "a.csv"))
    assert read_external(monthly, MONTHLY)["period"].tolist() == [12 * 2020 + 1, 12 * 2020 + 2]
    assert read_external(annual, ANNUAL)["period"].tolist() == [2020, 2021]
    with pytest.raises(InputError, match=r"not a month.*Write it like 2008-12"):
        read_external(annual, MONTHLY)


@pytest.mark.parametrize("name", ["gdpnow.csv", "spf.csv"])
def test_published_nowcasts_keep_every_row(name, shared):
    expected = pd.read_csv(shared / "data" / name)
    found = read_external(Source(file=shared / "data" / name))
    np.testing.assert_allclose(np.sort(found["location"]), np.sort(expected["mean"]), rtol=1e-15)
