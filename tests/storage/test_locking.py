import errno
import fcntl
import json
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import filelock
import pandas as pd
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.disk.atomic import WriteError
from mfs_cli.storage import locking
from tests.economy import invoke, levels, write_small

KILLED_AFTER_LIVE = """
import os, signal
from mfs_cli.cli.main import main

def replace(source, path, replace=os.replace):
    replace(source, path)
    if os.path.basename(path) == "live.parquet":
        os.kill(os.getpid(), signal.SIGKILL)

os.replace = replace
main()
"""


def test_the_run_after_a_kill_between_two_files_reports_the_whole_move(tmp_path):
    out = tmp_path / "out"
    config = write_small(tmp_path, levels(years=20)[:-2])
    line = ["nowcast", config, "--out", out, "--since", out, "--format", "json", "--jobs", "1"]
    out.mkdir()
    first = json.loads(invoke(*line).stdout)[0]
    history = pd.read_parquet(out / "history.parquet")

    write_small(tmp_path, levels(years=20)[:-1].assign(gdp=levels(years=20)["gdp"][:-2]))
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_LIVE, *line], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    assert pd.read_parquet(out / "live.parquet")["mean"][0] != first["mean"]

    after = json.loads(invoke(*line).stdout)[0]
    assert after["previous_mean"] == first["mean"] != after["mean"]
    impacts = sum(change["impact"] for change in after["changes"])
    assert impacts == pytest.approx(after["mean"] - first["mean"])
    assert pd.read_parquet(out / "history.parquet")["mean"].tolist()[: len(history) + 1] == [
        *history["mean"],
        after["mean"],
    ]
    assert not list(out.glob("*.mfs-partial"))


class LockOfFilelock315:
    """It reports every failure but ENOSYS as a time-out, and would try for ever."""

    def __init__(self, file):
        self.file = file

    def acquire(self, timeout):
        assert timeout == 0, "waiting for ever"
        try:
            with self.file.open("w") as opened:
                fcntl.flock(opened, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno == errno.ENOSYS:
                raise NotImplementedError from error
            raise filelock.Timeout(str(self.file)) from None


@pytest.mark.parametrize(
    ("lock", "code", "message"),
    [
        (filelock.FileLock, errno.ENOLCK, "its drive has no file locks"),
        (LockOfFilelock315, errno.ENOLCK, "its drive has no file locks"),
        (LockOfFilelock315, errno.EOPNOTSUPP, "its drive has no file locks"),
        (LockOfFilelock315, errno.ENOSYS, "its drive has no file locks"),
        (LockOfFilelock315, errno.EIO, "Check the disk"),
    ],
)
def test_a_drive_without_locks_is_an_error_not_a_wait(tmp_path, monkeypatch, lock, code, message):
    def flock(*_):
        raise OSError(code, "refused")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(locking, "FileLock", lock)
    with pytest.raises(WriteError, match=message), locking.locked(tmp_path):
        pass


@pytest.mark.parametrize(("denials", "waits"), [(0, True), (3, True), (1000, False)])
def test_on_windows_denied_access_is_an_error_not_a_wait(tmp_path, monkeypatch, denials, waits):
    timeouts, refusals, real_open = [], iter(range(denials)), Path.open

    class Lock(LockOfFilelock315):
        def acquire(self, timeout):
            timeouts.append(timeout)
            if timeout == 0:
                raise filelock.Timeout(str(self.file))

    def denying(path, mode):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real_open(path, mode)

    with monkeypatch.context() as patch:
        patch.setattr(locking, "sys", SimpleNamespace(platform="win32", stderr=sys.stderr))
        patch.setattr(locking, "time", SimpleNamespace(sleep=lambda _: None))
        patch.setattr(locking, "FileLock", Lock)
        patch.setattr(Path, "open", denying)
        with nullcontext() if waits else pytest.raises(InputError, match="Access is denied"):
            locking.acquire(tmp_path / ".lock", tmp_path)
    assert timeouts == ([0, -1] if waits else [0])
