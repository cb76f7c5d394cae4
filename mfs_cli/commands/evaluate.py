"""The third stage: from every model's densities to the scores."""

import pandas as pd

from mfs_cli.analysis.backtest.comparison import compared_models, nowcast_table
from mfs_cli.analysis.components import backtest_tables, with_component_scores
from mfs_cli.analysis.monthly_estimates import monthly_tables
from mfs_cli.commands.project import project, read_projections
from mfs_cli.commands.study import Study
from mfs_cli.commands.synthesize import read_synthesis, synthesize
from mfs_cli.config.errors import InputError
from mfs_cli.evaluation.scores import LATER_COLUMNS, score
from mfs_cli.execution.workers import Workers
from mfs_cli.storage.provenance import Stage, provenance
from mfs_cli.synthesis.projections import Projections


def run(study: Study, workers: Workers) -> pd.DataFrame:
    """Run all three stages under one lock, and return the scores."""
    with study.folder.lock():
        _, projections = project(study, workers)
        synthesize(study, workers, projections)
        return evaluate(study, workers, projections)


def evaluate(
    study: Study, workers: Workers, projections: list[Projections] | None = None
) -> pd.DataFrame:
    """Write the artifacts, and return the scores."""
    config, requests, setting = study.config, study.requests, study.setting(workers)
    with study.folder.lock():
        projections = projections or read_projections(study)
        synthesis = read_synthesis(study)
        stamp = study.folder.stamp("projections", "")
        densities = [each.density for each in synthesis]
        comparison = compared_models(setting, requests, projections, densities, stamp)
        nowcasts = nowcast_table(setting, requests, comparison)
        if not (nowcasts["outcome"].notna() & ~nowcasts["excluded"]).any():
            raise InputError(
                f"No {study.dataset.calendar.noun} from {nowcasts['period'].min()} to "
                f"{nowcasts['period'].max()} is left to score. Shorten `sample.exclude`, or widen "
                "the sample."
            )
        tables = backtest_tables(setting, requests, nowcasts)
        scores = with_component_scores(score(nowcasts, config.seed), tables.get("components"))
        # New columns go last, for scripts that count them.
        scores = scores[[*scores.columns.drop(list(LATER_COLUMNS)), *LATER_COLUMNS]]
        tables |= {"nowcasts": nowcasts, "scores": scores}
        tables |= monthly_tables(study.dataset, requests, study.folder, "monthly")
        # The ranking was of the scores that these replace.
        study.folder.remove("indicators")
        study.folder.write(tables, config, provenance(study.dataset, Stage.EVALUATE))
    return scores
