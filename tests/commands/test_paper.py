"""The paper's table, against its printed figures and against separate implementations."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfs_cli

ROOT = Path(__file__).parents[2]
LEADS = {"lead0": 0, "lead2": 2}
SERIES = {"CU": "CUMFNS", "EMP": "PAYEMS", "IP": "INDPRO"}
MIDAS_LAGS = {"U-MIDAS": 0, "U-MIDAS+AR(1)": 1, "U-MIDAS+AR(3)": 3}
QUARTERS, SCORED = pd.period_range("1970Q1", "2015Q4", freq="Q"), slice(-100, None)

# The MSNE and log score at leads 0 and 2 on the vintage of August 2016, from other code.
EXACT = {
    "AR(3)": (0.306828, -84.4255, 0.306828, -84.4255),
    "CU": (0.302045, -82.9708, 0.268012, -75.9387),
    "EMP": (0.278918, -79.3053, 0.265201, -77.0817),
    "IP": (0.271793, -78.9735, 0.229293, -66.2704),
    "Pool": (0.250962, -76.1645, 0.212136, -70.4372),
}


def scores_of(out, *overrides):
    return mfs_cli.run("paper", out=out, overrides=overrides).set_index(["model", "timing"])


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    return scores_of(tmp_path_factory.mktemp("paper"))


@pytest.fixture(scope="module")
def levels():
    table = pd.read_csv(ROOT / "data" / "us.csv", index_col="date")
    return table.set_axis(pd.PeriodIndex(table.index, freq="M"))


def growth(levels, name, months_back):
    """Return a series' growth, with a column for each distance from the end of each quarter."""
    rates = 100 * np.log(levels[name].dropna()).diff()
    return np.column_stack([rates[QUARTERS.asfreq("M") - back] for back in months_back])


def discount_filter(outcomes, regressors):
    """Return each quarter's Student-t by West and Harrison's recursions."""
    design = np.c_[np.ones(outcomes.size), regressors]
    m, c, n, s, rows = np.zeros(4), 0.01 * np.eye(4), 2.0, 0.01, []
    for f, y in zip(design, outcomes, strict=True):
        r, n = c / 0.99, 0.95 * n
        q, e = f @ r @ f + s, y - f @ m
        rows.append((n, f @ m, np.sqrt(q)))
        a, ratio = r @ f / q, (n + e**2 / q) / (n + 1)
        m, c, n, s = m + a * e, ratio * (r - q * np.outer(a, a)), n + 1, ratio * s
    return stats.t(*np.array(rows)[SCORED].T)


def rolling_least_squares(outcomes, regressors):
    design = np.c_[np.ones(outcomes.size), regressors]
    return [
        design[t] @ np.linalg.lstsq(design[t - 40 : t], outcomes[t - 40 : t])[0]
        for t in range(outcomes.size)[SCORED]
    ]


@pytest.mark.parametrize("timing", LEADS)
def test_the_projections_and_u_midas_agree_with_textbook_code(scores, levels, timing):
    outcomes, lags = growth(levels, "GDPC1", [0])[:, 0], growth(levels, "GDPC1", [3, 6, 9])
    latest = 3 - LEADS[timing] + np.arange(3)
    months = {name: growth(levels, series, latest) for name, series in SERIES.items()}
    laws = {name: discount_filter(outcomes, x) for name, x in {"AR(3)": lags, **months}.items()}
    means = {name: law.mean() for name, law in laws.items()}
    heights = {name: law.pdf(outcomes[SCORED]) for name, law in laws.items()}
    for each in means, heights:
        each["Pool"] = np.mean(list(each.values()), axis=0)
    for family, count in MIDAS_LAGS.items():
        own = [rolling_least_squares(outcomes, np.c_[lags[:, :count], x]) for x in months.values()]
        for name, mean in zip([*months, "Ave."], [*own, np.mean(own, axis=0)], strict=True):
            means[f"{family} {name}"] = mean

    found = scores.xs(timing, level="timing")
    msne = {name: np.mean((mean - outcomes[SCORED]) ** 2) for name, mean in means.items()}
    log_scores = {name: np.log(height).sum() for name, height in heights.items()}
    assert found["msne"][list(msne)].to_dict() == pytest.approx(msne, rel=1e-8)
    assert found["log_score"][list(log_scores)].to_dict() == pytest.approx(log_scores, rel=1e-8)


def test_the_papers_printed_figures_carry_over_to_the_bundled_data(scores):
    """The margins allow for ten years of revisions, and for the sampler's Monte Carlo error."""
    assert list(scores.loc["AR(3)", "msne"]) == pytest.approx([0.3071, 0.3071], rel=0.01)
    assert list(scores.loc["MFS", "msne"]) == pytest.approx([0.2682, 0.2278], rel=0.06)
    assert list(scores.loc["AR(3)", "lpdr"]) == pytest.approx([-10.40, -19.79], abs=2.5)
    # As in the paper, MFS beats AR(3) and each single indicator's U-MIDAS on both scores.
    rivals = ["AR(3)", *(f"{family} {name}" for family in MIDAS_LAGS for name in SERIES)]
    assert (scores.loc[rivals, ["percent", "lpdr"]] < 0).all(axis=None)
    assert scores.loc[("MF-VAR Ave.", "lead2"), "msne"] < scores.loc[("AR(3)", "lead2"), "msne"]


def test_the_table_in_the_docs_is_what_the_command_gives(scores):
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| \**([^|*]+)\** \| (0\.\d+)[^|]*\|[^|]*\| (0\.\d+)", page)
    assert len(rows) == 19
    for model, *figures in rows:
        # Another CPU's rounding grows to the sampler's Monte Carlo error.
        tolerance = 0.008 if model == "MFS" else 5e-5
        expected = pytest.approx(list(map(float, figures)), abs=tolerance)
        assert list(scores.loc[model, "msne"]) == expected, model


def test_the_2016_vintage_reproduces_a_separate_implementation(shared, tmp_path):
    """`test_midas.py` checks U-MIDAS on this vintage."""
    without = (f"benchmarks.{name}=null" for name in (*MIDAS_LAGS, "MF-VAR"))
    scores = scores_of(tmp_path, f"data={shared / 'data/us_2016-08.csv'}", *without)
    for model, figures in EXACT.items():
        assert list(scores.loc[model, "msne"]) == pytest.approx(figures[::2], abs=5e-7)
        assert list(scores.loc[model, "log_score"]) == pytest.approx(figures[1::2], abs=5e-5)
    early, late = scores.loc["MFS", "lead0"], scores.loc["MFS", "lead2"]
    assert 0.258 <= early["msne"] <= 0.274 and -77.0 <= early["log_score"] <= -74.0
    assert 0.211 <= late["msne"] <= 0.226 and -66.3 <= late["log_score"] <= -63.2
