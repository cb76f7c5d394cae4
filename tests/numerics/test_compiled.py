"""The cache of compiled code, on a small package that each `run` imports afresh."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from mfs_cli.numerics import machine_code
from mfs_cli.numerics.source_hash import source_hash

HEADER = "from mfs_cli.numerics.compiled import compiled\n"
SOURCES = {
    "__init__": "",
    "constants": "STEP = 1\n",
    "callee": HEADER + "from toy.constants import STEP\n@compiled\ndef add(x): return x + STEP\n",
    "caller": HEADER + "from toy.callee import add\n@compiled\ndef twice(x): return 2 * add(x)\n",
    "unrelated": "",
}


class Install:
    def __init__(self, site):
        self.site = site
        (site / "toy").mkdir(parents=True)
        for name, text in SOURCES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.site / "toy" / f"{name}.py").write_text(text)

    def load(self, use, first="toy.caller"):
        importlib.invalidate_caches()
        sys.path.insert(0, str(self.site))
        try:
            return use(importlib.import_module(first))
        finally:
            sys.path.remove(str(self.site))
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    def run(self, x=10):
        """The answer, and whether it came from the cache."""
        return self.load(lambda module: (module.twice(x), bool(module.twice.stats.cache_hits)))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    return tmp_path / "cache"


@pytest.fixture
def toy(tmp_path, cache):
    return Install(tmp_path / "site")


def test_only_a_change_that_a_function_can_reach_recompiles_it(toy):
    assert toy.run() == (22, False)
    toy.write("unrelated", "STEP = 3\n")
    assert toy.run() == (22, True)
    toy.write("callee", SOURCES["callee"].replace("x + STEP", "x - STEP"))
    assert toy.run() == (18, False)
    toy.write("constants", "STEP = 5\n")
    assert toy.run() == (10, False)
    assert toy.run(0.25) == (-9.5, False)
    assert toy.run() == (10, True)


def test_an_upgrade_during_a_run_leaves_no_old_code_under_the_new_name(toy):
    def upgrade_between_imports(_):
        toy.write("callee", SOURCES["callee"].replace("x + STEP", "x - STEP"))
        return importlib.import_module("toy.caller").twice(10)

    assert toy.load(upgrade_between_imports, first="toy.callee") == 22
    assert toy.run() == (18, False)


@pytest.mark.parametrize(
    "statement",
    [
        "import toy.constants",
        "import os, toy.constants as c",
        "from toy import constants",
        "from toy import (\n    unrelated,\n    constants,\n)",
        "from . import constants",
        "from .constants import STEP",
        "if True:\n    from toy.constants import STEP",
    ],
)
def test_every_form_of_import_is_followed(toy, statement):
    toy.write("caller", statement)
    before = toy.load(lambda module: source_hash(module.__name__))
    toy.write("constants", "STEP = 5\n")
    assert toy.load(lambda module: source_hash(module.__name__)) != before


def test_another_process_finds_the_code_after_a_fresh_install_elsewhere(toy, tmp_path):
    toy.run()
    shutil.rmtree(toy.site)
    again = Install(tmp_path / "elsewhere")
    script = "from toy.caller import twice; print(twice(10), len(twice.stats.cache_hits))"
    path = os.pathsep.join([str(again.site), str(Path(__file__).parents[2])])
    output = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path}, text=True
    )
    assert output == "22 1\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
    ],
    ids=["empty", "truncated", "one bit"],
)
def test_a_damaged_file_is_compiled_again_and_mended(toy, cache, damage):
    toy.run()
    for file in cache.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(22, False), (22, True)]


def test_each_place_that_cannot_be_written_gives_way_to_the_next(toy, cache, tmp_path):
    # A file in a folder's place stops root too, as permissions would not.
    for place in (cache, toy.site / "toy" / "__pycache__", tmp_path / "home"):
        assert [toy.run(), toy.run()] == [(22, False), (22, True)]
        shutil.rmtree(place)
        place.touch()
    assert [toy.run(), toy.run()] == [(22, False), (22, False)]


def test_a_full_disk_leaves_no_file_and_no_stale_code(toy, cache, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.run()
    before = set(cache.rglob("*"))
    toy.write("constants", "STEP = 5\n")
    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [toy.run(), toy.run()] == [(30, False), (30, False)]
    assert set(cache.rglob("*")) == before


def test_old_versions_do_not_pile_up(toy, cache, monkeypatch):
    monkeypatch.setattr(machine_code, "_OTHER_VERSIONS_KEPT", 1)
    for step in range(3):
        toy.write("constants", f"STEP = {step}\n")
        toy.run()
    assert len(list(cache.rglob("caller.*"))) == 2
    assert toy.run() == (24, True)


def test_nothing_in_the_package_uses_numbas_own_cache():
    package = Path(machine_code.__file__).parents[1]
    users = [path.name for path in package.rglob("*.py") if b"cache=True" in path.read_bytes()]
    assert users == ["machine_code.py"]
