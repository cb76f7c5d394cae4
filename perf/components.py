"""Real-time accuracy and speed of `us-components`, beside GDPNow.

    python perf/components.py VINTAGES GDPNOW [--from 2016Q3] [--to 2025Q2] [--jobs 2]

VINTAGES is a revision table with the config's series. GDPNOW has a row for each nowcast, with
as_of, period, mean, and the contributions named in GROUPS in points of annualised growth.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

GROUPS = {
    "Consumption": "consumption",
    "Business investment": "fixed_investment",
    "Housing": "fixed_investment",
    "Inventories": "inventories",
    "Exports": "net_exports",
    "Imports": "net_exports",
    "Government": "government",
}
LIVE_DAY = "2025-07-29"


def mfs(command: str, config: str, out: Path, settings: list[str], *options: str) -> str:
    """Run a command, and say how long it took."""
    words = [command, config, "--out", str(out), *options]
    words += [word for each in settings for word in ("--set", each)]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run([sys.executable, "-m", "mfs_cli", *words], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{time.perf_counter() - start:.1f} s, and {cpu:.1f} s of CPU"


def annualised(growth: pd.Series) -> pd.Series:
    return 100 * np.expm1(growth / 25)


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def accuracy(out: Path) -> pd.DataFrame:
    table = pd.read_parquet(out / "nowcasts.parquet").query("not excluded")
    table = table.assign(
        error=annualised(table["mean"]) - annualised(table["outcome"]),
        inside=table["outcome"].between(table["q05"], table["q95"]).where(table["q05"].notna()),
    )
    shown = table[table["model"].isin(["MFS", "Pool", "Bottom-up", "Ridge", "GDPNow"])]
    return shown.groupby(["timing", "model"]).agg(
        n=("error", "size"),
        rmse=("error", rmse),
        bias=("error", "mean"),
        inside_90=("inside", lambda inside: 100 * inside.astype(float).mean()),
    )


def by_component(out: Path, gdpnow: Path) -> pd.DataFrame:
    """RMSE of each group's annualised contribution. GDPNow's is its last by the same day."""
    keys = ["timing", "period"]
    totals = pd.read_parquet(out / "nowcasts.parquet").query("not excluded")
    parts = pd.read_parquet(out / "components.parquet").merge(
        totals[[*keys, "model", "mean", "outcome"]], on=[*keys, "model"], suffixes=("", "_total")
    )
    for column, total in (("contribution", "mean"), ("outcome", "outcome_total")):
        parts[column] *= annualised(parts[total]) / parts[total]
    ours = parts.assign(group=parts["name"].map(GROUPS)).groupby([*keys, "group", "model"])
    ours = ours[["contribution", "outcome"]].sum().reset_index()

    theirs = pd.read_csv(gdpnow, parse_dates=["as_of"])
    days = totals.query("model == 'MFS'")[[*keys, "as_of"]].rename(columns={"as_of": "day"})
    theirs = days.merge(theirs, on="period").query("as_of <= day").sort_values("as_of")
    theirs = theirs.groupby(keys).tail(1)
    theirs = theirs.melt(keys, sorted(set(GROUPS.values())), "group", "contribution")
    theirs = theirs.merge(ours.query("model == 'MFS'").drop(columns=["contribution", "model"]))
    both = pd.concat([ours, theirs.assign(model="GDPNow")])
    errors = both.assign(error=both["contribution"] - both["outcome"])
    return errors.pivot_table("error", "group", ["timing", "model"], aggfunc=rmse)


def coverage(out: Path) -> pd.DataFrame:
    """The per cent of each component's outcomes that are inside its 90% interval."""
    scores = pd.read_parquet(out / "scores.parquet").query("model == 'MFS'")
    rows = [
        {"timing": timing, **part}
        for timing, parts in zip(scores["timing"], scores["components"], strict=True)
        for part in parts
    ]
    return 100 * pd.DataFrame(rows).pivot(index="name", columns="timing", values="coverage_90")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("vintages", type=Path)
    parser.add_argument("gdpnow", type=Path)
    parser.add_argument("--from", dest="first", default="2016Q3")
    parser.add_argument("--to", dest="last", default="2025Q2")
    parser.add_argument("--jobs", default="2")
    given = parser.parse_args()
    data, jobs = f"data={given.vintages}", ("--jobs", given.jobs)
    settings = [data, "outcome=first", "sample.exclude=[2020]"]
    settings += [f"sample.evaluation_start={given.first}", f"sample.end={given.last}"]
    outside = f"GDPNow={{kind: external, file: {given.gdpnow}}}"
    with tempfile.TemporaryDirectory() as folder:
        alone, joined = Path(folder) / "alone", Path(folder) / "joined"
        # The first run compiles, and is not timed.
        mfs("nowcast", "us", Path(folder) / "warm", [], *jobs)
        scored = [*settings, "months=[2,3,4]", f"benchmarks.{outside}"]
        took = mfs("run", "us-components", alone, scored, *jobs)
        print(f"Annualised, against the first release\n{accuracy(alone).round(2).to_string()}")
        print(f"\nRMSE by component\n{by_component(alone, given.gdpnow).round(2).to_string()}")
        print(f"\nPer cent inside the 90% interval\n{coverage(alone).round().to_string()}")
        pooled = ["months=[4]", "projections.ours={kind: recommended}", f"projections.{outside}"]
        mfs("run", "us-components", joined, [*settings, *pooled], *jobs)
        print(f"\nWith GDPNow as a projection\n{accuracy(joined).round(2).to_string()}")
        print(f"\nThe backtest: {took}")
        for config in ("us", "us-components"):
            for state in ("first", "again"):
                out = Path(folder) / config
                took = mfs("nowcast", config, out, [data], "--as-of", LIVE_DAY, *jobs)
                print(f"A live nowcast of {config}, {state}: {took}")


if __name__ == "__main__":
    main()
