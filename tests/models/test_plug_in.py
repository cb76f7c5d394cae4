"""A package outside the repository adds a model in one file: the one in docs/architecture.md."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from mfs_cli.models.registry import plug_ins
from tests.economy import artifact, invoke, levels, write_config

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
(SOURCE,) = re.findall(r"(?s)```python\n(# recent_mean.py.*?)```", PAGE)
ON_DASK = """
import sys, distributed
from mfs_cli.cli.main import app
with distributed.LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
) as cluster:
    app([*sys.argv[1:], "--scheduler", cluster.scheduler_address])
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Install the package for this process, and yield the environment for another."""
    site = tmp_path / "site"
    (site / "recent_mean-1.0.dist-info").mkdir(parents=True)
    (site / "recent_mean.py").write_text(SOURCE, encoding="utf-8")
    (site / "recent_mean-1.0.dist-info" / "METADATA").write_text(
        "Name: recent-mean\nVersion: 1.0\n"
    )
    points = "[mfs.models]\nrecent_mean = recent_mean:RecentMean\n"
    (site / "recent_mean-1.0.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    plug_ins.cache_clear()
    yield {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(site), str(Path(__file__).parents[2])]),
    }
    plug_ins.cache_clear()
    sys.modules.pop("recent_mean", None)


def test_it_works_in_every_command_and_a_change_to_its_code_is_noticed(tmp_path, installed):
    models = {"ours": {"kind": "bridge"}, "mine": {"kind": "recent_mean", "window": 8}}
    keys = {"leads": [2], "sample": {"evaluation_start": "2016Q1"}, "synthesis": {"kind": "pool"}}
    rival = {"rival": {"kind": "recent_mean"}}
    config = write_config(tmp_path, levels()[:-1], projections=models, benchmarks=rival, **keys)
    out = ("--out", tmp_path / "out")

    def mfs(command, *arguments):
        # Each command imports the plug-in afresh, as a new process would.
        sys.modules.pop("recent_mean", None)
        result = invoke(command, config, *out, *arguments)
        return result.stdout, result.stderr

    def mine():
        return artifact(config, "nowcasts").query("model == 'mine'")["mean"].iloc[-1]

    words = [sys.executable, "-c", ON_DASK, "run", config, *out]
    on_dask = subprocess.run(words, env=installed, capture_output=True, text=True)
    assert on_dask.returncode == 0, on_dask.stderr
    known = levels()["gdp"].dropna()[:"2016-06"]
    expected = 100 / 8 * math.log(known.iloc[-1] / known.iloc[-9])
    assert mine() == pytest.approx(expected)

    (row,) = json.loads(mfs("nowcast", "--since", "2016-10-01", "--format", "json")[0])
    assert [each["name"] for each in row["projections"]] == ["ours", "mine"]
    assert sum(c["impact"] for c in row["changes"]) == pytest.approx(
        row["mean"] - row["previous_mean"]
    )
    assert "other code" not in mfs("report")[1]
    assert "rival" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")

    source = tmp_path / "site" / "recent_mean.py"
    source.write_text(SOURCE.replace("np.nanmean(recent)", "np.nanmean(recent) + 1"))
    assert "other code" in mfs("evaluate")[1]
    assert mine() == pytest.approx(expected)
    assert "other code" not in mfs("run")[1]
    assert mine() == pytest.approx(expected + 1)
