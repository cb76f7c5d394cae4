import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from mfs_cli.cli.main import app
from mfs_cli.report.figures.charts import FILE_NAME
from tests.economy import SMALL, levels, write_config

pytestmark = pytest.mark.usefixtures("short_record")
DATA = Path(__file__).resolve().parents[2] / "data" / "us.csv"
NAME = "<script>alert(1)</script> $x^$"
TITLE = "</title><img src=x> & co"
CONFIG = {
    "data": "us.csv",
    "target": {"series": "GDPC1"},
    "indicators": {NAME: {"series": "INDPRO"}, "jobs": {"series": "PAYEMS"}},
    "sample": {"start": "2000Q1", "evaluation_start": "2016Q1", "end": "2019Q4"},
    "leads": [2],
    "projections": {NAME: {"kind": "bridge"}, "AR": {"kind": "ar"}},
    "synthesis": {"kind": "pool"},
    "report": {"title": TITLE},
}
BACKTEST = {f"{name}-lead2" for name in ("nowcasts", "relative", "sd", "msne", "lpdr")}
LIVE = {"fan", *(f"{name}-2019Q2" for name in ("path", "changes", "projections", "drivers"))}
QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def mfs(folder, command, *options, code=0):
    arguments = [command, str(folder / "economy.yaml"), "--out", str(folder / "out"), *options]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == code, result.output
    return result


def figures(folder, suffix="png"):
    return {path.stem for path in (folder / "out" / "figures").glob(f"*.{suffix}")}


def page(folder):
    return (folder / "out" / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    shutil.copy(DATA, folder)
    (folder / "economy.yaml").write_text(json.dumps(CONFIG))
    mfs(folder, "run", "--jobs", "1")
    mfs(folder, "nowcast", "--as-of", "2019-05-20")
    mfs(folder, "nowcast", "--as-of", "2019-06-20", "--since", "2019-05-20")
    assert mfs(folder, "report").stdout == f"{folder / 'out' / 'report.html'}\n"
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_every_figure_comes_as_png_and_pdf(finished):
    assert figures(finished) == figures(finished, "pdf") == {"data", *BACKTEST, *LIVE}


def test_the_page_admits_revised_data_and_names_no_local_folder(finished):
    assert "The models saw revised data" in page(finished)
    assert "Revisions are ignored" in page(finished)
    assert "on a year before" in page(finished)
    assert "GDPC1 in us.csv" in page(finished)
    assert finished.name not in page(finished)


def test_the_page_opens_offline_at_desktop_and_phone_widths(finished):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    address = (finished / "out" / "report.html").as_uri()
    scores = pd.read_parquet(finished / "out" / "scores.parquet").set_index("model")
    mean = pd.read_parquet(finished / "out" / "live.parquet")["mean"].iloc[0]
    requests, complaints = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)
        tab = browser.new_page(offline=True)
        tab.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror"):
            tab.on(event, lambda message: complaints.append(str(message)))
        tab.goto(address)
        assert tab.title() == tab.inner_text("h1") == TITLE
        assert f"nowcast at {mean:.2f}%" in tab.inner_text(".headline")
        row = tab.locator("#comparison tr", has_text=NAME)
        assert row.locator("td").first.inner_text() == f"{scores.loc[NAME, 'rmse']:.3f}"
        assert tab.locator("script").count() == 0
        widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert widths == [1080] * len(figures(finished))
        assert tab.evaluate(
            "[...document.links].every(link => document.querySelector(link.hash) !== null)"
        )
        for width in (1280, 360):
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            assert tab.locator("#figure-fan").bounding_box()["y"] < 500
        tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in (1600, 1280, 1100, 1024, 800):
            tab.set_viewport_size({"width": width, "height": 800})
            for box in tab.locator(".scroll").all():
                assert box.evaluate("box => box.scrollWidth <= box.clientWidth"), width
        browser.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_a_stale_backtest_is_left_out_and_only_its_figures_are_cleared_away(folder):
    (folder / "out" / "figures" / "mine.png").write_bytes(b"")
    result = mfs(folder, "report", "--set", "seed=5")
    assert "stale" in result.stderr and "mfs run" in result.stderr
    assert "The backtest is left out" in page(folder) and "forecast comparison" not in page(folder)
    assert figures(folder) == {"data", "mine", *LIVE}


def test_a_backtest_alone_on_one_quarter_says_that_its_sample_differs(folder):
    (folder / "out" / "live.parquet").unlink()
    mfs(folder, "evaluate", "--from", "2019Q4", "--jobs", "1")
    assert "`sample`" in mfs(folder, "report").stderr
    assert "from 2019Q4 to 2019Q4" in page(folder)
    assert figures(folder) == {"data", "nowcasts-lead2"}


@pytest.mark.parametrize("fault", ["stale", "damaged"])
def test_with_nothing_usable_it_says_what_to_run_and_keeps_the_last_report(folder, fault):
    before = page(folder)
    (folder / "out" / "live.parquet").unlink()
    if fault == "damaged":
        (folder / "out" / "synthesis.parquet").write_bytes(b"PAR1")
    result = mfs(folder, "report", *["--set", "seed=5"] * (fault == "stale"), code=2)
    assert fault in result.stderr and "mfs run" in result.stderr
    assert page(folder) == before


def test_an_empty_folder_names_both_commands_and_is_not_created(folder):
    shutil.rmtree(folder / "out")
    message = mfs(folder, "report", code=2).stderr
    assert "mfs nowcast" in message and "mfs run" in message
    assert not (folder / "out").exists()


def economy(folder, table, **keys):
    """Save a simulated panel with a quick config for it."""
    quick = {"projections": SMALL["projections"], "synthesis": {"kind": "pool"}}
    write_config(folder, table, **{**quick, **keys})


def test_each_target_and_horizon_has_its_own_numbers_figures_and_links(tmp_path):
    table = levels()
    table["income"] = table["gdp"] ** 3
    targets = {"GDP": {"series": "gdp"}, "Income": {"series": "income"}}
    economy(tmp_path, table, targets=targets, horizons=[0, 1], leads=[2])
    config = yaml.safe_load((tmp_path / "economy.yaml").read_text())
    config = {**config, "sample": {"evaluation_start": "2016Q4"}}
    del config["target"]
    (tmp_path / "economy.yaml").write_text(json.dumps(config))
    for command in (["run"], ["nowcast", "--ahead", "1"]):
        mfs(tmp_path, *command, "--jobs", "1")
    mfs(tmp_path, "report")
    ends = ("", "-ahead1", "-target2", "-ahead1-target2")
    assert figures(tmp_path) >= {"fan", "fan-target2", *(f"nowcasts-lead2{end}" for end in ends)}
    assert all(FILE_NAME.fullmatch(f"{name}.png") for name in figures(tmp_path))
    scores = pd.read_parquet(tmp_path / "out" / "scores.parquet").query("model == 'MFS'")
    for end, rmse in zip(ends, scores["rmse"], strict=True):
        section = page(tmp_path).split(f'<section id="comparison{end}">')[1].split("</section>")[0]
        shown = re.search(r'MFS</span></th><td class="number start">([\d.]+)', section)[1]
        assert float(shown) == pytest.approx(rmse, rel=0.01)
    live = pd.read_parquet(tmp_path / "out" / "live.parquet").query("horizon == 0")
    for row in live.itertuples():
        assert f"{row.target} in {row.period} is nowcast at {row.mean:.2f}%" in page(tmp_path)
    assert "Revisions are ignored" not in page(tmp_path)


@pytest.mark.parametrize(("noun", "first"), [("month", "2016-10"), ("year", "2014")])
def test_other_calendars_are_never_called_quarters(tmp_path, noun, first):
    table = levels()
    monthly = table.pop("sales")
    table["gdp"] = monthly if noun == "month" else monthly.where(table.index.month == 12)
    indicators = {"jobs": {}, "output": {}}
    economy(tmp_path, table, indicators=indicators, leads=[1], sample={"evaluation_start": first})
    printed = "".join(mfs(tmp_path, verb, "--jobs", "1").stdout for verb in ("run", "nowcast"))
    mfs(tmp_path, "report")
    words = printed + re.sub(r'src="[^"]*"', "", page(tmp_path).split("<pre>")[0])
    assert f"Each {noun} from {first}" in words and f"3 {noun}s." in printed
    assert "quarter" not in words.lower()
    assert ("annualised" in words.lower()) == (noun == "month")
    assert all(FILE_NAME.fullmatch(f"{name}.png") for name in figures(tmp_path))


def test_the_monthly_estimate_is_stored_with_its_result_and_does_not_outlive_it(tmp_path):
    table = levels(years=12).iloc[:-1]
    keys = {"leads": [2], "sample": {"evaluation_start": "2006Q3"}}
    economy(tmp_path, table, benchmarks={"DFM": {"kind": "dfm", "factors": 1}}, **keys)
    mfs(tmp_path, "run", "--jobs", "1")
    mfs(tmp_path, "report")
    assert "monthly" in figures(tmp_path)
    mfs(tmp_path, "nowcast", "--jobs", "1")
    past, live = (
        pd.read_parquet(tmp_path / "out" / f"{name}.parquet").set_index("month")["mean"]
        for name in ("monthly", "live_monthly")
    )
    growth = 100 * np.log(table["gdp"].dropna()).diff()
    assert live["2006-09"] == pytest.approx(growth["2006-09-01"], abs=1e-4)
    scored = pd.read_parquet(tmp_path / "out" / "nowcasts.parquet").set_index("model")
    assert (past.index[-1], live.index[-1]) == ("2006-09", "2006-12")
    assert past.iloc[-1] == pytest.approx(scored.loc["DFM", "mean"], abs=1e-6)
    # A benchmark is no part of a live nowcast's hash, so staleness alone would not catch this.
    economy(tmp_path, table, **keys)
    for verb in ("nowcast", "evaluate"):
        mfs(tmp_path, verb, "--jobs", "1")
    mfs(tmp_path, "report")
    assert "monthly" not in figures(tmp_path)


def test_matplotlib_says_nothing_when_it_cannot_write_its_cache(tmp_path):
    (tmp_path / "file").touch()
    environment = {**os.environ, "MPLCONFIGDIR": str(tmp_path / "file" / "below")}
    command = [sys.executable, "-c", "import mfs_cli.report.figures.style"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert result.stderr == ""
