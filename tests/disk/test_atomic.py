import errno
import itertools
import os
from functools import partial
from pathlib import Path

import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.disk import atomic
from mfs_cli.disk.atomic import WriteError, remove_leftovers, write_file, write_files


def test_text_is_utf8_and_folders_are_made(tmp_path):
    write_file(tmp_path / "a" / "b.txt", "Zürich\n")
    assert (tmp_path / "a" / "b.txt").read_bytes() == b"Z\xc3\xbcrich\n"


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    file = tmp_path / "private.yaml"
    file.write_text("old")
    file.chmod(0o640)
    write_file(file, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o640)


def test_a_disk_that_fills_on_the_second_file_changes_neither(tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    write_files({first: "old", second: "old"})
    synced = []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(WriteError, match=r"second: No space left.*Free some space"):
        write_files({first: "new", second: "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "first": "old",
        "second": "old",
    }


def test_a_folder_in_the_way_is_the_users_to_fix(tmp_path):
    (tmp_path / "second").mkdir()
    with pytest.raises(InputError, match="second: It is a folder"):
        write_files({tmp_path / "first": "new", tmp_path / "second": "new"})
    assert not (tmp_path / "first").exists()


def test_only_our_own_leftovers_are_removed(tmp_path):
    for name in (".scores.parquet.0123abcd.mfs-partial", ".notes.tmp", "scores.parquet"):
        (tmp_path / name).touch()
    remove_leftovers(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".notes.tmp", "scores.parquet"]


NAMES = ("kept", "same", "added", "inner/deep")
OLD = {"kept": "old", "same": "both", "inner/deep": "old"}
NEW = dict.fromkeys(NAMES, "new") | {"same": "both"}


class Killed(BaseException):
    pass


def state(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def write(folder, contents):
    write_files({folder / name: text for name, text in contents.items()})


def recover(folder):
    remove_leftovers(folder)
    remove_leftovers(folder / "inner")


def kill_at(step, action):
    """Stop an action dead at a call that changes the disk. Returns whether it got that far."""
    calls = itertools.count()

    def fatal(function):
        def call(*arguments, **options):
            if next(calls) >= step:
                raise Killed
            return function(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "link", "replace", "unlink"):
            patch.setattr(os, name, fatal(getattr(os, name)))
        try:
            action()
        except Killed:
            return True
    return False


def refuse(monkeypatch, name, times):
    replace, calls = os.replace, itertools.count()

    def refusing(source, path):
        if Path(path).name == name and next(calls) < times:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(path))
        replace(source, path)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(atomic, "RENAME_WAITS", (0, 0))


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_kill_at_any_step_of_a_write_or_its_recovery_mixes_nothing(
    tmp_path, monkeypatch, hard_links
):
    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "fsync", lambda _: None)
    if not hard_links:
        monkeypatch.setattr(os, "link", no_link)
    outcomes, mixed = [], 0
    for step in itertools.count():
        folder = tmp_path / str(step)
        write(folder, OLD)
        if not kill_at(step, partial(write, folder, NEW)):
            break
        mixed += state(folder)["kept"] != state(folder)["inner/deep"]
        for again in itertools.count():
            if not kill_at(again, partial(recover, folder)):
                break
        outcomes.append(state(folder))
    assert mixed == len(NAMES) - 1
    assert outcomes == [OLD] * outcomes.count(OLD) + [NEW] * outcomes.count(NEW)
    assert outcomes[-1] == state(folder) == NEW


@pytest.mark.parametrize("name", NAMES)
def test_a_refused_rename_puts_the_other_files_back(tmp_path, monkeypatch, name):
    write(tmp_path, OLD)
    refuse(monkeypatch, Path(name).name, times=99)
    with pytest.raises(InputError, match="Close any program" if name in OLD else "denied"):
        write(tmp_path, NEW)
    assert state(tmp_path) == OLD


def test_a_brief_refusal_is_waited_out(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    refuse(monkeypatch, "deep", times=2)
    write(tmp_path, NEW)
    assert state(tmp_path) == NEW


@pytest.fixture
def half_done(tmp_path):
    for step in itertools.count():
        folder = tmp_path / str(step)
        write(folder, OLD)
        assert kill_at(step, partial(write, folder, NEW))
        if (folder / "added").exists():
            return folder


def test_a_refused_recovery_is_tried_again_by_the_next_run(half_done, monkeypatch):
    refuse(monkeypatch, "kept", times=3)
    with pytest.raises(InputError, match="kept: Access is denied"):
        recover(half_done)
    recover(half_done)
    assert state(half_done) == OLD


def test_recovery_follows_a_moved_folder_and_spares_what_the_user_has_put_there(half_done):
    folder = half_done.rename(half_done.with_name("moved"))
    (folder / "added").write_text("mine")
    recover(folder)
    assert state(folder) == OLD | {"added": "mine"}
