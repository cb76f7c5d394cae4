"""The map of one function over many items, on this machine's cores or on a cluster."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import joblib

from mfs_cli.config.errors import InputError
from mfs_cli.execution.cache import Cache, Result
from mfs_cli.execution.forking import CAN_FORK, run_forked
from mfs_cli.execution.tasks import Deliver, Task, split

if TYPE_CHECKING:
    from mfs_cli.execution.cluster import Cluster

__all__ = ["Result", "Workers"]

# Enough tasks to even out their lengths, and few enough that sending them costs little.
_CLUSTER_TASKS_PER_CORE = 16
# Fewer tasks than this do not repay starting processes.
_FEWEST_TO_FORK = 24
# On Windows, Ctrl-C is heard only between waits for a thread.
_INTERRUPT_SECONDS = 0.2


class Workers:
    """A pool of `jobs` threads, by default one for each core, or the cluster at `scheduler`.

    With `may_fork`, long maps use processes. That is safe only if the whole program is ours.
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
        may_fork: bool = False,
    ) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs must be 1 or more, not {jobs}. Leave it out for all cores.")
        self.jobs: int = jobs or joblib.cpu_count()
        self.scheduler = scheduler
        self.progress = progress
        self._forks = may_fork and CAN_FORK and self.jobs > 1
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        self._connect()
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def map(
        self,
        function: Callable[[Any], Any],
        items: Sequence[Any],
        *,
        label: str,
        cache: Cache | None = None,
        batch: int | None = None,
        foreign: bool = False,
    ) -> list[Result]:
        """Return each item's result, in order, computing only the results that `cache` lacks.

        `function` is defined at module level and depends on its argument alone. It takes an item
        and returns its result. With `batch`, it takes a list of up to that many items and returns a
        list, in which no result may depend on the other items. `foreign` says that the items run a
        plug-in's code, which may not survive a fork.
        """
        results: dict[int, Result] = {}
        keys = [cache.key(function, item) for item in items] if cache else []
        for position, key in enumerate(keys):
            if cache and (kept := cache.get(key)) is not None:
                results[position] = kept
        missing = [position for position in range(len(items)) if position not in results]
        if missing:
            with self._progress_bar(label, len(items), len(results)) as advance:

                def deliver(task: Task, found: list[Result]) -> None:
                    for position, result in zip(task.positions, found, strict=True):
                        results[position] = result
                        if cache:
                            cache.put(keys[position], result)
                    advance(len(found))

                tasks = [
                    Task(function, batch is not None, part, [items[position] for position in part])
                    for part in self._parts(missing, batch)
                ]
                if cluster := self._connect():
                    cluster.run(tasks, deliver)
                elif self._forks and not foreign and len(tasks) >= _FEWEST_TO_FORK:
                    # The first task loads and compiles, once for all the processes.
                    _run_in_threads(tasks[:1], deliver, 1)
                    _run_in_threads(run_forked(tasks[1:], deliver, self.jobs), deliver, self.jobs)
                else:
                    _run_in_threads(tasks, deliver, self.jobs)
            if cache:
                cache.prune()
        return [results[position] for position in range(len(items))]

    def _connect(self) -> "Cluster | None":
        if self.scheduler is not None and self._cluster is None:
            try:
                from mfs_cli.execution.cluster import Cluster
            except ImportError as error:
                raise InputError(
                    f"--scheduler needs Dask ({error}). Install mfs with its `cluster` extra, "
                    "or run `pip install distributed`."
                ) from error
            self._cluster = Cluster(self.scheduler)
        return self._cluster

    def _parts(self, positions: list[int], batch: int | None) -> list[Sequence[int]]:
        """Divide the items' positions into those of each task."""
        cluster = self._connect()
        cores = cluster.cores() if cluster else self.jobs
        if batch is not None:
            # Later target periods have longer histories, and the longest should not start last.
            return split(positions, batch, cores)[::-1]
        share = len(positions) // (_CLUSTER_TASKS_PER_CORE * cores) if cluster else 1
        return split(positions, max(share, 1), cores)

    @contextmanager
    def _progress_bar(self, label: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
        if not (self.progress and sys.stderr.isatty()):
            yield lambda _: None
            return
        from rich import progress
        from rich.console import Console

        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        ) as bar:
            line = bar.add_task(label, total=total, completed=done)
            yield lambda count: bar.advance(line, count)


def _run_in_threads(tasks: list[Task], deliver: Deliver, jobs: int) -> None:
    """Run the tasks in order, and raise the earliest task's error, whatever `jobs` is."""
    waiting = deque(enumerate(tasks))
    errors: dict[int, BaseException] = {}

    def work() -> None:
        while not errors:
            try:
                order, task = waiting.popleft()
            except IndexError:
                return
            try:
                deliver(task, task.run())
            except BaseException as error:
                errors[order] = error

    # Even one job runs off the main thread, which could not hear Ctrl-C inside compiled code.
    # The threads are daemons, so that the program can end without waiting for such code.
    threads = [threading.Thread(target=work, daemon=True) for _ in tasks[:jobs]]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(_INTERRUPT_SECONDS)
    finally:
        waiting.clear()
    if errors:
        raise errors[min(errors)]
