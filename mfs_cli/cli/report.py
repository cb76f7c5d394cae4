"""`mfs report`."""

from mfs_cli.cli.options import ConfigArgument, OutOption, QuietOption, SetOption
from mfs_cli.cli.output import note, reporting, show


def report(
    config: ConfigArgument,
    out: OutOption = None,
    overrides: SetOption = None,
    quiet: QuietOption = False,
) -> None:
    """Write report.html and figures/ from the stored results."""
    with reporting():
        from mfs_cli.commands.report import report as write
        from mfs_cli.study.study import Study

        page = write(Study(config, out, overrides or ()))
        show(str(page))
        note(f"The figures are in {page.with_name('figures')}, as PNG and PDF.", quiet)
