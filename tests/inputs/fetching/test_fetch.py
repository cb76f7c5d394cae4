import errno
import gzip
import json
import logging
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from mfs_cli.commands import fetch as pipeline
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.fetching import archive, fred, web
from mfs_cli.inputs.sources import load_series
from tests.inputs.fetching.published import (
    ARCHIVE,
    DAY,
    LEVELS,
    MONTHS,
    as_csv,
    configure,
    history,
    known,
    mfs,
)

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")


@pytest.fixture
def config(publisher):
    Path("ip.csv").write_text(as_csv(history(60)))
    publisher.series["IP"] = {"2020-03-15": history(62)}
    return configure()


def test_each_fetch_adds_a_vintage_and_leaves_the_file_alone(publisher, config):
    summary = pipeline.fetch(config, today=DAY)
    assert summary[["last", "new", "revised"]].to_numpy().tolist() == [["2020-02", 2, 0]]
    revised = history(63) | {MONTHS[61]: 90.0}
    publisher.series["IP"]["2020-06-05"] = revised
    summary = pipeline.fetch(config, today=date(2020, 6, 9))
    assert summary[["new", "revised", "vintages"]].to_numpy().tolist() == [[1, 1, 2]]

    assert known(config) == known(config, "2020-06-09") == revised
    assert known(config, "2020-06-08") == known(config, DAY) == history(62)
    assert known(config, "2020-05-31") == history(60)
    assert known(config, "2019-12-31") == history(59)
    assert load_series(config)["target"].revisions_from == np.datetime64(DAY)
    assert Path("ip.csv").read_text() == as_csv(history(60))


def test_the_day_before_the_first_fetch_has_the_whole_file_whatever_the_delay(config):
    config = configure("{file: ip.csv, delay: 400}")
    pipeline.fetch(config, today=DAY)
    assert known(config, DAY - timedelta(1)) == history(60)


def test_fetching_again_adds_nothing_or_replaces_the_days_vintage(publisher, config):
    pipeline.fetch(config, today=DAY)
    publisher.series["IP"]["2020-06-01"] = history(63)
    pipeline.fetch(config, today=DAY)
    summary = pipeline.fetch(config, today=DAY + timedelta(1))
    assert summary[["new", "revised", "vintages"]].to_numpy().tolist() == [[0, 0, 1]]
    assert known(config, DAY) == history(63)


def test_a_short_rebased_download_keeps_every_growth_rate(publisher, config):
    for later, (start, scale) in enumerate([(30, 0.5), (30, 3.0), (61, 7.0)]):
        publisher.files["/ip"] = as_csv(history(64, start, scale))
        config = configure(f"{{file: ip.csv, url: '{publisher.url}/ip', frequency: M}}")
        pipeline.fetch(config, today=DAY + timedelta(later))
    for later, scale in enumerate([0.5, 3.0, 7.0]):
        assert known(config, DAY + timedelta(later)) == pytest.approx(history(64, scale=scale))


def test_levels_in_two_bases_are_never_joined(publisher, config):
    publisher.series["IP"] = {"2020-03-15": history(62, 30, 0.5)}
    config = configure("{file: ip.csv, transform: diff}")
    with pytest.warns(MfsWarning, match="now starts in 2017-07"):
        pipeline.fetch(config, today=DAY)
    assert known(config) == history(62, 30, 0.5)


@pytest.mark.parametrize("file", ["", "file: later.csv,", "file: other.csv, series: IP,"])
def test_a_series_needs_no_file(publisher, config, file):
    Path("other.csv").write_text(as_csv(history(9), "other"))
    config = configure(f"{{{file} fred: IP}}")
    with pytest.raises(InputError, match="Run `mfs fetch`"):
        load_series(config)
    pipeline.fetch(config, today=DAY)
    assert known(config) == known(config, DAY - timedelta(1)) == history(62)


def test_series_that_share_a_url_download_it_once(publisher):
    rows = [f"{geo};{day};{value}" for geo in ("DE", "NO") for day, value in history(20).items()]
    publisher.files["/all"] = gzip.compress("\n".join(["geo;date;value", *rows[:-1]]).encode())
    keys = f"url: '{publisher.url}/all', where: "
    config = configure(f"{{{keys}{{geo: DE}}}}", f"indicators: {{x: {{{keys}{{geo: NO}}}}}}")
    pipeline.fetch(config, today=DAY)
    assert (known(config), known(config, name="x")) == (history(20), history(19))
    assert len(publisher.requests) == 1


def test_other_data_do_not_get_the_vintages(config):
    pipeline.fetch(config, today=DAY)
    shutil.copy("ip.csv", "old.csv")
    assert known(load_config("c.yaml", ["target.file=old.csv"])) == history(60)


def test_a_folder_can_be_moved_with_its_vintages(config):
    pipeline.fetch(config, today=DAY)
    files = list(Path().iterdir())
    Path("moved").mkdir()
    for file in files:
        file.rename("moved" / file)
    assert known(load_config("moved/c.yaml")) == history(62)


def test_a_file_updated_by_hand_wins_until_the_next_fetch(publisher, config):
    pipeline.fetch(config, today=DAY)
    Path("ip.csv").write_text(as_csv(history(63)))
    with pytest.warns(MfsWarning, match="changed since the last fetch"):
        assert known(config) == history(63)
    publisher.series["IP"]["2020-06-05"] = history(64)
    pipeline.fetch(config, today=date(2020, 6, 9))
    assert (known(config, DAY), known(config)) == (history(62), history(64))


def test_a_users_own_vintages_stand(publisher, config, monkeypatch):
    own = {"2020-01-20": history(60, scale=2), "2020-02-20": history(61, scale=3)}
    rows = [("IP", d, day, v) for day, values in own.items() for d, v in values.items()]
    pd.DataFrame(rows, columns=["series", "date", "vintage", "value"]).to_csv("ip.csv", index=False)
    publisher.series["IP"]["2019-12-15"] = history(59)
    monkeypatch.setenv("FRED_API_KEY", publisher.key)
    config = configure("{file: ip.csv, series: IP}")
    pipeline.fetch(config, today=DAY)
    assert known(config, "2020-01-01") == {}
    assert known(config, "2020-02-20") == pytest.approx(own["2020-02-20"])
    assert known(config, "2020-03-15") == history(62)


@pytest.mark.parametrize(
    ("theirs", "reason"),
    [
        (dict(zip(MONTHS, LEVELS[::-1].tolist(), strict=True)), "does not move like"),
        (history(50), "sooner than your file"),
        (None, "FRED has no series IP"),
    ],
)
def test_a_namesake_or_an_older_copy_does_not_replace_the_file(publisher, config, theirs, reason):
    publisher.series = {"OK": publisher.series["IP"]} | ({"IP": {"": theirs}} if theirs else {})
    config = configure(rest="indicators: {x: {fred: OK}}")
    with pytest.warns(MfsWarning, match=reason):
        assert pipeline.fetch(config, today=DAY)["name"].tolist() == ["x"]
    assert known(config) == history(60)


def test_a_key_brings_every_vintage_across_pages_and_periods(publisher, config, monkeypatch):
    vintages = {
        "2019-11-15": history(58, scale=2),
        "2019-12-15": history(59, scale=2) | {MONTHS[57]: 7.0},
        "2020-01-15": {day: value for day, value in history(60).items() if day != MONTHS[9]},
        "2020-02-15": history(61) | {MONTHS[20]: "."},
        "2020-03-15": history(62, start=5),
        "2020-04-15": history(63),
        "2020-05-15": history(64),
    }
    publisher.series["IP"], publisher.most_vintages = vintages, 3
    monkeypatch.setenv("FRED_API_KEY", publisher.key)
    for name, value in {
        "VINTAGES_A_REQUEST": 3,
        "VINTAGES_A_PAGE": 4,
        "OBSERVATIONS_A_PAGE": 50,
    }.items():
        monkeypatch.setattr(fred, name, value)
    pipeline.fetch(config, today=DAY)
    for day, values in vintages.items():
        expected = {period: value for period, value in values.items() if value != "."}
        assert known(config, day) == known(config, day[:-2] + "28") == expected
    assert load_series(config)["target"].revisions_from == np.datetime64("2019-11-15")
    assert publisher.pauses == [0.5] * len(publisher.requests)


def test_a_series_without_past_vintages_gets_todays(publisher, config, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", publisher.key)
    publisher.not_archived.add("IP")
    pipeline.fetch(config, today=DAY)
    assert all(target.startswith("/fred/series/") for target in publisher.requests)
    assert known(config) == history(62)


def test_back_off_grows_and_honours_retry_after(publisher, config, monkeypatch):
    monkeypatch.setattr(fred, "CSV_SILENCE_SECONDS", 0.5)
    publisher.script = [(503, "", {}), (429, "", {"Retry-After": 30}), (None, "", {})]
    pipeline.fetch(config, today=DAY)
    assert publisher.pauses[:3] == [2, 30, 18]
    assert known(config) == history(62)


FAILURES = {
    "server": ([(500, "", {})] * 5, 1, "failed 5 times (HTTP 500)"),
    "cut off": ([(200, as_csv(history(64)), {"Content-Length": 9999})] * 5, 1, "broke off"),
    "cut in a number": ([(200, as_csv(history(64))[:-4], {})], 1, "incomplete"),
    "cut at a row": ([(200, as_csv(history(61)), {})], 1, "may be cut short"),
    "web page": ([(200, "<html>Down for maintenance</html>\n", {})], 1, "is not data"),
    "empty": ([(200, "", {})], 1, "is not data"),
    "unknown": ([(404, "", {})], 2, "FRED has no series IP"),
    "quarterly": ([(200, as_csv(dict.fromkeys(MONTHS[::3], 1)), {})], 2, "has frequency Q"),
    "huge": ([(200, gzip.compress(b"0" * 10**6), {"Content-Encoding": "gzip"})], 2, "the limit"),
}


@pytest.mark.parametrize("case", FAILURES)
def test_one_failed_download_changes_nothing(publisher, config, monkeypatch, case):
    monkeypatch.setattr(web, "MAX_BYTES", 10**5)
    publisher.series["OK"] = {"": history(60)}
    pipeline.fetch(configure("{fred: OK}", "indicators: {x: {fred: IP}}"), today=DAY)
    before = ARCHIVE.read_bytes()
    replies, code, expected = FAILURES[case]
    publisher.series["OK"], publisher.script = {"": history(64)}, [None, *replies]
    result = mfs("fetch", "c.yaml")
    assert (result.exit_code, result.stdout) == (code, "")
    assert expected in result.stderr
    assert ARCHIVE.read_bytes() == before


@pytest.mark.parametrize("case", ["good", "echoed", "failing", "short page", "unregistered", "url"])
def test_no_secret_reaches_a_message_a_log_or_a_file(publisher, config, monkeypatch, caplog, case):
    secret = "f" * 32 if case == "unregistered" else publisher.key
    monkeypatch.setenv("FRED_API_KEY", secret)
    caplog.set_level(logging.DEBUG)
    publisher.script = {
        "echoed": [(400, json.dumps({"error_message": f"Cannot serve {secret}"}), {})],
        "failing": [(502, secret, {})] * 5,
        "short page": [None, (200, json.dumps({"count": 9, "offset": 0, "observations": []}), {})],
    }.get(case, [])
    if case == "url":
        publisher.files[f"/{secret}"] = as_csv(history(9))
        configure(f"{{url: '{publisher.url}/{secret}?key={secret}'}}")
    result = mfs("fetch", "c.yaml")
    assert result.exit_code == {"good": 0, "url": 0, "unregistered": 2}.get(case, 1)
    assert secret in publisher.requests[0]
    assert secret not in result.stdout + result.stderr + caplog.text
    written = [path for path in Path().iterdir() if path.name != "c.yaml"]
    assert not any(secret.encode() in path.read_bytes() for path in written)


def test_two_fetches_do_not_write_at_once(config, monkeypatch):
    monkeypatch.setattr(pipeline, "LOCK_WAIT_SECONDS", 0)
    with FileLock(f"{ARCHIVE}.lock"), pytest.raises(OSError, match="Another `mfs fetch`"):
        pipeline.fetch(config)


def test_a_damaged_newer_or_foreign_archive_is_refused_and_kept(config, monkeypatch):
    pipeline.fetch(config, today=DAY)
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT_VERSION", 0)
        with pytest.raises(InputError, match="newer mfs"):
            load_series(config)
    whole = ARCHIVE.read_bytes()
    for content in (whole[:200], pd.DataFrame({"mine": [1]}).to_parquet()):
        ARCHIVE.write_bytes(content)
        with pytest.raises(InputError, match="cannot be read as a file of fetched vintages"):
            pipeline.fetch(config)
        assert ARCHIVE.read_bytes() == content


def publish_us(publisher):
    """The embedded series under FRED's names and calendars, each with one more period."""
    panel = pd.read_csv(load_config("us").data, index_col="date", parse_dates=True)
    renamed = {"RETAILx": "RSAFS", "BUSINVx": "BUSINV", "CMRMTSPLx": "CMRMTSPL", "CLAIMSx": "ICSA"}
    for name in panel:
        values = panel[name].dropna().astype(float)
        if name == "GDPC1":
            values.index -= pd.DateOffset(months=2)
        else:
            values[values.index[-1] + pd.DateOffset(months=1)] = values.iloc[-1] * 1.01
        if name in renamed:
            values = values["1992":]
        elif name in ("GDPC1", "INDPRO", "PAYEMS", "UNRATE"):
            values = pd.concat([values[:"1970"].shift(-144, freq="MS"), values])
        if name == "CLAIMSx":
            weeks = pd.date_range("1992", values.index[-1] + pd.Timedelta(days=45), freq="W-SAT")
            values = values.reindex(weeks, method="ffill")
        days = values.index.strftime("%Y-%m-%d")
        publisher.series[renamed.get(name, name)] = {"": dict(zip(days, values, strict=True))}


@pytest.mark.parametrize("name", ["us", "paper"])
def test_every_bundled_series_is_fetched_with_its_whole_history(publisher, name):
    publish_us(publisher)
    data = load_config(name).data.read_bytes()
    before = pd.DataFrame(json.loads(mfs("check", name, "--format", "json").stdout))
    fetched = mfs("fetch", name, "--format", "json", "--quiet")
    assert (fetched.exit_code, fetched.stderr) == (0, "")
    assert [row["revised"] for row in json.loads(fetched.stdout)] == [0] * len(before)
    after = pd.DataFrame(json.loads(mfs("check", name, "--format", "json").stdout))
    assert after[["frequency", "first"]].equals(before[["frequency", "first"]])
    assert (after["count"] - before["count"]).tolist() == [0] + [1] * (len(before) - 1)
    assert load_config(name).data.read_bytes() == data
    assert Path(f"{name}.fetched.parquet").is_file()


QUICK = ["--format", "json", "--jobs", "1", "--set", "synthesis={kind: pool}"]
QUICK += ["--set", "projections={bridge: {kind: bridge}}"]


def test_fetching_us_keeps_its_sample_though_fred_starts_in_1947(publisher):
    publish_us(publisher)
    assert min(publisher.series["GDPC1"][""]) == "1947-01-01"
    options = ["--as-of", "2026-07-10", *QUICK]
    before = mfs("nowcast", "us", *options)
    pipeline.fetch(load_config("us"), today=date(2026, 10, 1))
    embedded = load_series(load_config("us", ["fetched=none.parquet"]))
    for name, raw in load_series(load_config("us")).items():
        assert raw.vintage().dates[0] == embedded[name].dates[0]
    after = mfs("nowcast", "us", *options)
    assert (after.exit_code, after.stdout, after.stderr) == (0, before.stdout, before.stderr)
    assert mfs("nowcast", "us", *options[2:]).stderr.count("after the sample does") == 0


def test_a_download_that_lengthens_a_users_own_series_says_so_once(publisher, config):
    Path("ip.csv").write_text(as_csv(history(60, start=12)))
    with pytest.warns(MfsWarning, match="now starts in 2015-01, not 2016-01.*`sample.start`"):
        pipeline.fetch(config, today=DAY)
    pipeline.fetch(config, today=DAY + timedelta(1))
    assert known(config) == history(62)


def test_a_drive_without_locks_is_named_at_once(config, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with pytest.raises(OSError, match=r"no file locks.*`fetched`"):
        pipeline.fetch(config)


def test_since_yesterday_explains_the_very_first_fetch(publisher):
    publish_us(publisher)
    before = json.loads(mfs("nowcast", "paper", *QUICK).stdout)[0]
    today = load_series(load_config("paper"))["IP"].dates[-1].item() + timedelta(80)
    pipeline.fetch(load_config("paper"), today=today)
    days = ["--as-of", str(today), "--since", str(today - timedelta(1))]
    after = json.loads(mfs("nowcast", "paper", *days, *QUICK).stdout)[0]
    assert after["previous_mean"] == pytest.approx(before["mean"])
    moved = {change["source"] for change in after["changes"] if change["kind"] == "release"}
    assert moved == {"CU", "EMP", "IP"}
    assert after["mean"] > before["mean"]


def test_each_of_several_targets_is_fetched(publisher, config):
    publisher.series["SALES"] = {"2020-03-15": history(61, scale=2.0)}
    Path("c.yaml").write_text("targets: {output: {file: ip.csv}, sales: {fred: SALES}}\n")
    config = load_config("c.yaml")
    pipeline.fetch(config, today=DAY)
    assert known(config, name="output") == history(62)
    assert known(config, name="sales") == history(61, scale=2.0)
