import json

import numpy as np
import pandas as pd
import pytest

from mfs_cli.report.text.live import live_text

OBSERVED = {"IP": "2020-03", "claims": "2020-04-25", "jobs": "2020-03", "new": None}
RELEASES = [
    {"period": "2020-02", "value": 0.1, "expected": 0.2},
    {"period": "2020-03", "value": -5.4, "expected": np.nan},
]
PROJECTIONS = [
    {"name": "AR", "mean": 0.5, "weight": 0.25},
    {"name": "Bridge", "mean": -1.5, "weight": 0.75},
]
DRIVERS = [{"name": "IP", "contribution": -1.2}, {"name": "jobs", "contribution": 0.001}]
NOWCAST = pd.DataFrame(
    [
        {"period": "2020Q2", "mean": -1.0, "sd": 0.8, "annualised": -3.92, "prob_negative": 0.9}
        | {"q05": -2.3, "q25": -1.5, "q50": -1.0, "q75": -0.5, "q95": 0.3}
        | {"as_of": "2020-04-30", "data_through": "2020-04-25", "last_observed": OBSERVED}
        | {"set_aside": ["1958Q1"], "target": "GDP", "horizon": 0}
        | {"projections": PROJECTIONS, "drivers": DRIVERS}
    ]
)
CHANGES = pd.DataFrame(
    [
        ("MFS", "refit", 0.3, []),
        ("jobs", "revision", 0.1, []),
        ("a", "revision", 0.0001, []),
        ("b", "revision", -0.0001, []),
        ("IP", "release", -1.9, RELEASES),
    ],
    columns=["source", "kind", "impact", "releases"],
).assign(period="2020Q2", since="2020-03-31", target="GDP")


def words(shown):
    return " ".join(shown.split())


def test_a_person_gets_the_number_its_intervals_and_the_age_of_the_data():
    shown = words(live_text(NOWCAST, None, "table"))
    assert shown.startswith(
        "Growth in 2020Q2 is nowcast at -1.00% on the previous quarter, with a 50% chance of "
        "-1.50% to -0.50% and a 90% chance of -2.30% to 0.30%. The mean is -3.9% annualised."
    )
    assert "2020Q2 -1.00 0.80 -1.50 to -0.50 -2.30 to 0.30 -3.9 90%" in shown
    assert "As of 2020-04-30, the newest data run to 2020-04-25, 5 days earlier." in shown
    assert "2020-04-25 claims 2020-03 IP, jobs - new" in shown
    assert "set aside in fitting: 1958Q1" in shown


def test_a_target_that_is_no_growth_rate_is_not_called_one():
    level = NOWCAST.assign(annualised=np.nan)
    shown = words(live_text(level, None, "table"))
    assert shown.startswith("The nowcast for 2020Q2 is -1.00, ")
    assert "nnualised" not in shown and "fall" not in shown
    assert json.loads(live_text(level, None, "json"))[0]["annualised"] is None


def test_changes_come_largest_first_with_refitting_on_its_own_line():
    shown = live_text(NOWCAST.assign(previous_mean=0.5), CHANGES, "table")
    assert max(map(len, shown.splitlines())) <= 80
    assert "Since 2020-03-31, the nowcast for 2020Q2 has fallen from 0.500 to -1.000." in shown
    assert (
        "IP new data 2020-02 0.10 0.20 -1.900 2020-03 -5.40 - jobs revised +0.100 "
        "2 others revised 0.000 MFS refitting +0.300 Total -1.500"
    ) in words(shown)


def test_json_has_changes_only_with_since():
    nowcast = NOWCAST.assign(previous_mean=0.5)
    (alone,) = json.loads(live_text(NOWCAST, None, "json"))
    assert alone["last_observed"] == OBSERVED
    assert not {"previous_mean", "changes"} & set(alone)
    (moved,) = json.loads(live_text(nowcast, CHANGES, "json"), parse_constant=pytest.fail)
    assert moved["previous_mean"] == 0.5
    assert [change["impact"] for change in moved["changes"]] == CHANGES["impact"].tolist()
    assert moved["changes"][-1]["releases"][1]["expected"] is None


def test_it_says_what_the_nowcast_rests_on():
    shown = words(live_text(NOWCAST, None, "table"))
    assert "is a weighted average of these projections. " in shown
    assert "Bridge -1.50 0.75 AR 0.50 0.25 MFS -1.00" in shown
    assert "their averages: IP -1.20." in shown


def test_the_small_contributions_of_a_large_panel_still_show():
    drivers = [{"name": "a", "contribution": -0.0031}, {"name": "b", "contribution": 1e-9}]
    assert "averages: a -0.0031." in words(
        live_text(NOWCAST.assign(drivers=[drivers]), None, "table")
    )


def test_free_weights_are_not_called_an_average_and_the_table_still_adds_up():
    free = [PROJECTIONS[0], PROJECTIONS[1] | {"weight": 0.95}]
    shown = words(live_text(NOWCAST.assign(projections=[free], drivers=[[]]), None, "table"))
    assert "a weighted sum of these projections, plus an adjustment." in shown
    assert "Adjustment 0.30 MFS -1.00" in shown and "their averages" not in shown


@pytest.mark.parametrize(
    ("period", "noun", "annualised"), [("2020-04", "Month", True), ("2020", "Year", False)]
)
def test_the_words_follow_the_calendar(period, noun, annualised):
    shown = words(live_text(NOWCAST.assign(period=period), None, "table"))
    assert f"{noun} Mean SD" in shown and "uarter" not in shown
    assert ("annualised" in shown.lower()) == annualised


def test_each_target_gets_its_own_changes_and_later_periods_are_forecasts():
    nowcasts = pd.concat(
        NOWCAST.assign(target=target, period=period, horizon=horizon, previous_mean=0.5)
        for target in ("GDP", "GDI")
        for horizon, period in enumerate(("2020Q2", "2020Q3"))
    )
    changes = pd.concat(
        CHANGES.assign(target=target, period=period, impact=CHANGES["impact"] * size)
        for size, target in enumerate(("GDP", "GDI"), 1)
        for period in ("2020Q2", "2020Q3")
    )
    first, second = words(live_text(nowcasts, changes, "table")).split("Growth of GDI in 2020Q2")
    assert "Growth of GDP in 2020Q3 is forecast at" in first and "Forecast 2020Q3 -1.00" in first
    assert "Total -1.500" in first and "Total -3.000" in second
    assert "the forecast for GDI in 2020Q3 has fallen" in second
    rows = json.loads(live_text(nowcasts, changes, "json"))
    assert [row["changes"][0]["impact"] for row in rows] == [0.3, 0.3, 0.6, 0.6]


def test_a_thousand_indicators_fit_on_a_screen_or_two_and_the_impacts_add_up():
    names = [f"series {index}" for index in range(1000)]
    changes = pd.DataFrame({"source": names, "impact": np.arange(1000) / 1000}).assign(
        kind="release", releases=[RELEASES[:1]] * 1000, period="2020Q2", since="x", target="GDP"
    )
    nowcast = NOWCAST.assign(previous_mean=0.5, last_observed=[dict.fromkeys(names, "2020-03")])
    shown = live_text(nowcast, changes, "table")
    assert len(shown.splitlines()) < 70
    assert "980 others new data +479.710 Total +499.500" in words(shown)
    assert "series 999 new data" in words(shown) and "series 17 and 982 more" in words(shown)
