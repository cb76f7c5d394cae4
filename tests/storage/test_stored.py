"""What an earlier version stored must keep opening. Add a folder for each version; change none.

`stored/0.1.0` is that release's output for `panel.csv`: `spelled` and `default` from `mfs run` on
the configs of those names, and `live` from nowcasts of `spelled.yaml` as of 2002-10-31 and
2002-11-30, the second with `--since` the folder. `stored/format1` is part of a live folder.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.economy import artifact, levels, mfs, rows, write_config

STORED = Path(__file__).parent / "stored"
RELEASE = STORED / "0.1.0"


def restore(folder, config, output):
    """Put a stored output folder beside its config and data, and return the config's path."""
    shutil.copy(RELEASE / "panel.csv", folder)
    shutil.copytree(RELEASE / output, folder / "out")
    return Path(shutil.copy(RELEASE / f"{config}.yaml", folder))


def stored(output, name):
    return pd.read_parquet(RELEASE / output / f"{name}.parquet")


def assert_rows_kept(new, old, keys):
    """Every stored row and column is there with its values. There may be more of both."""
    kept = new.set_index(keys).loc[old.set_index(keys).index].reset_index()
    pd.testing.assert_frame_equal(
        kept[old.columns], old.reset_index(drop=True), check_dtype=False, rtol=1e-6, atol=1e-9
    )


def succeed(command, config, *arguments):
    result = mfs(command, config, *arguments)
    assert result.exit_code == 0, result.stderr
    return result


@pytest.mark.parametrize("name", ["spelled", "default"])
def test_a_stored_backtest_is_evaluated_to_the_same_scores(tmp_path, name):
    config = restore(tmp_path, name, name)
    for made in ("nowcasts", "scores"):
        (tmp_path / "out" / f"{made}.parquet").unlink()
    succeed("evaluate", config, "--jobs", 1)
    keys = ["timing", "model"]
    assert_rows_kept(artifact(config, "nowcasts"), stored(name, "nowcasts"), [*keys, "period"])
    scores = stored(name, "scores")[[*keys, "msne", "lpdr"]]
    assert_rows_kept(artifact(config, "scores"), scores, keys)


@pytest.mark.parametrize("name", ["spelled", "default"])
def test_stored_projections_are_synthesized_again(tmp_path, name):
    config = restore(tmp_path, name, name)
    (tmp_path / "out" / "synthesis.parquet").unlink()
    succeed("synthesize", config, "--jobs", 1)
    succeed("evaluate", config, "--jobs", 1)
    # The default synthesis may change; one that the config spells out keeps its numbers.
    columns = ["timing", "period", *(["mean"] if name == "spelled" else [])]
    old = stored(name, "synthesis")[columns]
    assert_rows_kept(artifact(config, "synthesis"), old, ["timing", "period"])
    old = stored(name, "nowcasts").query("role == 'projection'")
    assert_rows_kept(artifact(config, "nowcasts"), old, ["timing", "model", "period"])


@pytest.mark.parametrize("name", ["spelled", "default"])
def test_a_stored_backtest_is_reported(tmp_path, name):
    config = restore(tmp_path, name, name)
    succeed("report", config)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for model in stored(name, "scores")["model"]:
        assert model in page
    for file in (RELEASE / name).iterdir():
        assert (tmp_path / "out" / file.name).read_bytes() == file.read_bytes()


def test_a_stored_live_folder_is_reported(tmp_path):
    succeed("report", restore(tmp_path, "spelled", "live"))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert f"nowcast at {stored('live', 'live')['mean'].item():.2f}%" in page


def test_a_stored_live_folder_shows_no_move_on_its_own_day(tmp_path):
    config = restore(tmp_path, "spelled", "live")
    (row,) = rows("nowcast", config, "--as-of", "2002-11-30", "--since", tmp_path / "out")
    assert row["previous_mean"] == stored("live", "live")["mean"].item()
    assert row["mean"] == pytest.approx(row["previous_mean"], rel=1e-6)
    assert not [change for change in row["changes"] if abs(change["impact"]) > 1e-6]


def test_a_stored_live_folder_explains_the_news_since_and_keeps_its_history(tmp_path):
    config = restore(tmp_path, "spelled", "live")
    result = succeed("nowcast", config, "--since", tmp_path / "out", "--format", "json")
    (row,) = json.loads(result.stdout)
    assert row["previous_mean"] == stored("live", "live")["mean"].item()
    released = {change["source"] for change in row["changes"] if change["kind"] == "release"}
    assert released == {"output", "jobs", "sales"}
    old, history = stored("live", "history"), artifact(config, "history")
    assert list(history["mean"]) == [*old["mean"], row["mean"]]
    pd.testing.assert_frame_equal(history[old.columns].head(len(old)), old, check_dtype=False)


def test_a_stored_nowcast_is_compared_with_and_its_history_kept(tmp_path):
    shutil.copytree(STORED / "format1", tmp_path / "out")
    old = pd.read_parquet(STORED / "format1" / "history.parquet")
    config = write_config(tmp_path, levels(years=8)[:"2002-11"])
    (row,) = rows("nowcast", config, "--since", tmp_path / "out")
    assert row["previous_mean"] == old["mean"].item()
    assert {change["source"] for change in row["changes"]} >= {"output", "jobs", "sales"}
    history = artifact(config, "history")
    assert list(history["mean"]) == [old["mean"].item(), row["mean"]]
    pd.testing.assert_frame_equal(history[old.columns].head(1), old, check_dtype=False)
