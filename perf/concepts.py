"""Learn the table of concept priors that `mfs` ships.

    python perf/concepts.py FOLDER

Each folder inside FOLDER has a config.yaml for one economy's quarterly GDP, whose indicators have
a `concept`. A year's rows of the table use no value from after that year, not even to standardise.
"""

import argparse
import csv
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

import mfs_cli
from mfs_cli.commands.study import Study
from mfs_cli.models.robust import concepts
from mfs_cli.models.robust.outlook import outlook_of
from mfs_cli.numerics.robust import saturated
from mfs_cli.series.assembly import assemble

FIRST_YEAR = 2000
# In standard deviations. A crisis teaches the slopes, and one quarter cannot set them.
BOUND = 8.0


def quarters(config: Path) -> dict[int, np.ndarray]:
    """Return, by year, an economy's standardised terms in each quarter up to that year's end."""
    (timeline,) = Study(config).dataset.timelines.values()
    found = {}
    for year in range(FIRST_YEAR, (timeline.target.last + 1) // 4):
        end = timeline.calendar.last_day(4 * year + 3)
        known = {name: raw.through(end) for name, raw in timeline.latest.items()}
        with suppress(mfs_cli.InputError):
            information = assemble(timeline.config, known, 4 * year + 4)
            outlook = outlook_of(information)
            members = concepts.memberships(information.indicators, outlook.fit.aggregates)
            sample = outlook.pilot.sample
            values = sample.regressors.values[1:]
            # A regressor is zero before its series begins.
            covered = (values != 0) @ members
            terms = values @ members / np.where(covered > 0, covered, np.nan)
            terms[:, -1] = sample.outcomes
            found[year] = terms[sample.known]
    return found


def learn(economies: Iterable[dict[int, np.ndarray]]) -> dict[int, np.ndarray]:
    """Pool the economies, and return the terms' covariances by year, over GDP's variance."""
    economies, tables = list(economies), {}
    for year in sorted({year for each in economies for year in each}):
        rows = np.vstack([each[year] for each in economies if year in each])
        # Scaling a whole row down keeps its ratios, which are the slopes.
        size = np.nanmax(np.abs(rows), axis=1, keepdims=True) + 1e-9
        rows, seen = np.nan_to_num(rows * saturated(size, BOUND) / size), ~np.isnan(rows) * 1.0
        counts = np.maximum(seen.sum(axis=0), 1)
        rows = (rows - rows.sum(axis=0) / counts) * seen
        squares = (rows**2).T @ seen
        correlations = rows.T @ rows / np.sqrt(squares * squares.T + 1e-9)
        # Correlations from different rows need not fit together.
        variances, vectors = np.linalg.eigh(correlations)
        correlations = vectors * np.maximum(variances, 0) @ vectors.T
        scale = np.sqrt(squares.diagonal() / counts)
        tables[year] = np.round(correlations * np.outer(scale, scale) / scale[-1] ** 2, 3)
    return tables


def write(tables: dict[int, np.ndarray], path: Path) -> None:
    """Write the lower triangles."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["through", "term", *concepts.TERMS])
        for year, table in tables.items():
            for row, term in enumerate(concepts.TERMS):
                cells = [f"{value + 0:g}" for value in table[row, : row + 1]]
                writer.writerow([year, term, *cells, *[""] * (len(table) - len(cells))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    configs = sorted(parser.parse_args().folder.glob("*/config.yaml"))
    if not configs:
        parser.error("the folder has no */config.yaml.")
    warnings.simplefilter("ignore", mfs_cli.MfsWarning)
    # The table that is being replaced must not enter the new one.
    concepts.covariances = dict
    write(learn(map(quarters, configs)), concepts.TABLE)
    print(f"Wrote {concepts.TABLE} from {len(configs)} economies.")


if __name__ == "__main__":
    main()
