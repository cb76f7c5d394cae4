"""The options and output of `mfs check`."""

from typing import TYPE_CHECKING

from mfs_cli.cli.options import ConfigArgument, Format, FormatOption, QuietOption, SetOption
from mfs_cli.cli.output import reporting, show

if TYPE_CHECKING:
    from mfs_cli.config.loading import Document
    from mfs_cli.config.schema import Config


def check(
    config: ConfigArgument,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    quiet: QuietOption = False,
) -> None:
    """Show what was read, and warn about what would spoil a nowcast."""
    with reporting():
        from mfs_cli.config.loading import read_config
        from mfs_cli.forecast.configuration import configure

        document = read_config(config, overrides or ())
        show_series(configure(document), format, document)


def show_series(config: "Config", format: Format, document: "Document | None" = None) -> None:
    from mfs_cli.commands import check as pipeline
    from mfs_cli.report.text.formats import FOR_MACHINES, render

    table = pipeline.check(config, document)
    if format not in FOR_MACHINES:
        # The last value is there to be compared with the file, so it is not rounded.
        values = table["last_value"].map("{:.12g}".format, na_action="ignore")
        table = table.assign(last_value=values).drop(columns="source")
    show(render(table, format.value))
