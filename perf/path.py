"""Time a period's path against one nowcast, as whole processes from empty folders.

    python perf/path.py [CONFIG] [--period 2019Q2] [--repeats 3]

The nowcast is that of the path's middle day. The path should cost at most three of them.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from pipeline import Bench

MOST_NOWCASTS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("config", nargs="?", default="us")
    parser.add_argument("--period", default="2019Q2")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench, kept = Bench(Path(scratch), options.repeats, None), Path(scratch, "path")
        track = ["track", options.config, "--period", options.period, "--jobs", 1]
        bench.once(track, out=kept)
        days = pd.read_parquet(kept / "path.parquet")["as_of"].unique()
        nowcast = ["nowcast", options.config, "--as-of", days[len(days) // 2], "--jobs", 1]
        one, path = bench.alternate({"arguments": nowcast}, {"arguments": track})
    ratio = path.cpu_seconds / one.cpu_seconds
    print(f"One nowcast, as of {nowcast[3]}: {one.cpu_seconds:.1f} s of CPU")
    print(
        f"The path, of {len(days)} days: {path.cpu_seconds:.1f} s of CPU, {path.megabytes:.0f} MB"
    )
    print(f"The path in nowcasts: {ratio:.2f} (target: at most {MOST_NOWCASTS})")
    raise SystemExit(ratio > MOST_NOWCASTS)


if __name__ == "__main__":
    main()
