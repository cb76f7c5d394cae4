"""The recipes in docs/automation.md, taken from the page and run as written."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import yaml

from tests.economy import SMALL, levels, write_config, write_small

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "automation.md"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def recipe(language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", PAGE.read_text(), re.DOTALL)[number]


def shell(command, folder, **environment):
    return subprocess.run(
        ["/bin/sh", "-c", command], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_the_cron_line(tmp_path):
    home = write_small(tmp_path / "nowcast").parent
    (home / ".venv").symlink_to(SCRIPTS.parent)
    *_, command = recipe("crontab").split(maxsplit=5)
    # Cron would read it as the end of the line.
    assert "%" not in command

    def tick():
        return shell(command, tmp_path, HOME=str(tmp_path), PATH="/usr/bin:/bin")

    first = tick()
    assert (first.returncode, first.stdout) == (0, ""), first.stderr
    latest = (home / "latest.json").read_text()
    assert json.loads(latest)[0]["period"] == "2015Q1"
    history = pd.read_parquet(home / "runs" / "economy" / "history.parquet")
    assert len(history) == len(json.loads(latest))

    (home / "panel.csv").unlink()
    assert tick().returncode == 2
    assert (home / "latest.json").read_text() == latest


def test_the_cron_line_for_many_economies_runs_each_step_after_a_failure(tmp_path):
    program = tmp_path / "nowcast" / ".venv" / "bin" / "mfs"
    program.parent.mkdir(parents=True)
    program.write_text('#!/bin/sh\necho "$1"; exit 2\n')
    program.chmod(0o755)
    *_, command = recipe("crontab", 1).split(maxsplit=5)
    printed = shell(command, tmp_path, HOME=str(tmp_path)).stdout
    assert printed.split() == ["fetch", "nowcast", "report"]


def runner(folder, job):
    """A fresh checkout and a fresh install, and the environment of the job's steps."""
    # The filter is enough to compile, and the sampler would take thrice as long.
    write_config(folder, levels(years=20), **SMALL | {"synthesis": {"kind": "pool"}})
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mfs_cli", folder / "site" / "mfs_cli", ignore=ignored)
    return {
        **{name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"},
        "PATH": f"{SCRIPTS}{os.pathsep}{os.defpath}",
        "PYTHONPATH": str(folder / "site"),
        "GITHUB_STEP_SUMMARY": str(folder / "summary.md"),
        **job["env"],
    }


def compiled_files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nbc")}


def test_the_ci_workflow(tmp_path):
    job = yaml.safe_load(recipe("yaml"))["jobs"]["nowcast"]
    first, second = tmp_path / "first", tmp_path / "second"
    environment = runner(first, job)
    commands = [step["run"] for step in job["steps"] if step.get("run", "").startswith("mfs ")]
    *results, gate = (shell(command, first, **environment) for command in commands)
    for result in results:
        assert result.returncode == 0, result.stderr
    summary = (first / "summary.md").read_text()
    assert re.search(r"\|\W*MFS", summary)
    assert "2015Q1" in summary
    cached, report = (
        step["with"]["path"] for step in job["steps"] if "path" in step.get("with", {})
    )
    assert (first / report).is_file()
    msne = pd.read_parquet(first / "runs/economy/scores.parquet").set_index("model")["msne"]
    assert gate.returncode == (3 if msne["MFS"] > msne["AR"] else 0)

    # The next run has only what the cache step kept, and compiles nothing.
    environment = runner(second, job)
    shutil.copytree(first / cached, second / cached)
    restored = compiled_files(second)
    assert shell(commands[0], second, **environment).returncode == 0
    assert compiled_files(second) == restored != {}
