"""The recipes in docs/automation.md, taken from the page and run as written."""

import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import yaml

from tests.small_economy import write_config

PAGE = Path(__file__).resolve().parents[2] / "docs" / "automation.md"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def recipe(language):
    (block,) = re.findall(rf"```{language}\n(.*?)```", PAGE.read_text(), re.DOTALL)
    return block


def shell(command, folder, **environment):
    return subprocess.run(
        ["/bin/sh", "-c", command], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_the_cron_line(tmp_path):
    home = write_config(tmp_path / "nowcast").parent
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

    (home / "economy.csv").unlink()
    assert tick().returncode == 2
    assert (home / "latest.json").read_text() == latest


def test_the_ci_workflow(tmp_path):
    write_config(tmp_path)
    summary = tmp_path / "summary.md"
    environment = {
        **os.environ,
        "PATH": f"{SCRIPTS}{os.pathsep}{os.defpath}",
        "GITHUB_STEP_SUMMARY": str(summary),
    }
    steps = yaml.safe_load(recipe("yaml"))["jobs"]["nowcast"]["steps"]
    commands = [step["run"] for step in steps if step.get("run", "").startswith("mfs ")]
    *results, gate = (shell(command, tmp_path, **environment) for command in commands)
    for result in results:
        assert result.returncode == 0, result.stderr
    assert re.search(r"\|\W*MFS", summary.read_text())
    assert "2015Q1" in summary.read_text()
    kept = [step["with"]["path"] for step in steps if "path" in step.get("with", {})]
    assert [(tmp_path / path).exists() for path in kept] == [True, True]
    msne = pd.read_parquet(tmp_path / "runs/economy/scores.parquet").set_index("model")["msne"]
    assert gate.returncode == (3 if msne["MFS"] > msne["AR"] else 0)
