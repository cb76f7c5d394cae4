"""What befalls a job that nobody watches, through the real command."""

import resource
import shutil
import signal

import pandas as pd
import pytest

from mfs_cli.execution.tasks import Task
from mfs_cli.storage.artifacts import Folder
from tests.economy import invoke, levels, start_mfs, write_small
from tests.loopback import loopback_cluster, wait_until

ORIGINS = 28
ARTIFACTS = ("data", "projections", "synthesis", "nowcasts", "scores")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_small(tmp_path_factory.mktemp("economy"))


@pytest.fixture(scope="module")
def clean(config, tmp_path_factory):
    """The folder of an undisturbed run. Its path to the config, which it records, is any test's."""
    folder = tmp_path_factory.mktemp("clean") / "out"
    invoke("run", config, "--out", folder, "--jobs", 1)
    return folder


@pytest.fixture
def out(clean, tmp_path):
    return shutil.copytree(clean, tmp_path / "out")


@pytest.fixture
def computed(monkeypatch):
    """The name of the function, for each item that this process computes."""
    names, run = [], Task.run

    def counted(task):
        names.extend([task.function.__name__] * len(task.items))
        return run(task)

    monkeypatch.setattr(Task, "run", counted)
    return names


def contents(folder, names=ARTIFACTS):
    return {name: (folder / f"{name}.parquet").read_bytes() for name in names}


def entries(folder):
    return set((folder / "cache").glob("*.entry"))


def test_a_rerun_computes_nothing_and_changes_nothing(config, clean, out, computed):
    invoke("run", config, "--out", out)
    assert computed == []
    assert contents(out) == contents(clean)


def test_a_new_quarter_costs_one_origin(clean, tmp_path, computed):
    out = tmp_path / "out"
    invoke("run", write_small(tmp_path, levels(years=20)[:-3]), "--out", out)
    computed.clear()
    invoke("run", write_small(tmp_path), "--out", out)
    assert computed.count("_answer") == computed.count("fit_syntheses") == 1
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(folder / "nowcasts.parquet") for folder in (out, clean)), check_exact=True
    )


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_keeps_the_last_results_and_resumes(config, out, tmp_path, computed, how):
    longer = ("run", config, "--set", "leads=[0,1,2,3]", "--set", "synthesis.burn_in=3000")
    invoke("project", *longer[1:], "--out", out)
    before, known = contents(out), entries(out)

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with start_mfs(*longer, "--out", out, "--jobs", 1, preexec_fn=hear_ctrl_c) as process:
        wait_until(lambda: len(entries(out) - known) >= 2)
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode in (-how, 128 + how)
    assert contents(out) == before

    computed.clear()
    invoke(*longer, "--out", out)
    assert 0 < computed.count("fit_syntheses") < 4 * ORIGINS
    invoke(*longer, "--out", tmp_path / "undisturbed")
    assert contents(out) == contents(tmp_path / "undisturbed")


def test_a_full_disk_is_one_message_and_loses_nothing(config, clean, out):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    changed = ("--set", "projections.Own.state_discount=0.9")
    process = start_mfs("run", config, *changed, "--out", out, preexec_fn=fill_disk)
    stdout, stderr = process.communicate()
    assert (process.returncode, stdout) == (1, "")
    assert "projections.parquet" in stderr
    assert "Free some space" in stderr
    assert "Traceback" not in stderr
    assert contents(out) == contents(clean)
    assert {path.name for path in out.iterdir()} == {path.name for path in clean.iterdir()}


def test_two_runs_on_one_folder_take_turns(config, out):
    folder = Folder(out)
    with folder.lock():
        runs = [start_mfs("run", config, "--set", f"seed={seed}", "--out", out) for seed in (1, 2)]
        for process in runs:
            assert "Waiting for another run" in process.stderr.readline()
    for process in runs:
        process.communicate()
    assert [process.returncode for process in runs] == [0, 0]
    assert {folder.stamp(name, "").seed for name in ARTIFACTS} in ({1}, {2})


@pytest.mark.parametrize(
    ("artifact", "stage", "remedy"),
    [("projections", "synthesize", "project"), ("synthesis", "evaluate", "synthesize")],
)
def test_a_damaged_artifact_names_the_command_that_mends_it(
    config, clean, out, artifact, stage, remedy
):
    file = out / f"{artifact}.parquet"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert f"Run `mfs {remedy} " in invoke(stage, config, "--out", out, status=2).stderr
    invoke(remedy, config, "--out", out)
    invoke(stage, config, "--out", out)
    assert contents(out) == contents(clean)


def test_damaged_cache_entries_are_recomputed(config, clean, out, computed):
    damaged = sorted(entries(out))[::3]
    for file in damaged:
        file.write_bytes(file.read_bytes()[:-8] + b"nonsense")
    invoke("run", config, "--out", out)
    assert len(computed) == len(damaged)
    assert contents(out) == contents(clean)


def test_a_cluster_gives_what_a_local_run_gives(config, clean, tmp_path, computed):
    tune = ("tune", config, "--until", "2010Q4", "--format", "json")
    local = invoke(*tune, "--out", tmp_path / "local")
    invoke("project", config, "--out", tmp_path / "synthesize")
    computed.clear()
    with loopback_cluster(tmp_path, workers=2) as cluster:
        there = ("--scheduler", cluster.address)
        invoke("run", config, "--out", tmp_path / "run", *there)
        invoke("synthesize", config, "--out", tmp_path / "synthesize", *there)
        remote = invoke(*tune, "--out", tmp_path / "tune", *there)
    assert computed == []
    assert contents(tmp_path / "run") == contents(clean)
    assert contents(tmp_path / "synthesize", ["synthesis"]) == contents(clean, ["synthesis"])
    assert remote.stdout == local.stdout
    assert len({(tmp_path / name / "tuned.yaml").read_text() for name in ("local", "tune")}) == 1
