"""`mfs project`, `mfs synthesize`, `mfs evaluate` and `mfs run`."""

from typing import TYPE_CHECKING, Annotated

import typer

from mfs_cli.cli.many import Batch
from mfs_cli.cli.options import (
    ConfigArgument,
    ConfigsArgument,
    Format,
    FormatOption,
    JobsOption,
    OutOption,
    QuietOption,
    SchedulerOption,
    SetOption,
)
from mfs_cli.cli.output import EXIT_WORSE, note, reporting, show
from mfs_cli.cli.workers import processes_for, workers_for

if TYPE_CHECKING:
    import pandas as pd

    from mfs_cli.commands.study import Study
    from mfs_cli.execution.workers import Workers
    from mfs_cli.report.text.stages import Scored

DetailsOption = Annotated[
    bool,
    typer.Option(
        "--details", help="Also show the tests, the calibration and the indicators' ranking."
    ),
]
FromOption = Annotated[
    str | None, typer.Option("--from", metavar="PERIOD", help="The first period to score.")
]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="PERIOD", help="The last period to score.")
]
GateOption = Annotated[
    str | None,
    typer.Option(
        "--fail-if-worse-than",
        metavar="MODEL",
        help=f"Exit with {EXIT_WORSE} if MFS has a higher MSNE than this model at any timing.",
    ),
]


def project(
    config: ConfigArgument,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """Project the indicators onto the target."""
    with reporting():
        from mfs_cli.commands.project import project as stage
        from mfs_cli.commands.study import Study
        from mfs_cli.report.text.stages import projection_summary

        study = Study(config, out, overrides or ())
        table, _ = stage(study, workers_for(jobs, quiet=quiet))
        show(projection_summary(table, format))
        note(f"Wrote {study.folder.path / 'projections.parquet'}", quiet)


def synthesize(
    config: ConfigArgument,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    quiet: QuietOption = False,
) -> None:
    """Synthesize the stored projections at every target period."""
    with reporting():
        from mfs_cli.commands.study import Study
        from mfs_cli.commands.synthesize import synthesize as stage
        from mfs_cli.report.text.stages import synthesis_summary

        study = Study(config, out, overrides or ())
        with workers_for(jobs, scheduler, quiet=quiet) as workers:
            table = stage(study, workers)
        show(synthesis_summary(table, format))
        note(f"Wrote {study.folder.path / 'synthesis.parquet'}", quiet)


def evaluate(
    config: ConfigArgument,
    first: FromOption = None,
    last: ToOption = None,
    details: DetailsOption = False,
    rival: GateOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
) -> None:
    """Score the synthesis, its projections and the benchmarks."""
    with reporting():
        from mfs_cli.commands.evaluate import evaluate as stage
        from mfs_cli.commands.study import Study
        from mfs_cli.report.text.stages import comparisons_text

        study = Study(config, out, [*(overrides or ()), *_window(first, last)])
        workers = workers_for(jobs, quiet=quiet)
        scored = [_scored(study, stage(study, workers), workers, details, quiet)]
        show(comparisons_text(scored, format, details))
        _gate(scored, rival)


def run(
    configs: ConfigsArgument,
    details: DetailsOption = False,
    rival: GateOption = None,
    out: OutOption = None,
    overrides: SetOption = None,
    format: FormatOption = Format.table,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    quiet: QuietOption = False,
) -> None:
    """Backtest: project, synthesize and evaluate, for one config or several."""
    with reporting():
        from mfs_cli.commands.evaluate import run as stages
        from mfs_cli.report.text.stages import comparisons_text

        def one(study: "Study") -> "Scored":
            note(f"Running {study.config.name}", quiet or not batch.several)
            return _scored(study, stages(study, workers), workers, details, quiet)

        batch = Batch(configs)
        studies = batch.studies(configs, out, overrides or [])
        batch.finish()
        processes = 1 if scheduler is not None else processes_for(studies.values(), jobs)
        # With few configs for each core, one long backtest would leave the other cores idle.
        processes = processes if len(studies) >= 2 * processes else 1
        alone = processes == 1
        with workers_for(jobs if alone else 1, scheduler, quiet=quiet or not alone) as workers:
            scored = list(batch.each(studies, one, processes).values())
        if scored:
            show(comparisons_text(scored, format, details))
        batch.finish()
        _gate(scored, rival)


def _window(first: str | None, last: str | None) -> list[str]:
    """Turn --from and --to into overrides of the sample."""
    from mfs_cli.config.errors import InputError
    from mfs_cli.config.fields import period_text

    try:
        first, last = (text and period_text(text) for text in (first, last))
    except ValueError as error:
        raise InputError(f"--from and --to take periods: {error}.") from None
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    bounds = {"evaluation_start": first, "end": last}
    return [f"sample.{key}={period}" for key, period in bounds.items() if period]


def _scored(
    study: "Study", scores: "pd.DataFrame", workers: "Workers", details: bool, quiet: bool
) -> "Scored":
    """Say where a finished backtest is, and return what is needed to print it."""
    import pandas as pd

    from mfs_cli.commands.ranking import ranking
    from mfs_cli.report.text.stages import Scored

    indicators = ranking(study, workers) if details else pd.DataFrame()
    _describe(study, quiet)
    return Scored(study.config, study.dataset.calendar, scores, indicators)


def _describe(study: "Study", quiet: bool) -> None:
    from mfs_cli.report.text.questions import periods_text

    aside: dict[str, set[int]] = {target: set() for target in study.dataset.timelines}
    for request in study.requests:
        aside[request.question.target].update(request.information.set_aside)
    for target, periods in aside.items():
        if labels := periods_text(map(study.dataset.calendar.label, periods)):
            whose = f" {study.config.all_targets[target].label or target}" * (len(aside) > 1)
            note(f"Extreme, so set aside in fitting{whose}: {labels}", quiet)
    note(f"Results are in {study.folder.path}", quiet)


def _gate(scored: list["Scored"], rival: str | None) -> None:
    """Exit with the code for a worse result if any backtest lost to the `rival`."""
    from mfs_cli.evaluation.scores import timings_lost_to

    if rival is None:
        return
    lost = {each.config.name: timings_lost_to(each.scores, rival) for each in scored}
    for name, timings in lost.items():
        if timings:
            note(f"{name}: MFS has a higher MSNE than {rival} at {', '.join(timings)}.")
    if any(lost.values()):
        raise typer.Exit(EXIT_WORSE)
