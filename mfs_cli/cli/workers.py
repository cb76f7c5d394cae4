"""The workers that `--jobs`, `--scheduler` and `--quiet` ask for."""

from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mfs_cli.commands.study import Study
    from mfs_cli.execution.workers import Workers


def workers_for(jobs: int | None, scheduler: str | None = None, *, quiet: bool) -> "Workers":
    """Return the command line's workers. They may fork, since the whole program is ours."""
    from mfs_cli.execution.workers import Workers

    return Workers(jobs, scheduler, progress=not quiet, may_fork=True)


def processes_for(studies: Collection["Study"], jobs: int | None) -> int:
    """Return how many configs to work on at once: one if a plug-in might not survive a fork."""
    from mfs_cli.execution.forking import CAN_FORK
    from mfs_cli.models.protocol import Model

    configs = [study.config for study in studies]
    models = (
        e for each in configs for e in (*each.projections.values(), *each.benchmarks.values())
    )
    if len(studies) < 3 or not CAN_FORK or any(isinstance(e, Model) and e.code() for e in models):
        return 1
    return workers_for(jobs, quiet=True).jobs
