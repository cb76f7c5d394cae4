"""The cost of nowcasting twenty economies in one command, beside that of nowcasting one.

    python perf/many_economies.py [CONFIG ...]

Without configs it simulates twenty economies of 14 indicators. Every run starts with no cached
results. It exits with 1 if the twenty take longer than five single nowcasts. Needs Unix.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import yaml
from large_panels import write_panel

ECONOMIES = 20
MOST_SINGLES = 5


def write_configs(folder: Path, given: list[Path]) -> list[Path]:
    """Twenty configs, each with a name of its own. Given ones are repeated to make up twenty."""
    if not given:
        write_panel(folder, 14)
    paths = []
    for number, path in zip(range(ECONOMIES), cycle(given or [folder / "panel.yaml"])):
        config = yaml.safe_load(path.read_text())
        config |= {"name": f"economy{number}", "data": str(path.resolve().parent / config["data"])}
        paths.append(folder / f"economy{number}.yaml")
        paths[-1].write_text(json.dumps(config))
    return paths


def measure(configs: list[Path]) -> tuple[float, float]:
    """The seconds that a nowcast takes on the clock, and on all cores together."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "mfs_cli", "nowcast", *configs, "--out", out]
        before, began = os.times(), time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds, after = time.perf_counter() - began, os.times()
    return seconds, sum(after[2:4]) - sum(before[2:4])


def main(given: list[Path]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        configs = write_configs(Path(folder), given)
        measure(configs[:1])
        singles = [measure([config]) for config in configs[::4]]
        together = measure(configs)
    single = [statistics.mean(each) for each in zip(*singles, strict=True)]
    for kind, one, many in zip(("clock", "CPU"), single, together, strict=True):
        print(f"{kind}: one takes {one:.1f} s, and {ECONOMIES} take {many / one:.1f} times that")
    return together[0] <= MOST_SINGLES * single[0]


if __name__ == "__main__":
    sys.exit(not main([Path(each) for each in sys.argv[1:]]))
