"""A plug-in that misbehaves is named, and spoils neither the output nor the other models."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

import mfs_cli
from mfs_cli import Density, InputError, Model
from mfs_cli.models import containment
from mfs_cli.models.registry import plug_ins
from tests.economy import levels, start_mfs, write_config

TABLE = levels(years=6)[:-1]
OURS = {"ours": {"kind": "bridge"}}
KEYS = {"target": {"series": "gdp"}, "indicators": {"output": {}}, "synthesis": {"kind": "pool"}}
ANSWER = Density.student(0.5, 0.3)


class Odd(Model):
    kind: str = "odd"

    def predict(self, information, fitted):
        return self.act(information) or ANSWER


def nowcast(act=None):
    """The row of a nowcast with a plug-in that first does this, and the warnings."""
    Odd.act = staticmethod(act)
    models = {"mine": Odd(), **OURS} if act else OURS
    with warnings.catch_warnings(record=True, action="always") as raised:
        rows = mfs_cli.nowcast({**KEYS, "projections": models}, data=TABLE, jobs=1)
    return rows.iloc[0], [str(each.message) for each in raised]


def write_in_place(information):
    information.target.values[:] = 9


def unlock_and_write(information):
    values = information.indicators[0].history.values
    np.ctypeslib.as_array((ctypes.c_double * values.size).from_address(values.ctypes.data))[-1] = 9


def raise_base_exception(_):
    raise GeneratorExit


@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda _: sys.exit(0), "it called sys.exit(0)"),
        (raise_base_exception, "GeneratorExit"),
        (lambda _: Density.student(1e200, 1), "reaches 1e+200"),
        (lambda _: Density.student(0, 1e200), "reaches 1e+200"),
        (lambda _: Density.student(-1e7, 1), "reaches 1e+07"),
        (lambda _: Density(np.ones(1), np.ones(2), np.ones(2), np.ones(2)), "ValueError"),
        (write_in_place, "changes its information set"),
        (unlock_and_write, "changes its information set"),
        (lambda e: object.__setattr__(e.target, "first", 0), "changes its information set"),
    ],
)
def test_it_is_named_and_left_out(act, reason):
    row, (warning,) = nowcast(act)
    assert warning.startswith("mine failed for 2000Q4") and reason in warning
    alone, _ = nowcast()
    assert (row["mean"], row["sd"]) == (alone["mean"], alone["sd"])


def test_what_it_prints_goes_to_standard_error_under_its_name(capfd):
    def act(_):
        print("in", "Python")
        os.write(1, b"below Python\n")

    row, raised = nowcast(act)
    print("afterwards")
    out, err = capfd.readouterr()
    assert (out, raised) == ("afterwards\n", [])
    assert set(err.splitlines()) == {"mine printed: in Python", "mine printed: below Python"}
    assert row["projections"][0]["mean"] == 0.5


def test_the_working_directory_is_kept(tmp_path):
    before = Path.cwd()
    nowcast(lambda _: os.chdir(tmp_path))
    assert Path.cwd() == before


def test_a_file_that_it_cannot_read_ends_the_run_with_its_name(tmp_path):
    with pytest.raises(OSError, match=r"mine failed: .*absent"):
        nowcast(lambda _: (tmp_path / "absent").read_text())


def test_a_slow_one_is_named_once_and_still_counts(monkeypatch):
    said, named = [], threading.Event()

    def say(line):
        if "its settings" not in line:
            said.append(line)
            named.set()

    monkeypatch.setattr(containment, "PATIENCE", 0)
    monkeypatch.setattr(containment, "_say", say)
    row, _ = nowcast(lambda _: named.wait(30) and None)
    assert [line.split(", after")[0] for line in said] == ["Still waiting for mine"]
    assert [each["name"] for each in row["projections"]] == ["mine", "ours"]


SOURCE = """
import ctypes, os, sys, time
from mfs_cli import Density, Model
from mfs_cli.models import containment
print("importing")

class Noisy(Model):
    kind: str = "noisy"
    hangs: bool = False

    def faults(self, config):
        containment.PATIENCE = 0.01 if self.hangs else 600
        yield from ()

    def predict(self, information, fitted):
        ctypes.CDLL(None).puts(b"from C")
        time.sleep(600 * self.hangs)
        return Density.student(0.5, 0.3)

class Quitter(Noisy):
    def faults(self, config):
        sys.exit(0)
"""


@pytest.fixture
def site(tmp_path):
    info = tmp_path / "site" / "noisy-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: noisy\nVersion: 1.0\n")
    points = "noisy = noisy:Noisy\nquitter = noisy:Quitter\ngone = gone:Gone"
    (info / "entry_points.txt").write_text(f"[mfs.models]\n{points}\n")
    (info.parent / "noisy.py").write_text(SOURCE)
    (info.parent / "gone.py").write_text("raise SystemExit(0)")
    return info.parent


def start(site, **keys):
    models = {"mine": {"kind": "noisy", **keys}}
    config = write_config(site.parent, TABLE, **KEYS, projections=models, sample={})
    path = os.pathsep.join([str(site), str(Path(__file__).parents[2])])
    return start_mfs(
        *("nowcast", config, "--format", "json"),
        env={**os.environ, "PYTHONPATH": path},
        cwd=site.parent,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_json_stays_whole(site):
    out, err = start(site).communicate()
    assert json.loads(out)[0]["mean"] == pytest.approx(0.5)
    assert set(err.splitlines()) == {"mine printed: importing", "mine printed: from C"}


def test_one_that_hangs_is_named_and_can_be_interrupted(site):
    with start(site, hangs=True) as process:
        try:
            assert any(line.startswith("Still waiting for mine") for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        except (AssertionError, subprocess.TimeoutExpired):
            process.kill()
            raise
        assert "Stopped while waiting for mine." in process.stderr.read()


@pytest.mark.parametrize(("kind", "named"), [("quitter", "mine"), ("gone", "gone:Gone")])
def test_an_exit_while_loading_is_an_error(site, monkeypatch, kind, named):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr("mfs_cli.models.registry.plug_ins", plug_ins.__wrapped__)
    with pytest.raises(InputError, match=rf"{named}.* it called sys.exit\(0\)"):
        mfs_cli.nowcast({**KEYS, "projections": {"mine": {"kind": kind}}}, data=TABLE)
