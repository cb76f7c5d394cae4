"""What `init` recognises, what `check` warns of, and that their advice can be followed."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from mfs_cli.cli.main import app
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.advice.diagnosis import misread_warnings
from mfs_cli.inputs.sources import load_series

pytestmark = pytest.mark.usefixtures("short_record")
MONTHS = pd.period_range("2005-01", "2019-12", freq="M")


def level(seed, drift=0.003, noise=0.006):
    steps = np.random.default_rng(seed).normal(drift, noise, MONTHS.size)
    return pd.Series(100 * np.exp(steps.cumsum()), MONTHS)


def quarterly(monthly):
    return monthly.groupby(monthly.index.asfreq("Q")).mean()


def to_date(values):
    return values.groupby(values.index.year).cumsum()


def on_year_before(values, lag=12):
    return (100 * values / values.shift(lag)).dropna()


IP = level(0)
GDP = 5 * quarterly(IP * level(1, 0, 0.002) / 100)[:-1]


def mfs(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code in (0, 2), result.stderr
    return result


def save(name, **columns):
    pd.DataFrame(columns).round(4).to_csv(name, index_label="date")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("gdp.csv", GDP=GDP)
    save("ip.csv", ip=IP)


def init(*arguments):
    result = mfs("init", *arguments, "--force", "--quiet", "--format", "json")
    assert result.exit_code == 0, result.stderr
    rows = {row["name"]: row for row in json.loads(result.stdout)}
    return load_config("nowcast.yaml"), rows, result.stderr


def warnings_of(target="", indicator="", *options):
    Path("c.yaml").write_text(
        f"target: {{file: gdp.csv, {target}}}\nindicators: {{ip: {{file: ip.csv, {indicator}}}}}"
    )
    return mfs("check", "c.yaml", *options).stderr.splitlines()


def at(values, months, value):
    return values.mask(values.index.astype(str).isin(months), value)


MISREAD = {
    "to date": ("ip", to_date(IP), "cumulative", {"cumulative": True}),
    "no January": ("ip", to_date(IP)[MONTHS.month > 1], "cumulative", {"cumulative": True}),
    "fiscal to date": (
        "ip",
        IP.groupby(MONTHS.asfreq("Y-MAR")).cumsum()[3:],
        "fiscal_start` to 4",
        {"cumulative": True, "fiscal_start": 4},
    ),
    "GDP to date": ("GDP", to_date(GDP), "cumulative", {"cumulative": True}),
    "zeros": ("ip", at(IP, ["2010-04", "2010-05"], 0), "2010-04 and 2010-05", {"missing": (0,)}),
    "nines": ("ip", at(IP, ["2012-01"], 99999), "99999 in 2012-01", {"missing": (99999,)}),
    "minus nines": ("ip", at(IP, ["2012-01"], -999), "-999 in 2012-01", {"missing": (-999,)}),
    "index": ("GDP", on_year_before(GDP, 4), "earlier period = 100", {"transform": "none"}),
}


@pytest.mark.parametrize("case", MISREAD)
def test_init_sets_the_key_that_check_and_nowcast_ask_for(case):
    name, values, expected, keys = MISREAD[case]
    save(f"{name.lower()}.csv", **{name: values})
    assert expected in warnings_of()[0]
    config = load_config("c.yaml")
    (notice,) = misread_warnings(config, load_series(config))
    assert expected in notice.message

    config, rows, _ = init("gdp.csv", "ip.csv")
    assert {key: getattr(config.all_series[name], key) for key in keys} == keys
    truth = values if case == "index" else IP if name == "ip" else GDP
    assert rows[name]["last_value"] == pytest.approx(truth.iloc[-1], abs=1e-3)
    assert mfs("check", "nowcast.yaml").stderr == ""


@pytest.mark.parametrize("factor", [0.88, 0.92, 1.1])
def test_a_small_splice_is_named(factor):
    save("ip.csv", ip=IP * np.where(MONTHS >= "2013-07", factor, 1))
    (warning,) = warnings_of()
    found = re.search(r"factor of ([\d.]+) in 2013-07", warning)
    assert float(found[1]) == pytest.approx(factor, abs=0.02)


@pytest.mark.parametrize(
    "shares",
    [
        [0.66, 0.008, 0.3, 0.7],
        [0.005, 0.4],
        [0.9, 0.01, 0.012, 0.02, 0.05, 0.1, 0.3, 0.6],
        [0.88, 0.9, 0.93, 0.95],
    ],
)
def test_a_collapse_and_recovery_is_no_change_of_base(shares):
    values = 2000 * IP
    values.iloc[120 : 120 + len(shares)] *= shares
    save("ip.csv", ip=values)
    # Beside a GDP that took no notice, the deepest falls are doubtful values.
    assert ["an outlier" in each for each in warnings_of()] == [True] * (min(shares) < 0.1)
    save("gdp.csv", GDP=GDP * quarterly(values / IP / 2000)[:-1] ** 0.2)
    assert warnings_of() == []


def test_a_slump_with_a_partial_rebound_is_no_splice():
    shares = np.select(
        [MONTHS >= "2015-06", MONTHS >= "2015-05", MONTHS >= "2015-04"], [0.935, 0.915, 0.895], 1
    )
    save("ip.csv", ip=level(0, 0.001, 0.002) * shares)
    assert warnings_of() == []


def test_clean_series_raise_no_alarm():
    columns = {f"x{n}": level(n, noise=0.002 * (1 + n % 20)) for n in range(2, 122)}
    save("many.csv", **columns)
    config, _, stderr = init("gdp.csv", "many.csv")
    assert (len(config.indicators), stderr) == (120, "")
    assert {spec.corrections for spec in config.indicators.values()} == {""}


def test_the_shortest_usable_target_gets_no_warning_and_a_shorter_one_does():
    save("gdp.csv", GDP=GDP[-13:])
    assert init("gdp.csv", "ip.csv")[2] == ""
    save("gdp.csv", GDP=GDP[-12:])
    assert "too short" in init("gdp.csv", "ip.csv")[2]


def test_the_log_of_a_level_with_a_long_slump_is_named():
    steps = np.full(len(GDP), 0.006)
    steps[len(GDP) // 4 : len(GDP) // 2] = -0.004
    save("gdp.csv", GDP=pd.Series(50 * np.exp(steps.cumsum()), GDP.index).round(2))
    save("ip.csv", ip=IP)
    assert any("is a trending level" in line for line in warnings_of("transform: log"))


def test_a_season_is_found_in_a_series_without_januaries():
    save("gdp.csv", GDP=GDP)
    save("ip.csv", ip=(IP * (1 + 0.2 * (MONTHS.month == 12)))[MONTHS.month > 1])
    assert any("strongly seasonal" in line for line in warnings_of())


@pytest.mark.parametrize("count", [13, 18])
def test_a_short_seasonal_target_is_named(count):
    save("gdp.csv", GDP=(GDP * (0.9 + 0.04 * GDP.index.quarter))[-count:])
    config, _, stderr = init("gdp.csv", "ip.csv")
    assert not config.target.seasonal
    assert "strongly seasonal, and too short to adjust" in stderr


@pytest.mark.parametrize("periods", [-4, -1, 1, 2])
def test_a_misdated_target_is_noticed_and_the_shift_mends_it(periods):
    save("gdp.csv", GDP=GDP.set_axis(GDP.index - periods))
    assert f"`target.shift: {periods}`" in warnings_of()[0]
    assert warnings_of(f"shift: {periods}") == []


def test_growth_on_the_year_is_not_taken_for_a_shift():
    save("gdp.csv", GDP=on_year_before(GDP, 4) - 100)
    assert warnings_of("transform: none") == []
    save("gdp.csv", GDP=GDP)
    save("ip.csv", ip=on_year_before(IP) - 100)
    assert warnings_of("", "transform: none") == []


def test_a_large_panel_gets_a_line_a_cause_and_the_worst_first():
    columns = {f"old{n}": level(n)[:"2019-02"] for n in range(2, 42)}
    columns |= {f"raw{n}": level(n) * (1 + MONTHS.month / 50) for n in range(42, 82)}
    save("panel.csv", **columns, ytd=to_date(IP))
    keys = ", ".join(f"{name}: {{}}" for name in [*columns, "ytd"])
    Path("c.yaml").write_text(f"data: panel.csv\ntarget: {{file: gdp.csv}}\nindicators: {{{keys}}}")
    first, second, third = mfs("check", "c.yaml").stderr.splitlines()
    assert first.startswith("warning: ytd rises")
    assert re.match(r"warning: 40 series, raw42, .* 32 more, are strongly seasonal", second)
    assert re.match(r"warning: 40 series, old2 \(to 2019-02\), .* are stale", third)


def test_a_hand_made_workbook():
    slope = np.linspace(0, 1, MONTHS.size)
    wobble = level(2, 0, 0.01) / 100
    save(
        "book.csv",
        **{
            "ip growth": (100 * IP.pct_change()).round(2),
            "ln ip": np.log(IP),
            "ip": IP,
            "ip yoy": (on_year_before(IP) - 100).round(1),
            "M2, % y/y": (45 - 35 * slope) * wobble,
            "Retail sales, year on year": (5 + 9 * slope) * wobble,
            "10-year bond yield": 1.5 + 2 * np.cos(9 * slope) * wobble,
        },
    )
    save("gdp.csv", **{"GDP growth": 100 * GDP.pct_change(), "log GDP": np.log(GDP), "GDP": GDP})
    config, _, stderr = init("gdp.csv", "book.csv")
    assert config.target.series == "GDP"
    assert {name: spec.transform for name, spec in config.indicators.items()} == {
        "ip": "log_diff",
        "M2, % y/y": "none",
        "Retail sales, year on year": "none",
        "10-year bond yield": "diff",
    }
    assert "Left out as the log, change or growth of another series: ip growth" in stderr


def test_labels_name_series_rather_than_letters_or_a_country():
    def part(seed, **keys):
        return pd.DataFrame({**keys, "date": MONTHS, "value": level(seed).to_numpy()})

    lettered = [part(2, code="P", label="Education"), part(3, code="F", label="Construction")]
    pd.concat(lettered).to_csv("a.csv", index=False)
    across = [["Geography", "Industry", *MONTHS], ["Canada", "Retail trade", *level(4)]]
    pd.DataFrame(across).to_csv("b.csv", index=False, header=False)
    kinds = [(5, "Canada", "Mining"), (6, "Canada", "Farming"), (7, "Quebec", "Mining")]
    pd.concat(part(n, GEO=geo, kind=kind) for n, geo, kind in kinds).to_csv("c.csv", index=False)
    names = list(init("gdp.csv", "a.csv", "b.csv", "c.csv")[0].indicators)
    assert names == [
        *("Education", "Construction", "Retail trade"),
        *("Canada Mining", "Canada Farming", "Quebec Mining"),
    ]


def test_delays_come_from_the_vintages():
    def table(name, values, delay):
        days = values.index.end_time.normalize() + pd.Timedelta(days=delay)
        vintages = days.where(days > "2015-06-01", pd.Timestamp("2015-06-01"))
        first = pd.DataFrame({"date": values.index, "vintage": vintages, "value": values})
        revised = first.assign(vintage=vintages + pd.Timedelta(days=99), value=values + 0.01)
        return pd.concat([first, revised]).assign(series=name)

    pd.concat([table("GDP", GDP, 29), table("ip", IP, 44)]).to_csv("v.csv", index=False)
    save("x.csv", x=level(2))
    delays = {name: spec.delay for name, spec in init("v.csv", "x.csv")[0].all_series.items()}
    assert delays == {"GDP": 29, "ip": 44, "x": None}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")


def test_each_choice_of_target_can_be_pasted():
    def sheet(values):
        return [["date", "GDP"], *zip(values.index.astype(str), values, strict=True)]

    workbook(**{"Old base": sheet(GDP[20:] * level(2)[:39].to_numpy()), "It's new": sheet(GDP)})
    choices = re.findall(r"(?m)^  (--target .*?)  \((.*)\)", mfs("init", "book.xlsx").stderr)
    assert [about for _, about in choices] == [
        "sheet It's new, 2005Q1 to 2019Q3",
        "sheet Old base, 2010Q1 to 2019Q3",
    ]
    sheets = [init("book.xlsx", *shlex.split(words))[0].target.sheet for words, _ in choices]
    assert sheets == ["It's new", "Old base"]


def test_codes_go_by_their_descriptions():
    about = [
        ("Gross domestic product: Chain volume measures", "Trend"),
        ("GDP per capita: Chain volume measures", "Seasonally Adjusted"),
        ("Gross domestic product: Current prices", "Seasonally Adjusted"),
        ("Gross domestic product: Chain volume measures", "Seasonally Adjusted"),
    ]
    codes = [f"A{n}00X" for n in range(4)]
    index = [["Description", "Type", "Series ID", "Series Start", "Series End", "No. Obs."]]
    index += [[*about[n], codes[n], f"200{n}-03-01", f"2019-0{n + 1}-01", 50 + n] for n in range(4)]
    values = pd.DataFrame({n: quarterly(level(n)) for n in range(4)})
    data = [[None, *(a for a, _ in about)], ["Type", *(b for _, b in about)], ["Series ID", *codes]]
    workbook(List=index, Data=data + [[str(q), *row] for q, row in values.iterrows()])
    config, _, stderr = init("book.xlsx")
    assert config.target.series == "A300X"
    assert "List" not in stderr


@pytest.mark.parametrize(
    ("header", "row", "value"),
    [
        ("entered,covers,x", lambda m, x: f"{(m + 7).end_time:%Y-%m-%d},{m},{x}", "covers"),
        ("date\tx", lambda m, x: f"{m}\t1,{x:03.0f}", "."),
        ("Fiscal year,month,x", lambda m, x: f"{m.year},{m.strftime('%b')},{x}", "1"),
    ],
)
def test_the_option_in_a_refusal_settles_it(header, row, value):
    Path("my data.csv").write_text("\n".join([header, *map(row, MONTHS, level(2))]))
    option = re.search(r"add (--set .*)\.$", mfs("init", "gdp.csv", "my data.csv").stderr)[1]
    _, rows, _ = init("gdp.csv", "my data.csv", *shlex.split(option.replace("VALUE", value)))
    assert (rows["x"]["first"], rows["x"]["last"]) == ("2005-01", "2019-12")


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("fiscal_start", "write it like"),
        ("fiscalstart=4", "'fiscal_start'"),
        ("gpd.csv:fiscal_start=4", "'gdp.csv'"),
        ("fiscal_start=13", "12"),
    ],
)
def test_a_wrong_setting_is_refused(setting, advice):
    result = mfs("init", "gdp.csv", "--set", setting)
    assert (result.exit_code, Path("nowcast.yaml").exists()) == (2, False)
    assert advice in result.stderr


def yearly(monthly):
    return monthly.groupby(monthly.index.asfreq("Y")).mean()


def test_a_monthly_target():
    weeks = pd.date_range("2005-01-03", "2020-01-20", freq="W-MON")
    save("cpi.csv", CPI=level(2))
    save("petrol.csv", petrol=level(3).to_timestamp().reindex(weeks, method="ffill"))
    config, rows, stderr = init("petrol.csv", "cpi.csv", "ip.csv")
    assert "The target is CPI in cpi.csv, since that file came before ip.csv" in stderr
    assert (config.sample.start, list(config.indicators)) == ("2005-02", ["petrol", "ip"])
    assert (rows["CPI"]["frequency"], rows["CPI"]["last"]) == ("M", "2019-12")
    assert "# The first month " in Path("nowcast.yaml").read_text()
    assert init("gdp.csv", "cpi.csv", "--target", "CPI")[0].target.series == "CPI"


def test_annual_gdp_from_quarters_and_months():
    save("annual.csv", GDP=yearly(IP * level(1, 0, 0.002))[:-1])
    save("sales.csv", sales=quarterly(level(2)))
    config, rows, stderr = init("sales.csv", "annual.csv", "ip.csv")
    assert (
        stderr
        == "warning: The target is GDP in annual.csv, which is annual. --target names another.\n"
    )
    assert (config.sample.start, list(config.indicators)) == ("2006", ["sales", "ip"])
    assert (rows["GDP"]["first"], rows["GDP"]["last"]) == ("2005", "2018")


def test_an_annual_indicator():
    save("harvest.csv", harvest=yearly(level(2))[:-1])
    _, rows, stderr = init("harvest.csv", "gdp.csv")
    assert (rows["harvest"]["frequency"], stderr) == ("A", "")


def test_a_quarter_that_no_year_has_is_named():
    save("gdp.csv", GDP=GDP[GDP.index.quarter > 1])
    assert any("no value for Q1 of any year" in line for line in warnings_of())


def test_months_under_unknown_names_are_not_silently_annual_series():
    table = IP.groupby([MONTHS.year, MONTHS.month]).first().unstack()
    table.columns = [f"mjesec-{letter}" for letter in "abcdefghijkl"]
    table.to_csv("ip.csv", index_label="year")
    assert "look like the months of one series" in init("gdp.csv", "ip.csv")[2]
    (table * np.arange(1, 13)).to_csv("ip.csv", index_label="year")
    assert "look like" not in init("gdp.csv", "ip.csv")[2]


def test_zeros_for_the_months_to_come_are_no_growth_rates():
    growth = (100 * IP.pct_change()).dropna()
    save("ip.csv", growth=at(growth, ["2019-10", "2019-11", "2019-12"], 0))
    assert init("gdp.csv", "ip.csv")[1]["growth"]["last"] == "2019-09"


def test_surveys_named_in_other_languages_keep_their_level():
    names = [
        "Business tendency",
        "Konjunkturbarometern",
        "소비자심리지수",
        "Tüketici güven endeksi",
    ]
    save("ip.csv", **{name: level(seed, 0, 0.01) for seed, name in enumerate(names, start=2)})
    config = init("gdp.csv", "ip.csv")[0]
    assert [spec.transform for spec in config.indicators.values()] == ["none"] * 4
