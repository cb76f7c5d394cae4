"""`mfs tune`: choose discounts and shrinkage on one period, and score them on the next."""

from collections.abc import Callable

from mfs_cli.analysis.tuning.search import Tuning, tuned
from mfs_cli.commands.study import Study
from mfs_cli.execution.workers import Workers


def tune(
    study: Study, workers: Workers, until: int, tell: Callable[[str], None] = lambda _: None
) -> Tuning:
    """Tune on the backtest's periods up to `until`, and pass each step's message to `tell`."""
    with study.folder.lock():
        return tuned(study.setting(workers), study.requests, until, tell)
