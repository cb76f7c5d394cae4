"""What an earlier version stored must keep opening. Add a folder for each format; change none."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.economy import artifact, levels, rows, write_config

FORMATS = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_stored_nowcast_is_compared_with_and_its_history_kept(tmp_path, stored):
    shutil.copytree(stored, tmp_path / "out")
    old = pd.read_parquet(stored / "history.parquet")
    config = write_config(tmp_path, levels(years=8)[:"2002-11"])
    (row,) = rows("nowcast", config, "--since", tmp_path / "out")
    assert row["previous_mean"] == old["mean"].item()
    assert {change["source"] for change in row["changes"]} >= {"output", "jobs", "sales"}
    history = artifact(config, "history")
    assert list(history["mean"]) == [old["mean"].item(), row["mean"]]
    pd.testing.assert_frame_equal(history[old.columns].head(1), old, check_dtype=False)
