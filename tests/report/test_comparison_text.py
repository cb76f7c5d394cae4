from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mfs_cli.evaluation.scores import COLUMNS
from mfs_cli.report.text import comparison as module
from mfs_cli.report.text.scorecards import scorecards
from mfs_cli.report.text.targets import Target
from mfs_cli.series.periods import MONTHLY, QUARTERLY

MODELS = [
    ("MFS", "synthesis", ""),
    ("U-MIDAS IP", "benchmark", "U-MIDAS"),
    ("AR(3)", "projection", ""),
    ("U-MIDAS Ave.", "benchmark", "U-MIDAS"),
    ("Pool", "pool", ""),
]


def scores(timings=("lead0", "lead2"), models=MODELS):
    rows = [
        dict.fromkeys(COLUMNS, 0.25)
        | {"timing": timing, "model": model, "role": role, "family": family, "n": 100}
        | {"msne": 0.3 + place / 100 + when / 1000, "percent": -10.0 * place, "lpdr": -1.0 * when}
        | {"pit_counts": [10] * 10, "mcs_n": 99, "in_mcs": True, "target": "GDP", "horizon": 0}
        for when, timing in enumerate(timings)
        for place, (model, role, family) in enumerate(models)
    ]
    return pd.DataFrame(rows)


def comparison_text(table, format, details=False, calendar=QUARTERLY, is_papers=True):
    targets = [Target(name, "log_diff", calendar) for name in table["target"].unique()]
    cards = scorecards(table, pd.DataFrame(), targets, None)
    return module.comparison_text([replace(e, is_papers=is_papers) for e in cards], format, details)


def test_other_configs_lead_with_mfs_and_its_rivals_by_rmse():
    table = scores(["day-30"]).assign(rmse=[0.5, 0.4, 0.6, 0.55, 0.5])
    table = table.assign(rmse_ratio=table["rmse"] / 0.5, dm_msne_p=[np.nan, 0.04, 0.06, 0.5, 1])
    assert comparison_text(table, "table", is_papers=False).splitlines()[:12] == [
        "                - Day -30 --",
        "Model            RMSE  Ratio",
        "----------------------------",
        "MFS             0.500   1.00",
        "",
        "U-MIDAS",
        "  IP            0.400  *0.80",
        "  Ave.          0.550   1.10",
        "",
        "Inputs to MFS",
        "  AR(3)         0.600   1.20",
        "  Pool          0.500   1.00",
    ]
    assert "LPDR" not in comparison_text(table, "table", is_papers=False)
    assert "LPDR" in comparison_text(table, "table", details=True, is_papers=False)


def test_the_papers_layout():
    assert comparison_text(scores(), "table").splitlines()[:12] == [
        "              ------ Lead 0 ------   ------- Lead 2 ------",
        "Model           MSNE       %  LPDR     MSNE       %   LPDR",
        "----------------------------------------------------------",
        "Projections",
        "  AR(3)       0.3200  -20.00  0.00   0.3210  -20.00  -1.00",
        "",
        "U-MIDAS",
        "  IP          0.3100  -10.00  0.00   0.3110  -10.00  -1.00",
        "  Ave.        0.3300  -30.00  0.00   0.3310  -30.00  -1.00",
        "",
        "Pool          0.3400  -40.00  0.00   0.3410  -40.00  -1.00",
        "MFS           0.3000       -     -   0.3010       -      -",
    ]


@pytest.mark.parametrize("length", [5, 26, 40, 200])
def test_four_timings_and_long_names_fit_in_80_columns_and_lose_nothing(length):
    table = scores([f"month{m}" for m in range(1, 5)], [*MODELS, ("§" * length, "benchmark", "")])
    table.loc[5, ["n", "percent"]] = 58, -12345.678
    shown = comparison_text(table, "table", details=True)
    assert max(map(len, shown.splitlines())) <= 80
    assert all(f"{msne:.4f}" in shown for msne in table["msne"])
    assert "§" * length in shown.replace("\n", "").replace(" ", "")


def test_n_is_shown_only_where_the_quarters_differ():
    table = scores(["month2"])
    assert comparison_text(table, "table").splitlines()[1].split() == ["Model", "MSNE", "%", "LPDR"]
    table.loc[2, ["n", "lpdr"]] = 58, np.nan
    lines = comparison_text(table, "table").splitlines()
    assert lines[1].split() == ["Model", "n", "MSNE", "%", "LPDR"]
    assert lines[4].split() == ["AR(3)", "58", "0.3200", "-20.00", "-"]


def test_a_model_absent_from_one_timing_keeps_its_numbers_under_the_other():
    row = next(
        r for r in comparison_text(scores().drop(2), "markdown").splitlines() if "AR(3)" in r
    )
    assert [cell.strip() for cell in row.split("|")[2:-1]] == [
        "",
        "",
        "",
        "0.3210",
        "-20.00",
        "-1.00",
    ]


def test_details_put_each_statistic_under_its_heading():
    table = scores(["lead0"], MODELS[2:3]).assign(
        rmse=0.5, bias=-0.1, crps=0.3, log_score=-80.0, coverage_50=0.48, coverage_90=0.91
    )
    table = table.assign(dm_msne=-1.5, dm_msne_p=0.137, dm_log_score=-4.0, dm_log_score_p=1e-4)
    lines = comparison_text(table, "table", details=True).splitlines()
    assert [line.split()[1:] for line in lines if "AR(3)" in line][2:] == [
        ["100", "0.500", "-0.100", "0.300", "-80.00", "48%", "91%", "0.250"],
        ["-1.50", "0.137", "-4.00", "<0.001", "99", "0.250", "yes"],
    ]
    assert "CRPS" not in comparison_text(table, "table")


def test_small_units_keep_their_digits():
    table = scores()
    assert "0.00003200" in comparison_text(table.assign(msne=table["msne"] / 1e4), "table")


def test_every_latex_row_has_every_column():
    lines = comparison_text(scores(), "latex").splitlines()
    assert lines[0] == r"\begin{tabular}{lrrrrrr}"
    assert lines[2] == r" & \multicolumn{3}{c}{Lead 0} & \multicolumn{3}{c}{Lead 2} \\"
    assert {line.count("&") for line in lines[3:] if line.endswith(r"\\")} == {6}


def test_each_target_and_horizon_has_a_table_of_its_own():
    comparisons = [("CPI", 0, 1.0), ("CPI", 2, 2.0), ("PCE", 0, 3.0), ("PCE", 2, 4.0)]
    table = pd.concat(
        scores().assign(target=target, horizon=horizon, msne=msne)
        for target, horizon, msne in comparisons
    )
    shown = comparison_text(table, "table", details=True, calendar=MONTHLY)
    titles = ["CPI, nowcast", "CPI, 2 months ahead", "PCE, nowcast", "PCE, 2 months ahead"]
    for title, (_, _, msne) in zip(titles, comparisons, strict=True):
        assert shown.split(f"{title}\n")[1].split("MFS")[1].split()[0] == f"{msne:.3f}"
    assert "100 months." in shown and "quarter" not in shown
    assert "PCE, 2 months ahead, lead 2: tests" in shown
