"""The workers that `--jobs`, `--scheduler` and `--quiet` ask for."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mfs_cli.execution.workers import Workers


def workers_for(jobs: int | None, scheduler: str | None = None, *, quiet: bool) -> "Workers":
    """They may fork, since on the command line the whole program is ours."""
    from mfs_cli.execution.workers import Workers

    return Workers(jobs, scheduler, progress=not quiet, may_fork=True)
