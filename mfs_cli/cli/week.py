"""`mfs track` shows the news that has come, and `mfs calendar` the news to come."""

from typing import Annotated

import typer

from mfs_cli.cli.nowcast import AsOfOption
from mfs_cli.cli.options import (
    ConfigArgument,
    Format,
    FormatOption,
    JobsOption,
    OutOption,
    QuietOption,
    SetOption,
)
from mfs_cli.cli.output import reporting, show
from mfs_cli.cli.workers import workers_for

PeriodOption = Annotated[
    str | None,
    typer.Option("--period", metavar="P", help="The period (2008Q4); by default the next one due."),
]
FromOption = Annotated[
    str | None,
    typer.Option("--from", metavar="DAY", help="The first day; by default the period's first."),
]
ToOption = Annotated[
    str | None,
    typer.Option(
        "--to", metavar="DAY", help="The last day; by default today, or its release's eve."
    ),
]
DaysOption = Annotated[int, typer.Option("--days", metavar="N", help="How far to look ahead.")]


def track(
    config: ConfigArgument,
    period: PeriodOption = None,
    start: FromOption = None,
    end: ToOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """Replay a period's nowcast after each day with news."""
    with reporting():
        from mfs_cli.commands.study import Study
        from mfs_cli.commands.track import track as replay
        from mfs_cli.report.text.path import path_text

        study = Study(config, out, overrides or ())
        rows = replay(study, workers_for(jobs, quiet=quiet), period, start, end)
        show(path_text(rows, format, study.config))


def calendar(
    config: ConfigArgument,
    as_of: AsOfOption = None,
    days: DaysOption = 30,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """List the coming releases, and how much each would matter."""
    with reporting():
        from mfs_cli.commands.calendar import calendar as look_ahead
        from mfs_cli.commands.study import Study
        from mfs_cli.report.text.releases import calendar_text

        study = Study(config, out, overrides or ())
        rows = look_ahead(study, workers_for(jobs, quiet=True), as_of, days)
        show(calendar_text(rows, format, study.config))
