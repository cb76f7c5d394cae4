"""Tasks on a Dask cluster. Inputs and results travel with the tasks, so no disk is shared."""

import asyncio
import logging
import pickle
import queue
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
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
TRIAL_SECONDS = 15.0

_SAME_SOFTWARE = (
    "Install the same versions of mfs, NumPy, SciPy and numba there as here, and restart it."
)


class ClusterError(ConnectionError):
    """A failure of the cluster during a run. The message is fit to print."""


class Cluster:
    """A connection to a scheduler whose workers are known to run the same code as we do."""

    def __init__(self, address: str) -> None:
        self.address = address
        # Dask would log a traceback for each fault that we report in one sentence.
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
        """Deliver each task's results as they come. Dask reruns the tasks of a dead worker."""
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
        """Wait for the next finished future, as long as the cluster has workers."""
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
        """Require at least one worker, and the same software on every machine."""
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {self.address} has no workers. "
                f"Start one with `dask worker {self.address}`."
            ) from None
        self._check_dask()
        try:
            # The scheduler unpacks each task, so it too must be able to import us.
            self._client.run_on_scheduler(code_fingerprint)
        except ImportError as error:
            raise InputError(
                f"The scheduler at {self.address} cannot import mfs. {_SAME_SOFTWARE}"
            ) from error
        for worker, code in self._client.run(code_fingerprint, on_error="return").items():
            # A worker that cannot be reached now is checked by its first task.
            if code != code_fingerprint() and not isinstance(code, OSError):
                raise _mismatch(worker)

    def _check_dask(self) -> None:
        """Try a task wherever Dask's version differs from ours, since a mix may work or hang."""
        replies = self._client.sync(
            self._client.scheduler.broadcast, msg={"op": "versions"}, on_error="ignore"
        )
        scheduler = _dask_version(self._client.sync(self._client.scheduler.versions))
        for worker, reply in replies.items():
            if (theirs := _dask_version(reply)) != distributed.__version__:
                fault = _other_dask(f"worker at {worker}", theirs)
            elif scheduler != distributed.__version__:
                fault = _other_dask(f"scheduler at {self.address}", scheduler)
            else:
                continue
            try:
                trial = self._client.submit(abs, 1, workers=[worker], priority=1, pure=False)
                trial.result(timeout=TRIAL_SECONDS)
            except (Exception, distributed.CancelledError) as error:
                raise fault from error


def _connect(address: str) -> Any:
    advice = "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
    if not address.strip():
        # Dask would take this as a request to start a cluster of its own.
        raise InputError(f"--scheduler is empty. {advice}")
    # The client is made in two steps, so that it can be marked as closed if it fails to start.
    client = distributed.Client.__new__(distributed.Client)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        # Otherwise its clean-up takes ten seconds and prints a traceback.
        client.status = "closed"
        if (theirs := _ask_version(address)) not in (None, distributed.__version__):
            raise _other_dask(f"scheduler at {address}", theirs) from error
        raise InputError(f"Cannot reach a Dask scheduler at {address}. {advice}") from error
    return client


def _ask_version(address: str) -> str | None:
    """Return a scheduler's version of Dask, or None if the scheduler does not answer."""

    async def ask() -> str:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, connection_args=security) as scheduler:
            return _dask_version(await scheduler.versions())

    # In a thread, since a notebook already runs an event loop in this one.
    with suppress(Exception), ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, asyncio.wait_for(ask(), CONNECT_SECONDS / 5)).result()
    return None


def _dask_version(reply: Any) -> str:
    return str(reply["packages"]["distributed"])


def _other_dask(who: str, version: str | None) -> InputError:
    ours = distributed.__version__
    return InputError(
        f"The {who} runs Dask {version}, which does not work with version {ours} here. "
        f"Run `pip install distributed=={ours}` on every machine of the cluster, and restart it."
    )


def _mismatch(worker: str) -> InputError:
    return InputError(f"The worker at {worker} does not run the same software. {_SAME_SOFTWARE}")


def _run_on_worker(code: str, task: bytes) -> list[Result]:
    if code != code_fingerprint():
        raise _mismatch(distributed.get_worker().address)
    unpacked: Task = pickle.loads(task)
    return unpacked.run()
