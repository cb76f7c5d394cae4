"""Kinds of layout, each holding the same small series."""

import numpy as np
import pytest

from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.inputs.reading.survey import survey

MONTHS = np.arange("2019-11", "2020-03", dtype="datetime64[M]").astype("datetime64[D]")
VALUES = [101.5, 102.25, 99.0, 1003.75]
PLAIN = ["2019-11,101.5", "2019-12,102.25", "2020-01,99", "2020-02,1003.75"]


def each(template):
    return [template.format(*line.split(",")) for line in PLAIN]


LAYOUTS = {
    "no header": (PLAIN, {}),
    "newest first": (["date,IP", *PLAIN[::-1]], {}),
    "date last": (["IP,date", *each("{1},{0}")], {"series": " ip"}),
    "row numbers": ([",date,IP", *(f"{n},{line}" for n, line in enumerate(PLAIN))], {}),
    "title, units and footer": (
        [
            "Output",
            "Exported,2024-05-02",
            "",
            "date,IP",
            ",index",
            *PLAIN,
            "",
            "Total,1306.5",
            "© X",
        ],
        {"series": "IP"},
    ),
    "blank rows and a repeated header": (["date,IP", *PLAIN[:2], ",", "date,IP", *PLAIN[2:]], {}),
    "a value given twice": (["date,IP", *PLAIN, PLAIN[1]], {}),
    "flags": (["date,IP,IP_FLAGS,note", *each("{0},{1} p,1,x y")], {}),
    "a note that changes": (
        ["date,IP,source", *each("{0},{1},old")[:2], *each("{0},{1},new")[2:]],
        {},
    ),
    "a code in the header": (
        ["date,Output (IP.DE.M),Jobs (L.DE.M)", *each("{},{},7.5")],
        {"series": "IP.DE.M"},
    ),
    "a numeric header": (["date,101,102", *each("{},{},7.5")], {"series": "101"}),
    "groups over names": (
        [",France,,Germany,", "date,IP,L,IP,L", *each("{},1.5,2.5,{},3.5")],
        {"series": "Germany / IP"},
    ),
    "by position": (each("{},1.5,{}"), {"series": "column C"}),
    "notes with dates above each column": (
        [
            ",Output,Jobs,Hours",
            "Series Start,2019-11,2019-10,2019-09",
            "Series End,2020-02,2020-03,2020-04",
            "Series ID,A1,A2,A3",
            *each("{},{},1.5,2.5"),
        ],
        {"series": "A1"},
    ),
    "long": (["id,date,value", *each("L,{},7.5"), *each("IP,{},{}")], {"series": "ip"}),
    "long, keyed by anything": (
        ["what,land,date,amount", *each("IP,FR,{},7.5"), *each("IP,DE,{},{}"), *each("L,DE,{},1")],
        {"series": "IP", "where": {"Land": "de "}},
    ),
    "long with numeric codes": (
        ["nace,date,value", *each("10,{},7.5"), *each("11,{},{}")],
        {"where": {"nace": 11}},
    ),
    "long with labels": (
        [
            "geo: Place,TIME_PERIOD: Time,OBS_VALUE: Value",
            *each("FR: France,{},1"),
            *each("DE: Germany,{},{}"),
        ],
        {"where": {"geo": "DE"}},
    ),
    "long by country, wide by variable": (
        ["country,date,L,IP", *each("FR,{},1.5,2.5"), *each("DE,{},3.5,{}")],
        {"series": "IP", "where": {"country": "DE"}},
    ),
    "long with merged keys": (
        [
            "geo,date,IP",
            "FR,2019-11,1.5",
            *each(",{},2.5")[1:],
            "DE," + PLAIN[0],
            *each(",{},{}")[1:],
        ],
        {"where": {"geo": "DE"}},
    ),
    "across, under notes": (
        [
            "Unit,Index",
            "",
            "GEO,2019M11 [2019M11],2019M12 [2019M12],2020M01 [2020M01],2020M02 [2020M02]",
            "DE,101.5,102.25,99,1003.75",
        ],
        {},
    ),
    "a year's total among its months": (
        [
            "Year,Month,IP",
            "2019,Nov,101.5",
            "2019,Dec,102.25",
            "2019,,7",
            "2020,Jan,99",
            "2020,Feb,1003.75",
        ],
        {},
    ),
    "long with merged dates": (
        ["date,what,value", *each("{},L,7.5\n,IP,{}")],
        {"series": "IP"},
    ),
    "merged groups as keys": (
        ["geo,FR,,DE,", "what,L,IP,L,IP", *each("{},1.5,2.5,3.5,{}")],
        {"series": "IP", "where": {"geo": "DE"}},
    ),
    "row numbers with gaps": ([",date,IP", *(f"{n * n},{row}" for n, row in enumerate(PLAIN))], {}),
    "numeric dates beside their quarters": (
        [
            "quarter,date,IP",
            *(f"{'2019Q4' if row < '2020' else '2020Q1'},{row.replace('-', '')}" for row in PLAIN),
        ],
        {},
    ),
    "a time of update": (["LAST UPDATE,date,IP", *each("01/02/24 11:00:00,{},{}")], {}),
    "date and period": (["DATE,TIME PERIOD,IP", *each("{0}-28,{0},{1}")], {}),
    "stacked": (["CDID,IP", "2018,5", "2019,6", "2019 Q3,7", "2019 Q4,8", *PLAIN], {}),
    "stacked with a key": (
        [
            "FREQ,Period,Value",
            "A,2019,5",
            "A,2020,6",
            "Q,2019-Q4,7",
            "Q,2020-Q1,8",
            *each("M,{},{}"),
        ],
        {},
    ),
    "side by side": (
        [
            "date,GDP,date,IP",
            *map(",".join, zip(["2019Q3,1", "2019Q4,2", ",", ","], PLAIN, strict=True)),
        ],
        {"series": "IP"},
    ),
    "across": (
        [
            "Table 1",
            "name,2019M11,2019M12,2020M01,2020M02,Total",
            "L,1,2,3,4,10",
            "IP,101.5,102.25,99,1003.75,9",
        ],
        {"series": "IP"},
    ),
    "across, with a date for each series": (
        [
            "name,first,2019-11,2019-12,2020-01,2020-02",
            "L,1990-01,1,2,3,4",
            "IP,1991-01,101.5,102.25,99,1003.75",
        ],
        {"series": "IP"},
    ),
    "across, as numbers": (["name,201911,201912,202001,202002", "IP,101.5,102.25,99,1003.75"], {}),
    "across, with flag columns": (
        ["TIME,2019-11,,2019-12,,2020-01,,2020-02,", "DE,101.5,,102.25,e,99,p,1003.75,p"],
        {},
    ),
    "across, years over months": (
        ["Line,,2019,,2020,", ",,Nov,Dec,Jan,Feb", "1,L,1,2,3,4", "2,IP,101.5,102.25,99,1003.75"],
        {"series": "IP"},
    ),
    "across, a year over each month": (
        ["year,2019,2019,2020,2020", "month,Nov,Dec,Jan,Feb", "IP,101.5,102.25,99,1003.75"],
        {},
    ),
    "packed keys": (
        [
            "unit,geo\\TIME_PERIOD\t2019-10 \t2019-11 \t2019-12 \t2020-01 \t2020-02 ",
            "I15,FR\t1 \t1 \t2 \t3 \t4 ",
            "PC,DE\t1 \t1 \t2 \t3 \t4 ",
            "I15,DE\t: c\t101.5 \t102.25 e\t99 \t1003.75 bp",
        ],
        {"where": {"geo": "DE", "unit": "I15"}},
    ),
    "year and month": (
        ["year,month,IP", "2019,11,101.5", "2019,12,102.25", "2020,1,99", "2020,2,1003.75"],
        {},
    ),
    "year, month and day": (
        [
            "Day,Month,Year,IP",
            "30,11,2019,101.5",
            "31,12,2019,102.25",
            "31,1,2020,99",
            "29,2,2020,1003.75",
        ],
        {},
    ),
    "the year only where it changes": (
        [
            ";;Index",
            "2019;November;101,5",
            ";Dezember;102,25",
            "2020;Januar;99",
            ";Februar;1.003,75",
            ";März;...",
        ],
        {},
    ),
    "the year only where it changes, in one column": (
        ["Period,IP", "2019 Nov,101.5", "Dec,102.25", "2020 Jan,99", "Feb,1003.75"],
        {},
    ),
    "an annual average as month 13": (
        [
            "Year,Period,Value",
            "2019,M11,101.5",
            "2019,M12,102.25",
            "2019,M13,7",
            "2020,M01,99",
            "2020,M02,1003.75",
        ],
        {},
    ),
    "a row a year": (
        [
            "Series Id:,CES01",
            "",
            "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual",
            "2019,,,,,,,,,,,101.5,102.25,7",
            "2020,99,1003.75(P),,,,,,,,,,,",
        ],
        {"series": "CES01"},
    ),
    "a column a year": (
        [
            ",2019,2020",
            "Jan,,99",
            "Feb,,1003.75",
            *(f"{month},," for month in ("Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct")),
            "Nov,101.5,",
            "Dec,102.25,",
        ],
        {},
    ),
    "a named date column": (
        ["entered,month of,IP", *(f"202{n}-06-05,{line}" for n, line in enumerate(PLAIN))],
        {"date_column": "Month of"},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name, read):
    lines, keys = LAYOUTS[name]
    series = read(lines, **keys)
    assert (series.frequency, series.vintages) == ("M", None)
    np.testing.assert_array_equal(series.dates, MONTHS)
    assert series.values.tolist() == VALUES


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name != "a named date column"])
def test_survey_finds_the_series_and_specs_that_select_them(name, save):
    found = survey(save(LAYOUTS[name][0]))
    assert VALUES in [series.values.tolist() for _, series in found]
    again = read_series({str(at): spec for at, (spec, _) in enumerate(found)})
    assert [s.values.tolist() for s in again.values()] == [s.values.tolist() for _, s in found]


@pytest.mark.parametrize(
    "dates",
    [
        "2019-10-01 2020-01-01 2020-04-01",
        "2019-12-31 2020-03-31 2020-06-30",
        "2019-12 2020-03 2020-06",
        "2019-10-01 2020-01-01 2020Q2",
        "2019Q4 2020Q1 2020-06-30",
        "2019.75 2020 2020.25",
        "20194 20201 20202",
    ],
)
def test_a_quarter_is_dated_by_its_first_day(dates, read):
    series = read(["date,GDP", *(f"{date},{n}.5" for n, date in enumerate(dates.split()))])
    assert series.frequency == "Q"
    assert series.dates.astype(str).tolist() == ["2019-10-01", "2020-01-01", "2020-04-01"]


def test_frequencies_mix_in_one_file(read):
    days = np.arange("2020-01-01", "2021-01-01", dtype="datetime64[D]")
    starts = days.astype("datetime64[M]") == days
    has = {"D": np.is_busday(days), "W": np.is_busday(days, "Sat"), "M": starts}
    has["Q"] = starts & (days.astype("datetime64[M]").astype(int) % 3 == 0)
    lines = [
        f"{day}," + ",".join("1.5" * int(has[f][at]) for f in has) for at, day in enumerate(days)
    ]
    for frequency, rows in has.items():
        series = read(["date,D,W,M,Q", *lines], series=frequency)
        assert series.frequency == frequency
        np.testing.assert_array_equal(series.dates, days[rows])


def test_a_quarterly_value_repeated_each_month_needs_its_frequency(read):
    lines = [f"2020-{month:02d},{(month + 2) // 3}.5" for month in range(1, 10)]
    assert read(lines).frequency == "M"
    assert read(lines, frequency="Q").values.tolist() == [1.5, 2.5, 3.5]


def test_fred_md_codes_are_transforms_not_values(save):
    rows = ["sasdate,RPI,UNRATE,HOUST", "Transform:,5,2,4", "1/1/1959,1.5,6,9", "2/1/1959,2.5,7,8"]
    found = survey(save([*rows, "3/1/1959,3.5,8,7", ",,,"]))
    assert [(spec.series, spec.transform) for spec, _ in found] == [
        ("RPI", "log_diff"),
        ("UNRATE", "diff"),
        ("HOUST", "log"),
    ]
    assert (found[1][1].frequency, found[1][1].values.tolist()) == ("M", [6, 7, 8])


HEAD = ["date,IP", *PLAIN[:2]]
REFUSALS = {
    "two values": ([*HEAD, *PLAIN[2:], "2019-12,7"], {}, ["row 6", "row 3", "2019-12"]),
    "two values with flags": (
        ["date,IP,status", *each("{},{},A"), "2020-02,7,P"],
        {},
        ["row 6", "`where`", "status"],
    ),
    "text": ([*HEAD, "2020-01,about 99"], {}, ["row 4", "about 99"]),
    "text first": (["date,IP", "2019-10,about 9", *PLAIN], {}, ["row 2", "about 9"]),
    "a bad date inside": ([*HEAD, "2020-13,9", PLAIN[3]], {}, ["row 4", "2020-13"]),
    "a bad date last": ([*HEAD, *PLAIN[2:], "2020-3x,9"], {}, ["row 6", "2020-3x"]),
    "a bad date first": (["date,IP", "2020-13,9", *PLAIN[::-1]], {}, ["row 2", "2020-13"]),
    "no date last": ([*HEAD, *PLAIN[2:], ",9"], {}, ["row 6", "date is missing"]),
    "no date first": (["date,IP", ",9.5", *PLAIN[::-1]], {}, ["row 2", "date is missing"]),
    "unquoted commas": ([*HEAD, "2020-01,1,099"], {}, ["row 4", "3 fields"]),
    "an open quote": (
        ["date,IP,note", *PLAIN[:2], PLAIN[2] + ',"a', PLAIN[3]],
        {},
        ["row 4", "quot"],
    ),
    "two open quotes": (
        ["date,IP,note", PLAIN[0], PLAIN[1] + ',"a', PLAIN[2] + ',"b', PLAIN[3]],
        {},
        ["row 3", "quot"],
    ),
    "a second table": (
        ["date,GDP", "2019Q3,1", "2019Q4,2", "", *HEAD, *PLAIN[2:]],
        {},
        ["row 5", "second table"],
    ),
    "half-yearly": (["x,GDP", "2018H1,1.5", "2018H2,2.5", "2019H1,3.5"], {}, ["half-yearly"]),
    "halves by day": (["2018-01-01,1.5", "2018-07-01,2.5", "2019-01-01,3.5"], {}, ["half-yearly"]),
    "uneven": (["2020-01-01,1", "2020-01-15,2", "2020-02-01,3"], {}, ["`frequency`"]),
    "the wrong frequency": (["date,IP", *PLAIN], {"frequency": "Q"}, ["2019Q4", "`frequency`"]),
    "a frequency that is not there": (["2019Q3,1", "2019Q4,2"], {"frequency": "M"}, ["no monthly"]),
    "several columns": (["date,IP,L", *each("{},{},1.5")], {}, ["`series`", "'IP', 'L'"]),
    "several keys": (
        ["geo,unit,date,value", *each("DE,I15,{},{}"), *each("DE,PC,{},1"), *each("FR,X,{},1")],
        {"where": {"geo": "DE"}},
        ["`where` on 'unit': 'I15', 'PC'."],
    ),
    "series that do not overlap": (
        ["series,date,value", *each("A,{},{}")[:2], *each("B,{},{}")[2:]],
        {},
        ["'A', 'B'"],
    ),
    "series of different frequencies": (
        ["what,freq,date,value", "GDP,Q,2019Q4,1", "GDP,Q,2020Q1,2", *each("IP,M,{},{}")],
        {},
        ["'GDP', 'IP'"],
    ),
    "one name twice": (
        ["date,IP,IP", *each("{},{},1.5")],
        {"series": "IP"},
        ["column B", "column C"],
    ),
    "an unknown series": (
        ["date,INDPRO,L", *each("{},{},1.5")],
        {"series": "INDPOR"},
        ["Did you mean 'INDPRO'"],
    ),
    "part of a name": (
        ["date,GDP deflator", *PLAIN],
        {"series": "GDP"},
        ["Did you mean 'GDP deflator'"],
    ),
    "an unknown key": (["geo,date,value", *each("DE,{},{}")], {"where": {"goe": "DE"}}, ["'geo'"]),
    "an unknown value": (
        ["geo,date,value", *each("DE,{},{}")],
        {"where": {"geo": "FR"}},
        ["'FR'", "from: DE"],
    ),
    "two kinds of date": (LAYOUTS["a named date column"][0], {}, ["row 2", "`date_column`"]),
    "an unknown date column": (
        ["date,IP", *PLAIN],
        {"date_column": "dtae"},
        ["Did you mean 'date'"],
    ),
    "no dates": (["a,b", "1.5,2.5", "3.5,4.5"], {}, ["Write dates like"]),
    "years left behind by sorting": (
        [";Februar;4", "2020;Januar;3", ";Dezember;2", "2019;November;1"],
        {},
        ["row 1", "year"],
    ),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_the_file_and_the_cause(name, refusal):
    lines, keys, parts = REFUSALS[name]
    message = refusal(lines, **keys)
    assert [part for part in ["data.csv", *parts] if part not in message] == [], message


def test_a_labelled_number_below_the_data_is_left_out_with_a_warning(read):
    with pytest.warns(MfsWarning, match="row 6: 'Forecast' is not a date"):
        assert read(["date,IP", *PLAIN, "Forecast,7"]).values.tolist() == VALUES


def test_text_in_one_column_does_not_spoil_another(read, save):
    lines = ["date,IP,L", *each("{},{},1.5")[:3], PLAIN[3] + ",soon"]
    assert read(lines, series="IP").values.tolist() == VALUES
    with pytest.warns(MfsWarning, match="Left out.*'soon'"):
        assert [spec.series for spec, _ in survey(save(lines))] == ["IP"]


@pytest.mark.parametrize("form", ["{}", "{}-01-01", "31.12.{}", "{}M13"])
def test_years_are_dated_by_their_first_day(form, read):
    series = read(["when;GDP", *(f"{form.format(2018 + n)};{n},5" for n in range(3))])
    assert (series.frequency, series.values.tolist()) == ("A", [0.5, 1.5, 2.5])
    assert series.dates.astype(str).tolist() == ["2018-01-01", "2019-01-01", "2020-01-01"]


def test_years_among_quarters_are_read_only_on_request(read):
    lines = ["period,GDP", "2018,10.5", "2019,11.5", "2019Q3,2.5", "2019Q4,3.5"]
    assert read(lines).values.tolist() == [2.5, 3.5]
    assert read(lines, frequency="A").values.tolist() == [10.5, 11.5]
