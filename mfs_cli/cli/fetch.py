"""`mfs fetch`."""

from typing import Annotated

import typer

from mfs_cli.cli.options import ConfigArgument, Format, FormatOption, QuietOption, SetOption
from mfs_cli.cli.output import note, reporting, show, wants_progress


def fetch(
    config: ConfigArgument,
    overrides: SetOption = None,
    accept_shorter: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Take this series though it ends sooner than at the last fetch. Repeatable.",
        ),
    ] = None,
    format: FormatOption = Format.table,
    quiet: QuietOption = False,
) -> None:
    """Download the latest data from FRED or each series' url.

    Your own files are never changed. With FRED_API_KEY set, every past vintage is fetched too.
    """
    with reporting():
        from mfs_cli.commands import fetch as pipeline
        from mfs_cli.report.text.formats import render
        from mfs_cli.study.configuration import load_config

        loaded = load_config(config, overrides or ())
        summary = pipeline.fetch(
            loaded,
            lambda name: note(f"Fetching {name}", not wants_progress(quiet)),
            accept_shorter=accept_shorter or (),
        )
        show(render(summary, format.value))
        note(f"The vintages are in {loaded.fetched_file}.", quiet)
