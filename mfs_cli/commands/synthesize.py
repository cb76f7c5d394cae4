"""The second stage: from the projections to `synthesis.parquet`."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from mfs_cli.commands.project import read_projections
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import parse_quarter, quarter_label
from mfs_cli.study.projections import Projections
from mfs_cli.study.study import Study, warn
from mfs_cli.study.syntheses import convergence_concerns, make_syntheses


def synthesize(
    study: Study, workers: Workers, projections: list[Projections] | None = None
) -> pd.DataFrame:
    """Write the artifact, from the stored projections unless the first stage hands them over."""
    config = study.config
    with study.folder.lock():
        projections = projections or read_projections(study)
        fits = make_syntheses(projections, config.synthesis, config, workers, study.cache)
        table = pd.DataFrame(
            {
                "timing": occasion.timing,
                "period": quarter_label(each.origin),
                "mean": fit.density.mean,
                **asdict(fit.density),
                "terms": ["Intercept", *each.models],
                "coefficients": fit.coefficients,
                "r_squared": fit.r_squared.ravel(),
                "rhat": fit.rhat,
                "ess": fit.ess,
                "mcse": fit.mcse,
                "set_aside": [quarter_label(quarter) for quarter in occasion.information.set_aside],
            }
            for occasion, each, fit in zip(study.occasions, projections, fits, strict=True)
        )
        warn(convergence_concerns(list(table["period"] + " at " + table["timing"]), fits))
        study.folder.write({"synthesis": table}, config, study.synthesis_inputs)
    return table


def read_synthesis(study: Study) -> list[Density]:
    """The stored nowcast of each of the study's occasions."""
    table = study.folder.read("synthesis", study.command("synthesize"), study.synthesis_inputs)
    columns = (table[name] for name in ("timing", "period", "weight", "location", "scale", "dof"))
    stored = {
        (timing, parse_quarter(period)): Density.from_array(np.stack(parts))
        for timing, period, *parts in zip(*columns, strict=True)
    }
    return study.for_each_occasion(stored, "synthesis", "synthesize")
