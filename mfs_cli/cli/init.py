"""`mfs init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from mfs_cli.cli.check import show_series
from mfs_cli.cli.options import Format, FormatOption, QuietOption
from mfs_cli.cli.output import note, reporting
from mfs_cli.config.errors import InputError, gathered


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="The target, such as GDP, and the indicators."),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            "--target", metavar="NAME", help="The series to nowcast. Repeat it to narrow down."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="[FILE:]KEY=VALUE",
            help="A key for the series of one file, or of all: gdp.csv:fiscal_start=4. Repeatable.",
        ),
    ] = None,
    bundled: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME", help="Copy a bundled config and its data."),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where to write; here by default.")
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    format: FormatOption = Format.table,
    quiet: QuietOption = False,
) -> None:
    """Write nowcast.yaml for your data files, and show what it reads."""
    with reporting():
        if bundled is not None and (files or target or settings):
            raise InputError("--from copies a whole config, so give it no FILE, --target or --set.")
        if bundled is None and not files:
            raise InputError(
                "Name your data files, as in `mfs init gdp.csv ip.xlsx`, or --from us."
            )
        from mfs_cli.commands import init as pipeline
        from mfs_cli.study.configuration import load_config

        with gathered():
            if bundled is None:
                path = pipeline.init(files or (), out, target or (), force, settings or ())
            else:
                path = pipeline.copy_bundled(bundled, out, force)
            config = load_config(path)
            if has_data := bundled is None or config.data is not None:
                show_series(config, format)
        command = "nowcast" if has_data else "fetch"
        note(f"Wrote {path}. Next: mfs {command} {shlex.quote(str(path))}", quiet)
