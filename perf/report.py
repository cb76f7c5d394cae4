"""The cost of `mfs report` on a large simulated panel, beside that of a plain nowcast of it.

    python perf/report.py [INDICATORS]

The report must take at most three times as long as the nowcast, and under 2 GB. Needs Unix.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = 360


def write_panel(folder: Path, count: int) -> None:
    """Monthly indicators and quarterly GDP that share one cycle, and a config for them."""
    random = np.random.default_rng(0)
    dates = pd.date_range("1996-01-01", periods=MONTHS, freq="MS", name="date")
    cycle = np.convolve(random.normal(0, 0.3, MONTHS), 0.6 ** np.arange(12))[:MONTHS]
    growth = np.outer(cycle, random.uniform(0, 2, count)) + random.normal(0.1, 0.6, (MONTHS, count))
    names = [f"S{number}" for number in range(count)]
    panel = pd.DataFrame(np.exp(growth.cumsum(axis=0) / 100), dates, names)
    gdp = pd.Series(np.exp(np.cumsum(cycle + random.normal(0.2, 0.1, MONTHS)) / 100), dates)
    quarterly = gdp.rolling(3).mean().where(dates.month % 3 == 0).iloc[:-1]
    panel.join(quarterly.rename("GDP")).to_csv(folder / "panel.csv")
    indicators = {name: {"series": name} for name in names}
    config = {"data": "panel.csv", "target": {"series": "GDP"}, "indicators": indicators}
    (folder / "panel.yaml").write_text(json.dumps(config))


def measure(folder: Path, *words: str) -> tuple[float, float]:
    """A command's CPU seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "mfs_cli", *words, "panel.yaml", "--quiet"]
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"mfs {words[0]} failed.")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return usage.ru_utime + usage.ru_stime, kilobytes / 1024


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_panel(folder, count)
        nowcast, _ = measure(folder, "nowcast", "--jobs", "1")
        report, memory = measure(folder, "report")
        page = (folder / "runs" / "panel" / "report.html").stat().st_size / 1e6
    print(f"{count} indicators: nowcast {nowcast:.1f} s, report {report:.1f} s of CPU")
    print(f"{report / nowcast:.2f} times the nowcast, {memory:.0f} MB, a page of {page:.2f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
