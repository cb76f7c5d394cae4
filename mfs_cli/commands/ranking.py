"""From a stored backtest to `indicators.parquet`, for the commands that show the ranking."""

from contextlib import suppress

import pandas as pd

from mfs_cli.analysis.backtest.ranking import indicator_ranking
from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError
from mfs_cli.execution.workers import Workers
from mfs_cli.storage.provenance import Stage, code_hash, provenance
from mfs_cli.storage.questions import with_question_columns
from mfs_cli.storage.synthesis_table import from_table


def ranking(study: Study, workers: Workers) -> pd.DataFrame:
    """Return the indicators' ranking, which is made and stored when it is first asked for.

    It fits the nowcasts once more, so it is empty unless today's code made the stored ones.
    """
    folder, config, remedy = study.folder, study.config, study.command("run")
    with folder.lock():
        with suppress(InputError):
            return folder.read("indicators", remedy, folder.stamp("scores", remedy).inputs)
        code = folder.exists("projections") and folder.stamp("projections", remedy).code
        if code != code_hash(config, Stage.PROJECT):
            return pd.DataFrame()
        nowcasts, synthesis = (
            with_question_columns(study.read_current(name, stage, "run"), config.target_name)
            for name, stage in (("nowcasts", Stage.EVALUATE), ("synthesis", Stage.SYNTHESIZE))
        )
        weights = {question: each.weights for question, each in from_table(synthesis).items()}
        table = indicator_ranking(study.setting(workers), nowcasts, weights)
        folder.write({"indicators": table}, config, provenance(study.dataset, Stage.EVALUATE))
    return table
