"""A real Dask scheduler and workers, each a process of its own on the loopback interface."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import distributed

ROOT = Path(__file__).resolve().parents[1]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


class Loopback:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._start(["scheduler", "--port", "0", "--scheduler-file", file], ROOT)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, code=ROOT):
        """Each has its own empty working directory, and imports mfs from `code`."""
        with distributed.Client(self.address, set_as_default=False) as client:
            before = set(client.nthreads())
            arguments = ["worker", self.address, "--nthreads", "1", "--no-nanny"]
            workers = [self._start(arguments, code) for _ in range(count)]
            wait_until(lambda: len(set(client.nthreads()) - before) == count)
        return workers

    def _start(self, arguments, code):
        home = self.folder / f"process{len(self.processes)}"
        home.mkdir()
        with (home / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK],
                cwd=home,
                env={**os.environ, "PYTHONPATH": str(code), "DASK_TEMPORARY_DIRECTORY": str(home)},
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process


@contextmanager
def loopback_cluster(folder, workers):
    cluster = Loopback(folder)
    try:
        cluster.start_scheduler()
        cluster.workers = cluster.add_workers(workers)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
