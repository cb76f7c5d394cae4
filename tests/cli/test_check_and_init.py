import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mfs_cli.cli.main import app
from mfs_cli.forecast.configuration import load_config

pytestmark = pytest.mark.usefixtures("short_record")
MONTHS = pd.period_range("1990-01", "2019-12", freq="M")
QUARTERS = pd.period_range("1990Q1", "2019Q3", freq="Q")
STEP = np.arange(MONTHS.size)


def noise(seed, size=MONTHS.size):
    return np.random.default_rng(seed).normal(size=size)


def level(seed, size=MONTHS.size):
    return 100 * np.exp(np.cumsum(0.003 + 0.005 * noise(seed, size)))


def persistent(seed):
    return pd.Series(noise(seed)).ewm(alpha=0.15).mean().to_numpy()


def mfs(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def save(name, periods, **columns):
    pd.DataFrame(columns, index=periods.rename("date")).to_csv(name)


@pytest.fixture(autouse=True)
def gdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("gdp.csv", QUARTERS, GDP=level(0, QUARTERS.size))


def check(values, keys="", *options):
    save("x.csv", MONTHS, x=values)
    Path("c.yaml").write_text(
        f"target: {{file: gdp.csv}}\nindicators: {{x: {{file: x.csv, {keys}}}}}"
    )
    result = mfs("check", "c.yaml", *options)
    assert result.exit_code == 0, result.stderr
    return result


def test_check_reports_levels_before_any_transform():
    values = np.where(STEP == 5, np.nan, 1000.125 + STEP)
    target, indicator = json.loads(check(values, "", "--format", "json").stdout)
    assert (target["frequency"], target["first"], target["last"]) == ("Q", "1990Q1", "2019Q3")
    expected = {"name": "x", "frequency": "M", "first": "1990-01", "last": "2019-12"}
    assert indicator.items() >= (expected | {"count": 359, "last_value": 1359.125}).items()
    assert "1359.125" in check(values).stdout


SPOILT = {
    "zero": (noise(1), "", "`indicators.x.transform` to `none`", "indicators.x.transform=none"),
    "growth": (5 + noise(1), "", "looks like a growth rate", "indicators.x.transform=none"),
    "chained": (100.3 + noise(1) / 2, "", "looks like a growth", "indicators.x.transform=none"),
    "trend": (level(1), "transform: none", "to `log_diff`", "indicators.x.transform=log_diff"),
    "season": (level(1) * (1 + (STEP % 12) / 50), "", "x.seasonal`", "indicators.x.seasonal=true"),
    "units": (level(1) * np.where(STEP < 60, 1000, 1), "", "to 1995Q2", "sample.start=1995Q2"),
    "base": (level(1) * np.where(STEP < 60, 1.4, 1), "", "in 1995-01", "sample.start=1995Q2"),
    "last row": (level(1) * np.where(STEP < 359, 1, 1e3), "", "2019-12", "indicators.x=null"),
    "stale": (np.where(STEP < 340, level(1), np.nan), "", "x is stale", "indicators.x=null"),
    "constant": (np.ones(STEP.size), "", "`indicators.x.series`", "indicators.x=null"),
}


@pytest.mark.parametrize("case", SPOILT)
def test_a_warning_names_a_fix_that_silences_it(case):
    values, keys, expected, fix = SPOILT[case]
    (warning,) = check(values, keys).stderr.splitlines()
    assert expected in warning
    assert check(values, keys, "--set", fix).stderr == ""


@pytest.mark.parametrize("config", ["us", "paper"])
def test_the_bundled_data_raise_no_warning_despite_2020(config):
    result = mfs("check", config)
    assert (result.exit_code, result.stderr) == (0, "")


def test_check_reads_external_nowcasts_too():
    result = mfs("check", "us", "--set", "benchmarks.SPF={kind: external, file: absent.csv}")
    assert result.exit_code == 2
    assert "absent.csv" in result.stderr


def test_init_infers_each_kind_of_series():
    columns = {
        "output": (level(1), "log_diff"),
        "sales": (level(2) * (1 + (STEP % 12) / 50), "log_diff"),
        "jobless": (7 + 3 * persistent(3), "diff"),
        "utilisation": (78 + 9 * persistent(4), "diff"),
        "yield": (6 - STEP / 50 + persistent(5), "diff"),
        "balance": (30 * persistent(6), "none"),
        "PMI": (52 + 9 * persistent(7), "none"),
        "orders": (noise(8), "none"),
    }
    late = np.where(STEP < 60, np.nan, level(9))
    save("m.csv", MONTHS, late=late, flat=1.0, **{name: pair[0] for name, pair in columns.items()})
    result = mfs("init", "m.csv", "gdp.csv")
    config = load_config("nowcast.yaml")
    assert config.target.series == "GDP"
    assert {name: spec.transform for name, spec in config.indicators.items()} == {
        "late": "log_diff",
        **{name: pair[1] for name, pair in columns.items()},
    }
    assert [name for name, spec in config.all_series.items() if spec.seasonal] == ["sales"]
    assert config.sample.start == "1995Q2"
    assert "Left out as constant: flat" in result.stderr
    assert mfs("check", "nowcast.yaml").stderr == ""


def test_init_asks_which_country_and_takes_its_indicators():
    for name, periods in (("pib.csv", QUARTERS), ("ip.csv", MONTHS)):
        pd.concat(
            pd.DataFrame({"geo": geo, "date": periods, "value": level(seed, periods.size)})
            for seed, geo in enumerate(["DE", "NO", "SE"])
        ).to_csv(name, index=False)
    refused = mfs("init", "pib.csv", "ip.csv")
    assert refused.exit_code == 2
    assert "--target: DE, NO, SE" in refused.stderr
    assert not Path("nowcast.yaml").exists()

    result = mfs("init", "pib.csv", "ip.csv", "--target", "NO", "--format", "json")
    assert [row["last_value"] for row in json.loads(result.stdout)] == pytest.approx(
        [level(1, QUARTERS.size)[-1], level(1)[-1]]
    )


def test_init_keeps_awkward_names_as_text():
    names = ["NO", "a: b #c", "{x}", "*y", "null", 'q"\\', "=1+1", "gdp", "x" * 99, "x" * 98, "é"]
    save("my: data #1.csv", MONTHS, **{name: level(n + 1) for n, name in enumerate(names)})
    result = mfs("init", "gdp.csv", "my: data #1.csv", "--out", "deep/er", "--format", "json")
    assert [row["last_value"] for row in json.loads(result.stdout)[1:]] == pytest.approx(
        [level(n + 1)[-1] for n in range(len(names))]
    )
    assert "../../gdp.csv" in Path("deep/er/nowcast.yaml").read_text(encoding="utf-8")


def test_init_needs_a_series_that_can_be_a_target():
    save("d.csv", pd.period_range("2000-01-01", periods=MONTHS.size, freq="D"), x=level(1))
    result = mfs("init", "d.csv")
    assert result.exit_code == 2
    assert "monthly, quarterly or annual" in result.stderr


@pytest.mark.parametrize(
    ("mine", "arguments"),
    [
        ("nowcast.yaml", ["gdp.csv"]),
        ("nowcast.yaml", ["--from", "us"]),
        ("us.csv", ["--from", "us"]),
    ],
)
def test_init_overwrites_only_when_forced(mine, arguments):
    Path(mine).write_text("mine")
    assert mfs("init", *arguments).exit_code == 2
    assert Path(mine).read_text() == "mine"
    assert {path.name for path in Path().iterdir()} == {"gdp.csv", mine}
    assert mfs("init", *arguments, "--force").exit_code == 0
    assert Path(mine).read_text() != "mine"


@pytest.mark.parametrize("name", ["us", "paper"])
def test_a_copy_of_a_bundled_config_reads_its_own_copy_of_the_data(name, tmp_path):
    assert mfs("init", "--from", name).stdout == mfs("check", name).stdout
    assert load_config("nowcast.yaml").data == tmp_path / "us.csv"


def test_four_fred_files_become_a_nowcast_in_two_commands(shared):
    written = mfs("init", *sorted((shared / "formats").glob("fred_new_*_2025-08.csv")), "--quiet")
    assert (written.exit_code, written.stderr) == (0, "")
    (row,) = json.loads(mfs("nowcast", "nowcast.yaml", "--format", "json", "--jobs", 1).stdout)
    assert row["period"] == "2025Q3"
    assert row["last_observed"] == {"INDPRO": "2025-06", "PAYEMS": "2025-07", "TCU": "2025-06"}
    assert 0 < row["mean"] < 1
