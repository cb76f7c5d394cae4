"""Series with `sdmx`: each service's habits, its errors, its vintages, and shared requests."""

import gzip
import json
from datetime import timedelta
from pathlib import Path

import pytest

from mfs_cli.commands.fetch import fetch
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.fetching import replies, web
from mfs_cli.report.text.credits import credits
from tests.inputs.fetching.published import ARCHIVE, DAY, configure, history, known, mfs
from tests.inputs.fetching.services import BLOCK, KEI, PRODUCTION, fault

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

FRENCH = PRODUCTION.format("FRA")
EUROSTAT = ("eurostat", "sts_inpr_m", "M.PRD.B-D.SCA.I21.FR")
EDITIONS = "OECD.SDD.STES,DSD_STES_REVISIONS@DF_STES_REVISIONS"
HEADER = "DATAFLOW,A,B,C,D,E,F,G,TIME_PERIOD,OBS_VALUE\n"
ROW = f"F,{FRENCH.replace('.', ',')},"


def months(end, start=0, scale=1.0):
    return {day[:7]: value for day, value in history(end, start, scale).items()}


def source(provider="oecd", flow=KEI, key=FRENCH, more=""):
    return f"{{sdmx: {{provider: {provider}, flow: '{flow}', key: '{key}'}}, {more}}}"


def edition(publisher, name, values):
    publisher.sdmx.series["DF_STES_REVISIONS"][f"FRA.M.PRVM.IX.BTE.{name}"] = values


@pytest.fixture
def config(publisher):
    publisher.sdmx.series["DF_KEI"][FRENCH] = months(62)
    publisher.sdmx.series["sts_inpr_m"][EUROSTAT[2]] = months(62)
    return configure(source())


@pytest.mark.parametrize(
    ("provider", "flow", "key", "target"),
    [
        ("oecd", KEI, FRENCH, f"/public/rest/data/{KEI},/{FRENCH}?format=csvfile"),
        (*EUROSTAT, f"/sdmx/2.1/data/sts_inpr_m/{EUROSTAT[2]}?format=SDMX-CSV"),
        (
            "ecb",
            "RTD",
            "M.S0.Y.I.X",
            "/service/data/RTD/M.S0.Y.I.X?format=csvdata&includeHistory=true",
        ),
        (
            "imf",
            "QNEA",
            "A.B.C.D.E.M",
            "/external/sdmx/2.1/data/IMF.STA,QNEA/A.B.C.D.E.M?detail=dataonly",
        ),
    ],
)
def test_each_service_is_asked_in_its_own_way_and_credited(publisher, provider, flow, key, target):
    publisher.sdmx.series[flow.rpartition("@")[2]][key] = months(62)
    config = configure(source(provider, flow, key))
    fetch(config, today=DAY)
    assert known(config) == history(62)
    assert [each.endswith(target) for each in publisher.requests] == [True]
    assert provider in credits(config)[0].lower() and flow.rpartition("@")[2] in credits(config)[0]
    assert not Path(".mfs-replies").exists()


RECORDED = {
    "oecd_qna_usa.csv": ("oecd", "Q..USA.S1..B1GQ._Z...USD_PPP.LR.LA.T0102", "2023-04", 21628796.6),
    "oecd_kei_gbr_irlt.csv": ("oecd", "GBR.M.IRLT....", "2023-02", 3.5553),
    "oecd_indserv_ip.csv": ("oecd", "CAN.M.PRVM.IX.BTE.Y._Z._Z.N", "2024-01", 105.505),
    "oecd_revisions_fra_gdp_head.csv": ("oecd", "FRA..B1GQ_Q......", "1992-04", 379627000000),
    "eurostat_sts_inpr_m.csv": ("eurostat", "M.PRD.B-D.SCA.I21.ES", "2024-01", 102.4),
    "imf_imts_deu.csv": ("imf", "DEU.MG_CIF_USD.G001.M", "2026-01", 124440387306),
    "ecb_rtd_history_head_and_tail.csv": ("ecb", "A.S0.N.F_UMD_CGG_D0.F", "2025-01", -2.9217),
    "eurostat_ei_na_q_vtg_ea.csv": ("eurostat", "Q..SCA.CLV05_MEUR.EA", None, None),
}


@pytest.mark.parametrize("name", RECORDED)
def test_recorded_replies(publisher, shared, name):
    provider, key, month, value = RECORDED[name]
    publisher.script = [(200, (shared / "providers/replies" / name).read_bytes(), {})]
    config = configure(source(provider, "FLOW", key, "transform: none"))
    fetch(config, today=DAY.replace(year=2026))
    if month is None:
        assert known(config, "2025-01-20")["1995-01-01"] == 1701323.9
    else:
        assert known(config)[f"{month}-01"] == value


@pytest.mark.parametrize(
    ("name", "provider", "expected"),
    [
        ("eurostat_400_bad_code.xml", "eurostat", "does not accept the key.*UNIT=NOTAUNIT"),
        ("eurostat_400_key_length.xml", "eurostat", "Incorrect number of filters.*`sdmx.key`"),
        ("eurostat_404_unknown_dataset.xml", "eurostat", "has no flow.*`sdmx.flow`"),
        ("imf_200_no_series.json", "imf", "IMF has no data"),
    ],
)
def test_recorded_errors(publisher, shared, name, provider, expected):
    body = (shared / "providers/replies" / name).read_bytes()
    publisher.script = [(int(name.split("_")[1]), body, {})]
    with pytest.raises(InputError, match=expected):
        fetch(configure(source(provider, "FLOW")))


def table(values):
    return HEADER + "".join(f"{ROW}{month},{value}\n" for month, value in values.items())


HOLED = {month: value for month, value in months(64).items() if month != "2017-03"}
SPLIT = HEADER.replace("G,", "G,Z,") + f"{ROW}X,2020-01,1\n{ROW}Y,2020-02,2\n"
FAILURES = {
    "no data": ([(404, "NoRecordsFound", {})], 2, "OECD has no data for the key"),
    "header alone": ([(200, HEADER, {})], 2, "OECD has no data for the key"),
    "no flow": (
        [(404, "Could not find Dataflow and/or DSD", {})],
        2,
        "Check `sdmx.flow`. Nothing was changed.\n",
    ),
    "short key": ([(403, "Not enough key values in query, expecting 9", {})], 2, "expecting 9"),
    "block as 429": ([(429, BLOCK, {})] * 5, 1, "60 downloads an hour"),
    "block as 403": ([(403, BLOCK, {})], 1, "has blocked further requests"),
    "other 403": ([(403, "No \x1b[1mVPNs", {})], 1, 'HTTP 403, "No \\x1b[1mVPNs"'),
    "moved": ([(404, "<html>Gone</html>", {})], 1, "<html>Gone"),
    "server": ([(500, "Out of memory", {})] * 5, 1, "Out of memory"),
    "web page": ([(200, "<html>Down for repairs</html>", {})], 1, "Down for repairs"),
    "empty": ([(200, "", {})], 1, "and no text"),
    "new dimension": ([(200, SPLIT, {})], 1, "A.B.C.D.E.F.G.Z, and ours has 7 parts"),
    "other series": ([(200, table(months(64)).replace("FRA", "DEU"), {})], 1, "other series"),
    "cut in a number": ([(200, table(months(64))[:-3], {})], 1, "cut short"),
    "cut in a row": ([(200, table(months(64)) + "F,FRA\n", {})], 1, "cut short"),
    "cut at a row": ([(200, table(months(60)), {})], 1, "may be cut short"),
    "hole": ([(200, table(HOLED), {})], 1, "lacks 2017-03"),
    "cut gzip": ([(200, gzip.compress(table(months(64)).encode())[:-9], {})], 1, "cut short"),
    "word": ([(200, table(months(64) | {"2020-05": "1O1"}), {})], 1, "'1O1' is not a number"),
    "half-years": ([(200, table({"2020-S1": 1}), {})], 1, "'2020-S1' is not a year"),
    "twice": ([(200, table(months(64)) + f"{ROW}2020-01,5\n", {})], 1, "two values"),
}


@pytest.mark.parametrize("case", FAILURES)
def test_a_bad_reply_is_named_and_changes_nothing(publisher, config, case):
    fetch(config, today=DAY)
    before = ARCHIVE.read_bytes()
    publisher.script, code, expected = (list(FAILURES[case][0]), *FAILURES[case][1:])
    result = mfs("fetch", "c.yaml")
    assert (result.exit_code, result.stdout) == (code, "")
    assert expected in result.stderr
    assert ARCHIVE.read_bytes() == before
    assert mfs("fetch", "c.yaml").exit_code == 0


def labelled(rows):
    """Add a label after each dimension, without the columns that usually announce labels."""
    for name in rows.columns[1:-3]:
        rows.insert(rows.columns.get_loc(name) + 1, name.title(), "The " + rows[name])
    return rows


LAYOUTS = {
    "reversed": lambda rows: rows[rows.columns[::-1]],
    "sorted": lambda rows: rows[sorted(rows.columns)],
    "two swapped": lambda rows: rows.iloc[:, [*range(5), 6, 5, *range(7, rows.shape[1])]],
    "attributes first": lambda rows: rows.assign(CURRENCY="EUR").iloc[:, [-1, -2, *range(10)]],
    "another dimension": lambda rows: rows.assign(NEW="_Z").iloc[:, [0, -1, *range(1, 10)]],
    "labels": labelled,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_may_be_moved_or_added(publisher, layout):
    keys = [FRENCH, "FRA.M.PRVM.IX.C.Y._Z", "FRA.M.CP.IX._Z._Z._Z", "DEU.M.CP.IX._Z._Z._Z"]
    publisher.sdmx.series["DF_KEI"] = {key: months(9, scale=n + 1) for n, key in enumerate(keys)}
    publisher.sdmx.layout = LAYOUTS[layout]
    others = ", ".join(f"s{n}: {source(key=keys[n])}" for n in (1, 2, 3))
    config = configure(source(), f"indicators: {{{others}}}")
    fetch(config, today=DAY)
    found = [known(config, name=name) for name in config.all_series]
    assert (found, len(publisher.requests)) == ([history(9, scale=n) for n in (1, 2, 3, 4)], 1)


@pytest.mark.parametrize("layout", ["reversed", "sorted", "labels"])
@pytest.mark.parametrize(
    ("provider", "flow", "key", "stamps"),
    [
        ("oecd", EDITIONS, "FRA.M.PRVM.IX.BTE.{}", ["202002", "202003"]),
        ("eurostat", "ei_is_m_vtg", "M.{}.SCA.B-D.I21.FR", ["2020-02-29", "2020-03-31"]),
    ],
)
def test_the_columns_of_vintages_may_be_moved_too(publisher, layout, provider, flow, key, stamps):
    publisher.sdmx.series[flow.rpartition("@")[2]] = {
        key.format(stamps[0]): months(60, scale=2),
        key.format(stamps[1]): months(61, start=1),
    }
    publisher.sdmx.layout = LAYOUTS[layout]
    config = configure(source(provider, flow, key.format("")))
    fetch(config, today=DAY)
    assert known(config, "2020-03-30") == history(60, scale=2)
    assert known(config, "2020-03-31")["2020-01-01"] == history(61)["2020-01-01"]


def test_a_key_that_fits_two_series_lists_them(publisher, config):
    publisher.sdmx.series["DF_KEI"]["FRA.M.PRVM.IX.C.Y._Z"] = months(62)
    with pytest.raises(InputError, match=r"fits 2 series.*'FRA.M.PRVM.IX.C.Y._Z'"):
        fetch(configure(source(key="FRA.M.PRVM.IX..Y._Z")))


def test_forecasts_are_left_out_and_multipliers_and_shifts_applied(publisher):
    rows = [f"{ROW}2020-0{m},{m},{'F' if m == 3 else 'A'},3\n" for m in (1, 2, 3)]
    publisher.script = [(200, HEADER.replace("\n", ",OBS_STATUS,UNIT_MULT\n") + "".join(rows), {})]
    config = configure(source(more="shift: 1"))
    fetch(config, today=DAY)
    assert known(config) == {"2020-02-01": 1000, "2020-03-01": 2000}


def test_a_series_with_sdmx_is_not_looked_for_in_the_configs_data(config):
    Path("panel.csv").write_text("date,a,b\n2020-01-01,1,2\n2020-02-01,2,3\n2020-03-01,2,3\n")
    config = configure(source(), "data: panel.csv")
    fetch(config, today=DAY)
    assert known(config) == history(62)


@pytest.mark.parametrize(
    ("last", "problem"), [("AVAILABLE", None), ("EXPIRED", "dropped it .EXPIRED")]
)
def test_a_queued_request_is_followed(publisher, config, last, problem):
    queued = "<env:Body><queued><id>e3d-39</id><status>SUBMITTED</status></queued></env:Body>"
    status = "<ns1:status><ns1:key>e3d-39</ns1:key><ns1:status>{}</ns1:status></ns1:status>"
    root = "/eurostat/api/dissemination/1.0/async"
    publisher.script = [(200, queued, {}), (200, status.format("PROCESSING"), {})]
    publisher.files[f"{root}/status/e3d-39"] = status.format(last)
    data = publisher.sdmx._data(*EUROSTAT)[1]
    publisher.files[f"{root}/data/e3d-39"] = gzip.compress(data.encode())
    config = configure(source(*EUROSTAT))
    if problem:
        with pytest.raises(web.DownloadError, match=problem):
            fetch(config, today=DAY)
    else:
        fetch(config, today=DAY)
        assert (known(config), len(publisher.pauses)) == (history(62), 2)


def test_editions_come_before_our_own_vintages_and_are_never_rewritten(publisher, config):
    edition(publisher, "202001", months(59, scale=6.5))
    edition(publisher, "202003", months(61, start=10))
    edition(publisher, "202006", months(60))
    fetch(config, today=DAY, vintages=True)
    expected = {
        "2020-03-30": history(59, scale=6.5),
        "2020-03-31": history(61, start=10),
        "2020-06-01": history(62),
        "2020-06-30": history(62),
    }
    assert {day: known(config, day) for day in expected} == expected
    edition(publisher, "202001", months(30))
    fetch(config, today=DAY + timedelta(40), vintages=True)
    fetch(config, today=DAY + timedelta(41))
    assert {day: known(config, day) for day in expected} == expected
    assert [flow for _, flow, _ in publisher.sdmx.asked].count("DF_STES_REVISIONS") == 2


def test_a_flow_of_editions_can_be_the_source(publisher):
    edition(publisher, "202003", months(61, scale=2))
    edition(publisher, "202006", months(62))
    config = configure(source(flow=EDITIONS, key="FRA.M.PRVM.IX.BTE."))
    fetch(config, today=DAY)
    edition(publisher, "202003", months(20))
    edition(publisher, "202007", months(63))
    fetch(config, today=DAY + timedelta(70))
    assert known(config, "2020-05-31") == history(61, scale=2)
    assert known(config, DAY) == known(config, "2020-07-30") == history(62)
    assert known(config, "2020-07-31") == history(63)


def test_eurostats_vintages_run_across_a_change_of_base(publisher, config):
    publisher.sdmx.series["ei_is_m_vtg"] = {
        "M.2020-02-08.SCA.B-D.I15.FR": months(60, scale=2),
        "M.2020-03-09.SCA.B-D.I21.FR": months(61),
        "M.2020-03-09.SCA.B-D.PCH_PRE.FR": months(61, scale=0.01),
    }
    config = configure(source(*EUROSTAT))
    fetch(config, today=DAY, vintages=True)
    assert known(config, "2020-03-08") == history(60, scale=2)
    assert (known(config, "2020-03-09"), known(config)) == (history(61), history(62))


@pytest.mark.parametrize(
    ("editions", "said"), [([], "no past vintages"), ([30], "frozen at 2017-06")]
)
def test_vintages_that_are_lacking_or_frozen_are_said_to_be(publisher, config, editions, said):
    for end in editions:
        edition(publisher, "201708", months(end))
    with pytest.warns(MfsWarning, match=said):
        fetch(config, today=DAY, vintages=True)
    assert known(config, "2020-05-01") == history(62)


@pytest.fixture
def twenty(publisher):
    """Each config has a series of its own in each of three flows."""
    flows = {KEI: "", "A,DSD_STES@DF_BTS": "._Z.N", "A,DSD_STES@DF_CS": "._Z.N"}
    for number in range(20):
        specs = []
        for flow, end in flows.items():
            key = PRODUCTION.format(f"C{number}") + end
            publisher.sdmx.series[flow.partition("@")[2]][key] = months(9, scale=number + 1)
            specs.append(source(flow=flow, key=key))
        text = "target: {}\nindicators: {{a: {}, b: {}}}".format(*specs)
        Path(f"c{number}.yaml").write_text(text)
    return [f"c{number}.yaml" for number in range(20)]


def test_configs_share_requests_and_one_that_fails_stops_no_other(publisher, twenty):
    del publisher.sdmx.series["DF_KEI"][PRODUCTION.format("C0")]
    Path("c1.yaml").write_text("target: [")
    result = mfs("fetch", *twenty, "--format", "json")
    assert (result.exit_code, len(publisher.requests)) == (2, 3)
    assert "error: c0: target: OECD has no data" in result.stderr
    assert "These failed: c1.yaml, c0." in result.stderr
    assert {row["config"] for row in json.loads(result.stdout)} == {e[:-5] for e in twenty[2:]}
    assert known(load_config("c7.yaml"), name="b") == history(9, scale=8)
    assert not Path(".mfs-replies").exists()


@pytest.mark.parametrize(
    ("kept_for", "again"), [(3600, ["DF_CS"]), (0, ["DF_KEI", "DF_BTS", "DF_CS"])]
)
def test_a_blocked_fetch_stops_asking_and_then_resumes(
    publisher, twenty, monkeypatch, kept_for, again
):
    monkeypatch.setattr(replies, "KEPT_SECONDS", kept_for)
    twenty, publisher.sdmx.allowance = twenty[:3], 2
    assert mfs("fetch", *twenty).exit_code == 1
    assert len(publisher.requests) == 2 + 5
    assert not list(Path().glob("*.parquet"))
    publisher.sdmx.allowance, publisher.sdmx.asked = 60, []
    assert mfs("fetch", *twenty).exit_code == 0
    assert [flow for _, flow, _ in publisher.sdmx.asked] == again
    assert not Path(".mfs-replies").exists()


def test_a_block_that_says_how_long_it_lasts_is_believed(publisher, twenty):
    publisher.script = [(429, BLOCK, {"Retry-After": 120})]
    result = mfs("fetch", *twenty[:2])
    assert (result.exit_code, len(publisher.requests), publisher.pauses) == (1, 1, [])
    assert "Try again in 120 s" in result.stderr and "in an hour" not in result.stderr


def test_ctrl_c_keeps_what_came(publisher, twenty, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(web, "pause", interrupt)
    publisher.script = [None, (503, "", {})]
    assert mfs("fetch", twenty[0]).exit_code == 130
    assert mfs("fetch", twenty[0]).exit_code == 0
    assert [flow for _, flow, _ in publisher.sdmx.asked] == ["DF_KEI", "DF_BTS", "DF_CS"]


@pytest.mark.parametrize("script", [[], [fault(413, 413, "EXTRACTION_TOO_BIG")]])
def test_a_refused_shared_request_is_divided(publisher, config, script):
    publisher.script = list(script)
    Path("c.yaml").write_text(f"target: {source(*EUROSTAT)}")
    Path("d.yaml").write_text(f"target: {source(*EUROSTAT[:2], 'M.PRD.B-D.SCA.I21.XX')}")
    result = mfs("fetch", "d.yaml", "c.yaml")
    assert (result.exit_code, result.stderr.count("error:")) == (2, 1)
    assert "GEO=XX" in result.stderr
    assert known(load_config("c.yaml")) == history(62)


@pytest.mark.parametrize(("lacking", "failures", "requests"), [("G0", 1, 3), ("I21", 8, 1)])
def test_a_code_that_eurostat_names_is_not_searched_for(publisher, lacking, failures, requests):
    keys = [f"M.PRD.B-D.SCA.I21.G{number}" for number in range(8)]
    served = [key.replace(lacking, "OTHER") for key in keys]
    publisher.sdmx.series["sts_inpr_m"] = {key: {"2020-01": 1, "2020-02": 2} for key in served}
    for key in keys:
        Path(f"{key[-2:]}.yaml").write_text(f"target: {source(*EUROSTAT[:2], key)}")
    result = mfs("fetch", *(f"{key[-2:]}.yaml" for key in keys))
    assert (result.stderr.count("error:"), len(publisher.requests)) == (failures, requests)
    assert len(list(Path().glob("*.fetched.parquet"))) == 8 - failures


def test_freds_notice_is_given_once_a_series_has_come_from_it(publisher):
    publisher.series["IP"] = {"": history(62)}
    Path("ip.csv").write_text("date,IP\n" + "".join(f"{d},{v}\n" for d, v in history(60).items()))
    config, notice = configure(), "not endorsed or certified by the Federal Reserve Bank"
    assert credits(config) == []
    assert notice in mfs("fetch", "c.yaml").stderr
    assert notice in credits(config)[0]
