"""Tasks run in forked copies of this process, since threads cannot run Python in parallel.

`concurrent.futures.ProcessPoolExecutor` is not used, because its workers share one pipe for their
results. If a worker is killed while it writes there, as when memory runs out, the pool waits for
ever (seen in Python 3.11). Here each process has its own pipe, whose end tells of the loss. That
pool also spends over twice as long on handing out a task.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import cast

from mfs_cli.execution.tasks import Deliver, Task

# Windows cannot fork, and the system libraries of macOS do not survive it.
CAN_FORK = sys.platform == "linux"


def run_forked(tasks: Sequence[Task], deliver: Deliver, jobs: int) -> list[Task]:
    """Run tasks in `jobs` processes, and return those left after a failure or a lost process.

    The caller runs the remaining tasks itself, and so meets the same fault with its whole
    traceback.
    """
    undone, waiting = dict(enumerate(tasks)), iter(range(len(tasks)))
    busy: dict[Connection, int] = {}

    def assign(pipe: Connection) -> None:
        if (order := next(waiting, None)) is not None:
            pipe.send(order)
            busy[pipe] = order

    with suppress(EOFError, OSError), _copies(tasks, min(jobs, len(tasks))) as pipes:
        for pipe in pipes:
            assign(pipe)
        while busy:
            pipe = cast(Connection, wait(list(busy))[0])
            (results, raised), order = pipe.recv(), busy.pop(pipe)
            assign(pipe)
            for category, message in raised:
                warnings.warn(message, category, stacklevel=1)
            deliver(undone.pop(order), results)
    return list(undone.values())


@contextmanager
def _copies(tasks: Sequence[Task], count: int) -> Iterator[list[Connection]]:
    """Fork `count` processes, and yield a pipe to each. They inherit the tasks, unpickled."""
    context = multiprocessing.get_context("fork")
    pipes, processes = [], []
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            pipes.append(ours)
            process = context.Process(target=_serve, args=(tasks, theirs), daemon=True)
            with theirs, warnings.catch_warnings():
                # Arrow's idle threads and the progress bar's hold nothing that a task needs.
                warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
                process.start()
            processes.append(process)
        yield pipes
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            process.join()
        for pipe in pipes:
            pipe.close()


def _serve(tasks: Sequence[Task], pipe: Connection) -> None:
    """Run the tasks whose numbers arrive. Exit at any fault, which closes the parent's pipe."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        while True:
            with warnings.catch_warnings(record=True) as raised:
                results = tasks[pipe.recv()].run()
            pipe.send((results, [(each.category, str(each.message)) for each in raised]))
    finally:
        os._exit(1)


def _end_with_parent() -> None:
    # A copy that outlived a killed run would keep its lock on the output folder.
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
