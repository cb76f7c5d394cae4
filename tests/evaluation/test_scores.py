import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import brier_score_loss

from mfs_cli.config.errors import InputError
from mfs_cli.evaluation.scores import COLUMNS, score, timings_lost_to
from mfs_cli.evaluation.summaries import summarise
from mfs_cli.numerics.density import Density

OUTCOMES = np.random.default_rng(0).normal(0.5, 1, 40)
GOOD = OUTCOMES + np.random.default_rng(1).normal(0, 0.5, 40)
POOR = OUTCOMES + np.random.default_rng(2).normal(0.4, 1.5, 40)

pytestmark = pytest.mark.filterwarnings("error")


def rows(model, means, sd=0.6, quarters=slice(None), timing="lead0"):
    frame = pd.DataFrame(summarise([Density.student(mean, sd) for mean in means], OUTCOMES))
    return frame.assign(
        timing=timing,
        model=model,
        period=[f"{2000 + index // 4}Q{index % 4 + 1}" for index in range(40)],
        role="synthesis" if model == "MFS" else "benchmark",
        family="",
        outcome=OUTCOMES,
        excluded=False,
        target="gdp",
        horizon=0,
    ).iloc[quarters]


def scores_of(*frames, seed=0):
    return score(pd.concat(frames), seed).set_index("model")


def test_scores_follow_their_definitions():
    found = scores_of(rows("MFS", GOOD), rows("rival", POOR, sd=1.0)).loc["rival"]
    loss, our_loss = (POOR - OUTCOMES) ** 2, (GOOD - OUTCOMES) ** 2
    logs, our_logs = stats.norm.logpdf(OUTCOMES, POOR, 1), stats.norm.logpdf(OUTCOMES, GOOD, 0.6)
    expected = {
        "n": 40,
        "msne": loss.mean(),
        "percent": 100 * (our_loss.mean() - loss.mean()) / our_loss.mean(),
        "log_score": logs.sum(),
        "lpdr": logs.sum() - our_logs.sum(),
        "rmse": np.sqrt(loss.mean()),
        "bias": np.mean(POOR - OUTCOMES),
        "coverage_50": np.mean(np.abs(POOR - OUTCOMES) < 0.67449),
        "coverage_90": np.mean(np.abs(POOR - OUTCOMES) < 1.64485),
        "rmse_ratio": np.sqrt(loss.mean() / our_loss.mean()),
        "brier": brier_score_loss(OUTCOMES < 0, stats.norm.cdf(0, POOR, 1)),
        "falls": np.sum(OUTCOMES < 0),
        "bias_p": stats.ttest_1samp(POOR - OUTCOMES, 0).pvalue,
        "mz_slope": stats.linregress(POOR, OUTCOMES).slope,
        "dm_msne": stats.ttest_rel(our_loss, loss).statistic,
        "dm_msne_p": stats.ttest_rel(our_loss, loss).pvalue,
        "dm_log_score": stats.ttest_rel(logs, our_logs).statistic,
        "dm_log_score_p": stats.ttest_rel(logs, our_logs).pvalue,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    deciles = (10 * stats.norm.cdf(OUTCOMES - POOR)).astype(int)
    assert found["pit_counts"] == np.bincount(deciles, minlength=10).tolist()
    assert not found["in_mcs"]


def test_rows_keep_their_order_and_the_seed_fixes_the_result():
    frames = [
        rows(model, means, timing=timing)
        for timing in ("lead2", "lead0")
        for model, means in (("z", GOOD * 0.9), ("MFS", GOOD), ("a", POOR))
    ]
    found = score(pd.concat(frames), 1)
    assert tuple(found.columns) == COLUMNS
    assert found["model"].tolist() == ["z", "MFS", "a"] * 2
    assert found["timing"].tolist() == ["lead2"] * 3 + ["lead0"] * 3
    pd.testing.assert_frame_equal(found, score(pd.concat(f.iloc[::-1] for f in frames), 1))
    assert not found["mcs_p"].equals(score(pd.concat(frames), 2)["mcs_p"])


def test_comparisons_use_the_quarters_that_both_have():
    found = scores_of(rows("MFS", GOOD, quarters=slice(30)), rows("late", POOR, 1, slice(10, 40)))
    shared = scores_of(*(rows(*m, slice(10, 30)) for m in (("MFS", GOOD, 0.6), ("late", POOR, 1))))
    relative = ["percent", "lpdr", "dm_msne", "dm_log_score_p"]
    assert found.loc["late", relative].tolist() == shared.loc["late", relative].tolist()
    assert found.loc["late", "n"] == 30
    assert found.loc["late", "msne"] == pytest.approx(np.mean((POOR - OUTCOMES)[10:] ** 2))


def test_a_short_record_stays_out_of_the_confidence_set_and_does_not_change_it():
    field = [rows("MFS", GOOD), rows("near", GOOD * 0.9), rows("far", POOR)]
    found = scores_of(*field, rows("late", OUTCOMES, quarters=slice(30, 40)))
    assert found.loc["late", ["mcs_p", "in_mcs"]].isna().all()
    assert found["mcs_p"].iloc[:3].tolist() == scores_of(*field)["mcs_p"].tolist()


def test_a_record_that_lacks_a_few_quarters_joins_the_set_on_those_that_all_have():
    rival = rows("rival", GOOD * 0.9, quarters=slice(2, 40))
    found = scores_of(rows("MFS", GOOD), rival)
    cut = scores_of(rows("MFS", GOOD, quarters=slice(2, 40)), rival)
    assert found["mcs_n"].tolist() == [38, 38]
    assert found["mcs_p"].tolist() == cut["mcs_p"].tolist()


def test_excluded_and_unpublished_quarters_are_not_scored():
    ours = rows("MFS", GOOD)
    ours.loc[:3, "excluded"] = True
    ours.loc[38:, "outcome"] = np.nan
    found = scores_of(ours).loc["MFS"]
    assert found["n"] == 34
    assert found["msne"] == pytest.approx(np.mean((GOOD - OUTCOMES)[4:38] ** 2))


def test_a_point_forecast_has_no_density_scores():
    found = scores_of(rows("MFS", GOOD), rows("survey", POOR, sd=0)).loc["survey"]
    assert found[["log_score", "lpdr", "coverage_90", "pit_counts", "dm_log_score"]].isna().all()
    assert found[["percent", "dm_msne", "mcs_p"]].notna().all()


@pytest.mark.parametrize("count", [1, 2, 7])
def test_tiny_samples_have_scores_but_no_tests(count):
    found = scores_of(rows("MFS", GOOD, 1, slice(count)), rows("rival", POOR, 1, slice(count)))
    assert found[["msne", "percent", "lpdr"]].notna().all(axis=None)
    assert found[["dm_msne", "mcs_p", "in_mcs"]].isna().all(axis=None)


def test_nothing_to_score_gives_empty_rows():
    assert scores_of(rows("MFS", GOOD).assign(excluded=True))["n"].tolist() == [0]
    assert score(rows("MFS", GOOD).iloc[:0], 0).empty


def test_the_timings_that_mfs_loses():
    frames = [
        rows("MFS", GOOD),
        rows("rival", POOR),
        rows("twin", GOOD),
        rows("MFS", POOR, quarters=slice(20), timing="lead2"),
        rows("rival", GOOD, timing="lead2"),
        rows("apart", GOOD, quarters=slice(20, 40), timing="lead2"),
    ]
    scores = score(pd.concat(frames), 0)
    assert timings_lost_to(scores, "rival") == ["lead2"]
    assert timings_lost_to(scores, "twin") == []
    with pytest.raises(InputError, match="no scored period in common"):
        timings_lost_to(scores, "apart")
    with pytest.raises(InputError, match="'rival'"):
        timings_lost_to(scores, "rivl")


def test_a_day_in_the_quarter_before_is_tested_as_a_forecast():
    def p_values(timing, horizon):
        both = [rows("MFS", GOOD, timing=timing), rows("rival", POOR, timing=timing)]
        found = scores_of(*(each.assign(horizon=horizon) for each in both))
        return found.loc["rival", ["dm_msne_p", "bias_p", "mz_p"]].tolist()

    assert p_values("day-120", 0) == p_values("month2", 1) != p_values("day-60", 0)
