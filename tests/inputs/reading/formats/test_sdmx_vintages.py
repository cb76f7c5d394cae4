"""The OECD's editions, Eurostat's vintage tables and the ECB's history, as files."""

import csv

import numpy as np
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series


def read(path, **keys):
    return read_series({"x": SeriesSpec(file=path, **keys)})["x"]


def on(raw, day):
    known = raw.vintage(np.datetime64(day))
    return dict(zip((str(each)[:7] for each in known.dates), known.values.tolist(), strict=True))


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (path := tmp_path / "data.csv").write_text("\n".join(lines) + "\n")
        return path

    return write


EDITIONS = [
    "DATAFLOW,REF_AREA,FREQ,MEASURE,EDITION,TIME_PERIOD,OBS_VALUE,UNIT_MULT",
    *(f"F,FRA,Q,GDP,200304,1992-Q{q},{20 + q},0" for q in (4, 2, 3)),
    *(f"F,FRA,Q,GDP,200102,1992-Q{q},{700 + q},0" for q in (2, 1, 3)),
    *(f"F,DEU,Q,GDP,200102,1992-Q{q},{q},0" for q in (2, 1, 3)),
]


def test_an_edition_is_public_at_its_months_end_and_keeps_nothing_in_older_units(file):
    raw = read(file(*EDITIONS), where={"REF_AREA": "FRA"})
    assert on(raw, "2001-02-27") == {}
    assert on(raw, "2003-04-29") == {"1992-01": 701, "1992-04": 702, "1992-07": 703}
    assert on(raw, "2003-04-30") == {"1992-04": 22, "1992-07": 23, "1992-10": 24}


@pytest.mark.parametrize("order", [(7, 6, 5, 4, 3, 2, 1, 0), (5, 6, 4), (4, 6, 5), (1, 4, 7, 5, 6)])
def test_the_order_of_an_editions_columns_does_not_matter(file, order):
    rows = [line.split(",") for line in EDITIONS[:7]]
    raw = read(file(*(",".join(row[place] for place in order) for row in rows)))
    assert on(raw, "2003-04-29") == {"1992-01": 701, "1992-04": 702, "1992-07": 703}
    assert on(raw, "2003-04-30") == {"1992-04": 22, "1992-07": 23, "1992-10": 24}


def test_an_edition_that_is_mostly_missing_is_still_taken_as_whole(file):
    raw = read(file(*EDITIONS[:2], *EDITIONS[4:7]))
    assert on(raw, "2003-04-30") == {"1992-10": 24}


def test_two_values_in_one_edition_are_refused_by_row(file):
    with pytest.raises(InputError, match=r"row 11.*two values"):
        read(file(*EDITIONS, "F,FRA,Q,GDP,200102,1992-Q1,9,0"), where={"REF_AREA": "FRA"})


def test_a_new_base_continues_a_series_but_another_unit_does_not(file):
    path = file(
        "freq,revdate,unit,geo\\TIME_PERIOD\t2023-10 \t2023-11 \t2023-12 \t2024-01 ",
        "M,2024-01-24,I15,FR\t110.0 \t111.0 \t112.0 p\t: ",
        "M,2024-03-15,I15,FR\t110.0 \t111.0 \t112.5 \t: ",
        "M,2024-03-15,I21,FR\t: \t100.0 \t101.0 \t102.0 ",
        "M,2024-03-15,PCH_PRE,FR\t: \t0.9 \t1.0 \t1.1 ",
    )
    raw = read(path, where={"unit": "I21"})
    assert on(raw, "2024-03-14") == {"2023-10": 110, "2023-11": 111, "2023-12": 112}
    assert on(raw, "2024-03-15") == {"2023-11": 100, "2023-12": 101, "2024-01": 102}


def test_a_log_is_replayed_with_its_deletions_and_each_days_last_change(file):
    raw = read(
        file(
            "KEY,FREQ,TIME_PERIOD,OBS_VALUE,TITLE,UNIT,ACTION,VALID_FROM,VALID_TO",
            *(
                f"R.M,M,2020-0{m},{m},Old,A,Replace,2020-04-01T15:30:00.000+02:00,"
                for m in (1, 2, 3)
            ),
            "R.M,M,2020-03,9,New,B,Replace,2020-05-06T17:00:00.000+02:00,",
            "R.M,M,2020-03,8,New,B,Replace,2020-05-06T09:00:00.000+02:00,",
            "R.M,M,2020-01,,,,Delete,,2020-06-03T15:30:00.000+02:00",
        )
    )
    assert on(raw, "2020-05-05") == {"2020-01": 1, "2020-02": 2, "2020-03": 3}
    assert on(raw, "2020-06-02") == {"2020-01": 1, "2020-02": 2, "2020-03": 9}
    assert on(raw, "2020-06-03") == {"2020-02": 2, "2020-03": 9}


def test_every_vintage_of_eurostats_recorded_tsv(shared):
    path = shared / "providers/replies/eurostat_ei_is_m_vtg_fr.tsv"
    raw = read(path)
    header, *rows = csv.reader(path.read_text().splitlines(), delimiter="\t")
    assert len(rows) == 54
    for key, *cells in rows:
        pairs = zip(header[1:], cells, strict=True)
        expected = {month.strip(): float(c.split()[0]) for month, c in pairs if ":" not in c}
        assert on(raw, key.split(",")[1]) == expected


def test_every_vintage_of_eurostats_recorded_csv_with_labels(shared):
    path = shared / "providers/replies/eurostat_ei_na_q_vtg_ea.csv"
    raw, rows = read(path), list(csv.DictReader(path.read_text().splitlines()))
    for day in {row["revdate"] for row in rows}:
        expected = [float(row["OBS_VALUE"]) for row in rows if row["revdate"] == day]
        assert list(on(raw, day).values()) == expected


def test_the_ecbs_recorded_history(shared):
    raw = read(shared / "providers/replies/ecb_rtd_history_head_and_tail.csv")
    assert on(raw, "2001-01-30")["1999-01"] == -1.29093
    assert on(raw, "2001-01-31")["1999-01"] == -1.29333
    assert (min(on(raw, "2007-05-07")), min(on(raw, "2007-05-08"))) == ("1991-01", "1995-01")
    assert on(raw, "2026-05-01") == {"2024-01": -3.0279, "2025-01": -2.9217}
