"""The arguments and options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"


ConfigArgument = Annotated[
    str, typer.Argument(metavar="CONFIG", help="A YAML file, or a bundled config such as us.")
]
ConfigsArgument = Annotated[
    list[str],
    typer.Argument(metavar="CONFIG...", help="YAML files, or bundled configs such as us."),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The output folder; runs/<config name> by default."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a config key. Repeatable."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", metavar="N", min=1, help="Cores to use; all by default.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
]
VintagesOption = Annotated[
    bool,
    typer.Option(
        "--vintages", help="Also download the past vintages of the OECD, Eurostat and the ECB."
    ),
]
QuietOption = Annotated[
    bool, typer.Option("--quiet", help="No progress or notes. Warnings and errors still show.")
]
