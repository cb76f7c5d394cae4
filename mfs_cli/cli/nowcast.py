"""`mfs nowcast`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from mfs_cli.cli.many import Batch
from mfs_cli.cli.options import (
    ConfigsArgument,
    Format,
    FormatOption,
    JobsOption,
    OutOption,
    QuietOption,
    SchedulerOption,
    SetOption,
)
from mfs_cli.cli.output import reporting, show
from mfs_cli.cli.workers import processes_for, workers_for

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
        help="What if an indicator's next values, once transformed, came out so? "
        "NAME=level:V1,V2 gives them as published. Repeatable. Stores nothing.",
    ),
]


def nowcast(
    configs: ConfigsArgument,
    as_of: AsOfOption = None,
    since: SinceOption = None,
    ahead: AheadOption = 0,
    assume: AssumeOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    quiet: QuietOption = False,
) -> None:
    """Nowcast the periods that are still unpublished, for one config or several."""
    with reporting():
        import pandas as pd

        from mfs_cli.analysis.scenarios.assumptions import parse_assumptions
        from mfs_cli.commands import nowcast as live
        from mfs_cli.commands.overview import entry
        from mfs_cli.commands.study import Study
        from mfs_cli.report.text.formats import FOR_MACHINES, render
        from mfs_cli.report.text.live import live_text
        from mfs_cli.report.text.overview import overview_text, stacked

        def one(study: Study) -> tuple[pd.DataFrame, pd.DataFrame | None]:
            before = since
            if batch.several and since and not re.fullmatch(r"[\d\s-]+", since):
                before = str(Path(since, study.config.name))
            return live.nowcast(study, workers, as_of, before, ahead, assumptions)

        batch = Batch(configs)
        studies = batch.studies(configs, out, overrides or ())
        assumptions = parse_assumptions(assume or ())
        processes = 1 if scheduler is not None else processes_for(studies.values(), jobs)
        with workers_for(jobs if processes == 1 else 1, scheduler, quiet=True) as workers:
            found = batch.each(studies, one, processes)
        if found and not batch.several:
            [(name, own)] = found.items()
            show(live_text(*own, format, studies[name].config))
        elif found and format in FOR_MACHINES:
            tables = {name: live.with_changes(*own) for name, own in found.items()}
            show(render(stacked(tables), format))
        elif found:
            show(overview_text((entry(studies[name], *own) for name, own in found.items()), format))
        batch.finish()
