"""`mfs nowcast`."""

from typing import Annotated

import typer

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

AsOfOption = Annotated[
    str | None,
    typer.Option("--as-of", metavar="DAY", help="Use only what was public on a day (2008-10-31)."),
]
SinceOption = Annotated[
    str | None,
    typer.Option(
        "--since",
        metavar="DAY_OR_DIR",
        help="Say what moved the nowcast since a day, or since the nowcast in a folder.",
    ),
]
AheadOption = Annotated[
    int, typer.Option("--ahead", metavar="N", help="Also forecast this many later periods.")
]
AssumeOption = Annotated[
    list[str] | None,
    typer.Option(
        "--assume",
        metavar="NAME=V1,V2",
        help="What if an indicator's next values, once transformed, came out so? Repeatable. "
        "Stores nothing.",
    ),
]


def nowcast(
    config: ConfigArgument,
    as_of: AsOfOption = None,
    since: SinceOption = None,
    ahead: AheadOption = 0,
    assume: AssumeOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """Nowcast the periods that are still unpublished."""
    with reporting():
        from mfs_cli.commands import nowcast as live
        from mfs_cli.report.text.live import live_text
        from mfs_cli.study.scenarios import parse_assumptions
        from mfs_cli.study.study import Study

        study = Study(config, out, overrides or ())
        assumptions = parse_assumptions(assume or ())
        found = live.nowcast(study, workers_for(jobs, quiet=True), as_of, since, ahead, assumptions)
        show(live_text(*found, format))
