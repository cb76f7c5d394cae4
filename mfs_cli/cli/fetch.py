"""`mfs fetch`."""

from typing import TYPE_CHECKING, Annotated

import typer

from mfs_cli.cli.many import Batch
from mfs_cli.cli.options import (
    ConfigsArgument,
    Format,
    FormatOption,
    QuietOption,
    SetOption,
    VintagesOption,
)
from mfs_cli.cli.output import note, reporting, show, wants_progress

if TYPE_CHECKING:
    import pandas as pd

    from mfs_cli.config.schema import Config


def fetch(
    configs: ConfigsArgument,
    overrides: SetOption = None,
    accept_shorter: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Take this series though it lacks values that the last fetch had. Repeatable.",
        ),
    ] = None,
    vintages: VintagesOption = False,
    format: FormatOption = Format.table,
    quiet: QuietOption = False,
) -> None:
    """Download the latest data from the OECD, Eurostat, the ECB, the IMF, FRED or a url.

    Your own files are never changed. With FRED_API_KEY set, FRED's past vintages are fetched too.
    """
    with reporting():
        from mfs_cli.commands import fetch as pipeline
        from mfs_cli.forecast.configuration import load_config
        from mfs_cli.report.text.credits import FRED_NOTICE
        from mfs_cli.report.text.formats import FOR_MACHINES, render
        from mfs_cli.report.text.overview import stacked

        batch = Batch(configs)
        loaded = batch.each({e: e for e in configs}, lambda e: load_config(e, overrides or ()))
        if len({config.name for config in loaded.values()}) == len(loaded):
            loaded = {config.name: config for config in loaded.values()}
        if not loaded:
            batch.finish()
        everything = list(loaded.values())
        pipeline.require_series(accept_shorter or (), everything)

        def one(config: "Config") -> "pd.DataFrame":
            return pipeline.fetch(
                config,
                lambda name: note(f"Fetching {name}", batch.several or not wants_progress(quiet)),
                accept_shorter=[name for name in accept_shorter or () if name in config.all_series],
                vintages=vintages,
                shared=downloads,
            )

        folder = everything[0].fetched_file.parent
        with pipeline.downloading(folder, everything, lambda e: note(e, quiet)) as downloads:
            summaries = batch.each(loaded, one)
        if summaries:
            table = stacked(summaries)
            from_fred = table["source"].str.startswith("FRED ").any()
            if not batch.several:
                table = table.drop(columns="config")
            elif format not in FOR_MACHINES:
                sums = table.assign(series=1).groupby("config", sort=False, as_index=False)
                table = sums[["series", "new", "revised"]].sum()
            show(render(table, format.value))
            note(FRED_NOTICE, quiet or not from_fred)
            note(f"The vintages are in {everything[0].fetched_file}.", quiet or batch.several)
        batch.finish()
