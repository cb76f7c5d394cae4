"""A period is found whatever stands around it, and subtotals between periods are passed over."""

import pandas as pd
import pytest

from mfs_cli.inputs.reading.survey import survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

YEARS = range(2012, 2017)
QUARTERS = pd.period_range("2012Q1", "2016Q4", freq="Q")
MONTHS = pd.period_range("2012-01", "2016-12", freq="M")
MESES = ["Enero", "Febrero", "Marzo", "Abril", "Mayo", "Junio", "Julio", "Agosto", "Septiembre"]
MESES += ["Octubre", "Noviembre", "Diciembre"]


def level(period):
    return 500.25 + period.ordinal


def assert_holds(raw, periods):
    assert raw.frequency == periods.freqstr[0].replace("Y", "A")
    assert raw.dates.tolist() == [period.start_time.date() for period in periods]
    assert raw.values.tolist() == [level(period) for period in periods]


def lines(rows, turned):
    return [";".join(map(str, row)) for row in (zip(*rows, strict=True) if turned else rows)]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("periods", "form"),
    [
        (QUARTERS, "Constant prices, seasonally adjusted %YK%q"),
        (QUARTERS, "%YQ%q Volume, reference year 2015"),
        (QUARTERS, "Index (2015=100) %YK%q*"),
        (QUARTERS, "GDP_%YQ%q"),
        (QUARTERS, "%q° Trim %y"),
        (QUARTERS, "%qer. trim. %y"),
        (QUARTERS, "EPH %q° Trim %y"),
        (QUARTERS, "%q° trimestre %Y (2)"),
        (QUARTERS, "%Y|T%q<P>"),
        (MONTHS, "Aged 15-74 %YM%m"),
        (MONTHS, "Saldo al %d/%m/%Y"),
        (MONTHS, "X%Y.%m"),
        (MONTHS, "%b %Y (prel.)"),
        (MONTHS, "%YM%mD01"),
        (pd.period_range("2005", "2016", freq="Y"), "Sector 1 %Y"),
    ],
)
def test_a_period_among_other_words(periods, form, turned, read):
    rows = [["use", "GDP"], *([period.strftime(form), level(period)] for period in periods)]
    assert_holds(read(["Accounts", "", *lines(rows, turned)], series="GDP"), periods)


def test_the_other_words_tell_series_apart(save, read):
    rows = [["use", "GDP", "Exports"]]
    rows += [[f"Current prices {q.year}K{q.quarter}", 1.5, 2.5] for q in QUARTERS]
    rows += [[f"Volume {q.year}K{q.quarter}", level(q), 3.5] for q in QUARTERS]
    found = survey(path := save(lines(rows, turned=True)))
    assert len(found) == 4
    (spec,) = [spec for spec, raw in found if raw.values[0] > 100]
    assert_holds(read(path, series=spec.series, where=spec.where), QUARTERS)


def test_a_lone_remark_with_a_date_is_no_period(refusal):
    rows = [f"Prices {q},{level(q)}" for q in QUARTERS]
    assert "'Target for 2017Q1' is not a date" in refusal(["when,x", *rows, "Target for 2017Q1,9"])


def year_of(year, names):
    """A label and a value for each name: periods in turn, and subtotals where it starts with +."""
    own = [name for name in names if name[0] != "+"]
    periods = iter(p for p in (QUARTERS if len(own) == 4 else MONTHS) if p.year == year)
    return [(name[1:], 7.5) if name[0] == "+" else (name, level(next(periods))) for name in names]


SUBTOTALS = [
    ["T1", "T2", "T3", "T4", "+6 Meses", "+9 Meses", "+Anual"],
    ["I", "II", "+I полугодие", "III", "+9 месяцев", "IV", "+II полугодие", "+За год"],
    ["Ene-Mar", "Abr-Jun", "+Ene-Jun", "Jul-Sep", "+Ene-Sep", "Oct-Dic", "+Ene-Dic"],
    ["+Promedio", *MESES],
    [*MESES, "+Anual"],
]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("years", ["apart", "once", "joined"])
@pytest.mark.parametrize("names", SUBTOTALS, ids=lambda names: names[-1])
def test_subtotals_between_periods(names, years, turned, read):
    rows = [["Concepto", "", "PIB"]]
    for year in YEARS:
        written = {2012: "2012 (1)", 2013: "2013 (2)", 2014: "2014pr", 2016: "2016 P/"}.get(
            year, year
        )
        for at, (name, value) in enumerate(year_of(year, names)):
            if years == "joined":
                rows.append([f"{year}|{name}{'<P>' * (year == 2016)}", "", value])
            else:
                rows.append(["" if at and years == "once" else written, name, value])
    periods = MONTHS if "Enero" in names else QUARTERS
    assert_holds(read(["Cuentas", *lines(rows, turned)], series="PIB"), periods)


def test_a_misspelt_period_is_no_subtotal(refusal):
    names = ["T1", "T2", "Tee3", "T4"]
    rows = [f"{year},{name},{value}" for year in YEARS for name, value in year_of(year, names)]
    assert "'Tee3 2012' is not a date" in refusal(["year,quarter,x", *rows])


@pytest.mark.parametrize("periods", [YEARS, QUARTERS])
def test_unknown_finer_periods_are_no_subtotals(periods, refusal):
    rows = [f"{label},1.5" for period in periods for label in (period, "ka", "ko", "ku")]
    assert "'ka' is not a date" in refusal(["when,x", *rows], date_column="when")


@pytest.mark.parametrize("apart", [False, True])
def test_a_table_continued_below_is_one_series(apart, save, read):
    text = []
    for quarters in (QUARTERS[:12], QUARTERS[12:]):
        rows = [[q.year, f"T{q.quarter}"] if apart else [q] for q in quarters]
        rows = [[*row, level(q), 1.5] for row, q in zip(rows, quarters, strict=True)]
        text += lines([["Concepto", *[""] * apart, "PIB", "Consumo"], *rows], turned=True)
    path = save(text)
    assert [spec.series for spec, _ in survey(path)] == ["PIB", "Consumo"]
    assert_holds(read(path, series="PIB"), QUARTERS)


def test_an_unknown_month_across_the_top_is_not_lost(refusal):
    header = ",".join(["Año", *MESES]).replace("Mayo", "Mxyo")
    assert "Mxyo" in refusal([header, *(f"{year}{',1.5' * 12}" for year in YEARS)])


@pytest.mark.parametrize("year_first", [False, True])
@pytest.mark.parametrize("merged", [False, True])
def test_a_heading_over_the_quarters_splits_no_series(year_first, merged, save):
    rows = [["Descripción", "", "", "PIB", "Consumo"]]
    for year in YEARS:
        block = [
            ["", "" if merged and at else "Trimestre", name, value, 2.5]
            for at, (name, value) in enumerate(year_of(year, ["I", "II", "III", "IV"]))
        ]
        block.insert(0 if year_first else 4, ["", "Año", "", 7.5, 8.5])
        block[0][0] = year
        rows += block
    found = survey(save(lines(rows, turned=True)))
    assert [(spec.series, spec.where) for spec, _ in found] == [("PIB", {}), ("Consumo", {})]
    assert_holds(found[0][1], QUARTERS)


@pytest.mark.parametrize("beside", ["", "7.5"])
@pytest.mark.parametrize(
    ("periods", "form", "filler"),
    [
        (MONTHS, "%Y.%m", "%Y.13"),
        (MONTHS, "%Y.%m", "%Y"),
        (MONTHS, "%Y%m", "%Y13"),
        (QUARTERS, "%Y.%q", "%Y.5"),
        (QUARTERS, "%Y%q", "%Y5"),
    ],
)
def test_fillers_among_dates_that_are_numbers(periods, form, filler, beside, read):
    rows = ["Año,Saldos"]
    for period in periods:
        rows.append(f"{float(period.strftime(form)):.10g},{level(period)}")
        rows += [f"{period.strftime(filler)},{beside}"] * (period.month == 12)
    assert_holds(read(rows), periods)


def test_two_month_periods_are_named_and_months_may_follow_them(read, refusal):
    rows = ["date,x", *(f"{m.year}-B{m.month // 2},{level(m)}" for m in MONTHS[1:48:2])]
    assert "is two-monthly" in refusal(rows)
    rows += [f"{month},{level(month)}" for month in MONTHS[48:]]
    assert_holds(read(rows), MONTHS[1:48:2].append(MONTHS[48:]))


@pytest.mark.parametrize(
    ("zone", "shown_in"),
    [
        *((zone, "UTC") for zone in ("Asia/Tokyo", "Asia/Kolkata", "Pacific/Auckland")),
        ("America/New_York", "UTC"),
        ("UTC", "America/New_York"),
    ],
)
@pytest.mark.parametrize("step", ["MS", "QS", "B"])
def test_midnight_in_another_zone(step, zone, shown_in, read):
    days = pd.date_range("2012", periods=30, freq=step)
    stamps = days.tz_localize(zone).tz_convert(shown_in)
    raw = read(["date,x", *(f"{stamp.isoformat()},1.5" for stamp in stamps)])
    assert raw.dates.tolist() == [day.date() for day in days]


@pytest.mark.parametrize(
    ("step", "time"), [("BME", "16:00"), ("B", "21:00"), ("ME", "12:00"), ("ME", "05:00")]
)
def test_a_time_of_day_moves_nothing(step, time, read):
    days = pd.date_range("2012", periods=30, freq=step)
    plain = read(["date,x", *(f"{day.date()},1.5" for day in days)])
    timed = read(["date,x", *(f"{day.date()}T{time}:00Z,1.5" for day in days)])
    assert timed.dates.tolist() == plain.dates.tolist()
