"""`mfs init --economy` and `mfs economies`."""

import json
from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mfs_cli.commands.fetch import downloading
from mfs_cli.config.errors import InputError
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.fetching.catalogue import choosing
from mfs_cli.inputs.fetching.catalogue.economies import economies, find_economy
from mfs_cli.inputs.sources import load_series
from mfs_cli.series.countries import country_code
from tests.inputs.fetching.published import mfs
from tests.inputs.fetching.services import GDP, PRODUCTION


def searched(publisher, code):
    with downloading(Path()) as downloads:
        [found] = choosing.search(downloads, [find_economy(code)], np.datetime64(date.today()))
    assert len(publisher.requests) <= 8
    return found


def without_last(values, count):
    return dict(list(values.items())[:-count])


def test_an_economy_is_nowcast_with_no_files(publisher):
    publisher.sdmx.add_economy("KOR")
    made = mfs("init", "--economy", "south korea", "--out", "korea")
    assert made.exit_code == 0 and "newest data" not in made.stderr
    assert len(publisher.requests) <= 8
    config = load_config("korea/korea.yaml")
    concepts = [spec.concept for spec in config.indicators.values()]
    assert Counter(concepts) == Counter(
        [
            "production",
            "retail",
            "exports",
            "unemployment",
            "business_survey",
            "consumer_survey",
            "share_prices",
            "prices",
        ]
    )
    assert all(e.label and e.group and e.delay is not None for e in config.indicators.values())
    stored = load_series(config)["gdp"].vintage().values.tolist()
    assert stored == list(publisher.sdmx.series["DF_QNA"][GDP.format("KOR")].values())
    note = "Left out: Leading indicator (smoothed with later data)."
    assert note in made.stderr and note in Path("korea/korea.yaml").read_text()

    nowcast = mfs("nowcast", "korea/korea.yaml", "--format", "json", "--jobs", "1")
    assert json.loads(nowcast.stdout)[0]["sd"] > 0
    again = json.loads(mfs("fetch", "korea/korea.yaml", "--format", "json").stdout)
    assert {(row["new"], row["revised"]) for row in again} == {(0, 0)}

    asked = len(publisher.requests)
    refused = mfs("init", "--economy", "KOR", "--out", "korea")
    assert (refused.exit_code, len(publisher.requests)) == (2, asked)


def test_a_frozen_series_gives_way_to_another_source_or_to_a_note(publisher):
    publisher.sdmx.add_economy("JPN")
    kei = publisher.sdmx.series["DF_KEI"]
    for key in (PRODUCTION.format("JPN"), "JPN.M.TOVM.IX.G47.Y._Z"):
        kei[key] = without_last(kei[key], 9)
    kei["JPN.M.EX.USD._T.Y._Z"] = exports = without_last(kei["JPN.M.EX.USD._T.Y._Z"], 2)
    found = searched(publisher, "JPN")
    chosen = found.chosen()
    assert "INDSERV" in chosen["production"].query.flow
    assert "retail" not in chosen
    assert f"Left out: Retail sales volume (frozen at {max(kei[key])})." in found.left_out()
    # By its delay, the month that has not come must not count as public.
    due = (pd.Period(max(exports), "M") + 1).end_time + pd.Timedelta(
        days=chosen["exports"].keys["delay"]
    )
    assert (due.date() - date.today()).days == 1


@pytest.mark.parametrize(
    ("code", "flow", "key", "keys"),
    [
        ("MEX", "DF_QNA", "Q.Y.MEX.S1.S1.B1GQ._Z._Z._Z.XDC.Q.N.T0102", {}),
        ("CHN", "DF_QNA", "Q.Y.CHN.S1.S1.B1GQ._Z._Z._Z.PC.L.G1.T0102", {"transform": "none"}),
        ("CHN", "QNEA", "CHN.B1GQ.Q.NSA.XDC.Q", {"seasonal": True, "holidays": "CN"}),
        ("CHN", "DF_KEI", "CHN.Q.B1GQ_Q.GR._T.Y.G1", {"transform": "none", "rate": "period"}),
        ("GRC", "namq_10_gdp", "Q.CLV20_MEUR.SCA.B1GQ.EL", {}),
    ],
)
def test_gdp_is_taken_where_it_is_real_and_adjusted(publisher, code, flow, key, keys):
    publisher.sdmx.add_economy(code)
    series = publisher.sdmx.series
    values = series["DF_QNA"].pop(GDP.format(code))
    series["DF_QNA"][GDP.format(code).replace("XDC.L", "XDC.V")] = values
    series["DF_QNA"][GDP.format(code).replace("Q.Y", "Q.N")] = values
    series[flow][key] = values
    assert mfs("init", "--economy", code).exit_code == 0
    assert len(publisher.requests) <= 8
    gdp = load_config(next(Path().glob("*.yaml"))).target
    assert gdp.sdmx.key == key
    assert gdp.model_dump().items() >= keys.items()


def test_frozen_gdp_gives_way_to_the_imfs(publisher):
    publisher.sdmx.add_economy("RUS")
    gdp = publisher.sdmx.series["DF_QNA"]
    publisher.sdmx.series["QNEA"]["RUS.B1GQ.Q.SA.XDC.Q"] = gdp[GDP.format("RUS")]
    gdp[GDP.format("RUS")] = without_last(gdp[GDP.format("RUS")], 8)
    assert searched(publisher, "RUS").chosen()["gdp"].query.provider == "imf"


def test_an_economy_whose_data_are_all_old_is_written_with_a_warning(publisher):
    publisher.sdmx.add_economy("KOR")
    for flow, own in publisher.sdmx.series.items():
        own |= {key: without_last(e, 8 if flow == "DF_QNA" else 24) for key, e in own.items()}
    result = mfs("init", "--economy", "KOR")
    end = (pd.Period(date.today(), "M") - 25).end_time.date()
    assert result.exit_code == 0
    assert f"The newest data that came for Korea end on {end}" in result.stderr


def test_the_euro_area_goes_by_another_code_in_some_flows(publisher):
    publisher.sdmx.add_economy("EA20")
    series = publisher.sdmx.series["DF_QNA"]
    series[GDP.format("EA")] = series.pop(GDP.format("EA20"))
    chosen = searched(publisher, "Euro area").chosen()
    assert chosen["gdp"].query.key == GDP.format("EA")
    assert chosen["production"].query.key == PRODUCTION.format("EA20")


def test_eurostat_stands_in_though_it_lacks_one_of_the_surveys(publisher):
    publisher.sdmx.add_economy("EA")
    series = publisher.sdmx.series
    values = series["DF_KEI"][PRODUCTION.format("EA")]
    for flow in series.keys() - {"DF_QNA"}:
        series[flow] = {}
    series["sts_inpr_m"]["M.PRD.B-D.SCA.I21.EA21"] = values
    series["sts_trtu_m"]["M.VOL_SLS.G47.SCA.I21.EA21"] = values
    series["ei_bssi_m_r2"] = {f"M.BS-{e}-BAL.SA.EA21": values for e in ("ICI", "CSMCI")}
    chosen = searched(publisher, "EA").chosen()
    assert list(chosen) == ["gdp", "production", "retail", "industry_survey", "consumer_survey"]


def test_a_series_to_be_adjusted_must_be_longer(publisher):
    publisher.sdmx.add_economy("KOR")
    kei = publisher.sdmx.series["DF_KEI"]
    kei |= {key: dict(list(values.items())[-40:]) for key, values in kei.items()}
    found = searched(publisher, "KOR")
    assert "retail" in found.chosen()
    assert "Left out: Consumer prices (only 40 values)." in found.left_out()


@pytest.mark.parametrize(("flow", "code"), [("DF_FINMARK", 0), ("DF_KEI", 1)])
def test_an_unexpected_reply_is_shown_and_only_a_main_flows_stops_the_search(publisher, flow, code):
    publisher.sdmx.add_economy("KOR")
    publisher.sdmx.replies[flow] = (404, "Retired in May", {})
    result = mfs("init", "--economy", "KOR")
    assert (result.exit_code, Path("korea.yaml").exists()) == (code, code == 0)
    assert "Retired in May" in result.stderr


def test_economies_share_requests_and_one_without_gdp_stops_no_other(publisher):
    for code in ("KOR", "JPN", "RUS"):
        publisher.sdmx.add_economy(code)
    gdp = publisher.sdmx.series["DF_QNA"]
    gdp[GDP.format("RUS")] = without_last(gdp[GDP.format("RUS")], 8)
    result = mfs("init", "--economy", "RUS", "--economy", "KOR", "--economy", "jp")
    assert result.exit_code == 2
    assert "No current quarterly GDP was found for Russia" in result.stderr
    assert "Left out: Real GDP (frozen" in result.stderr
    assert sorted(path.name for path in Path().glob("*.yaml")) == ["japan.yaml", "korea.yaml"]
    asked = Counter(flow for _, flow, _ in publisher.sdmx.asked)
    # The key indicators are also asked for the growth of Russia's GDP.
    assert asked.pop("DF_KEI") == 2 and max(asked.values()) == 1


def test_a_block_writes_no_poorer_config_and_the_next_try_resumes(publisher):
    publisher.sdmx.add_economy("KOR")
    publisher.sdmx.allowance = 2
    assert mfs("init", "--economy", "KOR").exit_code == 1
    assert not Path("korea.yaml").exists()
    publisher.sdmx.allowance, publisher.sdmx.asked = 60, []
    assert mfs("init", "--economy", "KOR").exit_code == 0
    assert publisher.sdmx.asked[0][1] == "DF_BTS"


@pytest.mark.parametrize(
    ("given", "code"), [("tur", "TUR"), ("Türkiye", "TUR"), ("U.K.", "GBR"), ("NO", "NOR")]
)
def test_an_economy_is_found_by_code_or_name(given, code):
    assert find_economy(given).code == code


@pytest.mark.parametrize(("given", "meant"), [("Germny", "DEU"), ("GER", "DEU"), ("KOE", "KOR")])
def test_a_near_miss_gets_a_suggestion(given, meant):
    with pytest.raises(InputError, match=rf"Did you mean \w+ \({meant}\)"):
        find_economy(given)


def test_every_listed_economy_can_be_asked_for():
    for row in json.loads(mfs("economies", "--format", "json").stdout):
        assert find_economy(row["name"]).code == find_economy(row["code"]).code == row["code"]
        assert country_code(row["name"]) is not None


def test_the_catalogue_agrees_with_the_oecds_structures(shared):
    structures = json.loads((shared / "providers/replies/oecd_structures.json").read_text())
    flows = {
        name.rpartition(",")[0]: own["dimensions_in_key_order"] for name, own in structures.items()
    }
    areas = set(flows["OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA"]["REF_AREA"])
    groups = {"EU", "EU15", "G20", "G7", "OECD", "OECD26", "OECDE", "USMCA"}
    assert {each.code for each in economies()} == areas - groups
    search = choosing.Search(find_economy("FRA"), np.datetime64("today"))
    for name, (provider, flow) in choosing._catalogue()["flows"].items():
        for query in search.queries(name) if provider == "oecd" else []:
            for part, codes in zip(query.parts, flows[flow].values(), strict=True):
                assert set(part.split("+")) <= set(codes), query
