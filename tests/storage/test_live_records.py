"""Which nowcast a folder keeps as its newest, whatever the order in which they are made."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.economy import artifact, invoke, levels, mfs, rows, write_small
from tests.storage.test_stored import STORED, restore

PAGE = Path(__file__).resolve().parents[2] / "docs" / "nowcast.md"


def test_the_commands_at_the_top_of_the_page_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    block = re.search(r"```sh\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    results = [invoke(*shlex.split(line, comments=True)[1:]) for line in block.splitlines()]
    assert len(results) >= 4
    assert "is unchanged since" in " ".join(results[3].stdout.split())


def test_a_look_back_enters_the_history_and_leaves_the_record_alone(tmp_path):
    config = write_small(tmp_path, levels())
    (today,) = rows("nowcast", config)
    (earlier,) = rows("nowcast", config, "--as-of", "2016-11-30", "--since", "2016-10-31")
    assert list(artifact(config, "live")["mean"]) == [today["mean"]]
    assert artifact(config, "changes").empty
    assert list(artifact(config, "history")["mean"]) == [today["mean"], earlier["mean"]]
    (again,) = rows("nowcast", config, "--since", tmp_path / "out")
    assert again["previous_mean"] == again["mean"]
    assert not any(change["impact"] for change in again["changes"])


def test_stepping_forward_replaces_the_record(tmp_path):
    config, previous = write_small(tmp_path, levels()), None
    for day in ("2015-05-20", "2015-05-31", "2015-06-30"):
        since = ("--since", tmp_path / "out") if previous else ()
        (row,) = rows("nowcast", config, "--as-of", day, *since)
        assert list(artifact(config, "live")["as_of"]) == [day]
        if previous:
            assert row["previous_mean"] == previous["mean"] != row["mean"]
        previous = row


@pytest.mark.parametrize("fault", ["from another nowcast", "missing"])
def test_a_folder_that_the_first_release_left_mixed_recovers(tmp_path, fault):
    config = restore(tmp_path, "spelled", "live")
    (tmp_path / "out" / "live_levels.parquet").unlink()
    if fault != "missing":
        shutil.copy(STORED / "format1" / "live_levels.parquet", tmp_path / "out")
    kept = len(artifact(config, "history"))
    first = mfs("nowcast", config, "--since", tmp_path / "out")
    assert first.exit_code == 0 and "parts of two nowcasts" in first.stderr
    (row,) = rows("nowcast", config, "--since", tmp_path / "out")
    assert row["previous_mean"] == row["mean"]
    assert len(artifact(config, "history")) == kept + 1
