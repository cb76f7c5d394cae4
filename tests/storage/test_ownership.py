"""An output folder refuses another config, and knows its own again."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfs_cli
from mfs_cli.storage import artifacts
from tests.economy import invoke, levels, write_config

pytestmark = pytest.mark.usefixtures("short_record")
MODELS = {"projections": {"Bridge": {"kind": "bridge"}}, "synthesis": {"kind": "pool"}}
OURS, THEIRS = (levels(seed, years=8)[:-1] for seed in (0, 1))
FOLDER = Path("runs/economy")


def config(folder, table=OURS, **keys):
    return write_config(Path(folder), table, sample={}, **MODELS | keys)


def contents():
    return {file: file.read_bytes() for file in FOLDER.glob("*.parquet")}


@pytest.fixture(autouse=True, params=["today's", "a release's"])
def first_nowcast(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        if request.param == "a release's":
            patch.setattr(artifacts, "relative_path", lambda *_: None)
        invoke("nowcast", config("a", OURS[:-1]))


@pytest.mark.parametrize("command", ["nowcast", "report", "run"])
def test_another_economy_is_refused_and_nothing_changes(command):
    before = contents()
    stderr = invoke(command, config("b", THEIRS), status=2).stderr
    assert "holds the results of another config" in stderr and str(Path("a").resolve()) in stderr
    assert contents() == before


def test_each_remedy_works():
    other = config("b", THEIRS)
    stderr = invoke("nowcast", other, status=2).stderr
    invoke("nowcast", other, "--set", "name=other")
    (FOLDER / re.search(r"delete (\S+) there", stderr)[1]).unlink()
    invoke("nowcast", other)
    assert len(pd.read_parquet(FOLDER / "history.parquet")) == 2


def test_a_dict_is_known_by_its_target():
    settings = {"target": {"series": "gdp"}, "indicators": {"jobs": {}}, **MODELS}
    mfs_cli.nowcast(settings, data=OURS, out=FOLDER)
    with pytest.raises(mfs_cli.InputError, match="another config"):
        mfs_cli.nowcast(settings, data=THEIRS, out=FOLDER)


def test_edits_and_overrides_are_accepted():
    renamed = OURS.rename(columns={"gdp": "GDP"})
    edited = config("a", renamed, target={"series": "GDP"}, indicators={"jobs": {}})
    assert invoke("nowcast", edited).stderr == ""
    assert invoke("nowcast", edited, "--set", "target.transform=yoy").stderr == ""
    assert invoke("nowcast", edited, "--set", "name=new", "--out", FOLDER).stderr == ""


def test_a_move_with_an_edit_and_a_rebased_revision_is_accepted():
    shutil.rmtree("a")
    revised = OURS * 1.3 * np.exp(np.random.default_rng(2).normal(0, 0.0005, OURS.shape))
    assert invoke("nowcast", config("b", revised, indicators={"jobs": {}})).stderr == ""
    assert len(pd.read_parquet(FOLDER / "history.parquet")) == 2


def test_a_copy_is_accepted_and_a_second_model_of_the_target_is_not():
    invoke("nowcast", config("b"))
    assert (
        "another config" in invoke("nowcast", config("c", indicators={"jobs": {}}), status=2).stderr
    )


def test_other_data_under_the_same_config_are_accepted_with_a_warning():
    assert "the history there will mix the two" in invoke("nowcast", config("a", THEIRS)).stderr
