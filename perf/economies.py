"""The default model on many economies, each with concept priors that were learned from the others.

perf/accuracy.py runs these. The folder has errors.csv (economy, timing, period, and each rival's
outcome less its mean) beside a folder for each economy.
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import concepts
import joblib
import numpy as np
import pandas as pd

import mfs_cli
from mfs_cli.models.robust import outlook

BASELINE = "release"
RIVALS = ["mean_10y", "ar", "bvar", "production", "bridges"]
# Each takes one part out of the default, by the attributes to replace or the config keys to set.
ABLATIONS: dict[str, dict[str, object]] = {
    "Concepts": {"mfs_cli.models.robust.concepts.covariances": dict},
    "Larger slopes for large moves": {"mfs_cli.models.robust.sample.CONVEXITY": 0.0},
    "Turbulence": {
        "mfs_cli.models.robust.sample.CALM": 1.0,
        "mfs_cli.models.robust.sample.VOLATILITY_POWER": 0.0,
    },
    "Shrinking short series": {"mfs_cli.models.indicators.aggregates.SHORT_HISTORY": 0.0},
    "Seasonal terms": {
        "mfs_cli.models.indicators.aggregates.SEASONAL_STATISTIC": 1e9,
        "mfs_cli.models.robust.regression.SEASON_VARIANCE": 1e-12,
        "mfs_cli.models.robust.regression.LINEAR_SEASON_VARIANCE": 1e-12,
    },
    "Doubt": {
        "mfs_cli.numerics.robust.MISTAKE": 1e-300,
        "mfs_cli.models.indicators.outliers.WRONG_LEVEL": 1e-300,
    },
    "Extreme periods left out of the record": {"extreme_threshold": 1e9},
    "The data's choice of aggregation": {"mfs_cli.series.aggregation.DECISIVE": np.inf},
    "Learned weights": {"synthesis.kind": "pool"},
    "The chance of a surprise": {"synthesis.surprise": 0},
}


def _backtest(config: Path, priors: dict[int, np.ndarray], changes: dict) -> pd.DataFrame:
    attributes = {"mfs_cli.models.robust.concepts.covariances": lambda: priors}
    attributes |= {key: value for key, value in changes.items() if key.startswith("mfs_cli.")}
    keys = {key: value for key, value in changes.items() if key not in attributes}
    with ExitStack() as stack, tempfile.TemporaryDirectory() as out:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        for name, value in attributes.items():
            stack.enter_context(patch(name, value))
        # A fit that is remembered from other settings must not be used.
        outlook._fit.cache_clear()
        mfs_cli.run(config, out=out, overrides=keys, jobs=1)
        table = pd.read_parquet(Path(out) / "nowcasts.parquet").query("model == 'MFS'")
    inside = table["outcome"].between(table["q05"], table["q95"])
    return table.assign(
        economy=config.parent.name, mfs=table["outcome"] - table["mean"], inside=inside
    )


def backtester(folder: Path) -> Callable[[dict], pd.DataFrame]:
    """Return a function from changes to the default to every nowcast, beside the rivals' errors."""
    configs = sorted(folder.glob("*/config.yaml"))
    quarters = {config: concepts.quarters(config) for config in configs}
    priors = {c: concepts.learn(v for k, v in quarters.items() if k != c) for c in configs}

    def backtests(changes: dict) -> pd.DataFrame:
        tasks = (joblib.delayed(_backtest)(each, priors[each], changes) for each in configs)
        table = pd.concat(joblib.Parallel(n_jobs=-1)(tasks))
        rivals = pd.read_csv(folder / "errors.csv")
        table = rivals.merge(table, on=["economy", "timing", "period"], how="left")
        assert table["mfs"].notna().all(), "a nowcast that the rivals have is missing"
        return table.assign(year=table["period"].str[:4].astype(int))

    return backtests


def scores(table: pd.DataFrame) -> Iterator[tuple[str, float]]:
    """Yield each figure. MSNEs are geometric means of ratios, one for each economy and timing."""

    def ratios(rows: pd.DataFrame, rivals: list[str]) -> pd.Series:
        msne = (rows[["mfs", *rivals]] ** 2).groupby([rows["economy"], rows["timing"]]).mean()
        return msne["mfs"] / msne[rivals].min(axis=1)

    usual, year = table.query("year != 2020"), table["year"]
    calm = table[year.between(2010, 2019) | year.between(2022, 2024)]
    parts = {"": usual, ", 2008-09": table[year.between(2008, 2009)], ", calm": calm}
    parts[", 2020"] = table[year == 2020]
    for label, rows in parts.items():
        yield f"MSNE over the baseline's{label}", np.exp(np.log(ratios(rows, [BASELINE])).mean())
    yield "Over the best rival's", np.exp(np.log(ratios(usual, RIVALS)).mean())
    yield "The same, worst cell", ratios(usual, RIVALS).max()
    for label in ("", ", 2020"):
        gains = parts[label]["log_density"] - parts[label][f"{BASELINE}_log_density"]
        yield f"Log score less the baseline's{label}", gains.mean()
    for label, rows in {
        "": usual,
        ", 2021": table[year == 2021],
        ", 2020": parts[", 2020"],
    }.items():
        yield f"Per cent inside the 90% interval{label}", 100 * rows["inside"].mean()
