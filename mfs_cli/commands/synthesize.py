"""The second stage: from the projections to `synthesis.parquet`."""

import pandas as pd

from mfs_cli.commands.project import read_projections
from mfs_cli.commands.study import Study
from mfs_cli.config.errors import ConvergenceWarning, warn
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.forecast.syntheses import convergence_warnings
from mfs_cli.storage.provenance import Stage, provenance
from mfs_cli.storage.questions import with_question_columns
from mfs_cli.storage.synthesis_table import StoredSynthesis, from_table, to_table
from mfs_cli.synthesis.projections import Projections


def synthesize(
    study: Study, workers: Workers, projections: list[Projections] | None = None
) -> pd.DataFrame:
    """Write the artifact, from the stored projections unless the first stage hands them over."""
    config = study.config
    with study.folder.lock():
        projections = projections or read_projections(study)
        found = make_nowcasts(study.setting(workers), study.requests, projections)
        fits = [each.synthesis for each in found]
        labels = [study.dataset.describe(request.question) for request in study.requests]
        warn(convergence_warnings(labels, fits), ConvergenceWarning)
        table = to_table(study.requests, projections, fits)
        study.folder.write(
            {"synthesis": table}, config, provenance(study.dataset, Stage.SYNTHESIZE)
        )
    return table


def read_synthesis(study: Study) -> list[StoredSynthesis]:
    """Return the stored synthesis of each of the study's requests."""
    table = study.read_current("synthesis", Stage.SYNTHESIZE, "synthesize")
    stored = from_table(with_question_columns(table, study.config.target_name))
    return study.for_each_request(stored, "synthesis", "synthesize")
