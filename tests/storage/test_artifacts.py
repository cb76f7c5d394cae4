import json
import threading

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.storage import artifacts
from mfs_cli.storage.artifacts import Folder, Provenance

CONFIG = Config(target={"series": "GDP"}, seed=7)
FRAME = pd.DataFrame({"period": ["2008Q4", "2009Q1"], "mean": [-2.1, np.nan]})
REMEDY = "mfs project us.yaml"


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path / "runs" / "us")
    folder.write({"projections": FRAME}, CONFIG, Provenance("abc"))
    return folder


def test_an_artifact_is_plain_parquet_with_its_provenance(folder):
    file = folder.path / "projections.parquet"
    pd.testing.assert_frame_equal(folder.read("projections", REMEDY, "abc"), FRAME)
    pd.testing.assert_frame_equal(pd.read_parquet(file, page_checksum_verification=True), FRAME)
    recorded = json.loads(pq.read_schema(file).metadata[b"mfs"])
    assert (recorded["format_version"], recorded["seed"], recorded["inputs"]) == (
        1,
        7,
        "abc",
    )
    assert Config.model_validate(folder.stamp("projections", REMEDY).config) == CONFIG


def test_missing_and_stale_artifacts_name_the_remedy(folder):
    assert folder.exists("projections")
    assert not folder.exists("scores")
    with pytest.raises(InputError, match=rf"scores.parquet is missing. Run `{REMEDY}`"):
        folder.read("scores", REMEDY)
    with pytest.raises(InputError, match=rf"projections.parquet is stale.*`{REMEDY}`"):
        folder.read("projections", REMEDY, "other")


def test_damage_anywhere_is_noticed(folder):
    file = folder.path / "projections.parquet"
    content = file.read_bytes()
    for place in [*range(0, len(content), 7), *range(len(content) - 200, len(content))]:
        flipped = content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :]
        for damaged in (content[:place], flipped):
            file.write_bytes(damaged)
            with pytest.raises(InputError, match=REMEDY):
                folder.read("projections", REMEDY)


def test_someone_elses_parquet_is_refused(folder):
    FRAME.to_parquet(folder.path / "projections.parquet")
    with pytest.raises(InputError, match="not written by mfs"):
        folder.read("projections", REMEDY)


def test_a_newer_format_is_refused(folder, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(artifacts, "FORMAT_VERSION", 2)
        folder.write({"projections": FRAME}, CONFIG, Provenance("abc"))
    with pytest.raises(InputError, match="newer mfs"):
        folder.read("projections", REMEDY)


def test_download_addresses_are_not_stored(folder):
    series = {"series": "GDP", "url": "https://ann:secret@data.example/gdp.csv?key=secret"}
    folder.write(
        {"scores": FRAME}, Config(target=series, indicators={"a": series}), Provenance("abc")
    )
    assert b"secret" not in (folder.path / "scores.parquet").read_bytes()


def test_the_lock_is_reentrant_and_makes_another_run_wait(folder, capsys):
    def write_other():
        Folder(folder.path).write({"other": FRAME}, CONFIG, Provenance("abc"))

    other = threading.Thread(target=write_other, daemon=True)
    with folder.lock():
        with Folder(folder.path / ".." / "us").lock():
            other.start()
        for _ in range(200):
            other.join(0.05)
            if "Waiting for another run" in capsys.readouterr().err:
                break
        else:
            pytest.fail("the second run did not say that it was waiting")
        assert not folder.exists("other")
    other.join(10)
    assert folder.exists("other")


@pytest.mark.parametrize("out", ["file", "file/below"])
def test_an_unusable_folder_is_an_input_error(tmp_path, out):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file"), Folder(tmp_path / out).lock():
        pass
