import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from mfs_cli.cli.main import app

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
    "synthesis": {"burn_in": 100, "draws": 400},
    "report": {"title": TITLE},
}
BACKTEST = {
    f"{name}-lead2"
    for name in ("nowcasts", "sd", "msne", "lpdr", "pit", "coefficients", "r-squared")
}
LIVE = {"fan", "path-2019Q2", "changes-2019Q2"}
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
        row = tab.locator("#race tr", has_text=NAME)
        msne = float(row.locator("td").first.inner_text())
        assert msne == pytest.approx(scores.loc[NAME, "msne"], abs=5e-5)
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
    assert "The backtest is left out" in page(folder) and "horse race" not in page(folder)
    assert figures(folder) == {"data", "mine", *LIVE}


def test_a_backtest_alone_on_one_quarter_says_that_its_sample_differs(folder):
    (folder / "out" / "live.parquet").unlink()
    mfs(folder, "evaluate", "--from", "2019Q4", "--jobs", "1")
    assert "`sample`" in mfs(folder, "report").stderr
    assert "from 2019Q4 to 2019Q4" in page(folder)
    assert figures(folder) == {"data", *BACKTEST}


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
