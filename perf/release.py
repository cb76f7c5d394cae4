"""Time this checkout beside an earlier release, in turns, so that a busy spell slows both.

    python perf/release.py COMMIT [--economies FOLDER] [--repeats N]

The release is taken from git and runs with the installed libraries. Each folder inside FOLDER has
a config.yaml, and one `mfs run` backtests them all. Needs Unix.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from large_panels import write_panel

ROOT = Path(__file__).resolve().parents[1]


def cost(arguments: list[str], source: Path, **environment: str) -> tuple[float, float, float]:
    """Return the seconds, CPU seconds and peak megabytes of Python, run in an empty folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        settings = {key: value.format(folder) for key, value in environment.items()}
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env={**os.environ, **settings, "PYTHONPATH": str(source)},
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(arguments)} failed in {source}:\n{log.read()}")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, megabytes


def without_concepts(config: Path, folder: Path) -> str:
    """Copy a config for a release that does not know the key `concept`."""
    keys = yaml.safe_load(config.read_text())
    keys["data"] = str(config.parent.resolve() / keys["data"])
    for each in keys["indicators"].values():
        each.pop("concept", None)
    copy = folder / f"{config.parent.name}.yaml"
    copy.write_text(yaml.safe_dump(keys, sort_keys=False))
    return str(copy)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--economies", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", given.commit])
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        # An installed package has its bytecode.
        for source in (ROOT, scratch):
            compileall.compile_dir(source / "mfs_cli", quiet=1)
        write_panel(scratch, 1000)

        def compare(label, words, earlier_words=None, **environment):
            runs = [(words, ROOT), (earlier_words or words, scratch)]
            rounds = [
                [cost(["-m", "mfs_cli", *own], source, **environment) for own, source in runs]
                for _ in range(given.repeats + 1)
            ]
            # The first round compiles, and is not counted.
            now, then = np.median(rounds[1:], axis=0)
            shown = (
                f"{s:6.2f} s {s / unit:5.1f} units {cpu:5.1f} CPU s {mb:4.0f} MB"
                for s, cpu, mb in (now, then)
            )
            print(f"{label:<22}{'  |'.join(shown)}  | {then[0] / now[0]:.2f}x as fast", flush=True)

        importing = ["-c", "import pandas, pyarrow.parquet"]
        unit = statistics.median(cost(importing, ROOT)[0] for _ in range(9))
        print(f"This checkout | {given.commit}. A unit is {unit:.2f} s: {importing[1]}")
        compare("--help", ["--help"])
        compare("nowcast us", ["nowcast", "us"])
        compare("its first run", ["nowcast", "us"], NUMBA_CACHE_DIR="{}/compiled")
        compare("1,000 indicators", ["nowcast", str(scratch / "panel.yaml")])
        if given.economies:
            configs = sorted(given.economies.resolve().glob("*/config.yaml"))
            copies = [without_concepts(each, scratch) for each in configs]
            compare(f"{len(configs)} backtests", ["run", *map(str, configs)], ["run", *copies])


if __name__ == "__main__":
    main()
