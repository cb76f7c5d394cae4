"""The command line of `mfs report`."""

from pathlib import Path

from mfs_cli.cli.many import Batch
from mfs_cli.cli.options import ConfigsArgument, JobsOption, OutOption, QuietOption, SetOption
from mfs_cli.cli.output import note, reporting, show
from mfs_cli.cli.workers import processes_for


def report(
    configs: ConfigsArgument,
    out: OutOption = None,
    overrides: SetOption = None,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """Write report.html, briefing.md, report.xlsx and figures/ from the stored results.

    With several configs, also write index.html, which shows them all.
    """
    with reporting():
        from mfs_cli.commands.overview import write_overview
        from mfs_cli.commands.report import report as write

        batch = Batch(configs)
        studies = batch.studies(configs, out, overrides or ())
        pages = batch.each(studies, write, processes_for(studies.values(), jobs))
        if pages and batch.several:
            show(str(write_overview(studies, pages, list(batch.failed), out or Path("runs"))))
            note("It links to each config's report.", quiet)
        elif pages:
            show(str(*pages.values()))
            note("Beside it are briefing.md, report.xlsx and figures/, as PNG and PDF.", quiet)
        batch.finish()
