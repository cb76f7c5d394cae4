"""Time whole `mfs` processes, each figure beside its target. Linux or macOS.

python perf/pipeline.py [NAME ...] [--repeats N] [--vintages REVISION_TABLE]
"""

import argparse
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
import yaml

ROOT = Path(__file__).resolve().parents[1]
LEADS = [0, 1, 2, 3]
MORE_ORIGINS = 32


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


class Bench:
    def __init__(self, scratch, repeats, vintages):
        self.scratch, self.repeats, self.vintages = scratch, repeats, vintages

    def once(self, arguments, out=None, cache=None, environment=None):
        """One process, in an empty output folder unless it is given a copy of `cache`."""
        if out is None:
            out = self.scratch / "out"
            shutil.rmtree(out, ignore_errors=True)
        if cache is not None:
            shutil.copytree(cache, out)
        command = [sys.executable, "-m", "mfs_cli", *map(str, arguments), "--out", str(out)]
        with tempfile.TemporaryFile("w+") as log:
            began = time.perf_counter()
            process = subprocess.Popen(
                command, stdout=log, stderr=log, env={**os.environ, **(environment or {})}
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                log.seek(0)
                sys.exit(f"{' '.join(command)} failed:\n{log.read()}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(seconds, usage.ru_utime + usage.ru_stime, peak / 1e6)

    def alternate(self, *runs):
        """Each run's median cost, taking turns so that a busy spell slows them alike."""
        self.once(**runs[0])  # So that none of them pays for compiling.
        rounds = [[self.once(**run) for run in runs] for _ in range(self.repeats)]
        return [
            Cost(*map(statistics.median, zip(*costs, strict=True)))
            for costs in zip(*rounds, strict=True)
        ]


def run(config, *overrides, jobs=2):
    settings = [word for override in overrides for word in ("--set", override)]
    return {"arguments": ["run", config, *settings, "--jobs", jobs]}


def show(what, figure, target=None):
    print(f"{what:<46}{figure}" + (f"  [target: {target}]" if target else ""), flush=True)


def described(cost):
    return f"{cost.seconds:.2f} s ({cost.cpu_seconds:.1f} s of CPU, {cost.megabytes:.0f} MB)"


def ratio(slow, fast, unit="s"):
    times = (f"{cost.seconds * {'s': 1, 'ms': 1000}[unit]:.2f} {unit}" for cost in (slow, fast))
    return f"{slow.seconds / fast.seconds:.2f}x ({' / '.join(times)})"


def paper(bench):
    (cost,) = bench.alternate(run("paper"))
    show("run paper, only compiled code cached", described(cost), "20 s, aim 8 s; under 1 GB")


def compiling(bench):
    for arguments in (["run", "paper"], ["nowcast", "us"]):
        empty = {"NUMBA_CACHE_DIR": str(bench.scratch / f"numba-{arguments[0]}")}
        first, second = (bench.once(arguments, environment=empty) for _ in range(2))
        extra = first.seconds - second.seconds
        show(f"compiling, in the first {' '.join(arguments)}", f"{extra:.1f} s more")


def cores(bench):
    for config in ("paper", "us"):
        two, one = bench.alternate(run(config), run(config, jobs=1))
        show(f"two cores against one, run {config}", ratio(one, two), "1.6x, aim 1.9x")
    projected = bench.scratch / "projected"
    bench.once(["project", "us"], out=projected)
    two, one = bench.alternate(
        *({"arguments": ["synthesize", "us", "--jobs", n], "cache": projected} for n in (2, 1))
    )
    show("two cores against one, synthesize us", ratio(one, two), "1.7x, aim 1.9x")


def rerun(bench):
    data = pd.read_csv(ROOT / "data" / "us.csv", dtype=str)
    # The file as it was before its last quarter of GDP, with nothing revised since.
    older = bench.scratch / "older.csv"
    data[: data["GDPC1"].last_valid_index() - 2].to_csv(older, index=False)
    for config, change in (("paper", "sample.end=2015Q3"), ("us", f"data={older}")):
        cache = bench.scratch / f"cache-{config}"
        bench.once(**run(config, change), out=cache)
        full, again = bench.alternate(run(config), {**run(config), "cache": cache})
        show(f"one new quarter against the full run, {config}", ratio(full, again), "5x, aim 10x")


def long_chains(bench):
    """The same two ratios where sampling, not start-up, takes most of the time."""
    longer = "synthesis.draws=30000"
    cache = bench.scratch / "cache-long"
    bench.once(**run("paper", longer, "sample.end=2015Q3"), out=cache)
    full = run("paper", longer)
    two, one, again = bench.alternate(full, run("paper", longer, jobs=1), {**full, "cache": cache})
    show("two cores against one, paper, 30,000 draws", ratio(one, two), "1.7x, aim 1.9x")
    show("one new quarter, paper, 30,000 draws", ratio(two, again), "5x, aim 10x")


def nowcast(bench):
    """In units of the time to import pandas and Arrow, which takes out the machine's speed."""
    run = {"arguments": ["nowcast", "us", "--jobs", 2]}
    bench.once(**run, out=(kept := bench.scratch / "kept"))
    rounds = []
    for number in range(bench.repeats):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import pandas, pyarrow.parquet"], check=True)
        unit = time.perf_counter() - began
        empty = {"NUMBA_CACHE_DIR": str(bench.scratch / f"first-{number}")}
        runs = ({}, {"out": kept}, {"environment": empty})
        rounds.append((unit, *(bench.once(**run, **each).seconds for each in runs)))
    unit, warm, again, first = map(statistics.median, zip(*rounds, strict=True))
    show("nowcast us", f"{warm:.2f} s, {warm / unit:.1f} units", "2.5")
    show("the same, again in its folder", f"{again:.2f} s, {again / unit:.1f} units")
    show("the same, with nothing compiled", f"{first:.2f} s, {first / unit:.1f} units", "5")


def realtime(bench):
    data = [f"data={bench.vintages}", "outcome=first"] if bench.vintages else []
    window = ["months=[2,3,4]", "sample.evaluation_start=2000Q1", "sample.end=2025Q4"]
    (cost,) = bench.alternate(run("us", *data, *window))
    source = "vintages" if bench.vintages else "delays only"
    show(f"104 quarters x 3 months of us, {source}", described(cost), "120 s")


def scaling(bench):
    base, longer, wider = each_nowcast(bench, {}, {"quarters": 1200}, {"indicators": 100})
    show("a nowcast on 1,200 quarters against 120", ratio(longer, base, "ms"), "at most 12x")
    show("a nowcast on 100 indicators against 10", ratio(wider, base, "ms"), "at most 12x")


def projections(bench):
    few, many = each_nowcast(bench, *({"indicators": 40, "projections": n} for n in (4, 40)))
    figure = f"{ratio(many, few, 'ms')}, {many.megabytes:.0f} MB"
    show("a nowcast on 40 projections against 4", figure, "at most 100x, under 2 GB")


def each_nowcast(bench, *sizes):
    """The cost of one more nowcast, on one core. Start-up would hide how it grows."""
    backtests = (
        run(simulated(bench.scratch, origins, **size), jobs=1)
        for size in sizes
        for origins in (4, 4 + MORE_ORIGINS)
    )
    costs = bench.alternate(*backtests)
    return [
        long._replace(seconds=(long.seconds - short.seconds) / (MORE_ORIGINS * len(LEADS)))
        for short, long in zip(costs[::2], costs[1::2], strict=True)
    ]


def tune(bench):
    (cost,) = bench.alternate({"arguments": ["tune", "us", "--until", "2014Q4", "--jobs", 2]})
    show("tune us", described(cost))


def simulated(folder, origins, quarters=120, indicators=10, projections=0):
    """A config on a one-factor economy that backtests its last `origins` quarters."""
    random = np.random.default_rng(0)
    months = pd.date_range("1900-01", periods=3 * quarters, freq="MS", name="date")
    factor = np.convolve(random.normal(size=months.size), 0.7 ** np.arange(20))[: months.size]
    names = [f"x{number}" for number in range(indicators)]
    table = pd.DataFrame(
        factor[:, None] + random.normal(size=(months.size, indicators)), months, names
    )
    growth = pd.Series(factor, months).resample("QS").mean() + random.normal(0, 0.5, quarters)
    path = folder / f"simulated-{origins}-{quarters}-{indicators}-{projections}.yaml"
    table.assign(GDP=growth).to_csv(path.with_suffix(".csv"))
    config = {
        "data": path.with_suffix(".csv").name,
        "target": {"series": "GDP", "transform": "none"},
        "indicators": {name: {"transform": "none"} for name in names},
        "leads": LEADS,
        "sample": {"evaluation_start": str(growth.index[-origins].to_period("Q"))},
        "projections": {
            f"Bridge {name}": {"kind": "bridge", "indicators": name} for name in names[:projections]
        },
    }
    path.write_text(yaml.safe_dump(config))
    return path


def main():
    every = (
        paper,
        compiling,
        cores,
        rerun,
        long_chains,
        nowcast,
        realtime,
        scaling,
        projections,
        tune,
    )
    measurements = {measure.__name__: measure for measure in every}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(measurements))
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    parser.add_argument("--vintages", type=Path, help="a revision table with the series of `us`")
    options = parser.parse_args()
    if unknown := set(options.names) - set(measurements):
        parser.error(f"no measurement is called {unknown.pop()}")
    print(f"{platform.platform()}, {joblib.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), options.repeats, options.vintages)
        for name in options.names or measurements:
            measurements[name](bench)


if __name__ == "__main__":
    main()
