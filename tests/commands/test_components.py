"""Components through the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import mfs_cli
from mfs_cli.cli.main import app
from tests import accounts

PAGE = Path(__file__).resolve().parents[2] / "docs" / "components.md"
DATA = accounts.economy(years=16)
NAMES = [*accounts.CONFIG["components"], "Remainder"]
SMALL = {
    "projections": {"Ridge": {"kind": "shrinkage"}},
    "sample": {"evaluation_start": "2004Q1"},
    "leads": [3],
}

pytestmark = [
    pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning"),
    pytest.mark.usefixtures("short_record"),
]


def mfs(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)])
    assert result.exit_code == 0, result.stderr
    return result


def write(folder, data, settings):
    """One row a month, with a quarter's figure in its last month."""
    table = pd.DataFrame({name: e.set_axis(e.index.asfreq("M")) for name, e in data.items()})
    table.sort_index().to_csv(folder / settings["data"], index_label="date")
    (folder / "accounts.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    return folder / "accounts.yaml"


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path, DATA, accounts.config(data="all.csv", **SMALL))


def nowcast(data=DATA, **options):
    return mfs_cli.nowcast(accounts.config(**SMALL), data=data, jobs=1, **options)


def test_contributions_add_up_to_the_mean_of_each_period():
    rows = nowcast(ahead=2).to_dict("records")
    assert len(rows) == 3
    for row in rows:
        assert [each["name"] for each in row["components"]] == NAMES
        fields = {"name", "contribution", "sd", "growth"}
        assert all(each.keys() == fields for each in row["components"])
        assert sum(each["contribution"] for each in row["components"]) == pytest.approx(row["mean"])
        assert row["projections"][0]["mean"] != pytest.approx(row["projections"][1]["mean"])


def test_a_components_own_growth_gives_its_contribution_at_its_share():
    row = nowcast().iloc[0]
    found = {each["name"]: each for each in row["components"]}
    # Contributions add up to growth in logs, and a component's growth is in per cent.
    to_per_cent = 100 * np.expm1(row["mean"] / 100) / row["mean"]
    for name, sign in (("Exports", 1), ("Imports", -1)):
        added = sign * found[name]["growth"] * DATA[name].iloc[-1] / DATA["GDP"].iloc[-1]
        assert added == pytest.approx(to_per_cent * found[name]["contribution"])
    assert np.isnan([found[name]["growth"] for name in ("Inventories", "Remainder")]).all()


def test_without_components_the_field_is_empty():
    rows = mfs_cli.nowcast(accounts.config(**SMALL, components={}), data=DATA, jobs=1)
    assert list(rows["components"]) == [[]]


def test_since_names_the_component_that_moved(tmp_path):
    nowcast(out=tmp_path)
    boom = DATA["shipped"].copy()
    boom.iloc[-2:] *= 1.03
    (row,) = nowcast({**DATA, "shipped": boom}, out=tmp_path, since=tmp_path).to_dict("records")
    changes = {each["name"]: each["change"] for each in row["component_changes"]}
    assert sum(changes.values()) == pytest.approx(row["mean"] - row["previous_mean"])
    assert max(changes, key=lambda name: abs(changes[name])) == "Exports"
    # Exports are 30% of GDP.
    assert changes["Exports"] == pytest.approx(0.3 * 3, rel=0.3)


def test_new_accounts_are_news_of_the_target_and_leave_nothing_to_refit():
    boom = 1 + 0.01 * (DATA["GDP"].index == "2005Q4")
    data = {**DATA, **{name: boom * DATA[name] for name in ("GDP", *NAMES[:-1])}}
    (row,) = nowcast(data, as_of="2006-02-05", since="2006-01-25").to_dict("records")
    impacts = {each["kind"]: each["impact"] for each in row["changes"]}
    assert abs(impacts["target"]) > 1e-3 and impacts["refit"] == pytest.approx(0, abs=1e-9)


def test_the_printed_table_and_the_report(config):
    mfs("nowcast", config, "--as-of", "2006-02-05", "--jobs", 1)
    printed = mfs("nowcast", config, "--as-of", "2006-03-25", "--since", "2006-02-05").stdout
    cells = {
        name: re.search(rf"^{name} +([-+\d. ]+)$", printed, re.M)[1].split()
        for name in (*NAMES, "Total")
    }
    no_growth = [name for name, own in cells.items() if own[-1] == "-"]
    assert no_growth == ["Inventories", "Remainder", "Total"]
    lines = {name: [float(each) for each in own[:-1]] for name, own in cells.items()}
    parts = np.array([lines[name] for name in NAMES]).sum(axis=0)
    assert parts[0] == pytest.approx(lines["Total"][0], abs=0.03)
    assert parts[2] == pytest.approx(lines["Total"][2], abs=0.3)
    assert "that moved most is" in printed
    mfs("report", config)
    figures = config.parent / "runs" / "accounts" / "figures"
    assert {"components.png", "components-2006Q1.png"} <= {each.name for each in figures.iterdir()}
    assert "Each component adds" in (figures.parent / "report.html").read_text()


def test_each_component_is_scored_against_what_it_added(config):
    assert re.search(r"^Inventories +0\.\d+ +\d+%$", mfs("run", config, "--jobs", 1).stdout, re.M)
    scores = json.loads(mfs("evaluate", config, "--format", "json", "--jobs", 1).stdout)
    table = pd.read_parquet("runs/accounts/components.parquet").query("model == 'MFS'")
    totals = pd.read_parquet("runs/accounts/nowcasts.parquet").query("model == 'MFS'")
    sums = table.groupby("period")[["contribution", "outcome"]].sum()
    assert sums.to_numpy() == pytest.approx(totals[["mean", "outcome"]].to_numpy())
    imports = table.query("name == 'Imports'")
    added = (-100 * DATA["Imports"].diff() / DATA["GDP"].shift())["2004Q1":].to_numpy()
    # Growth in logs is a little less than growth in per cent.
    assert imports["outcome"].to_numpy() == pytest.approx(added, rel=0.01)
    listed = {row["model"]: row["components"] for row in scores}
    rmse = np.sqrt(((imports["contribution"] - imports["outcome"]) ** 2).mean())
    assert listed["MFS"][3]["rmse"] == pytest.approx(rmse) and rmse < 0.3 * added.std()
    assert listed["Ridge"] == [] and len(listed["Bottom-up"]) == len(NAMES)


def test_a_rebasing_between_vintages_changes_no_first_outcome(tmp_path):
    def outcomes(factor):
        rows = []
        for name, series in DATA.items():
            days = (series.index.end_time + pd.Timedelta(days=25)).normalize()
            first = pd.DataFrame({"date": series.index.start_time, "vintage": days})
            first = first.assign(series=name, value=series.to_numpy())
            if name not in accounts.CONFIG["indicators"]:
                later = first["vintage"] > "2005-03-01"
                rows.append(first[~later])
                first = first.assign(value=factor * first["value"])
                first.loc[~later, "vintage"] = pd.Timestamp("2005-03-01")
            rows.append(first)
        pd.concat(rows).to_csv(tmp_path / "vintages.csv", index=False)
        settings = accounts.config(**SMALL, data=tmp_path / "vintages.csv", outcome="first")
        mfs_cli.run({**settings, "months": [3]}, out=tmp_path / "out", jobs=1)
        table = pd.read_parquet(tmp_path / "out" / "components.parquet")
        return table[["contribution", "outcome"]].to_numpy()

    assert outcomes(1.3) == pytest.approx(outcomes(1.0), abs=1e-5)


def test_check_and_nowcast_both_name_a_wrong_sign(config):
    assert mfs("check", config).stderr.count("sign") == 0
    for command in ("check", "nowcast"):
        warned = mfs(command, config, "--set", "components.Imports.sign=1").stderr
        assert "Set `components.Imports.sign` to -1" in warned


def test_the_production_side_config_in_the_docs(tmp_path):
    (settings,) = (
        yaml.safe_load(block)
        for block in re.findall(r"```yaml\n(.*?)```", PAGE.read_text(), re.DOTALL)
        if "weight:" in block
    )
    rng, months = np.random.default_rng(0), DATA["sales"].index

    def walk(sd):
        return pd.Series(100 * np.exp(np.cumsum(rng.normal(0.001, sd, months.size))), months)

    prices, output = walk(0.004), {name: walk(0.01) for name in ("B-E", "F", "G-T")}
    data = {name: e[:-2].groupby(months[:-2].asfreq("Q")).mean() for name, e in output.items()}
    data["GVA"] = 0.2 * data["B-E"] + 0.06 * data["F"] + 0.74 * data["G-T"]
    data |= {"IP": output["B-E"][:-1], "POWER": output["B-E"], "BUILD": output["F"]}
    data |= {"TURNOVER": output["G-T"] * prices, "CPI": prices, "PMI": 50 + walk(0.01).diff()}
    path = write(tmp_path, data, settings)
    assert "add up" not in mfs("check", path).stderr
    printed = mfs("nowcast", path, "--format", "json", "--out", tmp_path, "--jobs", 1).stdout
    found = {each["name"]: each for each in json.loads(printed)[0]["components"]}
    services = output["G-T"]
    expected = 74 * (services[-2:].mean() - services[-5:-2].mean()) / data["GVA"].iloc[-1]
    assert list(found) == ["Industry", "Construction", "Services", "Remainder"]
    assert abs(found["Services"]["contribution"] - expected) < 2 * found["Services"]["sd"]
    assert found["Services"]["sd"] < 0.5 * 74 * data["G-T"].pct_change().std()


def test_the_address_of_a_nominal_series_is_not_stored(config):
    nominal = "target.nominal={series: GDP, url: 'https://example.org/?key=secret'}"
    mfs("nowcast", config, "--set", nominal, "--jobs", 1)
    assert b"secret" not in Path("runs/accounts/live.parquet").read_bytes()
