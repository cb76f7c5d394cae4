"""The backtest as a committee sees it: verdicts, units, labels, and the figures across timings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.schema import Config
from mfs_cli.evaluation.scores import LATER_COLUMNS, score
from mfs_cli.report.figures import style
from mfs_cli.report.figures.accuracy import error_charts, indicator_charts
from mfs_cli.report.figures.backtest import TimingFigures
from mfs_cli.report.figures.charts import FILE_NAME
from mfs_cli.report.page.backtest import _design
from mfs_cli.report.page.briefing import briefing
from mfs_cli.report.results import Backtest
from mfs_cli.report.text.comparison import comparison_text
from mfs_cli.report.text.projections import meanings_of
from mfs_cli.report.text.score_sheets import score_sheets
from mfs_cli.report.text.verdicts import verdicts

PERIODS = pd.period_range("2010Q1", periods=48, freq="Q").astype(str)
OUTCOMES = np.random.default_rng(0).normal(0.5, 0.6, 48)
# These have a mean of zero, a size of one, and do not follow the outcomes.
NOISE = np.tile([1.0, -1.0], 24) * np.repeat(np.random.default_rng(1).choice([1, -1], 24), 2)
WOBBLE = np.tile([0.9, 0.9, 1.1, 1.1], 12) / np.sqrt(1.01)
TIMINGS = ["day-60", "day-30", "day28"]
# Each model's role, its RMSE at each timing, and its first quarter.
MODELS = {
    "Ridge": ("projection", [0.9, 0.9, 0.9], 0),
    "Fed": ("benchmark", [0.2, 0.1, 0.05], 16),
    "Survey": ("benchmark", [0.2, 0.2, 0.2], 0),
    "MFS": ("synthesis", [0.25, 0.2, 0.1], 0),
}
RANKING = pd.DataFrame(
    {"indicator": ["ip", "cars"], "cost": [12.0, -1.0], "rmse_without": 0.5}
).assign(
    target="gdp", horizon=0, timing="day28", rmse=0.4, dm_p=0.2, n=40, first="2012Q1", last="2021Q4"
)
LINES = style.model_lines(MODELS)


def scored(shift=0.0):
    nowcasts = pd.concat(
        pd.DataFrame({"period": PERIODS, "outcome": OUTCOMES, "mean": OUTCOMES + shift + errors})
        .assign(timing=timing, model=model, role=role, family="", target="gdp", horizon=0)
        .assign(excluded=False, sd=0.3, log_density=-1.0, crps=0.1, pit=0.5, prob_negative=0.2)
        .assign(q05=-9.0, q25=-1.0, q50=0.0, q75=1.0, q95=9.0)[first:]
        for place, timing in enumerate(TIMINGS)
        for model, (role, sizes, first) in MODELS.items()
        for errors in [sizes[place] * NOISE * (WOBBLE if model == "MFS" else 1)]
    )
    return nowcasts, score(nowcasts, 0)


NOWCASTS, SCORES = scored()


def backtest(units=None, scores=SCORES, **target):
    config = Config(
        target={"series": "gdp", "label": "Real GDP", **target},
        indicators={"ip": {"label": "Production"}, "cars": {}},
        report={"units": units},
    )
    data = pd.DataFrame({"period": PERIODS, "value": OUTCOMES})
    data = data.assign(name="gdp", role="target", transform=config.target.transform, frequency="Q")
    return Backtest(data, {}, "0", pd.DataFrame(), NOWCASTS, scores, (), RANKING, current=config)


def lines_of(axes):
    return [line.get_ydata() for line in axes.lines]


def charts(results):
    found = TimingFigures(results, "day28", ["Fed", "Survey"], LINES).charts()
    return {chart.name.removesuffix("-day28"): chart.figure.axes[0] for chart in found}


def test_each_rival_gets_a_sentence_and_no_input_does():
    ours, fed, survey, _, indicators = verdicts(*backtest().cards)
    assert "Real GDP by MFS had an RMSE of 0.250 at day -60 and 0.100 at day 28" in ours
    assert fed == (
        "Fed was more accurate than MFS at every timing (RMSE 20% to 50% lower), over 32 quarters; "
        "the gap is more than luck at every timing."
    )
    assert survey == (
        "Survey was more accurate than MFS at day -60 (RMSE 20% lower), and less accurate at day "
        "28 (RMSE 100% higher), and about as accurate at day -30, over 48 quarters; the gap is "
        "more than luck at day -60 and day 28."
    )
    assert "2012Q1 to 2021Q4" in indicators and "without Production (+12%), by" in indicators
    alone = " ".join(verdicts(*backtest(scores=SCORES[SCORES["role"] != "benchmark"]).cards))
    assert "No rival is scored" in alone and "Ridge" not in alone


def test_a_bias_and_the_chance_of_a_fall_are_put_in_words():
    falls = np.sum(OUTCOMES < 0)
    words = verdicts(*backtest(scores=scored(shift=0.3)[1]).cards)[3]
    assert "too high on average at every timing, by 0.30 percentage points" in words
    assert "fails the joint test" in words and "passes" not in words
    brier = (falls * 0.8**2 + (48 - falls) * 0.2**2) / 48
    assert f"fall, which came in {falls} of 48 quarters, had a Brier score of {brier:.2f}" in words
    assert "a fall" not in verdicts(*backtest(transform="yoy").cards)[3]


@pytest.mark.parametrize(
    ("units", "target", "scale", "words"),
    [
        ("annualised", {}, 4, "at an annual rate"),
        ("yoy", {}, 1, "on the previous quarter"),
        (None, {"transform": "none", "rate": "annualised"}, 1, "at an annual rate"),
        ("period", {"transform": "none", "rate": "annualised"}, 0.25, "points."),
    ],
)
def test_errors_are_in_the_reports_units_and_ratios_in_none(units, target, scale, words):
    results = backtest(units, **target)
    assert verdicts(*results.cards)[0].endswith(words.rstrip(".") + ".")
    sheets = score_sheets(results.cards)
    assert list(sheets["Scores"]["rmse"]) == pytest.approx(list(scale * SCORES["rmse"]))
    assert list(sheets["Scores"]["rmse_ratio"]) == list(SCORES["rmse_ratio"])
    assert list(sheets["Indicators"]["rmse_without"]) == [0.5 * scale] * 2
    assert list(sheets["Indicators"]["indicator"]) == ["Production", "cars"]
    drawn = charts(results)
    assert lines_of(drawn["msne"])[0][-1] == pytest.approx((0.1 * scale) ** 2)
    assert lines_of(drawn["sd"])[0][-1] == pytest.approx(0.3 * scale)


def test_outcomes_are_drawn_at_an_annual_rate_or_on_the_year_before():
    level = np.exp(np.cumsum(OUTCOMES) / 100)
    annualised, yoy = (lines_of(charts(backtest(e))["nowcasts"])[1] for e in ("annualised", "yoy"))
    assert annualised[1:] == pytest.approx(100 * ((level[1:] / level[:-1]) ** 4 - 1))
    assert yoy[4:] == pytest.approx(100 * (level[4:] / level[:-4] - 1))


@pytest.mark.parametrize("units", [None, "yoy"])
def test_a_rate_on_the_year_before_is_not_compounded_again(units):
    drawn = lines_of(charts(backtest(units, transform="yoy"))["nowcasts"])[1]
    assert drawn == pytest.approx(100 * (np.exp(OUTCOMES / 100) - 1))


def test_without_a_nowcast_the_briefing_gives_the_verdicts():
    results = replace(backtest(), config={"indicators": {"ip": {}, "cars": {}}}, revised=("ip",))
    words = briefing("Backtest", None, results, [])
    assert "Fed was more accurate than MFS" in words and "revised figures for Production" in words


def test_the_printed_comparison_explains_the_projections_and_the_last_day():
    (card,) = backtest().cards
    meanings = meanings_of({"Ridge": {"kind": "shrinkage"}})
    words = " ".join(comparison_text([replace(card, meanings=meanings)], "table").split())
    assert "Ridge: a regression on many" in words and "the eve of its first release" in words


@pytest.mark.parametrize(("year", "is_named"), [("2012", True), ("2030", False)])
def test_only_an_exclusion_inside_the_sample_is_mentioned(year, is_named):
    nowcasts = NOWCASTS.assign(excluded=NOWCASTS["period"].str.startswith(year))
    config = {"sample": {"exclude": [year]}, "outcome": "first"}
    words = _design(replace(backtest(), config=config, nowcasts=nowcasts))
    assert (f"except {year}" in words) == is_named


def test_the_error_is_drawn_beside_each_rival_on_that_rivals_quarters():
    late = (NOWCASTS["model"] == "MFS") & (NOWCASTS["period"] >= PERIODS[16])
    nowcasts = NOWCASTS.assign(mean=NOWCASTS["mean"].where(~late, NOWCASTS["outcome"] + 0.5))
    (card,) = backtest("annualised").cards
    (chart,) = error_charts(card, nowcasts, ["Fed", "Survey"], LINES)
    short, whole = chart.figure.axes
    assert short.get_title("left") + short.get_title() == "32 quarters, 2014Q1 to 2021Q4"
    assert list(short.lines[0].get_xdata()) == [-60, -30, 28]
    np.testing.assert_allclose(lines_of(short), [[2, 2, 2], [0.8, 0.4, 0.2]])
    assert lines_of(whole)[0][0] == pytest.approx(4 * np.sqrt((16 * 0.25**2 + 32 * 0.5**2) / 48))
    names = [each.name for each in (chart, *indicator_charts(card))] + ["relative-day-30"]
    assert all(FILE_NAME.fullmatch(f"{name}.png") for name in names)


def test_the_relative_error_is_that_of_the_last_twenty_quarters():
    early = (NOWCASTS["model"] == "Survey") & (NOWCASTS["period"] < PERIODS[24])
    nowcasts = NOWCASTS.assign(mean=NOWCASTS["mean"].where(~early, NOWCASTS["outcome"] + 0.05))
    _, fed, survey = lines_of(charts(replace(backtest(), nowcasts=nowcasts))["relative"])
    assert np.isnan(survey[:19]).all() and np.isnan(fed[:30]).all()
    assert [survey[19], survey[-1], fed[-1]] == pytest.approx([0.5, 2, 0.5])


def test_scores_of_an_earlier_version_get_ratios_and_claim_no_test():
    old, new = (
        backtest(scores=e).cards for e in (SCORES.drop(columns=list(LATER_COLUMNS)), SCORES)
    )
    assert list(old[0].scores["rmse_ratio"]) == pytest.approx(list(new[0].scores["rmse_ratio"]))
    assert verdicts(*old)[3] == "The 90% interval of MFS held 100% of outcomes."
    assert "nan" not in comparison_text(old, "table", details=True)
