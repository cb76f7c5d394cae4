import os
import shutil
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import distributed
import numpy as np
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.execution import cluster as cluster_module
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.cluster import ClusterError
from mfs_cli.execution.tasks import Task
from mfs_cli.execution.workers import Workers
from tests.loopback import ROOT, loopback_cluster, wait_until
from tests.several import CONFIGS, rows, write_configs

MANY = 200


def draw(seed):
    if seed < 0:
        raise InputError(f"seed {seed} is negative")
    time.sleep(0.03)
    return {"draws": np.random.default_rng(seed).normal(size=5), "process": np.array(os.getpid())}


def draw_each(seeds):
    return [draw(seed) for seed in seeds]


def assert_right(found):
    for seed, result in enumerate(found):
        np.testing.assert_array_equal(result["draws"], np.random.default_rng(seed).normal(size=5))


def map_and_kill(cluster, victim, cache):
    """Kill a worker once it has delivered a result, or the scheduler once any worker has."""

    def delivered():
        kept = (cache.get(cache.key(draw, seed)) for seed in range(MANY))
        senders = {int(result["process"]) for result in kept if result}
        return senders if victim is cluster.scheduler else victim.pid in senders

    def kill():
        wait_until(delivered)
        victim.kill()

    with ThreadPoolExecutor(1) as killer, Workers(scheduler=cluster.address) as workers:
        killer.submit(kill)
        return workers.map(draw, range(MANY), label="", cache=cache)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("dask"), workers=2) as cluster:
        yield cluster


@pytest.mark.parametrize(("function", "batch"), [(draw, None), (draw_each, 3)])
def test_the_work_is_done_by_the_workers(cluster, function, batch):
    with Workers(scheduler=cluster.address) as workers:
        found = workers.map(function, range(12), label="", batch=batch)
    assert len(found) == 12
    assert_right(found)
    assert {int(result["process"]) for result in found} == {one.pid for one in cluster.workers}


def test_several_configs_are_nowcast_there_with_the_same_numbers(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_configs()
    local = rows(*CONFIGS[:2])
    monkeypatch.setattr(Task, "run", lambda _: pytest.fail("a task ran here"))
    assert rows(*CONFIGS[:2], "--out", "far", "--scheduler", cluster.address) == local


def test_a_tasks_input_error_arrives_as_itself(cluster):
    with Workers(scheduler=cluster.address) as workers, pytest.raises(InputError) as caught:
        workers.map(draw, [1, -2, 3], label="")
    assert str(caught.value) == "seed -2 is negative"


@contextmanager
def changed_handler(cluster, table, operation, replacement):
    """Make the scheduler answer one kind of request as another version of Dask would."""

    def swap(dask_scheduler):
        handlers = getattr(dask_scheduler, table)
        other = getattr(dask_scheduler, "swapped", None) or replacement
        dask_scheduler.swapped = handlers[operation] if other is replacement else None
        handlers[operation] = other

    with distributed.Client(cluster.address, set_as_default=False) as client:
        client.run_on_scheduler(swap)
        try:
            yield
        finally:
            client.run_on_scheduler(swap)


def test_another_version_of_dask_is_named_only_if_it_does_not_work(cluster, monkeypatch):
    theirs = distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "2099.1.0")
    with Workers(scheduler=cluster.address) as workers:
        assert_right(workers.map(draw, range(2), label=""))

    message = f"runs Dask {theirs}, which does not work with version 2099.1.0 here"
    # The scheduler of 2024.8 knows no argument to `identity`, and its workers never answer a task.
    with changed_handler(cluster, "handlers", "identity", lambda: {}):
        refusal = pytest.raises(InputError, match=f"scheduler at .* {message}")
        with refusal, Workers(scheduler=cluster.address):
            pass
    monkeypatch.setattr(cluster_module, "TRIAL_SECONDS", 0.3)
    with changed_handler(cluster, "stream_handlers", "update-graph", lambda **_: None):
        refusal = pytest.raises(InputError, match=f"worker at .* {message}")
        with refusal, Workers(scheduler=cluster.address):
            pass


def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    victim = cluster.workers.pop()
    found = map_and_kill(cluster, victim, Cache(tmp_path))
    cluster.workers += cluster.add_workers(1)
    assert victim.wait() < 0
    assert victim.pid in {int(result["process"]) for result in found}
    assert len(found) == MANY
    assert_right(found)


def test_a_cluster_that_cannot_do_the_work_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 2.0)
    monkeypatch.setattr(cluster_module, "ABANDON_SECONDS", 1.0)
    other = tmp_path / "other"
    shutil.copytree(ROOT / "mfs_cli", other / "mfs_cli", ignore=lambda *_: ["__pycache__"])
    (other / "mfs_cli" / "numerics" / "newer.py").write_text("CHANGED = True\n")
    with loopback_cluster(tmp_path, workers=0) as cluster:
        with pytest.raises(InputError, match="has no workers"), Workers(scheduler=cluster.address):
            pass

        (only,) = cluster.add_workers(1)
        with pytest.raises(ClusterError, match="lost all its workers"):
            map_and_kill(cluster, only, Cache(tmp_path / "first"))

        cluster.add_workers(1)
        with Workers(scheduler=cluster.address) as connected_before:
            (stranger,) = cluster.add_workers(1, code=other)
            with pytest.raises(InputError, match="does not run the same software"):
                connected_before.map(draw, range(8), label="")
        with pytest.raises(InputError, match="same software"), Workers(scheduler=cluster.address):
            pass
        stranger.kill()
        stranger.wait()

        with pytest.raises(ClusterError, match=r"was lost.*run again to resume"):
            map_and_kill(cluster, cluster.scheduler, Cache(tmp_path / "second"))


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    with pytest.raises(InputError, match=f"Cannot reach .* {address}"), Workers(scheduler=address):
        pass


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "pigeon://127.0.0.1"])
def test_a_malformed_address_is_an_input_error(address):
    with pytest.raises(InputError, match="like tcp://"), Workers(scheduler=address):
        pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "mfs_cli.execution.cluster")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"), Workers(scheduler="unused"):
        pass
