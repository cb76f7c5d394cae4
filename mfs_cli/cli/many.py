"""A command's work on several configs, of which some may fail."""

import io
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from mfs_cli.cli.output import EXIT_FAILURE, EXIT_INPUT, note, reporting
from mfs_cli.config.errors import InputError

if TYPE_CHECKING:
    from mfs_cli.commands.study import Study
    from mfs_cli.execution.tasks import Task
    from mfs_cli.execution.workers import Result

Item = TypeVar("Item")
Done = TypeVar("Done")


class Batch:
    """A command's work on named items, in which a failure is reported and the rest goes on.

    `failed` holds each failed item's exit code. If there are `several` items, each warning and
    error begins with its item's name.
    """

    def __init__(self, items: Iterable[object]) -> None:
        self.several = len({*items}) > 1
        self.failed: dict[str, int] = {}

    def each(
        self, items: Mapping[str, Item], work: Callable[[Item], Done], processes: int = 1
    ) -> dict[str, Done]:
        """Return the results of the items that succeed, in their order."""
        names = list(items)
        results: dict[str, Done] = {}
        if processes > 1:
            names = self._forked(items, work, processes, results)
        for name in names:
            results |= self._attempt(name, partial(work, items[name]))
        return {name: results[name] for name in items if name in results}

    def finish(self) -> None:
        """Exit with 2 if each failure was in the user's input, and with 1 after any other."""
        if self.failed:
            note(f"These failed: {', '.join(self.failed)}.", quiet=not self.several)
            raise typer.Exit(
                EXIT_INPUT if {*self.failed.values()} == {EXIT_INPUT} else EXIT_FAILURE
            )

    def studies(
        self, configs: Sequence[str], out: Path | None, overrides: Sequence[str]
    ) -> dict[str, "Study"]:
        """Open the configs, by name. With several, each writes to its own folder inside `out`."""
        from mfs_cli.commands.study import Study

        taken: dict[str, str] = {}

        def opened(config: str) -> "Study":
            study = Study(config, out, overrides)
            name = study.config.name
            if taken.setdefault(name.casefold(), config) != config:
                raise InputError(
                    f"it shares the name {name}, and so its output folder, with "
                    f"{taken[name.casefold()]}. Give each its own `name`."
                )
            return Study(config, out / name, overrides) if out and self.several else study

        found = self.each({config: config for config in configs}, opened)
        return {study.config.name: study for study in found.values()}

    def _attempt(self, name: str, work: Callable[[], Done]) -> dict[str, Done]:
        """Return the work's result under its name, or report the failure and return nothing."""
        try:
            with reporting(name if self.several else None):
                return {name: work()}
        except typer.Exit as failure:
            self.failed[name] = failure.exit_code
            return {}

    def _forked(
        self,
        items: Mapping[str, Item],
        work: Callable[[Item], Done],
        processes: int,
        results: dict[str, Done],
    ) -> list[str]:
        """Work in forked processes, add to `results`, and return the names that are still to do."""
        import numpy as np

        from mfs_cli.execution.forking import run_forked
        from mfs_cli.execution.tasks import Task

        def run(name: str) -> "Result":
            with redirect_stderr(io.StringIO()) as said:
                done = self._attempt(name, partial(work, items[name]))
            outcome = pickle.dumps((done, self.failed, said.getvalue()))
            return {"outcome": np.frombuffer(outcome, np.uint8)}

        def deliver(_: "Task", found: list[Any]) -> None:
            done, failed, said = pickle.loads(found[0]["outcome"].tobytes())
            results.update(done)
            self.failed.update(failed)
            sys.stderr.write(said)

        tasks = [Task(run, False, [place], [name]) for place, name in enumerate(items)]
        return [task.items[0] for task in run_forked(tasks, deliver, processes)]
