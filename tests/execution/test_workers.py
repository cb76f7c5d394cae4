import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfs_cli.config.errors import InputError
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.tasks import split
from mfs_cli.execution.workers import Workers

calls = []


@pytest.fixture(autouse=True)
def forget_calls():
    calls.clear()


def square(item):
    calls.append(item)
    if item < 0:
        time.sleep(-item / 100)
        raise InputError(f"{item} is negative")
    return {"square": np.array(item**2)}


def squares(items):
    calls.append(items)
    return [{"square": np.array(item**2)} for item in items]


def values(results):
    return [int(result["square"]) for result in results]


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize(("function", "batch"), [(square, None), (squares, 4)])
def test_results_come_in_the_items_order(jobs, function, batch):
    with Workers(jobs) as workers:
        found = workers.map(function, range(23), label="Squares", batch=batch)
        assert workers.map(function, [], label="Nothing", batch=batch) == []
    assert values(found) == [item**2 for item in range(23)]


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_just_as_many_tasks_run_at_once_as_there_are_jobs(jobs):
    together, running = threading.Barrier(jobs, timeout=10), set()

    def count(item):
        running.add(item)
        together.wait()
        time.sleep(0.01)
        seen = len(running)
        running.remove(item)
        return {"seen": np.array(seen)}

    found = Workers(jobs).map(count, range(4 * jobs), label="Counting")
    assert max(result["seen"] for result in found) == jobs


def test_a_rerun_batches_only_new_items(tmp_path):
    Workers(1).map(squares, [2, 3], label="", cache=Cache(tmp_path), batch=3)
    calls.clear()
    found = Workers(1).map(squares, range(8), label="", cache=Cache(tmp_path), batch=3)
    assert sorted(calls) == [[0, 1, 4], [5, 6, 7]]
    assert values(found) == [item**2 for item in range(8)]


def test_work_done_before_a_fault_is_kept(tmp_path):
    with pytest.raises(InputError, match="-1 is negative"):
        Workers(1).map(square, [1, 2, -1, 3], label="", cache=Cache(tmp_path))
    Workers(1).map(square, [1, 2, 3], label="", cache=Cache(tmp_path))
    assert calls == [1, 2, -1, 3]


def test_the_first_items_fault_is_raised_though_it_comes_later():
    with pytest.raises(InputError, match="-20 is negative"):
        Workers(2).map(square, [-20, -1], label="")


def test_progress_is_silent_off_a_terminal(capfd):
    Workers(progress=True).map(square, range(3), label="Squares")
    assert tuple(capfd.readouterr()) == ("", "")


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="--jobs"):
        Workers(0)


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 300), st.integers(1, 40), st.integers(1, 9))
def test_batches_are_whole_and_even_and_leave_the_cores_little_idle(count, largest, cores):
    parts = split(range(count), largest, cores)
    sizes = [len(part) for part in parts]
    assert [position for part in parts for position in part] == list(range(count))
    assert 1 <= min(sizes) <= max(sizes) <= min(largest, min(sizes) + 1)

    def finish(costs):
        """Play the run out: each batch goes to the core that is free first."""
        clocks = np.zeros(cores)
        for cost in costs:
            clocks[clocks.argmin()] += cost
        return clocks.max()

    # Where each item costs the same, the run is near a perfect division of the work.
    assert finish(sizes) <= 1.25 * (count / cores + 1)
    # Where each batch costs the same, as in the sampler, no division could end sooner.
    assert (finish([1] * len(parts)) - 1) * cores * largest < count


def test_a_long_run_gets_no_extra_batches():
    assert [len(part) for part in split(range(170), 10, 4)] == [10] * 17


def test_ctrl_c_does_not_wait_for_compiled_code():
    script = """
import hashlib, signal
from mfs_cli.execution.workers import Workers
signal.signal(signal.SIGINT, signal.default_int_handler)
def endless(item):
    print(flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
try:
    Workers(1).map(endless, [1, 2], label="")
except KeyboardInterrupt:
    raise SystemExit(130)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
