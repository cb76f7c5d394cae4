import json

import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.errors import MfsWarning

# The third vintage revises the second quarter and withdraws the first.
WIDE = ["2019-07-01,1.5,1.5,.", "2019-10-01,2.5,2.75,2.75", "2020-01-01,.,.,3.5"]
LONG = """
    series,date,vintage,value
    GDP,2019-07-01,2020-01-30,1.5
    GDP,2019-10-01,2020-02-27,2.75
    GDP,2019-10-01,2020-01-30,2.5
    GDP,2019-07-01,2020-04-29,
    GDP,2020-01-01,2020-04-29,3.5
"""
DAYS = ["2020-01-30", "2020-02-27", "2020-04-29"]


def assert_history(series, days):
    expected = [[], [1.5, 2.5], [1.5, 2.75], [2.75, 3.5]]
    assert series.frequency == "Q"
    for day, before, after in zip(map(np.datetime64, days), expected, expected[1:], strict=False):
        assert series.vintage(day - 1).values.tolist() == before
        assert series.vintage(day).values.tolist() == after


def test_revision_table(read, save, tmp_path):
    assert_history(read(LONG, series="GDP"), DAYS)
    pd.read_csv(save(LONG), parse_dates=["date", "vintage"]).to_parquet(tmp_path / "v.parquet")
    assert_history(read(tmp_path / "v.parquet"), DAYS)


def test_a_revision_table_with_one_vintage_is_still_dated(read):
    series = read([line for line in LONG.split() if "02-27" not in line and "04-29" not in line])
    assert series.vintage(np.datetime64("2020-01-29")).values.size == 0


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("DATE,GDP_20200130,GDP_20200227,GDP_20200429", DAYS),
        ("date," + ",".join(DAYS), DAYS),
        ("DATE,ROUTPUT20M1,ROUTPUT20M2,ROUTPUT20M4", ["2020-01-31", "2020-02-29", "2020-04-30"]),
        ("DATE,ROUTPUT20Q1,ROUTPUT20Q2,ROUTPUT20Q3", ["2020-03-31", "2020-06-30", "2020-09-30"]),
    ],
)
def test_a_column_a_vintage(header, days, read):
    assert_history(read([header, *WIDE]), days)
    reversed_columns = [",".join(line.split(",")[::-1]) for line in [header, *WIDE]]
    assert_history(read(reversed_columns), days)


def test_a_row_a_vintage(read):
    columns = zip(*(line.split(",") for line in ["," + ",".join(DAYS), *WIDE]), strict=True)
    assert_history(read([",".join(column) for column in columns]), DAYS)


def test_two_digit_vintages_cross_the_century(read):
    series = read(["DATE,X65M11,X99M12,X00M1", "1947:Q1,1,2,3", "1947:Q2,1,2,3"], series="X")
    assert np.unique(series.vintages).astype(str).tolist() == [
        "1965-11-30",
        "1999-12-31",
        "2000-01-31",
    ]


def test_naming_one_vintage_gives_only_that_column(read):
    series = read(["DATE,GDP_20200130,GDP_20200227,GDP_20200429", *WIDE], series="GDP_20200227")
    assert (series.vintages, series.values.tolist()) == (None, [1.5, 2.75])


def test_columns_of_changes_only_withdraw_nothing(read):
    lines = ["DATE,G_20200130,G_20200227,G_20200429", "2019Q2,1,,", "2019Q3,2,,", "2019Q4,3,4,"]
    with pytest.warns(MfsWarning, match="unchanged"):
        assert read([*lines, "2020Q1,,,5"]).vintage().values.tolist() == [1, 2, 4, 5]


def fred(*rows, **about):
    fields = "realtime_start", "realtime_end", "date", "value"
    observations = [dict(zip(fields, row.split(), strict=True)) for row in rows]
    return json.dumps({**about, "observations": observations})


def test_fred_realtime_periods(read):
    reply = fred(
        "2020-01-30 2020-04-28 2019-07-01 1.5",
        "2020-01-30 2020-02-26 2019-10-01 2.5",
        "2020-02-27 9999-12-31 2019-10-01 2.75",
        "2020-04-29 9999-12-31 2020-01-01 3.5",
    )
    assert_history(read(reply), DAYS)
    assert_history(read(reply.replace("9999-12-31", "2020-06-01")), DAYS)


def test_one_realtime_period_is_plain_data(read):
    rows = [f"2026-01-01 2026-01-01 2020-0{n}-01 {value}" for n, value in enumerate("12.4", 1)]
    series = read(fred(*rows))
    assert (series.vintages, series.values.tolist()) == (None, [1, 2, 4])
    with pytest.warns(MfsWarning, match="4 of 9"):
        read(fred(*rows, count=9))


def test_a_value_without_its_vintage_is_refused(refusal):
    assert "row 3: the vintage 'soon'" in refusal(LONG.replace("2020-02-27", "soon"))


def test_two_values_in_one_vintage_are_refused(refusal):
    assert "two values for 2019Q4" in refusal(LONG.replace("2020-02-27", "2020-01-30"))
