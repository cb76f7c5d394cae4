"""The options and output of `mfs init`."""

import datetime
import shlex
from pathlib import Path
from typing import Annotated

import typer

from mfs_cli.cli.check import show_series
from mfs_cli.cli.many import Batch
from mfs_cli.cli.options import Format, FormatOption, QuietOption, VintagesOption
from mfs_cli.cli.output import note, reporting, show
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
    economies: Annotated[
        list[str] | None,
        typer.Option(
            "--economy",
            metavar="CODE",
            help="Download this economy's data, such as KOR or Korea. Repeatable.",
        ),
    ] = None,
    vintages: VintagesOption = False,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where to write; here by default.")
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    format: FormatOption = Format.table,
    quiet: QuietOption = False,
) -> None:
    """Write a config for your data files or for an economy, and show what it reads."""
    with reporting():
        if economies and (files or target or settings or bundled is not None):
            raise InputError(
                "--economy chooses the series, so give it no FILE, --target, --set or --from."
            )
        if economies:
            return _init_economies(economies, out, force, vintages, format, quiet)
        if vintages:
            raise InputError("--vintages goes with --economy, or with `mfs fetch`.")
        if bundled is not None and (files or target or settings):
            raise InputError("--from copies a whole config, so give it no FILE, --target or --set.")
        if bundled is None and not files:
            raise InputError(
                "Name your data files, as in `mfs init gdp.csv ip.xlsx`; or give --economy KOR, "
                "or --from us."
            )
        from mfs_cli.commands import init as pipeline
        from mfs_cli.forecast.configuration import load_config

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


def _init_economies(
    given: list[str], out: Path, force: bool, vintages: bool, format: Format, quiet: bool
) -> None:
    import numpy as np

    from mfs_cli.commands.check import check
    from mfs_cli.commands.economy import wanted_economies, write_economy
    from mfs_cli.commands.fetch import downloading
    from mfs_cli.forecast.configuration import load_config
    from mfs_cli.inputs.fetching.catalogue.choosing import Search, search
    from mfs_cli.report.text.formats import FOR_MACHINES, render
    from mfs_cli.report.text.overview import stacked

    def one(found: Search) -> Path:
        path = write_economy(found, out, downloads, vintages)
        for sentence in found.left_out():
            note(f"{found.economy.slug}: " * batch.several + sentence, quiet)
        return path

    wanted = wanted_economies(given, out, force)
    batch = Batch(each.code for each in wanted)
    with downloading(out, requests=lambda message: note(message, quiet)) as downloads:
        searches = search(downloads, wanted, np.datetime64(datetime.date.today()))
        paths = batch.each({each.economy.slug: each for each in searches}, one)
    if not batch.several:
        batch.each(paths, lambda path: show_series(load_config(path), format))
    elif tables := batch.each(paths, lambda path: check(load_config(path))):
        table = stacked(tables)
        if format not in FOR_MACHINES:
            own = table.groupby("config", sort=False)
            table = own.agg(
                series=("name", "size"), gdp_from=("first", "first"), gdp_to=("last", "first")
            ).reset_index()
        show(render(table, format.value))
    if written := [str(path) for path in paths.values()]:
        note(f"Wrote {', '.join(written)}. Next: mfs nowcast {shlex.join(written)}", quiet)
    batch.finish()
