import os

import numpy as np
import pytest

from mfs_cli.execution import cache as cache_module
from mfs_cli.execution.cache import Cache

RESULT = {
    "matrix": np.array([[1.5, np.nan], [np.inf, -0.0]]),
    "scalar": np.array(3),
    "flags": np.array([True, False]),
    "names": np.array(["Zürich\n", ""]),
    "empty": np.zeros((4, 0)),
}


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path / "cache")


def test_a_result_comes_back_bit_for_bit(cache):
    cache.put(cache.key(len, 1), RESULT)
    found = Cache(cache.path).get(cache.key(len, 1))
    assert list(found) == list(RESULT)
    for name, array in RESULT.items():
        assert (found[name].dtype, found[name].shape) == (array.dtype, array.shape)
        assert found[name].tobytes() == array.tobytes()
    assert cache.get(cache.key(len, 2)) is None
    assert cache.get(cache.key(sum, 1)) is None


def test_any_changed_byte_or_cut_is_a_miss(cache):
    key = cache.key(len, 1)
    cache.put(key, RESULT)
    (file,) = cache.path.iterdir()
    content = file.read_bytes()
    for place, byte in enumerate(content):
        for damaged in (
            content[:place],
            content[:place] + bytes([byte ^ 1]) + content[place + 1 :],
        ):
            file.write_bytes(damaged)
            assert cache.get(key) is None


def test_an_entry_under_another_name_is_a_miss(cache):
    cache.put(cache.key(len, 1), RESULT)
    (file,) = cache.path.iterdir()
    file.rename(file.with_stem(cache.key(len, 2)))
    assert cache.get(cache.key(len, 2)) is None


def test_other_code_misses_and_prunes_only_entries(cache, monkeypatch):
    cache.put(cache.key(len, 1), RESULT)
    (cache.path / "notes.entry").touch()
    monkeypatch.setattr(cache_module, "code_fingerprint", lambda: "0" * 32)
    assert cache.get(cache.key(len, 1)) is None
    cache.prune()
    assert [path.name for path in cache.path.iterdir()] == ["notes.entry"]


def test_the_least_recently_used_go_first(cache):
    keys = [cache.key(len, item) for item in range(5)]
    for age, key in enumerate(keys):
        cache.put(key, RESULT)
        os.utime(cache.path / f"{key}.entry", (age, age))
    cache.get(keys[0])
    Cache(cache.path, limit=3 * 4096).prune()
    assert [cache.get(key) is not None for key in keys] == [True, False, False, True, True]


def test_a_run_larger_than_the_limit_keeps_its_own_work(tmp_path):
    cache = Cache(tmp_path, limit=1)
    cache.put(cache.key(len, 1), RESULT)
    cache.prune()
    assert cache.get(cache.key(len, 1)) is not None


def test_a_store_that_cannot_be_written_is_just_empty(cache):
    cache.path.write_text("a file in the way")
    cache.put(cache.key(len, 1), RESULT)
    cache.prune()
    assert cache.get(cache.key(len, 1)) is None
