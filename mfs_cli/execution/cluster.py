"""Running tasks on a Dask cluster. Inputs and results travel with them, so no disk is shared."""

import logging
import pickle
import queue
import time
import warnings
from contextlib import suppress
from typing import Any

import distributed

from mfs_cli.config.errors import InputError
from mfs_cli.execution.cache import Result
from mfs_cli.execution.fingerprint import code_fingerprint
from mfs_cli.execution.tasks import Deliver, Task

CONNECT_SECONDS = 5.0
# Long enough for a worker that died to be restarted.
ABANDON_SECONDS = 60.0

_SAME_SOFTWARE = (
    "Install the same versions of mfs, NumPy, SciPy and numba there as here, and restart it."
)


class ClusterError(ConnectionError):
    """The cluster failed midway. The message is fit to print."""


class Cluster:
    """A connection to a scheduler whose workers are known to run the same code as we do."""

    def __init__(self, address: str) -> None:
        self.address = address
        # Dask logs a traceback for each fault that we put into one sentence.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._client = _connect(address)
        try:
            self._check()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def cores(self) -> int:
        return max(self._threads(), 1)

    def run(self, tasks: list[Task], deliver: Deliver) -> None:
        """Deliver each task's results as they come. Dask reruns what a dead worker held."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        waiting: dict[Any, Task] = {}
        try:
            for task in tasks:
                # As bytes, so that Dask does not search the items for tasks of its own.
                future = self._client.submit(
                    _run_on_worker, code_fingerprint(), pickle.dumps(task), pure=False
                )
                waiting[future] = task
                future.add_done_callback(finished.put)
            while waiting:
                future = self._next(finished)
                try:
                    # A result can die with its worker before we fetch it.
                    results = future.result(timeout=ABANDON_SECONDS)
                except TimeoutError:
                    future.add_done_callback(finished.put)
                    continue
                deliver(waiting.pop(future), results)
                future.release()
        except distributed.KilledWorker as error:
            raise self._lost("keeps losing workers to one task, perhaps for memory") from error
        except distributed.CancelledError as error:
            raise self._lost("was lost") from error
        finally:
            for future in waiting:
                future.release()

    def _next(self, finished: queue.SimpleQueue[Any]) -> Any:
        staffed = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return finished.get(timeout=1)
            if self._threads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > ABANDON_SECONDS:
                raise self._lost("has lost all its workers")

    def _threads(self) -> int:
        if self._client.status != "running":
            raise self._lost("was lost")
        try:
            return sum(self._client.nthreads().values())
        except OSError as error:
            raise self._lost("was lost") from error

    def _lost(self, what: str) -> ClusterError:
        return ClusterError(
            f"The cluster at {self.address} {what}. Finished work is kept: run again to resume."
        )

    def _check(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {self.address} has no workers. "
                f"Start one with `dask worker {self.address}`."
            ) from None
        try:
            # The scheduler unpacks each task, so it too must be able to import us.
            self._client.run_on_scheduler(code_fingerprint)
        except ImportError as error:
            raise InputError(
                f"The scheduler at {self.address} cannot import mfs. {_SAME_SOFTWARE}"
            ) from error
        for worker, code in self._client.run(code_fingerprint, on_error="return").items():
            # One that cannot be reached is checked by its first task, if it ever takes one.
            if code != code_fingerprint() and not isinstance(code, OSError):
                raise _mismatch(worker)


def _connect(address: str) -> Any:
    advice = "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
    if not address.strip():
        # Dask would take this as a request to start a cluster of its own.
        raise InputError(f"--scheduler is empty. {advice}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}. {advice}") from error


def _mismatch(worker: str) -> InputError:
    return InputError(f"The worker at {worker} does not run the same software. {_SAME_SOFTWARE}")


def _run_on_worker(code: str, task: bytes) -> list[Result]:
    if code != code_fingerprint():
        raise _mismatch(distributed.get_worker().address)
    unpacked: Task = pickle.loads(task)
    return unpacked.run()
