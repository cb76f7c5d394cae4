"""Monthly and annual targets, and later periods, through every stage."""

import numpy as np
import pandas as pd
import pytest
import yaml

from mfs_cli.commands.study import Study
from mfs_cli.series.questions import Question, Timing
from tests.economy import artifact, invoke, levels, mfs, rows

pytestmark = [
    pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning"),
    pytest.mark.usefixtures("short_record"),
]
FIGURES = ["mean", "sd", "q05", "q95"]
KINDS = ["ar", "lags", "bridge", "shrinkage", "factors", "almon", "beta"]
EVERY_MODEL = {
    "projections": {"Default": {"kind": "recommended"}, **{kind: {"kind": kind} for kind in KINDS}},
    "benchmarks": {kind: {"kind": kind} for kind in ("umidas", "dfm", "bvar", "bma")},
}


def prices():
    """A monthly index that follows the month's mean of a daily price, which is also read weekly."""
    random = np.random.default_rng(0)
    days = pd.date_range("2005-01-01", "2016-12-31", name="date")
    oil = pd.Series(50 * np.exp(random.normal(0, 0.02, days.size).cumsum()), days)
    means = np.log(oil.resample("MS").mean())
    index = 100 * np.exp(0.05 * means + random.normal(0.002, 0.0005, means.size).cumsum())
    wages = np.exp(pd.Series(random.normal(0.01, 0.003, 48).cumsum(), means.index[::3]))
    weekly = oil.resample("W-SAT").mean()[1:-1]
    return {"cpi": index, "oil": oil[days.day_of_week < 5], "petrol": weekly, "wages": wages}


def accounts():
    """Yearly GDP, which is the sum of a quarterly series, and two monthly indicators."""
    table = levels(years=34)
    table.index = table.index - pd.DateOffset(years=12)
    quarterly = table["gdp"].dropna().resample("QS").last()
    noise = np.exp(np.random.default_rng(0).normal(0, 0.001, 34))
    yearly = quarterly.resample("YS").sum() * noise
    return {"gdp": yearly, "quarters": quarterly, "jobs": table["jobs"], "sales": table["sales"]}


# The series; the month at which to look, and the period and the day that this is; the last lead.
CASES = {
    "monthly": (prices, 1, "2015-06", "2015-06-30", 1),
    "annual": (accounts, 8, "2014", "2014-08-31", 8),
}
DELAYS = {"cpi": 15, "oil": 1, "petrol": 2, "wages": 30, "gdp": 60, "quarters": 40}


def write(folder, series, **keys):
    """The first series is the target."""
    folder.mkdir(exist_ok=True)
    for name, values in series.items():
        values.rename(name).rename_axis("date").to_csv(folder / f"{name}.csv")
    specs = {n: {"file": f"{n}.csv", "series": n, "delay": DELAYS.get(n, 20)} for n in series}
    config = {"target": specs.pop(next(iter(series))), "indicators": specs, **keys}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "config.yaml"


def published(name, values):
    months = {"cpi": 1, "wages": 3, "gdp": 12, "quarters": 3, "oil": 0, "petrol": 0}.get(name, 1)
    ends = values.index + pd.offsets.MonthEnd(months) if months else values.index
    return ends + pd.Timedelta(days=DELAYS.get(name, 20))


def disturbed(series, is_later):
    random = np.random.default_rng(1)
    return {
        name: values * np.where(is_later(name, values), random.uniform(1.1, 1.3, values.size), 1)
        for name, values in series.items()
    }


def backtest(folder, series, **keys):
    config = write(folder, series, **keys)
    rows("run", config)
    return artifact(config, "nowcasts")


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("timing", ["months", "leads"])
def test_no_model_sees_later_data(tmp_path, case, timing):
    make, month, period, day, lead = CASES[case]
    series, target = make(), next(iter(make()))
    following = str(pd.Period(period, "M" if case == "monthly" else "Y") + 1)

    def is_later(name, values):
        if timing == "months":
            return published(name, values) > day
        ends = published(name, values) - pd.Timedelta(days=DELAYS.get(name, 20))
        return ends >= period if name == target else ends > day

    keys = {timing: [month if timing == "months" else lead], "horizons": [0, 1], **EVERY_MODEL}
    keys["sample"] = {"evaluation_start": period, "end": following}
    plain = backtest(tmp_path / "a", series, **keys)
    changed = backtest(tmp_path / "b", disturbed(series, is_later), **keys)
    assert {*KINDS, *EVERY_MODEL["benchmarks"]} <= {name.split()[0] for name in plain["model"]}
    later = (plain["period"] == following) & (plain["horizon"] == 0)
    pd.testing.assert_frame_equal(plain.loc[~later, FIGURES], changed.loc[~later, FIGURES])
    ours = later & (plain["model"] == "MFS")
    assert plain.loc[ours, "mean"].item() != changed.loc[ours, "mean"].item()


@pytest.mark.parametrize("case", CASES)
def test_the_backtest_is_the_nowcast_of_its_day_at_every_horizon(tmp_path, case):
    make, month, period, day, _ = CASES[case]
    last = str(pd.Period(period, "M" if case == "monthly" else "Y") + 2)
    sample = {"evaluation_start": period, "end": last}
    table = backtest(tmp_path, make(), months=[month], horizons=[0, 1, 2], sample=sample)
    scored = table[(table["model"] == "MFS") & (table["as_of"] == day)]
    live = pd.DataFrame(rows("nowcast", tmp_path / "config.yaml", "--as-of", day, "--ahead", "2"))
    columns = ["period", "horizon", *FIGURES]
    pd.testing.assert_frame_equal(scored[columns].reset_index(drop=True), live[columns], rtol=1e-9)
    assert list(live["horizon"]) == [0, 1, 2]
    rate = 12 if case == "monthly" else 1
    assert live["annualised"][0] == pytest.approx(100 * np.expm1(rate * live["mean"][0] / 100))


@pytest.mark.parametrize("price", ["oil", "petrol"])
def test_a_price_informs_the_month_that_it_falls_in(tmp_path, price):
    series = {name: prices()[name] for name in ("cpi", price)}
    keys = {"months": [1], "horizons": [0, 1], "sample": {"evaluation_start": "2013-01"}}
    scores = pd.DataFrame(rows("run", write(tmp_path, series, **keys)))
    rmse = scores.query("model == 'MFS'").set_index("horizon")["rmse"]
    # The index has noise of 0.05 of its own, and moves by about 0.45 with the price.
    assert rmse[0] < 0.15 and rmse[1] > 2 * rmse[0]

    def means(values):
        config = write(tmp_path, {**series, price: values})
        found = rows("nowcast", config, "--as-of", "2015-07-14")
        assert [row["period"] for row in found] == ["2015-06", "2015-07"]
        return np.array([row["mean"] for row in found])

    plain = series[price]
    july = means(plain.where(plain.index < "2015-07-01", 1.05 * plain)) - means(plain)
    assert july[0] == 0 and july[1] > 0.1


def test_quarters_inform_their_year(tmp_path):
    keys = {"leads": [0, 6, 12], "sample": {"evaluation_start": "2003"}}
    bridge = {"Quarters": {"kind": "bridge", "indicators": ["quarters"]}}
    scores = pd.DataFrame(rows("run", write(tmp_path, accounts(), benchmarks=bridge, **keys)))
    for model in ("MFS", "Quarters"):
        start, middle, end = scores.loc[scores["model"] == model, "rmse"]
        assert end < middle < start
    # The year is the sum of its quarters, but for noise of 0.14.
    assert end < 0.25


def test_a_quarter_speaks_for_a_month_only_once_it_is_out(tmp_path):
    series = prices()
    timeline = Study(write(tmp_path, series)).dataset.timelines["cpi"]
    growth = 100 * np.log(series["wages"]).diff()

    def wages(month, timing):
        question = Question("cpi", 0, timing, timeline.calendar.parse(month))
        return timeline.information(question).indicators[-1].history.values[-1]

    # The second quarter's figure comes out on 30 July.
    assert wages("2015-06", Timing("lead", 1)) == pytest.approx(growth["2015-01-01"])
    assert wages("2015-06", Timing("month", 2)) == pytest.approx(growth["2015-01-01"])
    assert wages("2015-07", Timing("month", 1)) == pytest.approx(growth["2015-04-01"])


def test_by_default_the_backtest_waits_for_an_indicator(tmp_path):
    series = accounts()
    late = {"gdp": series["gdp"], "jobs": series["jobs"]["2010":]}
    table = backtest(tmp_path, late, projections={"Bridge": {"kind": "bridge"}})
    assert table["period"].min() == "2012"


@pytest.mark.parametrize(("case", "until"), [("monthly", "2015-12"), ("annual", "2013")])
def test_every_command_works(tmp_path, case, until):
    make, month, period, day, _ = CASES[case]
    sample = {"evaluation_start": "2015-01" if case == "monthly" else "2005", "exclude": [2016]}
    one = {"Ridge": {"kind": "shrinkage"}}
    config = write(tmp_path, make(), months=[month], sample=sample, projections=one)
    invoke("check", config)
    for command, *options in (["project"], ["synthesize"], ["evaluate", "--to", period]):
        invoke(command, config, "--out", tmp_path / "out", *options)
    assert artifact(config, "nowcasts")["period"].max() == period
    assert mfs("tune", config, "--until", until, "--set", "synthesis={kind: pool}").exit_code == 0
    *_, row = rows("nowcast", config, "--as-of", day, "--since", day[:8] + "01")
    moved = row["mean"] - row["previous_mean"]
    assert moved != 0 and sum(each["impact"] for each in row["changes"]) == pytest.approx(moved)
    wrong = mfs("run", config, "--set", "sample.end=2015Q4")
    assert wrong.exit_code == 2 and "'2015Q4' is not a" in wrong.stderr


def test_external_rows_go_to_their_own_target_horizon_and_day(tmp_path):
    series = prices()
    months = pd.period_range("2014-01", "2016-06", freq="M")
    desk = [
        (target, str(month), horizon, (month - horizon).start_time.replace(day=day).date(), mean)
        for month in months
        for target, offset in (("cpi", 0.0), ("core", 0.01))
        for horizon in (0, 1)
        for day, mean in (
            (5, 0.1 + horizon / 100 + offset / 10),
            (20, 0.2 + horizon / 100 + offset / 10),
        )
    ]
    columns = ["target", "period", "horizon", "as_of", "mean"]
    pd.DataFrame(desk, columns=columns).assign(sd=0.3).to_csv(tmp_path / "desk.csv", index=False)
    external = {"kind": "external", "file": "desk.csv"}
    keys = {
        "months": [1],
        "horizons": [0, 1],
        "sample": {"evaluation_start": "2015-06", "end": "2015-07"},
        "projections": {"Own": {"kind": "bridge"}, "Desk": external},
        "benchmarks": {"Rival": external},
    }
    config = write(tmp_path, series, **keys)
    document = yaml.safe_load(config.read_text())
    document["targets"] = dict.fromkeys(["cpi", "core"], document.pop("target"))
    config.write_text(yaml.safe_dump(document, sort_keys=False))
    rows("run", config)
    table = artifact(config, "nowcasts").query("model in ('Desk', 'Rival')")
    assert len(table) == 16
    expected = 0.2 + table["horizon"] / 100 + (table["target"] == "core") / 1000
    np.testing.assert_allclose(table["mean"], expected)
    live = rows("nowcast", config, "--as-of", "2015-06-19", "--ahead", "1")
    found = [each["mean"] for row in live for each in row["projections"] if each["name"] == "Desk"]
    assert found == pytest.approx([0.1, 0.11, 0.101, 0.111])
