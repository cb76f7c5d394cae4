"""The cost of `--since` and of `mfs report` on large simulated panels, beside a plain nowcast's.

    python perf/large_panels.py [INDICATORS ...]

Every indicator is revised, and gains a month, between the two nowcasts. Needs Unix.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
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
    panel.iloc[-2] *= 1.001
    panel.iloc[:-1].join(quarterly.rename("GDP")).to_csv(folder / "earlier.csv")
    indicators = {name: {"series": name} for name in names}
    config = {"data": "panel.csv", "target": {"series": "GDP"}, "indicators": indicators}
    (folder / "panel.yaml").write_text(json.dumps(config))


def measure(folder: Path, *words: str) -> tuple[float, float]:
    """A command's seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "mfs_cli", *words, "panel.yaml", "--quiet"]
    began = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"mfs {words[0]} failed.")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return time.perf_counter() - began, kilobytes / 1024


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_panel(folder, count)
        measure(folder, "nowcast", "--set", "data=earlier.csv", "--out", "earlier")
        nowcast, memory = measure(folder, "nowcast")
        print(f"{count} indicators: a nowcast takes {nowcast:.1f} s and {memory:.0f} MB")
        for words in (["nowcast", "--since", "earlier"], ["report"]):
            seconds, memory = measure(folder, *words)
            print(f"  {' '.join(words)}: {seconds / nowcast:.2f} times that, and {memory:.0f} MB")


if __name__ == "__main__":
    for count in sys.argv[1:] or (14, 40, 140, 1000):
        main(int(count))
