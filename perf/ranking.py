"""Compare the indicators' estimated costs with refits without each, and time the estimate.

    python perf/ranking.py CONFIG [--set KEY=VALUE ...]
    python perf/ranking.py 1000

Given a number, it simulates that many indicators and only times their ranking.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from large_panels import write_panel

from mfs_cli.commands.evaluate import run
from mfs_cli.commands.ranking import ranking
from mfs_cli.commands.study import Study
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.storage.questions import questions_of


def timed(config: str, settings: list[str], out: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Print the ranking's CPU time beside the backtest's. Return the ranking and nowcasts."""
    study, began = Study(config, out, settings), time.process_time()
    run(study, Workers(1))
    backtest, began = time.process_time() - began, time.process_time()
    table = ranking(study, Workers(1))
    print(f"The ranking adds {(time.process_time() - began) / backtest:.0%} to {backtest:.0f} s")
    return table, study.folder.read("nowcasts", "")


def refitted_costs(config: str, settings: list[str], name: str, ours: pd.DataFrame) -> pd.Series:
    """Return the rise in the RMSE of these nowcasts without one indicator, by timing."""
    study = Study(config, None, [*settings, f"indicators.{name}=null"])
    study.cache = None
    requests = [study.dataset.timelines[each.target].request(each) for each in questions_of(ours)]
    means = [each.mean for each in make_nowcasts(study.setting(Workers(1)), requests)]
    squares = ours.assign(refit=means)[["mean", "refit"]].sub(ours["outcome"], axis=0) ** 2
    msne = squares.groupby(ours["timing"]).mean()
    return 100 * (np.sqrt(msne["refit"] / msne["mean"]) - 1)


def main(config: str, settings: list[str], folder: Path) -> None:
    if config.isdigit():
        write_panel(folder, int(config))
        timed(str(folder / "panel.yaml"), settings, folder / "out")
        return
    costs, nowcasts = timed(config, settings, folder)
    ours = nowcasts.query("model == 'MFS' and not excluded and period >= @costs['first'].max()")
    estimated = costs.pivot(index="indicator", columns="timing", values="cost")
    ours = ours[ours["timing"].isin(estimated.columns)]
    exact = pd.DataFrame({e: refitted_costs(config, settings, e, ours) for e in estimated.index}).T
    print(pd.concat({"estimated": estimated, "refitted": exact}, axis=1).round(1))
    print(f"Correlation by timing: {estimated.corrwith(exact).round(2).to_dict()}")
    print(f"Mean absolute gap: {(estimated - exact).abs().mean(axis=None):.1f} points")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config")
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        main(arguments.config, arguments.set, Path(name))
