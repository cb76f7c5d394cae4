"""`mfs tune`."""

import os
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mfs_cli.cli.options import (
    ConfigArgument,
    Format,
    FormatOption,
    JobsOption,
    OutOption,
    QuietOption,
    SchedulerOption,
    SetOption,
)
from mfs_cli.cli.output import note, reporting, show
from mfs_cli.cli.workers import workers_for
from mfs_cli.config.errors import InputError, warn

if TYPE_CHECKING:
    from mfs_cli.series.periods import Calendar

UntilOption = Annotated[
    str,
    typer.Option(
        "--until", metavar="PERIOD", help="The last period to choose on. Later ones test it."
    ),
]
WriteOption = Annotated[
    Path | None,
    typer.Option(
        "--write", metavar="FILE", help="The config to write; tuned.yaml in --out by default."
    ),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace that file if it exists.")]


def tune(
    config: ConfigArgument,
    until: UntilOption,
    file: WriteOption = None,
    force: ForceOption = False,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    quiet: QuietOption = False,
) -> None:
    """Choose discounts and shrinkage by log score, and write a config."""
    with reporting():
        from mfs_cli.commands.study import Study
        from mfs_cli.commands.tune import tune as choose
        from mfs_cli.disk.atomic import write_file
        from mfs_cli.report.text.stages import tuning_text

        study = Study(config, out, overrides or ())
        last = _period(until, study.dataset.calendar)
        file = file or study.folder.path / "tuned.yaml"
        with study.folder.lock():
            _require_free(file, force)
            with workers_for(jobs, scheduler, quiet=quiet) as workers:
                tuning = choose(study, workers, last, lambda step: note(step, quiet))
            # The search takes long enough for someone else to have made the file.
            _require_free(file, force)
            write_file(file, tuning.yaml(file.parent))
        warn(
            f"{file} repeats the `url` of {name}. If that holds a password or key, do not share it."
            for name, spec in study.config.all_series.items()
            if re.search("[@?]", spec.url or "")
        )
        show(tuning_text(tuning.changes, tuning.scores, study.dataset.calendar, format))
        note(f"Wrote {file}. Backtest it with `{shlex.join(['mfs', 'run', str(file)])}`.", quiet)


def _period(text: str, calendar: "Calendar") -> int:
    from mfs_cli.config.fields import period_text

    try:
        return calendar.parse(period_text(text))
    except ValueError:
        example = calendar.label(2015 * calendar.per_year - 1)
        problem = f"is not a {calendar.noun}; write it like {example}."
        raise InputError(f"--until {text!r} {problem}") from None


def _require_free(file: Path, force: bool) -> None:
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give --write a file's name.")
    if os.path.lexists(file) and not force:
        raise InputError(f"{file} exists. Add --force to replace it, or name another with --write.")
