"""Long maps in processes. Each case has an interpreter of its own, as the command line does."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from mfs_cli.execution.forking import CAN_FORK

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="Only Linux forks.")

PRELUDE = """
import os, signal, time, warnings
import numpy as np
from mfs_cli.execution.workers import Workers
signal.signal(signal.SIGINT, signal.default_int_handler)
PARENT = os.getpid()
def run(first=lambda item: None, workers=Workers(2, may_fork=True), **options):
    def square(item):
        first(item)
        return {"square": np.array(item**2), "pid": np.array(os.getpid())}
    found = workers.map(square, range(40), label="", **options)
    assert [each["square"] for each in found] == [item**2 for item in range(40)]
    print(len({int(each["pid"]) for each in found}))
"""
DIES_WHILE_SENDING = """
from multiprocessing.connection import Connection
def send_half(pipe, content, send=Connection._send):
    send(pipe, content[: len(content) // 2])
    os.kill(os.getpid(), 9)
run(lambda item: item == 20 and os.getpid() != PARENT and setattr(Connection, "_send", send_half))
"""


def python(script):
    return subprocess.run(
        [sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, timeout=60
    )


def test_only_our_own_code_in_our_own_program_is_forked():
    done = python("run(); run(foreign=True); run(workers=Workers(2))")
    assert (done.stdout.split(), done.stderr) == (["3", "1", "1"], "")


@pytest.mark.parametrize(
    "trouble",
    [
        "run(lambda item: item == 20 and os.getpid() != PARENT and os.kill(os.getpid(), 9))",
        DIES_WHILE_SENDING,
        "def refuse(): raise BlockingIOError\nos.fork = refuse\nrun()",
    ],
)
def test_the_work_of_a_lost_or_refused_process_is_done_anyway(trouble):
    done = python(trouble)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_first_items_fault_is_raised_once():
    done = python("run(lambda item: item >= 7 and {}[item])")
    assert done.stderr.endswith("KeyError: 7\n") and done.stderr.count("KeyError") == 1


def test_a_warning_reaches_the_parent():
    script = """
with warnings.catch_warnings(record=True) as raised:
    run(lambda item: item == 30 and warnings.warn("odd"))
print(*(each.message for each in raised))
"""
    assert python(script).stdout.split() == ["3", "odd"]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("signal", [2, 9])
def test_no_process_outlives_a_stopped_run(signal):
    script = "run(lambda item: item and (os.write(1, b'%d\\n' % os.getpid()), time.sleep(60)))"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", PRELUDE + script], **pipes) as process:
        children = [int(process.stdout.readline()) for _ in range(2)]
        assert process.pid not in children
        os.kill(process.pid, signal)
        process.wait(30)
    deadline = time.monotonic() + 20
    while any(map(is_running, children)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(is_running, children))
