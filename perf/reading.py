"""Time and peak memory of reading data files, each in a fresh process.

Run: python perf/reading.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series

ROOT = Path(__file__).resolve().parents[1]
MONTHS = pd.period_range("1960-01", periods=780, freq="M").astype(str)


def values_of(series: int) -> np.ndarray:
    return np.round(np.random.default_rng(series).uniform(50, 5000, MONTHS.size), 4)


def write_long(path: Path, megabytes: int, untidy: bool) -> None:
    """A statistical office's long file. An untidy one has a title and decimal commas."""
    with path.open("w") as file:
        file.write("Monthly indicators\n\n" if untidy else "")
        series, lines = 0, "freq,unit,series,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        while file.tell() < megabytes * 1e6:
            rows = zip(MONTHS, values_of(series), strict=True)
            lines += "".join(f"M,I15,S{series},{month},{value},\n" for month, value in rows)
            file.write(lines.replace(",", ";").replace(".", ",") if untidy else lines)
            series, lines = series + 1, ""


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss carries the parent's peak over.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(path: Path, names: list[str]) -> None:
    before, wall, cpu = peak_megabytes(), time.perf_counter(), time.process_time()
    found = read_series({name: SeriesSpec(file=path, series=name) for name in names})
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if "S7" in found:
        np.testing.assert_array_equal(found["S7"].values, values_of(7))
    print(json.dumps([wall, cpu, peak_megabytes() - before]))


def report(label: str, path: Path, names: list[str]) -> np.ndarray:
    command = [sys.executable, __file__, str(path), *names]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    wall, cpu, memory = best = np.min(runs, axis=0)
    print(f"{label:<28}{wall:8.2f}{cpu:8.2f}{memory:12.0f}")
    return best


def main() -> None:
    print(f"{'15 series from':<28}{'wall s':>8}{'CPU s':>8}{'added MB':>12}")
    panel = ROOT / "data" / "us.csv"
    names = list(pd.read_csv(panel, nrows=0).columns[1:])
    report("data/us.csv", panel, names)
    revisions = ROOT.parent / "shared" / "data" / "us_vintages.parquet"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        if revisions.exists():
            report("a revision table, Parquet", revisions, names)
            pd.read_parquet(revisions).to_csv(path, index=False)
            report("a revision table, CSV", path, names)
        for kind in ("tidy", "untidy"):
            costs = []
            for megabytes in (5, 50):
                write_long(path, megabytes, kind == "untidy")
                label = f"a long file, {kind}, {megabytes} MB"
                costs.append(report(label, path, [f"S{n}" for n in range(15)]))
            wall, cpu, memory = costs[1] / costs[0]
            print(f"{'  50 MB over 5 MB':<28}{wall:7.1f}x{cpu:7.1f}x{memory:11.1f}x")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(Path(sys.argv[1]), sys.argv[2:])
    else:
        main()
