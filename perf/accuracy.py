"""The accuracy of the default model, beside other people's nowcasts.

    python perf/accuracy.py [--economies FOLDER] [--us FOLDER] [--panels FOLDER]
                            [--real-time CONFIG] [--only PART ...]

The US folder holds us_vintages.parquet (a revision table with the series of `us`), rivals.csv
(model, timing, period, mean, sd) and gdpnow.csv (as_of, period, mean). Each folder inside the
panels' has a config.yaml with a benchmark `AR`, and a rivals.csv. Without --us, the embedded data
are used with publication delays. economies.py describes the economies' folder; `--only ablations`
scores them with each part of the default taken out. CONFIG is any other backtest on vintages.
"""

import argparse
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path

import economies as many
import numpy as np
import pandas as pd

import mfs_cli
from mfs_cli.config.bundled import bundled_root
from mfs_cli.config.errors import ConvergenceWarning
from mfs_cli.evaluation.comparisons import diebold_mariano

PERIODS = {
    "2000-2025": ("2000", "2026"),
    "to 2014": ("2000", "2015"),
    "from 2015": ("2015", "2026"),
}
OURS = {"ours": {"kind": "recommended"}}


def backtest(config, overrides) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        mfs_cli.run(config, out=out, overrides=overrides)
        table = pd.read_parquet(Path(out) / "nowcasts.parquet")
    inside = table["outcome"].between(table["q05"], table["q95"]).where(table["q05"].notna())
    annualised = 100 * (np.exp(table["mean"] / 25) - np.exp(table["outcome"] / 25))
    return table.assign(
        loss=(table["mean"] - table["outcome"]) ** 2,
        annualised_loss=annualised**2,
        inside=100 * inside.astype(float),
    )


def as_benchmarks(rivals: Path) -> dict:
    return {
        f"benchmarks.{name}": {"kind": "external", "file": rivals, "where": {"model": name}}
        for name in pd.read_csv(rivals)["model"].unique()
    }


def real_time(us: Path | None, months=(2, 3, 4), start="2000Q1") -> dict:
    keys = {"months": months, "sample.evaluation_start": start, "sample.end": "2025Q4"}
    keys["sample.exclude"] = [2020]
    return keys | ({"data": us / "us_vintages.parquet", "outcome": "first"} if us else {})


def compare(table: pd.DataFrame) -> pd.DataFrame:
    """Each model on its own quarters, beside MFS on the same ones."""
    ours = table.query("model == 'MFS'")[["timing", "period", "annualised_loss"]]
    table = table.merge(ours, on=["timing", "period"], suffixes=("", "_mfs"))

    def scores(rows):
        theirs, mine = (
            rows[name].to_numpy() for name in ("annualised_loss", "annualised_loss_mfs")
        )
        return pd.Series(
            {
                "n": len(rows),
                "rmse": np.sqrt(theirs.mean()),
                "rmse_of_mfs": np.sqrt(mine.mean()),
                "dm_p": diebold_mariano(mine, theirs)[1],
                "log_score": rows["log_density"].mean(),
                "inside_90": rows["inside"].mean(),
            }
        )

    return table.groupby(["timing", "model"]).apply(scores, include_groups=False)


def economies(arguments) -> None:
    if arguments.economies:
        backtests = many.backtester(arguments.economies)
        variants = {"Default": {}, "Without concepts": many.ABLATIONS["Concepts"]}
        table = {name: dict(many.scores(backtests(each))) for name, each in variants.items()}
        print(f"\nEconomies, without 2020 unless named\n{pd.DataFrame(table).round(3)}")


def ablations(arguments) -> None:
    if arguments.economies:
        backtests = many.backtester(arguments.economies)
        print("\nThe figures of `economies`, in order, with one part of the default taken out")
        for name, changes in {"Nothing": {}, **many.ABLATIONS}.items():
            figures = " ".join(f"{value:7.3f}" for _, value in many.scores(backtests(changes)))
            print(f"{name:<40}{figures}", flush=True)


def vintages(arguments) -> None:
    if arguments.real_time:
        table = backtest(arguments.real_time, {}).query("model == 'MFS' and not excluded")
        found = table.groupby("timing").agg(msne=("loss", "mean"), inside_90=("inside", "mean"))
        print(f"\n{arguments.real_time}\n{found.round(3)}")


def us(arguments) -> None:
    rivals = as_benchmarks(arguments.us / "rivals.csv") if arguments.us else {}
    table = backtest("us", real_time(arguments.us) | rivals).query("role != 'projection'")
    parts = {
        f"{label}, without 2020": table[~table["excluded"] & table["period"].between(*bounds)]
        for label, bounds in PERIODS.items()
    }
    for label, part in {**parts, "2020": table[table["excluded"]]}.items():
        print(f"\nUS, {label} (RMSE annualised)\n{compare(part).round(3).to_string(na_rep='')}")


def panels(arguments) -> None:
    if not arguments.panels:
        return
    cells, inside = [], []
    for config in sorted(arguments.panels.glob("*/config.yaml")):
        table = backtest(config, as_benchmarks(config.with_name("rivals.csv"))).query("~excluded")
        inside += list(table.query("model == 'MFS'")["inside"])
        for timing, rows in table.groupby("timing"):
            msne = rows.pivot(index="period", columns="model", values="loss")
            rivals = rows.query("role == 'benchmark'")["model"].unique()
            msne = msne[[*rivals, "MFS"]].dropna().mean()
            cells.append((config.parent.name, timing, msne["MFS"], msne[rivals].min()))
    cells = pd.DataFrame(cells, columns=["panel", "timing", "mfs", "best_rival"])
    cells["ratio"] = cells["mfs"] / cells["best_rival"]
    print(f"\nMSNE without 2020\n{cells.round(4).to_string(index=False)}")
    print(f"Worst ratio {cells['ratio'].max():.3f}", end="; ")
    print(f"geometric mean {np.exp(np.log(cells['ratio']).mean()):.3f}", end="; ")
    print(f"inside the 90% interval {np.mean(inside):.1f}%")


def outside(arguments) -> None:
    """One more projection: a good one, and a confident random one."""

    def msne(keys, file=None):
        added = (
            {"projections": OURS | {"other": {"kind": "external", "file": file}}} if file else {}
        )
        table = backtest("us", keys | added).query("~excluded")
        return table.groupby(["timing", "model"])["loss"].mean().unstack()

    if arguments.us:
        found = msne(real_time(arguments.us, [4], "2014Q2"), arguments.us / "gdpnow.csv").iloc[0]
        print(f"\nWith GDPNow at month 4, MSNE over GDPNow's: {found['MFS'] / found['other']:.3f}")
    keys, quarters = real_time(arguments.us), pd.period_range("2000Q1", "2025Q4", freq="Q")
    means = np.random.default_rng(0).normal(0.6, 0.6, quarters.size)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "random.csv"
        pd.DataFrame({"period": quarters, "mean": means, "sd": 0.05}).to_csv(file, index=False)
        ratios = msne(keys, file)["MFS"] / msne(keys)["MFS"]
    print(f"With a confident random forecast, MSNE over our own: {ratios.round(3).to_dict()}")


def typos(arguments) -> None:
    """Each indicator's newest value, or the one before, with its decimal point misplaced."""
    table = pd.read_csv(bundled_root() / "data" / "us.csv", index_col=0, parse_dates=True)
    table = table.astype(float)
    effects = {}
    for end in ("2008-11", "2014-05", "2018-09"):
        known = table[:end].copy()
        known.loc[pd.Period(end, "Q").start_time :, "GDPC1"] = np.nan
        clean = mfs_cli.nowcast("us", data=known).iloc[-1]
        for name in known.columns.drop("GDPC1"):
            for row, factor in ((-1, 10), (-1, 0.1), (-2, 10)):
                typed = known.copy()
                typed.loc[typed.index[row], name] *= factor
                mean = mfs_cli.nowcast("us", data=typed)["mean"].iloc[-1]
                effects[end, name, row, factor] = abs(mean - clean["mean"]) / clean["sd"]
    effects = pd.Series(effects)
    print(f"\nA mistyped cell moves the nowcast by at most {effects.max():.2f} standard deviations")
    print(f"{effects.idxmax()}, and by {effects.median():.2f} in the median of {effects.size}")


def news(arguments) -> None:
    """Monthly updates: how much of the movement is not put down to any data."""
    keys = {"data": arguments.us / "us_vintages.parquet"} if arguments.us else {}
    days = pd.date_range("2007-12-31", "2014-12-31", freq="ME")
    impacts = []
    with tempfile.TemporaryDirectory() as out:
        for since, day in pairwise(days):
            table = mfs_cli.nowcast("us", as_of=day, since=since, out=out, overrides=keys)
            impacts += [change for changes in table["changes"] for change in changes]
    sizes = pd.DataFrame(impacts).assign(size=lambda rows: rows["impact"].abs())
    shares = 100 * sizes.groupby("kind")["size"].sum() / sizes["size"].sum()
    print(f"\nPer cent of all movement in {days.size - 1} updates: {shares.round(1).to_dict()}")


def main() -> None:
    usual = (economies, vintages, panels, us, outside, typos, news)
    parts = {part.__name__: part for part in (*usual, ablations)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--economies", type=Path)
    parser.add_argument("--real-time", type=Path)
    parser.add_argument("--us", type=Path)
    parser.add_argument("--panels", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=[e.__name__ for e in usual])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mfs_cli.MfsWarning)
    warnings.simplefilter("always", ConvergenceWarning)
    for name in arguments.only:
        parts[name](arguments)


if __name__ == "__main__":
    main()
