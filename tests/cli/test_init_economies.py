"""`init` on the files of many countries and of whole national accounts, and what follows it."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfs_cli
from mfs_cli.forecast.configuration import load_config
from tests.economy import invoke

pytestmark = pytest.mark.usefixtures("short_record")
MONTHS = pd.period_range("2012-01", "2019-12", freq="M")
QUICK = ["--set", "projections={Bridge: {kind: bridge}}", "--set", "synthesis.kind=pool"]


def level(seed, drift=0.003, noise=0.006):
    steps = np.random.default_rng(seed).normal(drift, noise, MONTHS.size)
    return pd.Series(100 * np.exp(steps.cumsum()), MONTHS)


def quarterly(monthly):
    return monthly.groupby(monthly.index.asfreq("Q")).mean()[:-1]


def save(name, **columns):
    Path(name).parent.mkdir(exist_ok=True)
    pd.DataFrame(columns).round(4).to_csv(name, index_label="date")


IP = level(0)
GDP = 5 * quarterly(IP * level(1, 0, 0.001) / 100)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("gdp.csv", GDP=GDP)
    save("ip.csv", ip=IP)


def init(*arguments):
    stderr = invoke("init", *arguments, "--force", "--quiet").stderr
    return load_config("nowcast.yaml"), stderr


def test_each_economy_gets_a_name_that_outlasts_new_data():
    def name(values, file="gdp.csv"):
        save(file, GDP=values)
        return init(file)[0].name

    assert name(GDP) == name(GDP[:-2]) != name(quarterly(level(2)))
    assert name(GDP, "Costa Rica/panel.csv").startswith("costa-rica-gdp-")


@pytest.mark.parametrize(
    "columns",
    [
        ["AT", "GR", "SK", "GB"],
        ["AUT", "GRC", "SVK", "GBR"],
        ["Austria", "Greece", "Slovak Republic", "United Kingdom"],
        ["AT: Austria", "EL: Greece (provisional)", "SK: Slovakia", "UK: United Kingdom"],
        ["loans_at", "loans_gr", "loans_sk", "loans_uk"],
    ],
)
def test_the_targets_country_is_known_under_any_name(columns):
    save("gdp.csv", **{geo: quarterly(level(n)) for n, geo in enumerate(["EL", "SK", "UK", "FR"])})
    save("loans.csv", **{name: level(n) for n, name in enumerate(columns, 5)})
    for target, expected in zip(["EL", "SK", "UK"], columns[1:], strict=True):
        config, stderr = init("gdp.csv", "loans.csv", "--target", target)
        assert [spec.series for spec in config.indicators.values()] == [expected]
        assert f"Left out as not for {target}" in stderr
    config, stderr = init("gdp.csv", "loans.csv", "--target", "FR")
    assert len(config.indicators) == 4
    assert "loans.csv has 4 series for various countries, and none is for FR" in stderr


@pytest.mark.parametrize("name", ["DE", "Germany"])
def test_a_target_answers_to_its_code_and_to_its_label(name):
    save("gdp.csv", **{"FR: France": quarterly(level(2)), "DE: Germany": GDP})
    assert init("gdp.csv", "--target", name)[0].target.series == "DE: Germany"


def test_short_names_are_not_taken_for_countries():
    names = ["IP", "CU", "IR", "IQ", "EMP", "CPI", "PMI"]
    save("panel.csv", **{name: level(n) for n, name in enumerate(names, 2)})
    config, stderr = init("gdp.csv", "panel.csv")
    assert (list(config.indicators), stderr) == (names, "")


SHAPES = [level(2, 0.004, 0.01), level(3, -0.004, 0.01), level(4, 0, 0.01)]


@pytest.mark.parametrize(
    ("name", "scales", "transform"),
    [
        ("esi", [1], "none"),
        ("Consumer confidence", [1, 0.1, -0.1], "none"),
        ("employment_expectations", [1, -0.2], "none"),
        ("Loans, ratio to GDP", [0.1, 0.5, 1.3], "diff"),
        ("Unemployment rate", [0.03, 0.25], "diff"),
        ("Exchange rate", [0.01, 0.2, 12], "log_diff"),
        ("Monthly business survey, turnover", [1], "log_diff"),
    ],
)
def test_a_measure_has_one_transform_whatever_its_size_and_drift(name, scales, transform):
    shapes = [shape * level(9, 0, 0.02) / 100 for shape in SHAPES]
    versions = [scale * shape for scale in scales for shape in shapes]
    columns = {f"{name} {n}": e * level(20 + n, 0, 0.01) / 100 for n, e in enumerate(versions)}
    save("panel.csv", **columns)
    config, _ = init("gdp.csv", "panel.csv")
    assert [spec.transform for spec in config.indicators.values()] == [transform] * len(versions)


def test_countries_in_one_file_share_a_transform():
    save("x.csv", DE=level(2) / 5, FR=level(3), IT=level(4), ES=level(5, -0.002) / 9)
    save("gdp.csv", **{geo: quarterly(level(n)) for n, geo in enumerate(["DE", "FR", "ES"], 6)})
    for target in ("FR", "ES"):
        (spec,) = init("gdp.csv", "x.csv", "--target", target)[0].indicators.values()
        assert spec.transform == "log_diff"


def test_a_seasonal_series_gets_its_countrys_holidays():
    save("ip.csv", **{"Production, Korea": IP * (1 + MONTHS.month / 50)})
    (spec,) = init("gdp.csv", "ip.csv")[0].indicators.values()
    assert (spec.seasonal, spec.holidays) == (True, "KR")


@pytest.mark.parametrize("footnote", ["Published", "Subject to revision", "GDP and its parts"])
def test_national_accounts_offer_the_level_of_real_gdp_first(footnote):
    names = ["Terms of trade", "Hours worked", *(f"Industry {n}: volume" for n in range(16))]
    names += ["Real gross domestic income", "GDP: current prices"]
    names += ["GDP(E): chain volume", "GDP(P): chain volume"]
    rows = []
    for n, name in enumerate(names):
        values = 50 * quarterly(level(n))[4 * ("GDP" in name) :]
        rows += [(f"{name}, change", quarterly(level(n + 50)).pct_change() * 100), (name, values)]
    table = pd.DataFrame({(about, footnote, f"A{n}X"): e for n, (about, e) in enumerate(rows)})
    table.rename_axis(columns=["Title", "Note", "Series ID"]).to_csv("accounts.csv")
    stderr = invoke("init", "accounts.csv", status=2).stderr
    offers = re.findall(r"(?m)^  (--target .*?)  \((.*)\)", stderr)
    assert {about.split(", 20")[0] for _, about in offers[:2]} == set(names[-2:])
    assert not re.search("Terms of trade|Hours worked|income", stderr)
    assert init("accounts.csv", *shlex.split(offers[0][0]))[0].target.transform == "log_diff"


@pytest.mark.parametrize(
    "typos", [{"2013-07": 0.1}, {"2014-03": 0.3, "2016-07": 0.25, "2017-11": 10, "2018-04": 10}]
)
def test_totals_to_date_are_known_despite_typing_errors(typos):
    totals = IP.groupby(MONTHS.asfreq("Y-MAR")).cumsum()[3:]
    for month, factor in typos.items():
        totals[month] *= factor
    save("ip.csv", revenue=totals)
    config, stderr = init("gdp.csv", "ip.csv")
    spec = config.indicators["revenue"]
    assert (spec.cumulative, spec.fiscal_start, spec.transform) == (True, 4, "log_diff")
    assert set(typos) <= set(spec.ignore) and len(spec.ignore) <= 2 * len(typos)
    assert "as if mistyped" in stderr
    (_, row) = json.loads(invoke("check", "nowcast.yaml", "--format", "json").stdout)
    assert row["last_value"] == pytest.approx(IP.iloc[-1], abs=1e-3)


def test_a_new_base_in_the_last_quarter_alone_is_named():
    save("gdp.csv", GDP=GDP * np.where(GDP.index == "2019Q3", 1.12, 1))
    assert re.search(r"GDP \(1\d.\d in 2019Q3", init("gdp.csv", "ip.csv")[1])
    assert re.search(r"GDP \(1\d.\d in 2019Q3", invoke("nowcast", "nowcast.yaml").stderr)


@pytest.mark.parametrize("setting", ["sample.start=2012-04", "sample.end=2018", "leads=[4]"])
def test_check_refuses_a_setting_of_another_frequency_as_nowcast_does(setting):
    init("gdp.csv", "ip.csv")
    check, nowcast = (
        invoke(command, "nowcast.yaml", "--set", setting, status=2).stderr
        for command in ("check", "nowcast")
    )
    assert check == nowcast and setting in check


@pytest.mark.parametrize("key", ["target", "indicators.ip"])
def test_nowcast_warns_of_a_trending_level_as_check_does(key):
    init("gdp.csv", "ip.csv")
    for command in ("check", "nowcast"):
        stderr = invoke(command, "nowcast.yaml", *QUICK, "--set", f"{key}.transform=log").stderr
        assert f"trending level, which `log` leaves as it is. Set `{key}.transform`" in stderr


def test_a_gap_that_is_filled_is_a_note():
    save("ip.csv", ip=IP.drop("2015-05"))
    init("gdp.csv", "ip.csv")
    stderr = invoke("nowcast", "nowcast.yaml", *QUICK).stderr
    assert stderr == "note: ip has no value for 2015-05; the model fills that in.\n"


@pytest.mark.parametrize("form", ["frame", "mapping", "long"])
@pytest.mark.filterwarnings("error")
def test_data_that_no_indicator_names_are_named(form):
    series = {"gdp": GDP, "sales": quarterly(IP)}
    frame = pd.DataFrame(series).rename_axis("date")
    long = frame.melt(var_name="series", ignore_index=False)
    data = {"frame": frame, "mapping": series, "long": long}[form]
    config = {"target": {"series": "gdp"}, "projections": {"AR": {"kind": "ar"}}}
    config["synthesis"] = {"kind": "pool"}
    with pytest.warns(mfs_cli.MfsWarning, match="uses none of 'sales' in `data`"):
        mfs_cli.nowcast(config, data=data)
    mfs_cli.nowcast({**config, "indicators": {}}, data=data)
    mfs_cli.nowcast(config, data={"gdp": GDP})
