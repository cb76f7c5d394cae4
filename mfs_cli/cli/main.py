"""The `mfs` command. Commands import their work only when they run, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from mfs_cli.cli import check, economies, fetch, init, nowcast, report, stages, tune, week

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mfs {version('mfs-cli')}")
        raise typer.Exit


@app.callback()
def _mfs(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Nowcast GDP from mixed-frequency data by Bayesian predictive synthesis."""


for command in (
    init.init,
    economies.economies,
    check.check,
    fetch.fetch,
    nowcast.nowcast,
    week.track,
    week.calendar,
    stages.run,
    stages.project,
    stages.synthesize,
    stages.evaluate,
    report.report,
    tune.tune,
):
    app.command()(command)


def main() -> None:
    # The collector would spend a third of a short run rescanning what pandas and numba import.
    gc.set_threshold(1_000_000, 50, 100)
    atexit.register(gc.freeze)
    # The matrices are small and the target periods already fill the cores.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A file or a pipe gets UTF-8, whatever the locale; a terminal gets what it can show.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    app(prog_name="mfs")
