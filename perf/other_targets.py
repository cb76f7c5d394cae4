"""Real-time accuracy of the default model on US inflation, next quarter's GDP and the year's.

    python perf/other_targets.py VINTAGES ENERGY [SPF] [--only cpi|gdp|year]

VINTAGES is a revision table with CPIAUCSL and the series of `us`. ENERGY has the weekly petrol
price GASREGW and the daily oil price DCOILBRENTEU. SPF is an external file with a `horizon` column.
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mfs_cli


def backtest(config: str | dict[str, Any], overrides: dict[str, Any]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        mfs_cli.run(config, out=out, overrides={"outcome": "first", **overrides}, jobs=1)
        return pd.read_parquet(Path(out) / "nowcasts.parquet")


def accuracy(table: pd.DataFrame, error: pd.Series) -> str:
    inside = table["outcome"].between(table["q05"], table["q95"]).where(table["q05"].notna())
    rows = table.assign(square=error**2, inside=100 * inside.astype(float))
    scores = rows.groupby("model", sort=False).agg(
        n=("square", "count"),
        rmse=("square", lambda squares: np.sqrt(squares.mean())),
        log_score=("log_density", "mean"),
        inside_90=("inside", "mean"),
    )
    return scores.round(4).to_string(na_rep="")


def inflation(vintages: Path, energy: Path, seasonal: bool) -> str:
    prices = {"file": energy, "seasonal": seasonal}
    config = {
        "target": {"file": vintages, "series": "CPIAUCSL"},
        "indicators": {
            "petrol": {"series": "GASREGW", "delay": 0, **prices},
            "oil": {"series": "DCOILBRENTEU", **prices},
        },
        "benchmarks": {"AR": {"kind": "ar"}},
        "months": [1],
        "sample": {"evaluation_start": "2000-01", "end": "2025-08"},
    }
    table = backtest(config, {})
    return accuracy(table, table["mean"] - table["outcome"])


def next_quarter(vintages: Path, spf: Path | None) -> str:
    overrides = {
        "data": vintages,
        "months": [2],
        "horizons": [1],
        "sample.evaluation_start": "2000Q3",
        "sample.end": "2025Q4",
        "benchmarks.AR": {"kind": "ar"},
        **({"benchmarks.SPF": {"kind": "external", "file": spf}} if spf else {}),
    }
    table = backtest("us", overrides).query("not period.str.startswith('2020')")
    return accuracy(table, 100 * (np.exp(table["mean"] / 25) - np.exp(table["outcome"] / 25)))


def calendar_years(vintages: Path) -> str:
    """Each year's interval from the ends of February and August, against next February's figure."""
    gdp = pd.read_parquet(vintages).query("series == 'GDPC1'").sort_values("vintage")
    gdp = gdp.astype({"date": "datetime64[s]", "vintage": "datetime64[s]"})
    rows = []
    with tempfile.TemporaryDirectory() as out:
        for year in sorted(set(range(2000, 2025)) - {2020}):
            levels = gdp[gdp["vintage"] < f"{year + 1}-03"].groupby("date")["value"].last()
            outcome = 100 * (levels[str(year)].sum() / levels[str(year - 1)].sum() - 1)
            for day, ahead in (("02-28", 3), ("08-31", 1)):
                keys = {"ahead": ahead, "out": out, "overrides": {"data": vintages}, "jobs": 1}
                row = mfs_cli.nowcast("us", as_of=f"{year}-{day}", **keys).iloc[-1]
                inside = row["year_q05"] <= outcome <= row["year_q95"]
                rows.append((day, (row["year_growth"] - outcome) ** 2, inside))
    table = pd.DataFrame(rows, columns=["day", "square", "inside"]).groupby("day")
    scores = table.agg(n=("inside", "size"), rmse=("square", "mean"), inside_90=("inside", "sum"))
    return scores.assign(rmse=np.sqrt(scores["rmse"]).round(2)).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("vintages", type=Path)
    parser.add_argument("energy", type=Path)
    parser.add_argument("spf", type=Path, nargs="?")
    parser.add_argument("--only", choices=["cpi", "gdp", "year"])
    given = parser.parse_args()
    warnings.simplefilter("ignore", mfs_cli.MfsWarning)
    for seasonal in (True, False) if given.only in (None, "cpi") else ():
        print(f"\nCPI at the end of its month, 2000-01 to 2025-08, `seasonal: {seasonal}`")
        print(inflation(given.vintages, given.energy, seasonal), flush=True)
    if given.only in (None, "gdp"):
        print("\nGDP one quarter ahead at month 2, 2000Q3 to 2025Q4 but 2020 (RMSE annualised)")
        print(next_quarter(given.vintages, given.spf))
    if given.only in (None, "year"):
        print("\nThe calendar year's GDP growth, 2000 to 2024 but 2020")
        print(calendar_years(given.vintages))


if __name__ == "__main__":
    main()
