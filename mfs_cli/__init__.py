"""Nowcast GDP by mixed frequency synthesis. The names in `__all__` are the whole public API.

Each function does what the command of its name does, writes the same artifacts, and returns a
DataFrame. `config` is a path or a bundled name, `out` is the output folder, `overrides` are
`dotted.key=yaml_value` strings as for `--set`, and `jobs` is the number of cores.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from mfs_cli.config.errors import InputError, MfsWarning

if TYPE_CHECKING:
    from pandas import DataFrame

    from mfs_cli.execution.workers import Workers
    from mfs_cli.study.study import Study

__all__ = ["InputError", "MfsWarning", "evaluate", "nowcast", "project", "run", "synthesize"]


def project(
    config: str | Path,
    *,
    out: str | Path | None = None,
    overrides: Sequence[str] = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Project the indicators onto the target. Returns the rows of `projections.parquet`."""
    from mfs_cli.commands.project import project as stage

    return stage(*_open(config, out, overrides, jobs))[0]


def synthesize(
    config: str | Path,
    *,
    out: str | Path | None = None,
    overrides: Sequence[str] = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Synthesize the stored projections. Returns the rows of `synthesis.parquet`."""
    from mfs_cli.commands.synthesize import synthesize as stage

    return stage(*_open(config, out, overrides, jobs))


def evaluate(
    config: str | Path,
    *,
    out: str | Path | None = None,
    overrides: Sequence[str] = (),
    jobs: int | None = None,
) -> "DataFrame":
    """Score the stored synthesis against the other models. Returns the rows of `scores.parquet`."""
    from mfs_cli.commands.evaluate import evaluate as stage

    return stage(*_open(config, out, overrides, jobs))


def run(
    config: str | Path,
    *,
    out: str | Path | None = None,
    overrides: Sequence[str] = (),
    jobs: int | None = None,
) -> "DataFrame":
    """All three stages. Returns the rows of `scores.parquet`."""
    from mfs_cli.commands.evaluate import run as stages

    return stages(*_open(config, out, overrides, jobs))


def nowcast(
    config: str | Path,
    *,
    as_of: str | date | None = None,
    since: str | date | Path | None = None,
    out: str | Path | None = None,
    overrides: Sequence[str] = (),
    jobs: int | None = None,
) -> "DataFrame":
    """A row for each unpublished quarter. With `since`, its `changes` say what moved it."""
    from mfs_cli.commands import nowcast as live

    table, changes = live.nowcast(*_open(config, out, overrides, jobs), _text(as_of), _text(since))
    if changes is None:
        return table
    rows = changes.drop(columns=["period", "since"])
    return table.assign(
        changes=[rows[changes["period"] == period].to_dict("records") for period in table["period"]]
    )


def _text(day: str | date | Path | None) -> str | None:
    if isinstance(day, date):
        return f"{day:%Y-%m-%d}"
    return None if day is None else str(day)


def _open(
    config: str | Path, out: str | Path | None, overrides: Sequence[str], jobs: int | None
) -> tuple["Study", "Workers"]:
    # Importing the package must stay quick: `mfs --help` does it.
    from mfs_cli.execution.workers import Workers
    from mfs_cli.study.study import Study

    return Study.open(config, out, overrides), Workers(jobs)
